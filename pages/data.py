"""Data: is the series what I think it is, and does the model fit it?"""

import streamlit as st

from fmb_app import display, escape, problems
from fmb_app.export.script import script
from fmb_app.navigation import run_page
from fmb_app.panels import data as panels
from fmb_app.selection import View


def render(view: View) -> None:
    """Draw the page."""
    selection = view.selection
    display.heading("The data")
    # A file that cannot be read stops the page here. An empty period must not hide the overrides.
    source, described = selection.source, ""
    with problems.shown():
        described = selection.describe_data()
        st.caption(escape.markdown(f"{described} {source.note}"))
        panels.overview(selection)
    display.panels(
        "data_tab",
        {
            "read": ("What was read", lambda: panels.what_was_read(selection)),
            "summary": ("Summary statistics", lambda: panels.summary(selection)),
            "fit": ("Does the model fit?", lambda: panels.model_fit(selection)),
        },
    )
    if described:
        code = script(selection, "print(fmb.summary_statistics(series))")
        display.take_away(f"The data for {selection.title}", view, code)


run_page(render)
