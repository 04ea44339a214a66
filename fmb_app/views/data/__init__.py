"""Data: is the series what I think it is, and does the model fit it?"""

from fmb_app.shell.page import Page

PAGE = Page(name="data", title="Data", link_parameters=("data_tab",))
