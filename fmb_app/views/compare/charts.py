"""Many intervals at once: a forest plot, and a ribbon through the years."""

from collections.abc import Mapping, Sequence

import numpy as np

from fmb_app.state.cases import Case
from fmb_core.present import escape, words
from fmb_core.present.bands import add_band, drawn_ends, interval_hover, interval_range
from fmb_core.present.chart import GREY, METHOD_LINES, Chart, faint
from fmb_core.present.curves import shade_inadmissible

ROW_HEIGHT = 23
MARKERS = {"fmb": "circle", "gaussian": "diamond"}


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
            lower, upper = drawn_ends(interval, limits)
            x += [lower, interval.estimate, upper, np.nan]
            y += [row - 0.17 + 0.34 * number] * 4
            symbols += ["triangle-left", MARKERS[method], "triangle-right", "circle"]
            sizes += [9 * interval.lower_open, 6, 9 * interval.upper_open, 0]
            texts += [escape.plotly(f"{case.selection.title}: {interval_hover(interval)}")] * 4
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


def _shortened(text: str, longest: int = 34) -> str:
    return text if len(text) <= longest else f"{text[: longest // 2]}…{text[-longest // 2 :]}"
