"""The cubic and quadratic expansions of Q at the estimate."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from fmb_core.arrays import Array, apply, square_root
from fmb_core.errors import FitError
from fmb_core.estimation.solver import minimise

# In standard errors. Third differences lose their digits to rounding at much smaller steps.
STEP = 5e-3


@dataclass(frozen=True, eq=False)
class Expansion:
    """A cubic polynomial in z = `whiten` (θ - `centre`).

    The linear term is kept: it is not zero at a GEL estimate.
    """

    centre: Array
    whiten: Array
    value: float
    gradient: Array
    hessian: Array
    third: Array

    def __call__(self, theta: Array) -> Array:
        """Evaluate the polynomial at a stack of points."""
        return self._derivatives((theta - self.centre) @ self.whiten.T)[0]

    def truncated(self) -> "Expansion":
        """Return the quadratic expansion."""
        return replace(self, third=np.zeros_like(self.third))

    def barrier(self) -> float:
        """Return the highest value below which the set around the minimum is a piece of its own.

        That is the height of the lowest saddle. In coordinates that make the Hessian at the
        minimum the identity, it lies 2 / (3t²) above the minimum, where t is the largest third
        derivative in any direction. Without a local minimum the result is zero.
        """
        size = len(self.centre)
        bottom = minimise(
            lambda z, _: self._derivatives(z), np.zeros((1, size)), np.eye(size), tolerance=1e-8
        )
        if not bottom.converged[0]:
            return 0.0
        axes = square_root(np.linalg.inv(bottom.hessian[0]))
        third = np.einsum("abc,ai,bj,ck->ijk", self.third, axes, axes, axes)
        shift = float(np.linalg.norm(third))
        if not shift:
            return np.inf
        # Shifted power iteration climbs to a local maximum on the sphere from each start.
        directions = np.random.default_rng(0).standard_normal((40 * size, size))
        for _ in range(300):
            directions /= np.linalg.norm(directions, axis=1, keepdims=True)
            pull = np.einsum("ijk,nj,nk->ni", third, directions, directions)
            steepest = np.abs(np.sum(pull * directions, axis=1)).max()
            directions = pull + 2 * shift * directions
        return float(bottom.value[0] + 2 / (3 * steepest**2))

    def _derivatives(self, z: Array) -> tuple[Array, Array, Array]:
        bend = np.einsum("ijk,nk->nij", self.third, z)
        value = self.value + np.sum(z * (self.gradient + apply(self.hessian / 2 + bend / 6, z)), 1)
        return value, self.gradient + apply(self.hessian + bend / 2, z), self.hessian + bend


def expand(function: Callable[[Array], Array], centre: Array, axes: Array) -> Expansion:
    """Expand a function of stacked points by central differences along the columns of `axes`."""
    size = len(centre)

    def derivative(order: int) -> Array:
        signs = np.array(list(product((1, -1), repeat=order)))
        picks = np.array(list(product(range(size), repeat=order)))
        offsets = np.einsum("so,poi->psi", signs, np.eye(size)[picks]).reshape(-1, size)
        unique, where = np.unique(offsets, axis=0, return_inverse=True)
        values = function(centre + STEP * unique @ axes.T)[where].reshape(len(picks), -1)
        return (values @ signs.prod(axis=1)).reshape((size,) * order) / (2 * STEP) ** order

    third = derivative(3)
    if not np.isfinite(third).all():
        raise FitError(
            "The estimate lies at the edge of where Q can be computed, so Q has no expansion "
            "there. Use the exact statistic."
        )
    value = float(function(centre[None])[0])
    return Expansion(centre, np.linalg.inv(axes), value, derivative(1), derivative(2), third)
