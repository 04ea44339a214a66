"""A visitor's tickers from Yahoo Finance."""

from datetime import date
from urllib.parse import urlsplit

import streamlit as st

import fmb_core as fmb
from fmb_app.server.run_queue import RUN_QUEUE
from fmb_core import data
from fmb_core.data.yahoo.download import is_offline

KEPT = 24
_LOOPBACK = ("127.0.0.1", "localhost", "::1")

Outcome = data.Download | fmb.YahooError


def download(ticker: str) -> data.Download:
    """Return a ticker's history, asking Yahoo at most once a day for each visitor."""
    # Failures are kept too: on a bad connection, every click would otherwise wait for a time-out.
    outcomes, key = _outcomes(), _key(ticker)
    result = outcomes.get(key)
    if result is None:
        with st.spinner("Asking Yahoo Finance…"), RUN_QUEUE.aside():
            try:
                result = fmb.download_volume(ticker, refresh=key in outcomes)
            except fmb.YahooError as error:
                result = error
            outcomes[key] = result
        while len(outcomes) > KEPT:
            del outcomes[next(iter(outcomes))]
    if isinstance(result, fmb.YahooError):
        raise result.with_traceback(None)
    return result


def is_asked(ticker: str) -> bool:
    """Tell whether `download` will answer without asking Yahoo."""
    return _outcomes().get(_key(ticker)) is not None


def retry() -> None:
    """Make the next load ask Yahoo again for every ticker that failed or fell back on a copy."""
    outcomes = _outcomes()
    for key, result in outcomes.items():
        if not isinstance(result, data.Download) or result.note:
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


def is_possible() -> bool:
    """Tell whether any ticker can be served: by Yahoo, or from a saved copy."""
    return not is_offline() or bool(data.saved_tickers())


def _is_private() -> bool:
    """Tell whether the server admits only its own computer, and no proxy stands before it."""
    forwarded = any("forwarded" in name.lower() for name in st.context.headers)
    opened_at = urlsplit(st.context.url or "//localhost").hostname
    return st.get_option("server.address") in _LOOPBACK and opened_at in _LOOPBACK and not forwarded


def _key(ticker: str) -> tuple[str, date]:
    return ticker.strip().upper(), date.today()


def _outcomes() -> dict[tuple[str, date], Outcome | None]:
    return st.session_state.setdefault("downloads", {})
