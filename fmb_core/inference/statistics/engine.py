"""The statistics Q and S of one fitted model, and their bootstrap distributions."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from fmb_core.arrays import (
    CHUNK_SIZE,
    Array,
    apply,
    chunks,
    generalised_inverse,
    in_chunks,
    inverse_form,
    rank,
    solve,
    square_root,
)
from fmb_core.caching import cached_property
from fmb_core.errors import FitError, FitWarning, require_choice
from fmb_core.estimation.estimate import efficient_influence, estimate, likelihood_model
from fmb_core.estimation.solver import Objective, by_differences, larger_by_differences
from fmb_core.estimation.system import MomentSystem
from fmb_core.inference.statistics.guard import Guard
from fmb_core.inference.statistics.targets import Target
from fmb_core.inference.statistics.taylor import Expansion, expand
from fmb_core.resampling.bootstrap import Replicates
from fmb_core.resampling.distributions import Resampled
from fmb_core.settings import APPROXIMATIONS, Settings
from fmb_core.smoothing.covariance import LongRunCovariance

# Tuning measures each statistic in units of this quantile of its own replicates.
REFERENCE_LEVEL = 0.95


def reference_quantile(replicates: Array) -> float:
    """Return the 95% quantile of the replicates' absolute values."""
    position = round(REFERENCE_LEVEL * (len(replicates) + 1)) - 1
    return float(np.partition(np.abs(replicates), position)[position])


def quadratic_statistic(mean: Array, omega: Array, length: int) -> Array:
    """Return Q = T ḡ'Ω⁻¹ḡ, before the guard, for stacks of ḡ and Ω."""
    return length * inverse_form(omega, mean)


def score_statistic(mean: Array, loading: Array, variance: Array, length: int) -> Array:
    """Return S = √T a'ḡ / √(a'Ωa), before the guard, given the loadings a and that variance."""
    return np.vecdot(mean, loading) * np.sqrt(length / np.where(variance > 0, variance, np.nan))


