"""Intervals for many stocks or periods, where one that fails must not stop the rest."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import fmb_core as fmb
from fmb_app.state.selection import Selection
from fmb_core.present import words


@dataclass(frozen=True, eq=False, kw_only=True)
class Case:
    """A selection's FMB and Gaussian intervals; or none, and the error that prevented them."""

    selection: Selection
    intervals: tuple[fmb.Interval, ...] = ()
    warnings: tuple[fmb.FitWarning, ...] = ()
    error: fmb.FMBError | None = None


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
