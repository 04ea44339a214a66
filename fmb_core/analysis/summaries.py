"""Fits many series, and keeps a few kilobytes of each fit.

A whole fit is too large to keep for thousands of periods, and so are its fifty `Interval` objects.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any, get_args

import numpy as np
import pandas as pd

from fmb_core.arrays import Array
from fmb_core.errors import FitWarning, FMBError
from fmb_core.inference.curves.curve import Curve, is_empty
from fmb_core.inference.curves.interval import Interval, Status
from fmb_core.inference.differences.marginal import Marginal, marginals_of
from fmb_core.inference.fit import Fit
from fmb_core.inference.stack import fit_many
from fmb_core.models.base import Model
from fmb_core.models.quantities import HalfLife
from fmb_core.settings import METHODS, Settings

STATUSES: tuple[Status, ...] = get_args(Status)
# What is kept of each end: its value, its Monte Carlo error, and its place in `STATUSES`.
VALUE, ERROR, STATUS = range(3)


@dataclass(frozen=True, eq=False, kw_only=True, slots=True)
class Summary:
    """What one series gave. Text says why a result is missing.

    Attributes
    ----------
    first, last
        The labels of the first and the last observation.
    estimates, ends
        For each of `parameters`. `ends` also goes by level, method, side and what is kept.
    refusals
        By parameter and level, why there is no interval.
    marginals
        By parameter, what a test of change needs.
    """

    observations: int = 0
    first: Any = None
    last: Any = None
    problem: str = ""
    warnings: tuple[FitWarning, ...] = ()
    kind: str = ""
    parameters: tuple[str, ...] = ()
    levels: tuple[float, ...] = ()
    estimates: tuple[float, ...] = ()
    ends: Array = field(default_factory=lambda: np.empty(0), repr=False)
    refusals: Mapping[tuple[str, float], str] = field(default_factory=dict)
    marginals: Mapping[str, Marginal | str] = field(default_factory=dict, repr=False)

    @property
    def intervals(self) -> dict[tuple[str, float], tuple[Interval, ...] | str]:
        """By parameter and level, FMB's interval and the Gaussian's, or why there are none."""
        return {
            (name, level): self.refusals.get((name, level)) or self._pair(row, column)
            for row, name in enumerate(self.parameters)
            for column, level in enumerate(self.levels)
        }

    def _pair(self, row: int, column: int) -> tuple[Interval, ...]:
        return tuple(
            Interval(
                parameter=self.parameters[row],
                method=method,
                kind=self.kind,
                level=self.levels[column],
                estimate=self.estimates[row],
                lower=lower[VALUE],
                upper=upper[VALUE],
                lower_status=STATUSES[int(lower[STATUS])],
                upper_status=STATUSES[int(upper[STATUS])],
                lower_error=lower[ERROR],
                upper_error=upper[ERROR],
            )
            for method, (lower, upper) in zip(METHODS, self.ends[row, column].tolist(), strict=True)
        )


def summarise(
    series: Sequence[pd.Series],
    model: Model,
    settings: Settings,
    parameters: tuple[str, ...],
    levels: tuple[float, ...],
    drivers: Sequence[pd.DataFrame | None] | None = None,
    *,
    changes: bool = True,
) -> list[Summary]:
    """Fit each series, none of them empty, and return what is kept of it, in order.

    Without `changes`, the marginals are left out.
    """
    transforms = model.transformed_targets
    originals = {n: transforms[n].target if n in transforms else n for n in parameters}
    targets = list(dict.fromkeys(originals.values()))
    fits = fit_many(series, model, settings, parameters=targets, drivers=drivers)
    # A change is read from concentrated curves of the exact statistic.
    exact = None
    if changes and settings.approximation != "exact":
        changed = settings.replace(approximation="exact", kind="concentrated")
        exact = fit_many(series, model, changed, parameters=targets, drivers=drivers)
    summaries = []
    calendars: dict[bytes, Any] = {}
    for each, fit in zip(series, fits, strict=True):
        tested = fit if exact is None else next(exact)
        labels = each.index.values
        days = {"observations": len(labels), "first": labels[0], "last": labels[-1]}
        if isinstance(fit, FMBError):
            summaries.append(Summary(**days, problem=str(fit)))
            continue
        readings = {target: _read(fit, target, levels) for target in targets}
        for name in transforms.keys() & originals.keys():
            readings[name] = _carried(readings[originals[name]], transforms[name])
        summaries.append(
            Summary(
                **days,
                warnings=fit.warnings,
                kind=settings.kind,
                parameters=parameters,
                levels=levels,
                estimates=tuple(readings[name].estimate for name in parameters),
                ends=np.array([readings[name].ends for name in parameters]),
                refusals={
                    (name, level): reason
                    for name in parameters
                    for level, reason in readings[name].refusals.items()
                },
                marginals=_marginals(tested, parameters, calendars) if changes else {},
            )
        )
    return summaries


def interval_table(
    summaries: Sequence[Summary], model: Model, parameter: str, level: float
) -> pd.DataFrame:
    """Return a row for each summary, with the columns that `Fit.summary` has for one interval.

    `warnings` has the codes of those that touch the parameter, and `problem` says why a row has no
    numbers.
    """
    estimates = np.full(len(summaries), np.nan)
    ends = np.full((len(summaries), len(METHODS), 2, 3), np.nan)
    touches: dict[tuple[str, ...], bool] = {}
    codes, problems = [], []
    for row, each in enumerate(summaries):
        problems.append(each.problem or each.refusals.get((parameter, level), ""))
        if not problems[-1]:
            position = each.parameters.index(parameter)
            estimates[row] = each.estimates[position]
            ends[row] = each.ends[position, each.levels.index(level)]
        for warning in each.warnings:
            if warning.parameters not in touches:
                touches[warning.parameters] = model.is_touched(parameter, warning)
        codes.append(", ".join(w.code for w in each.warnings if touches[w.parameters]))
    ours, gaussian = ends[:, 0, :, VALUE], ends[:, 1, :, VALUE]
    is_open = np.sign(ends[:, 0, :, STATUS])
    with np.errstate(invalid="ignore", divide="ignore"):
        widths = np.where(ours[:, 1] == np.inf, np.inf, ours[:, 1] - ours[:, 0])
        usual = gaussian[:, 1] - gaussian[:, 0]
        ratios = np.where((usual > 0) & (usual < np.inf), widths / usual, np.nan)
    return pd.DataFrame(
        {
            "observations": np.array([each.observations for each in summaries], dtype=int),
            "estimate": estimates,
            "fmb_lower": ours[:, 0],
            "fmb_upper": ours[:, 1],
            "lower_open": pd.array(is_open[:, 0], dtype="boolean"),
            "upper_open": pd.array(is_open[:, 1], dtype="boolean"),
            "gaussian_lower": gaussian[:, 0],
            "gaussian_upper": gaussian[:, 1],
            "width_ratio": ratios,
            "warnings": pd.Series(codes, dtype=str),
            "problem": pd.Series(problems, dtype=str),
        }
    )


@dataclass(frozen=True, eq=False)
class _Reading:
    """One parameter's share of a summary."""

    estimate: float
    ends: Array
    refusals: dict[float, str]


