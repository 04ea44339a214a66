"""Puts a parameter that carries the data's units on a scale on which stocks compare.

That is its value for the series divided by the stock's average over its whole history. One
average serves all of a stock's periods, so a change between them keeps its meaning.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fmb_core.data.faults import find_faults
from fmb_core.errors import FitWarning
from fmb_core.inference.curves.interval import Interval
from fmb_core.models.base import Model

# A value this many times the ninth decile is an error or a freak, and would swamp the average.
WILD = 100


def average_size(history: pd.Series) -> float:
    """Return the mean absolute value, or one for a series of zeros.

    Missing, infinite and wild values are left out, so that they spoil only their own period.
    """
    sizes = np.abs(history.to_numpy(dtype=float))
    sizes = sizes[np.isfinite(sizes)]
    if not sizes.any():
        return 1.0
    return float(sizes[sizes <= WILD * np.quantile(sizes[sizes > 0], 0.9)].mean())


class Scale:
    """A history's average, in the unit that each of its periods is counted in.

    An unadjusted split or a change of unit in one year would otherwise distort every other year.
    """

    def __init__(self, history: pd.Series) -> None:
        self._shifts = [fault for fault in find_faults(history) if fault.is_shift]
        # The unit of each row, as a multiple of the last row's.
        self._units = np.ones(len(history))
        for fault in self._shifts:
            if fault.mendable or fault.kind == "unit":
                self._units[history.index < fault.days[0]] /= fault.ratio
        self._average = average_size(history / self._units)

    def divisor(self, rows: slice) -> float:
        """Return the average in the unit that most of these rows have."""
        units = self._units[rows]
        return self._average * float(np.median(units) if self._shifts else 1.0)

    def warning(self, model: Model) -> FitWarning | None:
        """Warn if the average spans a jump in the level whose size is not known for certain."""
        if all(fault.announced for fault in self._shifts):
            return None
        return FitWarning(
            "data_average",
            "This is measured against the stock's average over all years, and the level of its "
            "volume jumps in one of them by a factor that had to be estimated.",
            "Repair the series, or survey the years on one side of that jump.",
            tuple(name for name in model.targets if depends_on_units(model, name)),
        )


def shifts_with_units(model: Model, target: str) -> bool:
    """Tell whether other units add to a target, as to log-ACD's ω, so that it needs a new fit."""
    shift = model.unit_change(np.full(2, 2.0), np.ones(len(model.parameters))).shift
    return target in model.targets and bool(model.targets[target] @ shift)


def depends_on_units(model: Model, target: str) -> bool:
    """Tell whether a target would differ between two stocks that differ only in size."""
    return model.describe(target).unit == "data" or shifts_with_units(model, target)


def divided(interval: Interval, divisor: float) -> Interval:
    """Return an interval in a larger unit. Scripts exported by version 0.2.0 call this."""
    numbers = ("estimate", "lower", "upper", "lower_error", "upper_error")
    changes: dict[str, Any] = {name: getattr(interval, name) / divisor for name in numbers}
    return replace(interval, **changes)
