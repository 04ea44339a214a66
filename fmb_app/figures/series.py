"""The series itself, and checks of its residuals."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from scipy.special import ndtri

from fmb_app import escape
from fmb_app.figures.chart import (
    BLUE,
    GREY,
    GUIDE_LINE,
    OTHER_COLOURS,
    Chart,
    faint,
    other_line,
)
from fmb_core.arrays import Array
from fmb_core.data import Flag

FLAGS = {
    "gap": ("Gap", "diamond"),
    "zero": ("Zero", "circle-open"),
    "spike": ("Spike", "triangle-up"),
    "split": ("Likely split", "x"),
}
MOST_QUANTILES = 400


def over_time(title: str, series: pd.Series, name: str, y_title: str, height: int = 320) -> Chart:
    """Draw a series in grey against its dates, or its positions."""
    dated = isinstance(series.index, pd.DatetimeIndex)
    chart = Chart(title, "Date" if dated else "Observation", y_title, height)
    add_series(chart, series, name, {"color": faint(GREY, 0.85), "width": 1})
    return chart


def add_series(chart: Chart, series: pd.Series, name: str, line: Mapping[str, object]) -> None:
    """Draw one more series on a time chart."""
    when = "on %{x|%-d %b %Y}" if isinstance(series.index, pd.DatetimeIndex) else "at %{x}"
    hover = f"{escape.plotly(name)} {when} was %{{y:.4~g}}"
    chart.add(name, hover, x=series.index.to_numpy(), y=series.to_numpy(), line=line)


def with_means(title: str, series: pd.Series, unit: str, means: Mapping[str, pd.Series]) -> Chart:
    """Draw the volume with its fitted mean, and any other conditional means."""
    chart = over_time(title, series, "Volume", f"Volume ({unit})")
    for number, (name, mean) in enumerate(means.items()):
        line = other_line(number) if number else {"color": BLUE, "width": 2}
        add_series(chart, mean, name, line)
    return chart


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


def correlogram(title: str, correlations: Mapping[str, Array], length: int) -> Chart:
    """Draw autocorrelations by lag, with the band that independent data stay in 95% of the time."""
    chart = Chart(title, "Lag (observations)", "Autocorrelation", 300)
    for (name, values), colour in zip(correlations.items(), (GREY, BLUE), strict=False):
        hover = f"{name}: the autocorrelation at lag %{{x}} is %{{y:.2f}}"
        lags = np.arange(1, len(values) + 1)
        chart.add(name, hover, type="bar", x=lags, y=values, marker={"color": colour})
    for sign in (-1, 1):
        chart.rule("y", sign * 1.96 / np.sqrt(length))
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
