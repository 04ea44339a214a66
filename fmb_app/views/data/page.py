"""The Data page, from top to bottom."""

from fmb_app.state.stocks import try_load
from fmb_app.state.view import View
from fmb_app.ui import display, problems
from fmb_app.views.data import TAB, models, series


def render(view: View) -> None:
    """Draw the page."""
    selection = view.selection
    # A period without data must not hide the ways to read the file differently.
    with problems.shown(selection.stock):
        display.heading("The data", selection)
        series.overview(selection)
    if try_load(selection.stocks, selection.stock) is None:
        return
    panels = {
        "read": lambda: series.what_was_read(selection),
        "summary": lambda: series.summary(selection),
        "calendar": lambda: series.calendar(view),
        "drivers": lambda: models.drivers(view),
        "fit": lambda: models.residuals(selection),
        "models": lambda: models.comparison(view),
    }
    display.panels(view, TAB, panels)
    display.exports(f"The data for {selection.title}")
