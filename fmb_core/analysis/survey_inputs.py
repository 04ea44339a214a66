"""Reads the stocks that a survey is given, with their drivers, and says why any cannot be used."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from fmb_core.data.ordering import ordered_series
from fmb_core.data.provenance import provenance
from fmb_core.errors import DataError, FMBError


@dataclass(frozen=True, eq=False)
class Stock:
    """A name, its whole dated history, and its drivers if the survey has any."""

    name: str
    history: pd.Series
    drivers: Any = None


def usable_stocks(stocks: Any, drivers: Any) -> tuple[list[Stock], dict[str, str]]:
    """Return the stocks that can be surveyed, and the reason for each of the others."""
    # A mapping of names to series is one table, as it is for `fit`.
    by_stock = isinstance(drivers, Mapping) and any(
        isinstance(each, pd.DataFrame | FMBError) for each in drivers.values()
    )
    tables = {str(name): table for name, table in drivers.items()} if by_stock else {}
    usable, left_out = [], {}
    for name, volume in _named(stocks).items():
        try:
            own = _own_drivers(tables.get(name)) if by_stock else drivers
            usable.append(Stock(name, _dated(volume), own))
        except FMBError as error:
            left_out[name] = str(error)
    if not usable:
        name, reason = next(iter(left_out.items()))
        needs = "a dated series and drivers" if by_stock else "a dated series"
        raise DataError(f"No stock can be surveyed: each needs {needs}. {name}: {reason}")
    if by_stock:
        _require_same_drivers(usable)
    return usable, left_out


def _named(stocks: Any) -> dict[str, Any]:
    named: list[tuple[Any, Any]] = []
    if isinstance(stocks, pd.Series):
        # Every series that the library loads is called "Volume".
        own = None if stocks.name == "Volume" else stocks.name
        named = [(own or provenance(stocks).name or stocks.name or "Series", stocks)]
    elif isinstance(stocks, pd.DataFrame):
        named = [(name, column.dropna()) for name, column in stocks.items()]
    elif isinstance(stocks, Mapping):
        named = list(stocks.items())
    if not named:
        raise DataError(
            'A survey takes names and their series, such as {"IBM": fmb.load_sample("IBM")}.'
        )
    name, count = Counter(str(name) for name, _ in named).most_common(1)[0]
    if count > 1:
        raise DataError(
            f"{count} series are named “{name[:60]}”, so they cannot be told apart. Give each a "
            'name of its own, as in {"IBM": ibm, "KO": ko} or pd.concat(…, axis=1, keys=names).'
        )
    return {str(name): volume for name, volume in named}


def _dated(volume: Any) -> pd.Series:
    """Return a series in time order, or refuse one that cannot be cut into periods."""
    if isinstance(volume, FMBError):
        raise DataError(str(volume))
    volume = ordered_series(volume)
    if volume.empty:
        raise DataError("It has no observations.")
    if not isinstance(volume.index, pd.DatetimeIndex):
        raise DataError("It has no dates, so it has no periods.")
    return volume.tz_localize(None) if volume.index.tz else volume


def _own_drivers(table: Any) -> pd.DataFrame:
    if isinstance(table, FMBError):
        raise DataError(str(table))
    if not isinstance(table, pd.DataFrame):
        raise DataError("It has no table of drivers. Give it one under its name.")
    return table


def _require_same_drivers(stocks: list[Stock]) -> None:
    first, *others = stocks
    for other in others:
        if set(other.drivers.columns) != set(first.drivers.columns):
            raise DataError(
                f"{first.name} has the drivers {list(first.drivers.columns)} and {other.name} has "
                f"{list(other.drivers.columns)}, so their parameters would mean different things. "
                "Give every stock the same columns."
            )
