"""Follows a statistic outward from the estimate, refitting the other parameters on the way."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from fmb_core.arrays import Array, Indices
from fmb_core.estimation.solver import Objective, minimise

# Distances along a path are in Gaussian standard errors.
FIRST_STEP = 0.4
SMALLEST_STEP = 0.01
FARTHEST = 60.0
# The change that one step aims at, on the scale of a standard normal statistic.
TARGET_CHANGE = 0.4
MAX_STEPS = 90
REFIT_TOLERANCE = 0.03
REFIT_ITERATIONS = 12


@dataclass(frozen=True)
class Path:
    """Nodes from the estimate outward: distance in standard errors, point, and statistic.

    `stopped` is "edge" where no further point could be computed, and otherwise "limit".
    """

    distance: Array
    theta: Array
    statistic: Array
    stopped: Literal["edge", "limit"]


def follow(
    origins: Array,
    headings: Array,
    free: Array,
    *,
    objective: Objective | None,
    statistic: Callable[[Array, Indices], Array],
    stop_at: Array,
) -> list[Path]:
    """Trace several paths together, each with a step size of its own.

    Path i leaves `origins[i]` along `headings[i]`, and at each node minimises `objective` along
    `free[i]`, starting from the extrapolated previous nodes, so that it stays on the branch of
    the estimate. `statistic(points, paths)` should rise outward; a path ends when it passes
    `stop_at[i]`.
    """
    count = len(origins)
    theta, tangent = origins.copy(), headings.copy()
    last = statistic(origins, np.arange(count))
    nodes = [[(0.0, origins[i], last[i])] for i in range(count)]
    distance, step = np.zeros(count), np.full(count, FIRST_STEP)
    ceiling = np.full(count, np.inf)
    edge = ~np.isfinite(last)
    for _ in range(MAX_STEPS):
        active = np.flatnonzero(~edge & (last < stop_at) & (distance < FARTHEST))
        if not len(active):
            break
        size = step[active]
        points = theta[active] + size[:, None] * tangent[active]
        solved = np.ones(len(active), dtype=bool)
        if objective is not None and free.shape[-1]:
            refit = minimise(
                objective,
                points,
                free[active],
                tolerance=REFIT_TOLERANCE,
                iterations=REFIT_ITERATIONS,
            )
            points, solved = refit.theta, refit.converged
        values = np.where(solved, statistic(points, active), np.nan)
        change = np.abs(values - last[active])
        smallest = size <= SMALLEST_STEP * (1 + distance[active])
        # A jump that survives the smallest step is real: the refit has changed branch.
        smooth = change < 2.5 * TARGET_CHANGE
        taken = smooth | (smallest & np.isfinite(values))
        edge[active[~taken & smallest]] = True
        moved = active[taken]
        secant = (points[taken] - theta[moved]) / size[taken, None]
        tangent[moved] = np.where(smooth[taken, None], secant, headings[moved])
        theta[moved], last[moved] = points[taken], values[taken]
        distance[moved] += size[taken]
        for i in moved:
            nodes[i].append((distance[i], theta[i].copy(), last[i]))
        growth = np.clip(TARGET_CHANGE / np.maximum(np.nan_to_num(change), 1e-9), 0.6, 1.6)
        # After a refusal the step may not grow back at once, or it would fail again.
        step[active] = np.where(taken, np.minimum(size * growth, ceiling[active]), size / 3)
        ceiling[active] = np.where(taken, FIRST_STEP + 0.15 * distance[active], size / 3)
    paths = []
    for i in range(count):
        distances, points, values = map(np.array, zip(*nodes[i], strict=True))
        paths.append(Path(distances, points, values, "edge" if edge[i] else "limit"))
    return paths
