"""Checks the splits that a user gives to `repair`."""

from collections.abc import Mapping
from datetime import date
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from fmb_core.data.stretches import local_times
from fmb_core.errors import DataError

_LARGEST_SPLIT = 1e6
_EXAMPLE = 'such as splits={"2014-06-09": 7}'


def given_splits(splits: Any, index: pd.Index) -> dict[pd.Timestamp, float]:
    """Return the ratio of each split by its first day, in order."""
    if splits is None:
        return {}
    if not isinstance(splits, Mapping | pd.Series):
        raise DataError(f"Give the splits as a mapping from dates to ratios, {_EXAMPLE}.")
    given: dict[pd.Timestamp, float] = {}
    for label, ratio in splits.items():
        day = _split_day(label, index)
        is_number = isinstance(ratio, Real) and not isinstance(ratio, bool)
        if not is_number or not 1 / _LARGEST_SPLIT <= ratio <= _LARGEST_SPLIT or ratio == 1:
            raise DataError(
                f"The split on {day:%Y-%m-%d} has the ratio {ratio!r:.30}. Give the new shares for "
                "each old one: 7 for a 7-for-1 split, or 0.1 for a 1-for-10."
            )
        if day in given:
            raise DataError(f"Two splits are given for {day:%Y-%m-%d}. Keep one of them.")
        given[day] = float(ratio)
    return dict(sorted(given.items()))


def _split_day(label: Any, index: pd.Index) -> pd.Timestamp:
    try:
        # Only this spelling of a date has one reading.
        moment = date.fromisoformat(label.strip()[:10]) if isinstance(label, str) else label
        if not isinstance(moment, date | np.datetime64) or pd.isna(moment):
            raise ValueError(label)
        day = pd.Timestamp(moment).tz_localize(None).normalize()
    except ValueError:
        raise DataError(
            f"{label!r:.40} is not the date of a split. Write the year first, {_EXAMPLE}."
        ) from None
    stamps = local_times(index)
    if stamps is None or not len(stamps):
        raise DataError("This series has no dates, so a split has no place in it. Give it dates.")
    first, last = pd.Timestamp(stamps[0]), pd.Timestamp(stamps[-1])
    if not first.date() < day.date() <= last.date():
        raise DataError(
            f"The series runs from {first:%Y-%m-%d} to {last:%Y-%m-%d}, so it has no days on both "
            f"sides of a split on {day:%Y-%m-%d}. Correct the date, or leave that split out."
        )
    return day
