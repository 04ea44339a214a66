"""Words and charts for the sensitivity to smoothing, and for the steps behind an interval."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import gammaln

from fmb_core.analysis.sensitivity import Sensitivity
from fmb_core.arrays import Array
from fmb_core.errors import SettingsError, require_choice
from fmb_core.inference.curves.interval import Interval
from fmb_core.inference.diagnostics import autocorrelation
from fmb_core.inference.fit import Fit
from fmb_core.present.drawing.bands import add_band, common_range
from fmb_core.present.drawing.chart import BLUE, METHOD_LINES, Chart, faint, tiled
from fmb_core.present.fits import series
from fmb_core.present.text import words
from fmb_core.resampling.distributions import Normal


def advice(result: Sensitivity) -> str:
    """Say which bandwidth to trust, and whether the interval is robust or fragile."""
    default, judged = f"{result.default:.3g}", result.judged
    trust = f"Trust the default bandwidth, {default}."
    if result.trusted is None:
        trust = f"No bandwidth is wide enough for these data, so keep the default, {default}."
    elif result.trusted > result.default:
        trust = f"Trust a bandwidth of {result.trusted:g} or more: the default is too narrow here."
    if not judged:
        return "No bandwidth near the default can be fitted, so trust none."
    if math.isinf(shift := result.shift):
        found = "it is sometimes open or empty"
    else:
        # Rounded up, so that the figure never contradicts the verdict.
        found = f"an end moves by up to {math.ceil(100 * shift - 1e-9):,}% of its width"
    low, high = (f"{extreme(each.bandwidth for each in judged):.3g}" for extreme in (min, max))
    verdict = "fragile" if result.fragile else "robust"
    return f"{trust} The interval is {verdict}: from {low} to {high}, over all kernels, {found}."


def sensitivity_chart(result: Sensitivity, level: float | None = None, y_title: str = "") -> Chart:
    """Draw the interval against the bandwidth, with a panel for each kernel."""
    result = replace(result, level=level or result.level)
    fitted: dict[str, list[tuple[float, list[Interval] | None]]] = {}
    for point in filter(lambda each: each.curves, result.points):
        pair = point.intervals(result.level) or None
        fitted.setdefault(point.kernel, []).append((point.bandwidth, pair))
        quantity = point.curves[result.parameter, "fmb"].quantity
    found = [each for row in fitted.values() for _, pair in row for each in pair or ()]
    if not found:
        raise SettingsError("Every confidence set is empty at this level. Choose a higher one.")
    quantity, limits = quantity or words.describe(result.parameter, None), common_range(found)
    panels = []
    for kernel, row in fitted.items():
        chart = Chart(
            f"Interval for {quantity.symbol} by bandwidth and kernel",
            f"Bandwidth, {words.CHOICES['kernel'][kernel]} kernel",
            y_title or words.axis_title(quantity),
        )
        bandwidths, pairs = zip(*row, strict=True)
        add_band(chart, bandwidths, pairs, limits, "At bandwidth %{x:.3~g}")
        chart.rule("x", result.default)
        chart.axis("x", type="log", tickvals=[0.1, 0.5, 1, 2, 3, 5, 10, 20, 50, 100])
        chart.axis("y", range=limits)
        panels.append(chart)
    whole = tiled(panels[0].title, panels)
    whole.numbers = result.table
    return whole


def step_charts(fit: Fit, parameter: str) -> list[Chart]:
    """Draw a target's indicators, their autocorrelation, and S* and Q* against their limits.

    The indicators are its efficient score. Tuning has no part in these charts.
    """
    require_choice("parameter", parameter, fit.model.targets)
    engine, symbol = fit.engine, fit.model.describe(parameter).symbol
    loading = fit.rescaled_targets[parameter].weights @ engine.estimate.influence
    score = loading @ engine.indicators
    raw = pd.Series(score / score.std(), fit.index[-len(score) :])
    smoothed = pd.Series(engine.system.smoother(raw.to_numpy()), raw.index)
    title = f"Raw and smoothed indicators for {symbol}"
    over_time = series.over_time(title, raw, "Raw", "Indicator (standard deviations)", 300)
    series.add_series(over_time, smoothed, "Smoothed", {"color": BLUE, "width": 2})
    correlations = {"Raw": autocorrelation(raw), "Smoothed": autocorrelation(smoothed)}
    return [
        over_time,
        series.correlogram(f"Autocorrelation of {symbol} indicators", correlations, len(raw)),
        _histogram("S*", engine.replicates.studentised(loading), None),
        _histogram("Q*", engine.replicates.quadratic(), fit.degrees_of_freedom),
    ]


def steps_chart(fit: Fit, parameter: str | None = None) -> Chart:
    """Draw `step_charts` together, by default for the model's leading parameter."""
    charts = step_charts(fit, parameter or words.leading_parameters(fit.model)[0])
    return tiled("Indicators and replicates", charts)


def day_weights_chart(fit: Fit) -> Chart:
    """Draw the implied probabilities by date, as multiples of an equal share."""
    if (probabilities := fit.implied_probabilities) is None:
        raise SettingsError("Two-step GMM does not weigh the days. Use the estimator 'et' or 'el'.")
    relative = probabilities * len(probabilities)
    chart = series.over_time("Weight of each day", relative, "Weight", "Weight (equal share = 1)")
    chart.traces[0]["line"] = {"color": BLUE, "width": 1.5}
    chart.rule("y", 1)
    chart.numbers = probabilities.reset_index
    return chart


def _histogram(name: str, values: Array, degrees: int | None) -> Chart:
    """Draw S* against the normal, or with `degrees` Q* against χ²."""
    chart = Chart(f"Replicates of {name} and their limit", name, "Density", 300)
    low, high = np.quantile(values, [0.003, 0.995])
    counts, edges = np.histogram(values, 45, (low if degrees is None else 0, high))
    centres, heights = (edges[1:] + edges[:-1]) / 2, counts / len(values) / np.diff(edges)
    hover, marker = "Near %{x:.2f} the density is %{y:.3f}", {"color": faint(BLUE, 0.6)}
    chart.add("Replicates", hover, type="bar", x=centres, y=heights, marker=marker)
    if degrees is None:
        limit, density = "Normal limit", Normal().density(centres)
    else:
        half, limit = degrees / 2, f"χ²({degrees}) limit"
        density = np.exp((half - 1) * np.log(centres / 2) - centres / 2 - gammaln(half)) / 2
    chart.add(limit, hover, x=centres, y=density, line=METHOD_LINES["gaussian"])
    return chart
