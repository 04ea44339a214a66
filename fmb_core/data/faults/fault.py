"""One fault of a series, and the words for it."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pandas as pd

from fmb_core.data.series import counted
from fmb_core.errors import FitWarning

FaultKind = Literal[
    "split", "unit", "zeros", "slivers", "filled", "short_sessions", "capped", "running_total"
]

_DROPPED = {
    "zeros": "zeros",
    "slivers": "slivers",
    "filled": "filled-in values",
    "short_sessions": "short sessions",
}
GIVE_THE_SPLIT = "If it is a split, repair the series with its date and ratio."


@dataclass(frozen=True, eq=False)
class Fault:
    """One fault of a series.

    Attributes
    ----------
    kind
        "split", "unit", "zeros", "slivers", "filled", "short_sessions", "capped" or
        "running_total".
    days
        The labels of the faulty rows. For a split or a unit, the first one at the new level.
    ratio
        For a split or a unit, the new level over the old.
    announced
        Whether the source or the user gave the ratio. Otherwise it is estimated from the volume.
    mendable
        Whether `repair` mends it.
    value
        The cap, or the constant that closed days are filled with.
    """

    kind: FaultKind
    days: pd.Index = field(repr=False)
    ratio: float = 1.0
    announced: bool = False
    mendable: bool = True
    value: float | None = None

    def __repr__(self) -> str:
        return f"Fault({self.kind}: {self.warning})"

    @property
    def is_shift(self) -> bool:
        """Whether the level jumps here, as opposed to these days being false."""
        return self.kind in ("split", "unit")

    @property
    def warning(self) -> FitWarning:
        """The fault as it stands in `fit.warnings`."""
        return FitWarning(f"data_{self.kind}", self._message(), self._remedy())

    @property
    def mended(self) -> str:
        """What `repair` does about it, in the past tense."""
        if self.kind == "running_total":
            return "Took the differences of a running total."
        if not self.is_shift:
            return f"Dropped {_DROPPED[self.kind]} {when(self.days)}."
        if self.announced:
            return f"Undid the {split_terms(self.ratio)} split {when(self.days)}."
        return f"Undid a {fold(self.ratio)} {when(self.days)}, a ratio estimated from the volume."

    def _message(self) -> str:
        days = when(self.days)
        match self.kind:
            case "running_total":
                return f"The values only climb from {_label(self.days[0])} on: a running total."
            case "capped":
                return f"Volume is capped at {self.value:,.12g} {days}, which hides its peaks."
            case "zeros":
                return (
                    f"Volume is zero {days}, though the stock trades heavily: a halt or missing "
                    "data."
                )
            case "slivers":
                return f"Volume is a sliver of its usual level {days}, as in an incomplete record."
            case "filled":
                value = f"The value {self.value:,.10g}" if self.value else "A value"
                return f"{value} is repeated {days}, as when {self._closed_days()} are filled in."
            case "short_sessions":
                weekdays = " and ".join(sorted(set(self.days.day_name())))
                return f"There are short {weekdays} sessions {days}, each counted as a day."
        if self.announced:
            return f"Volume is not adjusted for the {split_terms(self.ratio)} split {days}."
        cause = "a change of unit" if self.kind == "unit" else "an unadjusted split"
        return f"Volume makes a lasting, roughly {fold(self.ratio)} {days}, as after {cause}."

    def _remedy(self) -> str:
        if self.kind == "running_total":
            return "Repair the series, which takes differences, or read another column."
        if self.kind == "capped":
            return "No repair can restore those days, so use a source without the cap."
        if not self.is_shift:
            return "Repair the series, which drops such days."
        if self.mendable:
            return "Repair the series, or choose a period on one side of that day."
        return f"Check the source, or choose a period on one side of that day. {GIVE_THE_SPLIT}"

    def _closed_days(self) -> str:
        dated = isinstance(self.days, pd.DatetimeIndex)
        return "weekends" if dated and np.mean(self.days.day_of_week >= 5) > 0.7 else "closed days"


def split_terms(ratio: float) -> str:
    """Name a split by its new shares per old one: 7-for-1, 1-for-10."""
    return f"{ratio:.4g}-for-1" if ratio > 1 else f"1-for-{1 / ratio:.4g}"


def fold(ratio: float) -> str:
    """Name a change of level: 1,000-fold rise, 2.5-fold fall."""
    size = max(ratio, 1 / ratio)
    number = f"{size:,.0f}" if size >= 10 else f"{size:.2g}"
    return f"{number}-fold {'rise' if ratio > 1 else 'fall'}"


def when(days: pd.Index) -> str:
    """Say which days, or which rows of an undated series, these are."""
    dated = isinstance(days, pd.DatetimeIndex)
    if len(days) == 1:
        return f"{'on' if dated else 'at'} {_label(days[0])}"
    amount = counted(len(days), "day" if dated else "row")
    return f"on {amount} from {_label(days[0])} to {_label(days[-1])}"


def _label(label: object) -> str:
    return f"{label:%Y-%m-%d}" if isinstance(label, pd.Timestamp) else f"observation {label}"
