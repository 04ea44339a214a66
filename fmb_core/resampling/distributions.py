"""The distributions that a statistic is referred to: bootstrap replicates, or the normal."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from fmb_core.arrays import Array
from fmb_core.caching import cached_property
from fmb_core.errors import SettingsError


class Normal:
    """The standard normal `Reference`. It resolves no finer tail than its `sources`, if any."""

    def __init__(self, *sources: "Reference") -> None:
        self._sources = sources
        self.calibrated: bool = any(source.calibrated for source in sources)

    def survival(self, statistic: ArrayLike) -> Array:
        """Return 1 - Φ, the probability of a value at least this large."""
        return ndtr(-np.asarray(statistic, dtype=float))

    def critical(self, tail: ArrayLike) -> Array:
        """Return the value that leaves this probability above it."""
        return -ndtri(np.asarray(tail, dtype=float))

    def density(self, statistic: Array) -> Array:
        """Return φ."""
        return np.exp(-(statistic**2) / 2) / np.sqrt(2 * np.pi)

    def tail_error(self, tail: float) -> float:
        """Return the Monte Carlo standard error of a tail probability: zero."""
        return 0.0

    def require_tail(self, tail: float) -> None:
        """Refuse what a source refuses."""
        for source in self._sources:
            source.require_tail(tail)


class Resampled:
    """A `Reference` made of R replicates; the k-th largest leaves k / (R + 1) above it.

    They are the bootstrap's, or if `calibrated` the samples of a calibration.
    """

    def __init__(self, replicates: Array, *, calibrated: bool = False) -> None:
        self.values, self.calibrated = np.sort(replicates), calibrated
        self._below = _positions(len(replicates))

    def survival(self, statistic: ArrayLike) -> Array:
        """Interpolate between replicates; the result is never nearer than 1 / (R + 1) to 0 or 1."""
        return 1 - np.interp(np.asarray(statistic, dtype=float), self.values, self._below)

    def critical(self, tail: ArrayLike) -> Array:
        """Invert `survival`."""
        return np.interp(1 - np.asarray(tail, dtype=float), self._below, self.values)

    def density(self, statistic: Array) -> Array:
        """Return a Gaussian kernel estimate."""
        centres, width = self._density_nodes
        bumps = Normal().density((statistic[..., None] - centres) / width)
        return bumps.mean(axis=-1) / width

    def tail_error(self, tail: float) -> float:
        """Return the binomial standard error."""
        return math.sqrt(tail * (1 - tail) / len(self.values))

    def require_tail(self, tail: float) -> None:
        """Refuse a tail that holds less than one replicate, or two samples of a calibration."""
        held = min(tail, 1 - tail) * (len(self.values) + 1) + 1e-9
        if self.calibrated and held < 2:
            raise SettingsError(
                "The calibration has too few samples for this level: its tail holds fewer than "
                "two. Lower the level, or calibrate with more samples."
            )
        if held < 1:
            raise SettingsError(
                "There are too few replicates for this level: its tail holds less than one. "
                "Raise the number of replicates, or lower the level."
            )

    @cached_property
    def _density_nodes(self) -> tuple[Array, float]:
        deviation = float(self.critical(0.25) - self.critical(0.75)) / 1.349
        # Wider than Silverman's rule, since bootstrap noise in a density reads as structure.
        width = 1.3 * deviation * len(self.values) ** -0.2
        return self.critical((np.arange(500) + 0.5) / 500), width


@lru_cache(maxsize=8)
def _positions(count: int) -> Array:
    return np.arange(1, count + 1) / (count + 1)


# The distribution of a statistic when the tested value is true.
Reference = Normal | Resampled
