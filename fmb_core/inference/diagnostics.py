"""Checks for dependence that a model has left in its residuals."""

import numpy as np
from numpy.typing import ArrayLike

from fmb_core.arrays import Array
from fmb_core.data.ordering import ordered_series
from fmb_core.errors import DataError
from fmb_core.inference.cautions import ChiSquareTest
from fmb_core.settings import require_whole


def autocorrelation(series: ArrayLike, lags: int = 20) -> Array:
    """Return the sample autocorrelations ρ_k at lags 1 to `lags`.

    Parameters
    ----------
    series
        A Series or an array, such as ``fit.residuals``.
    lags
        The longest lag.

    Returns
    -------
    ndarray

    Raises
    ------
    DataError
        If the values are missing or constant, or their dates have no single order.
    SettingsError
        If there are too many lags.
    """
    values = ordered_series(series).to_numpy()
    require_whole("The number of lags", lags, 1, len(values) - 1)
    if not np.isfinite(values).all() or np.ptp(values) == 0:
        raise DataError("Autocorrelation needs finite values that vary. Check the series.")
    values = values - values.mean()
    return np.array([values[lag:] @ values[:-lag] for lag in range(1, lags + 1)]) / (
        values @ values
    )


def ljung_box(series: ArrayLike, lags: int = 10, *, fitted: int = 0) -> ChiSquareTest:
    """Test for autocorrelation: T (T + 2) Σ ρ_k² / (T - k) against χ².

    Parameters
    ----------
    series, lags
        As for `autocorrelation`.
    fitted
        The number of dynamic parameters that were fitted, which the degrees of freedom lose.

    Returns
    -------
    ChiSquareTest
        With `statistic`, `degrees` and `pvalue`.

    Raises
    ------
    DataError
        If the values are missing or constant, or their dates have no single order.
    SettingsError
        If there are too many lags.
    """
    series = ordered_series(series)
    correlations, length = autocorrelation(series, lags), np.size(series)
    require_whole("The number of fitted parameters", fitted, 0, lags - 1)
    terms = correlations**2 / (length - np.arange(1, lags + 1))
    return ChiSquareTest(float(length * (length + 2) * terms.sum()), lags - fitted)
