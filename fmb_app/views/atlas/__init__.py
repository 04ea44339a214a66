"""The Atlas: across all stocks and years, where is something going on?"""

from itertools import takewhile

import fmb_core as fmb
from fmb_app.state.link_table import MOST_STOCKS, PARAMETER, stock_list
from fmb_app.state.parameters import Choice
from fmb_app.state.view import CONTROLS, Page, View
from fmb_core.present.comparisons.atlas_colours import COLOURINGS


def _every_stock(view: View) -> list[str]:
    """Return the visitor's stocks and the built-in ones.

    The sidebar's is listed even if it cannot be loaded, and the page says why.
    """
    stocks = view.selection.stocks
    every = [*stocks.own_stocks(), *fmb.SAMPLES, stocks.resolve(view.selection.stock)]
    return list(dict.fromkeys(every))[: MOST_STOCKS if _has_tickers(view) else None]


def _has_tickers(view: View) -> bool:
    """Tell whether a fresh visit would have another list. This leaves the data folder unread."""
    own = takewhile(lambda each: not each.startswith("folder:"), view.selection.stocks.own_stocks())
    return any(each.startswith("yahoo:") and each != view.selection.stock for each in own)


COLOUR = Choice("colour", COLOURINGS)
YEARS = Choice("atlas_years", {"1": "Year by year", "2": "By two years", "4": "By four years"})
STOCKS = stock_list("atlas_stocks", _every_stock, pinned=_has_tickers)

PAGE = Page(
    name="atlas",
    title="Atlas",
    parameters=(PARAMETER, COLOUR, YEARS, STOCKS),
    # The stock stays, because its control is where files are uploaded and tickers chosen.
    controls=CONTROLS - {"period", "history"},
)
