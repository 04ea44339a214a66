"""Rejects values that fit terribly, where S and Q have stopped growing.

Far from the estimate one observation can dominate both ḡ and Ω, so a self-studentised statistic
levels off. The quasi-likelihood ratio Λ keeps rising, and is used once it is twice as extreme.
"""

from dataclasses import dataclass

import numpy as np

from fmb_core.arrays import Array

# Twice as extreme on the scale of S. Chosen on simulated designs, where it costs no coverage.
FACTOR = 4.0


@dataclass(frozen=True, eq=False, kw_only=True)
class Guard:
    """The criterion, I⁻¹ and Ω at the estimate."""

    criterion: float
    inverse_information: Array
    omega: Array

    def for_q(self, criterion: Array) -> Array:
        """Return Λ / 4φ, the floor of Q, with the dispersion φ = tr(I⁻¹Ω) / p."""
        dispersion = np.sum(self.inverse_information * self.omega) / len(self.omega)
        return self._likelihood_ratio(criterion) / (FACTOR * dispersion)

    def for_s(self, criterion: Array, weights: Array) -> Array:
        """Return √(Λ / 4φ), the floor of |S| for c'θ, with φ = c'I⁻¹ΩI⁻¹c / c'I⁻¹c."""
        loading = weights @ self.inverse_information
        dispersion = np.vecdot(loading @ self.omega, loading) / np.vecdot(loading, weights)
        return np.sqrt(self._likelihood_ratio(criterion) / (FACTOR * dispersion))

    def _likelihood_ratio(self, criterion: Array) -> Array:
        return 2 * np.maximum(criterion - self.criterion, 0.0)
