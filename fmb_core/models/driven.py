"""A volume model whose mean is scaled by drivers: x_t = exp(γ′z_t) m_t ε_t."""

from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from fmb_core.arrays import Array, Mask
from fmb_core.caching import cached_property
from fmb_core.data.drivers.alignment import AlignedDrivers, align
from fmb_core.data.drivers.meanings import Driver
from fmb_core.errors import DataError, FitWarning, SettingsError
from fmb_core.models.base import Likelihood, LikelihoodModel, Model
from fmb_core.models.multiplicative import (
    LARGEST_LOG_MEAN,
    LARGEST_PARAMETER,
    SMALLEST_MEAN,
    MultiplicativeModel,
)
from fmb_core.models.quantities import Quantity, Units
from fmb_core.models.recursion import Recursion, is_stable

# With fewer marked days than this, an interval covers under 0.88; see benchmarks/drivers.py.
FEWEST_DAYS = 10
SAME_SERIES = 0.9999


@dataclass(frozen=True, eq=False)
class _Pass:
    """One run of the recursion at N points. Arrays have the points before the time.

    `slopes` (p, N, T) are the derivatives of the level: m, or log m in a logarithmic model.
    `past` (1 + k, N, T) holds what its lags read, and the derivatives of that in each γ.
    """

    net: Array
    log_factor: Array
    past: Array
    mean: Array
    slopes: Array
    recursion: Recursion


