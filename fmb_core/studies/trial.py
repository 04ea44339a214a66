"""The methods that a study compares, and what each does on one simulated sample."""

from dataclasses import dataclass, field
from typing import Literal, cast, get_args

import numpy as np
from numpy.typing import ArrayLike

from fmb_core.arrays import Array
from fmb_core.errors import DataError, EmptySetError, FitError, SettingsError, require_choice
from fmb_core.inference.block_bootstrap import block_bootstrap
from fmb_core.inference.curves.curve import is_empty
from fmb_core.inference.fit import Fit, fit
from fmb_core.settings import (
    APPROXIMATIONS,
    METHODS,
    Approximation,
    Kind,
    MethodName,
    Settings,
    require_kind,
)
from fmb_core.studies.batches import reseeded
from fmb_core.studies.calibration import Calibration
from fmb_core.studies.designs import Design
from fmb_core.studies.populations import period_parameters

Test = Literal["fmb", "gaussian", "chi2", "block"]
JOINT_TESTS: tuple[Test, ...] = get_args(Test)


@dataclass(frozen=True)
class Method:
    """One row of a study: an interval for `parameter`, or without one the joint region.

    Parameters
    ----------
    label
        Its name in the results.
    parameter
        A target, or None for the joint region.
    test
        "fmb" or "gaussian". For the joint region also "chi2" (Q against χ²) or "block" (the
        moving-block bootstrap, with the replicates of `settings`).
    settings
        Those of the fit. Each sample gets a bootstrap seed of its own.
    kind, approximation
        Override the settings without a second fit.
    calibration
        Applied to each fit.

    Raises
    ------
    SettingsError
        If the choices do not go together.
    """

    label: str
    parameter: str | None = None
    test: Test = "fmb"
    settings: Settings = field(default_factory=Settings)
    kind: Kind | None = None
    approximation: Approximation | None = None
    calibration: Calibration | None = None

    def __post_init__(self) -> None:
        require_choice("test", self.test, JOINT_TESTS if self.parameter is None else METHODS)
        if self.kind is not None:
            require_kind(self.kind, self.settings.approximation)
            if self.parameter is None:
                raise SettingsError("A kind of interval needs a parameter. Name one.")
        if self.approximation is not None:
            require_choice("approximation", self.approximation, APPROXIMATIONS)
            if self.parameter is not None or self.test not in ("fmb", "chi2"):
                raise SettingsError(
                    "This approximation applies to joint tests of Q. For an interval, put it in "
                    "the settings."
                )


@dataclass(frozen=True)
class Outcome:
    """One method on one sample.

    Attributes
    ----------
    pvalue
        The p-value of the truth: a set that is not empty covers it if this exceeds 1 - level.
    cdf
        The confidence that the parameter is at most its true value; NaN for a joint region.
    ends
        For each level, the lower and the upper end: infinite if open, NaN if the set is empty.
    failure
        Why there is no result; empty if there is one.
    estimate_pvalue
        The p-value of the estimate, which tells at which levels an interval is empty.
    truth
        The parameter's true value for this sample; NaN for a joint region.
    """

    pvalue: float = np.nan
    cdf: float = np.nan
    estimate: float = np.nan
    ends: tuple[tuple[float, float], ...] = ()
    failure: str = ""
    estimate_pvalue: float = 1.0
    truth: float = np.nan

    def covers(self, level: ArrayLike) -> Array:
        """Tell whether the set at each level holds the truth. An empty one never does."""
        alpha = 1 - np.asarray(level, dtype=float)
        # A bootstrap p-value can equal 1 - level exactly, and must then reject despite rounding.
        return (self.pvalue > alpha + 1e-12) & ~is_empty(self.estimate_pvalue, alpha / 2)


def run_trials(
    design: Design, methods: tuple[Method, ...], levels: tuple[float, ...], seed: int, which: range
) -> list[tuple[Outcome, ...]]:
    """Run some samples of a study. Each has its own random stream, so order does not matter."""
    return [_trial(design, methods, levels, np.random.default_rng([seed, n])) for n in which]


def _trial(
    design: Design,
    methods: tuple[Method, ...],
    levels: tuple[float, ...],
    generator: np.random.Generator,
) -> tuple[Outcome, ...]:
    if design.question == "period":
        data, forecasts = design.simulate_with_forecasts(generator)
    else:
        data, forecasts = design.simulate(generator), None
    offset = int(generator.integers(2**62))
    # Methods with the same settings share a fit, and with it a taper and so a truth.
    fits: dict[tuple[Settings, Calibration | None], Fit] = {}
    truths: dict[Settings, Array] = {}
    outcomes = []
    for method in methods:
        settings, calibration = method.settings, method.calibration
        try:
            if settings not in truths:
                plain = fits[settings, None] = fit(data, design.model, reseeded(settings, offset))
                truths[settings] = np.asarray(
                    design.parameters if forecasts is None else period_parameters(plain, forecasts)
                )
            if calibration and (settings, calibration) not in fits:
                fits[settings, calibration] = calibration.apply(fits[settings, None])
            fitted = fits[settings, calibration]
            outcomes.append(_apply(method, fitted, design, truths[settings], levels))
        except (FitError, DataError) as error:
            outcomes.append(Outcome(failure=str(error)))
    return tuple(outcomes)


def _apply(
    method: Method, fitted: Fit, design: Design, theta: Array, levels: tuple[float, ...]
) -> Outcome:
    if method.parameter is None:
        truth = dict(zip(design.model.parameters, theta, strict=True))
        if method.test == "block":
            return Outcome(pvalue=block_bootstrap(fitted).pvalue(truth))
        if method.test == "fmb" and fitted.calibrated:
            fitted.engine.q_star.require_tail(1 - max(levels))
        pvalue = fitted.pvalue(truth, method=method.test, approximation=method.approximation)
        return Outcome(pvalue=pvalue)
    curve = fitted.curve(method.parameter, method=cast(MethodName, method.test), kind=method.kind)
    ends = []
    for level in levels:
        try:
            interval = curve.interval(level)
        except EmptySetError:
            ends.append((np.nan, np.nan))
        else:
            lower = -np.inf if interval.lower_open else interval.lower
            ends.append((lower, np.inf if interval.upper_open else interval.upper))
    value = design.true_value(method.parameter, theta)
    return Outcome(
        pvalue=float(curve.pvalue(value)),
        cdf=float(curve.cdf(value)),
        estimate=curve.estimate,
        ends=tuple(ends),
        estimate_pvalue=curve.estimate_pvalue,
        truth=value,
    )
