"""Newton's method on many small problems at once, and derivatives by differences for it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import combinations

import numpy as np

from fmb_core.arrays import Array, Indices, Mask, apply

# Maps points (N, p) and directions (N, p, k) to values, gradients (N, k) and Hessians (N, k, k).
# On a stack of series, a third argument tells the series of each point.
Objective = Callable[..., tuple[Array, Array, Array]]

ROUNDING = 1e-10
DIFFERENCE_STEP = 1e-3
MULTIPLIER_ROUNDS = 3
SMALLEST_CURVATURE = 1e-2


@dataclass(frozen=True)
class Minimum:
    """Where each search stopped, and whether that is a strict local minimum."""

    theta: Array
    value: Array
    hessian: Array
    converged: Mask

    def part(self, rows: slice) -> "Minimum":
        """Return some of the searches."""
        return Minimum(self.theta[rows], self.value[rows], self.hessian[rows], self.converged[rows])


def minimise(
    objective: Objective,
    starts: Array,
    directions: Array,
    *,
    tolerance: float,
    reach: float = 2.0,
    iterations: int = 80,
    owners: Indices | None = None,
) -> Minimum:
    """Minimise from each start along the columns of its directions.

    `tolerance` and `reach`, the first limit on a step, are in units of those columns. A step is
    taken only if it lowers the objective, so the search stays where that can be computed. Each
    search leaves the stack when it ends. In a stack, `owners` has the series of each start.
    """

    def evaluate(points: Array, along: Array, rows: Indices | slice) -> tuple[Array, Array, Array]:
        return (
            objective(points, along) if owners is None else objective(points, along, owners[rows])
        )

    theta = starts.copy()
    if directions.ndim < 3:
        directions = np.tile(directions, (len(theta), 1, 1))
    value, gradient, hessian = evaluate(theta, directions, slice(None))
    alive = _finite(value, hessian)
    # The searches that are still going, with their own copies of what they need.
    active = alive.nonzero()[0]
    if not directions.shape[-1] or not len(active):
        return Minimum(theta, value, hessian, alive)
    converged = np.zeros(len(theta), dtype=bool)
    radius = np.full(len(active), reach)
    point, height, slope, bend, along = _select(active, theta, value, gradient, hessian, directions)
    for _ in range(iterations):
        step, convex = _newton_step(slope, bend)
        length = np.sqrt(np.vecdot(step, step))
        move = apply(along, step)
        done = length < tolerance
        going = (~done & (radius > tolerance / 4)).nonzero()[0]
        if len(going) < len(active):
            done &= convex
            converged[active] = done
            theta[active] = np.where(done[:, None], point + move, point)
            value[active], hessian[active] = height, bend
            if not len(going):
                return Minimum(theta, value, hessian, converged)
            active, radius, point, height, slope, bend, along, length, move = _select(
                going, active, radius, point, height, slope, bend, along, length, move
            )
        taken = np.minimum(length, radius)
        trial = point + move * (taken / length)[:, None]
        new_height, new_slope, new_bend = evaluate(trial, along, active)
        slack = ROUNDING * (1 + np.abs(height))
        better = _finite(new_height, new_bend) & (new_height <= height + slack)
        radius = np.maximum(radius, 2 * taken)
        if np.count_nonzero(better) < len(better):
            worse = (~better).nonzero()[0]
            radius[worse] = taken[worse] / 4
            trial[worse], new_height[worse] = point[worse], height[worse]
            new_slope[worse], new_bend[worse] = slope[worse], bend[worse]
        point, height, slope, bend = trial, new_height, new_slope, new_bend
    theta[active], value[active], hessian[active] = point, height, bend
    return Minimum(theta, value, hessian, converged)


def _select(rows: Indices, *arrays: Array) -> Sequence[Array]:
    return arrays if len(rows) == len(arrays[0]) else [each.take(rows, axis=0) for each in arrays]


def _finite(value: Array, hessian: Array) -> Mask:
    return np.isfinite(value + np.add.reduce(hessian, axis=(1, 2)))


def _newton_step(gradient: Array, hessian: Array) -> tuple[Array, Mask]:
    """Return a descent step, which is Newton's where the objective is convex."""
    if gradient.shape[1] != 2:
        return _eigen_step(gradient, hessian)
    # The usual case in closed form, since LAPACK's overhead is most of a small problem's cost.
    first, cross, second = hessian[:, 0, 0], hessian[:, 0, 1], hessian[:, 1, 1]
    trace, determinant = first + second, first * second - cross * cross
    convex = (determinant > 1e-6 * trace * trace) & (trace > 0)
    step = apply(hessian, gradient) - trace[:, None] * gradient
    if np.count_nonzero(convex) == len(convex):
        return step / determinant[:, None], convex
    step /= np.where(convex, determinant, 1.0)[:, None]
    others = ~convex
    step[others], convex[others] = _eigen_step(gradient[others], hessian[others])
    return step, convex


def _eigen_step(gradient: Array, hessian: Array) -> tuple[Array, Mask]:
    curvature, axes = np.linalg.eigh(hessian)
    size = np.abs(curvature)
    floor = 1e-12 * np.maximum(size[:, :1], size[:, -1:]) + 1e-100
    step = -apply(axes, apply(axes.mT, gradient) / np.maximum(size, floor))
    return step, curvature[:, 0] > floor[:, 0]


def by_differences(
    function: Callable[[Array], Array], theta: Array, directions: Array
) -> tuple[Array, Array, Array]:
    """Differentiate a function of stacked points along directions of about one standard error."""
    return _derivatives(_on_stencil(function, theta, directions)[..., 0], directions.shape[-1])


def larger_by_differences(
    pair: Callable[[Array], Array], theta: Array, directions: Array
) -> tuple[Array, Array, Array]:
    """Likewise for the larger of two smooth functions, which `pair` returns in two columns.

    The minimum often lies on the crease where they are equal, and has no derivatives. The
    objective returns those of the Lagrangian λf + (1 - λ)g, so that Newton's step becomes that of
    sequential quadratic programming.
    """
    values, size = _on_stencil(pair, theta, directions), directions.shape[-1]
    larger, missing = values[:, 0].max(axis=1), np.isnan(values).any(axis=(1, 2))
    values[missing] = 0.0
    gap, gap_slope, gap_bend = _derivatives(values[..., 0] - values[..., 1], size)
    _, slope, bend = _derivatives(values[..., 1], size)
    share = (gap > 0).astype(float)
    for _ in range(MULTIPLIER_ROUNDS):
        curvature, axes = np.linalg.eigh(bend + share[:, None, None] * gap_bend)
        curvature = np.maximum(np.abs(curvature), SMALLEST_CURVATURE)
        across = apply(axes, apply(axes.mT, gap_slope) / curvature)
        best = (gap - np.vecdot(across, slope)) / (np.vecdot(across, gap_slope) + 1e-100)
        share = best.clip(0, 1)
    hessian = axes * curvature[:, None] @ axes.mT
    hessian[missing] = np.nan
    return larger, slope + share[:, None] * gap_slope, hessian


def _on_stencil(function: Callable[[Array], Array], theta: Array, directions: Array) -> Array:
    stencil = _stencil(directions.shape[-1])
    points = theta[:, None] + DIFFERENCE_STEP * stencil @ directions.mT
    return function(points.reshape(-1, theta.shape[1])).reshape(len(theta), len(stencil), -1)


def _derivatives(values: Array, size: int) -> tuple[Array, Array, Array]:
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
