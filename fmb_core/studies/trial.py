"""The methods that a study compares, and what each does on one simulated sample."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, cast, get_args

import numpy as np
from numpy.typing import ArrayLike

from fmb_core.arrays import Array, chunks
from fmb_core.errors import (
    DataError,
    EmptySetError,
    FitError,
    FMBError,
    SettingsError,
    require_choice,
)
from fmb_core.inference.block_bootstrap import block_bootstrap
from fmb_core.inference.curves.curve import Curve, is_empty
from fmb_core.inference.curves.interval import Side
from fmb_core.inference.fit import Fit
from fmb_core.inference.stack import fit_posed, stack_size, trace_together, try_to_pose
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
from fmb_core.studies.populations import stacked_period_parameters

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
        return covered([self], level, "two-sided")[0]


def covered(outcomes: Sequence[Outcome], level: ArrayLike, side: Side) -> Array:
    """Tell whether each outcome's set or one-sided bound holds the truth, at each level."""
    alpha = 1 - np.asarray(level, dtype=float)
    rows = [(each.pvalue, each.cdf, each.estimate_pvalue) for each in outcomes]
    both, below, at_estimate = np.reshape(np.transpose(rows), (3, len(rows), *[1] * alpha.ndim))
    pvalue = {"two-sided": both, "lower": below, "upper": 1 - below}[side]
    empty = is_empty(at_estimate, alpha / 2 if side == "two-sided" else alpha)
    # A bootstrap p-value can equal 1 - level exactly, and must then reject despite rounding.
    return (pvalue > alpha + 1e-12) & ~empty


class _Sample(NamedTuple):
    data: Array
    forecasts: Array | None
    seed_offset: int


class _Scored(NamedTuple):
    """A sample's fit, and the θ that it is scored against."""

    fit: Fit
    truth: Array


def samples_per_stack(design: Design, methods: Sequence[Method]) -> int:
    """Return how many samples are fitted together. The block bootstrap is too slow to wait for."""
    if any(method.test == "block" for method in methods):
        return 1
    return min(stack_size(design.model, method.settings, design.length) for method in methods)


def run_trials(
    design: Design, methods: tuple[Method, ...], levels: tuple[float, ...], seed: int, which: range
) -> list[tuple[Outcome, ...]]:
    """Run some samples of a study. Each has its own random stream, so order does not matter."""
    trials: list[tuple[Outcome, ...]] = []
    for rows in chunks(len(which), 1, samples_per_stack(design, methods)):
        samples = [_sample(design, np.random.default_rng([seed, number])) for number in which[rows]]
        outcomes: dict[str, list[Outcome]] = {}
        # Methods with the same settings share a fit, and with it a taper and so a truth.
        for settings in dict.fromkeys(method.settings for method in methods):
            sharing = [method for method in methods if method.settings == settings]
            plain = _fitted(design, samples, settings)
            for calibration in dict.fromkeys(method.calibration for method in sharing):
                scored = [_tuned(each, calibration) for each in plain] if calibration else plain
                alike = [method for method in sharing if method.calibration is calibration]
                _trace(scored, alike)
                for method in alike:
                    outcomes[method.label] = [
                        _outcome(method, each, design, levels) for each in scored
                    ]
        trials += zip(*(outcomes[method.label] for method in methods), strict=True)
    return trials


def _sample(design: Design, generator: np.random.Generator) -> _Sample:
    if design.question == "period":
        data, forecasts = design.simulate_with_forecasts(generator)
    else:
        data, forecasts = design.simulate(generator), None
    return _Sample(data, forecasts, int(generator.integers(2**62)))


def _fitted(
    design: Design, samples: Sequence[_Sample], settings: Settings
) -> list[_Scored | FMBError]:
    posed = (
        try_to_pose(each.data, design.model, reseeded(settings, each.seed_offset))
        for each in samples
    )
    results = list(fit_posed(posed, ()))
    fits = [each for each in results if isinstance(each, Fit)]
    truths: Sequence[Array | FMBError] = [np.array(design.parameters)] * len(fits)
    if design.question == "period":
        pairs = zip(samples, results, strict=True)
        forecasts = [cast(Array, each.forecasts) for each, found in pairs if isinstance(found, Fit)]
        truths = stacked_period_parameters(fits, forecasts)
    remaining, scored = iter(truths), list[_Scored | FMBError]()
    for found in results:
        if isinstance(found, FMBError):
            scored.append(found)
        else:
            truth = next(remaining)
            scored.append(truth if isinstance(truth, FMBError) else _Scored(found, truth))
    return scored


def _tuned(scored: _Scored | FMBError, calibration: Calibration) -> _Scored | FMBError:
    if isinstance(scored, FMBError):
        return scored
    try:
        return _Scored(calibration.apply(scored.fit), scored.truth)
    except (FitError, DataError) as error:
        return error


def _trace(scored: Sequence[_Scored | FMBError], methods: Sequence[Method]) -> None:
    fits = [each.fit for each in scored if isinstance(each, _Scored)]
    wanted: dict[str, list[str]] = {}
    for method in methods:
        if method.parameter is not None and method.test == "fmb":
            wanted.setdefault(method.kind or method.settings.kind, []).append(method.parameter)
    for kind, names in wanted.items():
        trace_together(fits, names, kind)


def _outcome(
    method: Method, scored: _Scored | FMBError, design: Design, levels: tuple[float, ...]
) -> Outcome:
    """Count a sample without a result as a failure. Unusable settings stop the study."""
    if isinstance(scored, SettingsError):
        raise scored
    if isinstance(scored, FMBError):
        return Outcome(failure=str(scored))
    try:
        return _apply(method, scored.fit, design, scored.truth, levels)
    except (FitError, DataError) as error:
        return Outcome(failure=str(error))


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
    value = design.true_value(method.parameter, theta)
    below = float(curve.cdf(value))
    return Outcome(
        pvalue=2 * min(below, 1 - below),
        cdf=below,
        estimate=curve.estimate,
        ends=_ends(curve, levels),
        estimate_pvalue=curve.estimate_pvalue,
        truth=value,
    )


def _ends(curve: Curve, levels: tuple[float, ...]) -> tuple[tuple[float, float], ...]:
    try:
        intervals = curve.intervals(levels)
    except EmptySetError:
        if len(levels) == 1:
            return ((np.nan, np.nan),)
        return tuple(_ends(curve, (level,))[0] for level in levels)
    return tuple(
        (-np.inf if each.lower_open else each.lower, np.inf if each.upper_open else each.upper)
        for each in intervals
    )
