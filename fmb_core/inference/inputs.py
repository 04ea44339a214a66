"""Checks a series, and binds it to a model and a smoother."""

from typing import Any

import numpy as np
import pandas as pd

from fmb_core.arrays import Array
from fmb_core.errors import DataError, SettingsError
from fmb_core.estimation.estimate import best_point, first_step
from fmb_core.estimation.system import MomentSystem
from fmb_core.models.base import Model
from fmb_core.settings import Settings
from fmb_core.smoothing.bandwidth import checked_smoother, data_driven_bandwidth, default_bandwidth
from fmb_core.smoothing.smoother import Smoother

MAX_OBSERVATIONS = 100_000
# A hole this long, and this many usual steps wide, separates two series.
LONGEST_GAP = pd.Timedelta(days=120)
LONGEST_GAP_IN_STEPS = 20


def checked_series(data: Any, model: Model) -> tuple[Array, pd.Index]:
    """Return a private copy of the data as floats, and their index."""
    values = _floats(data)
    if values.ndim == 2 and values.shape[1] == 1:
        values = values[:, 0]
    if values.ndim != 1 and not (values.ndim == 2 and model.multivariate):
        raise DataError(f"Expected one series but got shape {values.shape}. Pass one column.")
    labelled = isinstance(data, pd.Series | pd.DataFrame)
    index = data.index if labelled else pd.RangeIndex(len(values))
    if len(values) < model.minimum_observations:
        raise DataError(
            f"The series has {len(values)} observations, and a fit needs at least "
            f"{model.minimum_observations}. Choose a longer period."
        )
    if len(values) > MAX_OBSERVATIONS:
        raise DataError(
            f"The series has {len(values):,} observations, and a fit takes at most "
            f"{MAX_OBSERVATIONS:,}. Choose a shorter period."
        )
    missing = ~np.isfinite(values.reshape(len(values), -1)).all(axis=1)
    if missing.any():
        raise DataError(
            f"The series has missing or infinite values ({missing.sum()} in all, the first at "
            f"position {np.argmax(missing) + 1}). Remove or replace them."
        )
    if not values.any():
        raise DataError(
            "Every value is zero, so there is nothing to fit. Some indices and currencies "
            "report no volume; choose another series or period."
        )
    if (values == values[0]).all():
        raise DataError(
            "The series is constant, so it says nothing about its dynamics. Check that the "
            "right column was read, or choose another period."
        )
    if isinstance(index, pd.DatetimeIndex):
        _check_dates(index)
    return values, index


def bind(model: Model, x: Array, settings: Settings) -> MomentSystem:
    """Return the moment system that these settings describe, or say why there is none."""
    if settings.moments == "scores+mean":
        model = model.with_mean_moment()
    at_start = model.moments(model.starts(x)[:1], x)[0]
    if not np.isfinite(at_start).all():
        raise SettingsError(
            "The moments are not finite at the starting value. Give a start where they are."
        )
    (moments, length), parameters = at_start.shape, len(model.parameters)
    if moments < parameters:
        raise SettingsError(
            f"{moments} moments cannot identify {parameters} parameters. Add moments."
        )
    if moments > parameters and settings.estimator == "root":
        raise SettingsError(
            f"{moments} moments in {parameters} parameters have no root. Choose the estimator "
            "'gmm', 'el', 'et' or 'cue'."
        )
    bandwidth = settings.bandwidth or default_bandwidth(length)
    if isinstance(bandwidth, str):
        pilot = MomentSystem(model, x, Smoother(settings.kernel, default_bandwidth(length), length))
        indicators = pilot.indicators(best_point(first_step(pilot))[None])[0]
        usable = indicators if np.isfinite(indicators).all() else at_start
        bandwidth = data_driven_bandwidth(usable, settings.kernel, moments)
    return MomentSystem(model, x, checked_smoother(settings.kernel, bandwidth, length, moments))


def _floats(data: Any) -> Array:
    try:
        if isinstance(data, np.ma.MaskedArray):
            data = np.ma.filled(data.astype(float), np.nan)
        if np.asarray(data).dtype.kind not in "cmM":
            return np.array(data, dtype=float)
    except (TypeError, ValueError):
        pass
    raise DataError(
        "The data are not real numbers. Pass a Series or an array of them; read_volume() reads "
        "one from a file."
    )


def _check_dates(index: pd.DatetimeIndex) -> None:
    if not index.is_monotonic_increasing:
        raise DataError(
            "The dates are not in order, so time would run backwards. Sort the series by date, "
            "and drop rows without one."
        )
    steps = index[1:] - index[:-1]
    widest = int(np.argmax(steps))
    if steps[widest] > max(LONGEST_GAP, LONGEST_GAP_IN_STEPS * steps.median()):
        raise DataError(
            f"There are no data between {index[widest]:%Y-%m-%d} and {index[widest + 1]:%Y-%m-%d}, "
            "and a fit must not run across such a gap. Choose a period on one side of it."
        )
