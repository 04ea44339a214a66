"""Evaluates Q on the grids behind slices, profile regions and the 3-D surface."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np

from fmb_core.arrays import Array, Indices, Mask, square_root
from fmb_core.estimation.solver import minimise
from fmb_core.inference.engine import Engine
from fmb_core.inference.geometry import along_rays, free_axes, ridge, stretched
from fmb_core.inference.paths import REFIT_ITERATIONS, REFIT_TOLERANCE

Statistic = Callable[[Array], Array]

# In Gaussian standard errors.
REACH = 30.0
# A slice looks for separate pieces at every so many nodes.
SEARCH_STRIDE = 4


@dataclass(frozen=True, eq=False)
class Plane:
    """Points (n, n, p) and Q (n, n) on rescaled data."""

    points: Array
    statistic: Array


@dataclass(frozen=True, eq=False)
class Surface:
    """The boundary of a three-parameter region, as first met along rays from the estimate.

    `points` has shape (latitudes, longitudes, 3). `open` marks rays that met no boundary; they
    hold their last computed point.
    """

    level: float
    points: Array
    open: Mask

    def __repr__(self) -> str:
        return f"Surface({100 * self.level:g}%, {self.open.size} rays, {self.open.sum()} open)"


def slice_plane(
    engine: Engine, statistic: Statistic, held: Array, fixed: Array, size: int, cap: float
) -> Plane:
    """Evaluate Q over the plane on which the combinations `held` are as at `fixed`.

    A sparse pass finds the pieces, and each is then filled out to where Q passes `cap`.
    """
    offset = ridge(engine.metric, held) @ held @ (fixed - engine.theta)
    centre, axes = engine.theta + offset, free_axes(engine.metric, held)
    if offset @ engine.precision @ offset > 1e-12:
        lowest = minimise(
            engine.objective(statistic), centre[None], axes, tolerance=REFIT_TOLERANCE
        )
        centre = lowest.theta[0]
    points = centre + _lattice(size) @ axes.T
    values = np.full(points.shape[:2], np.inf)
    sparse = range(len(values) // 2 % SEARCH_STRIDE, len(values), SEARCH_STRIDE)
    nodes = np.array(list(product(sparse, sparse)))
    while len(nodes):
        found = values[*nodes.T] = statistic(points[*nodes.T])
        nodes, _ = _unvisited_neighbours(nodes[found <= cap], values)
    return Plane(points, values)


def profile_plane(
    engine: Engine, statistic: Statistic, chosen: Array, size: int, cap: float
) -> Plane:
    """Minimise Q given two `chosen` combinations, outward from the estimate node by node.

    Each node starts from a solved neighbour, so the minimiser stays on the estimate's branch.
    """
    axes = ridge(engine.metric, chosen) @ square_root(chosen @ engine.metric @ chosen.T)
    planned = engine.theta + _lattice(size) @ axes.T
    free, objective = free_axes(engine.metric, chosen), engine.objective(statistic)
    points, values = planned.copy(), np.full(planned.shape[:2], np.inf)
    middle = len(values) // 2
    nodes, starts = np.array([[middle, middle]]), engine.theta[None]
    while len(nodes):
        rows, columns = nodes.T
        found = minimise(
            objective, starts, free, tolerance=3 * REFIT_TOLERANCE, iterations=REFIT_ITERATIONS
        )
        points[rows, columns] = found.theta
        # Q anywhere bounds the profile from above, so an unfinished search can only accept.
        values[rows, columns] = np.where(
            found.converged | (found.value <= cap), found.value, np.nan
        )
        inside = found.value <= cap
        parents = nodes[inside][np.argsort(found.value[inside], kind="stable")]
        nodes, parents = _unvisited_neighbours(parents, values)
        starts = planned[*nodes.T] + (points - planned)[*parents.T]
    return Plane(points, values)


def surface(engine: Engine, level: float, latitudes: int = 25) -> Surface:
    """Find the boundary of a three-parameter region on rescaled data."""
    polar, around = np.meshgrid(
        np.linspace(0, np.pi, latitudes), np.linspace(0, 2 * np.pi, 2 * latitudes), indexing="ij"
    )
    sphere = [np.sin(polar) * np.cos(around), np.sin(polar) * np.sin(around), np.cos(polar)]
    headings = np.stack(sphere, axis=-1).reshape(-1, 3) @ engine.axes.T
    radii, critical = stretched(REACH, 24, core=4.0), float(engine.q_star.critical(1 - level))
    values = along_rays(engine.statistic(), engine.theta, headings, radii, critical)
    height = np.sqrt(np.maximum(values, 0.0))
    reached = [
        np.interp(np.sqrt(critical), ray[np.isfinite(ray)], radii[np.isfinite(ray)])
        for ray in height
    ]
    points = engine.theta + np.array(reached)[:, None] * headings
    unbounded = np.nanmax(values, axis=1) <= critical
    return Surface(
        level=level, points=points.reshape(*polar.shape, 3), open=unbounded.reshape(polar.shape)
    )


def _lattice(size: int) -> Array:
    half = stretched(REACH, size // 2 + 1)
    axis = np.r_[-half[:0:-1], half]
    return np.stack(np.meshgrid(axis, axis, indexing="ij"), axis=-1)


def _unvisited_neighbours(parents: Indices, values: Array) -> tuple[Indices, Indices]:
    """Return each unvisited node next to a parent, with the first parent that touches it."""
    moves = np.array(list(product((-1, 0, 1), repeat=2)))
    nodes = np.clip(parents[:, None] + moves, 0, len(values) - 1).reshape(-1, 2)
    _, first = np.unique(nodes @ (len(values), 1), return_index=True)
    first = first[np.isposinf(values[*nodes[first].T])]
    return nodes[first], parents[first // len(moves)]
