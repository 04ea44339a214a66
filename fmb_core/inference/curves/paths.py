"""Follows a statistic outward from the estimate, refitting the other parameters on the way."""

import math
from collections.abc import Callable
from dataclasses import dataclass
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
) -> list[Path]:
    """Trace several paths together, each with a step size of its own.

    Path i leaves `origins[i]` along `headings[i]`, and at each node minimises `objective` along
    `free[i]`, starting from the extrapolated previous nodes, so that it stays on the branch of
    the estimate. `statistic(points, paths)` should rise outward; a path ends when it passes
    `stop_at[i]`. Given `scout`, the objective's plain values, a path also looks around each node
    for a lower branch, and moves to it.
    """
    at_origins = statistic(origins, np.arange(len(origins)))
    walks = [_Walk(*each) for each in zip(origins, headings, at_origins, stop_at, strict=True)]
    for _ in range(MAX_STEPS):
        active = np.array([i for i, walk in enumerate(walks) if walk.going])
        if not len(active):
            break
        points = np.array([walks[i].next_point() for i in active])
        moved = np.zeros(len(active), dtype=bool)
        if objective is not None and free.shape[-1]:
            refit = _refit(objective, points, free[active])
            if scout is not None and np.fmax.reduce(refit.value) > SCOUT_ABOVE:
                moved = _move_to_lower_branch(refit, objective, scout, free[active])
            points = refit.theta
            values = np.where(refit.converged, statistic(points, active), np.nan)
        else:
            values = statistic(points, active)
        for i, *node in zip(active.tolist(), points, values.tolist(), moved, strict=True):
            walks[i].consider(*node)
    return [walk.path() for walk in walks]


def _refit(objective: Objective, starts: Array, free: Array) -> Minimum:
    return minimise(objective, starts, free, tolerance=REFIT_TOLERANCE, iterations=REFIT_ITERATIONS)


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


class _Walk:
    """The nodes of one path so far, and the control of its step."""

    def __init__(self, origin: Array, heading: Array, value: float, stop_at: float) -> None:
        self._nodes = [(0.0, origin, float(value))]
        self._heading = self._tangent = heading
        self._stop_at, self._step, self._ceiling = stop_at, FIRST_STEP, math.inf
        self._at_edge = not math.isfinite(value)

    @property
    def going(self) -> bool:
        distance, _, value = self._nodes[-1]
        return not self._at_edge and value < self._stop_at and distance < FARTHEST

    def next_point(self) -> Array:
        return self._nodes[-1][1] + self._step * self._tangent

    def consider(self, point: Array, value: float, other_branch: bool) -> None:
        """Take the step to this point, or shorten it if the statistic jumped or is missing."""
        (distance, previous, last), step = self._nodes[-1], self._step
        change, smallest = abs(value - last), step <= SMALLEST_STEP * (1 + distance)
        smooth = change < 2.5 * TARGET_CHANGE
        # A jump that survives the smallest step is real: the refit has changed branch.
        if not (smooth or (other_branch and value < last) or (smallest and math.isfinite(value))):
            self._at_edge = smallest
            # After a refusal the step may not grow back at once, or it would fail again.
            self._step = self._ceiling = step / 3
            return
        self._tangent = (point - previous) / step if smooth and not other_branch else self._heading
        self._nodes.append((distance + step, point, value))
        growth = min(max(TARGET_CHANGE / max(change, 1e-9), 0.6), 1.6)
        self._step = min(step * growth, self._ceiling)
        self._ceiling = FIRST_STEP + 0.15 * (distance + step)

    def path(self) -> Path:
        distance, theta, statistic = map(np.array, zip(*self._nodes, strict=True))
        return Path(distance, theta, statistic, "edge" if self._at_edge else "limit")
