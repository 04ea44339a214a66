"""The Data page, from top to bottom."""

from dataclasses import replace

import streamlit as st

from fmb_app.export import script
from fmb_app.state.selection import View
from fmb_app.ui import display, problems
from fmb_app.views.data import models, series
from fmb_core.present.text import escape


def render(view: View) -> None:
    """Draw the page."""
    selection = view.selection.replace(wants_tuning=False)
    view = replace(view, selection=selection)
    display.heading("The data")
    # A file that cannot be read stops the page here. An empty period must not hide the overrides.
    source, described = selection.source, ""
    with problems.shown():
        described = selection.describe_data()
        st.caption(escape.markdown(f"{described}. {source.note}" if source.note else described))
        series.overview(selection)
    panels = {
        "read": ("What was read", lambda: series.what_was_read(selection)),
        "summary": ("Summary statistics", lambda: series.summary(selection)),
        "calendar": ("Calendar", lambda: series.calendar(selection)),
        "fit": ("Does the model fit?", lambda: models.residuals(selection)),
        "models": ("Which model?", lambda: models.comparison(view)),
    }
    display.panels("data_tab", panels)
    if described:
        opening = script.unfitted(selection)
        display.exports(f"The data for {selection.title}", view, opening, [selection])
