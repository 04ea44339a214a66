"""Checks a series, and binds it to a model and a smoother."""

from typing import Any

import numpy as np
import pandas as pd

from fmb_core.arrays import Array
from fmb_core.data.ordering import in_time_order
from fmb_core.data.stretches import breaks
from fmb_core.errors import DataError, SettingsError
from fmb_core.estimation.estimate import best_point, first_step
from fmb_core.estimation.system import MomentSystem
from fmb_core.models.acd import ACD
from fmb_core.models.base import Model
from fmb_core.settings import Settings
from fmb_core.smoothing.bandwidth import checked_smoother, data_driven_bandwidth, default_bandwidth
from fmb_core.smoothing.smoother import Smoother

MAX_OBSERVATIONS = 100_000


def model_and_settings(model: Model | None, settings: Settings | None) -> tuple[Model, Settings]:
    """Fill in the defaults, and refuse anything that is not a model or settings."""
    model = ACD() if model is None else model
    settings = Settings() if settings is None else settings
    if not isinstance(model, Model) or not isinstance(settings, Settings):
        raise SettingsError("Pass a model such as ACD(1, 1), and settings such as Settings().")
    return model, settings


def checked_series(data: Any, model: Model) -> tuple[Array, pd.Index]:
    """Return a private copy of the data as floats in time order, and their index."""
    data = in_time_order(data)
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
    if len(after := breaks(index)):
        raise DataError(
            f"There are no data between {index[after[0] - 1]:%Y-%m-%d} and "
            f"{index[after[0]]:%Y-%m-%d}, and a fit must not run across such a gap. Choose a "
            "period on one side of it."
        )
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
        indicators = pilot.indicators(best_point(first_step(pilot), model)[None])[0]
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
