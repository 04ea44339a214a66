"""The figure of a timeline: its bands over the volume."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from fmb_core.analysis.timeline import Timeline
from fmb_core.present import facts
from fmb_core.present.drawing.chart import (
    BLUE,
    GREY,
    METHOD_LINES,
    OTHER_COLOURS,
    Chart,
    faint,
    other_line,
)
from fmb_core.present.text import escape, words
from fmb_core.present.timelines import sentences
from fmb_core.present.timelines.bands import (
    Bands,
    averaged_volume,
    axis_title,
    fault_marks,
    is_logarithmic,
    view_limits,
)

NO_END = "No end found"
NO_FIT = "No interval"
FAULT = "Fault in the data"


def bands_chart(lines: Mapping[str, Timeline], parameter: str, level: float) -> Chart:
    """Draw the first timeline's bands over its volume, and the widest band of any others."""
    stocks = {name: Bands.of(line, parameter, level) for name, line in lines.items()}
    (name, first), *others = stocks.items()
    line, log = first.line, is_logarithmic(first.line, parameter)
    limits = view_limits(list(stocks.values()), log=log)
    label = words.label(line.model.describe(parameter))
    y_title = axis_title(list(lines.values()), parameter)
    chart = Chart(f"{label} through time", "", y_title, 480)
    _add_bands(chart, first, limits, f"{name}, " if others else "")
    for number, (other, bands) in enumerate(others):
        _add_overlay(chart, bands, limits, other, number)
    _add_gaps(chart, list(stocks.values()), limits)
    _add_volume(chart, line)
    dated = isinstance(line.volume.index, pd.DatetimeIndex)
    chart.axis("x", f"{'Date' if dated else 'Observation'} at the window's middle", anchor="y2")
    chart.axis("y", domain=[0.26, 1], range=np.log10(limits).tolist() if log else limits)
    if log:
        chart.axis("y", type="log", tickvals=[0.1, 0.5, 1, 2, 5, 10, 20, 50, 100, 200, 500, 1000])
    chart.numbers = lambda: all_windows(lines, parameter, level)
    return chart


def all_windows(lines: Mapping[str, Timeline], parameter: str, level: float) -> pd.DataFrame:
    """Return the timelines' tables as one, with a column that names the stock."""
    tables = {name: line.table(parameter, level) for name, line in lines.items()}
    return pd.concat(tables, names=["stock"]).reset_index(level=0).reset_index(drop=True)


def _along(bands: Bands, values: Any, *, closed_by: Any = None) -> dict[str, Any]:
    """Return the points of a line that breaks between runs; with `closed_by`, of an outline."""
    x: list[Any] = []
    y: list[Any] = []
    for run in bands.runs:
        back = [] if closed_by is None else run[::-1]
        x += [bands.line.windows[number].middle for number in (*run, *back, run[0])]
        y += [*(values[n] for n in run), *(closed_by[n] for n in back), None]
    return {"x": pd.Index(x).to_numpy(), "y": np.array(y, dtype=float)}


def _add_estimates(
    chart: Chart, bands: Bands, limits: Sequence[float], name: str, line: Any
) -> None:
    texts = []
    for run in bands.runs:
        texts += [sentences.hover(bands.line.windows[n], bands.found[n]) for n in run] + [""]
    # A window with no neighbour has no band, so it needs a marker.
    sizes = [size for run in bands.runs for size in [0 if len(run) > 1 else 7] * (len(run) + 1)]
    chart.add(
        name,
        "%{text}",
        **_along(bands, bands.estimates(limits)),
        text=[escape.plotly(each) for each in texts],
        mode="lines+markers",
        marker={"size": sizes},
        line=line,
    )


def _add_bands(chart: Chart, bands: Bands, limits: Sequence[float], prefix: str) -> None:
    for band, level in enumerate(bands.levels):
        lower, upper = bands.ends(band, limits).T
        chart.add(
            f"{prefix}FMB {words.percent(level)}",
            **_along(bands, lower, closed_by=upper),
            mode="none",
            fill="toself",
            fillcolor=faint(BLUE, 0.16 + 0.06 * band),
        )
    for side, ends in enumerate(bands.ends(-1, limits).T):
        chart.add(
            f"{prefix}Gaussian {words.percent(bands.levels[0])}",
            **_along(bands, ends),
            line=METHOD_LINES["gaussian"] | {"width": 1.4},
            legendgroup="gaussian",
            showlegend=not side,
        )
    _add_estimates(chart, bands, limits, f"{prefix}Estimate", METHOD_LINES["fmb"] | {"width": 2})


def _add_overlay(
    chart: Chart, bands: Bands, limits: Sequence[float], name: str, number: int
) -> None:
    style, (lower, upper) = other_line(number), bands.ends(0, limits).T
    chart.add(
        f"{name}, FMB {words.percent(bands.levels[0])}",
        **_along(bands, lower, closed_by=upper),
        line={"color": faint(style["color"], 0.6), "width": 1},
        fill="toself",
        fillcolor=faint(style["color"], 0.1),
    )
    _add_estimates(chart, bands, limits, f"{name}, Estimate", style)


def _add_gaps(chart: Chart, stocks: Sequence[Bands], limits: Sequence[float]) -> None:
    """Mark the open ends, and the windows that have no interval."""
    points: dict[str, list[dict[str, Any]]] = {NO_END: [], NO_FIT: []}
    for bands in stocks:
        for number, (window, found) in enumerate(zip(bands.line.windows, bands.found, strict=True)):
            if isinstance(found, str):
                marks = [(NO_FIT, 0, "x")] if number in bands.failed else []
            else:
                marks = [(NO_END, 0, "triangle-down")] if found[0].lower_open else []
                marks += [(NO_END, 1, "triangle-up")] if found[0].upper_open else []
            for name, side, symbol in marks:
                text = escape.plotly(sentences.hover(window, found))
                points[name].append(
                    {"x": window.middle, "y": limits[side], "text": text, "symbol": symbol}
                )
    for name, rows in points.items():
        if rows:
            frame = pd.DataFrame(rows)
            chart.add(
                name,
                "%{text}",
                x=frame.x.to_numpy(),
                y=frame.y.to_numpy(),
                text=frame.text.tolist(),
                mode="markers",
                marker={"symbol": frame.symbol.tolist(), "size": 7, "color": GREY},
                cliponaxis=False,
            )


def _add_volume(chart: Chart, line: Timeline) -> None:
    unit = facts.data_unit(line.volume)
    chart.axis("y2", f"Volume ({unit})" if unit else "Volume", domain=[0, 0.2], rangemode="tozero")
    for stretch in averaged_volume(line):
        chart.add(
            hover="Volume was about %{y:.3~s}"
            if stretch.max() > 1e4
            else "Volume was about %{y:.3~g}",
            x=stretch.index.to_numpy(),
            y=stretch.to_numpy(),
            yaxis="y2",
            line={"color": GREY, "width": 1},
            fill="tozeroy",
            fillcolor=faint(GREY, 0.25),
        )
    if marks := fault_marks(line):
        chart.add(
            FAULT,
            "%{text}",
            x=pd.Index([each.day for each in marks]).to_numpy(),
            y=np.zeros(len(marks)),
            yaxis="y2",
            text=[escape.plotly(each.text) for each in marks],
            mode="markers",
            marker={"symbol": "diamond", "size": 9, "color": OTHER_COLOURS[4]},
            cliponaxis=False,
        )
