"""How much of a series' long-run variance lies beyond the reach of a smoother."""

import numpy as np
from scipy import fft

from fmb_core.arrays import Array
from fmb_core.smoothing.smoother import Smoother

LONGEST_ORDER = 8


def variance_shortfall(series: Array, smoother: Smoother) -> float:
    """Return the long-run variance over what the smoother is expected to measure.

    Both come from the spectrum of an autoregression chosen by BIC, so that noise in a series
    without dependence gives exactly one.
    """
    polynomial = np.r_[1.0, -_yule_walker(series - series.mean())]
    if len(polynomial) == 1:
        return 1.0
    size = fft.next_fast_len(4 * smoother.length)
    spectrum = np.abs(fft.fft(polynomial, size)) ** -2
    window = np.abs(fft.fft(smoother.weights, size)) ** 2
    return float(spectrum[0] / np.average(spectrum, weights=window))


def _yule_walker(series: Array) -> Array:
    """Return the coefficients with the best BIC, by the Durbin-Levinson recursion."""
    length = len(series)
    lags = range(min(LONGEST_ORDER, length // 10) + 1)
    covariances = np.array([series[lag:] @ series[: length - lag] for lag in lags])
    coefficients = best = np.empty(0)
    variance, lowest = covariances[0], 0.0
    for order in lags[1:] if variance > 0 else ():
        partial = (covariances[order] - coefficients @ covariances[order - 1 : 0 : -1]) / variance
        coefficients = np.append(coefficients - partial * coefficients[::-1], partial)
        variance *= 1 - partial**2
        criterion = length * np.log(variance / covariances[0]) + order * np.log(length)
        if criterion < lowest:
            best, lowest = coefficients, criterion
    return best
