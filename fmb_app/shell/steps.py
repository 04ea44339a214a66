"""Stepping to the previous or next year or stock, by a button or a key."""

from collections.abc import Callable, Sequence
from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from fmb_app.state import link, sources, valid_choices

_DIRECTIONS = (("Previous", "P", "chevron_left"), ("Next", "N", "chevron_right"))


def row(what: str) -> DeltaGenerator:
    """Return the container for a list and its two buttons."""
    return st.container(
        key=f"steps_{what}", horizontal=True, vertical_alignment="bottom", gap=None, wrap=False
    )


def year_buttons(stock: str, period: str) -> None:
    """Draw the buttons for the year."""
    years = valid_choices.adjacent_years(stock, period)
    _buttons("year", "", [partial(link.put, "period", each) if each else None for each in years])


def stock_buttons(stocks: Sequence[str], stock: str, period: str | None) -> None:
    """Bind the keys for the stock. The style sheet hides their buttons."""
    place = stocks.index(stock) if stock in stocks else None
    sides = ([], stocks) if place is None else (stocks[:place][::-1], stocks[place + 1 :])
    likely = [valid_choices.first_with_data(side, period, read=False) for side in sides]
    actions: list[Callable[[], None] | None] = [
        partial(_step, side, period) if first else None
        for side, first in zip(sides, likely, strict=True)
    ]
    _buttons("stock", "Shift+", actions)


def _step(stocks: Sequence[str], period: str | None) -> None:
    if stock := valid_choices.first_with_data(stocks, period, read=True):
        link.update(sources.link_to(sources.resolve(stock)))
        # A period that was only the last stock's default must not give way to this one's.
        if period and period != valid_choices.default_period(stock):
            link.put("period", period)


def _buttons(what: str, modifier: str, actions: Sequence[Callable[[], None] | None]) -> None:
    for (word, key, icon), action in zip(_DIRECTIONS, actions, strict=True):
        st.button(
            f"{word} {what}",
            key=f"{word.lower()}_{what}",
            on_click=action,
            disabled=action is None,
            shortcut=modifier + key,
            icon=f":material/{icon}:",
            type="tertiary",
        )
