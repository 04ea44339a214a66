"""The Data page, from top to bottom."""

from dataclasses import replace

import streamlit as st

from fmb_app.export.script import script
from fmb_app.state import link
from fmb_app.state.selection import View
from fmb_app.ui import display, problems
from fmb_app.views.data import calendar, models, residuals, tabs
from fmb_core.present import escape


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
        tabs.overview(selection)
    panels = {
        "read": ("What was read", lambda: tabs.what_was_read(selection)),
        "summary": ("Summary statistics", lambda: tabs.summary(selection)),
        "calendar": ("Calendar", lambda: calendar.show(selection)),
        "fit": ("Does the model fit?", lambda: residuals.show(selection)),
        "models": ("Which model?", lambda: models.show(view)),
    }
    display.panels("data_tab", panels)
    if described:
        comparing = link.values().get("data_tab") == "models"
        lines = models.script_lines(view) if comparing else []
        code = script(selection, "print(fmb.summary_statistics(series))", *lines)
        display.exports(f"The data for {selection.title}", view, code, [selection])
