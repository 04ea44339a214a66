"""The confidence distribution of any smooth function ψ = f(θ), such as a long-run mean.

It is the concentrated curve of the model rewritten with ψ as a parameter. The model is refitted
under f(θ) = ψ, and the efficient score there is taken along the gradient of f.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from numbers import Real
from typing import TypeAlias

import numpy as np
import pandas as pd

from fmb_core.arrays import Array, Indices
from fmb_core.errors import FitError, SettingsError
from fmb_core.estimation.solver import by_differences, minimise
from fmb_core.inference.curves import kinds
from fmb_core.inference.curves.curve import Curve
from fmb_core.inference.curves.interpolation import subdivide
from fmb_core.inference.curves.paths import REFIT_ITERATIONS, REFIT_TOLERANCE, follow
from fmb_core.inference.statistics.engine import CalibratedEngine, Engine
from fmb_core.inference.statistics.geometry import free_axes
from fmb_core.inference.statistics.targets import Target
from fmb_core.models.quantities import Quantity, Units

Function: TypeAlias = Callable[[pd.Series], float]

# In Gaussian standard errors.
GRADIENT_STEP = 1e-4
LEVEL_TOLERANCE = 1e-7
SECANT_STEPS = 25
# The most that the slopes on the two sides of the estimate may differ, as a share of their size.
LARGEST_KINK = 0.1


def function_curve(engine: Engine, units: Units, function: Function, method: str) -> Curve:
    """Return the curve of a function of the parameters. The Gaussian one is the delta method's."""
    if method == "fmb" and isinstance(engine, CalibratedEngine):
        raise SettingsError(
            "Tuning covers the model's own parameters, and no function of them. Use the fit "
            "before it was tuned, or name a parameter."
        )
    smooth = _Function(engine, units, function)
    target = smooth.linearised()
    gaussian = kinds.trace(engine, [target], "gaussian", "concentrated")[0]
    gaussian = replace(gaussian, quantity=Quantity(symbol=target.name))
    if method == "gaussian":
        return gaussian
    reference = engine.s_reference(target)
    refits = _Refits(engine, smooth, target.standard_error(engine.metric))
    below, above = follow(
        np.zeros((2, 1)),
        np.array([[-1.0], [1.0]]),
        np.empty((2, 1, 0)),
        objective=None,
        statistic=refits.outward_statistic,
        stop_at=np.array([reference.values[-1], -reference.values[0]]),
    )
    if len(below.distance) + len(above.distance) == 2:
        raise FitError(
            "The model cannot be refitted at any other value of the function. Check that the "
            "function is smooth around the estimate."
        )
    down, left = subdivide(below.distance, below.statistic, kinds.POINTS_PER_STEP)
    up, right = subdivide(above.distance, above.statistic, kinds.POINTS_PER_STEP)
    return replace(
        gaussian,
        method="fmb",
        values=smooth.estimate + refits.error * np.append(-down[::-1], up[1:]),
        raw_statistic=np.append(left[::-1], -right[1:]),
        centre=len(down) - 1,
        reference=reference,
        stops=(below.stopped, above.stopped),
        gaussian=gaussian,
    )


class _Function:
    """A user's function of named parameters, on stacks of the engine's θ."""

    def __init__(self, engine: Engine, units: Units, function: Function) -> None:
        self._engine = engine
        self._units = units
        self._function = function
        self._names = pd.Index(engine.system.model.parameters)
        self.estimate = self._checked_estimate()

    def __call__(self, theta: Array) -> Array:
        values = np.full(len(theta), np.nan)
        # The search visits impossible points on purpose; NaN is the answer there, not a fault.
        with np.errstate(all="ignore"):
            for row, point in enumerate(self._units.restore(theta)):
                try:
                    values[row] = self._function(pd.Series(point, self._names))
                except (ArithmeticError, ValueError):
                    continue
        return np.where(np.isfinite(values), values, np.nan)

    def gradient(self, theta: Array) -> Array:
        rise, fall = self._changes(theta, 0.0)
        return np.linalg.solve(self._engine.axes.T, (rise + fall) / (2 * GRADIENT_STEP))

    def linearised(self) -> Target:
        """Return the tangent plane at the estimate, which is all that the replicates need."""
        theta = self._engine.theta
        rise, fall = self._changes(theta, self.estimate)
        slope, kink = np.abs(rise + fall).max(), np.abs(rise - fall).max()
        if not (slope > 1e-13 * abs(self.estimate) and kink < LARGEST_KINK * slope):
            raise SettingsError(
                "The function is flat or not smooth at the estimate, so it has no confidence "
                "curve. Pass one that changes smoothly with the parameters."
            )
        gradient = self.gradient(theta)
        unit = float(np.abs(gradient).max())
        name = getattr(self._function, "__name__", "")
        return Target(
            name=name if name.isidentifier() else "function",
            weights=gradient / unit,
            unit=unit,
            shift=self.estimate - float(gradient @ theta),
            direction=gradient / unit,
        )

    def _changes(self, theta: Array, centre: float) -> tuple[Array, Array]:
        steps = GRADIENT_STEP * self._engine.axes.T
        return self(theta + steps) - centre, centre - self(theta - steps)

    def _checked_estimate(self) -> float:
        params = pd.Series(self._units.restore(self._engine.theta), self._names)
        try:
            with np.errstate(all="ignore"):
                value = self._function(params)
        except KeyError as error:
            raise SettingsError(
                f"The function asks for {error}, which is no parameter. It is given "
                f"{', '.join(self._names)}, by name."
            ) from error
        if isinstance(value, np.ndarray) and value.ndim == 0:
            value = value.item()
        if not isinstance(value, Real) or not np.isfinite(float(value)):
            raise SettingsError(
                f"At the estimate the function gives {value!r:.60}. It must return one finite "
                "number."
            )
        return float(value)


