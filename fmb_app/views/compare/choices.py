"""Which stocks and periods are compared. Until the visitor says, they start from the sidebar's."""

import re
from collections.abc import Collection, Sequence
from urllib.parse import unquote

import streamlit as st

import fmb_core as fmb
from fmb_app.state import link, sources, valid_choices
from fmb_app.state.selection import WHOLE, Selection, period_label
from fmb_app.ui import controls, display
from fmb_core.present import escape, words

USUAL_STOCKS = ("MSFT", "AMZN", "NVDA", "SP500", "NASDAQ")
USUAL_PERIODS = ("2005", "2008", "2018")
MOST_STOCKS, MOST_PERIODS = 10, 6
PERIOD_HELP = "Pick a year, or type a range such as 2008-09-01 to 2009-03-31."


def stocks(selection: Selection) -> list[str]:
    """Draw the lists of stocks and of tickers, and return what they hold."""
    own = selection.stock
    usual = USUAL_STOCKS if own in USUAL_STOCKS else (own, *USUAL_STOCKS[:-1])
    # A link may name a file that is not here. It stays listed, and the page says what is missing.
    linked = map(unquote, link.values().get("stocks", "").split(","))
    absent = [each for each in linked if ":" in each or each == sources.UPLOAD]
    # Listing the stocks reads every file in the folder, which can wait until the list is opened.
    offered = sources.built_in_stocks() if controls.is_hidden() else sources.all_stocks()
    chosen = controls.several(
        "stocks",
        "Stocks",
        {each: sources.short_name(each) for each in (*offered, own, *absent)},
        default=usual,
        most=MOST_STOCKS,
        help="Built-in series, files in your data folder, and your uploads.",
        width=330,
    )
    tickers = controls.several(
        "tickers",
        "From Yahoo Finance",
        sources.ticker_suggestions(),
        accept=str,
        most=MOST_STOCKS,
        help="Type any symbols, or pick from the paper's five.",
        placeholder="Type a ticker",
        width=330,
    )
    everything = chosen + [f"yahoo:{ticker}" for ticker in tickers]
    return list({sources.short_name(each): each for each in everything}.values())


def periods(selection: Selection, years: Collection[str]) -> list[str]:
    """Draw the list of periods. It offers the `years` that some chosen stock has."""
    return controls.several(
        "periods",
        "Periods",
        {period: period_label(period) for period in (WHOLE, *sorted(years, reverse=True))},
        default=usual_periods(selection),
        accept=period_label,
        most=MOST_PERIODS,
        help=PERIOD_HELP,
        width=330,
    )


def usual_periods(selection: Selection) -> list[str]:
    """Return the sidebar's period and up to two more years of its stock, the paper's if it can."""
    years = valid_choices.years(selection.stock)
    if not years:
        return [selection.period]
    candidates = [selection.period, *(each for each in USUAL_PERIODS if each in years)]
    return sorted(list(dict.fromkeys([*candidates, *reversed(years)]))[: len(USUAL_PERIODS)])


def lacks(selection: Selection) -> bool:
    """Tell whether a stock that can be read has too few data for a calendar year, or none."""
    if not re.fullmatch("[12][0-9]{3}", selection.period):
        return False
    try:
        return selection.period not in selection.source.years
    except fmb.FMBError:
        return False


def name_left_out(lacking: Sequence[Selection], chosen_periods: Sequence[str]) -> None:
    """Say which stocks lack which years, and offer a period for one that has none of them."""
    years: dict[str, list[str]] = {}
    for each in lacking:
        years.setdefault(each.stock, []).append(each.period)
    if not years:
        return
    told = (f"{sources.short_name(stock)} in {words.listed(each)}" for stock, each in years.items())
    with st.container(horizontal=True, vertical_alignment="center", gap="small"):
        display.note(f"Left out for lack of data: {'; '.join(told)}.", width="content")
        for number, stock in enumerate(s for s in years if len(years[s]) == len(chosen_periods)):
            period = valid_choices.nearest_year(stock, years[stock][-1]) or WHOLE
            label = f"Add {period_label(period).lower()} for {sources.short_name(stock)}"
            wider = [*chosen_periods[: MOST_PERIODS - 1], period]
            st.button(
                escape.markdown(label),
                key=f"add_period-{number}",
                on_click=link.put,
                args=("periods", ",".join(wider)),
                type="tertiary",
                icon=":material/add:",
                help="Compare a period that this stock has too.",
            )
