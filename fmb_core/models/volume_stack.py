"""The arithmetic of the volume models, on many series at once. One series is a stack of one.

A year is so short that calling NumPy costs more than the sums, so each call serves N points.
Point i belongs to the series `owners[i]`, and its results do not depend on any other point.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fmb_core.arrays import Array, Indices, padded_length
from fmb_core.models.base import Likelihood
from fmb_core.models.recursion import Recursion, is_stable

# Far beyond any fit on data with mean one, and far below overflow.
LARGEST_PARAMETER = 1e6
SMALLEST_MEAN = 1e-12
LARGEST_LOG_MEAN = -np.log(SMALLEST_MEAN)


class _Filtered(NamedTuple):
    """One run of the recursions at N points. Each array is (N, W), and `slopes` is (p, N, W).

    The level is m, or log m in a logarithmic model, and the slopes are its derivatives.
    `surprise` is x / m - 1, `inverse` is 1 / m, and `weights` are those of the criterion.
    """

    level: Array
    slopes: Array
    surprise: Array
    inverse: Array
    weights: Array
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
        self._linear = len(regressors[0])
        self._lengths = np.array([[[float(len(x))]] for x in series])
        self._limits = np.full(self._linear + memory_lags, LARGEST_PARAMETER)
        if memory_lags == 1:
            self._limits[-1] = 1.0
        # One table, so that one call fetches all that some points need: the regressors, room for
        # the past levels, the responses and the weights.
        width = padded_length(len(series[0]))
        self._table = np.zeros((len(self._limits) + 2, len(series), width))
        self._table[-2] = 1.0
        for i, x in enumerate(series):
            self._table[: self._linear, i, : len(x)] = regressors[i]
            self._table[-2, i, : len(x)] = x if responses is None else responses[i]
            self._table[-1, i, : len(x)] = weights[i]
        self._shortest = min(map(len, series))
        self._ended = np.arange(self._shortest, width) >= self._lengths[:, 0]
        averages = np.array([[x.sum() / len(x)] for x in series])
        self._first_level = np.log(averages) if logarithmic else averages

    def conditional_mean(self, theta: Array, owners: Indices) -> Array:
        """Return m (N, W), with NaN in rows that cannot be computed."""
        level = self._filter(theta, owners).level
        return np.exp(level) if self._logarithmic else level

    def scores(self, theta: Array, owners: Indices) -> Array:
        """Return (x / m - 1) ∂ log m / ∂θ, (N, p, W)."""
        return self._scores(self._filter(theta, owners))

    def scores_and_criterion(self, theta: Array, owners: Indices) -> tuple[Array, Array]:
        """Return the scores and the criterion Σ w_t (log m_t + x_t / m_t - 1)."""
        run = self._filter(theta, owners)
        return self._scores(run), self._criterion(run)

    def score_terms(self, theta: Array, owners: Indices) -> tuple[Array, Array, Array]:
        """Return the scores, the weighted mean of ∂ log m ∂ log m′, and the criterion."""
        run = self._filter(theta, owners)
        weights = run.weights if self._logarithmic else run.weights * run.inverse * run.inverse
        information = _gram(run.slopes, weights) / self._lengths.take(owners, axis=0)
        return self._scores(run), information, self._criterion(run)

    def likelihood(self, theta: Array, owners: Indices) -> Likelihood:
        """Return the criterion with its exact gradient and Hessian."""
        run = self._filter(theta, owners)
        value, slopes, weights = self._criterion(run), run.slopes, run.weights
        # `fall` is minus the criterion's slope in the level, and `bend` its second derivative.
        if self._logarithmic:
            fall = weights * run.surprise
            bend = fall + weights
        else:
            weights *= run.inverse
            fall = weights * run.surprise
            bend = fall + fall
            bend += weights
            bend *= run.inverse
        gradient = np.negative(np.vecdot(slopes, fall).T, order="C")
        hessian = _gram(slopes, bend)
        if self._memory_lags > 1:
            # In the banded solver a NaN row would leak into its neighbour.
            fall[np.isnan(value)] = 0.0
        if self._memory_lags:
            # One adjoint pass gives every sum over ∂²m.
            start = self._presample
            adjoint = run.recursion.backward(fall)[:, start:]
            for lag in range(1, self._memory_lags + 1):
                cross = np.vecdot(slopes[:, :, start - lag : -lag], adjoint).T
                hessian[:, self._linear + lag - 1] -= cross
                hessian[:, :, self._linear + lag - 1] -= cross
        return Likelihood(value, gradient, hessian)

    def _criterion(self, run: _Filtered) -> Array:
        terms = run.level.copy() if self._logarithmic else np.log(run.level)
        terms += run.surprise
        return np.vecdot(terms, run.weights)

    def _scores(self, run: _Filtered) -> Array:
        """Return the scores, in the slopes' own memory."""
        scores = run.slopes
        scores *= run.surprise if self._logarithmic else run.surprise * run.inverse
        return scores.swapaxes(0, 1)

    def _filter(self, theta: Array, owners: Indices) -> _Filtered:
        linear, start = self._linear, self._presample
        within = np.abs(theta) < self._limits
        if self._memory_lags > 1:
            within[:, -1] &= is_stable(theta[:, linear:])
        all_within = np.count_nonzero(within) == within.size
        if not all_within:
            theta = np.where(within.all(axis=1, keepdims=True), theta, 0.0)
        table = self._table.take(owners, axis=1)
        recursion = Recursion(theta[:, linear:], table.shape[2], start)

        level = (theta[:, None, :linear] @ table[:linear].swapaxes(0, 1))[:, 0]
        level[:, :start] = self._first_level.take(owners, axis=0)
        level = recursion.forward(level)
        for lag in range(1, self._memory_lags + 1):
            table[linear + lag - 1, :, start:] = level[:, start - lag : -lag]
        slopes = recursion.forward(table[:-2])

        ended = self._ended.take(owners, axis=0)
        np.copyto(level[:, self._shortest :], 0.0 if self._logarithmic else 1.0, where=ended)
        if self._logarithmic:
            valid = np.maximum.reduce(np.abs(level), axis=1) < LARGEST_LOG_MEAN
        else:
            valid = np.minimum.reduce(level, axis=1) > SMALLEST_MEAN
        if not all_within or np.count_nonzero(valid) < len(valid):
            level[~(valid & within.all(axis=1))] = np.nan
        inverse = np.exp(-level) if self._logarithmic else np.reciprocal(level)
        surprise = table[-2]
        surprise *= inverse
        surprise -= 1.0
        return _Filtered(level, slopes, surprise, inverse, table[-1], recursion)


def _gram(slopes: Array, weights: Array) -> Array:
    """Return Σ_t weights_t slopes_t slopes_t′, (N, p, p)."""
    sums = np.vecdot((slopes * weights)[:, None], slopes)
    return np.ascontiguousarray(sums.transpose(2, 0, 1))