class Driven(LikelihoodModel):
    """The mean is exp(γ′z_t) m_t, where m_t follows `base` on the series x_t exp(-γ′z_t).

    `fit(..., drivers=)` makes it. θ holds the base model's parameters, then one γ for each
    driver. z is centred, so ω is for a day with average drivers, and the persistence is that of
    volume net of them. The recursion starts at the mean of x.

    Attributes
    ----------
    base
        The model without drivers.
    drivers
        What each driver means, by its parameter's name.
    frame
        The drivers' values, on the days that were fitted.
    """

    describes_volume = True

    def __init__(self, base: MultiplicativeModel, aligned: AlignedDrivers) -> None:
        self.base = base
        self.drivers = aligned.meanings
        self.frame = aligned.frame
        self.name = f"{base.name} with {_listed([each.noun for each in self.drivers.values()])}"
        self.formula = (
            r"x_t = e^{\gamma' z_t}\, y_t, \quad y_t = m_t\, \varepsilon_t, \quad "
            + base.formula.replace(" x_{", " y_{")
        )
        self.admissible_set = base.admissible_set  # type: ignore[misc]
        self.has_stationarity_boundary = base.has_stationarity_boundary  # type: ignore[misc]
        self._z = aligned.standardised
        self._spreads = aligned.spreads
        self._notes = aligned.notes
        self._size = len(base.parameters)
        self._lags = _lag_matrix(base)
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
        own = zip(self.drivers, np.eye(len(self.parameters))[self._size :], strict=True)
        return {name: np.append(each, extra) for name, each in self.base.targets.items()} | dict(
            own
        )

    @cached_property
    def quantities(self) -> dict[str, Quantity]:
        """The description of each target."""
        own = {name: driver_quantity(name, driver) for name, driver in self.drivers.items()}
        names = (*self.base.targets, *self.base.transformed_targets)
        return {name: self.base.describe(name) for name in names} | own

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
        if len(data) != self._z.shape[1]:
            raise SettingsError(
                "A model with drivers belongs to the days that it was fitted to. Tuning, "
                "simulation and forecasts cannot take drivers: use the model without them."
            )
        x, factors = self.base.prepare(data)
        return x, np.append(factors, 1 / self._spreads)

    def unit_change(self, data: Array, factors: Array) -> Units:
        """Restore the base model's units, and each driver's."""
        inner, matrix = self.base.unit_change(data, factors[: self._size]), np.diag(factors)
        matrix[: self._size, : self._size] = inner.matrix
        shift = np.append(inner.shift, np.zeros(len(self.drivers)))
        return Units(matrix=matrix, shift=shift, scale=inner.scale)

    def starts(self, x: Array) -> Array:
        """Return the base model's starts, with γ from a regression of the changes in log x."""
        changes = np.diff(_floored_log(x))
        gamma = np.linalg.lstsq(np.diff(self._z).T, changes, rcond=None)[0]
        # A driver that trends has hardly any changes to regress on.
        gamma *= min(1.0, 3 / max(np.abs(gamma @ self._z).max(), 1e-9))
        inner = self.base.starts(x * np.exp(-gamma @ self._z))
        return np.hstack([inner, np.tile(gamma, (len(inner), 1))])

    def cautions(self, theta: Array, covariance: Array, x: Array) -> Iterator[FitWarning]:
        """Add to the base model's warnings those about the drivers."""
        size = self._size
        yield from self.base.cautions(theta[:size], covariance[:size, :size], x)
        yield from self._notes
        for (name, driver), z in zip(self.drivers.items(), self._z, strict=True):
            days = int(np.sum(np.abs(z - np.median(z)) > 1e-9))
            if days < FEWEST_DAYS:
                yield FitWarning(
                    "driver_few_days",
                    f"{driver.title} sets only {days} days apart, and its effect rests on those. "
                    "With so few, its intervals cover far less than their level says.",
                    f"Choose a period with at least {FEWEST_DAYS} such days.",
                    (name,),
                )

    def conditional_mean(self, theta: Array, x: Array) -> Array:
        """Return exp(γ′z_t) m_t."""
        run = self._run(theta, x)
        return np.exp(run.log_factor) * run.mean

    def moments(self, theta: Array, x: Array) -> Array:
        """Return the scores, then the mean moment if there is one."""
        run = self._run(theta, x)
        scores = self._relative(run) * (run.net / run.mean - 1)[:, None]
        if not self._mean_moment:
            return scores
        slack = 1 - theta @ self.targets["persistence"]
        long_run_mean = theta[:, 0] / np.where(slack > 1e-9, slack, np.nan)
        return np.concatenate([scores, (run.net - long_run_mean[:, None])[:, None]], axis=1)

    def scores_and_criterion(self, theta: Array, x: Array, weights: Array) -> tuple[Array, Array]:
        """Return the scores and the quasi-likelihood criterion."""
        run = self._run(theta, x)
        shock = run.net / run.mean
        return self._relative(run) * (shock - 1)[:, None], _criterion(run, shock, weights)

    def scores_and_information(self, theta: Array, x: Array, weights: Array) -> tuple[Array, Array]:
        """Return the scores and the weighted mean of ∂ log μ ∂ log μ′."""
        return self.score_terms(theta, x, weights)[:2]

    def score_terms(self, theta: Array, x: Array, weights: Array) -> tuple[Array, Array, Array]:
        """Return the scores, the information matrix and the quasi-likelihood criterion."""
        run = self._run(theta, x)
        shock, relative = run.net / run.mean, self._relative(run)
        information = (relative * weights) @ relative.mT / len(weights)
        return relative * (shock - 1)[:, None], information, _criterion(run, shock, weights)

    def likelihood(
        self, theta: Array, x: Array, weights: Array, response: Array | None = None
    ) -> Likelihood:
        """Return Σ w_t (log μ_t + x_t / μ_t - 1) with its exact gradient and Hessian.

        A `response` replaces x_t in that sum, while μ_t still follows the past of `x`.
        """
        run = self._run(theta, x)
        shock = (run.net if response is None else response * np.exp(-run.log_factor)) / run.mean
        relative, slopes = self._relative(run), run.slopes.transpose(1, 0, 2)
        value = _criterion(run, shock, weights)
        first = weights * (1 - shock)
        gradient = (relative @ first[:, :, None])[:, :, 0]
        hessian = (relative * (weights * shock)[:, None]) @ relative.mT
        if not self.base.logarithmic:
            first /= run.mean
            hessian -= (slopes * (first / run.mean)[:, None]) @ slopes.mT
        # A NaN row would leak into its neighbour in the adjoint pass.
        first[np.isnan(value)] = 0.0
        return Likelihood(value, gradient, hessian + self._curvature(theta, run, first))

    def _curvature(self, theta: Array, run: _Pass, weights: Array) -> Array:
        """Return Σ weights_t ∂²level_t / ∂θ∂θ′, from one adjoint pass."""
        size, start, lags = self._size, self.base.presample, self._lags
        memory = 1 + len(lags)
        adjoint = run.recursion.backward(weights)
        adjoint[:, :start] = 0.0
        slopes = run.slopes.transpose(1, 0, 2)
        half = np.zeros((*theta.shape, theta.shape[1]))
        for lag in range(1, size - memory + 1):
            cross = slopes[:, :, start - lag : -lag] @ adjoint[:, start:, None]
            half[:, memory + lag - 1] = cross[:, :, 0]
        # How much each past day matters through each weight: the lags, run backwards in time.
        reach = _lagged(adjoint[:, ::-1], lags, 0.0)[:, :, ::-1].transpose(1, 0, 2).copy()
        half[:, 1:memory, size:] += reach @ run.past[1:].transpose(1, 2, 0)
        if not self.base.logarithmic:
            total = (theta[:, None, 1:memory] @ reach) * run.past[0][:, None]
            half[:, size:, size:] += (total * self._z) @ self._z.T / 2
        return half + half.mT

    def _relative(self, run: _Pass) -> Array:
        """Return ∂ log μ / ∂θ, (N, p, T)."""
        slopes = run.slopes.transpose(1, 0, 2)
        if self.base.logarithmic:
            relative = slopes.copy()
        else:
            relative = np.multiply(slopes, 1 / run.mean[:, None], order="C")
        relative[:, self._size :] += self._z
        return relative

    def _run(self, theta: Array, x: Array) -> _Pass:
        """Run the recursion. The mean is NaN in rows that cannot be computed."""
        size, start, z = self._size, self.base.presample, self._z
        memory, logarithmic = 1 + len(self._lags), self.base.logarithmic
        valid = is_stable(theta[:, memory:size]) & (np.abs(theta).max(axis=1) < LARGEST_PARAMETER)
        theta = np.where(valid[:, None], theta, 0.0)
        log_factor = theta[:, size:] @ z
        valid &= np.abs(log_factor).max(axis=1) < LARGEST_LOG_MEAN
        log_factor[~valid] = 0.0
        net = x * np.exp(-log_factor)

        past = np.empty((1 + len(z), *net.shape))
        past[0] = _floored_log(x) - log_factor if logarithmic else net
        past[1:] = -z[:, None] if logarithmic else -z[:, None] * net
        before = np.zeros((len(past), 1, 1))
        before[0] = np.log(x.sum() / len(x)) if logarithmic else x.sum() / len(x)
        lagged = _lagged(past, self._lags, before)
        inputs = np.einsum("nr,rknt->knt", theta[:, 1:memory], lagged)

        recursion = Recursion(theta[:, memory:size], len(x), start)
        level = inputs[0] + theta[:, :1]
        level[:, :start] = before[0]
        level = recursion.forward(level)
        slopes = np.empty((theta.shape[1], *net.shape))
        slopes[0] = 1.0
        slopes[1:memory] = lagged[:, 0]
        for lag in range(1, size - memory + 1):
            slopes[memory + lag - 1, :, lag:] = level[:, :-lag]
        slopes[size:] = inputs[1:]
        slopes[:, :, :start] = 0.0
        slopes = recursion.forward(slopes)

        if logarithmic:
            valid &= np.abs(level).max(axis=1) < LARGEST_LOG_MEAN
        else:
            valid &= level.min(axis=1) > SMALLEST_MEAN
        level[~valid] = np.nan
        mean = np.exp(level) if logarithmic else level
        return _Pass(net, log_factor, past, mean, slopes, recursion)


