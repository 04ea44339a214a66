"""The studentised efficient score S, for the fits of a stack together."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from fmb_core.arrays import Array, Indices, apply, chunks, inverse_form, runs, solve
from fmb_core.estimation.estimate import Estimate, efficient_influence, likelihood_model
from fmb_core.estimation.stack import SystemStack
from fmb_core.estimation.system import MomentSystem
from fmb_core.inference.statistics.guard import Guard, raise_s
from fmb_core.settings import Settings
from fmb_core.smoothing.covariance import LongRunCovariance
from fmb_core.smoothing.smoother import SmootherStack


class Fitted(Protocol):
    """What S needs of an `Engine`."""

    system: MomentSystem
    settings: Settings
    estimate: Estimate
    long_run: LongRunCovariance
    omega: Array
    guard: Guard | None


class ScoreStack:
    """S and the refits' objective for several targets c′θ, each of one of several fits.

    Target j has the weights `weights[j]`, and belongs to the fit `owners[j]`. The methods take
    points, and for each the number of its target.

    The fits have one `stack_key`, and settings that differ at most in the seed, the kernel and the
    bandwidth. A fit by another estimator than the quasi-likelihood root is a stack by itself.
    """

    def __init__(self, fits: Sequence[Fitted], weights: Array, owners: Indices) -> None:
        self._fits = fits
        self._weights = weights
        self._owners = owners
        self._held = fits[0].settings.covariance_at == "estimate"
        self._systems = None
        if likelihood_model(fits[0].system, fits[0].settings) is None:
            return
        self._systems = SystemStack([each.system for each in fits])
        self._smoothers = SmootherStack([each.system.smoother for each in fits])
        # These have a row for each target.
        self._theta = np.array([each.estimate.theta for each in fits])[owners]
        self._influence = np.array([each.estimate.influence for each in fits])[owners]
        self._omega = np.array([each.omega for each in fits])[owners]
        self._lowest = np.array([each.estimate.criterion for each in fits])[owners]
        self._dispersion = None
        if fits[0].guard is not None:
            self._dispersion = self._guard(slice(None)).s_dispersion(weights)

    def objective(
        self, theta: Array, directions: Array, targets: Indices
    ) -> tuple[Array, Array, Array]:
        """Return what the estimator minimised, for refits under a restriction."""
        if self._systems is None:
            return self._fits[0].estimate.objective(theta, directions)
        return self._systems.objective(theta, directions, self._owners[targets])

    def s(self, theta: Array, targets: Indices) -> Array:
        """Return S = √T a′ḡ / √(a′Ωa), guarded.

        The loading a turns the indicators into the efficient score of c′θ at that point.
        """
        if self._systems is None:
            parts = chunks(len(theta), self._fits[0].system.length)
            found = [self._of_moments(theta[each], self._weights[targets[each]]) for each in parts]
        else:
            parts = self._systems.chunks(len(theta))
            found = [self._of_scores(self._systems, theta[each], targets[each]) for each in parts]
        return np.concatenate(found)

    def q(self, theta: Array, targets: Indices) -> Array | None:
        """Return the exact Q = T ḡ′Ω⁻¹ḡ, guarded; None if each fit must compute its own."""
        if self._systems is None or self._held or not self._fits[0].long_run.is_plain:
            return None
        owners = self._owners[targets]
        scores, _, criterion = self._systems.score_terms(theta, owners)
        scores = scores.swapaxes(0, 1)
        mean = self._smoothers.mean(scores, owners)
        omega = self._smoothers.long_run_covariance(scores, mean, owners)
        statistic = self._smoothers.lengths[owners] * inverse_form(omega, mean.T)
        if self._dispersion is None:
            return statistic
        return np.maximum(statistic, self._guard(targets).q_floor(criterion))

    def _guard(self, targets: Indices | slice) -> Guard:
        return Guard(
            criterion=self._lowest[targets],
            inverse_information=self._influence[targets],
            omega=self._omega[targets],
        )

    def _of_scores(self, systems: SystemStack, theta: Array, targets: Indices) -> Array:
        owners, weights = self._owners[targets], self._weights.take(targets, axis=0)
        scores, information, criterion = systems.score_terms(theta, owners)
        if theta.shape[1] == 1:
            # The slope of one moment may change sign far out; the paper's S does not follow it.
            loading = weights * self._influence[targets, 0]
        else:
            loading = solve(information, weights)
        efficient = (loading[:, None] @ scores)[:, 0]
        mean = self._smoothers.mean(efficient, owners)
        if self._held:
            variance = _form(self._omega[targets], loading)
        elif self._fits[0].long_run.is_plain:
            variance = self._smoothers.long_run_covariance(
                efficient[None], mean[None], owners
            ).ravel()
        else:
            variance = _form(self._refined_omega(scores, owners), loading)
        statistic = _studentised(mean, variance, self._smoothers.lengths[owners])
        if self._dispersion is None:
            return statistic
        side = np.copysign(1.0, np.vecdot(self._theta.take(targets, axis=0) - theta, weights))
        return raise_s(
            statistic, criterion - self._lowest[targets], self._dispersion[targets], side
        )

    def _refined_omega(self, scores: Array, owners: Indices) -> Array:
        """Return Ω fit by fit, since prewhitening and each moment's bandwidth adapt to a series."""
        fits = ((self._fits[owner], rows) for owner, rows in runs(owners))
        return np.concatenate(
            [fit.long_run(scores[rows, :, : fit.system.length]) for fit, rows in fits]
        )

    def _of_moments(self, theta: Array, weights: Array) -> Array:
        (fit,) = self._fits
        indicators = fit.system.indicators(theta)
        omega = fit.omega if self._held else fit.long_run(indicators)
        if theta.shape[1] == 1 and len(fit.omega) == 1:
            loading = weights @ fit.estimate.influence
        else:
            jacobian = fit.system.jacobian(theta, fit.estimate.steps)
            loading = apply(efficient_influence(jacobian, omega).mT, weights)
        mean = np.vecdot(fit.system.mean(indicators), loading)
        return _studentised(mean, _form(omega, loading), fit.system.length)


def _form(omega: Array, loading: Array) -> Array:
    return np.vecdot(apply(omega, loading), loading)


def _studentised(mean: Array, variance: Array, length: Array | int) -> Array:
    return mean * np.sqrt(length / np.where(variance > 0, variance, np.nan))
