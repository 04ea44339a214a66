"""The smoothing kernels k(x), up to a constant, and the weights that they give."""

from collections.abc import Callable

import numpy as np
from scipy.special import j1

from fmb_core.arrays import Array


def _bessel(x: Array) -> Array:
    z = np.maximum(1.2 * np.pi * x, 1e-8)
    return 2 * j1(z) / z


def _parzen(x: Array) -> Array:
    x = np.minimum(x, 1)
    return np.where(x <= 0.5, 1 - 6 * x**2 + 6 * x**3, 2 * (1 - x) ** 3)


SHAPES: dict[str, Callable[[Array], Array]] = {
    "quadratic-spectral": _bessel,
    "truncated": lambda x: (x <= 1).astype(float),
    "bartlett": lambda x: np.maximum(1 - x, 0),
    "parzen": _parzen,
}
# (∫k)² / ∫k²: how many observations the kernel averages for each unit of bandwidth.
WINDOW_PER_BANDWIDTH = {
    "quadratic-spectral": 1.25,
    "truncated": 2.0,
    "bartlett": 1.5,
    "parzen": 315 / 302,
}


def kernel_weights(kernel: str, bandwidth: float, length: int) -> Array:
    """Return a_s = k(s/B) / Σ k(s/B) for s = -(T-1), ..., T-1."""
    half = SHAPES[kernel](np.arange(length) / max(bandwidth, 1e-12))
    weights = np.concatenate([half[:0:-1], half])
    return weights / weights.sum()


def flat_top_weights(window: float, length: int) -> Array:
    """Return lag weights for s = -(T-1), ..., T-1 that are one up to 0.4 windows, then fall.

    The fall is the quadratic-spectral kernel of a smoother with this window. With that smoother
    and bandwidth B, the top is flat up to lag B/2.
    """
    bandwidth = window / WINDOW_PER_BANDWIDTH["quadratic-spectral"]
    z = 1.2 * np.pi * (np.abs(np.arange(1 - length, length)) / bandwidth - 0.5)
    tail = np.maximum(z, 1e-3)
    return np.where(z < 1e-3, 1.0, 3 * (np.sin(tail) / tail - np.cos(tail)) / tail**2)
