"""Coverage lab: do these intervals really cover?"""

from fmb_app.shell.page import Page

PAGE = Page(name="coverage_lab", title="Coverage lab", link_parameters=("lab_*",))
