"""The series with its oddities marked, and the quantiles of its residuals."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import ndtri

from fmb_core.data import Flag
from fmb_core.present import escape
from fmb_core.present.chart import BLUE, GUIDE_LINE, OTHER_COLOURS, Chart
from fmb_core.present.series import over_time

FLAGS = {
    "gap": ("Gap", "diamond"),
    "zero": ("Zero", "circle-open"),
    "spike": ("Spike", "triangle-up"),
    "split": ("Likely split", "x"),
}
MOST_QUANTILES = 400


def with_flags(series: pd.Series, unit: str, flags: Sequence[Flag]) -> Chart:
    """Draw the volume with its gaps, zeros, spikes and likely splits marked."""
    chart = over_time("The series", series, "Volume", f"Volume ({unit})", height=360)
    chart.traces[0]["line"] = {"color": BLUE, "width": 1.3}
    for colour, (kind, (name, symbol)) in zip(OTHER_COLOURS, FLAGS.items(), strict=False):
        found = [flag for flag in flags if flag.kind == kind]
        if found:
            marked = series.loc[[flag.position for flag in found]]
            chart.add(
                name,
                "%{text}",
                x=marked.index.to_numpy(),
                y=marked.to_numpy(),
                text=[escape.plotly(flag.message) for flag in found],
                mode="markers",
                marker={"symbol": symbol, "size": 10, "color": colour},
            )
    return chart


def quantile_plot(residuals: pd.Series) -> Chart:
    """Draw the residuals' quantiles against exponential and lognormal ones of the same mean."""
    count = min(len(residuals), MOST_QUANTILES)
    probabilities = (np.arange(count) + 0.5) / count
    observed, mean = np.quantile(residuals, probabilities, method="hazen"), residuals.mean()
    sigma = np.sqrt(np.log1p(residuals.var() / mean**2))
    expected = {
        "Exponential": -mean * np.log1p(-probabilities),
        "Lognormal": mean * np.exp(sigma * ndtri(probabilities) - sigma**2 / 2),
    }
    chart = Chart("Quantile plot of the residuals", "Expected quantile", "Residual", 300)
    for (name, values), colour, symbol in zip(
        expected.items(), OTHER_COLOURS, ("circle", "diamond"), strict=False
    ):
        hover = f"Where {name.lower()} shocks would give %{{x:.2f}}, the residual is %{{y:.2f}}"
        marker = {"size": 5, "color": colour, "symbol": symbol}
        chart.add(name, hover, x=values, y=observed, mode="markers", marker=marker)
    top = float(observed.max())
    chart.add(x=[0, top], y=[0, top], line=GUIDE_LINE)
    return chart
