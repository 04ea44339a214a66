"""Checks for dependence that a model has left in its residuals."""

import numpy as np
from numpy.typing import ArrayLike

from fmb_core.arrays import Array
from fmb_core.errors import DataError
from fmb_core.inference.cautions import ChiSquareTest
from fmb_core.settings import require_whole


def autocorrelation(series: ArrayLike, lags: int = 20) -> Array:
    """Return the sample autocorrelations at lags 1 to `lags`."""
    values = np.asarray(series, dtype=float)
    require_whole("The number of lags", lags, 1, len(values) - 1)
    if not np.isfinite(values).all() or np.ptp(values) == 0:
        raise DataError("Autocorrelation needs finite values that vary. Check the series.")
    values = values - values.mean()
    return np.array([values[lag:] @ values[:-lag] for lag in range(1, lags + 1)]) / (
        values @ values
    )


def ljung_box(series: ArrayLike, lags: int = 10, *, fitted: int = 0) -> ChiSquareTest:
    """Return T (T + 2) Σ ρ_k² / (T - k) against χ², less the `fitted` dynamic parameters."""
    correlations, length = autocorrelation(series, lags), np.size(series)
    require_whole("The number of fitted parameters", fitted, 0, lags - 1)
    terms = correlations**2 / (length - np.arange(1, lags + 1))
    return ChiSquareTest(float(length * (length + 2) * terms.sum()), lags - fitted)
