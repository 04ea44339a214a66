"""Builds the usual drivers of volume: the price move, the market's volume and a list of dates."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from fmb_core.arrays import Array
from fmb_core.data.drivers.alignment import as_frame, matched
from fmb_core.data.drivers.dates import read_dates
from fmb_core.data.drivers.meanings import as_days, recorded
from fmb_core.data.faults import find_faults
from fmb_core.data.ordering import ordered_series
from fmb_core.data.prices import prices_of
from fmb_core.data.provenance import provenance
from fmb_core.data.series import spell_date
from fmb_core.data.stretches import breaks
from fmb_core.errors import DataError, SettingsError, require_type

# A date on which nothing was traded marks the next trading day, if that comes this soon.
LONGEST_CLOSURE = pd.Timedelta(days=5)


def drivers_of(
    volume: pd.Series,
    *,
    move: bool = False,
    falls: bool = False,
    market: pd.Series | None = None,
    dates: Iterable[Any] | str | None = None,
    columns: pd.DataFrame | Mapping[str, pd.Series] | None = None,
) -> pd.DataFrame:
    """Build drivers for `fit`, `survey` or `timeline`. Each knows how to put its effect in words.

    Parameters
    ----------
    volume
        A history with dates. A fit of any of its periods picks the rows that it needs.
    move
        Whether to add "move": the absolute log return of the close, in per cent. The closes are
        those of `prices_of`, so a split is no move.
    falls
        Whether to add "move" and "fall", which is the move on days when the price fell and zero
        on the others. Its parameter tells how falls differ from rises.
    market
        The volume of an index or of another stock. "market" is its logarithm, so its parameter
        is an elasticity.
    dates
        Days that "dates" marks with a one, as a list or as text for `read_dates`. A date on which
        nothing was traded marks the next trading day.
    columns
        Further drivers by name, which are matched by date and otherwise left as they are.

    Returns
    -------
    pandas.DataFrame
        On the volume's dates, with NaN where a driver has no value.

    Raises
    ------
    DataError
        If there are no prices, a date cannot be read, or a driver covers none of the days.
    SettingsError
        If no driver is asked for.

    Examples
    --------
    >>> volume = fmb.load_sample("MSFT")
    >>> drivers = fmb.drivers_of(volume, move=True, market=fmb.load_sample("SP500"))
    >>> fmb.fit(volume.loc["2008"], drivers=drivers).params.round(2)[["move", "market"]].tolist()
    [0.04, 0.52]
    """
    for name, switch in {"move": move, "falls": falls}.items():
        require_type(switch, bool | np.bool_, f"{name}=True, or your own series in columns=")
    volume = ordered_series(volume)
    usual: dict[str, Array] = {}
    if move or falls:
        returns = _returns(volume)
        usual["move"] = np.abs(returns)
        if falls:
            usual["fall"] = np.maximum(-returns, 0.0)
    if market is not None:
        usual["market"] = _log_volume(market, _dates_of(volume))
    if dates is not None:
        usual["dates"] = _marks(read_dates(dates), _dates_of(volume))
    further = {} if columns is None else _further(columns, volume.index, usual)
    if not usual and not further:
        raise SettingsError("No driver was asked for. Pass move=True, market=, dates= or columns=.")
    frame = pd.DataFrame(usual | further, volume.index)
    if market is None:
        return recorded(frame, usual, market="")
    return recorded(frame, usual, market=provenance(market).name, faults=find_faults(market))


def _dates_of(volume: pd.Series) -> pd.DatetimeIndex:
    if not isinstance(volume.index, pd.DatetimeIndex) or volume.empty:
        raise DataError("This series has no dates, so nothing can be matched to its days.")
    return volume.index


def _returns(volume: pd.Series) -> Array:
    closes = prices_of(volume, whole=True)
    wanted = _dates_of(volume).tz_localize(None)
    if _is_finer(closes.index, wanted):
        # Weekly volume goes with the week's return, not with that of its last day.
        closes = closes[closes.index.isin(wanted)]
    returns = 100 * np.diff(np.log(closes.to_numpy()), prepend=np.nan)
    returns[breaks(closes.index)] = np.nan
    return pd.Series(returns, closes.index).reindex(wanted).to_numpy()


def _log_volume(market: Any, index: pd.DatetimeIndex) -> Array:
    require_type(market, pd.Series | pd.DataFrame, 'a volume series, such as load_sample("SP500")')
    market = ordered_series(market)
    if not isinstance(market.index, pd.DatetimeIndex):
        raise DataError("The market's volume has no dates. Pass a series that has them.")
    if (market < 0).any():
        raise DataError("The market's volume has negative values. Pass its volume, not returns.")
    traded = market[market > 0]
    if traded.empty:
        raise DataError("The market reports no volume. Choose another index, a fund or a stock.")
    if _is_finer(traded.index, index):
        raise DataError(
            "The market's volume is measured more often than this series. Add it up to the same "
            "steps, as resample(…).sum() does."
        )
    logs = matched(np.log(traded).to_frame("market"), index)["market"].to_numpy()
    if np.isnan(logs).all():
        raise DataError(
            f"The market's volume runs from {spell_date(traded.index[0])} to "
            f"{spell_date(traded.index[-1])}, and shares no day with this series. Choose another "
            "index or stock."
        )
    return logs


def _marks(dates: pd.DatetimeIndex, index: pd.DatetimeIndex) -> Array:
    days = as_days(index)
    trading_days = days.unique()
    if _usual_step(trading_days) > LONGEST_CLOSURE:
        raise DataError(
            "A list of dates marks days, and this series is not daily. Add a column of 0 and 1 "
            "to mark its rows."
        )
    dates = dates[(dates >= trading_days[0]) & (dates <= trading_days[-1])]
    following = trading_days[trading_days.searchsorted(dates)]
    marked = following[following - dates <= LONGEST_CLOSURE]
    if marked.empty:
        raise DataError(
            f"None of the dates is a day of this series, which runs from {spell_date(days[0])} "
            f"to {spell_date(days[-1])}. Check their years."
        )
    return days.isin(marked).astype(float)


def _further(columns: Any, index: pd.Index, taken: Iterable[str]) -> dict[str, Array]:
    frame = as_frame(columns)
    for name in frame.columns.intersection(list(taken)):
        raise DataError(f"A further column is called {name!r}, as another driver is. Rename it.")
    return {name: column.to_numpy() for name, column in matched(frame, index).items()}


def _usual_step(index: pd.Index) -> pd.Timedelta:
    return pd.Timedelta(np.median(np.diff(index.values))) if len(index) > 1 else pd.Timedelta(0)


def _is_finer(source: pd.Index, wanted: pd.Index) -> bool:
    return bool(2 * _usual_step(source) < _usual_step(wanted))
