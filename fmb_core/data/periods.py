"""Cutting a calendar year or a range of dates out of a series."""

from datetime import date

import numpy as np
import pandas as pd

from fmb_core.data.ordering import in_time_order
from fmb_core.data.series import spell_date
from fmb_core.errors import DataError

# A longer hole splits the available dates into separate stretches in messages.
_LONG_GAP = pd.Timedelta(days=90)
_MOST_STRETCHES = 4


def select_period(volume: pd.Series, start: date, end: date) -> pd.Series:
    """Return the observations from `start` to `end`, both days included.

    Parameters
    ----------
    volume
        A series with dates.
    start, end
        The first and the last day.

    Returns
    -------
    pandas.Series
        That part of the series, oldest first.

    Raises
    ------
    DataError
        If the series has no dates, or none in the period. The message gives those that it has.
    """
    volume = in_time_order(volume)
    if not isinstance(getattr(volume, "index", None), pd.DatetimeIndex):
        raise DataError("This series has no dates, so it has no periods. Use the whole series.")
    if volume.empty:
        raise DataError("This series has no observations. Choose another one.")
    first, last = np.datetime64(start, "D"), np.datetime64(end, "D")
    if first > last:
        raise DataError(
            f"The period starts on {spell_date(start)}, after its end on {spell_date(end)}. "
            f"Swap the two dates. The series covers {_coverage(volume.index)}."
        )
    days = volume.index.tz_localize(None).to_numpy().astype("datetime64[D]")
    period = volume[(days >= first) & (days <= last)]
    if period.empty:
        raise DataError(
            f"There is no data from {spell_date(start)} to {spell_date(end)}. "
            f"Choose a period within the available dates: {_coverage(volume.index)}."
        )
    return period


def available_years(volume: pd.Series, minimum: int = 60) -> list[int]:
    """Return, in order, the calendar years that hold at least `minimum` observations.

    Parameters
    ----------
    volume
        A series or an array.
    minimum
        The fewest observations that make a year available.

    Returns
    -------
    list of int
        The years; none for a series without dates.

    Raises
    ------
    DataError
        If the series cannot be put in time order; see `in_time_order`.
    """
    volume = in_time_order(volume)
    if not isinstance(getattr(volume, "index", None), pd.DatetimeIndex):
        return []
    years, counts = np.unique(volume.index.year, return_counts=True)
    return [int(year) for year in years[counts >= minimum]]


def _coverage(dates: pd.DatetimeIndex) -> str:
    breaks = np.flatnonzero(dates[1:] - dates[:-1] > _LONG_GAP)
    if len(breaks) >= _MOST_STRETCHES:
        return f"{spell_date(dates[0])} to {spell_date(dates[-1])}, with gaps"
    stretches = zip(dates[[0, *(breaks + 1)]], dates[[*breaks, -1]], strict=True)
    return " and ".join(f"{spell_date(first)} to {spell_date(last)}" for first, last in stretches)
