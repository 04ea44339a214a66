"""Many intervals at once: a forest plot, and a ribbon through the years."""

from collections.abc import Mapping, Sequence

import numpy as np

import fmb_core as fmb
from fmb_app.state.cases import Case
from fmb_app.views.compare.cases import marked, marks
from fmb_core.models.quantities import Quantity
from fmb_core.present import bands, escape, words
from fmb_core.present.chart import GREY, METHOD_LINES, Chart, faint
from fmb_core.present.curves import shade_inadmissible
from fmb_core.present.extremes import WARNING_SIGN

ROW_HEIGHT, FRAME_HEIGHT = 23, 125
# Fewer rows than this get more room, of which a phone's legend takes much.
ROOMY = 12
MARKERS = {"fmb": "circle", "gaussian": "diamond"}


def forest(
    title: str,
    x_title: str,
    cases: Sequence[Case],
    quantity: Quantity,
    printed: Mapping[int, float] | None = None,
) -> Chart:
    """Draw a row for each case, FMB above Gaussian. `printed` adds the paper's estimate by row."""
    chart = Chart(
        title,
        x_title,
        height=FRAME_HEIGHT + ROW_HEIGHT * len(cases) + 12 * max(ROOMY - len(cases), 0),
    )
    done = {row: case for row, case in enumerate(cases) if case.intervals}
    intervals = [each for case in done.values() for each in case.intervals]
    limits, log = _set_range(chart, "x", intervals, quantity)
    for number, (method, name) in enumerate(words.METHODS.items()):
        x, y, symbols, sizes, texts = [], [], [], [], []
        for row, case in done.items():
            interval = case.intervals[number]
            lower, upper = bands.drawn_ends(interval, limits, log=log)
            below, above = bands.end_kinds(interval, limits, log=log)
            in_view = limits[0] <= interval.estimate <= limits[1]
            # The estimate is not joined to the ends: a tuned interval can lie beside it.
            x += [lower, upper, np.nan, interval.estimate if in_view else np.nan, np.nan]
            y += [row - 0.17 + 0.34 * number] * 5
            symbols += [
                bands.arrow(below, "left"),
                bands.arrow(above, "right"),
                *[MARKERS[method]] * 3,
            ]
            sizes += [9 * bool(below), 9 * bool(above), 0, 6, 0]
            texts += [escape.plotly(f"{marked(case)}: {bands.interval_hover(interval)}")] * 5
        line = METHOD_LINES[method] | ({"dash": "5px,3px"} if number else {})
        outline = {"width": 1, "color": line["color"]}
        marker = {"symbol": symbols, "size": sizes, "opacity": 1, "line": outline}
        chart.add(
            name,
            "%{text}",
            x=x,
            y=y,
            text=texts,
            mode="lines+markers",
            line=line,
            marker=marker,
            cliponaxis=False,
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
    bands.explain_arrows(chart, intervals, limits, "right", log=log)
    chart.axis("x", showgrid=True)
    chart.axis(
        "y",
        range=[len(cases) - 0.4, -0.6],
        tickvals=list(range(len(cases))),
        ticktext=[escape.plotly(_shortened(case.selection.title) + marks(case)) for case in cases],
        showgrid=False,
    )
    return chart


def ribbon(title: str, y_title: str, cases: Sequence[Case], quantity: Quantity) -> Chart:
    """Draw the intervals of calendar years as a band, broken where a year is missing."""
    chart = Chart(title, "Year", y_title)
    done = {int(case.selection.period): case.intervals for case in cases if case.intervals}
    intervals = [each for pair in done.values() for each in pair]
    limits, log = _set_range(chart, "y", intervals, quantity)
    years = list(range(min(done), max(done) + 1))
    bands.add_band(chart, years, [done.get(year) for year in years], limits, "In %{x}", log=log)
    bands.explain_arrows(chart, intervals, limits, "up", log=log)
    if warned := [case for case in cases if case.warnings]:
        low, high = chart.layout["yaxis"]["range"]
        chart.axis("y", range=[low - 0.08 * (high - low), high])
        for case in warned:
            hover = words.warning_labels(case.warnings, case.selection.model)
            place = {
                "x": int(case.selection.period),
                "y": 0,
                "yref": "y domain",
                "yanchor": "bottom",
            }
            chart.label(WARNING_SIGN, hovertext=escape.plotly(hover), **place)
    chart.axis("x", dtick=1 if len(years) < 8 else None, tickformat="d")
    return chart


def _set_range(
    chart: Chart, axis: str, intervals: Sequence[fmb.Interval], quantity: Quantity
) -> tuple[list[float], bool]:
    """Set the parameter's axis, which for a time is logarithmic. Return its limits, and which."""
    log = quantity.unit == "observations"
    limits = bands.common_range(intervals, log=log)
    if log:
        ticks = [step * 10.0**power for power in range(-2, 6) for step in (1, 2, 5)]
        chart.axis(
            axis, type="log", range=np.log10(limits).tolist(), tickvals=ticks, tickformat=",~g"
        )
    else:
        chart.axis(axis, range=limits)
        shade_inadmissible(chart, (quantity.lowest, quantity.highest), limits, axis)
        # The key to the shade, drawn first, belongs last.
        for key in chart.traces:
            key["legendrank"] = 2000
    return limits, log


def _shortened(text: str, longest: int = 34) -> str:
    return text if len(text) <= longest else f"{text[: longest // 2]}…{text[-longest // 2 :]}"
