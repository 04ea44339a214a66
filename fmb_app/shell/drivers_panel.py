"""The sidebar's controls for the drivers: the price move, the market, dates and a column."""

from collections.abc import Callable
from typing import Any

import streamlit as st

import fmb_core as fmb
from fmb_app.state import downloads, link, sources
from fmb_app.state.drivers import COLUMN, DATES, FALLS, MARKET, MOVE, parse_dates
from fmb_app.state.parameters import Changes, Parameter
from fmb_app.state.stocks import Source
from fmb_app.state.view import View
from fmb_app.ui import controls
from fmb_core.data.yahoo.download import is_offline
from fmb_core.present.text import escape

HELP = {
    "move": "Let volume rise with the size of the day's return, whichever way it goes.",
    "falls": "Give falls in price an effect of their own, beyond that of rises.",
    "market": "Let volume move with that of an index or of another stock.",
    "dates": "Days that may trade differently, such as earnings days; for news after the close, "
    "give the next day.",
    "column": "Let volume move with another column of numbers in your file.",
}
# A list cannot hold an empty option.
NOTHING = "\u2060"
# Pasted dates that could not be read, kept so that the visitor can correct them.
_DRAFT = "dates_draft"


def draw(view: View) -> None:
    """Draw the controls. Under each that cannot act stands the reason."""
    source = sources.try_load(view.selection.stock) if "stock" in view.live else None
    st.markdown("**Allow for**")
    _move(view, source)
    _market(view, source)
    _dates(view)
    _column(view, source)


def _move(view: View, source: Source | None) -> None:
    lack = ""
    if source is not None:
        try:
            fmb.data.prices_of(source.volume, whole=True)
        except fmb.DataError as error:
            lack = str(error)
    # A switch that is on must stay able to be turned off.
    disabled = bool(lack) and not view[MOVE]
    label, also = "The day's price move", FALLS.change(False)
    controls.toggle(view, MOVE, label, help=HELP["move"], disabled=disabled, also=also)
    if disabled:
        st.caption(escape.markdown(lack))
    _reason(view, MOVE)
    if view.selection.drivers.move:
        controls.toggle(view, FALLS, "Falls differ from rises", help=HELP["falls"])
        _reason(view, FALLS)


def _market(view: View, source: Source | None) -> None:
    stocks = sources.all_stocks()
    indices = [name for name, each in fmb.SAMPLES.items() if each.title.endswith("index")]
    labels = {each: fmb.SAMPLES[each].title for each in indices}
    labels |= {each: name for each, name in stocks.items() if each not in labels}
    if is_offline():
        labels |= {
            f"yahoo:{each}": sources.full_name(f"yahoo:{each}") for each in downloads.suggestions()
        }
    else:
        labels.setdefault("yahoo:^GSPC", "S&P 500 index (Yahoo)")
    if source is not None:
        labels.pop(sources.resolve(view.selection.stock), None)
    if chosen := view[MARKET]:
        labels.setdefault(chosen, sources.full_name(chosen))

    def changes(typed: str | None) -> Changes:
        typed = (typed or "").replace(NOTHING, "").strip()
        is_known = not typed or typed in labels
        return MARKET.change(typed if is_known else f"yahoo:{typed.upper()}")

    tip = HELP["market"] if is_offline() else f"{HELP['market'][:-1]}; you can type any ticker."
    _list(MARKET, chosen, labels, "The market's volume", tip, changes, typed=not is_offline())
    _reason(view, MARKET)


def _dates(view: View) -> None:
    state, linked = st.session_state, "\n".join(view[DATES])

    def changes(text: str) -> Changes:
        state.pop(_DRAFT, None)
        try:
            return DATES.change(parse_dates(text) if text.strip() else None)
        except fmb.DataError as error:
            state[_DRAFT] = {"text": text, "beside": linked, "error": str(error)}
            link.notify(f"Your dates are not changed. {error}")
            return {}

    draft = state.get(_DRAFT)
    if draft and draft["beside"] != linked:
        draft = None
    controls.tied(
        st.text_area,
        DATES.name,
        draft["text"] if draft else linked,
        changes,
        "Your dates",
        height=68,
        max_chars=20_000,
        placeholder="2008-01-25, 25 Apr 2008, …",
        help=HELP["dates"],
    )
    if draft:
        st.caption(escape.markdown(draft["error"]))
    _reason(view, DATES)


def _column(view: View, source: Source | None) -> None:
    if "stock" in view.live:
        readings = [source.reading if source else None]
    else:
        held = (each for each in sources.own_stocks() if sources.is_at_hand(each))
        readings = [each.reading for each in map(sources.try_load, held) if each]
    headings = [heading for each in readings if each for heading in each.columns]
    labels = {heading: heading for heading in (*headings, view[COLUMN]) if heading}
    if labels:
        label = "A further column"
        _list(COLUMN, view[COLUMN], labels, label, HELP["column"], _column_changes)
        _reason(view, COLUMN)
    elif any(readings):
        st.caption("A further column of your file could be a driver too, but it has none.")


def _column_changes(heading: str | None) -> Changes:
    return COLUMN.change(None if heading == NOTHING else heading)


def _list(
    parameter: Parameter[str],
    chosen: str,
    labels: dict[str, str],
    label: str,
    tip: str,
    changes: Callable[[str | None], Changes],
    *,
    typed: bool = False,
) -> None:
    labels, shown = {NOTHING: "None", **labels}, chosen or NOTHING
    controls.tied(
        st.selectbox,
        parameter.name,
        shown,
        changes,
        label,
        list(labels),
        controls.position(list(labels), shown),
        format_func=controls.typeable(labels, shown if typed else ""),
        accept_new_options=typed,
        help=tip,
    )


def _reason(view: View, parameter: Parameter[Any]) -> None:
    if reason := view.idle_drivers.get(parameter.name):
        st.caption(escape.markdown(f"Not in use. {reason}"))
