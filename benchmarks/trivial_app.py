"""The yardstick for browser_speed.py: one control, and a ready-made figure for each value."""

import json
import os
from pathlib import Path

import plotly.graph_objects as go
import streamlit as st

files = sorted(Path(os.environ["FMB_FIGURES"]).glob("*.json"))
# A slider and a list do not answer equally fast, so each is timed against its like.
names = [each.stem for each in files]
if "slider" in st.query_params:
    name = st.sidebar.select_slider("Figure", names, key="figure")
else:
    name = st.sidebar.selectbox("Figure", names, key="figure")
chosen = files[0].with_stem(name)
st.title("Trivial")
st.plotly_chart(go.Figure(json.loads(chosen.read_text("utf-8")), _validate=False), key="chart-only")
