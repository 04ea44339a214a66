"""Many intervals at once: a forest plot, and a ribbon through the years."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

import fmb_core as fmb
from fmb_app import escape, words
from fmb_app.cases import Case
from fmb_app.figures.chart import BLUE, GREY, METHOD_LINES, Chart, faint, padded
from fmb_app.figures.curves import shade_inadmissible

ROW_HEIGHT = 23
MARKERS = {"fmb": "circle", "gaussian": "diamond"}


def interval_range(intervals: Sequence[fmb.Interval]) -> list[float]:
    """Return a range that holds every estimate and every end that was found."""
    ends = [each.lower for each in intervals if not each.lower_open]
    ends += [each.upper for each in intervals if not each.upper_open]
    return padded(ends, [each.estimate for each in intervals])


def forest(
    title: str,
    x_title: str,
    cases: Sequence[Case],
    admissible: tuple[float, float],
    printed: Mapping[int, float] | None = None,
) -> Chart:
    """Draw a row for each case, FMB above Gaussian. `printed` adds the paper's estimate by row."""
    chart = Chart(title, x_title, height=max(220, 90 + ROW_HEIGHT * len(cases)))
    done = {row: case for row, case in enumerate(cases) if case.intervals}
    limits = interval_range([each for case in done.values() for each in case.intervals])
    for number, (method, name) in enumerate(words.METHODS.items()):
        x, y, symbols, sizes, texts = [], [], [], [], []
        for row, case in done.items():
            interval = case.intervals[number]
            lower, upper = _drawn_ends(interval, limits)
            x += [lower, interval.estimate, upper, np.nan]
            y += [row - 0.17 + 0.34 * number] * 4
            symbols += ["triangle-left", MARKERS[method], "triangle-right", "circle"]
            sizes += [9 * interval.lower_open, 6, 9 * interval.upper_open, 0]
            texts += [escape.plotly(f"{case.selection.title}: {_hover(interval)}")] * 4
        marker = {"symbol": symbols, "size": sizes, "opacity": 1, "line": {"width": 0}}
        line = METHOD_LINES[method] | ({"dash": "5px,3px"} if number else {})
        chart.add(
            name, "%{text}", x=x, y=y, text=texts, mode="lines+markers", line=line, marker=marker
        )
    if printed:
        marker = {"symbol": "line-ns-open", "size": 16, "color": GREY, "line": {"width": 2}}
        hover = "The paper's estimate is %{x:.3f}"
        chart.add(
            "Published estimate",
            hover,
            x=[*printed.values()],
            y=[*printed],
            mode="markers",
            marker=marker,
        )
    for row, case in enumerate(cases):
        if row not in done:
            chart.label("No result: see below", xref="x domain", x=0.5, y=row)
        if row and case.selection.stock != cases[row - 1].selection.stock:
            chart.rule("y", row - 0.5, line={"color": faint(GREY, 0.4), "width": 1})
    shade_inadmissible(chart, admissible, limits)
    chart.axis("x", range=limits, showgrid=True)
    chart.axis(
        "y",
        range=[len(cases) - 0.4, -0.6],
        tickvals=list(range(len(cases))),
        ticktext=[escape.plotly(_shortened(case.selection.title)) for case in cases],
        showgrid=False,
    )
    return chart


def ribbon(
    title: str, y_title: str, cases: Sequence[Case], admissible: tuple[float, float]
) -> Chart:
    """Draw the intervals of calendar years as a band, broken where a year is missing."""
    chart = Chart(title, "Year", y_title)
    done = {int(case.selection.period): case.intervals for case in cases if case.intervals}
    limits = interval_range([each for pair in done.values() for each in pair])
    years = list(range(min(done), max(done) + 1))
    add_band(chart, years, [done.get(year) for year in years], limits, "In %{x}")
    shade_inadmissible(chart, admissible, limits, "y")
    chart.axis("x", dtick=1 if len(years) < 8 else None, tickformat="d")
    chart.axis("y", range=limits)
    return chart


def add_band(
    chart: Chart,
    positions: Sequence[float],
    pairs: Sequence[Sequence[fmb.Interval] | None],
    limits: Sequence[float],
    where: str,
    cell: str = "",
) -> None:
    """Draw FMB's intervals as a band and the Gaussian's ends as lines, along an axis."""
    common: dict[str, Any] = {"xaxis": f"x{cell}", "yaxis": f"y{cell}"}
    x, present = np.array(positions, dtype=float), np.array([pair is not None for pair in pairs])
    for number, (method, name) in enumerate(words.METHODS.items()):
        intervals = [pair and pair[number] for pair in pairs]
        ends = np.array(
            [_drawn_ends(each, limits) if each else (np.nan,) * 2 for each in intervals]
        )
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
        texts = [escape.plotly(_hover(each)) if each else "" for each in intervals]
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


def _drawn_ends(interval: fmb.Interval, limits: Sequence[float]) -> tuple[float, float]:
    """Return the ends; an open one that lies outside the view is drawn at its rim."""
    low, high = padded(limits, share=-0.015)
    return max(interval.lower, low), min(interval.upper, high)


def _hover(interval: fmb.Interval) -> str:
    method = words.METHODS[interval.method]
    return f"the {words.percent(interval.level)} {method} interval is {words.span(interval)}"


def _shortened(text: str, longest: int = 34) -> str:
    return text if len(text) <= longest else f"{text[: longest // 2]}…{text[-longest // 2 :]}"
