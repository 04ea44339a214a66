"""The record of what `repair` did to which days, and what a period must be told of it."""

from collections.abc import Mapping
from typing import Any, Protocol, Self

import numpy as np
import pandas as pd

from fmb_core.data.faults.fault import GIVE_THE_SPLIT, Fault, fold, split_terms, when
from fmb_core.data.stretches import labels_of
from fmb_core.errors import FitWarning

# A day that was dropped from either end of a period lies just outside what is left of it.
_JUST_OUTSIDE = np.timedelta64(7, "D")


class Labelled(Protocol):
    """A series or a fit."""

    @property
    def index(self) -> pd.Index:
        """The dates."""

    @property
    def attrs(self) -> Mapping[Any, Any]:
        """What the series knows of itself."""


class Repair(str):
    """A sentence in ``attrs["repairs"]``, which knows the fault that it is about.

    Attributes
    ----------
    spans
        For a shift, the first and the last label of each stretch that was rescaled.
    given, doubtful
        Whether the user gave this split, and whether the volume failed to show it.
    """

    fault: Fault
    spans: tuple[tuple[Any, Any], ...] = ()
    given: bool = False
    doubtful: bool = False

    @classmethod
    def of(cls, fault: Fault) -> Self:
        """Record that a fault was mended."""
        record = cls(fault.mended)
        record.fault = fault
        return record

    def __deepcopy__(self, memo: object) -> Self:
        # pandas copies `attrs` deeply in every operation.
        return self

    @property
    def warning(self) -> FitWarning | None:
        """The doubt that stays after a shift was undone by a ratio which may be wrong."""
        fault = self.fault
        if self.doubtful:
            return FitWarning(
                "data_doubtful_split",
                f"The {split_terms(fault.ratio)} split {when(fault.days)} was undone as given, "
                "but the volume did not move with it, so it may have been adjusted already.",
                "Check the date and the ratio, or leave that split out.",
            )
        if fault.is_shift and not fault.announced:
            return FitWarning(
                "data_estimated_ratio",
                f"A {fold(fault.ratio)} {when(fault.days)} was undone by a ratio estimated from "
                "the volume. If that ratio is wrong, a step is left that inflates the persistence.",
                f"Check the source. {GIVE_THE_SPLIT}",
            )
        return None

    def touches(self, index: pd.Index) -> bool:
        """Tell whether this changed a period. One that has lost its dates counts as changed."""
        ends = self._ends(index)
        if ends is None:
            return len(index) > 0
        first, last = ends
        if self.fault.is_shift:
            return any(start <= last and stop >= first for start, stop in self.spans)
        if isinstance(first, np.datetime64):
            first = max(first - _JUST_OUTSIDE, first.astype("M8[Y]"))
            year_after = last.astype("M8[Y]") + np.timedelta64(1, "Y")
            last = min(last + _JUST_OUTSIDE, year_after - np.timedelta64(1, "s"))
        days = labels_of(self.fault.days)
        return bool(((days >= first) & (days <= last)).any())

    def is_shift_within(self, index: pd.Index) -> bool:
        """Tell whether this undid a shift that has days of a period on both sides."""
        ends = self._ends(index) if self.fault.is_shift else None
        return ends is not None and bool(ends[0] < labels_of(self.fault.days)[0] <= ends[1])

    def _ends(self, index: pd.Index) -> tuple[Any, Any] | None:
        labels = labels_of(index)
        if len(labels) and labels.dtype.kind == labels_of(self.fault.days).dtype.kind != "O":
            return labels.min(), labels.max()
        return None


def repairs_in(series: Labelled) -> tuple[str, ...]:
    """Return the repairs that changed the days of a period, or of its fit, a sentence each."""
    return tuple(
        str(each)
        for each in series.attrs.get("repairs", ())
        if not isinstance(each, Repair) or each.touches(series.index)
    )


def shifts_undone(index: pd.Index, attrs: Mapping[Any, Any]) -> list[Repair]:
    """Return the repairs of the shifts that lay within a period."""
    repairs = attrs.get("repairs", ())
    return [each for each in repairs if isinstance(each, Repair) and each.is_shift_within(index)]
