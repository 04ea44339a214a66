"""How much of a series' long-run variance lies beyond the reach of a smoother."""

import numpy as np
from scipy import fft

from fmb_core.arrays import Array
from fmb_core.smoothing.smoother import Smoother

LONGEST_ORDER = 8


class Dependence:
    """The spectrum of an autoregression chosen by BIC. It is exactly flat if that finds none."""

    def __init__(self, series: Array) -> None:
        self._length, self._size = len(series), fft.next_fast_len(4 * len(series))
        polynomial = np.append(1.0, -_yule_walker(series - series.mean()))
        self._spectrum = np.abs(fft.fft(polynomial, self._size)) ** -2

    @property
    def effective_length(self) -> float:
        """The number of independent observations that would give as precise a mean."""
        return float(self._length * self._spectrum.mean() / self._spectrum[0])

    def shortfall(self, smoother: Smoother) -> float:
        """Return the long-run variance over what this smoother is expected to measure."""
        window = np.abs(fft.fft(smoother.weights, self._size)) ** 2
        return float(self._spectrum[0] / np.average(self._spectrum, weights=window))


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
