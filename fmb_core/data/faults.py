"""Faults of a series, which make its days incomparable, and their repair.

A series carries what is known of it in `attrs`, which slicing, arithmetic and pickling keep:

- "splits": candidates from its source, each (first day, new shares per old one, basis);
- "repairs": sentences on what `repair` did;
- "faults": what `with_faults` found in the whole history.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from fmb_core.arrays import Indices, Mask
from fmb_core.data import false_days
from fmb_core.data.level_shifts import SMALLEST_UNIT, is_unadjusted, unannounced_shifts
from fmb_core.data.ordering import ordered_series
from fmb_core.data.series import counted, is_intraday
from fmb_core.data.stretches import breaks
from fmb_core.errors import DataError, FitWarning

FaultKind = Literal[
    "split", "unit", "zeros", "slivers", "filled", "short_sessions", "running_total"
]

_FEWEST_OBSERVATIONS = 20
# Mending one fault can uncover another.
_MOST_ROUNDS = 5
# What is wrong with false days, and what they are called once dropped.
_FALSE_DAYS = {
    "zeros": (
        "Volume is zero {}, though the stock trades heavily: a halt or missing data.",
        "zeros",
    ),
    "slivers": ("Volume is a sliver of its usual level {}, as in an incomplete record.", "slivers"),
    "filled": ("{2} is repeated {0}, as when {1} are filled in.", "filled-in values"),
    "short_sessions": (
        "There are short {1} sessions {0}, each counted as a day.",
        "short sessions",
    ),
}


@dataclass(frozen=True, eq=False)
class Fault:
    """One fault of a series.

    Attributes
    ----------
    kind
        "split", "unit", "zeros", "slivers", "filled", "short_sessions" or "running_total".
    days
        The labels of the faulty rows. For a split or a unit, the first one at the new level.
    ratio
        For a split or a unit, the new level over the old.
    announced
        Whether the source gave the ratio. Otherwise it is estimated from the volume.
    mendable
        Whether `repair` mends it.
    value
        The constant that closed days are filled with, if there is one.
    """

    kind: FaultKind
    days: pd.Index = field(repr=False)
    ratio: float = 1.0
    announced: bool = False
    mendable: bool = True
    value: float | None = None

    def __repr__(self) -> str:
        return f"Fault({self.kind}: {self.warning})"

    def __deepcopy__(self, memo: object) -> "Fault":
        # pandas copies `attrs` deeply in every operation.
        return self

    @property
    def is_shift(self) -> bool:
        """Whether the level jumps here, as opposed to these days being false."""
        return self.kind in ("split", "unit")

    @property
    def warning(self) -> FitWarning:
        """The fault as it stands in `fit.warnings`."""
        if self.kind == "running_total":
            message = f"The values only climb from {_label(self.days[0])} on: a running total."
            remedy = "Repair the series, which takes differences, or read another column."
        elif self.is_shift:
            message = self._describe_shift()
            first = "Repair the series" if self.mendable else "Check the source"
            remedy = f"{first}, or choose a period on one side of that day."
        else:
            value = f"The value {self.value:,.10g}" if self.value else "A value"
            message = _FALSE_DAYS[self.kind][0].format(self._when(), self._closed_days(), value)
            remedy = "Repair the series, which drops such days."
        return FitWarning(f"data_{self.kind}", message, remedy)

    @property
    def mended(self) -> str:
        """What `repair` does about it, in the past tense."""
        if self.kind == "running_total":
            return "Took the differences of a running total."
        if not self.is_shift:
            return f"Dropped {_FALSE_DAYS[self.kind][1]} {self._when()}."
        if self.announced:
            return f"Undid the {self._terms()} split {self._when()}."
        return f"Undid a {self._size()} {self._when()}, a ratio estimated from the volume."

    def _describe_shift(self) -> str:
        if self.announced:
            return f"Volume is not adjusted for the {self._terms()} split {self._when()}."
        cause = "a change of unit" if self.kind == "unit" else "an unadjusted split"
        return f"Volume makes a lasting {self._size()} {self._when()}, as after {cause}."

    def _terms(self) -> str:
        return f"{self.ratio:.4g}-for-1" if self.ratio > 1 else f"1-for-{1 / self.ratio:.4g}"

    def _size(self) -> str:
        size = max(self.ratio, 1 / self.ratio)
        return f"{size:,.0f}-fold {'rise' if self.ratio > 1 else 'fall'}"

    def _when(self) -> str:
        first, last, dated = self.days[0], self.days[-1], isinstance(self.days, pd.DatetimeIndex)
        if len(self.days) == 1:
            return f"{'on' if dated else 'at'} {_label(first)}"
        amount = counted(len(self.days), "day" if dated else "row")
        return f"on {amount} from {_label(first)} to {_label(last)}"

    def _closed_days(self) -> str:
        dated = isinstance(self.days, pd.DatetimeIndex)
        weekdays = self.days.day_of_week if dated else np.zeros(1)
        if self.kind == "short_sessions":
            return " and ".join(("Saturday", "Sunday")[day - 5] for day in np.unique(weekdays))
        return "weekends" if np.mean(weekdays >= 5) > 0.7 else "closed days"


def find_faults(volume: pd.Series) -> tuple[Fault, ...]:
    """Return the faults of a series, in the order of their first days.

    Spikes, crises, half-days and the zeros of a thin stock are not faults. A series with negative
    values is not volume, and has none.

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
    >>> [fault.kind for fault in fmb.data.find_faults(fmb.load_sample("NASDAQ"))]
    ['zeros']
    """
    volume = ordered_series(volume)
    if "faults" in volume.attrs:
        return tuple(_within(volume.attrs["faults"], volume.index))
    found = sorted(_detect(volume), key=lambda each: each[0][0])
    return tuple(fault for _, fault in found)


def with_faults(volume: pd.Series) -> pd.Series:
    """Return a history whose periods report the faults that the whole of it shows.

    A period alone may hold too few days on one side of a fault, and dividing by calendar factors
    hides repeated values. The values must not be edited afterwards.
    """
    noted = volume.copy(deep=False)
    noted.attrs["faults"] = find_faults(volume)
    return noted


def repair(volume: pd.Series) -> pd.Series:
    """Return a series with its splits and changes of unit undone, and its false days dropped.

    Earlier volume is put into the shares of the last day, and a running total is differenced.
    What cannot be mended safely is left, and fits still warn of it. Repair the whole history, then
    take a period: the days around a fault are what shows it.

    Parameters
    ----------
    volume
        A series or an array.

    Returns
    -------
    pandas.Series
        A new series. Its ``attrs["repairs"]`` has a sentence for each thing that was done.

    Raises
    ------
    DataError
        If the series cannot be put in time order; see `in_time_order`.

    Examples
    --------
    >>> volume = fmb.load_sample("IBM")
    >>> volume.loc["2008-07":] *= 1000
    >>> fmb.repair(volume).attrs["repairs"]
    ('Undid a 1,000-fold rise on 2008-07-01, a ratio estimated from the volume.',)
    """
    volume = ordered_series(volume).copy()
    attrs = {name: value for name, value in volume.attrs.items() if name != "faults"}
    done = list(attrs.get("repairs", ()))
    for _ in range(_MOST_ROUNDS):
        found = [(rows, fault) for rows, fault in _detect(volume) if fault.mendable]
        done += [fault.mended for _, fault in sorted(found, key=lambda each: each[0][0])]
        volume = _mend(volume, found)
        if "splits" in attrs and not any(fault.kind == "running_total" for _, fault in found):
            # Each split is now undone, or needed no undoing. No period may judge it again.
            attrs["splits"] = ()
        volume.attrs = attrs
        if not found:
            break
    volume.attrs["repairs"] = tuple(done)
    return volume


def _detect(volume: pd.Series) -> Iterator[tuple[Indices, Fault]]:
    """Yield each fault with its rows. Each check sees only the rows that the earlier ones left."""
    values, index = volume.to_numpy(copy=True), volume.index
    rows = np.flatnonzero(np.isfinite(values))
    if len(rows) < _FEWEST_OBSERVATIONS or values[rows].min() < 0:
        return
    if false_days.running_total(values[rows]):
        yield rows, Fault("running_total", index[rows])
        return
    false: dict[FaultKind, Indices] = {}

    def remove(kind: FaultKind, mask: Mask) -> None:
        nonlocal rows
        false[kind], rows = np.union1d(false.get(kind, rows[:0]), rows[mask]), rows[~mask]

    stamps = index.tz_localize(None).to_numpy() if isinstance(index, pd.DatetimeIndex) else None
    if intraday := stamps is not None and is_intraday(stamps):
        # Bars swing widely within a day and may be empty, so only the days' totals are checked.
        firsts = np.unique(np.asarray(stamps)[rows].astype("M8[D]"), return_index=True)[1]
        values[rows[firsts]], rows = np.add.reduceat(values[rows], firsts), rows[firsts]
    else:
        remove("filled", false_days.filled_days(values[rows]))
        if stamps is not None:
            weekdays = index.day_of_week.to_numpy()
            remove("zeros", false_days.closed_weekdays(values[rows], weekdays[rows]))
            remove("short_sessions", false_days.short_sessions(values[rows], weekdays[rows]))
        remove("zeros", false_days.stray_zeros(values[rows]))
    rows = rows[values[rows] > 0]
    for day, ratio, basis in _checked(volume.attrs.get("splits", ())) if stamps is not None else ():
        row = int(index[rows].tz_localize(None).searchsorted(day))
        if is_unadjusted(np.log(values[rows]), row, ratio, basis):
            yield rows[[row]], Fault("split", index[rows[[row]]], ratio, announced=True)
            values[rows[:row]] *= ratio
    if not intraday:
        remove("slivers", false_days.slivers(values[rows]))
    for kind, at in false.items():
        if len(at):
            constant = len(at) > 1 and kind == "filled" and not np.ptp(volume.iloc[at])
            yield at, Fault(kind, index[at], value=volume.iloc[at[0]] if constant else None)
    for row, ratio, mendable in unannounced_shifts(np.log(values[rows]), breaks(index[rows])):
        kind = "split" if max(ratio, 1 / ratio) < SMALLEST_UNIT else "unit"
        yield rows[[row]], Fault(kind, index[rows[[row]]], ratio, mendable=mendable)


def _checked(splits: Any) -> list[tuple[pd.Timestamp, float, str]]:
    try:
        found = [(pd.Timestamp(day).tz_localize(None), float(r), basis) for day, r, basis in splits]
    except (TypeError, ValueError):
        raise DataError(
            'The series\' attrs["splits"] cannot be read. Give a date, a ratio and a basis for '
            'each split, as in (("2014-06-09", 7.0, "price"),).'
        ) from None
    return [each for each in found if 0 < each[1] < np.inf]


def _within(faults: tuple[Fault, ...], index: pd.Index) -> Iterator[Fault]:
    for fault in faults if len(index) else ():
        days = fault.days
        inside = (days > index[0]) & (days <= index[-1]) if fault.is_shift else days.isin(index)
        if inside.any():
            yield replace(fault, days=days[inside])


def _mend(volume: pd.Series, found: list[tuple[Indices, Fault]]) -> pd.Series:
    values, keep = volume.to_numpy(copy=True), np.ones(len(volume), dtype=bool)
    units = np.ones(len(values))
    for rows, fault in found:
        if fault.kind == "running_total":
            steps = np.diff(values[rows], prepend=0)
            values[rows] = np.where(steps < 0, values[rows], steps)
            # The first value may hold any number of earlier ones.
            keep[rows[0]] = steps[0] <= np.max(values[rows[1:]])
        elif fault.is_shift:
            (units if fault.kind == "unit" else values)[: rows[0]] *= fault.ratio
        else:
            keep[rows] = False
    if np.ptp(units) if len(units) else 0:
        # Shares are the smallest unit, so keep the largest numbers, unless few rows have them.
        factors, counts = np.unique(units, return_counts=True)
        values *= units / factors[counts >= min(_FEWEST_OBSERVATIONS, counts.max())].min()
    return pd.Series(values, volume.index, name=volume.name)[keep]


def _label(label: object) -> str:
    return f"{label:%Y-%m-%d}" if isinstance(label, pd.Timestamp) else f"observation {label}"
