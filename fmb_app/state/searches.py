"""What a visitor's typed text means: tickers, or a company's name to search for at Yahoo."""

import re
from dataclasses import dataclass

import streamlit as st

import fmb_core as fmb
from fmb_app.server.run_queue import RUN_QUEUE
from fmb_core import data
from fmb_core.data.yahoo.download import is_offline, is_ticker

_LAST = "last_search"
# Only an exchange's suffix makes a ticker of these: 7203.T and M&M.NS, but not 3M and AT&T.
_NEEDS_A_SUFFIX = re.compile(r"\d[^.]*|[^.]*&[^.]*")


@dataclass(frozen=True)
class Search:
    """The listings that Yahoo found for a text, or why it could not be asked."""

    text: str
    listings: tuple[data.Listing, ...] = ()
    failure: str = ""


def split(text: str) -> list[str]:
    """Return the tickers in a pasted list, whatever separates or quotes them."""
    return list(dict.fromkeys(map(str.upper, _words(text))))


def may_be_a_name(text: str) -> bool:
    """Tell whether only a search can say what a text means. Capitals and lists are tickers."""
    if is_offline() or len(re.findall("[,;]", text)) > 1:
        return False
    if text != text.upper():
        return True
    return any(_NEEDS_A_SUFFIX.fullmatch(word) or not is_ticker(word) for word in _words(text))


def means_tickers(text: str) -> bool:
    """Tell whether a text can be taken as tickers, searching if it may be a name.

    "ko" is a ticker. "Ford" is a name, although FORD is another firm's ticker, so nothing that may
    be a name is taken as a ticker while the search fails.
    """
    if not may_be_a_name(text):
        return True
    found = search(text)
    if found.listings:
        in_one_case = text in (text.lower(), text.upper())
        return in_one_case and text.upper() == found.listings[0].ticker
    is_capitalised = any(word not in (word.lower(), word.upper()) for word in _words(text))
    return not found.failure and not is_capitalised


def search(text: str) -> Search:
    """Search for a name. The answer is kept, a failure too, so that clicks do not repeat it."""
    # The sidebar and a list of stocks may each be showing one.
    kept: dict[str, Search] = st.session_state.setdefault(_LAST, {})
    if text not in kept:
        with st.spinner("Searching Yahoo Finance…"), RUN_QUEUE.aside():
            try:
                kept[text] = Search(text, listings=tuple(data.search_tickers(text)))
            except fmb.YahooError as error:
                kept[text] = Search(text, failure=error.cause)
    found = kept[text] = kept.pop(text)
    for older in list(kept)[:-2]:
        del kept[older]
    return found


def forget() -> None:
    """Make the next search ask Yahoo again."""
    st.session_state.pop(_LAST, None)


def _words(text: str) -> list[str]:
    return re.findall(r"""[^\s,;|"'\[\]()$]+""", text)
