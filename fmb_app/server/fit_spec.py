"""A fit's ingredients, which travel to a worker in its place."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import pandas as pd

import fmb_core as fmb


@dataclass(frozen=True, eq=False, kw_only=True)
class FitSpec:
    """What `fmb.fit` takes, and the calibration to apply afterwards."""

    series: pd.Series
    model: fmb.Model
    settings: fmb.Settings
    calibration: fmb.Calibration | None = None

    def fit(self) -> fmb.Fit:
        """Fit the model."""
        fit = fmb.fit(self.series, self.model, self.settings)
        return self.calibration.apply(fit) if self.calibration else fit

    def resampled(self) -> fmb.Fit:
        """Fit, and compute now what the pages would otherwise compute on first use."""
        fit = self.fit()
        # Whatever fails here fails again on the page, which shows why.
        with suppress(fmb.FMBError):
            _ = fit.engine.replicates, fit.warnings
        return fit

    def then(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Any:
        """Fit, and return `function(fit, ...)`."""
        return function(self.fit(), *args, **kwargs)
