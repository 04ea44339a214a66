"""How the answer moves with the smoothing, and the weights and replicates behind it."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from scipy.special import gammaln

import fmb_core as fmb
from fmb_core.analysis.sensitivity import SweepPoint
from fmb_core.arrays import Array
from fmb_core.present import series, words
from fmb_core.present.bands import add_band, interval_range
from fmb_core.present.chart import BLUE, GREY, METHOD_LINES, OTHER_COLOURS, Chart, faint
from fmb_core.present.curves import add_curve, add_interval, mark_level, view_range
from fmb_core.resampling.distributions import Normal
from fmb_core.smoothing.smoother import Smoother

Pair = Sequence[fmb.Interval] | None
LIGHTEST_MARKED = 5


def sweep(
    y_title: str,
    bandwidths: Sequence[float],
    by_kernel: Mapping[str, Sequence[Pair]],
    *,
    current: tuple[str, float, fmb.Interval],
    default: float,
    tuned: fmb.Interval | None = None,
) -> Chart:
    """Draw the interval against the bandwidth, one panel a kernel, with the current one marked."""
    chart = Chart("The interval against the bandwidth", height=430)
    kernel, bandwidth, interval = current
    everything = [each for pairs in by_kernel.values() for pair in pairs for each in pair or ()]
    limits = interval_range([*everything, interval, tuned or interval])
    reach = np.log10([min(bandwidths[0], bandwidth) / 1.1, max(bandwidths[-1], bandwidth) * 1.1])
    ticks = [
        t for t in (0.1, 0.5, 1, 2, 3, 5, 8, 12, 20, 50, 100) if reach[0] <= np.log10(t) <= reach[1]
    ]
    cells = chart.grid(-(-len(by_kernel) // 2), 2, (0.03, 0.1))
    for number, (cell, (name, pairs)) in enumerate(zip(cells, by_kernel.items(), strict=False)):
        add_band(chart, bandwidths, pairs, limits, "At bandwidth %{x:.3~g}", cell)
        bottom, left = number >= len(by_kernel) - 2, number % 2 == 0
        x_title = "Bandwidth (observations)" if bottom else ""
        chart.axis(
            f"x{cell}",
            x_title,
            type="log",
            range=reach.tolist(),
            tickvals=ticks,
            showticklabels=bottom,
        )
        chart.axis(f"y{cell}", y_title if left else "", range=limits, showticklabels=left)
        corner = {"xref": f"x{cell} domain", "yref": f"y{cell} domain", "x": 0, "y": 1}
        chart.label(words.CHOICES["kernel"][name], **corner, xanchor="left", yanchor="bottom")
        axes = {"xaxis": f"x{cell}", "yaxis": f"y{cell}"}
        hover = "The default bandwidth is %{x:.3~g}"
        line = {"color": GREY, "width": 1, "dash": "dot"}
        chart.add(
            "Default", hover, x=[default] * 2, y=limits, line=line, showlegend=not cell, **axes
        )
        if name == kernel and tuned:
            chart.add(
                "Current, tuned",
                f"Tuned to the history, the current setting gives {words.span(tuned)}",
                x=[bandwidth] * 2,
                y=np.clip([tuned.lower, tuned.upper], limits[0], limits[1]),
                mode="markers",
                marker={"color": OTHER_COLOURS[0], "symbol": "diamond", "size": 10},
                **axes,
            )
        if name == kernel:
            chart.add(
                "Current",
                f"The current setting gives {words.span(interval)}",
                x=[bandwidth] * 2,
                y=np.clip([interval.lower, interval.upper], limits[0], limits[1]),
                mode="lines+markers",
                line={"color": OTHER_COLOURS[4], "width": 3},
                **axes,
            )
    chart.layout["legend"]["y"] = 1.06
    return chart


def scrubber(
    x_title: str, points: Sequence[SweepPoint], parameter: str, level: float, current: float
) -> Chart:
    """Draw the curves at one bandwidth, with a slider that runs inside the browser."""
    chart = Chart("The curve at each bandwidth", x_title, "Two-sided p-value", 480)
    nearest = int(np.argmin([abs(np.log(point.bandwidth / current)) for point in points]))
    pairs = [[point.curves[parameter, method] for method in words.METHODS] for point in points]
    limits = view_range([curve for pair in pairs for curve in pair], level)
    ghost = {"color": faint(GREY, 0.6), "width": 1}
    add_curve(
        chart, pairs[nearest][0], limits, name=f"FMB at {points[nearest].bandwidth:.3g}", line=ghost
    )
    steps = []
    for point, pair in zip(points, pairs, strict=True):
        traces = [add_curve(chart, curve, limits) for curve in pair]
        for row, curve in enumerate(pair, start=1):
            traces.append(add_interval(chart, curve.interval(level), -0.055 * row, limits))
        steps.append((f"{point.bandwidth:.3g}", traces))
    chart.slider("Bandwidth ", steps, nearest)
    mark_level(chart, level)
    chart.axis("x", range=limits)
    chart.axis("y", range=[-0.16, 1.04])
    return chart


def weights(current: Smoother, default: Smoother) -> Chart:
    """Draw the smoother's weights by lag, beside the default's."""
    chart = Chart("Kernel weights", "Lag (observations)", "Weight", 300)
    reach = min(int(3 * max(current.bandwidth, default.bandwidth)) + 1, current.length - 1)
    lags, hover = np.arange(-reach, reach + 1), "Lag %{x} has weight %{y:.3f}"
    ours, usual = (each.weights[each.length - 1 + lags] for each in (current, default))
    chart.add("Current", hover, type="bar", x=lags, y=ours, marker={"color": BLUE})
    chart.add("Default", hover, x=lags, y=usual, mode="lines+markers", line={"color": GREY})
    return chart


def day_weights(probabilities: pd.Series) -> Chart:
    """Draw the implied probabilities by date, as multiples of an equal share."""
    relative = probabilities * len(probabilities)
    chart = series.over_time(
        "Implied probabilities", relative, "Weight", "Weight (equal share = 1)"
    )
    chart.traces[0]["line"] = {"color": BLUE, "width": 1.5}
    series.add_series(chart, relative.nsmallest(LIGHTEST_MARKED), "Among the lowest", {})
    chart.traces[-1] |= {"mode": "markers", "marker": {"color": OTHER_COLOURS[4], "size": 7}}
    chart.rule("y", 1)
    chart.numbers = probabilities.reset_index
    return chart


def replicates(values: Array, degrees: int | None) -> Chart:
    """Draw S* against the normal, or with `degrees` Q* against χ²."""
    name = "S*" if degrees is None else "Q*"
    chart = Chart(f"Replicates of {name} against their limit", name, "Density", 300)
    low, high = np.quantile(values, [0.003, 0.995])
    counts, edges = np.histogram(values, 45, (low if degrees is None else 0, high))
    centres = (edges[1:] + edges[:-1]) / 2
    heights = counts / len(values) / np.diff(edges)
    hover, marker = "Near %{x:.2f} the density is %{y:.3f}", {"color": faint(BLUE, 0.6)}
    chart.add("FMB", hover, type="bar", x=centres, y=heights, marker=marker)
    if degrees is None:
        limit, density = "Normal limit", Normal().density(centres)
    else:
        half = degrees / 2
        limit = f"χ² limit, {words.count(degrees, 'degree')} of freedom"
        density = np.exp((half - 1) * np.log(centres / 2) - centres / 2 - gammaln(half)) / 2
    chart.add(limit, hover, x=centres, y=density, line=METHOD_LINES["gaussian"])
    chart.layout["bargap"] = 0.05
    return chart
