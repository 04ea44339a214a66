"""The sidebar's choice of period: a year, a range of dates, or everything."""

from datetime import date

import streamlit as st

from fmb_app.shell import steps
from fmb_app.state import link, sources, valid_choices
from fmb_app.state.selection import WHOLE, period_dates, period_label
from fmb_app.ui import controls
from fmb_core.data.stretches import unbroken_stretches

RANGE = "range"
HOW_TO_TYPE = "Pick a year, or type a range such as 2008-09-01 to 2009-03-31."
_CHOOSE_A_STOCK = {"source", "stock", "ticker", "file", "read"}


def linked(default: str = valid_choices.USUAL_YEAR) -> str:
    """Return the link's period, without looking at any data."""
    return link.get("period", _checked, default)


def read(stock: str) -> str:
    """Return the period in force. If a stock that lacks it was just chosen, that is another."""
    source = sources.try_load(stock)
    if source and not source.dated:
        return WHOLE
    period = linked(valid_choices.default_period(stock))
    if source and link.changed() & _CHOOSE_A_STOCK and not valid_choices.length(stock, period):
        instead = valid_choices.nearest_year(stock, period) or WHOLE
        if instead != period:
            shown = "the whole series" if instead == WHOLE else instead
            reason = f"{source.name} has too little data for {period_label(period)}"
            link.amend("period", instead, f"{reason}, so this is {shown}.")
        return instead
    return period


def draw(stock: str, period: str) -> None:
    """Draw the controls."""
    source = sources.try_load(stock)
    if source and not source.dated:
        st.selectbox("Period", [period_label(WHOLE)], disabled=True, help="The file has no dates.")
        return
    shown = period if period == WHOLE or period.isdigit() else RANGE
    # A link's year stays chosen when the stock lacks it: the page then says so.
    years = sorted({*valid_choices.years(stock), shown} - {WHOLE, RANGE})
    labels = {year: year for year in years} | {RANGE: "Date range…", WHOLE: period_label(WHOLE)}

    def store() -> None:
        chosen = st.session_state["period"]
        if chosen == RANGE:
            chosen = "{}..{}".format(*_first_range(stock, period))
        try:
            link.put("period", _checked("..".join(chosen.strip().split(" to "))))
        except ValueError:
            link.notify(f"“{chosen[:40]}” is not a period, so the period stays. {HOW_TO_TYPE}")

    with steps.row("year"):
        controls.show_value("period", shown)
        st.selectbox(
            "Period",
            list(labels),
            controls.position(list(labels), shown),
            format_func=controls.typeable(labels, shown),
            accept_new_options=True,
            key="period",
            on_change=store,
            help=f"{HOW_TO_TYPE} The keys P and N step through the years.",
        )
        steps.year_buttons(stock, period)
    if shown == RANGE and (dates := period_dates(period)):
        _date_range(dates)


def _first_range(stock: str, period: str) -> tuple[date, date]:
    """Return the dates with which "Date range" opens: those in view, if they can be fitted."""
    source, dates = sources.try_load(stock), period_dates(period)
    if source is None or (dates and valid_choices.length(stock, period)):
        return dates or (date(2008, 1, 1), date(2008, 12, 31))
    index = max(unbroken_stretches(source.volume), key=len).index
    return index[0].date(), index[-1].date()


def _checked(text: str) -> str:
    dates = period_dates(text)
    if dates and not all(1900 <= each.year <= 2200 for each in dates):
        raise ValueError(text)
    return text


def _date_range(dates: tuple[date, date]) -> None:
    def store() -> None:
        typed = (st.session_state["period_from"], st.session_state["period_to"])
        start, end = (new or old for new, old in zip(typed, dates, strict=True))
        link.put("period", f"{start}..{end}")

    with st.container(horizontal=True, wrap=False):
        for word, value in zip(("from", "to"), dates, strict=True):
            controls.show_value(f"period_{word}", value)
            st.date_input(
                word.title(),
                min_value=date(1900, 1, 1),
                max_value=date(2200, 12, 31),
                format="YYYY-MM-DD",
                key=f"period_{word}",
                on_change=store,
                help="This day is included.",
            )
