"""The public face of a fitted model: names and units on top of the engine."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from importlib import import_module
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from fmb_core.arrays import Array
from fmb_core.caching import cached_property
from fmb_core.errors import FitError, FitWarning, SettingsError, require_choice
from fmb_core.estimation.estimate import Convergence
from fmb_core.estimation.gel import CARRIERS, implied_probabilities
from fmb_core.inference.cautions import ChiSquareTest, find_warnings, overidentification
from fmb_core.inference.curves import kinds
from fmb_core.inference.curves.curve import Curve
from fmb_core.inference.curves.functions import Function, function_curve
from fmb_core.inference.curves.interval import Interval, Side, interval_numbers
from fmb_core.inference.curves.transformed import transformed
from fmb_core.inference.posing import Posed, pose
from fmb_core.inference.regions import grids
from fmb_core.inference.regions.grids import Surface
from fmb_core.inference.regions.region import Region, RegionKind
from fmb_core.inference.series_warnings import blaming, fit_warnings
from fmb_core.inference.statistics.engine import CalibratedEngine, Engine
from fmb_core.inference.statistics.targets import rescaled_targets
from fmb_core.inference.subject import Subject
from fmb_core.models.base import Model
from fmb_core.models.driven import Driven
from fmb_core.models.quantities import halving_time
from fmb_core.settings import (
    METHODS,
    Approximation,
    Kind,
    MethodName,
    Settings,
    require_kind,
    require_number,
)

Point: TypeAlias = Mapping[str, float] | pd.Series


def fit(
    data: Any,
    model: Model | None = None,
    settings: Settings | None = None,
    *,
    drivers: pd.DataFrame | pd.Series | Mapping[str, Any] | None = None,
) -> "Fit":
    """Fit a model to one series.

    Parameters
    ----------
    data
        A Series or an array. A series whose index tells the time is put in time order.
    model
        By default ``ACD(1, 1)``.
    settings
        By default ``Settings()``.
    drivers
        What else moves a volume model's mean, by the factor exp(γ′z_t). Rows are matched by date,
        and each column names a parameter γ. `drivers_of` builds the usual ones.

    Returns
    -------
    Fit

    Raises
    ------
    DataError
        If the series is short or constant, or has missing values, repeated days or a long gap;
        or if a driver is constant, collinear with others, or missing on many days.
    SettingsError
        If the settings do not suit the model or the length.
    FitError
        If no start converges, or the data cannot tell the parameters apart.

    Examples
    --------
    >>> fit = fmb.fit(fmb.load_sample("MSFT").loc["2008"])
    >>> round(fit.interval("beta1").estimate, 2)
    0.6

    References
    ----------
    La Vecchia, Moor and Scaillet, "A Higher-Order Correct Fast Moving-Average Bootstrap for
    Dependent Data", arXiv:2001.04867.
    """
    posed = pose(data, model, settings, drivers)
    try:
        return fitted(posed, Engine(posed.system, posed.settings))
    except FitError as error:
        raise posed.blamed(error) from None


def fitted(posed: Posed, engine: Engine) -> "Fit":
    """Return the fit that an engine gives, once it has run on the posed system."""
    return Fit(engine, posed.model, posed.values, posed.index, posed.units, posed.attrs)


class Fit:
    """A fitted model. Resampling and curves are computed when first needed, and then kept.

    Attributes
    ----------
    model, settings, data, index
        What was fitted.
    attrs
        What the series knew of itself, such as its splits and its repairs.
    engine
        The statistics on the rescaled data; `unit_change` turns its θ into the data's units.
    """

    def __init__(
        self,
        engine: Engine,
        model: Model,
        data: Array,
        index: pd.Index,
        units: Array,
        attrs: dict[Any, Any] | None = None,
    ) -> None:
        self.engine = engine
        self.model = model
        self.settings = engine.settings
        self.data = data
        self.index = index
        self.units = units
        self.attrs = attrs or {}
        self.unit_change = model.unit_change(data, np.asarray(units, dtype=float))
        self.rescaled_targets = rescaled_targets(model, self.unit_change)
        self._curves: dict[tuple[str, str], dict[str, Curve | None]] = {}

    def __repr__(self) -> str:
        estimates = ", ".join(f"{name}={value:.4g}" for name, value in self.params.items())
        tuned = ", tuned for the long run" if self.calibrated else ""
        return f"Fit({estimates}, T={len(self.data)}{tuned})"

    def _repr_html_(self) -> str:
        # Imported on use, because the code that presents a fit imports this module.
        return str(import_module("fmb_core.present.text.notebook").fit_html(self))

    @cached_property
    def subject(self) -> Subject:
        """What was fitted. Each curve and region carries it."""
        return Subject(
            data=self.data,
            index=self.index,
            attrs=self.attrs,
            model=self.model,
            settings=self.settings,
            calibrated=self.calibrated,
        )

    @property
    def drivers(self) -> pd.DataFrame | None:
        """The drivers on the days that were fitted, if there are any."""
        return self.model.frame.copy() if isinstance(self.model, Driven) else None

    @property
    def driver_factors(self) -> pd.Series:
        """exp(γ′z_t): each day's expected volume over what it would be with average drivers."""
        factors = self.model.factors(self.engine.theta) if isinstance(self.model, Driven) else 1.0
        return pd.Series(factors, self.index, name="driver_factor")

    @cached_property
    def without_drivers(self) -> "Fit":
        """The fit of the same series, model and settings without the drivers."""
        if not isinstance(self.model, Driven):
            return self
        series = pd.Series(self.data, self.index)
        series.attrs = self.attrs
        return fit(series, self.model.base, self.settings)

    @property
    def params(self) -> pd.Series:
        """The estimates, in the data's units."""
        estimates = self.unit_change.restore(self.engine.theta)
        return pd.Series(estimates, self.model.parameters, name="estimate")

    @property
    def targets(self) -> tuple[str, ...]:
        """The parameters, and linear combinations such as the persistence.

        The names in ``model.transformed_targets``, such as "half_life", have curves too.
        """
        return tuple(self.rescaled_targets)

    @property
    def standard_errors(self) -> pd.Series:
        """The sandwich standard error of each target."""
        covariance = self.engine.covariance
        errors = [target.standard_error(covariance) for target in self.rescaled_targets.values()]
        return pd.Series(errors, self.targets, name="standard_error")

    @property
    def covariance(self) -> pd.DataFrame:
        """The sandwich covariance D⁻¹ΩD⁻¹′ / T of the estimates, in the data's units."""
        matrix, names = self.unit_change.matrix, list(self.model.parameters)
        return pd.DataFrame(matrix @ self.engine.covariance @ matrix.T, names, names)

    @property
    def bandwidth(self) -> float:
        """The bandwidth that was used."""
        return self.engine.system.smoother.bandwidth

    @property
    def draws(self) -> int:
        """The number of smoothed rows that one replicate draws."""
        return self.engine.draws

    @property
    def degrees_of_freedom(self) -> int:
        """Those of Q: the number of moments that are not redundant."""
        return self.engine.rank

    @property
    def guarded(self) -> bool:
        """Whether the guard is in force: it is on, with the quasi-likelihood root and exact Q."""
        return self.engine.guard is not None and self.settings.approximation == "exact"

    @property
    def calibrated(self) -> bool:
        """Whether FMB's results are tuned for the long run; see `calibrate`."""
        return isinstance(self.engine, CalibratedEngine)

    @cached_property
    def halving_time(self) -> float | None:
        """The observations in which the effect of a surprise first halves, at the estimate.

        With one lag this is the half-life. With several it can be far shorter than the equivalent
        half-life, which follows from the persistence alone. None for a model without lags.
        """
        weights = self.model.lag_weights(self.params.to_numpy())
        return None if weights is None else halving_time(*weights)

    @property
    def convergence(self) -> Convergence:
        """How the searches from the several starts ended."""
        return self.engine.estimate.convergence

    @cached_property
    def warnings(self) -> tuple[FitWarning, ...]:
        """What the user should know, each with a remedy. Faults of the series come first."""
        return (
            *fit_warnings(self.engine, self.model, self.data, self.index, self.attrs),
            *find_warnings(self.engine, self.index, self.unit_change, self.rescaled_targets),
        )

    @property
    def overidentification(self) -> ChiSquareTest | None:
        """The test of the spare moments; None if there are none."""
        return overidentification(self.engine)

    @property
    def implied_probabilities(self) -> pd.Series | None:
        """GEL's weights π_t = ρ′(λ′G_t) / Σ ρ′(λ′G_s), under which Σ π_t G_t = 0.

        They all equal 1 / T without spare moments, and continuous updating can give negative
        ones. None for two-step GMM, which has no such weights.
        """
        estimator, system = self.settings.estimator, self.engine.system
        if estimator == "gmm":
            return None
        weights = np.full(system.length, 1 / system.length)
        if estimator in CARRIERS:
            weights = implied_probabilities(system.smoother(self.engine.indicators), estimator)
        return pd.Series(weights, self.index[-system.length :], name="implied_probability")

    @property
    def residuals(self) -> pd.Series:
        """The observations divided by their fitted means."""
        return (self.data / self.conditional_mean()).rename("residual")

    def conditional_mean(self, point: Point | None = None) -> pd.Series:
        """Return the mean of each observation given its past.

        Parameters
        ----------
        point
            A value of every parameter, by name; by default the estimate.

        Returns
        -------
        Series
            In the data's units.

        Raises
        ------
        SettingsError
            If the model has no conditional mean.
        FitError
            If the recursion explodes at `point`, or a mean is not positive.
        """
        theta = self.engine.theta if point is None else self.rescale(point)
        mean = self.model.conditional_mean(theta[None], self.engine.system.x)[0]
        if not np.isfinite(mean).all():
            raise _not_computable()
        return pd.Series(mean * self.unit_change.scale, self.index, name="conditional_mean")

    def curve(
        self, parameter: str | Function, *, method: MethodName = "fmb", kind: Kind | None = None
    ) -> Curve:
        """Return the confidence distribution H(ψ) = P*(S* ≥ S(ψ)) of one target.

        Parameters
        ----------
        parameter
            A name in `targets`, or "half_life"; or any smooth function that takes a Series like
            `params` and returns a number. A function's curve is always concentrated.
        method
            "fmb", or "gaussian" for the Wald curve.
        kind
            How the other parameters are treated; by default as in the settings. "concentrated"
            refits them, and has the stated coverage. "slice" holds them at their estimates,
            "profile" minimises Q over them, and "integrated" integrates them out.

        Returns
        -------
        Curve

        Raises
        ------
        SettingsError
            If a name is unknown, or the kind does not suit the approximation.
        FitError
            If the statistic cannot be computed next to the estimate.
        """
        if callable(parameter):
            require_choice("method", method, METHODS)
            if kind not in (None, "concentrated"):
                raise SettingsError(
                    "A function of the parameters has only a concentrated curve. Leave out kind."
                )
            return self._own(function_curve(self.engine, self.unit_change, parameter, method))
        transforms = self.model.transformed_targets
        require_choice("parameter", parameter, [*self.targets, *transforms])
        if parameter not in self.rescaled_targets:
            original = self.curve(transforms[parameter].target, method=method, kind=kind)
            return transformed(original, parameter, self.model, self.halving_time)
        found = self._traced([parameter], method, kind)[parameter]
        if found is None:
            error = FitError(
                "No confidence curve could be traced: the statistic cannot be computed, or "
                "rejects everything, next to the estimate. Use the Default preset, another kind "
                "of interval or a longer period."
            )
            raise blaming(error, self.model, self.data, self.index, self.attrs)
        return found

    def curves(self, *, method: MethodName = "fmb", kind: Kind | None = None) -> dict[str, Curve]:
        """Return the curve of every target that has one. This is quicker than one at a time.

        Parameters
        ----------
        method, kind
            As for `curve`.

        Returns
        -------
        dict
            By the names in `targets`.

        Raises
        ------
        SettingsError
            As for `curve`.
        """
        traced = self._traced(self.targets, method, kind)
        return {name: curve for name in self.targets if (curve := traced[name])}

    def interval(
        self,
        parameter: str | Function,
        level: float = 0.95,
        *,
        method: MethodName = "fmb",
        kind: Kind | None = None,
        side: Side = "two-sided",
    ) -> Interval:
        """Return the equal-tailed confidence interval, from H⁻¹(α/2) to H⁻¹(1 - α/2).

        Parameters
        ----------
        parameter, method, kind
            As for `curve`.
        level
            1 - α, such as 0.95.
        side
            "two-sided", or "lower" or "upper" for a one-sided bound.

        Returns
        -------
        Interval
            Check `lower_open` and `upper_open` before quoting an end.

        Raises
        ------
        SettingsError
            If a name is unknown, or there are too few replicates for the level.
        FitError
            If there is no curve; `EmptySetError` if the test rejects even the estimate.
        """
        return self.curve(parameter, method=method, kind=kind).interval(level, side=side)

    def summary(self, level: float = 0.95, *, kind: Kind | None = None) -> pd.DataFrame:
        """Return each target's estimate, standard error, and FMB and Gaussian intervals.

        Parameters
        ----------
        level, kind
            As for `interval`.

        Returns
        -------
        DataFrame
            One row a target. `width_ratio` is FMB's width over the Gaussian's.

        Raises
        ------
        FMBError
            As for `interval`.
        """
        self.curves(kind=kind)
        rows = [
            interval_numbers(*(self.interval(name, level, kind=kind, method=m) for m in METHODS))
            for name in self.targets
        ]
        table = pd.DataFrame(rows).set_index("parameter").drop(columns=["kind", "level"])
        table.insert(1, "standard_error", self.standard_errors)
        return table

    def statistic(self, point: Point, *, approximation: Approximation | None = None) -> float:
        """Return Q = T ḡ′Ω⁻¹ḡ, guarded where the guard applies.

        Parameters
        ----------
        point
            A value of every parameter, by name.
        approximation
            "exact", or Q's "cubic" or "quadratic" expansion; by default as in the settings.

        Returns
        -------
        float

        Raises
        ------
        SettingsError
            If `point` does not name exactly the parameters.
        FitError
            If the model cannot be evaluated there.
        """
        value = float(self.engine.statistic(approximation)(self.rescale(point)[None])[0])
        if np.isnan(value):
            raise _not_computable()
        return value

    def pvalue(
        self,
        point: Point,
        *,
        method: Literal["fmb", "gaussian", "chi2"] = "fmb",
        approximation: Approximation | None = None,
    ) -> float:
        """Test a value of every parameter at once.

        Parameters
        ----------
        point, approximation
            As for `statistic`.
        method
            "fmb" for P*(Q* ≥ Q), "chi2" for Q against χ², or "gaussian" for the Wald statistic
            against χ².

        Returns
        -------
        float

        Raises
        ------
        FMBError
            As for `statistic`.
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
        """Return the highest level at which the cubic set around the estimate stays separate.

        Returns
        -------
        float

        Raises
        ------
        FitError
            If Q has no expansion at the estimate.
        """
        return float(np.mean(self.engine.q_star.values < self.engine.expansion.barrier()))

    def region(
        self,
        first: str,
        second: str,
        *,
        kind: RegionKind = "slice",
        held: Mapping[str, float] | None = None,
        approximation: Approximation | None = None,
        level: float = 0.99,
        resolution: int = 65,
    ) -> Region:
        """Return the joint region {θ: Q(θ) ≤ q*} in two parameters.

        Parameters
        ----------
        first, second
            The parameters on the axes.
        kind
            A "slice" holds the other parameters fixed, and a "profile" minimises Q over them.
        held
            Values for a slice's other parameters; by default their estimates.
        approximation
            As for `statistic`.
        level
            The highest level at which the region can be read.
        resolution
            The number of grid nodes on a side.

        Returns
        -------
        Region

        Raises
        ------
        SettingsError
            If an argument cannot be used.
        """
        found = grids.region(
            self.engine,
            self.unit_change,
            (first, second),
            kind=kind,
            held={} if held is None else held,
            approximation=approximation,
            level=level,
            resolution=resolution,
        )
        return replace(found, subject=self.subject)

    def surface(self, level: float = 0.95) -> Surface:
        """Return the boundary of the joint region of a model with three parameters.

        Parameters
        ----------
        level
            The confidence level.

        Returns
        -------
        Surface

        Raises
        ------
        SettingsError
            If the model has another number of parameters.
        EmptySetError
            If the test rejects even the estimate.
        """
        return grids.surface(self.engine, self.unit_change, level)

    def rescale(self, point: Point) -> Array:
        """Turn a point in the data's units into the engine's θ.

        Parameters
        ----------
        point
            A value of every parameter, by name.

        Returns
        -------
        ndarray

        Raises
        ------
        SettingsError
            If `point` does not name exactly the parameters.
        """
        names = self.model.parameters
        if not isinstance(point, Mapping | pd.Series) or set(point.keys()) != set(names):
            raise SettingsError(
                f"Give a value for each of {', '.join(names)}, by name, and for nothing else. "
                "To test one parameter, use curve(name).pvalue(value)."
            )
        values = [require_number(name, point[name]) for name in names]
        return self.unit_change.remove(np.array(values))

    def _keep_curves(self, method: str, kind: str, curves: Mapping[str, Curve | None]) -> None:
        """Keep curves that were traced from this fit's engine, so that none is traced twice.

        Parameters
        ----------
        method, kind
            As for `curve`.
        curves
            By target; None where no curve could be traced.
        """
        known = self._curves.setdefault((method, kind), {})
        known.update({name: curve and self._own(curve) for name, curve in curves.items()})
        if method == "fmb":
            twins = {name: curve.gaussian for name in curves if (curve := known[name])}
            self._curves.setdefault(("gaussian", kind), {}).update(twins)

    def _own(self, curve: Curve) -> Curve:
        gaussian = curve.gaussian and replace(curve.gaussian, subject=self.subject)
        return replace(curve, gaussian=gaussian, subject=self.subject)

    def _traced(
        self, names: Sequence[str], method: str, kind: str | None
    ) -> dict[str, Curve | None]:
        """Return the curves so far, after adding these; None where no curve could be traced."""
        kind = self.settings.kind if kind is None else kind
        require_choice("method", method, METHODS)
        require_kind(kind, self.settings.approximation if method == "fmb" else "exact")
        known = self._curves.setdefault((method, kind), {})
        if any(name not in known for name in names):
            # Whoever asks for a second target usually wants them all, and paths share their work.
            wanted = self.targets if known and kind != "integrated" else names
            targets = [self.rescaled_targets[name] for name in wanted if name not in known]
            found = {
                each.parameter: each for each in kinds.trace(self.engine, targets, method, kind)
            }
            self._keep_curves(method, kind, {each.name: found.get(each.name) for each in targets})
        return known


def _not_computable() -> FitError:
    return FitError(
        "The model cannot be evaluated at these values: its recursion explodes, or a mean is not "
        "positive. Choose values nearer the estimate."
    )
