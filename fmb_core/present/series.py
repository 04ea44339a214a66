"""The series itself, and checks of its residuals."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from fmb_core.arrays import Array
from fmb_core.present import escape
from fmb_core.present.chart import BLUE, GREY, Chart, faint, other_line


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
