"""The methods that a study compares, and what each does on one simulated sample."""

from dataclasses import dataclass, field

import numpy as np

from fmb_core.errors import DataError, EmptySetError, FitError, SettingsError, require_choice
from fmb_core.inference.block_bootstrap import block_bootstrap
from fmb_core.inference.fit import Fit, fit
from fmb_core.settings import APPROXIMATIONS, METHODS, Settings, require_kind
from fmb_core.studies.designs import Design

JOINT_TESTS = (*METHODS, "chi2", "block")


@dataclass(frozen=True)
class Method:
    """One row of a study: an interval for `parameter`, or without one the joint region.

    `test` is "fmb" or "gaussian"; for the joint region also "chi2" (Q against χ²) or "block"
    (the moving-block bootstrap, with the replicates of `settings`). `kind` and `approximation`
    override the settings without a second fit.
    """

    label: str
    parameter: str | None = None
    test: str = "fmb"
    settings: Settings = field(default_factory=Settings)
    kind: str | None = None
    approximation: str | None = None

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
        The p-value of the truth: the set at a level covers it if this exceeds 1 - level.
    cdf
        The confidence that the parameter is at most its true value; NaN for a joint region.
    ends
        For each level, the lower and the upper end: infinite if open, NaN if the set is empty.
    failure
        Why there is no result; empty if there is one.
    """

    pvalue: float = np.nan
    cdf: float = np.nan
    estimate: float = np.nan
    ends: tuple[tuple[float, float], ...] = ()
    failure: str = ""


def run_trials(
    design: Design, methods: tuple[Method, ...], levels: tuple[float, ...], seed: int, which: range
) -> list[tuple[Outcome, ...]]:
    """Run some samples of a study. Each has its own random stream, so order does not matter."""
    trials = []
    for number in which:
        generator = np.random.default_rng([seed, number])
        data, offset = design.simulate(generator), int(generator.integers(2**62))
        fits: dict[Settings, Fit] = {}
        outcomes = []
        for method in methods:
            try:
                if method.settings not in fits:
                    own_seed = method.settings.replace(seed=method.settings.seed ^ offset)
                    fits[method.settings] = fit(data, design.model, own_seed)
                outcomes.append(_apply(method, fits[method.settings], design, levels))
            except (FitError, DataError) as error:
                outcomes.append(Outcome(failure=str(error)))
        trials.append(tuple(outcomes))
    return trials


def _apply(method: Method, fitted: Fit, design: Design, levels: tuple[float, ...]) -> Outcome:
    if method.parameter is None:
        truth = dict(zip(design.model.parameters, design.parameters, strict=True))
        if method.test == "block":
            return Outcome(block_bootstrap(fitted).pvalue(truth))
        return Outcome(fitted.pvalue(truth, method=method.test, approximation=method.approximation))
    curve = fitted.curve(method.parameter, method=method.test, kind=method.kind)
    ends = []
    for level in levels:
        try:
            interval = curve.interval(level)
        except EmptySetError:
            ends.append((np.nan, np.nan))
        else:
            lower = -np.inf if interval.lower_open else interval.lower
            ends.append((lower, np.inf if interval.upper_open else interval.upper))
    value = design.truth[method.parameter]
    return Outcome(float(curve.pvalue(value)), float(curve.cdf(value)), curve.estimate, tuple(ends))
