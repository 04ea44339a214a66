"""A volume model whose mean is scaled by drivers: x_t = exp(γ′z_t) m_t ε_t."""

from collections.abc import Iterator
from copy import copy
from typing import Any, Self

import numpy as np
import pandas as pd

from fmb_core.arrays import Array, Mask
from fmb_core.caching import cached_property
from fmb_core.data.drivers.alignment import AlignedDrivers, align, as_frame
from fmb_core.data.drivers.meanings import Driver, described
from fmb_core.errors import DataError, FitWarning, SettingsError
from fmb_core.models.base import Likelihood, LikelihoodModel, Model
from fmb_core.models.driven_mean import DrivenMean, floored_log
from fmb_core.models.multiplicative import MultiplicativeModel
from fmb_core.models.quantities import Quantity, Units

# A driver with a higher correlation with the series, or with its logarithm, is the series.
SAME_SERIES = 0.9999
# The most that a start may scale any day's mean, on the scale of logarithms.
LARGEST_START = 3.0


class Driven(LikelihoodModel):
    """The mean is exp(γ′z_t) m_t, where m_t follows `base` on the series x_t exp(-γ′z_t).

    θ holds the base model's parameters, then one γ for each driver. z is centred, so ω is for a
    day with average drivers, and the persistence is that of volume net of them. `fit` makes this
    model for its own days. Without `aligned` days, it only describes the parameters.

    Attributes
    ----------
    base
        The model without drivers.
    frame
        The drivers' values.
    drivers
        What each driver means, by its parameter's name.
    """

    advice = "Try a longer period, fewer drivers, or dropping zeros and outliers."

    def __init__(
        self, base: Model, frame: pd.DataFrame, aligned: AlignedDrivers | None = None
    ) -> None:
        if not isinstance(base, MultiplicativeModel):
            raise _takes_none(base)
        self.base = base
        self.frame = frame
        self.drivers = described(frame) if aligned is None else aligned.meanings
        _refuse_taken_names(base, self.drivers)
        self.name = f"{base.name} with {_listed([each.noun for each in self.drivers.values()])}"
        self.formula = (
            r"x_t = e^{\gamma' z_t}\, y_t, \quad y_t = m_t\, \varepsilon_t, \quad "
            + base.formula.replace(" x_{", " y_{")
        )
        self.admissible_set = base.admissible_set  # type: ignore[misc]
        self.has_stationarity_boundary = base.has_stationarity_boundary  # type: ignore[misc]
        self._aligned = aligned
        self._lags = _lag_matrix(base)
        self._size = len(base.parameters)
        self._mean_moment = False

    def __repr__(self) -> str:
        return f"Driven({self.base!r}, drivers={list(self.drivers)})"

    @property
    def parameters(self) -> tuple[str, ...]:
        """The base model's, then the drivers' names."""
        return (*self.base.parameters, *self.drivers)

    @property
    def targets(self) -> dict[str, Array]:
        """The base model's, such as the persistence, then each driver."""
        extra = np.zeros(len(self.drivers))
        inherited = {name: np.append(each, extra) for name, each in self.base.targets.items()}
        own = np.eye(len(self.parameters))[self._size :]
        return inherited | dict(zip(self.drivers, own, strict=True))

    @cached_property
    def quantities(self) -> dict[str, Quantity]:
        """The description of each target."""
        names = (*self.base.targets, *self.base.transformed_targets)
        return {name: self.base.describe(name) for name in names} | {
            name: Quantity(
                symbol=f"γ({name})",
                meaning=driver.label,
                explanation=f"The rise in the logarithm of expected volume for {driver.unit}.",
            )
            for name, driver in self.drivers.items()
        }

    @property
    def has_mean_moment(self) -> bool:
        """Whether the base model has one."""
        return self.base.has_mean_moment

    def with_mean_moment(self) -> Self:
        """Add the base model's mean moment, for volume net of its drivers."""
        self.base.with_mean_moment()
        extended = copy(self)
        extended._mean_moment = True
        return extended

    def admissible(self, theta: Array) -> Mask:
        """Tell where the base model is admissible. A γ may take any value."""
        return self.base.admissible(theta[:, : self._size])

    def lag_weights(self, theta: Array) -> tuple[Array, Array] | None:
        """Return the base model's."""
        return self.base.lag_weights(theta[: self._size])

    def prepare(self, data: Array) -> tuple[Array, Array]:
        """Rescale as the base model does. The drivers are standardised already."""
        if len(data) != len(self._days.frame):
            raise _only_for_its_days()
        x, factors = self.base.prepare(data)
        return x, np.append(factors, 1 / self._days.spreads)

    def unit_change(self, data: Array, factors: Array) -> Units:
        """Restore the base model's units, and each driver's."""
        inner = self.base.unit_change(data, factors[: self._size])
        matrix = np.diag(factors)
        matrix[: self._size, : self._size] = inner.matrix
        shift = np.append(inner.shift, np.zeros(len(self.drivers)))
        return Units(matrix=matrix, shift=shift, scale=inner.scale)

    def starts(self, x: Array) -> Array:
        """Return the base model's starts, with γ from a regression of the changes in log x."""
        z = self._days.standardised
        gamma = np.linalg.lstsq(np.diff(z).T, np.diff(floored_log(x)), rcond=None)[0]
        # A driver that trends has hardly any changes to regress on.
        gamma *= LARGEST_START / max(np.abs(gamma @ z).max(), LARGEST_START)
        inner = self.base.starts(x * np.exp(-gamma @ z))
        return np.hstack([inner, np.tile(gamma, (len(inner), 1))])

    def cautions(self, theta: Array, covariance: Array, x: Array) -> Iterator[FitWarning]:
        """Add to the base model's warnings those about the drivers."""
        size = self._size
        yield from self.base.cautions(theta[:size], covariance[:size, :size], x)
        yield from self._days.notes

    def factors(self, theta: Array) -> Array:
        """Return exp(γ′z_t) at one point."""
        return np.exp(theta[self._size :] @ self._days.standardised)

    def conditional_mean(self, theta: Array, x: Array) -> Array:
        """Return exp(γ′z_t) m_t."""
        run = self._mean.filter(theta, x)
        return np.exp(run.log_factor) * run.mean

    def moments(self, theta: Array, x: Array) -> Array:
        """Return the scores, then the mean moment if there is one."""
        run = self._mean.filter(theta, x)
        if not self._mean_moment:
            return run.scores()
        slack = 1 - theta @ self.targets["persistence"]
        long_run_mean = theta[:, 0] / np.where(slack > 1e-9, slack, np.nan)
        return np.concatenate([run.scores(), (run.net - long_run_mean[:, None])[:, None]], axis=1)

    def scores_and_criterion(self, theta: Array, x: Array, weights: Array) -> tuple[Array, Array]:
        """Return the scores and the quasi-likelihood criterion."""
        run = self._mean.filter(theta, x)
        return run.scores(), run.criterion(weights)

    def scores_and_information(self, theta: Array, x: Array, weights: Array) -> tuple[Array, Array]:
        """Return the scores and the weighted mean of ∂ log μ ∂ log μ′."""
        return self.score_terms(theta, x, weights)[:2]

    def score_terms(self, theta: Array, x: Array, weights: Array) -> tuple[Array, Array, Array]:
        """Return the scores, the information matrix and the quasi-likelihood criterion."""
        run = self._mean.filter(theta, x)
        information = (run.relative * weights) @ run.relative.mT / len(weights)
        return run.scores(), information, run.criterion(weights)

    def likelihood(
        self, theta: Array, x: Array, weights: Array, response: Array | None = None
    ) -> Likelihood:
        """Return Σ w_t (log μ_t + x_t / μ_t - 1) with its exact gradient and Hessian.

        A `response` replaces x_t in that sum, while μ_t still follows the past of `x`.
        """
        return self._mean.likelihood(theta, x, weights, response)

    @property
    def _days(self) -> AlignedDrivers:
        if self._aligned is None:
            raise _only_for_its_days()
        return self._aligned

    @cached_property
    def _mean(self) -> DrivenMean:
        return DrivenMean(self.base, self._lags, self._days.standardised)


