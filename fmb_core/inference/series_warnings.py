"""What a fit says of its series: the faults, a step in the level, and doubtful repairs."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from fmb_core.arrays import Array
from fmb_core.data.faults.history import find_faults, search
from fmb_core.data.faults.level_step import LevelStep, find_step
from fmb_core.data.faults.record import shifts_undone
from fmb_core.data.ordering import ordered_series
from fmb_core.data.stretches import labels_of
from fmb_core.errors import FitError, FitWarning, FMBError
from fmb_core.estimation.estimate import estimate
from fmb_core.inference.inputs import bind
from fmb_core.inference.statistics.engine import Engine
from fmb_core.models.base import Model
from fmb_core.models.driven import drivers_in, without_drivers
from fmb_core.models.multiplicative import MultiplicativeModel

# The least-squares date of a step is rough, so a known shift this many rows away explains it.
_SAME_STEP = 20
_MOST_BLAMED = 3
# Each costs a fit.
_MOST_MEASURED = 3
# Drivers can absorb a step, which then leaves the persistence alone.
_NO_EFFECT = 0.01


@dataclass(frozen=True)
class Finding:
    """A warning about a series.

    Attributes
    ----------
    step
        The step in the level that it is about, if the series still has it.
    mendable
        Whether `repair` mends it unaided.
    split_day
        The day of a possible split, whose ratio the user may know.
    """

    warning: FitWarning
    step: LevelStep | None = None
    mendable: bool = False
    split_day: pd.Timestamp | None = None

    def saying(self, before: str = "", after: str = "") -> "Finding":
        """Return it with more words around its message."""
        message = f"{before} {self.warning.message} {after}".strip()
        return replace(self, warning=replace(self.warning, message=message))


def series_warnings(series: pd.Series) -> tuple[FitWarning, ...]:
    """Return the warnings whose codes start with "data_", without fitting a model."""
    return tuple(each.warning for each in findings(series))


def findings(series: pd.Series) -> tuple[Finding, ...]:
    """Return those warnings, each with its step."""
    series = ordered_series(series)
    return tuple(_findings(series.to_numpy(), series.index, series.attrs))


def history_warnings(history: pd.Series, fitted: pd.Index) -> Iterator[FitWarning]:
    """Warn of the faults outside a period in the history that its fit is tuned to."""
    for fault in find_faults(history):
        if not pd.Index(labels_of(fault.days)).isin(labels_of(fitted)).all():
            yield Finding(fault.warning).saying(before="In the history used for tuning:").warning


def fit_warnings(
    engine: Engine, model: Model, values: Array, index: pd.Index, attrs: Mapping[Any, Any]
) -> Iterator[FitWarning]:
    """Yield a fit's warnings about its series. Only a model of volume has any."""
    if not _is_checked(model, values):
        return
    measured = 0
    for finding in _findings(values, index, attrs):
        warning, step = finding.warning, finding.step
        if step and "persistence" in model.targets and measured < _MOST_MEASURED:
            measured += 1
            stepped = float(model.targets["persistence"] @ engine.theta)
            flat = _persistence_without(step, engine, model, values)
            if flat is not None:
                if (
                    warning.code == "data_step"
                    and drivers_in(model)
                    and stepped - flat < _NO_EFFECT
                ):
                    continue
                effect = f"The persistence is {stepped:.2f} with this step and {flat:.2f} without."
                warning = finding.saying(after=effect.replace("-", "−")).warning
        yield warning


def blaming(
    error: FitError, model: Model, values: Array, index: pd.Index, attrs: Mapping[Any, Any]
) -> FitError:
    """Put the series' faults ahead of a failure, since they are its likeliest cause."""
    if _is_checked(model, values):
        causes = [str(each.warning) for each in _findings(values, index, attrs)]
        error.args = (" ".join([*causes[:_MOST_BLAMED], str(error)]),)
    return error


def _is_checked(model: Model, values: Array) -> bool:
    return isinstance(without_drivers(model), MultiplicativeModel) and values.ndim == 1


def _findings(values: Array, index: pd.Index, attrs: Mapping[Any, Any]) -> Iterator[Finding]:
    # A step is measured without the false days, which have warnings of their own.
    usable = values.copy()
    shifts = []
    for rows, fault in search(values, index, attrs):
        if fault.is_shift:
            shifts.append(int(rows[0]))
            shift = LevelStep(shifts[-1], fault.days, fault.ratio)
            day = None if fault.announced else _first_day(fault.days)
            yield Finding(fault.warning, shift, fault.mendable, day)
        else:
            if fault.mendable:
                usable[rows] = np.nan
            yield Finding(fault.warning, mendable=fault.mendable)
    step = find_step(usable, index)
    if step and all(abs(step.row - row) > _SAME_STEP for row in shifts):
        yield Finding(step.warning, step, split_day=_first_day(step.days))
    for repair in shifts_undone(index, attrs):
        if warning := repair.warning:
            yield Finding(warning, split_day=_first_day(repair.fault.days))


def _first_day(days: pd.Index) -> pd.Timestamp | None:
    return days[0] if isinstance(days, pd.DatetimeIndex) else None


def _persistence_without(
    step: LevelStep, engine: Engine, model: Model, values: Array
) -> float | None:
    """Fit again with the earlier days at the later level. None if that cannot be done."""
    level = np.concatenate([values[: step.row] * step.ratio, values[step.row :]])
    try:
        system = bind(model, model.prepare(level)[0], engine.settings)
        return float(model.targets["persistence"] @ estimate(system, engine.settings).theta)
    except FMBError:
        return None
