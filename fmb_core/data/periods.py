"""Cutting a calendar year or a range of dates out of a series."""

import re
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from fmb_core.data.ordering import in_time_order
from fmb_core.data.series import spell_date
from fmb_core.errors import DataError, SettingsError
from fmb_core.settings import require_number

# A longer hole splits the available dates into separate stretches in messages.
_LONG_GAP = pd.Timedelta(days=90)
_MOST_STRETCHES = 4


def select_period(
    volume: pd.Series, start: date | str | int, end: date | str | int | None = None
) -> pd.Series:
    """Return the observations from `start` to `end`, both days included.

    Parameters
    ----------
    volume
        A series with dates.
    start, end
        The first and the last day, month or year: a date, "2008-09-01", "2008-09" or 2008. Without
        `end`, the period is `start` alone.

    Returns
    -------
    pandas.Series
        That part of the series, oldest first.

    Raises
    ------
    DataError
        If the series has no dates, or none in the period. The message gives those that it has.
    SettingsError
        If `start` or `end` is not a date.

    Examples
    --------
    >>> len(fmb.select_period(fmb.load_sample("MSFT"), "2008-09", 2008))
    85
    """
    volume = in_time_order(volume)
    if not hasattr(volume, "loc") or not isinstance(volume.index, pd.DatetimeIndex):
        raise DataError("This series has no dates, so it has no periods. Use the whole series.")
    if volume.empty:
        raise DataError("This series has no observations. Choose another one.")
    start, end = _day(start, 0), _day(start if end is None else end, 1)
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


def parse_period(period: Any) -> tuple[str, tuple[pd.Timestamp, pd.Timestamp]]:
    """Return the label and the ends of 2008, "2008Q3", "2007..2009" or a pair of such ends."""
    ends = period if isinstance(period, tuple | list) else re.split(r"\.\.| to ", str(period))
    texts = [str(each).strip().removesuffix(" 00:00:00") for each in ends]
    try:
        if len(texts) not in (1, 2) or not all(re.match(r"\d{4}", each) for each in texts):
            raise ValueError(period)
        first, last = pd.Period(texts[0]).start_time, pd.Period(texts[-1]).end_time
    except ValueError:
        raise SettingsError(
            f"{str(period)[:60]!r} is not a period. Write a year such as 2008, or a first and a "
            'last day such as ("2008-09-01", "2009-03-31").'
        ) from None
    label = " to ".join(dict.fromkeys(texts))
    if first > last:
        raise SettingsError(f"The period {label} starts after its end. Swap the two dates.")
    return label, (first, last)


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
    require_number("The minimum", minimum)
    volume = in_time_order(volume)
    if not isinstance(getattr(volume, "index", None), pd.DatetimeIndex):
        return []
    years, counts = np.unique(volume.index.year, return_counts=True)
    return [int(year) for year in years[counts >= minimum]]


def _day(period: Any, end: int) -> date:
    """Return the first day of a period, or with `end` 1 its last."""
    if isinstance(period, date) and period is not pd.NaT:
        return date(period.year, period.month, period.day)
    return parse_period(period)[1][end].date()


def _coverage(dates: pd.DatetimeIndex) -> str:
    breaks = np.flatnonzero(dates[1:] - dates[:-1] > _LONG_GAP)
    if len(breaks) >= _MOST_STRETCHES:
        return f"{spell_date(dates[0])} to {spell_date(dates[-1])}, with gaps"
    stretches = zip(dates[[0, *(breaks + 1)]], dates[[*breaks, -1]], strict=True)
    return " and ".join(f"{spell_date(first)} to {spell_date(last)}" for first, last in stretches)
