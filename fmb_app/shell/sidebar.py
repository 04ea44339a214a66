"""The one sidebar that serves every page: first the data, then the method."""

from datetime import date

import streamlit as st

import fmb_core as fmb
from fmb_app.shell import settings_panel
from fmb_app.shell.page import METHOD
from fmb_app.state import link, sources
from fmb_app.state.selection import (
    LEVELS,
    WHOLE,
    Selection,
    View,
    period_dates,
    period_label,
    period_options,
)
from fmb_app.ui import controls
from fmb_core import data
from fmb_core.present import escape, words

LINK_PARAMETERS = (
    *("source", "stock", "ticker", "read", "period", "level"),
    *("model", "drop_zeros", "calendar", "history", "presenter", *sorted(METHOD)),
)
DEFAULT_YEAR = "2008"
RANGE = "range"
SOURCES = {"builtin": "Built-in", "yahoo": "Yahoo", "upload": "Upload"}


def draw() -> View:
    """Draw the sidebar and return what it selects."""
    with st.sidebar:
        stock = _stock()
        period = _period(stock)
        level = controls.choice(
            "level",
            "Confidence level",
            {each: _level_label(each) for each in LEVELS},
            default="0.95",
            accept=_level_label,
            help="How often intervals made this way should contain the true value.",
        )
        model, drop_zeros, settings = settings_panel.draw()
    return View(
        selection=Selection(
            stock=stock, period=period, model_name=model, settings=settings, drop_zeros=drop_zeros
        ),
        level=float(level),
    )


def _level_label(text: str) -> str:
    return words.percent(controls.within(0.5, 0.999)(text))


def _stock() -> str:
    source = controls.switch(
        "source", "Source", SOURCES, help="Where the daily volumes come from.", width="stretch"
    )
    if source == "builtin":
        return controls.choice(
            "stock",
            "Stock",
            sources.local_stocks(),
            help="Real series that need no network, and any files in your data folder.",
        )
    if source == "yahoo":
        return "yahoo:" + controls.choice(
            "ticker",
            "Ticker",
            sources.ticker_suggestions(),
            accept=str,
            accept_new_options=True,
            help="Type any Yahoo Finance symbol, or pick one of the paper's five.",
        )
    st.file_uploader(
        "File",
        type=[suffix[1:] for suffix in data.FILE_SUFFIXES],
        key="uploader",
        on_change=_take_upload,
        help="A table with dates and volumes, or one column of positive values.",
    )
    upload = sources.current_upload()
    if upload and st.session_state["uploader"] is None:
        st.caption(escape.markdown(f"Using {upload.name}"))
    return sources.UPLOAD


def _take_upload() -> None:
    file = st.session_state["uploader"]
    # A first upload keeps the period, which may have come with a link to that very file.
    if sources.current_upload():
        link.put("period", None)
    sources.keep_upload(sources.Upload(file.name, file.getvalue()) if file else None)


def _period(stock: str) -> str:
    years = period_options(stock)
    help_text = "A calendar year, any range of dates, or everything."
    try:
        source = sources.load(stock)
    except fmb.FMBError:
        source = None
    if source and not source.dated:
        st.selectbox("Period", [period_label(WHOLE)], disabled=True, help="The file has no dates.")
        return WHOLE
    default = DEFAULT_YEAR if DEFAULT_YEAR in years or not source else max(years, default=WHOLE)
    period = link.get("period", _checked_period, default)
    dates = period_dates(period)
    shown = period if period == WHOLE or period.isdigit() else RANGE
    # A chosen year stays chosen when the stock lacks it: the page then says so.
    options = sorted({*years, shown} - {WHOLE, RANGE}) + [RANGE, WHOLE]  # noqa: RUF005
    index = source.volume.index if source else None
    fallback = dates or ((index[0].date(), index[-1].date()) if index is not None else None)

    def store_choice() -> None:
        chosen = st.session_state["period"]
        start, end = fallback or (date(2008, 1, 1), date(2008, 12, 31))
        link.put("period", f"{start}..{end}" if chosen == RANGE else chosen)

    st.session_state["period"] = shown
    st.selectbox(
        "Period",
        options,
        format_func=lambda each: "Date range…" if each == RANGE else period_label(each),
        key="period",
        on_change=store_choice,
        help=help_text,
    )
    if shown == RANGE and dates:
        _date_range(dates)
    return period


def _checked_period(text: str) -> str:
    dates = period_dates(text)
    if dates and not all(1900 <= each.year <= 2200 for each in dates):
        raise ValueError(text)
    return text


def _date_range(dates: tuple[date, date]) -> None:
    def store() -> None:
        link.put("period", f"{st.session_state['period_from']}..{st.session_state['period_to']}")

    for word, value in zip(("from", "to"), dates, strict=True):
        st.session_state[f"period_{word}"] = value
        st.date_input(
            word.title(),
            min_value=date(1900, 1, 1),
            max_value=date(2200, 12, 31),
            format="YYYY-MM-DD",
            key=f"period_{word}",
            on_change=store,
            help="This day is included.",
        )
