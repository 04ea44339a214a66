"""A visitor's tickers from Yahoo Finance."""

from collections.abc import Callable, Sequence
from datetime import date
from urllib.parse import urlsplit

import streamlit as st

import fmb_core as fmb
from fmb_app.server.run_queue import RUN_QUEUE
from fmb_app.state import searches
from fmb_core import data
from fmb_core.data.yahoo.download import is_offline, without_asking
from fmb_core.data.yahoo.results import Reason

# More than the longest list of stocks, so that no list is downloaded again on every run.
KEPT = 240
_LOOPBACK = ("127.0.0.1", "localhost", "::1")
# So many failures in a row end a list. One slow reply must not.
MOST_FAILURES = 3
# The reasons that say nothing about the ticker.
_NO_ANSWER = ("rate_limit", "network", "outage", "cache")

Outcome = data.Download | fmb.YahooError


def download(ticker: str) -> data.Download:
    """Return a ticker's history, asking Yahoo at most once a day for each visitor."""
    result = _outcomes().get(_key(ticker))
    if result is None:
        with st.spinner("Asking Yahoo Finance…"):
            result = _ask(ticker)
    if isinstance(result, fmb.YahooError):
        raise result.with_traceback(None)
    return result


def download_all(tickers: Sequence[str], progress: Callable[[int], object]) -> None:
    """Download each in turn, after reporting its index.

    A rate limit, or a few failures in a row, ends the asking. Saved copies still serve.
    """
    blocked: Reason | None = None
    failures = 0
    for index, ticker in enumerate(tickers):
        if is_asked(ticker):
            continue
        progress(index)
        outcome = _ask(ticker, blocked)
        if outcome.reason in _NO_ANSWER:
            failures += 1
        elif not _needed_no_request(outcome):
            failures = 0
        # Asking on would prolong a rate limit.
        if not blocked and (outcome.reason == "rate_limit" or failures == MOST_FAILURES):
            blocked = outcome.reason


def _needed_no_request(outcome: Outcome) -> bool:
    if isinstance(outcome, fmb.YahooError):
        return outcome.reason == "invalid"
    return outcome.saved and outcome.reason is None


def _ask(ticker: str, blocked: Reason | None = None) -> Outcome:
    outcomes, key = _outcomes(), _key(ticker)
    result: Outcome
    with RUN_QUEUE.aside():
        try:
            if blocked:
                result = without_asking(ticker, blocked)
            else:
                result = fmb.download_volume(ticker, refresh=key in outcomes)
        # Failures are kept too: on a bad connection, every click would wait for a time-out.
        except fmb.YahooError as error:
            result = error
        outcomes[key] = result
    while len(outcomes) > KEPT:
        del outcomes[next(iter(outcomes))]
    return result


def failure(ticker: str) -> fmb.YahooError | None:
    """Return the error of a ticker that was asked for in vain."""
    result = _outcomes().get(_key(ticker))
    return result if isinstance(result, fmb.YahooError) else None


def is_asked(ticker: str) -> bool:
    """Tell whether `download` will answer without asking Yahoo."""
    return _outcomes().get(_key(ticker)) is not None


def retry() -> None:
    """Make the next load ask again for each ticker that failed, is an old copy or is unsaved."""
    outcomes = _outcomes()
    searches.forget()
    for key, result in outcomes.items():
        if not isinstance(result, data.Download) or result.note or result.not_saved:
            outcomes[key] = None


def chosen() -> list[str]:
    """Return the tickers that this visitor has loaded."""
    loaded = (each for each in _outcomes().values() if isinstance(each, data.Download))
    return list(dict.fromkeys(each.ticker for each in loaded))


def suggestions() -> list[str]:
    """Return the paper's tickers and this visitor's; on one's own computer, the saved ones too."""
    saved = data.saved_tickers()
    papers = [each for each in data.PAPER_TICKERS if each in saved or not is_offline()]
    return list(dict.fromkeys([*papers, *sorted([*chosen(), *(saved if _is_private() else ())])]))


def _is_private() -> bool:
    """Tell whether the server admits only its own computer, and no proxy stands before it."""
    forwarded = any("forwarded" in name.lower() for name in st.context.headers)
    opened_at = urlsplit(st.context.url or "//localhost").hostname
    return st.get_option("server.address") in _LOOPBACK and opened_at in _LOOPBACK and not forwarded


def _key(ticker: str) -> tuple[str, date]:
    return ticker.strip().upper(), date.today()


def _outcomes() -> dict[tuple[str, date], Outcome | None]:
    return st.session_state.setdefault("downloads", {})
