"""The arrows that step to the previous or next year or stock. Keys press them too."""

from collections.abc import Callable, Sequence
from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from fmb_app.state import link, sources, valid_choices
from fmb_app.state.link_table import PERIOD
from fmb_app.state.selection import Selection
from fmb_app.state.view import View

Action = Callable[[], None] | None


def row(what: str) -> DeltaGenerator:
    """Return the container for a list and its two arrows."""
    return st.container(
        key=f"steps_{what}", horizontal=True, vertical_alignment="bottom", gap=None, wrap=False
    )


def for_years(view: View) -> None:
    """Draw the arrows for the year."""
    earlier, later = (
        partial(link.update, {PERIOD.name: year}) if year else None
        for year in valid_choices.adjacent_years(view.selection)
    )
    _arrows("year", "", earlier, later)


def for_stocks(view: View, stocks: Sequence[str]) -> None:
    """Draw the arrows for the stock. They pass over the stocks that lack the period."""
    stock = sources.resolve(view.selection.stock)
    period = view.selection.period if "period" in view.live else None
    place = stocks.index(stock) if stock in stocks else None
    sides = ([], stocks) if place is None else (stocks[:place][::-1], stocks[place + 1 :])
    earlier, later = (
        partial(_step, side, period) if _first_with_data(side, period, read=False) else None
        for side in sides
    )
    _arrows("stock", "Shift+", earlier, later)


def _first_with_data(stocks: Sequence[str], period: str | None, *, read: bool) -> str | None:
    """Return the first of these stocks that has the period, or that may have it.

    This never downloads, and reads a file only if `read` is set.
    """
    for stock in stocks:
        if not sources.is_at_hand(stock) and (not read or stock.startswith("yahoo:")):
            return stock
        selection = Selection(stock=stock, period=period or "all", stocks=sources)
        if valid_choices.length(selection) if period else valid_choices.years(selection):
            return stock
    return None


def _step(stocks: Sequence[str], period: str | None) -> None:
    if stock := _first_with_data(stocks, period, read=True):
        link.update(sources.link_to(sources.resolve(stock)))
        # A period that was only the last stock's default must not give way to this one's.
        if period and period != valid_choices.default_period(sources.try_load(stock)):
            link.update({PERIOD.name: period})


def _arrows(what: str, modifier: str, earlier: Action, later: Action) -> None:
    _arrow(f"Previous {what}", f"{modifier}P", "chevron_left", earlier)
    _arrow(f"Next {what}", f"{modifier}N", "chevron_right", later)


def _arrow(label: str, shortcut: str, icon: str, action: Action) -> None:
    st.button(
        label,
        key=label.lower().replace(" ", "_"),
        on_click=action,
        disabled=action is None,
        shortcut=shortcut,
        icon=f":material/{icon}:",
        type="tertiary",
    )
