"""Intervals along an axis, such as years or bandwidths, drawn as a band."""

from collections.abc import Sequence

import numpy as np

from fmb_core.inference.curves.interval import Interval
from fmb_core.present.drawing.chart import BLUE, GREY, METHOD_LINES, Chart, faint, padded
from fmb_core.present.text import escape, words

REACH = 2.0
# The variant of the arrow at an end, and what the legend says of it.
ARROWS = {"open": ("", "No end found"), "clipped": ("-open", "Ends off the chart")}


def common_range(intervals: Sequence[Interval], *, log: bool = False) -> list[float]:
    """Return a range for many intervals that leaves out the ends of wild ones.

    It holds every finite estimate, and every end within `REACH` typical widths of them. With
    `log`, widths and margins are measured as on a logarithmic axis.
    """
    points = np.array([(each.lower, each.estimate, each.upper) for each in intervals])
    with np.errstate(divide="ignore", invalid="ignore"):
        points = np.log(points) if log else points
        widths = points[:, 2] - points[:, 0]
    found = np.array([(not each.lower_open, not each.upper_open) for each in intervals])
    estimates, ends = points[np.isfinite(points[:, 1]), 1], points[:, ::2][found]
    usual = found.all(axis=1) & np.isfinite(widths) & [each.method == "fmb" for each in intervals]
    if usual.any() and len(estimates):
        reach = REACH * np.quantile(widths[usual], 0.5, method="lower")
        ends = ends[(ends > estimates.min() - reach) & (ends < estimates.max() + reach)]
    limits = padded(ends, estimates)
    return np.exp(limits).tolist() if log else limits


def add_band(
    chart: Chart,
    positions: Sequence[float],
    pairs: Sequence[Sequence[Interval] | None],
    limits: Sequence[float],
    where: str,
    *,
    log: bool = False,
) -> None:
    """Draw FMB's intervals as a band and the Gaussian's ends as lines, along an axis."""
    x, present = np.array(positions, dtype=float), np.array([pair is not None for pair in pairs])
    for number, (method, name) in enumerate(words.METHODS.items()):
        intervals = [pair and pair[number] for pair in pairs]
        ends = np.array(
            [drawn_ends(each, limits, log=log) if each else (np.nan,) * 2 for each in intervals]
        )
        line = METHOD_LINES[method] | {"width": 1.8}
        if method == "fmb":
            for run in np.split(np.arange(len(x)), np.flatnonzero(np.diff(present)) + 1):
                outline = {
                    "x": np.r_[x[run], x[run[::-1]]],
                    "y": np.r_[ends[run, 0], ends[run[::-1], 1]],
                }
                chart.add(**outline, mode="none", fill="toself", fillcolor=faint(BLUE, 0.16))
        texts = [escape.plotly(interval_hover(each)) if each else "" for each in intervals]
        for side, direction in enumerate(("down", "up")):
            kinds = [end_kinds(each, limits, log=log)[side] if each else "" for each in intervals]
            marker = {
                "symbol": [arrow(kind, direction) for kind in kinds],
                "size": [10 if kind else 4 for kind in kinds],
            }
            chart.add(
                name,
                f"{where}: %{{text}}",
                x=x,
                y=ends[:, side],
                text=texts,
                mode="lines+markers",
                line=line,
                marker=marker | {"opacity": 1, "line": {"width": 1, "color": line["color"]}},
                legendgroup=method,
                showlegend=not side,
            )
    estimates = np.array([pair[0].estimate if pair else np.nan for pair in pairs])
    estimates[np.isinf(estimates)] = np.nan
    hover, line = f"{where}, the estimate is %{{y:.3~g}}", {"color": GREY, "width": 1.5}
    chart.add("Estimate", hover, x=x, y=estimates, line=line)


def drawn_ends(
    interval: Interval, limits: Sequence[float], *, log: bool = False
) -> tuple[float, float]:
    """Return the ends; one that lies outside the view is drawn at its rim."""
    rim = np.exp(padded(np.log(limits), share=-0.015)) if log else padded(limits, share=-0.015)
    lower, upper = np.clip([interval.lower, interval.upper], *rim).tolist()
    return lower, upper


def end_kinds(interval: Interval, limits: Sequence[float], *, log: bool = False) -> list[str]:
    """Return for each end "open", "clipped" if it lies outside the view, or nothing."""
    ends = zip(
        (interval.lower_open, interval.upper_open),
        (interval.lower, interval.upper),
        drawn_ends(interval, limits, log=log),
        strict=True,
    )
    return [
        "open" if is_open else "" if end == drawn else "clipped" for is_open, end, drawn in ends
    ]


def arrow(kind: str, direction: str) -> str:
    """Return the marker of an end of this kind."""
    return f"triangle-{direction}{ARROWS[kind][0]}" if kind else "circle"


def explain_arrows(
    chart: Chart,
    intervals: Sequence[Interval],
    limits: Sequence[float],
    direction: str,
    *,
    log: bool = False,
) -> None:
    """Say in the legend what the arrows mean that these intervals have."""
    drawn = {kind for each in intervals for kind in end_kinds(each, limits, log=log)}
    for kind, (_, meaning) in ARROWS.items():
        if kind in drawn:
            marker = {"symbol": arrow(kind, direction), "size": 10, "color": GREY}
            chart.add(meaning, x=[None], y=[None], mode="markers", marker=marker)


def interval_hover(interval: Interval) -> str:
    """Name an interval and its ends, as the end of a sentence."""
    method = words.method_of(interval)
    return f"the {words.percent(interval.level)} {method} interval is {words.span(interval)}"
