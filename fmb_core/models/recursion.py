"""Linear recursions y_t = u_t + Σ b_j y_(t-j), with other coefficients in each row."""

import numpy as np
from scipy.linalg.lapack import dtbtrs

from fmb_core.arrays import Array, Mask

BLOCK = 16
_EXPONENTS = np.arange(BLOCK + 1.0)
# The power by which step i of a block reaches step j. The last place among the powers holds zero.
_LAGS = np.maximum(np.arange(BLOCK) - np.arange(BLOCK)[:, None], -1) % (BLOCK + 2)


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
    """N stable recursions of one length. The first `start` values of each row are given.

    A recursion of order one is cut into blocks. Within a block it is a product with a small matrix
    of powers, and only the carries between blocks are solved step by step, which is three times
    as quick as solving every step.
    """

    def __init__(self, coefficients: Array, length: int, start: int) -> None:
        self._order = coefficients.shape[1]
        self._start = start
        if self._order == 1:
            powers = np.zeros((len(coefficients), BLOCK + 2))
            np.power(coefficients, _EXPONENTS, out=powers[:, :-1])
            self._within = powers.take(_LAGS, axis=1)
            self._to_next = powers[:, BLOCK:0:-1, None].copy()
            self._to_last = powers[:, 1:-1, None]
            self._band = _band(powers[:, BLOCK:-1], -(-length // BLOCK), 1)
        elif self._order:
            self._band = _band(coefficients, length, start)

    def forward(self, inputs: Array) -> Array:
        """Run the recursions on inputs of shape (..., N, T), which may be overwritten."""
        if self._order != 1:
            return self._solve(inputs, "N")
        # Of the given values, only the last reaches those that follow.
        given = inputs[..., : self._start - 1].copy() if self._start > 1 else None
        if given is not None:
            inputs[..., : self._start - 1] = 0.0
        blocks = _in_blocks(inputs)
        carries = self._solve((blocks @ self._to_next)[..., 0], "N")
        blocks[..., 1:, 0] += carries[..., :-1]
        solved = _joined(blocks @ self._within, inputs.shape)
        if given is not None:
            solved[..., : self._start - 1] = given
        return solved

    def backward(self, inputs: Array) -> Array:
        """Run the adjoint recursions, from the last time back to `start`."""
        if self._order != 1:
            return self._solve(inputs, "T")
        blocks = _in_blocks(inputs)
        carries = self._solve((blocks @ self._to_last)[..., 0], "T")
        blocks[..., :-1, -1] += carries[..., 1:]
        return _joined(blocks @ self._within.mT, inputs.shape)

    def _solve(self, inputs: Array, transpose: str) -> Array:
        if not self._order:
            return inputs
        columns = inputs.reshape(-1, self._band.shape[1]).T
        solved, _ = dtbtrs(self._band, columns, "L", transpose, "U", True)
        return solved.T.reshape(inputs.shape)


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


def _band(coefficients: Array, length: int, start: int) -> Array:
    """Return the recursions as one banded triangular matrix, in LAPACK's storage."""
    rows, order = coefficients.shape
    band = np.zeros((rows, length, order + 1))
    for lag in range(1, order + 1):
        band[:, start - lag : length - lag, lag] = -coefficients[:, lag - 1, None]
    return band.reshape(rows * length, order + 1).T


def _in_blocks(series: Array) -> Array:
    shape = series.shape[:-1]
    if missing := -series.shape[-1] % BLOCK:
        series = np.concatenate([series, np.zeros((*shape, missing))], axis=-1)
    return series.reshape(*shape, -1, BLOCK)


def _joined(blocks: Array, shape: tuple[int, ...]) -> Array:
    return blocks.reshape(*shape[:-1], -1)[..., : shape[-1]]
