"""The four ways from a joint statistic to a curve for one combination ψ = c'θ."""

import math
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from fmb_core.arrays import Array, apply, square_root
from fmb_core.estimation.solver import by_differences, minimise
from fmb_core.inference.curves.curve import Curve
from fmb_core.inference.curves.interpolation import subdivide, subdivide_each
from fmb_core.inference.curves.paths import REFIT_TOLERANCE, Path, follow
from fmb_core.inference.statistics.engine import Engine
from fmb_core.inference.statistics.geometry import along_rays, even_directions, free_axes, stretched
from fmb_core.inference.statistics.scores import ScoreStack
from fmb_core.inference.statistics.targets import Target
from fmb_core.resampling.distributions import Normal, Reference, Resampled

POINTS_PER_STEP = 8
GAUSSIAN_GRID = np.linspace(-12, 12, 481)
_FALLING_GRID = -GAUSSIAN_GRID
_NORMAL = Normal()
INTEGRATION_RADII = stretched(24.0, 18)


class Wanted(NamedTuple):
    """One curve to be traced."""

    engine: Engine
    target: Target


def trace(engine: Engine, targets: list[Target], method: str, kind: str) -> list[Curve]:
    """Return the targets' curves, leaving out any on which not one step could be taken."""
    if method == "gaussian":
        return [_gaussian_curve(engine, target, kind) for target in targets]
    wanted = [Wanted(engine, target) for target in targets]
    if kind == "concentrated":
        found = concentrated_curves(wanted)
    elif kind == "integrated":
        paths = _q_paths(wanted, "profile")
        found = [
            _integrated_curve(each, below, above) if _took_a_step(below, above) else None
            for each, below, above in zip(wanted, paths[::2], paths[1::2], strict=True)
        ]
    else:
        # A slice or a profile of Q is referred to Q*, with each p-value split between the sides.
        references = [_Mirrored(engine.q_star)] * len(wanted)
        found = _joined(wanted, kind, _q_paths(wanted, kind), references)
    return [curve for curve in found if curve]


def concentrated_curves(wanted: Sequence[Wanted]) -> list[Curve | None]:
    """Refit under c'θ = ψ, and refer the efficient score there to its replicates.

    The engines must be able to form a `ScoreStack`, and all their paths are followed together.
    """
    numbers: dict[Engine, int] = {}
    references: list[Resampled] = []
    for engine, own in groupby(wanted, key=lambda each: each.engine):
        numbers.setdefault(engine, len(numbers))
        references += engine.s_references([target for _, target in own])
    weights = np.array([target.weights for _, target in wanted])
    stack = ScoreStack(list(numbers), weights, np.array([numbers[engine] for engine, _ in wanted]))
    targets = np.arange(2 * len(wanted)) // 2
    outward = np.tile([1.0, -1.0], len(wanted))
    paths = follow(
        *_both_ways(wanted, "concentrated"),
        objective=stack.objective,
        statistic=lambda theta, rows: outward[rows] * stack.s(theta, targets[rows]),
        stop_at=np.ravel([[each.values[-1], -each.values[0]] for each in references]),
        owners=targets,
    )
    return _joined(wanted, "concentrated", paths, references)


def _gaussian_curve(engine: Engine, target: Target, kind: str) -> Curve:
    """Return the Wald curve: conditional beside a slice, and otherwise the ordinary one."""
    estimate, error = target.value(engine.theta), target.standard_error(engine.covariance)
    if kind == "slice":
        wald = engine.wald((engine.theta + target.direction)[None])[0]
        error = target.unit * float(target.weights @ target.direction / np.sqrt(wald))
    return Curve(
        parameter=target.name,
        method="gaussian",
        kind=kind,
        estimate=estimate,
        values=estimate + error * GAUSSIAN_GRID,
        raw_statistic=_FALLING_GRID,
        centre=len(GAUSSIAN_GRID) // 2,
        reference=_NORMAL,
        quantity=engine.system.model.describe(target.name),
    )


