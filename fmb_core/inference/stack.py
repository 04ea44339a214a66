"""Fits many series together."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from fmb_core.errors import FMBError
from fmb_core.inference.fit import Fit, fit
from fmb_core.inference.inputs import model_and_settings
from fmb_core.models.base import Model
from fmb_core.settings import Settings


def fit_many(
    series: Sequence[Any],
    model: Model | None = None,
    settings: Settings | None = None,
    *,
    parameters: Sequence[str] | None = None,
    drivers: Sequence[pd.DataFrame | None] | None = None,
) -> Iterator[Fit | FMBError]:
    """Yield the fit of each series in order, or the error that it caused.

    The FMB curves of `parameters`, by default all targets, are traced already.
    """
    model, settings = model_and_settings(model, settings)
    for position, data in enumerate(series):
        extra: dict[str, Any] = {}
        if drivers is not None and drivers[position] is not None:
            extra["drivers"] = drivers[position]
        try:
            yield fit(data, model, settings, **extra)
        except FMBError as error:
            yield error
