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
        return self._likelihood_ratio(criterion) / (FACTOR * dispersion)

    def raise_s(self, statistic: Array, criterion: Array, weights: Array, offset: Array) -> Array:
        """Return S for c'θ with |S| at least √(Λ / 4φ), where φ = c'I⁻¹ΩI⁻¹c / c'I⁻¹c.

        `offset` is θ̂ - θ, which tells the side of the estimate.
        """
        loading = apply(self.inverse_information, weights)
        dispersion = np.vecdot(apply(self.omega, loading), loading) / np.vecdot(loading, weights)
        floor = np.sqrt(self._likelihood_ratio(criterion) / (FACTOR * dispersion))
        side = np.copysign(1.0, np.vecdot(offset, weights))
        return side * np.maximum(side * statistic, floor)

    def _likelihood_ratio(self, criterion: Array) -> Array:
        return 2 * np.maximum(criterion - self.criterion, 0.0)
