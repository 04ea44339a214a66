"""Linear recursions y_t = u_t + Σ b_j y_(t-j), with other coefficients in each row."""

import numpy as np
from scipy.linalg.lapack import dtbtrs

from fmb_core.arrays import Array, Mask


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
    """N stable recursions of one length, solved together as one banded triangular system.

    The first `start` values of each row are given, not computed.
    """

    def __init__(self, coefficients: Array, length: int, start: int) -> None:
        rows, self._order = coefficients.shape
        band = np.zeros((rows, length, self._order + 1))
        for lag in range(1, self._order + 1):
            band[:, start - lag : length - lag, lag] = -coefficients[:, lag - 1, None]
        self._band = band.reshape(rows * length, -1).T

    def forward(self, inputs: Array) -> Array:
        """Run the recursions on inputs of shape (..., N, T), which are overwritten."""
        return self._solve(inputs, "N")

    def backward(self, inputs: Array) -> Array:
        """Run the adjoint recursions, from the last time to the first."""
        return self._solve(inputs, "T")

    def _solve(self, inputs: Array, transpose: str) -> Array:
        if not self._order:
            return inputs
        columns = inputs.reshape(-1, self._band.shape[1]).T
        solved, _ = dtbtrs(self._band, columns, "L", transpose, "U", overwrite_b=True)
        return solved.T.reshape(inputs.shape)
