"""What is shown of a series, of a fit's residuals and of a comparison of models."""

import pandas as pd

from fmb_core.analysis.forecasts import ModelComparison
from fmb_core.data.ordering import in_time_order
from fmb_core.inference.fit import Fit
from fmb_core.present import facts
from fmb_core.present.comparisons.forecasts import gains_chart
from fmb_core.present.fits import series
from fmb_core.present.forms import Forms


def _is_volume(values: pd.Series) -> bool:
    # A series labelled with names, such as a fit's estimates, is not one of volumes.
    return bool(in_time_order(values).index.inferred_type != "string")


FORMS = (
    Forms(pd.Series, "a series", charts={"series": series.series_chart}, accepts=_is_volume),
    Forms(
        Fit,
        "a fit",
        charts={
            "residuals": series.residual_chart,
            "autocorrelation": series.residual_correlogram,
            "quantiles": series.quantile_plot,
        },
    ),
    Forms(
        ModelComparison,
        "a comparison of models",
        charts={"gains": gains_chart},
        facts=lambda comparison: facts.facts_about(comparison.period),
    ),
)
