"""Curves: what do this stock and period say about each parameter?"""

from fmb_app.shell.page import Page

PAGE = Page(name="curves", title="Curves", link_parameters=("form", "side", "value", "curves_tab"))
