"""Newton's method on many small problems at once, each free along its own directions."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from itertools import combinations

import numpy as np

from fmb_core.arrays import Array, Mask, apply

# Maps points (N, p) and directions (N, p, k) to values, gradients (N, k) and Hessians (N, k, k).
Objective = Callable[[Array, Array], tuple[Array, Array, Array]]

DIFFERENCE_STEP = 1e-3
ROUNDING = 1e-10


@dataclass(frozen=True)
class Minimum:
    """Where each search stopped, and whether that is a strict local minimum."""

    theta: Array
    value: Array
    hessian: Array
    converged: Mask


def minimise(
    objective: Objective,
    starts: Array,
    directions: Array,
    *,
    tolerance: float,
    reach: float = 2.0,
    iterations: int = 80,
) -> Minimum:
    """Minimise from each start along the columns of its directions.

    `tolerance` and `reach`, the first limit on a step, are in units of those columns. A step is
    taken only if it lowers the objective, so the search stays where that can be computed.
    """
    theta = starts.copy()
    directions = np.broadcast_to(directions, (*theta.shape, directions.shape[-1]))
    value, gradient, hessian = objective(theta, directions)
    alive = _finite(value, hessian)
    if not directions.shape[-1]:
        return Minimum(theta, value, hessian, alive)
    converged = np.zeros(len(theta), dtype=bool)
    radius = np.full(len(theta), reach)
    active = np.flatnonzero(alive)
    for _ in range(iterations):
        step, convex = _newton_step(gradient[active], hessian[active])
        length = np.sqrt(np.sum(step**2, axis=1))
        move = apply(directions[active], step)
        done = length < tolerance
        finished = active[done & convex]
        converged[finished] = True
        theta[finished] += move[done & convex]
        going = ~done & (radius[active] > tolerance / 4)
        if not going.any():
            break
        active, length, move = active[going], length[going], move[going]
        taken = np.minimum(length, radius[active])
        trial = theta[active] + move * (taken / length)[:, None]
        new_value, new_gradient, new_hessian = objective(trial, directions[active])
        slack = ROUNDING * (1 + np.abs(value[active]))
        better = _finite(new_value, new_hessian) & (new_value <= value[active] + slack)
        radius[active] = np.where(better, np.maximum(radius[active], 2 * taken), taken / 4)
        moved = active[better]
        theta[moved], value[moved] = trial[better], new_value[better]
        gradient[moved], hessian[moved] = new_gradient[better], new_hessian[better]
    return Minimum(theta, value, hessian, converged)


def by_differences(function: Callable[[Array], Array]) -> Objective:
    """Differentiate a function of stacked points along directions of about one standard error."""
    return partial(_differentiate, function)


def _differentiate(
    function: Callable[[Array], Array], theta: Array, directions: Array
) -> tuple[Array, Array, Array]:
    size = directions.shape[-1]
    points = theta[:, None] + DIFFERENCE_STEP * _stencil(size) @ directions.mT
    values = function(points.reshape(-1, theta.shape[1])).reshape(len(theta), -1)
    change = values[:, 1:] - values[:, :1]
    up, down = change[:, :size], change[:, size : 2 * size]
    hessian = (up + down)[:, :, None] * np.eye(size)
    for column, (i, j) in enumerate(combinations(range(size), 2), start=2 * size):
        hessian[:, i, j] = hessian[:, j, i] = change[:, column] - up[:, i] - up[:, j]
    return values[:, 0], (up - down) / (2 * DIFFERENCE_STEP), hessian / DIFFERENCE_STEP**2


@cache
def _stencil(size: int) -> Array:
    axes = np.eye(size)
    corners = [first + second for first, second in combinations(axes, 2)]
    return np.vstack([np.zeros(size), axes, -axes, *corners])


def _finite(value: Array, hessian: Array) -> Mask:
    return np.isfinite(value) & np.isfinite(hessian).all(axis=(1, 2))


def _newton_step(gradient: Array, hessian: Array) -> tuple[Array, Mask]:
    """Return a descent step, which is Newton's where the objective is convex."""
    curvature, axes = np.linalg.eigh(hessian)
    floor = 1e-12 * np.abs(curvature).max(axis=1, keepdims=True) + 1e-100
    step = -apply(axes, apply(axes.mT, gradient) / np.maximum(np.abs(curvature), floor))
    return step, (curvature > floor).all(axis=1)
