"""Builds slices, profile regions and the 3-D surface, by evaluating Q on grids."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd
from scipy.special import chdtri

from fmb_core.arrays import Array, Indices, Mask, square_root
from fmb_core.errors import EmptySetError, SettingsError, require_choice, require_type
from fmb_core.estimation.solver import minimise
from fmb_core.inference.curves.paths import REFIT_ITERATIONS, REFIT_TOLERANCE
from fmb_core.inference.regions.region import Ellipse, Region, RegionKind
from fmb_core.inference.statistics.engine import Engine
from fmb_core.inference.statistics.geometry import along_rays, free_axes, ridge, stretched
from fmb_core.models.quantities import Units
from fmb_core.settings import Approximation, require_level, require_number, require_whole

Statistic = Callable[[Array], Array]

# In Gaussian standard errors.
REACH = 30.0
# A slice looks for separate pieces at every so many nodes.
SEARCH_STRIDE = 4
LATITUDES = 25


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


def region(
    engine: Engine,
    units: Units,
    parameters: tuple[str, str],
    *,
    kind: RegionKind,
    held: Mapping[str, float],
    approximation: Approximation | None,
    level: float,
    resolution: int,
) -> Region:
    """Return a slice or a profile region; see `Fit.region`."""
    names = engine.system.model.parameters
    require_choice("kind of region", kind, ("slice", "profile"))
    require_whole("The resolution", resolution, 11, 401)
    for name in parameters:
        require_choice("parameter", name, names)
    if parameters[0] == parameters[1]:
        raise SettingsError("A region needs two different parameters.")
    others = [name for name in names if name not in parameters]
    require_type(held, Mapping | pd.Series, 'the held values by name, as in {"omega": 11}')
    held = dict(held)
    if held and (kind == "profile" or not set(held) <= set(others)):
        raise SettingsError(
            "Only a slice holds parameters fixed, and only those that are not on its axes."
        )
    require_level(level)
    cap = max(float(engine.q_star.critical(1 - level)), chdtri(engine.rank, 1 - level))
    pair, estimate = [names.index(name) for name in parameters], units.restore(engine.theta)
    fixed = dict(zip(names, estimate, strict=True)) | held
    statistic, factors = engine.statistic(approximation), np.diag(units.matrix)[pair]
    axes = units.matrix[pair] / factors[:, None]
    if kind == "slice" or not others:
        at = units.remove(np.array([require_number(name, fixed[name]) for name in names]))
        restrictions = np.delete(np.eye(len(names)), pair, axis=0)
        points, values = _slice_plane(engine, statistic, restrictions, at, resolution, cap)
        centre, covariance = _wald_cut(engine, restrictions, at)
    else:
        points, values = _profile_plane(engine, statistic, axes, resolution, cap)
        centre, covariance = engine.theta, engine.covariance
    points = units.restore(points)
    return Region(
        parameters=parameters,
        kind=kind,
        highest_level=level,
        held={name: float(fixed[name]) for name in others if kind == "slice"},
        estimate=estimate[pair],
        points=points,
        x=points[..., pair[0]],
        y=points[..., pair[1]],
        statistic=values,
        reference=engine.q_star,
        gaussian=Ellipse(
            centre=units.restore(centre)[pair] / factors,
            covariance=axes @ covariance @ axes.T,
            used=float(engine.wald(centre[None])[0]),
            degrees=len(names),
            units=factors,
        ),
        rank=engine.rank,
        model=engine.system.model,
        unit_change=units,
    )


def _slice_plane(
    engine: Engine, statistic: Statistic, held: Array, fixed: Array, size: int, cap: float
) -> tuple[Array, Array]:
    """Return points and Q over the plane where the combinations `held` are as at `fixed`.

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
    return points, values


def _profile_plane(
    engine: Engine, statistic: Statistic, chosen: Array, size: int, cap: float
) -> tuple[Array, Array]:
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
    return points, values


def surface(engine: Engine, units: Units, level: float) -> Surface:
    """Return the boundary of a three-parameter region; see `Fit.surface`."""
    require_level(level)
    if len(engine.theta) != 3:
        raise SettingsError("A surface needs a model with three parameters, such as ACD(1,1).")
    engine.q_star.require_tail(1 - level)
    if engine.q_star.survival(engine.statistic()(engine.theta[None])[0]) <= 1 - level:
        raise EmptySetError(
            "The test rejects even the estimate, so the region is empty. Use the default "
            "preset or a higher level."
        )
    polar, around = np.meshgrid(
        np.linspace(0, np.pi, LATITUDES), np.linspace(0, 2 * np.pi, 2 * LATITUDES), indexing="ij"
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
    points = units.restore(points.reshape(*polar.shape, 3))
    return Surface(level, points, unbounded.reshape(polar.shape))


def _wald_cut(engine: Engine, restrictions: Array, at: Array) -> tuple[Array, Array]:
    """Return the Gaussian's conditional mean and covariance given the held parameters."""
    shift = ridge(engine.covariance, restrictions) @ restrictions @ (at - engine.theta)
    axes = free_axes(engine.covariance, restrictions)
    return engine.theta + shift, axes @ axes.T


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
