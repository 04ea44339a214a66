"""The statistics Q and S of one fitted model, and their bootstrap distributions."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np

from fmb_core.arrays import Array, in_chunks, inverse_form, inverse_root, rank, square_root
from fmb_core.caching import cached_property
from fmb_core.errors import FitError, FitWarning, FMBError, require_choice
from fmb_core.estimation.estimate import Estimate, estimate, likelihood_estimates, likelihood_model
from fmb_core.estimation.solver import Objective, by_differences, larger_by_differences
from fmb_core.estimation.stack import stack_key
from fmb_core.estimation.system import MomentSystem
from fmb_core.inference.statistics.guard import Guard
from fmb_core.inference.statistics.scores import ScoreStack
from fmb_core.inference.statistics.targets import Target
from fmb_core.inference.statistics.taylor import Expansion, expand
from fmb_core.resampling.bootstrap import Replicates
from fmb_core.resampling.distributions import Resampled
from fmb_core.settings import APPROXIMATIONS, Settings
from fmb_core.smoothing.covariance import LongRunCovariance

# Tuning measures each statistic in units of this quantile of its own replicates.
REFERENCE_LEVEL = 0.95


def reference_quantile(replicates: Array) -> Array:
    """Return the 95% quantile of the absolute values in each row of replicates."""
    position = round(REFERENCE_LEVEL * (replicates.shape[-1] + 1)) - 1
    return np.partition(np.abs(replicates), position)[..., position]


class Engine:
    """Runs FMB on a moment system. It works on rescaled data and knows no particular model.

    Attributes
    ----------
    indicators, rows, omega
        At the estimate: g (r, T), the smoothed and centred g that is resampled, and Ω.
    covariance
        The sandwich covariance of the estimate, for everything Gaussian.
    metric, precision
        The covariance of the efficient score's estimate, and its inverse.
        They scale FMB's searches and grids, which therefore do not depend on the sandwich.
    guard
        None where it is off or not defined.
    """

    def __init__(
        self, system: MomentSystem, settings: Settings, found: Estimate | None = None
    ) -> None:
        self.system = system
        self.settings = settings
        self.estimate = found or estimate(system, settings)
        self.theta = self.estimate.theta
        self.indicators = self.estimate.indicators
        self.long_run = LongRunCovariance(settings, system.smoother, self.indicators)
        self.rows = self.long_run.rows(self.indicators)
        self.omega = self.long_run(self.indicators, self.rows)
        influence = self.estimate.influence
        self.metric = influence @ self.omega @ influence.T / system.length
        root = inverse_root(self.metric)
        if not root.diagonal().all():
            raise FitError(
                "The moment indicators vary too little to measure the uncertainty of every "
                "parameter. Try a longer period, or a simpler model."
            )
        self.precision = root.T @ root
        self.covariance = self.metric
        if self.estimate.hessian is not None and settings.sandwich == "jacobian":
            # The Jacobian of ḡ is minus the Hessian over T, and a strict minimum's is regular.
            inverse = np.linalg.inv(self.estimate.hessian / system.length)
            self.covariance = inverse @ self.omega @ inverse.T / system.length
        self._likelihood = likelihood_model(system, settings)
        self.guard = None
        if self.estimate.criterion is not None and settings.guard:
            self.guard = Guard(
                criterion=self.estimate.criterion, inverse_information=influence, omega=self.omega
            )

    @cached_property
    def rank(self) -> int:
        """The number of moments that are not redundant."""
        return rank(self.omega)

    @cached_property
    def axes(self) -> Array:
        """The principal axes of `metric`."""
        return square_root(self.metric)

    @property
    def draws(self) -> int:
        """The number of rows in one replicate."""
        matched = self.settings.draws == "matched"
        return self.long_run.matched_draws if matched else self.system.length

    @cached_property
    def replicates(self) -> Replicates:
        """The one set of draws behind every curve and region."""
        return Replicates(
            self.rows,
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
        return self.s_references([target])[0]

    def s_references(self, targets: Sequence[Target]) -> list[Resampled]:
        """Return `s_reference` for several targets, from one pass through the draws."""
        return [Resampled(each) for each in self.s_replicates(targets)]

    def s_replicates(self, targets: Sequence[Target]) -> Array:
        """Return S*, with a row for each target."""
        loadings = [target.weights @ self.estimate.influence for target in targets]
        return self.replicates.studentised(np.array(loadings))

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
        targets = np.arange(len(theta))
        return ScoreStack([self], weights, np.zeros_like(targets)).s(theta, targets)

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
            result[valid, 0] = system.length * inverse_form(omega, mean[valid])
        return result


def stacks(systems: Sequence[MomentSystem], settings: Settings) -> list[list[int]]:
    """Group the positions of systems that can be fitted together under such settings."""
    groups: dict[object, list[int]] = {}
    for position, system in enumerate(systems):
        key = position if likelihood_model(system, settings) is None else stack_key(system)
        groups.setdefault(key, []).append(position)
    return list(groups.values())


def engines(
    systems: Sequence[MomentSystem], settings: Sequence[Settings]
) -> list[Engine | FMBError]:
    """Return each system's engine, or its error. The settings are as for a `ScoreStack`."""
    estimates: dict[int, Estimate | FitError] = {}
    for group in stacks(systems, settings[0]) if systems else []:
        if likelihood_model(systems[group[0]], settings[0]) is not None:
            # If a user's model refuses one series, each is fitted by itself below.
            with suppress(FMBError):
                found = likelihood_estimates([systems[position] for position in group])
                estimates.update(zip(group, found, strict=True))
    results: list[Engine | FMBError] = []
    for position, (system, own) in enumerate(zip(systems, settings, strict=True)):
        known = estimates.get(position)
        try:
            results.append(known if isinstance(known, FitError) else Engine(system, own, known))
        except FMBError as error:
            results.append(error.with_traceback(None))
    return results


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
        scale = reference_quantile(self.replicates.quadratic())
        return Resampled(self.ratios.q * scale, calibrated=True)

    def s_references(self, targets: Sequence[Target]) -> list[Resampled]:
        """Return the distribution that each target's S is referred to."""
        scales = reference_quantile(self.s_replicates(targets))
        return [
            Resampled(self.ratios.s[target.name] * scale, calibrated=True)
            for target, scale in zip(targets, scales, strict=True)
        ]
