"""The work behind the Atlas. It runs in the worker processes, so it never imports Streamlit.

A fit is too large to keep for thousands of cells. Each is boiled down to its intervals for every
parameter and level, so that choosing another needs no new work.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import pandas as pd

import fmb_core as fmb
from fmb_core.analysis import common_scale
from fmb_core.analysis.changes import change_pvalue
from fmb_core.settings import METHODS


@dataclass(frozen=True, kw_only=True)
class Year:
    """What one stock-year gave. Text stands where there is no result, and says why.

    Attributes
    ----------
    intervals
        By target and level, FMB's and the Gaussian's, on the common scale.
    changes
        By target, the p-value of no change from the year before.
    """

    observations: int = 0
    problem: str = ""
    warnings: tuple[fmb.FitWarning, ...] = ()
    intervals: Mapping[tuple[str, float], tuple[fmb.Interval, ...] | str] = field(
        default_factory=dict
    )
    changes: Mapping[str, float | str] = field(default_factory=dict)


NO_DATA = Year(problem="There are no data for this year.")


def survey(
    history: pd.Series,
    years: range,
    model: fmb.Model,
    settings: fmb.Settings,
    levels: Sequence[float],
    divisor: float,
    changes: bool,
) -> dict[int, Year]:
    """Fit these years of a history, and for `changes` the one before them too."""
    if any(common_scale.shifts_with_units(model, name) for name in model.targets):
        history, divisor = history / divisor, 1.0
    found, before = {}, None
    for year in range(years.start - changes, years.stop):
        series, tested = history[history.index.year == year], None
        if series.empty:
            found[year] = NO_DATA
        else:
            try:
                fit = tested = fmb.fit(series, model, settings)
                if changes and settings.approximation != "exact":
                    # A change is read from concentrated curves, which have no approximation.
                    tested = fmb.fit(series, model, settings.replace(approximation="exact"))
                if year in years:
                    found[year] = Year(
                        observations=len(series),
                        intervals=_all_intervals(fit, levels, divisor),
                        changes=_all_changes(before, tested) if changes else {},
                        warnings=fit.warnings,
                    )
            except fmb.FMBError as error:
                found[year], tested = Year(observations=len(series), problem=str(error)), None
        before = tested
    return {year: found[year] for year in years}


def _all_intervals(
    fit: fmb.Fit, levels: Sequence[float], divisor: float
) -> dict[tuple[str, float], tuple[fmb.Interval, ...] | str]:
    # Tracing all targets together is quicker. A failure is met again below, where it is kept.
    with suppress(fmb.FMBError):
        fit.curves()
    found: dict[tuple[str, float], tuple[fmb.Interval, ...] | str] = {}
    for target in (*fit.targets, *fit.model.transformed_targets):
        unit = divisor if fit.model.describe(target).unit == "data" else 1.0
        for level in levels:
            try:
                found[target, level] = tuple(
                    common_scale.divided(fit.interval(target, level, method=method), unit)
                    for method in METHODS
                )
            except fmb.FMBError as error:
                found[target, level] = str(error)
    return found


def _all_changes(before: fmb.Fit | None, after: fmb.Fit) -> dict[str, float | str]:
    targets = (*after.targets, *after.model.transformed_targets)
    if before is None:
        return dict.fromkeys(targets, "The year before has no fit to compare with.")
    found: dict[str, float | str] = {}
    for target in targets:
        try:
            found[target] = change_pvalue(before, after, target)
        except fmb.FMBError as error:
            found[target] = str(error)
    return found
