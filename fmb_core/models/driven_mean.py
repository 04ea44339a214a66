"""The mean exp(γ′z_t) m_t of a volume model with drivers, and its exact derivatives."""

from dataclasses import dataclass

import numpy as np

from fmb_core.arrays import Array
from fmb_core.models.base import Likelihood
from fmb_core.models.multiplicative import MultiplicativeModel
from fmb_core.models.recursion import Recursion, is_stable
from fmb_core.models.volume_stack import LARGEST_LOG_MEAN, LARGEST_PARAMETER, SMALLEST_MEAN


@dataclass(frozen=True, eq=False)
class Filtered:
    """One run of the recursion at N points.

    Attributes
    ----------
    log_factor, net, mean
        γ′z_t, the series x_t exp(-γ′z_t), and its mean m_t, each (N, T). The mean is NaN in rows
        that cannot be computed.
    slopes
        (N, p, T): the derivatives of the level, which is m, or log m in a logarithmic model.
    relative
        (N, p, T): the derivatives of the logarithm of the whole mean.
    past
        (1 + k, N, T): what the lags read, and the derivatives of that in each γ.
    """

    log_factor: Array
    net: Array
    mean: Array
    slopes: Array
    relative: Array
    past: Array
    recursion: Recursion

    def scores(self) -> Array:
        """Return the quasi-likelihood scores, (N, p, T)."""
        return self.relative * (self.net / self.mean - 1)[:, None]

    def criterion(self, weights: Array, shock: Array | None = None) -> Array:
        """Return Σ w_t (log μ_t + x_t / μ_t - 1)."""
        shock = self.net / self.mean if shock is None else shock
        return (np.log(self.mean) + self.log_factor + shock - 1) @ weights


class DrivenMean:
    """Runs a base model's recursion on volume net of the standardised drivers `z` (k, T).

    `lags` has a row for each coefficient of past values, with the weight that it puts on each lag.
    """

    def __init__(self, base: MultiplicativeModel, lags: Array, z: Array) -> None:
        self.z = z
        self._lags = lags
        self._logarithmic = base.logarithmic
        self._start = base.presample
        # θ holds ω, then the weights of past values and of past means, then γ.
        self._values = slice(1, 1 + len(lags))
        self._means = slice(1 + len(lags), len(base.parameters))
        self._gamma = slice(len(base.parameters), None)

    def filter(self, theta: Array, x: Array) -> Filtered:
        """Run the recursion and its derivatives. It starts at the mean of x."""
        z, start = self.z, self._start
        valid = is_stable(theta[:, self._means]) & (np.abs(theta).max(axis=1) < LARGEST_PARAMETER)
        theta = np.where(valid[:, None], theta, 0.0)
        log_factor = theta[:, self._gamma] @ z
        valid &= np.abs(log_factor).max(axis=1) < LARGEST_LOG_MEAN
        log_factor[~valid] = 0.0
        net = x * np.exp(-log_factor)

        past = np.empty((1 + len(z), *net.shape))
        past[0] = floored_log(x) - log_factor if self._logarithmic else net
        past[1:] = -z[:, None] if self._logarithmic else -z[:, None] * net
        before = np.zeros((len(past), 1, 1))
        before[0] = np.log(x.sum() / len(x)) if self._logarithmic else x.sum() / len(x)
        lagged = _lagged(past, self._lags, before)
        inputs = np.einsum("nr,rknt->knt", theta[:, self._values], lagged)

        recursion = Recursion(theta[:, self._means], len(x), start)
        level = inputs[0] + theta[:, :1]
        level[:, :start] = before[0]
        level = recursion.forward(level)
        slopes = np.empty((theta.shape[1], *net.shape))
        slopes[0] = 1.0
        slopes[self._values] = lagged[:, 0]
        for lag, slope in enumerate(slopes[self._means], start=1):
            slope[:, lag:] = level[:, :-lag]
        slopes[self._gamma] = inputs[1:]
        slopes[:, :, :start] = 0.0
        slopes = recursion.forward(slopes).transpose(1, 0, 2)

        if self._logarithmic:
            valid &= np.abs(level).max(axis=1) < LARGEST_LOG_MEAN
        else:
            valid &= level.min(axis=1) > SMALLEST_MEAN
        level[~valid] = np.nan
        if self._logarithmic:
            mean, relative = np.exp(level), slopes.copy()
        else:
            mean, relative = level, np.multiply(slopes, 1 / level[:, None], order="C")
        relative[:, self._gamma] += z
        return Filtered(log_factor, net, mean, slopes, relative, past, recursion)

    def likelihood(
        self, theta: Array, x: Array, weights: Array, response: Array | None
    ) -> Likelihood:
        """Return the criterion with its gradient and Hessian; see `Driven.likelihood`."""
        run = self.filter(theta, x)
        shock = (run.net if response is None else response * np.exp(-run.log_factor)) / run.mean
        value = run.criterion(weights, shock)
        first = weights * (1 - shock)
        gradient = (run.relative @ first[:, :, None])[:, :, 0]
        hessian = (run.relative * (weights * shock)[:, None]) @ run.relative.mT
        if not self._logarithmic:
            first /= run.mean
            hessian -= (run.slopes * (first / run.mean)[:, None]) @ run.slopes.mT
        # A NaN row would leak into its neighbour in the adjoint pass.
        first[np.isnan(value)] = 0.0
        return Likelihood(value, gradient, hessian + self._curvature(theta, run, first))

    def _curvature(self, theta: Array, run: Filtered, weights: Array) -> Array:
        """Return Σ weights_t ∂²level_t / ∂θ∂θ′, from one adjoint pass."""
        start = self._start
        adjoint = run.recursion.backward(weights)
        adjoint[:, :start] = 0.0
        half = np.zeros((*theta.shape, theta.shape[1]))
        for lag, row in enumerate(range(self._means.start, self._means.stop), start=1):
            cross = run.slopes[:, :, start - lag : -lag] @ adjoint[:, start:, None]
            half[:, row] = cross[:, :, 0]
        # How much each past day matters through each weight: the lags, run backwards in time.
        reach = _lagged(adjoint[:, ::-1], self._lags, 0.0)[:, :, ::-1].transpose(1, 0, 2).copy()
        half[:, self._values, self._gamma] += reach @ run.past[1:].transpose(1, 2, 0)
        if not self._logarithmic:
            total = (theta[:, None, self._values] @ reach) * run.past[0][:, None]
            half[:, self._gamma, self._gamma] += (total * self.z) @ self.z.T / 2
        return half + half.mT


def floored_log(x: Array) -> Array:
    """Return log x, with the smallest positive value in place of each zero."""
    return np.log(x if x.all() else np.maximum(x, x[x > 0].min()))


def _lagged(values: Array, lags: Array, before: Array | float) -> Array:
    """Return Σ_i lags[r, i] values[t - 1 - i] for each row r, with `before` ahead of the sample."""
    longest, length = lags.shape[1], values.shape[-1]
    padded = np.empty((*values.shape[:-1], longest + length))
    padded[..., :longest] = before
    padded[..., longest:] = values
    if lags.shape == (1, 1):
        return lags[0, 0] * padded[None, ..., :-1]
    # The padding keeps the series apart, so one convolution serves them all.
    sums = np.array([np.convolve(padded.ravel(), row)[: padded.size] for row in lags])
    return sums.reshape(len(lags), *padded.shape)[..., longest - 1 : -1]
