"""The public face of a fitted model: names and units on top of the engine."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from fmb_core.arrays import Array
from fmb_core.caching import cached_property
from fmb_core.errors import EmptySetError, FitError, FitWarning, SettingsError, require_choice
from fmb_core.estimation.estimate import Convergence
from fmb_core.inference import grids, kinds
from fmb_core.inference.cautions import ChiSquareTest, find_warnings, overidentification
from fmb_core.inference.curve import Curve, Interval
from fmb_core.inference.engine import Engine
from fmb_core.inference.inputs import bind, checked_series
from fmb_core.inference.region import Region
from fmb_core.models.acd import ACD
from fmb_core.models.base import Model
from fmb_core.settings import (
    METHODS,
    Settings,
    require_kind,
    require_level,
    require_number,
    require_whole,
)

Point: TypeAlias = Mapping[str, float] | pd.Series


def fit(data: Any, model: Model | None = None, settings: Settings | None = None) -> "Fit":
    """Fit a model, by default ACD(1, 1) with the calibrated preset, to a Series or an array.

    Raises an `FMBError` that names the cause and the remedy if the data or the settings cannot
    be used, or if no start converges.
    """
    model = ACD() if model is None else model
    settings = Settings() if settings is None else settings
    if not isinstance(model, Model) or not isinstance(settings, Settings):
        raise SettingsError("Pass a model such as ACD(1, 1), and settings such as Settings().")
    values, index = checked_series(data, model)
    x, units = model.prepare(values)
    return Fit(Engine(bind(model, x, settings), settings), model, values, index, units)


class Fit:
    """A fitted model. Resampling and curves are computed when first needed, and then kept.

    Attributes
    ----------
    engine
        The statistics on the rescaled data; `units` turns its θ into the data's units.
    """

    def __init__(
        self, engine: Engine, model: Model, data: Array, index: pd.Index, units: Array
    ) -> None:
        self.engine, self.model, self.settings = engine, model, engine.settings
        self.data, self.index, self.units = data, index, units
        self._targets = {
            name: kinds.Target(name, weights, float(units[np.argmax(weights != 0)]))
            for name, weights in model.targets.items()
        }
        self._curves: dict[tuple[str, str], dict[str, Curve | None]] = {}

    def __repr__(self) -> str:
        estimates = ", ".join(f"{name}={value:.4g}" for name, value in self.params.items())
        return f"Fit({estimates}, T={len(self.data)})"

    @property
    def params(self) -> pd.Series:
        """The estimates, in the data's units."""
        return pd.Series(self.engine.theta * self.units, self.model.parameters, name="estimate")

    @property
    def targets(self) -> tuple[str, ...]:
        """Every name that has a curve: the parameters, and combinations such as persistence."""
        return tuple(self._targets)

    @property
    def standard_errors(self) -> pd.Series:
        """The sandwich standard error of each target."""
        errors = [
            target.unit * np.sqrt(target.weights @ self.engine.covariance @ target.weights)
            for target in self._targets.values()
        ]
        return pd.Series(errors, self.targets, name="standard_error")

    @property
    def bandwidth(self) -> float:
        """The bandwidth that was used."""
        return self.engine.system.smoother.bandwidth

    @property
    def convergence(self) -> Convergence:
        """How the searches from the several starts ended."""
        return self.engine.estimate.convergence

    @cached_property
    def warnings(self) -> tuple[FitWarning, ...]:
        """What the user should know, each with a remedy."""
        return find_warnings(self.engine, self.index, self.units)

    @property
    def overidentification(self) -> ChiSquareTest | None:
        """The test of the spare moments; None if there are none."""
        return overidentification(self.engine)

    @property
    def residuals(self) -> pd.Series:
        """The observations divided by their fitted means."""
        return (self.data / self.conditional_mean()).rename("residual")

    def conditional_mean(self, point: Point | None = None) -> pd.Series:
        """Return the mean of each observation given its past, at the estimate or at `point`."""
        theta = self.engine.theta if point is None else self.rescale(point)
        mean = self.model.conditional_mean(theta[None], self.engine.system.x)[0]
        if not np.isfinite(mean).all():
            raise _not_computable()
        return pd.Series(mean * self.units[0], self.index, name="conditional_mean")

    def curve(self, parameter: str, *, method: str = "fmb", kind: str | None = None) -> Curve:
        """Return the confidence distribution of one target; `kind` defaults to the settings'."""
        require_choice("parameter", parameter, self._targets)
        found = self._traced([parameter], method, kind)[parameter]
        if found is None:
            raise kinds.no_curve()
        return found

    def curves(self, *, method: str = "fmb", kind: str | None = None) -> dict[str, Curve]:
        """Return the curve of every target that has one. This is quicker than one at a time."""
        traced = self._traced(self.targets, method, kind)
        return {name: curve for name in self.targets if (curve := traced[name])}

    def interval(
        self,
        parameter: str,
        level: float = 0.95,
        *,
        method: str = "fmb",
        kind: str | None = None,
        side: str = "two-sided",
    ) -> Interval:
        """Return a confidence interval; `side` "lower" or "upper" gives a one-sided bound."""
        return self.curve(parameter, method=method, kind=kind).interval(level, side=side)

    def summary(self, level: float = 0.95, *, kind: str | None = None) -> pd.DataFrame:
        """Return each target's estimate, standard error, and FMB and Gaussian intervals."""
        self.curves(kind=kind)
        errors, rows = self.standard_errors, {}
        for name in self.targets:
            fmb = self.interval(name, level, kind=kind)
            gaussian = self.interval(name, level, kind=kind, method="gaussian")
            rows[name] = {
                "estimate": fmb.estimate,
                "standard_error": errors[name],
                "fmb_lower": fmb.lower,
                "fmb_upper": fmb.upper,
                "lower_open": fmb.lower_open,
                "upper_open": fmb.upper_open,
                "gaussian_lower": gaussian.lower,
                "gaussian_upper": gaussian.upper,
                "width_ratio": fmb.width / gaussian.width,
            }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("parameter")

    def statistic(self, point: Point, *, approximation: str | None = None) -> float:
        """Return Q, or its cubic or quadratic expansion, at a value of every parameter."""
        value = float(self.engine.statistic(approximation)(self.rescale(point)[None])[0])
        if np.isnan(value):
            raise _not_computable()
        return value

    def pvalue(
        self, point: Point, *, method: str = "fmb", approximation: str | None = None
    ) -> float:
        """Test a value of every parameter at once.

        `method` is "fmb" for Q against Q*, "chi2" for Q against χ², or "gaussian" for the Wald
        statistic against χ².
        """
        require_choice("method", method, (*METHODS, "chi2"))
        if method == "gaussian":
            if approximation is not None:
                raise SettingsError("The Wald statistic has no approximation. Leave that out.")
            wald = self.engine.wald(self.rescale(point)[None])[0]
            return float(chdtrc(len(self.units), wald))
        value = max(self.statistic(point, approximation=approximation), 0.0)
        if method == "chi2":
            return float(chdtrc(self.engine.rank, value))
        return float(self.engine.q_star.survival(value))

    def highest_connected_level(self) -> float:
        """Return the highest level at which the cubic set around the estimate stays separate."""
        return float(np.mean(self.engine.q_star.values < self.engine.expansion.barrier()))

    def region(
        self,
        first: str,
        second: str,
        *,
        kind: str = "slice",
        held: Mapping[str, float] | None = None,
        approximation: str | None = None,
        level: float = 0.99,
        resolution: int = 65,
    ) -> Region:
        """Return the joint region in two parameters, for reading at any level up to `level`.

        A "slice" holds the other parameters at their estimates, or at the values in `held`.
        A "profile" minimises Q over them. `resolution` is the number of grid nodes on a side.
        """
        names = self.model.parameters
        require_choice("kind of region", kind, ("slice", "profile"))
        require_whole("The resolution", resolution, 11, 401)
        for name in (first, second):
            require_choice("parameter", name, names)
        if first == second:
            raise SettingsError("A region needs two different parameters.")
        others = [name for name in names if name not in (first, second)]
        if held and (kind == "profile" or not set(held) <= set(others)):
            raise SettingsError(
                "Only a slice holds parameters fixed, and only those that are not on its axes."
            )
        require_level(level)
        cap = float(self.engine.q_star.critical(1 - level))
        pair = [names.index(first), names.index(second)]
        statistic, fixed = self.engine.statistic(approximation), {**self.params, **(held or {})}
        if kind == "slice" or not others:
            plane = grids.slice_plane(
                self.engine, statistic, pair, self.rescale(fixed), resolution, cap
            )
        else:
            plane = grids.profile_plane(self.engine, statistic, pair, resolution, cap)
        points = plane.points * self.units
        return Region(
            (first, second),
            kind,
            level,
            {name: float(fixed[name]) for name in others if kind == "slice"},
            self.params.to_numpy()[pair],
            points,
            points[..., pair[0]],
            points[..., pair[1]],
            plane.statistic,
            self.engine.q_star,
            replace(plane.gaussian, units=self.units[pair]),
        )

    def surface(self, level: float = 0.95) -> grids.Surface:
        """Return the boundary of the joint region of a model with three parameters."""
        require_level(level)
        if len(self.units) != 3:
            raise SettingsError("A surface needs a model with three parameters, such as ACD(1,1).")
        self.engine.q_star.require_tail(1 - level)
        if self.pvalue(self.params) <= 1 - level:
            raise EmptySetError(
                "The test rejects even the estimate, so the region is empty. Use the calibrated "
                "preset or a higher level."
            )
        surface = grids.surface(self.engine, level)
        return replace(surface, points=surface.points * self.units)

    def rescale(self, point: Point) -> Array:
        """Turn a value of every parameter, in the data's units, into the engine's θ."""
        names = self.model.parameters
        if not isinstance(point, Mapping | pd.Series) or set(point.keys()) != set(names):
            raise SettingsError(
                f"Give a value for each of {', '.join(names)}, by name, and for nothing else. "
                "To test one parameter, use curve(name).pvalue(value)."
            )
        return np.array([require_number(name, point[name]) for name in names]) / self.units

    def _traced(
        self, names: Sequence[str], method: str, kind: str | None
    ) -> dict[str, Curve | None]:
        """Return the curves so far, after adding these; None where no curve could be traced."""
        kind = self.settings.kind if kind is None else kind
        require_choice("method", method, METHODS)
        require_kind(kind, self.settings.approximation if method == "fmb" else "exact")
        known = self._curves.setdefault((method, kind), {})
        if set(names) - set(known):
            # Whoever asks for a second target usually wants them all, and paths share their work.
            wanted = self.targets if known and kind != "integrated" else names
            targets = [self._targets[name] for name in wanted if name not in known]
            found = {
                each.parameter: each for each in kinds.trace(self.engine, targets, method, kind)
            }
            known.update({target.name: found.get(target.name) for target in targets})
        return known


def _not_computable() -> FitError:
    return FitError(
        "The model cannot be evaluated at these values: its recursion explodes, or a mean is not "
        "positive. Choose values nearer the estimate."
    )
