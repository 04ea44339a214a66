"""The search of one series for faults. Each check sees only the rows that earlier ones left."""

from collections.abc import Iterator
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from fmb_core.arrays import Array, Indices, Mask
from fmb_core.data.faults import false_days
from fmb_core.data.faults.fault import Fault, FaultKind
from fmb_core.data.faults.level_shifts import SMALLEST_UNIT, is_unadjusted, unannounced_shifts
from fmb_core.data.series import is_intraday
from fmb_core.data.stretches import breaks, local_times
from fmb_core.errors import DataError

Checks = Literal["none", "daily", "intraday", "other"]

_FEWEST_OBSERVATIONS = 20
# 1 January 1970, NumPy's day zero, was a Thursday.
_FIRST_WEEKDAY = 3


class Found(NamedTuple):
    """A fault with its rows."""

    rows: Indices
    fault: Fault


class Split(NamedTuple):
    """A split that a source knows of: its first day, its ratio, and what shows it."""

    day: pd.Timestamp
    ratio: float
    basis: str


def detect(values: Array, index: pd.Index, splits: Any) -> Iterator[Found]:
    """Yield each fault of a series in time order."""
    rows = np.flatnonzero(np.isfinite(values))
    spacing = checks_for(values, index)
    if spacing == "none":
        return
    if false_days.running_total(values[rows]):
        yield Found(rows, Fault("running_total", index[rows]))
        return
    given, values, stamps = values, values.copy(), local_times(index)
    false: dict[FaultKind, Indices] = {}

    def remove(kind: FaultKind, mask: Mask) -> None:
        nonlocal rows
        if mask.any():
            false[kind] = np.union1d(false.get(kind, rows[:0]), rows[mask])
            rows = rows[~mask]

    if stamps is not None and spacing == "intraday":
        # Bars swing widely within a day and may be empty, so only the days' totals are checked.
        firsts = np.unique(stamps[rows].astype("M8[D]"), return_index=True)[1]
        values[rows[firsts]] = np.add.reduceat(values[rows], firsts)
        rows = rows[firsts]
    elif spacing == "daily":
        remove("capped", false_days.capped_days(values[rows]))
        remove("filled", false_days.filled_days(values[rows]))
        if stamps is not None:
            weekdays = (stamps.astype("M8[D]").astype(np.intp) + _FIRST_WEEKDAY) % 7
            remove("zeros", false_days.closed_weekdays(values[rows], weekdays[rows]))
            remove("short_sessions", false_days.short_sessions(values[rows], weekdays[rows]))
        remove("zeros", false_days.stray_zeros(values[rows]))
    rows = rows[values[rows] > 0]
    for day, ratio, basis in announced_splits(splits):
        row = 0 if stamps is None else int(stamps[rows].searchsorted(day.to_datetime64()))
        if 0 < row < len(rows) and is_unadjusted(np.log(values[rows]), row, ratio, basis):
            yield Found(rows[[row]], Fault("split", index[rows[[row]]], ratio, announced=True))
            values[rows[:row]] *= ratio
    if spacing == "daily":
        remove("slivers", false_days.slivers(values[rows]))
    for kind, at in false.items():
        constant = kind == "capped" or (kind == "filled" and len(at) > 1 and not np.ptp(given[at]))
        value = float(given[at[0]]) if constant else None
        yield Found(at, Fault(kind, index[at], mendable=kind != "capped", value=value))
    gaps = np.searchsorted(rows, breaks(index))
    shifts = unannounced_shifts(np.log(values[rows]), gaps, daily=spacing != "other")
    for row, ratio, mendable in shifts:
        kind = "split" if max(ratio, 1 / ratio) < SMALLEST_UNIT else "unit"
        yield Found(rows[[row]], Fault(kind, index[rows[[row]]], ratio, mendable=mendable))


def checks_for(values: Array, index: pd.Index) -> Checks:
    """Tell which checks suit a series. Without dates, only a liquid stock's days are recognised."""
    finite, stamps = np.isfinite(values), local_times(index)
    values = values[finite]
    if len(values) < _FEWEST_OBSERVATIONS or values.min() < 0:
        return "none"
    if stamps is None:
        return "daily" if false_days.looks_like_daily_volume(values) else "other"
    steps = np.diff(stamps[finite].astype("M8[D]").astype(np.intp))
    if not steps.all() and is_intraday(stamps):
        return "intraday"
    return "daily" if np.count_nonzero(steps == 1) >= len(steps) / 2 else "other"


def announced_splits(splits: Any) -> list[Split]:
    """Read the splits that a source has left in a series' `attrs`."""
    try:
        found = [
            Split(pd.Timestamp(day).tz_localize(None), float(ratio), basis)
            for day, ratio, basis in splits
        ]
    except (TypeError, ValueError):
        raise DataError(
            'The series\' attrs["splits"] cannot be read. Give a date, a ratio and a basis for '
            'each split, as in (("2014-06-09", 7.0, "price"),).'
        ) from None
    return [each for each in found if 0 < each.ratio < np.inf]
