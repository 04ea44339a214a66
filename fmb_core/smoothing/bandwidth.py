"""Choosing the bandwidth: its rules, its upper limit, and the dependence that it misses."""

import math
from functools import lru_cache
from operator import mul

import numpy as np
from scipy import fft

from fmb_core.arrays import Array
from fmb_core.errors import SettingsError
from fmb_core.smoothing.kernels import WINDOW_PER_BANDWIDTH, kernel_weights
from fmb_core.smoothing.smoother import Smoother, shared_smoother

DRAWS_PER_MOMENT = 4
LARGEST_AUTOCORRELATION = 0.97
LONGEST_ORDER = 8


def default_bandwidth(length: int) -> float:
    """Return the default preset's bandwidth, 0.5 T^(1/3)."""
    return 0.5 * length ** (1 / 3)


def data_driven_bandwidth(indicators: Array, kernel: str, moments: int) -> float:
    """Return a bandwidth of order T^(1/3) that suits the indicators' autocorrelation.

    The smoother's window is set to Andrews's AR(1) plug-in lag for the Bartlett kernel,
    1.1447 (α T)^(1/3), with α the mean of 4ρ² / (1 - ρ²)² over the rows of `indicators`. The
    result is at least half the default, so that it grows with T, and at most the upper limit.
    """
    length = indicators.shape[1]
    centred = indicators - indicators.mean(axis=1, keepdims=True)
    variance = np.maximum(np.sum(centred**2, axis=1), np.finfo(float).tiny)
    rho = np.sum(centred[:, 1:] * centred[:, :-1], axis=1) / variance
    rho = np.clip(rho, -LARGEST_AUTOCORRELATION, LARGEST_AUTOCORRELATION)
    window = 1.1447 * (np.mean(4 * rho**2 / (1 - rho**2) ** 2) * length) ** (1 / 3)
    bandwidth = max(float(window) / WINDOW_PER_BANDWIDTH[kernel], default_bandwidth(length) / 2)
    if _leaves_enough(Smoother(kernel, bandwidth, length), moments):
        return bandwidth
    return largest_bandwidth(kernel, length, moments)


@lru_cache(maxsize=64)
def largest_bandwidth(kernel: str, length: int, moments: int) -> float:
    """Return the largest bandwidth, to one decimal, that leaves four matched draws a moment."""
    allowed, refused = 1, 10 * length
    while refused - allowed > 1:
        tenths = (allowed + refused) // 2
        if _leaves_enough(Smoother(kernel, tenths / 10, length), moments):
            allowed = tenths
        else:
            refused = tenths
    return allowed / 10


def checked_smoother(kernel: str, bandwidth: float, length: int, moments: int) -> Smoother:
    """Return the smoother, or refuse a bandwidth that leaves too little to resample."""
    smoother = shared_smoother(kernel, bandwidth, length)
    if _leaves_enough(smoother, moments):
        return smoother
    needed = DRAWS_PER_MOMENT * moments
    remedy = (
        f"Use a bandwidth of at most {largest_bandwidth(kernel, length, moments):g}, or a "
        "longer period."
        if length >= needed
        else "Use fewer moments, or a longer period."
    )
    raise SettingsError(
        f"A bandwidth of {bandwidth:.3g} leaves {smoother.matched_draws} independent "
        f"draws from {length:,} observations, and {moments} moments need {needed}. {remedy}"
    )


def _leaves_enough(smoother: Smoother, moments: int) -> bool:
    return smoother.matched_draws >= DRAWS_PER_MOMENT * moments


class Dependence:
    """The spectrum of an autoregression chosen by BIC. It is exactly flat if that finds none."""

    def __init__(self, series: Array) -> None:
        self._length = len(series)
        self._spectrum = None
        if coefficients := _yule_walker(series - series.sum() / len(series)):
            polynomial = np.array([1.0, *(-each for each in coefficients)])
            self._spectrum = 1 / _power(polynomial, self._length)

    @property
    def effective_length(self) -> float:
        """The number of independent observations that would give as precise a mean."""
        if self._spectrum is None:
            return self._length
        return float(self._length * self._spectrum.mean() / self._spectrum[0])

    def shortfall(self, smoother: Smoother) -> float:
        """Return the long-run variance over what this smoother is expected to measure."""
        if self._spectrum is None:
            return 1.0
        window = _spectral_window(smoother.kernel, smoother.bandwidth, smoother.length)
        return float(self._spectrum[0] / (self._spectrum @ window))


def _power(weights: Array, length: int) -> Array:
    transform = np.fft.fft(weights, fft.next_fast_len(4 * length))
    return transform.real**2 + transform.imag**2


@lru_cache(maxsize=32)
def _spectral_window(kernel: str, bandwidth: float, length: int) -> Array:
    window = _power(kernel_weights(kernel, bandwidth, length), length)
    return window / window.sum()


def _yule_walker(series: Array) -> list[float]:
    """Return the coefficients with the best BIC, by the Durbin-Levinson recursion."""
    length = len(series)
    longest = min(LONGEST_ORDER, length // 10)
    covariances = np.correlate(np.concatenate([series, np.zeros(longest)]), series).tolist()
    coefficients: list[float] = []
    best, lowest = coefficients, 0.0
    variance = covariances[0]
    for order in range(1, longest + 1):
        if not variance > 0:
            break
        explained = sum(map(mul, coefficients, covariances[order - 1 : 0 : -1]))
        partial = (covariances[order] - explained) / variance
        pairs = zip(coefficients, reversed(coefficients), strict=True)
        coefficients = [*(own - partial * mirrored for own, mirrored in pairs), partial]
        variance *= 1 - partial**2
        share = max(variance / covariances[0], 1e-300)
        criterion = length * math.log(share) + order * math.log(length)
        if criterion < lowest:
            best, lowest = coefficients, criterion
    return best
