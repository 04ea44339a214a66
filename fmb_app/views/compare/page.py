"""The Compare page, from top to bottom."""

import streamlit as st

import fmb_core as fmb
from fmb_app.export import script
from fmb_app.state import link, valid_choices
from fmb_app.state.selection import View
from fmb_app.ui import controls, display, stock_list
from fmb_app.views.compare import change, choices, intervals, paper_study
from fmb_core.analysis import common_scale
from fmb_core.analysis.changes import without_indices

TABS = {
    "difference": "Did it change?",
    "table": "Side by side",
    "years": "Year by year",
    "curves": "Overlaid curves",
    "paper": "The paper's study",
}


def render(view: View) -> None:
    """Draw the page."""
    selection, model = view.selection, view.selection.model
    display.heading("Compare stocks and periods")
    tab, panel = controls.tabs("compare_tab", TABS)
    with panel:
        row = st.container(horizontal=True, gap="medium", vertical_alignment="bottom")
        messages, stocks = st.container(), [selection.stock]
        with row:
            parameter = controls.parameter_switch(model, half_life=True)
            if tab in ("difference", "table"):
                usual = stock_list.usual(selection.stock, without_indices(fmb.SAMPLES))
                stocks = stock_list.choose(
                    "stocks", usual, messages=messages, tickers_key="tickers"
                )
            years = sorted({year for stock in stocks for year in valid_choices.years(stock)})
            if tab == "difference":
                with st.container(horizontal=True, wrap=False, width="content"):
                    periods = choices.two_periods(selection, years, several=len(stocks) > 1)
            elif tab in ("table", "curves"):
                # Released links give the overlaid curves a list of their own.
                key = "chosen" if tab == "curves" and "chosen" in link.values() else "periods"
                periods = choices.periods(selection, years, key)
        relative = len(stocks) > 1 and common_scale.depends_on_units(model, parameter)
        chosen = [selection.replace(stock=stock, relative=relative) for stock in stocks]
        if tab == "paper":
            results = paper_study.show(parameter)
        elif tab == "years":
            results = intervals.year_by_year(view, parameter)
        elif not (stocks and periods):
            st.info("Choose at least one stock and one period.")
            return
        elif tab == "difference":
            results = change.show(view, parameter, chosen, periods)
        elif tab == "table":
            results = intervals.side_by_side(view, parameter, chosen, periods)
        else:
            results = intervals.overlaid(view, parameter, periods)
        results.small_print()
    if used := results.selections:
        shown = View(selection=used[0], level=paper_study.LEVEL if tab == "paper" else view.level)
        display.exports(f"Compare: {TABS[tab]}", shown, "\n".join(script.preamble(used[0])), used)
