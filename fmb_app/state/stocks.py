"""A stock's whole series, and what a view needs to know of a visitor's stocks."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import Protocol

import numpy as np
import pandas as pd

import fmb_core as fmb
from fmb_app.server import calls
from fmb_app.server.calls import Call
from fmb_core import data
from fmb_core.caching import cached_property
from fmb_core.data.stretches import breaks

# A dated series with a mean above this is shown in millions.
MILLIONS_FROM = 1e4


@dataclass(frozen=True, eq=False, kw_only=True)
class Source:
    """A whole series, where it came from, and the call that loads it."""

    name: str
    origin: str
    loader: Call
    reading: data.Reading | None = None
    note: str = ""
    credit: str = ""

    @property
    def volume(self) -> pd.Series:
        """The series as it was loaded."""
        return self.loader.given

    @property
    def dated(self) -> bool:
        """Whether the observations have dates."""
        return isinstance(self.volume.index, pd.DatetimeIndex)

    @cached_property
    def in_millions(self) -> bool:
        """Whether the volume is fitted and shown in millions."""
        return self.dated and bool(self.volume.mean() >= MILLIONS_FROM)

    @cached_property
    def years(self) -> dict[str, int]:
        """The length of each calendar year that can be fitted: long enough, unbroken, varying."""
        index, values = self.volume.index, self.volume.to_numpy()
        if not isinstance(index, pd.DatetimeIndex):
            return {}
        years, starts, lengths = np.unique(index.year, return_index=True, return_counts=True)
        usable = np.add.reduceat(values != 0, starts) >= fmb.Model.minimum_observations
        usable &= np.maximum.reduceat(values, starts) > np.minimum.reduceat(values, starts)
        within = np.setdiff1d(breaks(index), starts)
        usable[np.searchsorted(starts, within) - 1] = False
        return {str(year): int(n) for year, n in zip(years[usable], lengths[usable], strict=True)}


class Stocks(Protocol):
    """The stocks that one visitor has. The module `sources` is this for the current one."""

    def resolve(self, stock: str) -> str:
        """Return a stock's full identifier."""

    def is_offered(self, stock: str) -> bool:
        """Tell whether this is a built-in series, or a stock in the data folder."""

    def own_stocks(self) -> Iterator[str]:
        """Yield the visitor's uploads and tickers, and the stocks in the data folder."""

    def short_name(self, stock: str) -> str:
        """Return what a stock is called on a page."""

    def load(self, stock: str) -> Source:
        """Return a stock's whole series, or raise an `FMBError`."""

    def further_column(self, stock: str, heading: str) -> Call:
        """Return another column of a stock's file, or raise a `DataError`."""


class BuiltInStocks:
    """The stocks of a visitor who has brought none."""

    def resolve(self, stock: str) -> str:
        """Return a stock's full identifier."""
        return stock

    def is_offered(self, stock: str) -> bool:
        """Tell whether this is a built-in series."""
        return stock in fmb.SAMPLES

    def own_stocks(self) -> Iterator[str]:
        """Yield nothing."""
        return iter(())

    def short_name(self, stock: str) -> str:
        """Return what a stock is called on a page."""
        return stock

    def load(self, stock: str) -> Source:
        """Return a built-in series, or raise a `DataError`."""
        return _built_in(stock)

    def further_column(self, stock: str, heading: str) -> Call:
        """Raise a `DataError`: only a file has further columns."""
        raise fmb.DataError(f"{stock} comes from no file, so it has no column “{heading[:40]}”.")


BUILT_IN = BuiltInStocks()


def try_load(stocks: Stocks, stock: str) -> Source | None:
    """Return a stock's whole series, or None. The page then meets the error, and shows it."""
    with suppress(fmb.FMBError):
        return stocks.load(stock)
    return None


@cache
def _built_in(name: str) -> Source:
    return Source(
        name=name,
        origin="Built-in",
        loader=calls.of(fmb.load_sample, name).giving(fmb.load_sample(name), ""),
        credit=fmb.SAMPLES[name.upper()].credit,
    )
