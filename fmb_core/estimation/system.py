"""A model bound to one series and one smoother."""

from dataclasses import dataclass, field

import numpy as np

from fmb_core.arrays import Array
from fmb_core.models.base import Model
from fmb_core.smoothing.smoother import Smoother


@dataclass(frozen=True, eq=False)
class MomentSystem:
    """The indicators g_t(θ) of a model on rescaled data, and their smoothed mean ḡ(θ).

    `start` replaces the model's several starts, where the estimate is known to lie near it.
    """

    model: Model
    x: Array
    smoother: Smoother
    start: Array | None = field(default=None, kw_only=True)

    @property
    def length(self) -> int:
        """T, the number of indicators."""
        return self.smoother.length

    def indicators(self, theta: Array) -> Array:
        """Return g with shape (N, r, T) at a stack of points."""
        return self.model.moments(theta, self.x)

    def mean(self, indicators: Array) -> Array:
        """Return ḡ, the mean over time of the smoothed indicators."""
        return indicators @ self.smoother.taper / self.length

    def jacobian(self, theta: Array, steps: Array) -> Array:
        """Return ∂ḡ/∂θ' (N, r, p) by central differences with one step for each parameter."""
        shifts = np.diag(steps)
        points = theta[:, None] + np.vstack([shifts, -shifts])
        means = self.mean(self.indicators(points.reshape(-1, len(steps))))
        above, below = means.reshape(len(theta), 2, len(steps), -1).transpose(1, 0, 3, 2)
        return (above - below) / (2 * steps)
