"""The arithmetic of the volume models, on many series at once. One series is a stack of one.

A year is so short that calling NumPy costs more than the sums, so each call serves N points.
Point i belongs to the series `owners[i]`, and its results do not depend on any other point.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fmb_core.arrays import PADDING, Array, Indices, padded
from fmb_core.models.base import Likelihood
from fmb_core.models.recursion import Recursion, is_stable

# Far beyond any fit on data with mean one, and far below overflow.
LARGEST_PARAMETER = 1e6
SMALLEST_MEAN = 1e-12
LARGEST_LOG_MEAN = -np.log(SMALLEST_MEAN)


class _Filtered(NamedTuple):
    """The level (N, W), which is m or log m; its slopes (p, N, W); and their recursion."""

    level: Array
    slopes: Array
    recursion: Recursion


class VolumeStack:
    """Series of one padded length W, with their regressors and the weights of their criteria.

    After a series' end, its value and its mean are both one, so its scores are zero there.
    `responses` replace the series in the criterion, while the means still follow the series.
    """

    def __init__(
        self,
        series: Sequence[Array],
        regressors: Sequence[Array],
        weights: Sequence[Array],
        *,
        memory_lags: int,
        presample: int,
        logarithmic: bool,
        responses: Sequence[Array] | None = None,
    ) -> None:
        self._memory_lags = memory_lags
        self._presample = presample
        self._logarithmic = logarithmic
        self._lengths = np.array([len(x) for x in series])
        self._regressors = np.ascontiguousarray(padded(regressors).swapaxes(0, 1))
        self._responses = padded(series if responses is None else responses, 1.0)
        self._weights = padded(weights)
        width = self._weights.shape[1]
        self._ended = np.arange(width - PADDING, width) >= self._lengths[:, None]
        averages = np.array([[x.sum() / len(x)] for x in series])
        self._first_level = np.log(averages) if logarithmic else averages

    def conditional_mean(self, theta: Array, owners: Indices) -> Array:
        """Return m (N, W), with NaN in rows that cannot be computed."""
        level = self._filter(theta, owners).level
        return np.exp(level) if self._logarithmic else level

    def scores(self, theta: Array, owners: Indices) -> Array:
        """Return (x / m - 1) ∂ log m / ∂θ, (N, p, W)."""
        level, slopes, _ = self._filter(theta, owners)
        return self._scores(slopes, *self._surprise(level, owners))

    def scores_and_criterion(self, theta: Array, owners: Indices) -> tuple[Array, Array]:
        """Return the scores and the criterion Σ w_t (log m_t + x_t / m_t - 1)."""
        level, slopes, _ = self._filter(theta, owners)
        surprise, inverse = self._surprise(level, owners)
        criterion = self._criterion(level, surprise, self._weights.take(owners, axis=0))
        return self._scores(slopes, surprise, inverse), criterion

    def score_terms(self, theta: Array, owners: Indices) -> tuple[Array, Array, Array]:
        """Return the scores, the weighted mean of ∂ log m ∂ log m′, and the criterion."""
        level, slopes, _ = self._filter(theta, owners)
        surprise, inverse = self._surprise(level, owners)
        weights = self._weights.take(owners, axis=0)
        criterion = self._criterion(level, surprise, weights)
        if not self._logarithmic:
            weights *= inverse
            weights *= inverse
        information = _gram(slopes, weights) / self._lengths[owners, None, None]
        return self._scores(slopes, surprise, inverse), information, criterion

    def likelihood(self, theta: Array, owners: Indices) -> Likelihood:
        """Return the criterion with its exact gradient and Hessian."""
        level, slopes, recursion = self._filter(theta, owners)
        surprise, inverse = self._surprise(level, owners)
        weights = self._weights.take(owners, axis=0)
        value = self._criterion(level, surprise, weights)
        # `fall` is minus the criterion's slope in the level, and `bend` its second derivative.
        if self._logarithmic:
            fall = weights * surprise
            bend = fall + weights
        else:
            weights *= inverse
            fall = weights * surprise
            bend = fall + fall
            bend += weights
            bend *= inverse
        gradient = np.negative(np.vecdot(slopes, fall).T, order="C")
        hessian = _gram(slopes, bend)
        if self._memory_lags:
            # One adjoint pass gives every sum over ∂²m. A NaN row would leak into its neighbour.
            fall[np.isnan(value)] = 0.0
            start = self._presample
            adjoint = recursion.backward(fall)[:, start:]
            for lag in range(1, self._memory_lags + 1):
                cross = np.vecdot(slopes[:, :, start - lag : -lag], adjoint).T
                hessian[:, lag - self._memory_lags - 1, :] -= cross
                hessian[:, :, lag - self._memory_lags - 1] -= cross
        return Likelihood(value, gradient, hessian)

    def _surprise(self, level: Array, owners: Indices) -> tuple[Array, Array]:
        """Return x / m - 1, and 1 / m."""
        inverse = np.exp(-level) if self._logarithmic else 1 / level
        surprise = self._responses.take(owners, axis=0)
        surprise *= inverse
        surprise -= 1
        return surprise, inverse

    def _criterion(self, level: Array, surprise: Array, weights: Array) -> Array:
        return np.vecdot((level if self._logarithmic else np.log(level)) + surprise, weights)

    def _scores(self, slopes: Array, surprise: Array, inverse: Array) -> Array:
        slopes *= surprise if self._logarithmic else surprise * inverse
        return slopes.swapaxes(0, 1)

    def _filter(self, theta: Array, owners: Indices) -> _Filtered:
        linear, _, width = self._regressors.shape
        start = self._presample
        valid = is_stable(theta[:, linear:]) & (np.abs(theta).max(axis=1) < LARGEST_PARAMETER)
        theta = np.where(valid[:, None], theta, 0.0)
        recursion = Recursion(theta[:, linear:], width, start)

        slopes = np.empty((theta.shape[1], len(theta), width))
        # Without `mode`, NumPy would fill a buffer first.
        self._regressors.take(owners, axis=1, out=slopes[:linear], mode="clip")
        level = (theta[:, None, :linear] @ slopes[:linear].swapaxes(0, 1))[:, 0]
        level[:, :start] = self._first_level[owners]
        level = recursion.forward(level)
        slopes[linear:, :, :start] = 0.0
        for lag in range(1, self._memory_lags + 1):
            slopes[linear + lag - 1, :, start:] = level[:, start - lag : -lag]
        slopes = recursion.forward(slopes)

        ended = self._ended.take(owners, axis=0)
        np.copyto(level[:, -PADDING:], 0.0 if self._logarithmic else 1.0, where=ended)
        if self._logarithmic:
            valid &= np.abs(level).max(axis=1) < LARGEST_LOG_MEAN
        else:
            valid &= level.min(axis=1) > SMALLEST_MEAN
        level[~valid] = np.nan
        return _Filtered(level, slopes, recursion)


def _gram(slopes: Array, weights: Array) -> Array:
    """Return Σ_t weights_t slopes_t slopes_t′, (N, p, p)."""
    sums = np.vecdot((slopes * weights)[:, None], slopes)
    return np.ascontiguousarray(sums.transpose(2, 0, 1))
