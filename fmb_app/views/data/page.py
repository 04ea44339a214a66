"""The Data page, from top to bottom."""

import streamlit as st

from fmb_app.export.script import script
from fmb_app.state.selection import View
from fmb_app.ui import display, problems
from fmb_app.views.data import tabs
from fmb_core.present import escape


def render(view: View) -> None:
    """Draw the page."""
    selection = view.selection
    display.heading("The data")
    # A file that cannot be read stops the page here. An empty period must not hide the overrides.
    source, described = selection.source, ""
    with problems.shown():
        described = selection.describe_data()
        st.caption(escape.markdown(f"{described} {source.note}"))
        tabs.overview(selection)
    display.panels(
        "data_tab",
        {
            "read": ("What was read", lambda: tabs.what_was_read(selection)),
            "summary": ("Summary statistics", lambda: tabs.summary(selection)),
            "fit": ("Does the model fit?", lambda: tabs.model_fit(selection)),
        },
    )
    if described:
        code = script(selection, "print(fmb.summary_statistics(series))")
        display.exports(f"The data for {selection.title}", view, code)
