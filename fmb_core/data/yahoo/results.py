"""What Yahoo gives: a history, the listings that match a name, or an error with its reason."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

import pandas as pd

from fmb_core.data.faults import with_faults
from fmb_core.data.provenance import labelled
from fmb_core.data.series import extent, spell_date
from fmb_core.errors import DataError

Reason = Literal[
    "invalid", "unknown", "empty", "rate_limit", "outage", "network", "offline", "cache"
]

_CAUSES: dict[Reason, str] = {
    "invalid": "{ticker} is not a ticker.",
    "unknown": "Yahoo Finance does not know the ticker {ticker}.",
    "empty": "Yahoo Finance knows {ticker} but has no daily volume for it.",
    "rate_limit": "Yahoo Finance is limiting requests from this network.",
    "outage": "Yahoo Finance is down, or sent a reply that cannot be read.",
    "network": "Yahoo Finance cannot be reached.",
    "offline": "Downloads are switched off (FMB_OFFLINE is set).",
    "cache": "The cache that yfinance keeps on this computer is damaged or locked.",
}
_REMEDIES: dict[Reason, str] = {
    "invalid": "Type one symbol as Yahoo Finance writes it, such as MSFT, BRK-B, 0005.HK or ^GSPC.",
    "unknown": "Check the spelling. Outside the US, add the exchange's suffix, as in ULVR.L.",
    "empty": "Currencies, mutual funds and many indices report none: choose a stock or an ETF.",
    "rate_limit": "Wait a few minutes and try again, or use a built-in series or a file.",
    "outage": "Try again later. If it lasts, upgrade the yfinance package.",
    "network": "Check the connection and try again, or use a built-in series or a file.",
    "offline": "There is no saved copy of {ticker}: unset it, or use a built-in series or a file.",
    "cache": "Close other programs that use yfinance, or delete py-yfinance in your cache folder.",
}


@dataclass(frozen=True, eq=False)
class Download:
    """A ticker's whole daily history, without the unfinished day.

    Attributes
    ----------
    ticker
        The symbol, in capitals.
    volume
        Shares traded, on the exchange's own dates. Its `attrs` hold the ticker and the splits,
        from which a fit can notice a split that the volume is not adjusted for. `prices_of` gives
        its prices.
    splits
        New shares for each old one, by date.
    fetched
        When Yahoo was asked, in the local time zone.
    saved
        Whether this is a saved copy.
    note
        Why a saved copy was served when Yahoo could not be asked; otherwise empty.
    reason
        That cause, as in `YahooError.reason`; otherwise None.
    prices_need_refresh
        Whether this is a copy from a release that saved no prices.
    not_saved
        Why no copy of a new download could be saved, and what to do; otherwise empty.
    """

    ticker: str
    volume: pd.Series
    splits: pd.Series
    fetched: datetime
    saved: bool = False
    note: str = ""
    reason: Reason | None = None
    prices_need_refresh: bool = False
    not_saved: str = ""

    def __post_init__(self) -> None:
        splits = tuple((f"{day:%Y-%m-%d}", float(n), "listed") for day, n in self.splits.items())
        self.volume.attrs.update(ticker=self.ticker, splits=splits)
        how = "copy saved" if self.saved else "downloaded"
        origin = f"Yahoo Finance, {how} on {spell_date(self.fetched)}"
        volume = labelled(self.volume, name=self.ticker, origin=origin, unit="shares")
        object.__setattr__(self, "volume", with_faults(volume))

    def __repr__(self) -> str:
        how = "saved" if self.saved else "downloaded"
        state = f"{how} {self.fetched:%Y-%m-%d}"
        if self.not_saved:
            state += ", could not be saved"
        return f"Download({self.ticker}: {extent(self.volume)}; {state})"


@dataclass(frozen=True)
class Listing:
    """A company's or a fund's ticker on one exchange. What Yahoo does not name is empty."""

    ticker: str
    name: str
    exchange: str


class YahooError(DataError):
    """A download failed.

    Attributes
    ----------
    reason
        "invalid", "unknown", "empty", "rate_limit", "outage", "network", "offline" or "cache".
    ticker
        The symbol that was asked for.
    cause
        The message without its remedy.
    """

    def __init__(self, reason: Reason, ticker: str) -> None:
        self.reason = reason
        self.ticker = ticker
        self.cause = _CAUSES[reason].format(ticker=ticker)
        super().__init__(f"{self.cause} {_REMEDIES[reason].format(ticker=ticker)}")

    def __reduce__(self) -> tuple[type, tuple[Reason, str]]:
        return type(self), (self.reason, self.ticker)