class Engine:
    """Runs FMB on a moment system. It works on rescaled data and knows no particular model.

    Attributes
    ----------
    indicators, omega
        g (r, T) and Ω at the estimate.
    covariance
        The sandwich covariance of the estimate, for everything Gaussian.
    metric, precision, axes
        The covariance of the efficient score's estimate, its inverse and its principal axes.
        They scale FMB's searches and grids, which therefore do not depend on the sandwich.
    guard
        None where it is off or not defined.
    """

    def __init__(self, system: MomentSystem, settings: Settings) -> None:
        self.system = system
        self.settings = settings
        self.estimate = estimate(system, settings)
        self.theta = self.estimate.theta
        self.indicators = system.indicators(self.theta[None])[0]
        self.long_run = LongRunCovariance(settings, system.smoother, self.indicators)
        self.omega = self.long_run(self.indicators)
        self.rank = rank(self.omega)
        influence = self.estimate.influence
        self.metric = influence @ self.omega @ influence.T / system.length
        if rank(self.metric) < len(self.theta):
            raise FitError(
                "The moment indicators vary too little to measure the uncertainty of every "
                "parameter. Try a longer period, or a simpler model."
            )
        self.precision = generalised_inverse(self.metric)
        self.axes = square_root(self.metric)
        self.covariance, self.guard = self.metric, None
        self._likelihood = likelihood_model(system, settings)
        if self._likelihood is not None:
            terms = self._likelihood.likelihood(self.theta[None], system.x, system.smoother.taper)
            if settings.sandwich == "jacobian":
                # The Jacobian of ḡ is minus the Hessian over T, and a strict minimum's is regular.
                inverse = np.linalg.inv(terms.hessian[0] / system.length)
                self.covariance = inverse @ self.omega @ inverse.T / system.length
            if settings.guard:
                self.guard = Guard(
                    criterion=float(terms.value[0]), inverse_information=influence, omega=self.omega
                )

    @property
    def draws(self) -> int:
        """The number of rows in one replicate."""
        matched = self.settings.draws == "matched"
        return self.long_run.matched_draws if matched else self.system.length

    @cached_property
    def replicates(self) -> Replicates:
        """The one set of draws behind every curve and region."""
        return Replicates(
            self.long_run.rows(self.indicators),
            draws=self.draws,
            count=self.settings.replicates,
            centred=self.settings.centred,
            seed=self.settings.seed,
        )

    @cached_property
    def q_star(self) -> Resampled:
        """The distribution that Q is referred to."""
        return Resampled(self.replicates.quadratic())

    def s_reference(self, target: Target) -> Resampled:
        """Return the distribution that a target's S is referred to: its efficient score's."""
        return Resampled(self.replicates.studentised(target.weights @ self.estimate.influence))

    def reference_quantile(self, target: Target | None = None) -> float:
        """Return the 95% quantile of a target's |S*|, or without a target of Q*."""
        if target is None:
            return reference_quantile(self.replicates.quadratic())
        return reference_quantile(
            self.replicates.studentised(target.weights @ self.estimate.influence)
        )

    @cached_property
    def expansion(self) -> Expansion:
        """The cubic expansion of Q at the estimate. The guard has no part in it."""
        return expand(lambda theta: self.q_and_floor(theta)[:, 0], self.theta, self.axes)

    def q(self, theta: Array) -> Array:
        """Return Q = T ḡ'Ω⁻¹ḡ, guarded, at a stack of points; NaN where it cannot be computed."""
        return self.q_and_floor(theta).max(axis=1)

    def q_and_floor(self, theta: Array) -> Array:
        """Return the unguarded Q and the guard's floor, or zero, in two columns."""
        return in_chunks(self._q_and_floor, theta, self.system.length)

    def statistic(self, approximation: str | None = None) -> Callable[[Array], Array]:
        """Return Q or one of its expansions; by default the one in the settings."""
        approximation = self.settings.approximation if approximation is None else approximation
        require_choice("approximation", approximation, APPROXIMATIONS)
        if approximation == "exact":
            return self.q
        return self.expansion if approximation == "cubic" else self.expansion.truncated()

    def objective(self, statistic: Callable[[Array], Array]) -> Objective:
        """Return one of `statistic`'s results in the form that the solver minimises."""
        if self.guard is not None and statistic == self.q:
            return partial(larger_by_differences, self.q_and_floor)
        return partial(by_differences, statistic)

    def wald(self, theta: Array) -> Array:
        """Return the Wald statistic at a stack of points."""
        return inverse_form(self.covariance, theta - self.theta)

    def s(self, theta: Array, weights: Array) -> Array:
        """Return the studentised efficient score for c'θ, guarded, with one c a point."""
        runs = chunks(len(theta), self.system.length, 2 * CHUNK_SIZE)
        return np.concatenate([self._s(theta[rows], weights[rows]) for rows in runs])

    def _s(self, theta: Array, weights: Array) -> Array:
        system, model, taper = self.system, self._likelihood, self.system.smoother.taper
        if model is None:
            indicators = system.indicators(theta)
        else:
            indicators, information, criterion = model.score_terms(theta, system.x, taper)
        if theta.shape[1] == 1 and len(self.omega) == 1:
            # The slope of ḡ may change sign far out; the paper's S does not follow it.
            loading = weights @ self.estimate.influence
        elif model is None:
            jacobian = system.jacobian(theta, self.estimate.steps)
            loading = apply(efficient_influence(jacobian, self._omega_at(indicators)).mT, weights)
        else:
            loading = solve(information, weights)
        if self.settings.covariance_at == "estimate":
            variance = (loading @ self.omega * loading).sum(axis=1)
        else:
            variance = self.long_run.along(indicators, loading)
        statistic = score_statistic(system.mean(indicators), loading, variance, system.length)
        if self.guard is None:
            return statistic
        return self.guard.raise_s(statistic, criterion, weights, self.theta - theta)

    def _omega_at(self, indicators: Array) -> Array:
        held = self.settings.covariance_at == "estimate"
        return self.omega if held else self.long_run(indicators)

    def _q_and_floor(self, theta: Array) -> Array:
        system, result = self.system, np.zeros((len(theta), 2))
        if self.guard is None or self._likelihood is None:
            indicators = system.indicators(theta)
        else:
            indicators, criterion = self._likelihood.scores_and_criterion(
                theta, system.x, system.smoother.taper
            )
            result[:, 1] = self.guard.q_floor(criterion)
        mean = system.mean(indicators)
        valid = np.isfinite(mean).all(axis=1)
        result[~valid] = np.nan
        if valid.any():
            omega = self._omega_at(indicators if valid.all() else indicators[valid])
            result[valid, 0] = quadratic_statistic(mean[valid], omega, system.length)
        return result


@dataclass(frozen=True, eq=False, kw_only=True)
class Ratios:
    """Q and each target's S at the truth of many samples, over their reference quantiles."""

    q: Array
    s: Mapping[str, Array]


class CalibratedEngine(Engine):
    """Refers Q and S to simulated ratios, times its own sample's reference quantiles."""

    def __init__(self, engine: Engine, ratios: Ratios, cautions: tuple[FitWarning, ...]) -> None:
        vars(self).update(vars(engine), replicates=engine.replicates)
        vars(self).pop("q_star", None)
        self.ratios, self.cautions = ratios, cautions

    @cached_property
    def q_star(self) -> Resampled:
        """The distribution that Q is referred to."""
        return Resampled(self.ratios.q * self.reference_quantile(), calibrated=True)

    def s_reference(self, target: Target) -> Resampled:
        """Return the distribution that a target's S is referred to."""
        return Resampled(
            self.ratios.s[target.name] * self.reference_quantile(target), calibrated=True
        )
