"""Compare: how do stocks and periods differ, and is the difference real?"""

from fmb_app.state.view import Page

PAGE = Page(
    name="compare",
    title="Compare",
)
