"""What a period learns from its history: faults that it has too few days to show by itself.

A history is searched once. A period whose values are still the history's then needs no search.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any, Self, TypeVar, cast

import numpy as np
import pandas as pd

from fmb_core.arrays import Array, Indices
from fmb_core.caching import cached_property
from fmb_core.data.faults.detection import Found, checks_for, detect
from fmb_core.data.faults.false_days import running_total
from fmb_core.data.faults.fault import Fault
from fmb_core.data.ordering import ordered_series
from fmb_core.data.stretches import labels_of
from fmb_core.errors import DataError

Data = TypeVar("Data")

KEY = "history"
# A series with fewer of the rows that it spans has been thinned, as to weeks.
_SMALLEST_SHARE = 0.5
# Dividing by calendar factors turns few of the daily moves round. Other values turn about half.
_SAME_MOVES = 0.7


class History(str):
    """A copy of a series, kept in its `attrs` and so in those of its periods.

    It is text because pandas writes `attrs` as JSON when it saves a Parquet file. It equals only
    itself, because pandas keeps `attrs` when it joins series that have equal ones.
    """

    values: Array
    index: pd.Index
    splits: Any

    __eq__ = object.__eq__
    __ne__ = object.__ne__
    __hash__ = object.__hash__

    @classmethod
    def of(cls, values: Array, index: pd.Index, splits: Any) -> Self:
        """Record a series in time order. It is searched when its faults are first wanted."""
        history = cls(f"{len(values):,} observations")
        history.values = values.copy()
        history.index = index
        history.splits = splits
        return history

    def __deepcopy__(self, memo: object) -> Self:
        # pandas copies `attrs` deeply in every operation.
        return self

    def __getstate__(self) -> dict[str, Any]:
        # Otherwise each worker would search again.
        return vars(self) | {"found": self.found}

    @cached_property
    def found(self) -> list[Found]:
        """The faults, with their rows."""
        return list(detect(self.values, self.index, self.splits))

    @cached_property
    def is_daily(self) -> bool:
        """Whether every check was made, so that a period could add none."""
        return checks_for(self.values, self.index) == "daily"

    def without(self, is_settled: Callable[[Fault], bool]) -> "History":
        """Return the same history, less some faults."""
        history = History.of(self.values, self.index, self.splits)
        history.found = [each for each in self.found if not is_settled(each.fault)]
        return history

    def rows_of(self, index: pd.Index) -> Indices | None:
        """Return where a period's rows are in the history; None if it is no period of it."""
        own, labels = labels_of(self.index), labels_of(index)
        if not len(labels) or not len(own) or not own.dtype.kind == labels.dtype.kind != "O":
            return None
        start = int(own.searchsorted(labels[:1])[0])
        if np.array_equal(own[start : start + len(labels)], labels):
            return np.arange(start, start + len(labels))
        rows = np.minimum(own.searchsorted(labels), len(own) - 1)
        is_dense = len(rows) >= _SMALLEST_SHARE * (rows[-1] - rows[0] + 1)
        return rows if is_dense and np.array_equal(own[rows], labels) else None


def find_faults(volume: pd.Series) -> tuple[Fault, ...]:
    """Return the faults of a series, in the order of their first days.

    Spikes, crises, half-days and the zeros of a thin stock are not faults. A series with negative
    values is not volume, and has none. False days and caps are looked for only in daily volume.
    A period also has the faults that its history shows on its days.

    Parameters
    ----------
    volume
        A series or an array. Splits that its source knows of are in ``volume.attrs["splits"]``.

    Returns
    -------
    tuple of Fault

    Raises
    ------
    DataError
        If the series cannot be put in time order; see `in_time_order`.

    Examples
    --------
    >>> volume = fmb.load_sample("IBM")
    >>> volume.loc["2008-07-01"] = 0
    >>> [fault.kind for fault in fmb.data.find_faults(volume)]
    ['zeros']
    """
    volume = ordered_series(volume)
    return tuple(each.fault for each in search(volume.to_numpy(), volume.index, volume.attrs))


def with_faults(volume: Data) -> Data:
    """Return a history whose periods also report the faults that the whole of it shows.

    Anything but a series of numbers with one time order is returned as it is.
    """
    if not isinstance(volume, pd.Series) or volume.dtype.kind not in "fiu":
        return volume
    try:
        ordered = ordered_series(volume)
    except DataError:
        return volume
    values, index = ordered.to_numpy(), ordered.index
    earlier, splits = volume.attrs.get(KEY), volume.attrs.get("splits", ())
    history = History.of(values, index, splits)
    if isinstance(earlier, History):
        is_same = np.array_equal(values, earlier.values, equal_nan=True)
        if is_same and index.equals(earlier.index) and _are_equal(splits, earlier.splits):
            return volume
        history.found = search(values, index, volume.attrs)
    noted = volume.copy(deep=False)
    noted.attrs = volume.attrs | {KEY: history}
    return cast(Data, noted)