def with_drivers(model: Model, drivers: Any, values: Array, index: pd.Index) -> Model:
    """Return the model with these drivers, lined up with a series; without any, the model itself.

    A model that has drivers already keeps them unless others are given.
    """
    if isinstance(model, Driven):
        drivers = model.frame if drivers is None else drivers
        model = model.base
    aligned = None if drivers is None else align(drivers, index)
    if aligned is None:
        return model
    if not isinstance(model, MultiplicativeModel):
        raise _takes_none(model)
    taken = {*model.parameters, *model.targets, *model.transformed_targets}
    for name in taken.intersection(aligned.meanings):
        raise DataError(
            f"A driver is called {name!r}, and so is a parameter of {model.name}. Rename the "
            f"column, as with drivers.rename(columns={{{name!r}: 'my_{name}'}})."
        )
    x = model.prepare(values)[0]
    _refuse_the_series_itself(aligned, x)
    driven = Driven(model, aligned)
    # A model of the user's own may have regressors that its lag weights do not describe.
    point = model.starts(x)[:1]
    padded = np.hstack([point, np.zeros((1, len(aligned.meanings)))])
    if not np.allclose(driven.conditional_mean(padded, x), model.conditional_mean(point, x)):
        raise _takes_none(model)
    return driven


def without_drivers(model: Model) -> Model:
    """Return the model that drivers were added to, or this one if none were."""
    return model.base if isinstance(model, Driven) else model


