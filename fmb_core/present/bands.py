"""Intervals along an axis, such as years or bandwidths, drawn as a band."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fmb_core.inference.interval import Interval
from fmb_core.present import escape, words
from fmb_core.present.chart import BLUE, GREY, METHOD_LINES, Chart, faint, padded


def interval_range(intervals: Sequence[Interval]) -> list[float]:
    """Return a range that holds every estimate and every end that was found."""
    ends = [each.lower for each in intervals if not each.lower_open]
    ends += [each.upper for each in intervals if not each.upper_open]
    return padded(ends, [each.estimate for each in intervals])


def add_band(
    chart: Chart,
    positions: Sequence[float],
    pairs: Sequence[Sequence[Interval] | None],
    limits: Sequence[float],
    where: str,
    cell: str = "",
) -> None:
    """Draw FMB's intervals as a band and the Gaussian's ends as lines, along an axis."""
    common: dict[str, Any] = {"xaxis": f"x{cell}", "yaxis": f"y{cell}"}
    x, present = np.array(positions, dtype=float), np.array([pair is not None for pair in pairs])
    for number, (method, name) in enumerate(words.METHODS.items()):
        intervals = [pair and pair[number] for pair in pairs]
        ends = np.array([drawn_ends(each, limits) if each else (np.nan,) * 2 for each in intervals])
        line = METHOD_LINES[method] | {"width": 1.8}
        if method == "fmb":
            for run in np.split(np.arange(len(x)), np.flatnonzero(np.diff(present)) + 1):
                outline = {
                    "x": np.r_[x[run], x[run[::-1]]],
                    "y": np.r_[ends[run, 0], ends[run[::-1], 1]],
                }
                chart.add(
                    **outline,
                    mode="none",
                    fill="toself",
                    fillcolor=faint(BLUE, 0.16),
                    **common,
                )
        texts = [escape.plotly(interval_hover(each)) if each else "" for each in intervals]
        for side, arrow in enumerate(("triangle-down", "triangle-up")):
            is_open = [
                bool(each and (each.lower_open, each.upper_open)[side]) for each in intervals
            ]
            marker = {
                "symbol": [arrow if o else "circle" for o in is_open],
                "size": [10 if o else 4 for o in is_open],
            }
            chart.add(
                name,
                f"{where}: %{{text}}",
                x=x,
                y=ends[:, side],
                text=texts,
                mode="lines+markers",
                line=line,
                marker=marker | {"opacity": 1, "line": {"width": 0}},
                legendgroup=method,
                showlegend=not (side or cell),
                **common,
            )
    estimates = [pair[0].estimate if pair else np.nan for pair in pairs]
    hover, line = f"{where}, the estimate is %{{y:.3~g}}", {"color": GREY, "width": 1.5}
    chart.add("Estimate", hover, x=x, y=estimates, line=line, showlegend=not cell, **common)


def drawn_ends(interval: Interval, limits: Sequence[float]) -> tuple[float, float]:
    """Return the ends; an open one that lies outside the view is drawn at its rim."""
    low, high = padded(limits, share=-0.015)
    return max(interval.lower, low), min(interval.upper, high)


def interval_hover(interval: Interval) -> str:
    """Name an interval and its ends, as the end of a sentence."""
    method = words.method_of(interval)
    return f"the {words.percent(interval.level)} {method} interval is {words.span(interval)}"