class _Refits:
    """The best θ at each value of the function, each found from its neighbour nearer the estimate.

    Distances are those of ψ from its estimate, in units of `error`.
    """

    def __init__(self, engine: Engine, function: _Function, error: float) -> None:
        self.error = error
        self._engine = engine
        self._function = function
        self._found = {0.0: engine.theta}

    def outward_statistic(self, distances: Array, paths: Indices) -> Array:
        """Return S on the path below the estimate, and -S on the one above."""
        return np.array([self._statistic(each) for each in distances[:, 0]]) * (1 - 2 * paths)

    def _statistic(self, distance: float) -> float:
        engine = self._engine
        theta = self._refit(distance) if distance else engine.theta
        gradient = self._function.gradient(theta)
        if not _is_direction(gradient):
            return np.nan
        self._found[distance] = theta
        return float(engine.s(theta[None], gradient[None] / np.abs(gradient).max())[0])

    def _refit(self, distance: float) -> Array:
        """Return the restricted estimate, or NaN."""
        inner = (each for each in self._found if 0 <= each / distance < 1)
        start, metric = self._found[max(inner, key=abs)], self._engine.metric
        gradient = self._function.gradient(start) / self.error
        heading = metric @ gradient / np.sqrt(gradient @ metric @ gradient)
        value = self._function.estimate + self.error * distance
        start = self._onto_level(value, heading, start)
        gradient = self._function.gradient(start)
        if not _is_direction(gradient):
            return np.full_like(start, np.nan)
        if len(start) == 1:
            return start
        free = free_axes(metric, gradient[None] / np.abs(gradient).max())
        objective = partial(self._objective_on_level, value, heading)
        found = minimise(
            objective, start[None], free, tolerance=REFIT_TOLERANCE, iterations=REFIT_ITERATIONS
        )
        if not found.converged[0]:
            return np.full_like(start, np.nan)
        return self._onto_level(value, heading, found.theta[0])

    def _onto_level(self, value: float, heading: Array, theta: Array) -> Array:
        """Move along the heading to where the function has this value, by the secant method."""

        def miss(move: float) -> float:
            return float(self._function((theta + move * heading)[None])[0] - value) / self.error

        earlier, move = GRADIENT_STEP, 0.0
        earlier_miss = miss(earlier)
        for _ in range(SECANT_STEPS):
            now = miss(move)
            if abs(now) < LEVEL_TOLERANCE * (1 + abs(value) / self.error * 1e-7):
                return theta + move * heading
            if not abs(now - earlier_miss) > 0:
                break
            step = -now * (move - earlier) / (now - earlier_miss)
            earlier, earlier_miss = move, now
            # A longer step could jump over a pole of the function.
            move += min(max(step, -1.0), 1.0)
        return np.full_like(theta, np.nan)

    def _objective_on_level(
        self, value: float, heading: Array, theta: Array, free: Array
    ) -> tuple[Array, Array, Array]:
        """Return the estimator's criterion on the level set, with the Lagrangian's curvature."""
        point, size = self._onto_level(value, heading, theta[0])[None], free.shape[-1]
        if np.isnan(point).any():
            return np.full(1, np.nan), np.zeros((1, size)), np.zeros((1, size, size))
        axes = np.column_stack([heading, free[0]])[None]
        height, slope, bend = self._engine.estimate.objective(point, axes)
        _, normal, turn = by_differences(self._function, point, axes)
        across = normal[0, 0] or np.nan
        tangent = np.vstack([-normal[:, 1:] / across, np.eye(size)])
        lagrangian = bend - slope[0, 0] / across * turn
        return height, slope @ tangent, tangent.T @ lagrangian @ tangent


def _is_direction(gradient: Array) -> bool:
    return bool(np.isfinite(gradient).all() and gradient.any())