def drivers_in(model: Model) -> dict[str, Driver]:
    """Return what each of a model's drivers means, by name; nothing for a model without any."""
    return dict(model.drivers) if isinstance(model, Driven) else {}


def driver_quantity(name: str, driver: Driver) -> Quantity:
    """Describe a driver's parameter."""
    return Quantity(
        symbol=f"γ({name})",
        meaning=driver.label,
        explanation=f"The rise in the logarithm of expected volume for {driver.unit}.",
    )


def _takes_none(model: Model) -> SettingsError:
    return SettingsError(
        f"{model.name} cannot take drivers. Use ACD, log-ACD or HAR-ACD, or leave the drivers out."
    )


def _refuse_the_series_itself(aligned: AlignedDrivers, x: Array) -> None:
    for form in (x, _floored_log(x)):
        correlations = aligned.standardised @ (form - form.mean()) / len(x)
        for driver, each in zip(aligned.meanings.values(), correlations, strict=True):
            if abs(each) > SAME_SERIES * form.std() > 0:
                raise DataError(
                    f"{driver.title} is the series itself, which it would explain perfectly. "
                    "Leave it out, or choose another."
                )


def _lag_matrix(model: MultiplicativeModel) -> Array:
    """Return, for each coefficient of past values, the weight that it puts on each lag."""
    size = len(model.parameters)
    weights = [model.lag_weights(row) for row in np.eye(size)[1 : size - model.memory_lags]]
    rows = [each[0] for each in weights if each is not None]
    if not rows or len(rows) < len(weights):
        raise _takes_none(model)
    return np.array(rows)


def _lagged(values: Array, lags: Array, before: Array | float) -> Array:
    """Return Σ_i lags[r, i] values[t - 1 - i] for each row r, with `before` ahead of the sample."""
    longest, length = lags.shape[1], values.shape[-1]
    padded = np.empty((*values.shape[:-1], longest + length))
    padded[..., :longest] = before
    padded[..., longest:] = values
    if lags.shape == (1, 1):
        return lags[0, 0] * padded[None, ..., :-1]
    # The padding keeps the series apart, so one convolution serves them all.
    sums = np.array([np.convolve(padded.ravel(), row)[: padded.size] for row in lags])
    return sums.reshape(len(lags), *padded.shape)[..., longest - 1 : -1]


def _criterion(run: _Pass, shock: Array, weights: Array) -> Array:
    return (np.log(run.mean) + run.log_factor + shock - 1) @ weights


def _floored_log(x: Array) -> Array:
    return np.log(x if x.all() else np.maximum(x, x[x > 0].min()))


def _listed(items: list[str]) -> str:
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last