def _read(fit: Fit, target: str, levels: tuple[float, ...]) -> _Reading:
    """Return what `Curve.intervals` gives for both methods, at a fraction of its cost."""
    ends = np.zeros((len(levels), len(METHODS), 2, 3))
    try:
        curve = fit.curve(target)
    except FMBError as error:
        return _Reading(np.nan, ends + np.nan, dict.fromkeys(levels, str(error)))
    tails = tuple((1 - level) / 2 for level in levels)
    _fill(ends[:, 0], curve, tails)
    _fill(ends[:, 1], curve.gaussian or fit.curve(target, method="gaussian"), tails)
    refusals = {}
    empty = is_empty(curve.estimate_pvalue, tails).tolist()
    for level, tail, rejected in zip(levels, tails, empty, strict=True):
        try:
            curve.reference.require_tail(tail)
            if rejected:
                curve.interval(level)
        except FMBError as error:
            refusals[level] = str(error)
    return _Reading(curve.estimate, ends, refusals)


def _fill(ends: Array, curve: Curve, tails: tuple[float, ...]) -> None:
    """Write down the two ends at each level."""
    quantiles = curve.quantile(_nearby(tails, tuple(map(curve.reference.tail_error, tails))))
    values, below, above = np.minimum(np.maximum(quantiles, curve.values[0]), curve.values[-1])
    ends[..., VALUE] = values
    ends[..., ERROR] = (above - below) / 2
    if (is_open := np.isinf(quantiles[0])).any():
        ends[is_open, ERROR] = 0.0
        ends[..., STATUS] = is_open * [STATUSES.index(stop) for stop in curve.stops]


@lru_cache(maxsize=32)
def _nearby(tails: tuple[float, ...], errors: tuple[float, ...]) -> Array:
    """Return the probability of each end, then the same less and plus its Monte Carlo error."""
    own, noise = np.array([(tail, 1 - tail) for tail in tails]), np.array(errors)[:, None]
    return np.clip([own, own - noise, own + noise], 1e-15, 1 - 1e-15)


def _carried(before: _Reading, transform: HalfLife) -> _Reading:
    """Turn the persistence's numbers into the half-life's, whose range ends at 0 and infinity."""
    ends = before.ends.copy()
    values = ends[..., VALUE] = transform(ends[..., VALUE])
    slopes = transform.inverse_slope(values)
    steep = np.isfinite(values) & (slopes > 0)
    ends[..., ERROR] = np.divide(ends[..., ERROR], slopes, out=np.zeros_like(slopes), where=steep)
    ends[values[..., 0] == 0, 0, STATUS] = STATUSES.index("found")
    ends[values[..., 1] == np.inf, 1, STATUS] = STATUSES.index("unbounded")
    return _Reading(float(transform(before.estimate)), ends, before.refusals)


def _marginals(
    fit: Fit | FMBError, parameters: Sequence[str], calendars: dict[bytes, Any]
) -> dict[str, Marginal | str]:
    """Return each parameter's marginal. Stocks of one exchange share one copy of their dates."""
    if isinstance(fit, FMBError):
        return dict.fromkeys(parameters, str(fit))
    try:
        found = marginals_of(fit, parameters)
    except FMBError as error:
        return dict.fromkeys(parameters, str(error))
    for name, each in found.items():
        if isinstance(each, Marginal) and each.dates is not None:
            dates = calendars.setdefault(each.dates.tobytes(), each.dates)
            found[name] = replace(each, dates=dates)
    return found
