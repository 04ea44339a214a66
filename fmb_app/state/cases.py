"""Intervals for many stocks or periods, where one that fails must not stop the rest."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import fmb_core as fmb
from fmb_app.server import jobs
from fmb_app.state.selection import Selection
from fmb_core.analysis import common_scale
from fmb_core.present import words


@dataclass(frozen=True, eq=False, kw_only=True)
class Case:
    """A selection's FMB and Gaussian intervals; or none, and the error that prevented them."""

    selection: Selection
    intervals: tuple[fmb.Interval, ...] = ()
    warnings: tuple[fmb.FitWarning, ...] = ()
    error: fmb.FMBError | None = None

    @property
    def untuned(self) -> bool:
        """Whether tuning to the history is asked for, and these intervals are without it."""
        selection = self.selection
        return bool(self.intervals) and selection.wants_tuning and not selection.fit.calibrated


def run_cases(
    selections: Sequence[Selection],
    parameter: str,
    level: float,
    progress: Callable[[int, int], None],
) -> list[Case]:
    """Compute each selection's intervals for one parameter."""
    cases = []
    for selection in selections:
        try:
            fit = selection.fit
            intervals = tuple(fit.interval(parameter, level, method=m) for m in words.METHODS)
            cases.append(Case(selection=selection, intervals=intervals, warnings=fit.warnings))
        except fmb.FMBError as error:
            cases.append(Case(selection=selection, error=error))
        progress(len(cases), len(selections))
    return cases


def on_common_scale(case: Case) -> Case:
    """Return a case for its series divided by the stock's average; see `common_scale`.

    A target that shifts with the units is then another quantity, which no tuning covers.
    """
    if not case.intervals:
        return case
    selection, first = case.selection, case.intervals[0]
    divisor = common_scale.average_size(selection.history)
    if not common_scale.shifts_with_units(selection.model, first.parameter):
        intervals = tuple(common_scale.divided(each, divisor) for each in case.intervals)
        return replace(case, intervals=intervals)
    plain, arguments = (
        selection.replace(wants_tuning=False),
        (divisor, first.parameter, first.level),
    )
    task = plain.task(("common scale", *arguments), common_scale.refitted, *arguments)
    try:
        return replace(case, selection=plain, intervals=jobs.result(task))
    except fmb.FMBError as error:
        return Case(selection=selection, error=error)


def common_scale_title(model: fmb.Model, parameter: str) -> str:
    """Return the axis title of a parameter on that scale."""
    label = model.describe(parameter).label
    if common_scale.shifts_with_units(model, parameter):
        return f"{label} (for volume over the stock's average)"
    return f"{label} (over the stock's average)"
