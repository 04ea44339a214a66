"""Reading a period, and cutting it out of a series."""

import re
from datetime import date
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fmb_core.data.faults import with_faults
from fmb_core.data.ordering import in_time_order
from fmb_core.data.series import spell_date
from fmb_core.errors import DataError, SettingsError
from fmb_core.settings import require_number

# A longer hole splits the available dates into separate stretches in messages.
_LONG_GAP = pd.Timedelta(days=90)
_MOST_STRETCHES = 4
# A hyphen parts two ends only before a whole year, since "2008-09" is a month.
_BETWEEN_ENDS = re.compile(
    r"\s*(?:\.\.|[–—]|\sto\s|\s-\s|(?<!:[0-9]{2})-(?=[0-9]{4}))\s*", re.IGNORECASE
)
# Pandas would guess at anything else: it reads 200809 as 20 August 2009, and 2005,2007 as 2005.
_AN_END = re.compile(
    r"[0-9]{8}|[0-9]{4}(-?Q[1-4]|[-/. ]([0-9]{1,2}|[a-z]{3,9})([-/. ][0-9]{1,2}([ T].+)?)?)?",
    re.IGNORECASE,
)
HOW_TO_WRITE = "Write a year such as 2008, or a range such as 2005 to 2007 or 2008-09 to 2009-03."


class Period(NamedTuple):
    """A stretch of time: its name in words, and its first and last instant."""

    label: str
    ends: tuple[pd.Timestamp, pd.Timestamp]

    @property
    def dates(self) -> tuple[date, date]:
        """The first and the last day."""
        return self.ends[0].date(), self.ends[1].date()

    @property
    def text(self) -> str:
        """The period as a link holds it: "2008", or "2008-09-01..2009-03-31"."""
        first, last = self.dates
        if first.year == last.year and _is_whole_years(first, last):
            return f"{first.year:04}"
        return f"{first}..{last}"


def parse_period(period: Any) -> Period:
    """Read a period.

    Parameters
    ----------
    period
        A year, quarter, month or day, such as 2008, "2008Q3" or "2008-09". Or a first and a last
        one, both included: a pair, "2005..2007", "2005 to 2007" or "2005-2007".

    Returns
    -------
    Period
        Whole years are labelled "2008" or "2005 to 2007", however they were written.

    Raises
    ------
    SettingsError
        If this is no period, or it starts after its end.
    """
    if isinstance(period, Period):
        return period
    is_pair = isinstance(period, tuple | list)
    ends = period if is_pair else _BETWEEN_ENDS.split(str(period).strip())
    texts = [str(each).strip().removesuffix(" 00:00:00") for each in ends]
    try:
        if len(texts) not in (1, 2) or not all(map(_AN_END.fullmatch, texts)):
            raise ValueError(period)
        first, last = pd.Period(texts[0]).start_time, pd.Period(texts[-1]).end_time
        days = first.date(), last.date()
    except (ValueError, OverflowError, NotImplementedError):
        raise SettingsError(f"“{str(period)[:60]}” is not a period. {HOW_TO_WRITE}") from None
    if first > last:
        raise SettingsError(
            f"The period {' to '.join(texts)} starts after its end. Swap the two dates."
        )
    if _is_whole_years(*days):
        texts = [str(day.year) for day in days]
    return Period(" to ".join(dict.fromkeys(texts)), (first, last))


def select_period(
    volume: pd.Series,
    start: date | str | int | tuple[Any, Any],
    end: date | str | int | None = None,
) -> pd.Series:
    """Return the observations from `start` to `end`, both days included.

    Parameters
    ----------
    volume
        A series with dates.
    start, end
        The first and the last day, month or year: a date, "2008-09-01", "2008-09" or 2008. Without
        `end`, `start` is the whole period: 2008, "2005 to 2007", "2008-09..2009-03" or a pair.

    Returns
    -------
    pandas.Series
        That part of the series, oldest first. It keeps the faults that the whole series shows.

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
    period = with_faults(volume)[(days >= first) & (days <= last)]
    if period.empty:
        raise DataError(
            f"There is no data from {spell_date(start)} to {spell_date(end)}. "
            f"Choose a period within the available dates: {_coverage(volume.index)}."
        )
    return with_faults(period)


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
    return parse_period(period).dates[end]


def _is_whole_years(first: date, last: date) -> bool:
    return (first.month, first.day) == (1, 1) and (last.month, last.day) == (12, 31)


def _coverage(dates: pd.DatetimeIndex) -> str:
    breaks = np.flatnonzero(dates[1:] - dates[:-1] > _LONG_GAP)
    if len(breaks) >= _MOST_STRETCHES:
        return f"{spell_date(dates[0])} to {spell_date(dates[-1])}, with gaps"
    stretches = zip(dates[[0, *(breaks + 1)]], dates[[*breaks, -1]], strict=True)
    return " and ".join(f"{spell_date(first)} to {spell_date(last)}" for first, last in stretches)
