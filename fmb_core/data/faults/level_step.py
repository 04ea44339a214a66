"""One step in the level of a period. It inflates the persistence, whether it is a fault or news."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from fmb_core.arrays import Array
from fmb_core.data.faults.fault import GIVE_THE_SPLIT, fold, when
from fmb_core.errors import FitWarning

# The observations that each level must last, and that show whether the step is abrupt.
_SIDE = 20
_SMALLEST_RATIO = 2.0
_SMALLEST_NEARBY_RATIO = 1.5
_SMALLEST_SHARE = 0.4


@dataclass(frozen=True, eq=False)
class LevelStep:
    """A step in the level.

    Attributes
    ----------
    row, days
        The position of the first observation at the new level, and an index of its label.
    ratio
        The new level over the old. The level wanders anyway, so it is too rough to repair by.
    """

    row: int
    days: pd.Index = field(repr=False)
    ratio: float

    @property
    def warning(self) -> FitWarning:
        """The step in words."""
        return FitWarning(
            "data_step",
            f"Volume steps to another level {when(self.days)}, or within days of it: a "
            f"{fold(self.ratio)}, which may be news or an unadjusted split.",
            f"Choose a period on one side of that day. {GIVE_THE_SPLIT}",
        )


def find_step(values: Array, index: pd.Index) -> LevelStep | None:
    """Return the step in the level that dominates a series, if one does.

    It is the least-squares step in log volume among those at least 20 observations from either
    end. It counts if its ratio is at least 2, it explains 40% of the variance, and the medians of
    the 20 observations on either side differ by a factor of 1.5.
    """
    rows = np.flatnonzero((values > 0) & (values < np.inf))
    length = len(rows)
    if length < 2 * _SIDE or (values < 0).any():
        return None
    logs = np.log(values[rows])
    logs -= logs.sum() / length
    left = np.arange(_SIDE, length - _SIDE + 1)
    weights = left * (length - left) / length
    sizes = -logs.cumsum()[left - 1] / weights
    explained = sizes**2 * weights
    best = int(explained.argmax())
    at, size = left[best], sizes[best]
    if abs(size) < np.log(_SMALLEST_RATIO) or explained[best] < _SMALLEST_SHARE * (logs @ logs):
        return None
    nearby = np.median(logs[at : at + _SIDE]) - np.median(logs[at - _SIDE : at])
    if nearby * np.sign(size) < np.log(_SMALLEST_NEARBY_RATIO):
        return None
    return LevelStep(int(rows[at]), index[rows[[at]]], float(np.exp(size)))
