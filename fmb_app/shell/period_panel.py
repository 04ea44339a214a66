"""The sidebar's choice of period: a year, a range of dates, or everything."""

from contextlib import suppress
from datetime import date

import streamlit as st

from fmb_app.shell import arrows
from fmb_app.state import link, sources, valid_choices
from fmb_app.state.link_table import PERIOD
from fmb_app.state.parameters import Changes
from fmb_app.state.periods import (
    FIRST_DAY,
    LAST_DAY,
    WHOLE,
    period_dates,
    period_label,
    period_text,
)
from fmb_app.state.selection import Selection
from fmb_app.state.view import View
from fmb_app.ui import controls
from fmb_core.data.stretches import unbroken_stretches

RANGE = "range"
HELP = (
    "Pick a year, or type a range such as 2005 to 2007 or 2008-09 to 2009-03. The keys P and N "
    "step through the years."
)


def draw(view: View) -> None:
    """Draw the controls."""
    selection, period = view.selection, view.selection.period
    source = sources.try_load(selection.stock)
    if source and not source.dated:
        st.selectbox("Period", [period_label(WHOLE)], disabled=True, help="The file has no dates.")
        return
    # "Date range" opens on the year in view, so there the link's own spelling decides.
    shown = RANGE if ".." in period or ".." in view.link.get(PERIOD.name, "") else period
    # A link's year stays chosen when the stock lacks it: the page then says so.
    years = sorted({*valid_choices.years(selection), shown} - {WHOLE, RANGE})
    labels = {year: year for year in years} | {RANGE: "Date range…", WHOLE: period_label(WHOLE)}

    def changes(chosen: str) -> Changes:
        if chosen == RANGE:
            return {PERIOD.name: "{}..{}".format(*_first_range(selection))}
        # Reading the link refuses what is no period, and says why.
        with suppress(ValueError):
            chosen = period_text(chosen)
        return {PERIOD.name: chosen}

    with arrows.row("year"):
        controls.tied(
            st.selectbox,
            PERIOD.name,
            shown,
            changes,
            "Period",
            list(labels),
            controls.position(list(labels), shown),
            format_func=controls.typeable(labels, shown),
            accept_new_options=True,
            help=HELP,
        )
        arrows.for_years(view)
    if shown == RANGE and (dates := period_dates(period)):
        _date_range(*dates)


def _first_range(selection: Selection) -> tuple[date, date]:
    """Return the dates with which "Date range" opens: those in view, if they can be fitted."""
    source, dates = sources.try_load(selection.stock), period_dates(selection.period)
    if source is None or (dates and valid_choices.length(selection)):
        return dates or (date(2008, 1, 1), date(2008, 12, 31))
    index = max(unbroken_stretches(source.volume), key=len).index
    return index[0].date(), index[-1].date()


def _date_range(first: date, last: date) -> None:
    def store() -> None:
        start = st.session_state["period_from"] or first
        end = st.session_state["period_to"] or last
        # One end that passes the other takes it along, so that they can be changed in any order.
        if start > end and start != first:
            end = min(start + (last - first), LAST_DAY)
        elif start > end:
            start = max(end - (last - first), FIRST_DAY)
        link.update({PERIOD.name: f"{start}..{end}"})

    # Side by side, the boxes would cut off the day.
    with st.container():
        for word, value in (("from", first), ("to", last)):
            controls.show_value(f"period_{word}", value)
            st.date_input(
                word.title(),
                min_value=FIRST_DAY,
                max_value=LAST_DAY,
                format="YYYY-MM-DD",
                key=f"period_{word}",
                on_change=store,
                help="This day is included.",
            )
