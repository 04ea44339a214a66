"""Finds tickers by name, and serves each from today's saved copy, Yahoo or an older copy."""

import os
import re
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from datetime import date
from typing import Any

from fmb_core.data.series import spell_date
from fmb_core.data.yahoo import client, store
from fmb_core.data.yahoo.results import Download, Listing, Reason, YahooError
from fmb_core.errors import DataError

PAPER_TICKERS = ("BAC", "JPM", "MSFT", "KO", "UL")

# yfinance puts the ticker into the address unescaped.
_TICKER = re.compile(r"\^?[A-Z0-9][A-Z0-9.=&_-]{0,23}")
# yfinance would replace an ISIN by a ticker that it finds by searching, without saying which.
_ISIN = re.compile(r"[A-Z]{2}[A-Z0-9]{9}[0-9]")
# Yahoo's search also finds currencies, mutual funds and options, which have no useful volume.
_WITH_VOLUME = ("EQUITY", "ETF", "INDEX")
_running: dict[str, Future[Download | None]] = {}


def is_offline() -> bool:
    """Tell whether FMB_OFFLINE forbids every request."""
    return os.environ.get("FMB_OFFLINE", "").strip().lower() not in ("", "0", "false", "no")


def download_volume(ticker: str, *, refresh: bool = False, session: Any = None) -> Download:
    """Return a ticker's whole daily history from Yahoo Finance.

    Threads that ask for one ticker at once share one download, and wait for no other ticker.

    Parameters
    ----------
    ticker
        A symbol as Yahoo Finance writes it, such as "MSFT" or "ULVR.L".
    refresh
        Whether to ask Yahoo even if a copy was saved today.
    session
        A `requests` or `curl_cffi` session for yfinance to use from then on.

    Returns
    -------
    Download
        The volume and the splits. If Yahoo cannot be asked, or `FMB_OFFLINE` is set, it is a saved
        copy of any age, with a note that says why. `not_saved` says if no copy could be kept.

    Raises
    ------
    YahooError
        If there is neither an answer nor a saved copy. Its `reason` names the cause.

    Examples
    --------
    >>> fmb.fit(fmb.download_volume("KO").volume.loc["2008"])  # doctest: +SKIP
    """
    ticker = _valid_ticker(ticker)
    copy = store.load(ticker)
    if copy is not None and _is_current(copy) and not refresh:
        return copy
    try:
        if is_offline():
            raise YahooError("offline", ticker)
        download = _shared(ticker, lambda: _fetch_and_save(ticker, refresh, session))
    except YahooError as error:
        if copy is None:
            raise
        return _with_note(copy, error)
    return replace(download, volume=download.volume.copy(), splits=download.splits.copy())


def without_asking(ticker: str, reason: Reason) -> Download:
    """Return what `download_volume` would if Yahoo failed for this reason, with no request."""
    ticker = _valid_ticker(ticker)
    copy, error = store.load(ticker), YahooError(reason, ticker)
    if copy is None:
        raise error
    return copy if _is_current(copy) else _with_note(copy, error)


def search_tickers(name: str, *, session: Any = None) -> list[Listing]:
    """Find a company's tickers on Yahoo Finance.

    Parameters
    ----------
    name
        A company's or a fund's name, or part of it.
    session
        As for `download_volume`.

    Returns
    -------
    list of Listing
        Up to eight stocks, ETFs and indices, each with its `ticker`, `name` and `exchange`, best
        match first.

    Raises
    ------
    YahooError
        If Yahoo cannot be asked. Its `reason` names the cause.

    Examples
    --------
    >>> fmb.download_volume(fmb.search_tickers("Coca-Cola")[0].ticker)  # doctest: +SKIP
    """
    if not isinstance(name, str) or not name.strip():
        raise DataError('Give the name to search for as text, such as "Coca-Cola".')
    text = " ".join(name.split())[:100]
    if is_offline():
        raise YahooError("offline", text)
    return [
        Listing(
            ticker=quote["symbol"].upper(),
            name=str(quote.get("longname") or quote.get("shortname") or ""),
            exchange=str(quote.get("exchDisp") or ""),
        )
        for quote in client.search(text, session)
        if quote.get("quoteType", "EQUITY") in _WITH_VOLUME and is_ticker(quote["symbol"])
    ]


def is_ticker(text: object) -> bool:
    """Tell whether a text has the form of one ticker, in capitals or not."""
    if not isinstance(text, str) or not text.isascii():
        return False
    return bool(_TICKER.fullmatch(text.upper())) and not _ISIN.fullmatch(text.upper())


def _with_note(copy: Download, error: YahooError) -> Download:
    client.LOG.info("Serving a saved copy, for this reason: %s.", error.reason)
    note = f"{error.cause} This is the copy saved on {spell_date(copy.fetched)}."
    if copy.prices_need_refresh:
        note += " Its prices need a refresh."
    return replace(copy, note=note, reason=error.reason)


def _is_current(copy: Download) -> bool:
    return copy.fetched.date() == date.today() and not copy.prices_need_refresh


def _fetch_and_save(ticker: str, refresh: bool, session: Any) -> Download:
    # Another thread may have finished since this one looked for a copy.
    if not refresh and (copy := store.load(ticker)) is not None and _is_current(copy):
        return copy
    return store.save(client.fetch(ticker, session))


def _shared(ticker: str, fetch: Callable[[], Download]) -> Download:
    """Run `fetch`, or wait for the outcome of the thread that is running it for this ticker."""
    own: Future[Download | None] = Future()
    while (running := _running.setdefault(ticker, own)) is not own:
        if (download := running.result()) is not None:
            return download
    download = None
    try:
        download = fetch()
    except YahooError as error:
        own.set_exception(YahooError(error.reason, ticker))
        raise
    finally:
        del _running[ticker]
        # After an interruption, None tells the others to try for themselves.
        if not own.done():
            own.set_result(download)
    return download


def _valid_ticker(typed: object) -> str:
    text = typed.strip() if isinstance(typed, str) else ""
    if not is_ticker(text):
        raise YahooError("invalid", f'"{text[:40]}"' if text else "An empty text")
    return text.upper()