def _took_a_step(below: Path, above: Path) -> bool:
    return len(below.distance) + len(above.distance) > 2


def _integrated_curve(wanted: Wanted, below: Path, above: Path) -> Curve | None:
    """Integrate P*(Q* ≥ Q) over the other parameters, and rescale it to peak at one."""
    engine, target = wanted
    distance = np.r_[-below.distance[:0:-1], above.distance]
    minimisers = np.vstack([below.theta[:0:-1], above.theta])
    # Q counts as at least what the profile had to climb, which keeps islands out of the integral.
    outward = [np.maximum.accumulate(path.statistic) ** 2 for path in (below, above)]
    profile_q = np.r_[outward[0][:0:-1], outward[1]]
    mass = _integrate(engine, minimisers, profile_q, free_axes(engine.metric, target.weights[None]))
    if not mass.max() > 0:
        return None
    # A cubic through the logarithms is exact for a bell curve, but may not overshoot.
    fine, logs = subdivide(distance, np.log(np.maximum(mass / mass.max(), 1e-9)), POINTS_PER_STEP)
    height = np.exp(logs)
    peak = int(np.argmax(height))
    statistic = np.sign(fine[peak] - fine) * Normal().critical(height / height[peak] / 2)
    twin = _gaussian_curve(engine, target, "integrated")
    return Curve(
        parameter=target.name,
        method="fmb",
        kind="integrated",
        estimate=twin.estimate,
        values=twin.estimate + _errors([wanted], "profile")[0] * fine,
        raw_statistic=statistic,
        centre=peak,
        reference=_Integrated(engine.q_star),
        stops=(below.stopped, above.stopped),
        quantity=twin.quantity,
        gaussian=twin,
    )


class _Mirrored(Resampled):
    """±√Q*. Each replicate stands twice, so a tail is half of a one-sided tail of Q*."""

    def __init__(self, q_star: Resampled) -> None:
        root = np.sqrt(q_star.values)
        super().__init__(np.r_[-root, root], calibrated=q_star.calibrated)

    def tail_error(self, tail: float) -> float:
        both = 2 * min(tail, 1 - tail)
        return math.sqrt(both * (1 - both) / (len(self.values) / 2)) / 2


class _Integrated(Normal):
    """The normal scale of an integrated curve. Its noise is at most that of one tail of Q*."""

    def __init__(self, q_star: Resampled) -> None:
        super().__init__(_Mirrored(q_star))

    def tail_error(self, tail: float) -> float:
        return self._sources[0].tail_error(tail)


def _headings(wanted: Sequence[Wanted], kind: str) -> Array:
    """Return the moves in θ that raise each ψ by about one standard error of this kind."""
    if kind == "slice":
        directions = np.array([target.direction for _, target in wanted])
    else:
        directions = np.array([engine.metric @ target.weights for engine, target in wanted])
    precision = np.array([engine.precision for engine, _ in wanted])
    return directions / np.sqrt(np.vecdot(apply(precision, directions), directions))[:, None]


def _errors(wanted: Sequence[Wanted], kind: str) -> Array:
    """Return how far each heading moves its ψ, in the data's units."""
    weights = np.array([target.weights for _, target in wanted])
    return np.vecdot(weights, _headings(wanted, kind)) * [target.unit for _, target in wanted]


def _both_ways(wanted: Sequence[Wanted], kind: str) -> tuple[Array, Array, Array]:
    """Return origins, headings and free directions for a path down and a path up from each ψ̂."""
    origins = np.repeat([engine.theta for engine, _ in wanted], 2, axis=0)
    headings = np.repeat(_headings(wanted, kind), 2, axis=0)
    headings[::2] *= -1
    metric = np.array([engine.metric for engine, _ in wanted])
    free = free_axes(metric, np.array([target.weights for _, target in wanted])[:, None])
    return origins, headings, np.repeat(free, 2, axis=0)


