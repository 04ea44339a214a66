"""Starts FMB Explorer: `streamlit run app.py`."""

from fmb_app.shell.router import route

route()
