"""Starts FMB Explorer: `streamlit run app.py`."""

from fmb_app.shell.router import route
from fmb_app.views import MENU

route(MENU)
