"""A stationary population that behaves like a stock, and in which no model is exactly true."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from fmb_core.arrays import Array
from fmb_core.data.ordering import in_time_order, ordered_series
from fmb_core.data.stretches import stretch_for, unbroken_stretches
from fmb_core.errors import DataError
from fmb_core.models.recursion import is_stable
from fmb_core.studies.populations import BURN_IN, Process

TREND_WINDOW = 501
SHORTEST_HISTORY = 1000
MOST_ZEROS = 0.2
# The regressors: the values at lags 1 and 2, and the means of the last 5, 22 and 66.
LAG_WEIGHTS = np.array(
    [np.arange(66) == 0, np.arange(66) == 1, *((np.arange(66) < n) / n for n in (5, 22, 66))]
)
BLOCK = 21
BIAS_HISTORIES = 24


@dataclass(frozen=True, eq=False, kw_only=True)
class ReplayProcess(Process):
    """An autoregression of detrended log volume, driven by blocks of its own residuals.

    `coefficients` has one value for each row of `LAG_WEIGHTS`, and `level` restores the units.
    """

    coefficients: Array
    residuals: Array
    level: float

    @classmethod
    def fit(cls, stretch: pd.Series) -> Self:
        """Estimate the process from an unbroken history, or say why there is none."""
        logs = np.log(_positive_values(stretch))
        coefficients, residuals = _regress(logs)
        if not _is_stationary(coefficients) or not residuals.std() > 1e-8:
            raise DataError(
                "This history does not fluctuate around a slowly moving level, so it cannot be "
                "replayed. Check that it holds daily volumes."
            )
        return cls(coefficients=coefficients, residuals=residuals, level=float(logs.mean()))

    def draw(self, generator: np.random.Generator, length: int) -> tuple[Array, Array]:
        """Forecast as if the day's residual could be any of them.

        Histories on the same dates, with generators in the same state, get the same blocks.
        """
        logs, shocks = self._logs(generator, length)
        forecasts = np.exp(self.level + logs - shocks) * np.exp(self.residuals).mean()
        return np.exp(self.level + logs), forecasts

    def bias_corrected(self, generator: np.random.Generator) -> Self:
        """Put back the persistence that detrending and least squares take from a short history.

        The bias is measured by refitting simulated histories, as in Kilian's bootstrap, and the
        correction is shrunk until the process is stationary.
        """
        length = len(self.residuals) + LAG_WEIGHTS.shape[1]
        refits = [_regress(self._logs(generator, length)[0])[0] for _ in range(BIAS_HISTORIES)]
        correction = self.coefficients - np.mean(refits, axis=0)
        while not _is_stationary(self.coefficients + correction):
            correction *= 0.8
        return replace(self, coefficients=self.coefficients + correction)

    def _logs(self, generator: np.random.Generator, length: int) -> tuple[Array, Array]:
        """Return the detrended logarithms, and the residuals that drove them."""
        from scipy.signal import lfilter  # slow to import, and only simulations need it

        total, phase = BURN_IN + length, generator.integers(BLOCK)
        starts = generator.integers(len(self.residuals), size=total // BLOCK + 2)
        times = (starts[:, None] + np.arange(BLOCK)).ravel()[phase : phase + total]
        shocks = self.residuals.take(times, mode="wrap")
        logs = lfilter([1.0], np.append(1.0, -self.coefficients @ LAG_WEIGHTS), shocks)
        return logs[BURN_IN:], shocks[BURN_IN:]


def history_stretches(history: Any, period: Any = None) -> list[pd.Series]:
    """Return a history's unbroken stretches, or only the one that holds `period`."""
    series = ordered_series(history)
    if not np.isfinite(series).all() or (series < 0).any():
        raise DataError(
            "The history has missing, infinite or negative values, and a replay needs volumes. "
            "Remove them."
        )
    stretches = unbroken_stretches(series)
    if period is None:
        return stretches
    return [stretches[stretch_for(stretches, _dates_of(period, series))]]


def _dates_of(period: Any, history: pd.Series) -> pd.Index:
    if isinstance(period, pd.Series | pd.DataFrame):
        return in_time_order(period).index
    try:
        if len(dates := history.loc[str(period) : str(period)].index):
            return dates
    except (KeyError, TypeError, ValueError):
        pass
    raise DataError(
        f"The history has no data in the period {period!r}. Give one of its years, such as "
        '"2008", or the series to be fitted.'
    )


def _positive_values(stretch: pd.Series) -> Array:
    positive = stretch.to_numpy()[stretch.to_numpy() > 0]
    if len(positive) < SHORTEST_HISTORY:
        dated = isinstance(stretch.index, pd.DatetimeIndex) and len(stretch)
        span = f" from {stretch.index[0]:%Y-%m-%d} to {stretch.index[-1]:%Y-%m-%d}" if dated else ""
        raise DataError(
            f"The unbroken history{span} has {len(positive):,} positive observations, which is too "
            f"short: a replay needs {SHORTEST_HISTORY:,}, about four years. Give a longer history."
        )
    if len(positive) < (1 - MOST_ZEROS) * len(stretch):
        raise DataError(
            f"{1 - len(positive) / len(stretch):.0%} of this history is zero, and a replay has no "
            "days without trading, so it would not behave like this stock. Drop the zeros if they "
            "stand for missing data."
        )
    return positive


def _regress(logs: Array) -> tuple[Array, Array]:
    """Return the coefficients and centred residuals of the detrended logarithms."""
    trend = pd.Series(logs).rolling(TREND_WINDOW, center=True, min_periods=1).mean().to_numpy()
    detrended = logs - trend
    detrended -= detrended.mean()
    regressors = np.array([np.convolve(detrended[:-1], each, "valid") for each in LAG_WEIGHTS])
    response = detrended[LAG_WEIGHTS.shape[1] :]
    coefficients = np.linalg.lstsq(regressors @ regressors.T, regressors @ response)[0]
    residuals = response - coefficients @ regressors
    return coefficients, residuals - residuals.mean()


def _is_stationary(coefficients: Array) -> bool:
    """Also require that the process forgets its start within the burn-in, by a factor of e²."""
    lags = np.arange(1, LAG_WEIGHTS.shape[1] + 1)
    return bool(is_stable((coefficients @ LAG_WEIGHTS * np.exp(2 * lags / BURN_IN))[None])[0])
