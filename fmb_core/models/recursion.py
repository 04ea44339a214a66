"""Linear recursions y_t = u_t + Σ b_j y_(t-j), with other coefficients in each row."""

from functools import cache

import numpy as np
from scipy.linalg.lapack import dtbtrs

from fmb_core.arrays import Array, Mask

BLOCK = 16


def is_stable(coefficients: Array) -> Mask:
    """Tell which rows of coefficients give a recursion that forgets its start."""
    if coefficients.shape[1] == 1:
        return np.abs(coefficients[:, 0]) < 1
    stable = (np.abs(coefficients) < 2.0 ** coefficients.shape[1]).all(axis=1)
    coefficients = np.where(stable[:, None], coefficients, 0.0)
    # Levinson's step-down: stable exactly when every partial autocorrelation is inside (-1, 1).
    while coefficients.shape[1]:
        stable &= np.abs(coefficients[:, -1]) < 1
        last = np.where(stable, coefficients[:, -1], 0.0)[:, None]
        rest = coefficients[:, :-1]
        coefficients = (rest + last * rest[:, ::-1]) / (1 - last**2)
    return stable


class Recursion:
    """N stable recursions of one length. The first `start` values of each row are given."""

    def __init__(self, coefficients: Array, length: int, start: int) -> None:
        rows, self._order = coefficients.shape
        self._start = start
        if self._order == 1:
            self._powers = _Powers(coefficients, length)
        elif self._order:
            # Together they are one banded triangular system.
            band = np.zeros((rows, length, self._order + 1))
            for lag in range(1, self._order + 1):
                band[:, start - lag : length - lag, lag] = -coefficients[:, lag - 1, None]
            self._band = band.reshape(rows * length, self._order + 1).T

    def forward(self, inputs: Array) -> Array:
        """Run the recursions on inputs of shape (..., N, T), which may be overwritten."""
        if self._order != 1:
            return self._solve(inputs, "N")
        if self._start <= 1:
            return self._powers.forward(inputs)
        # Of the given values, only the last reaches those that follow.
        given = inputs[..., : self._start - 1].copy()
        inputs[..., : self._start - 1] = 0.0
        solved = self._powers.forward(inputs)
        solved[..., : self._start - 1] = given
        return solved

    def backward(self, inputs: Array) -> Array:
        """Run the adjoint recursions, from the last time back to `start`."""
        return self._powers.backward(inputs) if self._order == 1 else self._solve(inputs, "T")

    def _solve(self, inputs: Array, transpose: str) -> Array:
        if not self._order:
            return inputs
        columns = inputs.reshape(-1, self._band.shape[1]).T
        solved, _ = dtbtrs(self._band, columns, "L", transpose, "U", overwrite_b=True)
        return solved.T.reshape(inputs.shape)


class _Powers:
    """Solves y_t = u_t + b y_(t-1) by products with small matrices of the powers of b (N, 1).

    A series is cut into blocks. What each block carries into the next follows the same recursion,
    with b to the power of the block's length. That is three times as quick as going step by step.
    """

    def __init__(self, coefficients: Array, length: int) -> None:
        size = length if length <= 2 * BLOCK else BLOCK
        exponents, lags = _layout(size, in_blocks=size < length)
        powers = coefficients**exponents
        self._within = powers.take(lags, axis=1)
        self._carries = None
        if size < length:
            self._missing = -length % BLOCK
            self._to_next = powers[:, BLOCK + 2 :, None]
            self._to_last = powers[:, 1 : BLOCK + 1, None]
            self._carries = _Powers(powers[:, BLOCK, None], -(-length // BLOCK))

    def forward(self, inputs: Array) -> Array:
        if self._carries is None:
            return (inputs[..., None, :] @ self._within)[..., 0, :]
        blocks = self._blocks(inputs)
        blocks[..., 1:, 0] += self._carries.forward((blocks @ self._to_next)[..., 0])[..., :-1]
        return self._joined(blocks @ self._within)

    def backward(self, inputs: Array) -> Array:
        if self._carries is None:
            return (self._within @ inputs[..., None])[..., 0]
        blocks = self._blocks(inputs)
        blocks[..., :-1, -1] += self._carries.backward((blocks @ self._to_last)[..., 0])[..., 1:]
        return self._joined(blocks @ self._within.mT)

    def _blocks(self, series: Array) -> Array:
        shape = series.shape[:-1]
        if self._missing:
            series = np.concatenate([series, np.zeros((*shape, self._missing))], axis=-1)
        return series.reshape((*shape, -1, BLOCK))

    def _joined(self, blocks: Array) -> Array:
        series = blocks.reshape((*blocks.shape[:-2], -1))
        return series[..., : -self._missing] if self._missing else series


@cache
def _layout(size: int, *, in_blocks: bool) -> tuple[Array, Array]:
    """Return the exponents that a block needs, and by which of them step i reaches step j.

    They rise to `size`, and for the carries between blocks they then fall from it. In the middle
    stands infinity, whose power is zero.
    """
    steps = np.arange(size)
    exponents = np.concatenate([steps, [size, np.inf], size - steps if in_blocks else []])
    return exponents, np.where(steps >= steps[:, None], steps - steps[:, None], size + 1)


def simulate_linear(baseline: float, on_values: Array, on_means: Array, shocks: Array) -> Array:
    """Return x_t = m_t ε_t, where m_t = ω + Σ a_j x_(t-j) + Σ b_j m_(t-j) starts at its mean.

    Given the shocks, that is a linear recursion for m with the coefficients a_j ε_(t-j) + b_j.
    """
    weights = np.zeros((2, max(len(on_values), len(on_means))))
    weights[0, : len(on_values)] = on_values
    weights[1, : len(on_means)] = on_means
    band = np.zeros((len(shocks), weights.shape[1] + 1))
    band[:, 1:] = -(shocks[:, None] * weights[0] + weights[1])
    # The share of each of the first means that comes from before the start.
    earlier = weights.sum(axis=0)[::-1].cumsum()[::-1]
    inputs = np.full(len(shocks), float(baseline))
    inputs[: len(earlier)] += baseline / (1 - earlier[0]) * earlier[: len(shocks)]
    return dtbtrs(band.T, inputs, "L", "N", "U")[0] * shocks
