"""The four ways from a joint statistic to a curve for one combination ψ = c'θ."""

from dataclasses import replace

import numpy as np

from fmb_core.arrays import Array, square_root
from fmb_core.estimation.solver import by_differences, minimise
from fmb_core.inference.curves.curve import Curve
from fmb_core.inference.curves.interpolation import subdivide
from fmb_core.inference.curves.paths import REFIT_TOLERANCE, Path, follow
from fmb_core.inference.statistics.engine import Engine
from fmb_core.inference.statistics.geometry import along_rays, even_directions, free_axes, stretched
from fmb_core.inference.statistics.targets import Target
from fmb_core.resampling.distributions import Normal, Reference, Resampled

POINTS_PER_STEP = 8
GAUSSIAN_GRID = np.linspace(-12, 12, 481)
INTEGRATION_RADII = stretched(24.0, 18)


def trace(engine: Engine, targets: list[Target], method: str, kind: str) -> list[Curve]:
    """Return the targets' curves, leaving out any on which not one step could be taken."""
    gaussian = {target.name: _gaussian_curve(engine, target, kind) for target in targets}
    if method == "gaussian":
        return list(gaussian.values())
    if kind == "concentrated":
        curves = _concentrated_curves(engine, targets)
    elif kind == "integrated":
        pairs = _traced_pairs(_q_paths(engine, targets, "profile"))
        found = (_integrated_curve(engine, targets[i], down, up) for i, down, up in pairs)
        curves = [curve for curve in found if curve]
    else:
        # A slice or a profile of Q is referred to Q*, with each p-value split between the sides.
        pairs, reference = _traced_pairs(_q_paths(engine, targets, kind)), _Mirrored(engine.q_star)
        curves = [_join(engine, targets[i], kind, down, up, reference) for i, down, up in pairs]
    twins = ((curve, gaussian[curve.parameter]) for curve in curves)
    return [replace(curve, quantity=twin.quantity, gaussian=twin) for curve, twin in twins]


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
        raw_statistic=-GAUSSIAN_GRID,
        centre=len(GAUSSIAN_GRID) // 2,
        reference=Normal(),
        quantity=engine.system.model.describe(target.name),
    )


def _concentrated_curves(engine: Engine, targets: list[Target]) -> list[Curve]:
    """Refit under c'θ = ψ, and refer the efficient score there to its replicates."""
    references = [engine.s_reference(target) for target in targets]
    headings, free = _both_ways(engine, targets, "concentrated")
    weights = np.repeat([target.weights for target in targets], 2, axis=0)
    outward = np.tile([1.0, -1.0], len(targets))
    paths = follow(
        np.tile(engine.theta, (len(headings), 1)),
        headings,
        free,
        objective=engine.estimate.objective,
        statistic=lambda theta, which: outward[which] * engine.s(theta, weights[which]),
        stop_at=np.ravel([[each.values[-1], -each.values[0]] for each in references]),
    )
    return [
        _join(engine, targets[i], "concentrated", below, above, references[i])
        for i, below, above in _traced_pairs(paths)
    ]


def _traced_pairs(paths: list[Path]) -> list[tuple[int, Path, Path]]:
    """Return the number and the two paths of each target on which a step could be taken."""
    return [
        (i, below, above)
        for i, (below, above) in enumerate(zip(paths[::2], paths[1::2], strict=True))
        if len(below.distance) + len(above.distance) > 2
    ]


def _integrated_curve(engine: Engine, target: Target, below: Path, above: Path) -> Curve | None:
    """Integrate P*(Q* ≥ Q) over the other parameters, and rescale it to peak at one."""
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
    estimate, error = _centre_and_step(engine, target, _heading(engine, target, "profile"))
    return Curve(
        parameter=target.name,
        method="fmb",
        kind="integrated",
        estimate=estimate,
        values=estimate + error * fine,
        raw_statistic=statistic,
        centre=peak,
        reference=_Integrated(engine.q_star),
        stops=(below.stopped, above.stopped),
    )


class _Mirrored(Resampled):
    """±√Q*. Each replicate stands twice, so a tail is half of a one-sided tail of Q*."""

    def __init__(self, q_star: Resampled) -> None:
        root = np.sqrt(q_star.values)
        super().__init__(np.r_[-root, root], calibrated=q_star.calibrated)

    def tail_error(self, tail: float) -> float:
        both = 2 * min(tail, 1 - tail)
        return float(np.sqrt(both * (1 - both) / (len(self.values) / 2)) / 2)


class _Integrated(Normal):
    """The normal scale of an integrated curve. Its noise is at most that of one tail of Q*."""

    def __init__(self, q_star: Resampled) -> None:
        super().__init__(_Mirrored(q_star))

    def tail_error(self, tail: float) -> float:
        return self._sources[0].tail_error(tail)


def _heading(engine: Engine, target: Target, kind: str) -> Array:
    """Return the move in θ that raises ψ by about one standard error of this kind."""
    direction = target.direction if kind == "slice" else engine.metric @ target.weights
    return direction / np.sqrt(direction @ engine.precision @ direction)


def _centre_and_step(engine: Engine, target: Target, heading: Array) -> tuple[float, float]:
    return target.value(engine.theta), target.unit * float(target.weights @ heading)


def _both_ways(engine: Engine, targets: list[Target], kind: str) -> tuple[Array, Array]:
    """Return headings and free directions for a path down and a path up from each target."""
    up = np.array([_heading(engine, target, kind) for target in targets])
    free = free_axes(engine.metric, np.array([target.weights[None] for target in targets]))
    return np.stack([-up, up], axis=1).reshape(-1, up.shape[1]), np.repeat(free, 2, axis=0)


def _q_paths(engine: Engine, targets: list[Target], kind: str) -> list[Path]:
    statistic = engine.statistic()
    headings, free = _both_ways(engine, targets, kind)
    origins = np.tile(engine.theta, (len(headings), 1))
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


def _join(
    engine: Engine, target: Target, kind: str, below: Path, above: Path, reference: Reference
) -> Curve:
    """Make one curve of two outward paths."""
    down, left = subdivide(below.distance, below.statistic, POINTS_PER_STEP)
    up, right = subdivide(above.distance, above.statistic, POINTS_PER_STEP)
    # Each side keeps its own first node, a hair apart: √Q jumps there unless Q(θ̂) is zero.
    distance = np.append(-down[::-1], up + 1e-7)
    estimate, error = _centre_and_step(engine, target, _heading(engine, target, kind))
    values, statistic = estimate + error * distance, np.append(left[::-1], -right)
    keep = np.ones(len(values), dtype=bool)
    keep[len(down)] = abs(left[0] + right[0]) > 1e-4
    return Curve(
        parameter=target.name,
        method="fmb",
        kind=kind,
        estimate=estimate,
        values=values[keep],
        raw_statistic=statistic[keep],
        centre=len(down) - 1,
        reference=reference,
        stops=(below.stopped, above.stopped),
    )
