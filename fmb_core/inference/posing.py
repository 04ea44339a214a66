"""Turns the arguments of a fit into the problem that the engine solves."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from fmb_core.arrays import Array
from fmb_core.errors import FitError
from fmb_core.estimation.system import MomentSystem
from fmb_core.inference.inputs import bind, checked_series, model_and_settings
from fmb_core.inference.series_warnings import blaming
from fmb_core.models.base import Model
from fmb_core.models.custom import with_columns
from fmb_core.models.driven import with_drivers
from fmb_core.settings import Settings


@dataclass(frozen=True, eq=False, kw_only=True)
class Posed:
    """A checked series, bound to its model and smoother: all of a fit but the estimate."""

    system: MomentSystem
    settings: Settings
    model: Model
    values: Array
    index: pd.Index
    units: Array
    attrs: dict[Any, Any]

    def blamed(self, error: FitError) -> FitError:
        """Return a failure to fit, with the series' faults ahead of it."""
        return blaming(error, self.model, self.values, self.index, self.attrs)


def pose(
    data: Any, model: Model | None = None, settings: Settings | None = None, drivers: Any = None
) -> Posed:
    """Check the arguments of `fit`, and prepare them for the engine."""
    model, settings = model_and_settings(model, settings)
    values, index = checked_series(data, model)
    model = with_drivers(with_columns(model, data, values), drivers, values, index)
    x, units = model.prepare(values)
    attrs = dict(data.attrs) if isinstance(data, pd.Series | pd.DataFrame) else {}
    try:
        system = bind(model, x, settings)
    except FitError as error:
        raise blaming(error, model, values, index, attrs) from None
    return Posed(
        system=system,
        settings=settings,
        model=model,
        values=values,
        index=index,
        units=units,
        attrs=attrs,
    )