def with_drivers(model: Model, drivers: Any, values: Array, index: pd.Index) -> Model:
    """Return the model with these drivers, lined up with a series; without any, the model itself.

    A model that has drivers already keeps them unless others are given.
    """
    base, frame = _base_and_frame(model, drivers)
    if frame is None:
        return base
    if not isinstance(base, MultiplicativeModel):
        raise _takes_none(base)
    aligned = align(frame, index)
    driven = Driven(base, aligned.frame, aligned)
    x = base.prepare(values)[0]
    _refuse_the_series_itself(aligned, x)
    # A model of the user's own may have regressors that its lag weights do not describe.
    point = base.starts(x)[:1] + 0.01
    padded = np.hstack([point, np.zeros((1, len(aligned.meanings)))])
    means = driven.conditional_mean(padded, x), base.conditional_mean(point, x)
    if not np.allclose(*means, equal_nan=True):
        raise _takes_none(base)
    return driven


def describing(model: Model, drivers: Any) -> Model:
    """Return a model that names and describes the parameters of any fit with these drivers."""
    base, frame = _base_and_frame(model, drivers)
    return base if frame is None else Driven(base, frame)


def without_drivers(model: Model) -> Model:
    """Return the model that drivers were added to, or this one if none were."""
    return model.base if isinstance(model, Driven) else model