def search(values: Array, index: pd.Index, attrs: Mapping[Any, Any]) -> list[Found]:
    """Return the faults that a series in time order shows, and those that its history showed."""
    history, splits = attrs.get(KEY), attrs.get("splits", ())
    known: list[Found] = []
    if isinstance(history, History) and (rows := history.rows_of(index)) is not None:
        then = history.values[rows]
        if _is_proportional(values, then):
            known = list(_within(history.found, rows, index))
            is_settled = len(rows) == len(history.values) or (
                history.is_daily and not running_total(values)
            )
            if is_settled and _are_equal(splits, history.splits):
                return sorted(known, key=_first_row)
        elif history.found and _moves_alike(values, then):
            known = list(_not_mended(_within(history.found, rows, index), values, then, index))
    return sorted(_merged(known, list(detect(values, index, splits)), index), key=_first_row)


def _merged(known: list[Found], detected: list[Found], index: pd.Index) -> Iterator[Found]:
    """Join the history's findings and the period's own, so that nothing is reported twice."""
    new = [each for each in detected if not any(_explains(old, each) for old in known)]
    left = [old for old in known if not any(_explains(each, old) for each in new)]
    false: dict[str, Found] = {}
    for rows, fault in [*left, *new]:
        if fault.is_shift:
            yield Found(rows, fault)
        elif fault.kind in false:
            both = np.union1d(rows, false[fault.kind].rows)
            false[fault.kind] = Found(both, replace(fault, days=index[both]))
        else:
            false[fault.kind] = Found(rows, fault)
    yield from false.values()


def _first_row(found: Found) -> int:
    return int(found.rows[0])


def _are_equal(splits: Any, others: Any) -> bool:
    return (
        isinstance(splits, tuple | list) and isinstance(others, tuple | list) and splits == others
    )


def _is_proportional(now: Array, then: Array) -> bool:
    if np.array_equal(now, then):
        return True
    with np.errstate(all="ignore"):
        scale = np.nansum(now) / np.nansum(then)
        return bool(scale > 0 and np.allclose(now, scale * then, rtol=1e-9, atol=0, equal_nan=True))


def _moves_alike(now: Array, then: Array) -> bool:
    """Tell whether changed values still rise and fall with the history's."""
    with np.errstate(invalid="ignore"):
        ours, theirs = np.sign(np.diff(now)), np.sign(np.diff(then))
    moved = np.abs(theirs) == 1
    return bool(moved.any() and np.mean(ours[moved] == theirs[moved]) >= _SAME_MOVES)


def _within(found: list[Found], rows: Indices, index: pd.Index) -> Iterator[Found]:
    """Yield the faults that lie in these rows of the history. A shift needs rows on both sides."""
    for where, fault in found:
        if where[0] > rows[-1] or where[-1] < rows[0]:
            continue
        if fault.is_shift:
            here = rows.searchsorted(where)
            here = here[here > 0]
        else:
            here = np.flatnonzero(np.isin(rows, where))
        if len(here):
            yield Found(here, replace(fault, days=index[here]))


def _not_mended(
    found: Iterator[Found], now: Array, then: Array, index: pd.Index
) -> Iterator[Found]:
    """Yield what is left of the history's faults in values that have been changed since."""
    untouched = now == then
    for rows, fault in found:
        if fault.is_shift:
            row = rows[0]
            with np.errstate(all="ignore"):
                # Undoing the shift divides that day's move by the ratio.
                undone = np.log((then[row] / then[row - 1]) / (now[row] / now[row - 1]))
            if not undone / np.log(fault.ratio) > 0.5:
                yield Found(rows, fault)
            continue
        # Where only some days were edited, those were corrected.
        left = rows[untouched[rows]] if untouched.mean() > 0.5 else _still_false(fault, now, rows)
        if len(left):
            yield Found(left, replace(fault, days=index[left]))


def _still_false(fault: Fault, values: Array, rows: Indices) -> Indices:
    rows = rows[np.isfinite(values[rows])]
    if fault.kind == "zeros":
        return rows[values[rows] == 0]
    if fault.kind in ("slivers", "short_sessions") and 0 < len(rows) < len(values):
        usual = np.nanmedian(np.delete(values, rows))
        return rows if np.median(values[rows]) < usual / 2 else rows[:0]
    return rows


def _explains(known: Found, new: Found) -> bool:
    """Tell whether one finding accounts for another."""
    if known.fault.kind == "running_total":
        return True
    if new.fault.announced and not known.fault.announced:
        return False
    if new.fault.is_shift or known.fault.is_shift:
        # Near the end of a period, a shift and a run of false days look alike.
        ends = np.array([known.rows[0], known.rows[-1] + 1])
        touching = np.abs(ends[:, None] - [new.rows[0], new.rows[-1] + 1]).min() <= 3
        low_run = {new.fault.kind, known.fault.kind} <= {"split", "unit", "slivers"}
        return bool(touching and low_run)
    return bool(np.isin(new.rows, known.rows).all())
