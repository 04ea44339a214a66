"""A model bound to one series and one smoother, and what each estimator minimises on it.

The criteria are partial functions and not closures, so that fits can be pickled.
"""

from dataclasses import dataclass, field
from functools import partial

import numpy as np

from fmb_core.arrays import Array, in_chunks, inverse_root
from fmb_core.estimation.gel import CARRIERS, gel_criterion
from fmb_core.estimation.solver import Objective, by_differences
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

    def starts(self) -> Array:
        """Return where the search starts, one point a row."""
        return self.model.starts(self.x) if self.start is None else self.start[None]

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


def moment_criterion(system: MomentSystem, estimator: str, omega: Array) -> Objective:
    """Return a GEL criterion, or else T ḡ'Ω⁻¹ḡ with this Ω; both are on the scale of a χ²."""
    criterion = partial(_moment_criterion, system, estimator, inverse_root(omega))
    return partial(by_differences, partial(in_chunks, criterion, length=system.length))


def _moment_criterion(system: MomentSystem, estimator: str, root: Array, theta: Array) -> Array:
    indicators = system.indicators(theta)
    if estimator in CARRIERS:
        blocks = system.length / system.smoother.window
        return 2 * blocks * gel_criterion(system.smoother(indicators), estimator)
    return system.length * np.sum((system.mean(indicators) @ root.T) ** 2, axis=1)
