"""Processes in which no volume model is true, and the two meanings of a parameter there.

The long-run parameters fit one endless series best. A period's own parameters give the means that
come closest to the true forecasts μ_t = E[x_t | past] over that period.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from math import gamma

import numpy as np
import pandas as pd
from scipy import fft
from scipy.linalg import solve_toeplitz

from fmb_core.arrays import Array
from fmb_core.errors import FitError, SettingsError
from fmb_core.estimation.estimate import best_point, estimate, first_step
from fmb_core.estimation.solver import minimise
from fmb_core.estimation.stack import SystemStack
from fmb_core.estimation.system import MomentSystem
from fmb_core.inference.fit import Fit
from fmb_core.models.acd import ACD
from fmb_core.models.base import LikelihoodModel, Model
from fmb_core.models.driven import without_drivers
from fmb_core.models.multiplicative import MultiplicativeModel
from fmb_core.settings import Settings
from fmb_core.smoothing.smoother import Smoother

BURN_IN = 600
LONG_SERIES, PILOT = 300_000, 10_000


class Process(ABC):
    """A stationary series of volumes whose one-step forecasts are known."""

    @abstractmethod
    def draw(self, generator: np.random.Generator, length: int) -> tuple[Array, Array]:
        """Return volumes after a burn-in, and the true forecast of each."""

    def long_series(self, generator: np.random.Generator) -> Array:
        """Return a series that is long enough to stand for an endless one."""
        return self.draw(generator, LONG_SERIES)[0]


@dataclass(frozen=True)
class LongMemory(Process):
    """Log volume is an ARFIMA(1, d, 0) plus normal noise. A forecast uses `past` earlier days."""

    d: float = 0.4
    coefficient: float = 0.2
    scale: float = 0.26
    noise: float = 0.12
    past: int = 750

    def draw(self, generator: np.random.Generator, length: int) -> tuple[Array, Array]:
        """Draw the exact Gaussian process, by Davies and Harte's circulant embedding."""
        total = self.past + length
        covariances = self.autocovariances(fft.next_fast_len(total) + 1)
        spectrum = fft.rfft(np.r_[covariances, covariances[-2:0:-1]]).real
        white = generator.standard_normal(2 * len(covariances) - 2)
        logs = fft.irfft(np.sqrt(spectrum) * fft.rfft(white))[:total]
        with_past = covariances[1 : self.past + 1]
        weights = solve_toeplitz(covariances[: self.past], with_past)
        expected = np.convolve(logs[:-1], weights, "valid")
        variance = covariances[0] - weights @ with_past
        return np.exp(logs[self.past :]), np.exp(expected + variance / 2)

    def long_series(self, generator: np.random.Generator) -> Array:
        """Join independent pieces: the level of even 300,000 unbroken days strays by an eighth."""
        return np.concatenate([self.draw(generator, LONG_SERIES // 30)[0] for _ in range(30)])

    def autocovariances(self, count: int) -> Array:
        """Return those of log volume, from lag 0."""
        d, reach = self.d, 40
        lags = np.arange(1, count + reach)
        variance = gamma(1 - 2 * d) / gamma(1 - d) ** 2
        fractional = variance * np.cumprod(np.r_[1.0, (lags - 1 + d) / (lags - d)])
        short = self.coefficient ** np.abs(np.arange(-reach, reach + 1)) / (1 - self.coefficient**2)
        signal = np.convolve(np.r_[fractional[reach:0:-1], fractional], short, "valid")
        return self.scale**2 * signal + self.noise**2 * (np.arange(count) == 0)


@dataclass(frozen=True)
class TwoRegimes(Process):
    """Log volume is 0 or `gap`, switching with a daily probability, plus a normal AR(1)."""

    gap: float = 0.6
    switch: float = 1 / 125
    coefficient: float = 0.5
    spread: float = 0.28

    def draw(self, generator: np.random.Generator, length: int) -> tuple[Array, Array]:
        """Forecast with Hamilton's filter, since the regime is not observed."""
        from scipy.signal import lfilter  # slow to import, and only simulations need it

        total = BURN_IN + length + 1
        regime = (generator.integers(2) + np.cumsum(generator.random(total) < self.switch)) % 2
        shocks = generator.normal(0, self.spread, total)
        logs = self.gap * regime + lfilter([1.0], [1.0, -self.coefficient], shocks)
        # The axes are yesterday's regime, today's regime and the day.
        levels = self.gap * np.arange(2.0)
        expected = levels[:, None] + self.coefficient * (logs[:-1] - levels[:, None, None])
        moves = np.where(np.eye(2), 1 - self.switch, self.switch)[..., None]
        joint = moves * np.exp(-(((logs[1:] - expected) / self.spread) ** 2) / 2)
        high = [0.5]
        for stay_low, rise, fall, stay_high in zip(*joint.reshape(4, -1).tolist(), strict=True):
            up = (1 - high[-1]) * rise + high[-1] * stay_high
            high.append(up / (up + (1 - high[-1]) * stay_low + high[-1] * fall))
        yesterday = np.array(high[:-1])
        if_low, if_high = (moves * np.exp(expected + self.spread**2 / 2)).sum(axis=1)
        return np.exp(logs[-length:]), ((1 - yesterday) * if_low + yesterday * if_high)[-length:]


@dataclass(frozen=True)
class LevelShifts(Process):
    """An ACD(1,1) with lognormal shocks, times a lognormal level that is redrawn now and then."""

    parameters: tuple[float, ...] = (0.2, 0.45, 0.35)
    spread: float = 0.3
    level_spread: float = 0.4
    redraw: float = 1 / 500

    def draw(self, generator: np.random.Generator, length: int) -> tuple[Array, Array]:
        """Forecast with the level in force, but not with the day's shock."""
        shocks = generator.lognormal(-(self.spread**2) / 2, self.spread, BURN_IN + length)
        spell = np.cumsum(generator.random(length) < self.redraw)
        level = generator.lognormal(0, self.level_spread, spell[-1] + 1)[spell]
        volume = level * ACD().simulate(np.array(self.parameters), shocks)[BURN_IN:]
        return volume, volume / shocks[BURN_IN:]


PROCESSES: dict[str, Process] = {
    "long_memory": LongMemory(),
    "two_regimes": TwoRegimes(),
    "level_shifts": LevelShifts(),
}


def long_run_parameters(model: Model, data: Array) -> Array:
    """Return the estimate from one very long series, without smoothing."""
    x, factors = model.prepare(data)
    if isinstance(model, LikelihoodModel):
        start = best_point(first_step(_unsmoothed(model, x[:PILOT])), model)
        stack, owner = SystemStack([_unsmoothed(model, x)]), np.zeros(1, dtype=np.intp)
        search = minimise(
            stack.objective, start[None], np.eye(len(start)), tolerance=1e-3, owners=owner
        )
        theta = best_point(search, model)
    else:
        theta = estimate(_unsmoothed(model, x), Settings(estimator="gmm")).theta
    return model.unit_change(data, np.asarray(factors, dtype=float)).restore(theta)


def period_parameters(fit: Fit, forecasts: Array) -> pd.Series:
    """Return the θ that minimises Σ w_t (log m_t(θ) + μ_t / m_t(θ)), in the data's units.

    The means m_t run on the fit's own series, w is its taper, and μ holds the true forecasts.
    """
    (found,) = stacked_period_parameters([fit], [forecasts])
    if isinstance(found, FitError):
        raise found
    return pd.Series(found, fit.model.parameters, name="truth")


def stacked_period_parameters(
    fits: Sequence[Fit], forecasts: Sequence[Array]
) -> list[Array | FitError]:
    """Return `period_parameters` for fits of one model and length, or each one's error."""
    if not fits:
        return []
    volume_model(without_drivers(fits[0].model))
    responses = [each / fit.unit_change.scale for fit, each in zip(fits, forecasts, strict=True)]
    searches = SystemStack([fit.engine.system for fit in fits], responses).search()
    return [
        fit.unit_change.restore(best_point(search, fit.model))
        if search.converged.any()
        else FitError(
            "No single value of the parameters comes closest to this period's true forecasts. "
            "Use a longer period, or a model with fewer lags."
        )
        for fit, search in zip(fits, searches, strict=True)
    ]


def volume_model(model: Model) -> MultiplicativeModel:
    """Refuse a model for which a period has no parameters of its own."""
    if not isinstance(model, MultiplicativeModel):
        raise SettingsError(
            f"A period's own parameters are defined for models of volume, and {model.name} is "
            'not one. Use ACD, log-ACD or HAR-ACD, or truth="long_run".'
        )
    return model


def _unsmoothed(model: Model, x: Array) -> MomentSystem:
    # A model may use its first observations only as lags.
    head = x[:PILOT]
    length = len(x) - len(head) + model.moments(model.starts(head)[:1], head).shape[-1]
    return MomentSystem(model, x, Smoother("truncated", 0.5, length))
