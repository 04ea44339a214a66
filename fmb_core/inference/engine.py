"""The statistics Q and S of one fitted model, and their bootstrap distributions."""

from collections.abc import Callable

import numpy as np

from fmb_core.arrays import (
    Array,
    apply,
    generalised_inverse,
    in_chunks,
    inverse_form,
    rank,
    square_root,
)
from fmb_core.caching import cached_property
from fmb_core.errors import FitError, require_choice
from fmb_core.estimation.estimate import efficient_influence, estimate, uses_likelihood
from fmb_core.estimation.system import MomentSystem
from fmb_core.inference.taylor import Expansion, expand
from fmb_core.models.base import LikelihoodModel
from fmb_core.resampling.bootstrap import Replicates
from fmb_core.resampling.distributions import Resampled
from fmb_core.settings import APPROXIMATIONS, Settings
from fmb_core.smoothing.covariance import LongRunCovariance


class Engine:
    """Runs FMB on a moment system. It works on rescaled data and knows no particular model.

    Attributes
    ----------
    indicators, omega
        g (r, T) and Ω at the estimate.
    spread, axes
        The sandwich covariance of the estimate, and its principal axes.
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
        self.covariance = influence @ self.omega @ influence.T / system.length
        if rank(self.covariance) < len(self.theta):
            raise FitError(
                "The moment indicators vary too little to measure the uncertainty of every "
                "parameter. Try a longer period, or a simpler model."
            )
        self.precision = generalised_inverse(self.covariance)
        self.axes = square_root(self.covariance)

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
        """The bootstrap distribution of Q."""
        return Resampled(self.replicates.quadratic())

    def s_star(self, weights: Array) -> Resampled:
        """Return the bootstrap distribution of the efficient score for c'θ."""
        return Resampled(self.replicates.studentised(weights @ self.estimate.influence))

    @cached_property
    def expansion(self) -> Expansion:
        """The cubic expansion of Q at the estimate."""
        return expand(self.q, self.theta, self.axes)

    def q(self, theta: Array) -> Array:
        """Return Q = T ḡ'Ω⁻¹ḡ at a stack of points; NaN where it cannot be computed."""
        return in_chunks(self._q, theta, self.system.length)

    def statistic(self, approximation: str | None = None) -> Callable[[Array], Array]:
        """Return Q or one of its expansions; by default the one in the settings."""
        approximation = self.settings.approximation if approximation is None else approximation
        require_choice("approximation", approximation, APPROXIMATIONS)
        if approximation == "exact":
            return self.q
        return self.expansion if approximation == "cubic" else self.expansion.truncated()

    def wald(self, theta: Array) -> Array:
        """Return the Wald statistic at a stack of points."""
        return inverse_form(self.covariance, theta - self.theta)

    def s(self, theta: Array, weights: Array) -> Array:
        """Return the studentised efficient score for c'θ at each point, one c a point."""
        system, model = self.system, self.system.model
        if theta.shape[1] == 1 and len(self.omega) == 1:
            # The slope of ḡ may change sign far out; the paper's S does not follow it.
            indicators, loading = system.indicators(theta), weights @ self.estimate.influence
            omega = self._omega_at(indicators)
        elif isinstance(model, LikelihoodModel) and uses_likelihood(system, self.settings):
            indicators, information = model.scores_and_information(
                theta, system.x, system.smoother.taper
            )
            loading = apply(generalised_inverse(information), weights)
            omega = self._omega_at(indicators)
        else:
            indicators = system.indicators(theta)
            omega = self._omega_at(indicators)
            jacobian = system.jacobian(theta, self.estimate.steps)
            loading = apply(efficient_influence(jacobian, omega).mT, weights)
        variance = np.sum(apply(omega, loading) * loading, axis=1)
        mean = np.sum(system.mean(indicators) * loading, axis=1)
        return mean * np.sqrt(system.length / np.where(variance > 0, variance, np.nan))

    def _omega_at(self, indicators: Array) -> Array:
        held = self.settings.covariance_at == "estimate"
        return self.omega if held else self.long_run(indicators)

    def _q(self, theta: Array) -> Array:
        indicators = self.system.indicators(theta)
        mean = self.system.mean(indicators)
        valid = np.isfinite(mean).all(axis=1)
        result = np.full(len(theta), np.nan)
        if valid.any():
            omega = self._omega_at(indicators if valid.all() else indicators[valid])
            result[valid] = self.system.length * inverse_form(omega, mean[valid])
        return result
