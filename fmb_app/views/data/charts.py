"""The series with its oddities marked, and the checks of a model against it."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from scipy.special import ndtri

from fmb_core.analysis.forecasts import AccuracyTest
from fmb_core.data import Flag, find_flags
from fmb_core.present import escape, words
from fmb_core.present.chart import BLUE, GREY, GUIDE_LINE, OTHER_COLOURS, Chart, faint
from fmb_core.present.series import add_series, over_time

FLAGS = {
    "gap": ("Gap", "diamond"),
    "zero": ("Zero", "circle-open"),
    "spike": ("Spike", "triangle-up"),
    "split": ("Likely split", "x"),
}
MOST_QUANTILES = 400
VOLUME_LINE = {"color": BLUE, "width": 1.3}


def with_flags(
    series: pd.Series, name: str, unit: str, flags: Sequence[Flag], fitted: pd.Index
) -> Chart:
    """Draw the volume with its gaps, zeros, spikes and likely splits marked."""
    chart = over_time("The series", _broken(series[fitted], flags), name, f"{name} ({unit})", 360)
    chart.traces[0]["line"] = VOLUME_LINE
    if len(fitted) < len(series):
        rest = _broken(series.mask(series.index.isin(fitted)), flags)
        add_series(chart, rest, "Not fitted", {"color": faint(GREY, 0.85), "width": 1})
    for colour, (kind, (label, symbol)) in zip(OTHER_COLOURS, FLAGS.items(), strict=False):
        found = [flag for flag in flags if flag.kind == kind]
        if found:
            marked = series.loc[[flag.position for flag in found]]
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


def before_and_after(before: pd.Series, after: pd.Series, unit: str) -> Chart:
    """Draw the volume as it was traded, and with the calendar factors divided out."""
    title, flags = "Before and after the calendar factors", find_flags(before)
    chart = over_time(title, _broken(before, flags), "As traded", f"Volume ({unit})")
    chart.traces[0]["line"] = {"color": OTHER_COLOURS[1], "width": 1.3}
    add_series(chart, _broken(after, flags), "Adjusted", VOLUME_LINE)
    return chart


def forecast_gains(
    tests: Mapping[str, AccuracyTest], reference: str, deviance: float, significant: float
) -> Chart:
    """Draw each model's deviance relative to the reference's, with simultaneous intervals."""
    x_title = f"Deviance against {reference} (%; lower is better)"
    chart = Chart("Next-day forecasts on later data", x_title, height=110 + 26 * len(tests))
    level = 1 - significant / len(tests)
    for name, symbol, clear in (
        ("Significant", "circle", True),
        ("Not significant", "circle-open", False),
    ):
        group = {key: t for key, t in tests.items() if (t.pvalue < significant) == clear}
        if group:
            colour = BLUE if clear else GREY
            chart.add(
                name,
                "The deviance of %{y} differs by %{x:+.1f}% (p %{text})",
                x=[100 * each.difference / deviance for each in group.values()],
                y=[escape.plotly(key) for key in group],
                text=[escape.plotly(words.pvalue(each.pvalue)) for each in group.values()],
                error_x={
                    "array": [100 * each.margin(level) / deviance for each in group.values()],
                    "color": colour,
                    "width": 0,
                },
                mode="markers",
                marker={
                    "symbol": symbol,
                    "size": 10,
                    "color": colour,
                    "line": {"width": 2, "color": colour},
                },
            )
    order = [escape.plotly(key) for key in reversed(list(tests))]
    chart.axis("y", type="category", categoryorder="array", categoryarray=order)
    chart.axis("x", rangemode="tozero")
    chart.rule("x", 0)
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


def _broken(series: pd.Series, flags: Sequence[Flag]) -> pd.Series:
    """Put a missing value into each gap, so that no line is drawn across it."""
    after = series.index.get_indexer([flag.position for flag in flags if flag.kind == "gap"])
    holes = series.index[after[after > 0] - 1]
    if holes.empty:
        return series
    return pd.concat([series, pd.Series(np.nan, holes)]).sort_index(kind="stable")
