"""What a download gives: the history, or an error with its reason."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

import pandas as pd

from fmb_core.errors import DataError

Reason = Literal["invalid", "unknown", "empty", "rate_limit", "outage", "network", "offline"]

_CAUSES: dict[Reason, str] = {
    "invalid": "{ticker} is not a ticker.",
    "unknown": "Yahoo Finance does not know the ticker {ticker}.",
    "empty": "Yahoo Finance knows {ticker} but has no daily volume for it.",
    "rate_limit": "Yahoo Finance is limiting requests from this network.",
    "outage": "Yahoo Finance is down, or sent a reply that cannot be read.",
    "network": "Yahoo Finance cannot be reached.",
    "offline": "Downloads are switched off (FMB_OFFLINE is set).",
}
_REMEDIES: dict[Reason, str] = {
    "invalid": "Type one symbol as Yahoo Finance writes it, such as MSFT, BRK-B, 0005.HK or ^GSPC.",
    "unknown": "Check the spelling. Outside the US, add the exchange's suffix, as in ULVR.L.",
    "empty": "Currencies, mutual funds and many indices report none: choose a stock or an ETF.",
    "rate_limit": "Wait a few minutes and try again, or use a built-in series or a file.",
    "outage": "Try again later. If it lasts, upgrade the yfinance package.",
    "network": "Check the connection and try again, or use a built-in series or a file.",
    "offline": "There is no saved copy of {ticker}: unset it, or use a built-in series or a file.",
}


@dataclass(frozen=True, eq=False)
class Download:
    """A ticker's whole daily history, without the unfinished day.

    `splits` gives new shares for each old one, by date. `fetched` is when Yahoo was asked, in the
    local time zone. `saved` is True for a saved copy, and `note` says why one was served when
    Yahoo could not be asked; otherwise it is empty.
    """

    ticker: str
    volume: pd.Series
    splits: pd.Series
    fetched: datetime
    saved: bool = False
    note: str = ""


class YahooError(DataError):
    """A download failed. `reason` says how, and `cause` is the message without its remedy."""

    def __init__(self, reason: Reason, ticker: str) -> None:
        self.reason = reason
        self.ticker = ticker
        self.cause = _CAUSES[reason].format(ticker=ticker)
        super().__init__(f"{self.cause} {_REMEDIES[reason].format(ticker=ticker)}")

    def __reduce__(self) -> tuple[type, tuple[Reason, str]]:
        return type(self), (self.reason, self.ticker)
