"""The one shape that every source returns, and the wording of its dates and counts."""

from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike


def volume_series(values: ArrayLike, dates: ArrayLike | None = None) -> pd.Series:
    """Return floats on a sorted, naive `DatetimeIndex`, or on a `RangeIndex` without dates."""
    volume = pd.Series(np.asarray(values, dtype=float), name="Volume")
    if dates is None:
        return volume
    volume.index = pd.DatetimeIndex(np.asarray(dates), name="Date").as_unit("us")
    return volume.sort_index(kind="stable")


def is_intraday(stamps: np.ndarray) -> bool:
    """Tell whether most days have several times."""
    distinct = np.unique(stamps)
    return len(distinct) >= 1.5 * len(np.unique(distinct.astype("M8[D]")))


def has_one_time_a_day(stamps: np.ndarray) -> bool:
    """Tell daily data, stamped at midnight or at the close, from bars and trades within the day."""
    if is_intraday(stamps):
        return False
    distinct = np.unique(stamps)
    days = distinct.astype("M8[D]")
    # Summer time and half-days give a closing time a few values; rare trades have many.
    counts = np.sort(np.unique(distinct - days, return_counts=True)[1])
    return bool(counts[-4:].sum() >= 0.9 * len(distinct))


def spell_date(day: date) -> str:
    """Spell a day so that no reader can mistake its order: 3 March 2008."""
    return f"{day.day} {pd.Timestamp(day).month_name()} {day.year}"


def extent(series: pd.Series) -> str:
    """Give a series' length and dates in a few words, for a repr."""
    length = counted(len(series), "observation")
    if series.empty or not isinstance(series.index, pd.DatetimeIndex):
        return length
    return f"{length}, {series.index[0]:%Y-%m-%d} to {series.index[-1]:%Y-%m-%d}"


def counted(count: int, noun: str) -> str:
    """Join a count and a regular noun: 1 row, 1,200 rows."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