def _q_paths(wanted: Sequence[Wanted], kind: str) -> list[Path]:
    engine = wanted[0].engine
    statistic = engine.statistic()
    origins, headings, free = _both_ways(wanted, kind)
    objective = None
    if kind == "profile":
        objective = engine.objective(statistic)
        # With more moments than parameters, the estimate need not minimise Q.
        lowest = minimise(objective, origins, free, tolerance=REFIT_TOLERANCE)
        origins = np.where(lowest.converged[:, None], lowest.theta, origins)
    return follow(
        origins,
        headings,
        free,
        objective=objective,
        statistic=lambda theta, _: np.sqrt(np.maximum(statistic(theta), 0.0)),
        stop_at=np.full(len(headings), np.sqrt(engine.q_star.values[-1])),
        # Without the guard, far branches are false islands, and are best left alone.
        scout=statistic if engine.guard and statistic == engine.q else None,
    )


def _integrate(engine: Engine, minimisers: Array, profile_q: Array, free: Array) -> Array:
    """Integrate the p-value over the free directions around each point, in polar coordinates."""
    statistic, q_star = engine.statistic(), engine.q_star
    floor = q_star.survival(np.inf)
    dimensions = free.shape[1]
    if not dimensions:
        return q_star.survival(profile_q) - floor
    # The region narrows and turns along the profile; Q's own curvature keeps the rays even.
    hessian = by_differences(statistic, minimisers, np.tile(free, (len(minimisers), 1, 1)))[2]
    usable = np.isfinite(hessian).all(axis=(1, 2), keepdims=True)
    curvature, turn = np.linalg.eigh(np.where(usable, hessian / 2, np.eye(dimensions)))
    local = square_root(turn / np.maximum(curvature, 0.1)[:, None] @ turn.mT)
    headings = even_directions(dimensions) @ (free @ local).mT
    values = along_rays(
        statistic,
        np.repeat(minimisers, headings.shape[1], axis=0),
        headings.reshape(-1, minimisers.shape[1]),
        INTEGRATION_RADII,
        cap=q_star.values[-1],
    )
    values = np.maximum(values, np.repeat(profile_q, headings.shape[1])[:, None])
    height = q_star.survival(np.nan_to_num(values, nan=np.inf)) - floor
    rays = np.trapezoid(height, INTEGRATION_RADII**dimensions, axis=1)
    return rays.reshape(len(minimisers), -1).mean(axis=1) * np.abs(np.linalg.det(local))


def _joined(
    wanted: Sequence[Wanted], kind: str, paths: Sequence[Path], references: Sequence[Reference]
) -> list[Curve | None]:
    """Make one curve of each pair of outward paths; None where no step could be taken."""
    lines = subdivide_each(
        [path.distance for path in paths], [path.statistic for path in paths], POINTS_PER_STEP
    )
    curves: list[Curve | None] = []
    for i, error in enumerate(_errors(wanted, kind).tolist()):
        below, above = paths[2 * i : 2 * i + 2]
        if not _took_a_step(below, above):
            curves.append(None)
            continue
        (down, left), (up, right) = lines[2 * i : 2 * i + 2]
        # √Q jumps at the estimate unless Q(θ̂) is zero. Each side then keeps its own first node.
        first = 0 if abs(left[0] + right[0]) > 1e-4 else 1
        twin = _gaussian_curve(*wanted[i], kind)
        curve = Curve(
            parameter=twin.parameter,
            method="fmb",
            kind=kind,
            estimate=twin.estimate,
            values=twin.estimate + error * np.concatenate([-down[::-1], up[first:] + 1e-7]),
            raw_statistic=np.concatenate([left[::-1], -right[first:]]),
            centre=len(down) - 1,
            reference=references[i],
            stops=(below.stopped, above.stopped),
            quantity=twin.quantity,
            gaussian=twin,
        )
        curves.append(curve)
    return curves
