"""Mending the faults of a series."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd

from fmb_core.arrays import Array, Mask
from fmb_core.data import provenance
from fmb_core.data.faults.detection import Found, announced_splits
from fmb_core.data.faults.false_days import runs
from fmb_core.data.faults.fault import Fault
from fmb_core.data.faults.given_splits import given_splits
from fmb_core.data.faults.history import KEY, History, search, with_faults
from fmb_core.data.faults.level_shifts import moves_with
from fmb_core.data.faults.record import Repair
from fmb_core.data.ordering import ordered_series
from fmb_core.data.prices import with_prices_split
from fmb_core.data.stretches import labels_of, local_times

LABEL = "repaired"
# Mending one fault can uncover another.
_MOST_ROUNDS = 5
_FEWEST_IN_A_UNIT = 20
# Sources differ by a few days on the date of one split.
SAME_SPLIT = pd.Timedelta(days=10)
# A jump this near a split that the user gave is that split's doing, and is not estimated away.
_NEAR_A_SPLIT = pd.Timedelta(days=60)


def repair(volume: pd.Series, splits: Mapping[Any, float] | None = None) -> pd.Series:
    """Return a series with its splits and changes of unit undone, and its false days dropped.

    Earlier volume is put into the shares of the last day, and a running total is differenced.
    What cannot be mended safely is left, and fits still warn of it. They also warn of a ratio that
    was estimated from the volume. Repair the whole history, then take a period: the days around a
    fault are what shows it.

    Parameters
    ----------
    volume
        A series or an array.
    splits
        Splits that the volume is not adjusted for: the first day in the new shares, and the new
        shares for each old one. They replace what the source or the volume suggests there.

    Returns
    -------
    pandas.Series
        A new series. Its ``attrs["repairs"]`` has a sentence for each thing that was done.

    Raises
    ------
    DataError
        If the series cannot be put in time order, or a split has no date within it or no ratio.

    Examples
    --------
    >>> volume = fmb.load_sample("IBM")
    >>> volume.loc["2008-07":] *= 3
    >>> fmb.repair(volume, splits={"2008-07-01": 3}).attrs["repairs"]
    ('Undid the 3-for-1 split on 2008-07-01.',)
    """
    volume = ordered_series(volume)
    values, index = volume.to_numpy(copy=True), volume.index
    given = given_splits(splits, index)
    attrs = dict(with_prices_split(volume, given).attrs)
    done = list(attrs.get("repairs", ()))
    for _ in range(_MOST_ROUNDS):
        found = search(values, index, attrs)
        is_total = any(each.fault.kind == "running_total" for each in found)
        if given and not is_total:
            for day, ratio in given.items():
                done = _undo_split(values, index, day, ratio, done)
            attrs = _without_splits_near(list(given), attrs)
            given = {}
            found = search(values, index, attrs)
        found = [each for each in found if _is_to_mend(each.fault, done)]
        if found:
            values, keep, repairs = _mend(values, index, found)
            values, index = values[keep], index[keep]
            done += repairs
        if "splits" in attrs and not is_total:
            # Each split is now undone, or needed no undoing. No period may judge it again.
            attrs["splits"] = ()
        if not found:
            break
    mended = pd.Series(values, index, name=volume.name)
    mended.attrs = attrs | {"repairs": tuple(done)}
    return _noted(with_faults(mended), volume, done)


def _noted(mended: pd.Series, volume: pd.Series, done: list[str]) -> pd.Series:
    """Give each repair to the captions of the periods whose days it changed."""
    others = [each for each in provenance.provenance(volume).steps if each.label != LABEL]
    repairs = [
        provenance.Step(LABEL, f"Repaired: {each[0].lower()}{each[1:]}", each.touches)
        for each in done
        if isinstance(each, Repair)
    ]
    if not repairs:
        return mended
    return provenance.with_steps(provenance.derived(mended, volume), (*others, *repairs))


def _undo_split(
    values: Array, index: pd.Index, day: pd.Timestamp, ratio: float, done: list[str]
) -> list[str]:
    """Rescale the earlier `values` in place, and return the record with this repair in it."""
    stamps, kept = labels_of(index), []
    for each in done:
        if isinstance(each, Repair) and _is_shift_near(each.fault, [day], SAME_SPLIT):
            # The same split was undone before, perhaps by another ratio, so take that back.
            values[: stamps.searchsorted(labels_of(each.fault.days)[0])] /= each.fault.ratio
        else:
            kept.append(each)
    row = int(stamps.searchsorted(day.to_datetime64()))
    record = Repair.of(Fault("split", index[[row]], ratio, announced=True))
    record.spans = ((stamps[0], stamps[row - 1]),)
    record.given = True
    record.doubtful = not moves_with(values, row, ratio)
    values[:row] *= ratio
    return [*kept, record]


def _without_splits_near(days: list[pd.Timestamp], attrs: dict[Any, Any]) -> dict[Any, Any]:
    """Forget what the source and the history say of the splits that the user has given."""
    attrs = dict(attrs)
    if "splits" in attrs:
        attrs["splits"] = tuple(
            each
            for each in announced_splits(attrs["splits"])
            if all(abs(each.day - day) > SAME_SPLIT for day in days)
        )
    if isinstance(attrs.get(KEY), History):
        attrs[KEY] = attrs[KEY].without(lambda fault: _is_shift_near(fault, days, SAME_SPLIT))
    return attrs


def _is_shift_near(fault: Fault, days: Collection[pd.Timestamp], reach: pd.Timedelta) -> bool:
    stamps = local_times(fault.days)
    if not fault.is_shift or stamps is None:
        return False
    return any(abs(pd.Timestamp(stamps[0]) - day) <= reach for day in days)


def _is_to_mend(fault: Fault, done: list[str]) -> bool:
    if fault.announced:
        return True
    given = [each.fault for each in done if isinstance(each, Repair) and each.given]
    days = [pd.Timestamp(labels_of(each.days)[0]) for each in given]
    return fault.mendable and not _is_shift_near(fault, days, _NEAR_A_SPLIT)


def _mend(values: Array, index: pd.Index, found: list[Found]) -> tuple[Array, Mask, list[str]]:
    """Return the mended values, the rows to keep, and the record."""
    values, keep = values.copy(), np.ones(len(values), dtype=bool)
    units, shares = np.ones((2, len(values)))
    for rows, fault in found:
        if fault.kind == "running_total":
            steps = np.diff(values[rows], prepend=0)
            values[rows] = np.where(steps < 0, values[rows], steps)
            # The first value may hold any number of earlier ones.
            keep[rows[0]] = steps[0] <= np.max(values[rows[1:]], initial=0)
        elif fault.is_shift:
            (units if fault.kind == "unit" else shares)[: rows[0]] *= fault.ratio
        else:
            keep[rows] = False
    if (units != 1).any():
        # Shares are the smallest unit, so keep the largest numbers, unless few rows have them.
        factors, counts = np.unique(units, return_counts=True)
        units /= factors[counts >= min(_FEWEST_IN_A_UNIT, counts.max())].min()
    values *= units * shares
    repairs: list[str] = []
    for _, fault in found:
        record = Repair.of(fault)
        if fault.kind == "unit":
            record.spans = _spans(index, ~np.isclose(units, 1))
        elif fault.kind == "split":
            record.spans = _spans(index, ~np.isclose(shares, 1))
        repairs.append(record)
    return values, keep, repairs


def _spans(index: pd.Index, moved: Mask) -> tuple[tuple[Any, Any], ...]:
    starts, stops = runs(moved)
    labels = labels_of(index)
    return tuple(zip(labels[starts], labels[stops - 1], strict=True))
