"""The Compare page, from top to bottom."""

import streamlit as st

from fmb_app.state.link_table import PARAMETER
from fmb_app.state.view import View
from fmb_app.ui import controls, display, problems, stock_list
from fmb_app.views.compare import (
    STOCKS,
    TAB,
    change,
    intervals,
    paper_study,
    period_controls,
    periods,
)
from fmb_core.analysis.common_scale import depends_on_units


def render(view: View) -> None:
    """Draw the page."""
    display.heading("Compare stocks and periods")
    with controls.tabs(view, TAB), problems.shown(key="retry_panel"):
        if view[TAB] == "paper":
            paper_study.show(view)
        else:
            _chosen_stocks(view)
    display.exports(f"Compare: {TAB.options()[view[TAB]]}")


def _chosen_stocks(view: View) -> None:
    """Draw the controls, and the tab that compares what they choose."""
    tab, sidebar = view[TAB], view.selection
    row = st.container(horizontal=True, gap="medium", vertical_alignment="bottom")
    messages = st.container()
    with row:
        controls.parameter_switch(view)
        stocks = [sidebar.stock]
        if tab != "curves":
            stocks = stock_list.choose(view, STOCKS, messages=messages)
    several = len(stocks) > 1
    years = periods.years_of(view, stocks)
    relative = several and depends_on_units(sidebar.fitted_model, view[PARAMETER])
    chosen = [sidebar.replace(stock=stock, relative=relative) for stock in stocks]
    if tab == "difference":
        pair = periods.pair(view, years, several=several)
        with row:
            period_controls.draw_pair(pair, years, several=several)
        change.show(view, chosen, pair)
        return
    listed = periods.listed(view, years)
    with row:
        period_controls.draw_list(listed, years)
    if chosen and listed:
        intervals.show(view, chosen, listed, overlay=tab == "curves")
    else:
        st.info("Choose at least one stock and one period.")
