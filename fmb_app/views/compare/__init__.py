"""Compare: how do stocks and periods differ, and is the difference real?"""

from datetime import date

import fmb_core as fmb
from fmb_app.state import link_table
from fmb_app.state.link_table import MOST_STOCKS, PARAMETER, PERIOD, period_choice, period_list
from fmb_app.state.parameters import Choice, Link, Parameter, split
from fmb_app.state.view import CONTROLS, Amendment, Page, View
from fmb_core.analysis.changes import without_indices

MOST_PERIODS = 6


def _usual_stocks(view: View) -> list[str]:
    # What this visit happens to have downloaded, as for the paper's study, is in no link.
    return link_table.usual_stocks(view, without_indices(fmb.SAMPLES), downloads=False)


TAB = Choice(
    "compare_tab",
    {
        "difference": "Did it change?",
        "table": "Side by side",
        "curves": "Overlaid curves",
        "paper": "The paper's study",
    },
)
STOCKS = link_table.stock_list("stocks", _usual_stocks, pinned=False)
# Their defaults depend on the years that the stocks have; see periods.py.
BEFORE = period_choice("before", {}, "")
AFTER = period_choice("after", {}, "")
PERIODS = period_list("periods", {}, most=MOST_PERIODS)
# The day that the Timeline's search found. It counts for as long as After starts on it.
SEARCHED: Parameter[date | None] = Parameter("searched", date.fromisoformat, None)
# Released links have these two. They are read as `stocks` and `periods`.
TICKERS: Parameter[list[str]] = Parameter("tickers", lambda text: split(text, MOST_STOCKS), [])
CHOSEN = period_list("chosen", {}, most=MOST_PERIODS)

NO_PERIODS = dict.fromkeys(each.name for each in (BEFORE, AFTER, PERIODS, CHOSEN, SEARCHED))


def _years_to_timeline(view: View) -> Amendment | None:
    if view.link.get(TAB.name) != "years":
        return None
    notice = "“Year by year” is now the Timeline."
    return Amendment({TAB.name: None, "window": "1"}, notice, page="timeline")


def _tickers_to_stocks(view: View) -> Amendment | None:
    if not (tickers := view[TICKERS]):
        return None
    stocks = dict.fromkeys([*view[STOCKS], *(f"yahoo:{each.strip().upper()}" for each in tickers)])
    return Amendment({TICKERS.name: None, STOCKS.name: STOCKS.write(list(stocks)[:MOST_STOCKS])})


def _chosen_to_periods(view: View) -> Amendment | None:
    if view[TAB] != "curves" or not view[CHOSEN]:
        return None
    return Amendment({CHOSEN.name: None, PERIODS.name: PERIODS.write(view[CHOSEN])})


def _follow_the_sidebar(view: View) -> Amendment | None:
    """Start again from the sidebar's period when the visitor changes that, and only that."""
    return Amendment(NO_PERIODS) if view.changed == {PERIOD.name} else None


def _controls(link: Link) -> frozenset[str]:
    tab = TAB.read(link)
    if tab == "paper":
        return frozenset()
    # A change is always read from exact, concentrated curves.
    return CONTROLS - {"kind", "approximation"} if tab == "difference" else CONTROLS


PAGE = Page(
    name="compare",
    title="Compare",
    parameters=(TAB, PARAMETER, STOCKS, TICKERS, BEFORE, AFTER, PERIODS, CHOSEN, SEARCHED),
    controls=_controls,
    amendments=(_years_to_timeline, _tickers_to_stocks, _chosen_to_periods, _follow_the_sidebar),
)
