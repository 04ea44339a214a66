"""Follows a statistic outward from the estimate, refitting the other parameters on the way."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np

from fmb_core.arrays import Array, Indices, Mask
from fmb_core.estimation.solver import Minimum, Objective, minimise
from fmb_core.inference.statistics.geometry import even_directions

# Distances along a path are in Gaussian standard errors.
FIRST_STEP = 0.4
SMALLEST_STEP = 0.01
FARTHEST = 60.0
# The change that one step aims at, on the scale of a standard normal statistic.
TARGET_CHANGE = 0.4
MAX_STEPS = 90
REFIT_TOLERANCE = 0.03
REFIT_ITERATIONS = 12
# Q has one branch near the estimate.
SCOUT_ABOVE = 3.0
SCOUT_RADII = np.array([2.5, 4.0, 6.0, 8.5])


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
    scout: Callable[[Array], Array] | None = None,
    owners: Indices | None = None,
) -> list[Path]:
    """Trace several paths together, each with a step size of its own.

    Path i leaves `origins[i]` along `headings[i]`, and at each node minimises `objective` along
    `free[i]`, starting from the extrapolated previous nodes, so that it stays on the branch of
    the estimate. `statistic(points, paths)` should rise outward; a path ends when it passes
    `stop_at[i]`. Given `scout`, the objective's plain values, a path also looks around each node
    for a lower branch, and moves to it. `owners` has the series of each path, as for `minimise`.
    """
    walks = _Walks(origins, headings, statistic(origins, np.arange(len(origins))), stop_at)
    for _ in range(MAX_STEPS):
        active = walks.going()
        if not len(active):
            break
        points = walks.next_points(active)
        moved = np.zeros(len(active), dtype=bool)
        if objective is not None and free.shape[-1]:
            refit = _refit(
                objective, points, free[active], None if owners is None else owners[active]
            )
            if scout is not None and np.fmax.reduce(refit.value) > SCOUT_ABOVE:
                moved = _move_to_lower_branch(refit, objective, scout, free[active])
            points = refit.theta
            values = np.where(refit.converged, statistic(points, active), np.nan)
        else:
            values = statistic(points, active)
        walks.consider(active, points, values, moved)
    return walks.paths()


def _refit(
    objective: Objective, starts: Array, free: Array, owners: Indices | None = None
) -> Minimum:
    return minimise(
        objective,
        starts,
        free,
        tolerance=REFIT_TOLERANCE,
        iterations=REFIT_ITERATIONS,
        owners=owners,
    )


def _move_to_lower_branch(
    found: Minimum, objective: Objective, scout: Callable[[Array], Array], free: Array
) -> Mask:
    """Refit from the lowest of some points around each minimum, and keep what is lower."""
    offsets = np.kron(SCOUT_RADII[:, None], even_directions(free.shape[-1]))
    around = found.theta[:, None] + offsets @ free.mT
    heights = scout(around.reshape(-1, around.shape[-1])).reshape(len(around), -1)
    lowest = np.argmin(np.nan_to_num(heights, nan=np.inf), axis=1)
    other = _refit(objective, around[np.arange(len(around)), lowest], free)
    lower = other.converged & ~(found.value < 1.01 * other.value + 1e-3)
    lower |= other.converged & ~found.converged
    found.theta[lower], found.converged[lower] = other.theta[lower], True
    return lower


class _Walks:
    """The nodes of all paths so far, and the control of each one's step."""

    def __init__(self, origins: Array, headings: Array, values: Array, stop_at: Array) -> None:
        count = len(origins)
        self._headings = headings
        self._stop_at = stop_at
        # Each path's last node.
        self._distance = np.zeros(count)
        self._point = origins.copy()
        self._value = values.copy()
        self._tangent = headings.copy()
        self._step = np.full(count, FIRST_STEP)
        self._ceiling = np.full(count, np.inf)
        self._at_edge = ~np.isfinite(values)
        # For each round: the paths that took a step, and their distances, points and values.
        self._rounds = [(np.arange(count), np.zeros(count), origins, values)]

    def going(self) -> Indices:
        short = (self._value < self._stop_at) & (self._distance < FARTHEST)
        return (short & ~self._at_edge).nonzero()[0]

    def next_points(self, paths: Indices) -> Array:
        return self._point[paths] + self._step[paths, None] * self._tangent[paths]

    def consider(self, paths: Indices, points: Array, values: Array, other_branch: Mask) -> None:
        """Take the steps to these points, or shorten those whose statistic jumped or is missing."""
        step, last = self._step[paths], self._value[paths]
        change = np.abs(values - last)
        smooth = change < 2.5 * TARGET_CHANGE
        if np.count_nonzero(smooth) < len(smooth):
            smallest = step <= SMALLEST_STEP * (1 + self._distance[paths])
            # A jump that survives the smallest step is real: the refit has changed branch.
            taken = smooth | (other_branch & (values < last)) | (smallest & np.isfinite(values))
            refused = paths[~taken]
            self._at_edge[refused] = smallest[~taken]
            # After a refusal the step may not grow back at once, or it would fail again.
            self._step[refused] = self._ceiling[refused] = step[~taken] / 3
            paths, points, values, other_branch, step, change, smooth = (
                each[taken] for each in (paths, points, values, other_branch, step, change, smooth)
            )
        secants = (points - self._point[paths]) / step[:, None]
        continued = smooth & ~other_branch
        self._tangent[paths] = np.where(continued[:, None], secants, self._headings[paths])
        distance = self._distance[paths] + step
        self._distance[paths] = distance
        self._point[paths] = points
        self._value[paths] = values
        self._rounds.append((paths, distance, points, values))
        growth = np.minimum(np.maximum(TARGET_CHANGE / np.maximum(change, 1e-9), 0.6), 1.6)
        self._step[paths] = np.minimum(step * growth, self._ceiling[paths])
        self._ceiling[paths] = FIRST_STEP + 0.15 * distance

    def paths(self) -> list[Path]:
        paths, *nodes = map(np.concatenate, zip(*self._rounds, strict=True))
        order = np.argsort(paths, kind="stable")
        distance, theta, statistic = (each[order] for each in nodes)
        cuts = pairwise([0, *np.cumsum(np.bincount(paths)).tolist()])
        return [
            Path(
                distance[start:stop],
                theta[start:stop],
                statistic[start:stop],
                "edge" if edge else "limit",
            )
            for (start, stop), edge in zip(cuts, self._at_edge.tolist(), strict=True)
        ]
