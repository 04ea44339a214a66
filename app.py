"""Starts FMB Explorer: `streamlit run app.py`."""

from fmb_app.navigation import route

route()
