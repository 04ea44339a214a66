"""What if: how much does the answer depend on bandwidth, kernel and estimator?"""

from fmb_app.shell.page import CONTROLS, Page

# A tuning serves one kernel and bandwidth, so it cannot follow a drag.
PAGE = Page("what_if", "What if", ("pins", "what_if_tab"), controls=CONTROLS - {"history"})
