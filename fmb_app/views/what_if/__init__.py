"""What if: how much does the answer depend on bandwidth, kernel and estimator?"""

from fmb_app.state.view import CONTROLS, Page

# A tuning serves one kernel and bandwidth, so it cannot follow a drag.
PAGE = Page(name="what_if", title="What if", controls=CONTROLS - {"history"})
