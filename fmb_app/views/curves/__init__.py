"""Curves: what do this stock and period say about each parameter?"""

from fmb_app.state.view import Page

PAGE = Page(
    name="curves",
    title="Curves",
)
