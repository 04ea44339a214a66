"""The fit that a worker makes for a page. Nothing here may import Streamlit."""

from contextlib import suppress

import pandas as pd

import fmb_core as fmb


def resampled_fit(
    series: pd.Series, model: fmb.Model, settings: fmb.Settings, *, curves: bool = False
) -> fmb.Fit:
    """Fit, and compute now what the pages would otherwise compute on first use."""
    fit = fmb.fit(series, model, settings)
    # Whatever fails here fails again on the page, which shows why.
    with suppress(fmb.FMBError):
        _ = fit.engine.replicates, fit.warnings
        if curves:
            _ = fit.curves(), fit.curves(method="gaussian")
    return fit
