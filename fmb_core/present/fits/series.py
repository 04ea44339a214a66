"""The series itself, and checks of its residuals."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from scipy.special import ndtri

from fmb_core.arrays import Array
from fmb_core.data.description import Flag, find_flags
from fmb_core.data.ordering import ordered_series
from fmb_core.inference.diagnostics import autocorrelation
from fmb_core.inference.fit import Fit
from fmb_core.present.drawing.chart import (
    BLUE,
    GREY,
    GUIDE_LINE,
    OTHER_COLOURS,
    Chart,
    faint,
    other_line,
)
from fmb_core.present.text import escape

# What a kind of flag is called, and its marker. The remaining kinds are false days.
FLAGS = {
    "gap": ("Gap", "diamond"),
    "zero": ("Zero", "circle-open"),
    "spike": ("Spike", "triangle-up"),
    "split": ("Lasting jump", "x"),
    "running_total": ("Running total", "star"),
    "false": ("False day", "square-open"),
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


def flags_by_kind(flags: Sequence[Flag]) -> dict[str, list[Flag]]:
    """Sort flags under the keys of `FLAGS`."""
    return {k: [f for f in flags if (f.kind if f.kind in FLAGS else "false") == k] for k in FLAGS}


def series_chart(
    series: pd.Series,
    before: pd.Series | None = None,
    names: Sequence[str] = ("Before", "Volume"),
    unit: str = "",
    fitted: pd.Series | None = None,
) -> Chart:
    """Draw a series with its oddities marked, over what it was `before` an adjustment.

    `names` are those of the two lines. Days outside the `fitted` part are grey.
    """
    series = ordered_series(series)
    flags, dated = find_flags(series), isinstance(series.index, pd.DatetimeIndex)
    title = "The series" if before is None else f"{names[0]} and {names[1].lower()}"
    y_title = f"Volume ({unit})" if unit else "Volume"
    chart = Chart(title, "Date" if dated else "Observation", y_title, 360)
    if before is not None:
        line = {"color": OTHER_COLOURS[1], "width": 1.3}
        add_series(chart, _broken(ordered_series(before), flags), names[0], line)
    inside = series.index.isin((series if fitted is None else ordered_series(fitted)).index)
    add_series(chart, _broken(series[inside], flags), names[1], {"color": BLUE, "width": 1.3})
    if not inside.all():
        line = {"color": faint(GREY, 0.85), "width": 1}
        add_series(chart, _broken(series.mask(inside), flags), "Not fitted", line)
    # Trades can share a time stamp.
    heights = series.groupby(level=0).max()
    for number, (kind, found) in enumerate(flags_by_kind(flags).items()):
        if found:
            marked, (label, symbol) = heights.loc[[flag.position for flag in found]], FLAGS[kind]
            colour = OTHER_COLOURS[number % len(OTHER_COLOURS)]
            chart.add(
                label,
                "%{text}",
                x=marked.index.to_numpy(),
                y=marked.to_numpy(),
                text=[escape.plotly(flag.message) for flag in found],
                mode="markers",
                marker={"symbol": symbol, "size": 10, "color": colour},
            )
    return chart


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


def residual_chart(fit: Fit) -> Chart:
    """Draw a fit's residuals over time."""
    chart = over_time("Residuals", fit.residuals, "Residual", "Volume / fitted mean", 260)
    chart.rule("y", 1)
    return chart


def residual_correlogram(fit: Fit) -> Chart:
    """Draw the autocorrelation of a fit's data and of its residuals."""
    both = {"Volume": autocorrelation(fit.data), "Residuals": autocorrelation(fit.residuals)}
    return correlogram("Autocorrelation", both, len(fit.data))


def quantile_plot(fit: Fit) -> Chart:
    """Draw the residuals' quantiles against exponential and lognormal ones of the same mean."""
    residuals = fit.residuals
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


def _broken(series: pd.Series, flags: Sequence[Flag]) -> pd.Series:
    """Put a missing value into each gap, so that no line is drawn across it."""
    after = series.index.searchsorted([flag.position for flag in flags if flag.kind == "gap"])
    holes = series.index[after[(after > 0) & (after < len(series))] - 1]
    if holes.empty:
        return series
    return pd.concat([series, pd.Series(np.nan, holes)]).sort_index(kind="stable")
