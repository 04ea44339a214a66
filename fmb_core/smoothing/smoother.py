"""The moving average that gives the Fast Moving-average Bootstrap its name."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy import fft
from scipy.linalg import toeplitz

from fmb_core.arrays import Array, Indices, padded, padded_length
from fmb_core.caching import cached_property
from fmb_core.smoothing.kernels import kernel_weights

# For many short series, a T × T matrix product beats the FFT.
LONGEST_DENSE = 320
FEWEST_DENSE = 24


class Convolution:
    """Computes Σ_u a_(t-u) g_u along the last axis, for symmetric weights on 2T - 1 lags."""

    def __init__(self, weights: Array) -> None:
        self.weights = weights
        self.length = (len(weights) + 1) // 2

    def __call__(self, series: Array) -> Array:
        """Return the weighted moving sums, in the shape of `series`."""
        if self.length <= LONGEST_DENSE and series.size >= FEWEST_DENSE * self.length:
            return (series.reshape(-1, self.length) @ self._matrix).reshape(series.shape)
        return _convolved(series, self.spectrum)[..., : self.length]

    @cached_property
    def _matrix(self) -> Array:
        return toeplitz(self.weights[self.length - 1 :])

    @cached_property
    def spectrum(self) -> Array:
        """The weights' Fourier transform, on a circle on which a padded series does not wrap."""
        circle = np.zeros(2 * fft.next_fast_len(padded_length(self.length), real=True))
        circle[np.arange(1 - self.length, self.length)] = self.weights
        return np.fft.rfft(circle).real.copy()


class Smoother(Convolution):
    """The kernel smoother G_t = Σ_u a_(t-u) g_u for a series of one length.

    Attributes
    ----------
    taper
        w_u = Σ_t a_(t-u), so that the mean of G is Σ w_u g_u / T.
    window
        1 / Σa²: the number of observations that one smoothed value averages, in effect.
    matched_draws
        T (Σa³)² / (Σa²)³: the resample size that gives a mean its original skewness.
    """

    def __init__(self, kernel: str, bandwidth: float, length: int) -> None:
        super().__init__(kernel_weights(kernel, bandwidth, length))
        self.kernel = kernel
        self.bandwidth = bandwidth
        total = np.r_[0.0, np.cumsum(self.weights)]
        self.taper = total[length:] - total[:length]
        self.window = float(1 / np.sum(self.weights**2))
        self.matched_draws = round(float(length * np.sum(self.weights**3) ** 2 * self.window**3))

    def __reduce__(self) -> tuple[object, ...]:
        # Three numbers rebuild it, and its matrix would be most of a pickled fit.
        return shared_smoother, (self.kernel, self.bandwidth, self.length)


class SmootherStack:
    """The smoothers of series with one padded length W. Row i belongs to `owners[i]`."""

    def __init__(self, smoothers: Sequence[Smoother]) -> None:
        self.lengths = np.array([each.length for each in smoothers], dtype=float)
        self._tapers = padded([each.taper for each in smoothers])
        self._inside = (np.arange(self._tapers.shape[1]) < self.lengths[:, None]).astype(float)
        self._spectra = np.array([each.spectrum for each in smoothers], dtype=complex)
        self._factors = np.array([each.window / each.length for each in smoothers])

    def mean(self, series: Array, owners: Indices) -> Array:
        """Return the mean over time of each smoothed row of `series` (..., N, W)."""
        return np.vecdot(series, self._tapers.take(owners, axis=0)) / self.lengths[owners]

    def long_run_covariance(self, series: Array, mean: Array, owners: Indices) -> Array:
        """Return Ω = cov(G) / Σa², (N, r, r), for `series` (r, N, W) with this `mean`."""
        smoothed = _convolved(series, self._spectra.take(owners, axis=0))[..., : series.shape[-1]]
        centred = smoothed - mean[..., None]
        centred *= self._inside.take(owners, axis=0)
        return (np.vecdot(centred[:, None], centred) * self._factors[owners]).T


def _convolved(series: Array, spectrum: Array) -> Array:
    size = 2 * (spectrum.shape[-1] - 1)
    transform = np.fft.rfft(series, size)
    transform *= spectrum
    return np.fft.irfft(transform, size)


@lru_cache(maxsize=16)
def shared_smoother(kernel: str, bandwidth: float, length: int) -> Smoother:
    """Return one smoother for all fits of a length, so that they build its matrix only once."""
    return Smoother(kernel, bandwidth, length)
