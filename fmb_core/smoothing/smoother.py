"""The moving average that gives the Fast Moving-average Bootstrap its name."""

from functools import lru_cache

import numpy as np
from scipy import fft
from scipy.linalg import toeplitz

from fmb_core.arrays import Array
from fmb_core.caching import cached_property
from fmb_core.smoothing.kernels import kernel_weights

# Up to this length a T × T matrix product beats the FFT.
LONGEST_DENSE = 320


class Convolution:
    """Computes Σ_u a_(t-u) g_u along the last axis, for symmetric weights on 2T - 1 lags."""

    def __init__(self, weights: Array) -> None:
        self.weights = weights
        self.length = (len(weights) + 1) // 2

    def __call__(self, series: Array) -> Array:
        """Return the weighted moving sums, in the shape of `series`."""
        if self.length <= LONGEST_DENSE:
            return (series.reshape(-1, self.length) @ self._matrix).reshape(series.shape)
        size, spectrum = self._spectrum
        circular = fft.irfft(fft.rfft(series, size) * spectrum, size)
        return circular[..., self.length - 1 : 2 * self.length - 1]

    @cached_property
    def _matrix(self) -> Array:
        return toeplitz(self.weights[self.length - 1 :])

    @cached_property
    def _spectrum(self) -> tuple[int, Array]:
        size = fft.next_fast_len(len(self.weights), real=True)
        return size, fft.rfft(self.weights, size)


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


@lru_cache(maxsize=16)
def shared_smoother(kernel: str, bandwidth: float, length: int) -> Smoother:
    """Return one smoother for all fits of a length, so that they build its matrix only once."""
    return Smoother(kernel, bandwidth, length)
