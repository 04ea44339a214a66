"""Serving a ticker from today's saved copy, from Yahoo, or from an older copy, in that order."""

import os
import re
from dataclasses import replace
from datetime import date
from typing import Any

from fmb_core.data.series import spell_date
from fmb_core.data.yahoo import client, store
from fmb_core.data.yahoo.results import Download, YahooError

PAPER_TICKERS = ("BAC", "JPM", "MSFT", "KO", "UL")

# yfinance puts the ticker into the address unescaped.
_TICKER = re.compile(r"\^?[A-Z0-9][A-Z0-9.=&_-]{0,23}")
# yfinance would replace an ISIN by a ticker that it finds by searching, without saying which.
_ISIN = re.compile(r"[A-Z]{2}[A-Z0-9]{9}[0-9]")


def download_volume(ticker: str, *, refresh: bool = False, session: Any = None) -> Download:
    """Return a ticker's whole daily history from Yahoo Finance.

    A copy saved today is served without a request, unless `refresh` is true. If Yahoo cannot be
    asked, or `FMB_OFFLINE` is set, a saved copy of any age is served with a note that says why.
    `session` is a `requests` or `curl_cffi` session for yfinance to use from then on.

    Raises
    ------
    YahooError
        If there is neither an answer nor a saved copy. Its `reason` names the cause.
    """
    ticker = _valid_ticker(ticker)
    copy = store.load(ticker)
    if copy is not None and copy.fetched.date() == date.today() and not refresh:
        return copy
    try:
        if os.environ.get("FMB_OFFLINE", "").strip().lower() not in ("", "0", "false", "no"):
            raise YahooError("offline", ticker)
        download = client.fetch(ticker, session)
    except YahooError as error:
        if copy is None:
            raise
        return replace(
            copy, note=f"{error.cause} This is the copy saved on {spell_date(copy.fetched)}."
        )
    store.save(download)
    return download


def _valid_ticker(typed: object) -> str:
    text = typed.strip() if isinstance(typed, str) else ""
    ticker = text.upper()
    if not (text.isascii() and _TICKER.fullmatch(ticker)) or _ISIN.fullmatch(ticker):
        raise YahooError("invalid", f'"{text[:40]}"' if text else "An empty text")
    return ticker