def drivers_in(model: Model) -> dict[str, Driver]:
    """Return what each of a model's drivers means, by name; nothing for a model without any."""
    return dict(model.drivers) if isinstance(model, Driven) else {}


def _base_and_frame(model: Model, drivers: Any) -> tuple[Model, pd.DataFrame | None]:
    if drivers is None:
        return without_drivers(model), model.frame if isinstance(model, Driven) else None
    frame = as_frame(drivers)
    return without_drivers(model), frame if frame.shape[1] else None


def _takes_none(model: Model) -> SettingsError:
    return SettingsError(
        f"{model.name} cannot take drivers. Use ACD, log-ACD or HAR-ACD, or leave the drivers out."
    )


def _only_for_its_days() -> SettingsError:
    return SettingsError(
        "Drivers belong to the days on which they were observed, so tuning, simulation and "
        "forecasts cannot take drivers. Use the model without them."
    )


def _refuse_taken_names(model: Model, drivers: dict[str, Driver]) -> None:
    for name in drivers:
        if name in (*model.parameters, *model.targets, *model.transformed_targets):
            raise DataError(
                f"A driver is called {name!r}, and so is a parameter of {model.name}. Give its "
                "column another name."
            )


def _refuse_the_series_itself(aligned: AlignedDrivers, x: Array) -> None:
    for form in (x, floored_log(x)):
        covariances = aligned.standardised @ (form - form.mean()) / len(x)
        for driver, each in zip(aligned.meanings.values(), covariances, strict=True):
            if abs(each) > SAME_SERIES * form.std() > 0:
                raise DataError(
                    f"{driver.title} is the series itself, which it would explain perfectly. "
                    "Choose another."
                )


def _lag_matrix(model: MultiplicativeModel) -> Array:
    """Return, for each coefficient of past values, the weight that it puts on each lag."""
    size = len(model.parameters)
    weights = [model.lag_weights(row) for row in np.eye(size)[1 : size - model.memory_lags]]
    rows = [each[0] for each in weights if each is not None]
    if not rows or len(rows) < len(weights):
        raise _takes_none(model)
    return np.array(rows)


def _listed(items: list[str]) -> str:
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last
