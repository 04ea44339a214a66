"""Puts a parameter that carries the data's units on a scale on which stocks compare.

That is its value for the series divided by the stock's average over its whole history. One
divisor serves all of a stock's periods, so a change between them keeps its meaning.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from fmb_core.inference.curves.interval import Interval
from fmb_core.models.base import Model


def average_size(history: pd.Series) -> float:
    """Return the divisor: the mean absolute value, or one for a series of zeros."""
    return float(history.abs().mean()) or 1.0


def shifts_with_units(model: Model, target: str) -> bool:
    """Tell whether other units add to a target, as to log-ACD's ω, so that it needs a new fit."""
    shift = model.unit_change(np.full(2, 2.0), np.ones(len(model.parameters))).shift
    return target in model.targets and bool(model.targets[target] @ shift)


def depends_on_units(model: Model, target: str) -> bool:
    """Tell whether a target would differ between two stocks that differ only in size."""
    return model.describe(target).unit == "data" or shifts_with_units(model, target)


def divided(interval: Interval, divisor: float) -> Interval:
    """Return the interval of a target that is proportional to the data, in a larger unit."""
    return replace(
        interval,
        estimate=interval.estimate / divisor,
        lower=interval.lower / divisor,
        upper=interval.upper / divisor,
        lower_error=interval.lower_error / divisor,
        upper_error=interval.upper_error / divisor,
    )
