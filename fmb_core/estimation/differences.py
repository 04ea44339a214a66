"""Objectives for the solver, from functions whose derivatives are found by differences."""

from collections.abc import Callable
from functools import cache, partial
from itertools import combinations

import numpy as np

from fmb_core.arrays import Array, apply
from fmb_core.estimation.solver import Objective

DIFFERENCE_STEP = 1e-3
MULTIPLIER_ROUNDS = 3
SMALLEST_CURVATURE = 1e-2


def by_differences(function: Callable[[Array], Array]) -> Objective:
    """Differentiate a function of stacked points along directions of about one standard error."""
    return partial(_differentiate, function)


def larger_by_differences(pair: Callable[[Array], Array]) -> Objective:
    """Likewise for the larger of two smooth functions, which `pair` returns in two columns.

    The minimum often lies on the crease where they are equal, and has no derivatives. The
    objective returns those of the Lagrangian λf + (1 - λ)g, so that Newton's step becomes that of
    sequential quadratic programming.
    """
    return partial(_differentiate_larger, pair)


def _differentiate(
    function: Callable[[Array], Array], theta: Array, directions: Array
) -> tuple[Array, Array, Array]:
    return _derivatives(_on_stencil(function, theta, directions)[..., 0], directions.shape[-1])


def _differentiate_larger(
    pair: Callable[[Array], Array], theta: Array, directions: Array
) -> tuple[Array, Array, Array]:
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
