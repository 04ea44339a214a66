"""What if: how much does the answer depend on bandwidth, kernel and estimator?"""

from fmb_app.shell.page import Page

PAGE = Page(name="what_if", title="What if", link_parameters=("pins", "what_if_tab"))
