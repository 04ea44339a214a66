"""The yardstick for browser_speed.py: one list, and a ready-made figure for each of its items."""

import json
import os
from pathlib import Path

import plotly.graph_objects as go
import streamlit as st

files = sorted(Path(os.environ["FMB_FIGURES"]).glob("*.json"))
chosen = st.sidebar.selectbox("Figure", files, format_func=lambda path: path.stem, key="figure")
st.title("Trivial")
st.plotly_chart(go.Figure(json.loads(chosen.read_text("utf-8")), _validate=False), key="chart-only")
