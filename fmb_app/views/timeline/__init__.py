"""Timeline: how did this stock's parameters move through its history?"""

from typing import NamedTuple

import pandas as pd

import fmb_core as fmb
from fmb_app.server import calls
from fmb_app.state.link_table import PARAMETER
from fmb_app.state.parameters import Choice
from fmb_app.state.view import Page, View
from fmb_core.data.stretches import unbroken_stretches
from fmb_core.present.text import words

YEARS = ("1", "2", "4")
USUAL_YEARS = "2"
TRADING_DAYS = 250
NO_SECOND = "none"


class Spacing(NamedTuple):
    """The observations in a year of a history, and in its longest stretch without a gap.

    Where a year is too few of them or too many, or there are no dates, `is_year` is false.
    """

    a_year: int
    is_year: bool
    longest: int


def spacing_of(history: pd.Series) -> Spacing:
    """Tell what a year of this history is."""
    longest = max(unbroken_stretches(history), key=len)
    index, unit = longest.index, words.time_unit(longest.index)
    a_year = 52 if unit == "weeks" else TRADING_DAYS
    if unit == "days" and len(index) > 0.9 * (index[-1] - index[0]).days:
        a_year = 365
    return Spacing(a_year, unit in ("days", "weeks"), len(index))


def spacing(view: View) -> Spacing:
    """Return that of the stock in view. If it cannot be loaded, the page says why."""
    try:
        return calls.of(spacing_of, view.selection.history).value
    except fmb.FMBError:
        return Spacing(TRADING_DAYS, True, 4 * TRADING_DAYS)


def _windows(view: View) -> dict[str, str]:
    """Offer the windows that the history has room for, and that a model can be fitted to."""
    known, fewest = spacing(view), view.selection.model.minimum_observations
    enough = [each for each in YEARS if int(each) * known.a_year >= fewest] or [YEARS[-1]]
    fitting = [each for each in enough if int(each) * known.a_year <= known.longest] or enough[:1]
    if known.is_year:
        return {each: words.count(int(each), "year") for each in fitting}
    return {each: f"{int(each) * known.a_year:,} rows" for each in fitting}


def _usual_window(view: View) -> str:
    return min(_windows(view), key=lambda each: abs(int(each) - int(USUAL_YEARS)))


def window_length(view: View) -> int:
    """Return the observations in each window."""
    return int(view[WINDOW]) * spacing(view).a_year


def _other_stocks(view: View) -> dict[str, str]:
    stocks = view.selection.stocks
    shown = stocks.resolve(view.selection.stock)
    others = (each for each in (*stocks.own_stocks(), *fmb.SAMPLES) if each != shown)
    return {NO_SECOND: "None"} | {each: stocks.short_name(each) for each in others}


def _unlisted_stock(stock: str) -> str:
    # A link may name a ticker or a file that this visitor has not opened.
    _, colon, name = stock.partition(":")
    if not colon:
        raise ValueError(stock)
    return name


WINDOW = Choice("window", _windows, _usual_window)
SECOND = Choice("second", _other_stocks, accept=_unlisted_stock)
PAGE = Page(
    name="timeline",
    title="Timeline",
    parameters=(PARAMETER, WINDOW, SECOND),
    fitted_length=window_length,
)
