"""Rejects values that fit terribly, where S and Q have stopped growing.

Far from the estimate one observation can dominate both ḡ and Ω, so a self-studentised statistic
levels off. The quasi-likelihood ratio Λ keeps rising, and is used once it is twice as extreme.
"""

from dataclasses import dataclass

import numpy as np

from fmb_core.arrays import Array, apply

# Twice as extreme on the scale of S. Chosen on simulated designs, where it costs no coverage.
FACTOR = 4.0


@dataclass(frozen=True, eq=False, kw_only=True)
class Guard:
    """The criterion, I⁻¹ and Ω at the estimate; or stacks of them, one for each point."""

    criterion: float | Array
    inverse_information: Array
    omega: Array

    def q_floor(self, criterion: Array) -> Array:
        """Return Λ / 4φ, the floor of Q, with the dispersion φ = tr(I⁻¹Ω) / p."""
        dispersion = np.vecdot(self.inverse_information, self.omega).mean(axis=-1)
        return _floor(criterion - self.criterion, dispersion)

    def s_dispersion(self, weights: Array) -> Array:
        """Return φ = c'I⁻¹ΩI⁻¹c / c'I⁻¹c, the dispersion of the likelihood ratio of c'θ."""
        loading = apply(self.inverse_information, weights)
        return np.vecdot(apply(self.omega, loading), loading) / np.vecdot(loading, weights)


def raise_s(statistic: Array, rise: Array, dispersion: Array, side: Array) -> Array:
    """Return S with |S| at least √(Λ / 4φ), given the criterion's rise and the sign of ψ̂ - ψ."""
    return side * np.maximum(side * statistic, np.sqrt(_floor(rise, dispersion)))


def _floor(rise: Array, dispersion: Array) -> Array:
    return np.maximum(rise, 0.0) / (FACTOR / 2 * dispersion)
