"""The Timeline page."""

from fmb_app.shell.router import run_page
from fmb_app.views import MENU
from fmb_app.views.timeline.page import render

run_page(render, MENU)
