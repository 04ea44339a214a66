"""The Atlas: a survey as a heat map of stocks by periods."""

import math
import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd

from fmb_core.analysis.survey_results import MEDIAN, WAITING, Survey
from fmb_core.present.comparisons import atlas_words
from fmb_core.present.comparisons.atlas_colours import Colouring, Scale
from fmb_core.present.drawing.chart import GREY, Chart, Spec, faint, joined
from fmb_core.present.text import escape, words

ROW_HEIGHT, SHORT_ROW_HEIGHT, FRAME_HEIGHT = 34, 26, 150
# A tall map repeats its periods, so that they are in sight wherever it is scrolled to.
ROWS_PER_BLOCK = 20
# Plotly is slow to set thousands of numbers, so a taller map leaves them to the hover.
MOST_NUMBERED_ROWS = 40
HOVER_WIDTH, TITLE_WIDTH, MOST_LABELS = 56, 44, 15
OUTLINE = "#e8336d"
_MARK: Spec = {"size": 6, "color": "#ffffff", "line": {"color": "#1c2230", "width": 1}}
_CROSS: Spec = {"symbol": "x-thin", "size": 7, "line": {"color": GREY, "width": 1.5}}
_GLYPHS = {"square": "□", "circle": "○", "diamond": "◇", "x-thin": "×"}
STANDS = "Stands out from chance"
_CORNERS = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]) / 2


def heat_map(survey: Survey, colouring: Colouring, current: str = "") -> Chart:
    """Draw a row for each stock, with the `current` one in bold, under the median's row.

    A coloured cell's `customdata` is its period, for a change the one before, and its stocks.
    """
    cells, periods, names = colouring.cells, list(survey.periods), list(survey.volumes)
    is_median = cells["is_median"] if "is_median" in cells else pd.Series(False, cells.index)
    first = int(is_median.any())
    rows = cells["stock"].map({name: first + row for row, name in enumerate(names)})
    rows = rows.mask(is_median, 0).to_numpy(dtype=int)
    lines = np.arange(first + len(names))
    lines += lines // ROWS_PER_BLOCK
    x = cells["period"].map({label: column for column, label in enumerate(periods)})
    cells = cells.assign(x=x.astype(int), y=lines[rows])
    row_height = ROW_HEIGHT if len(lines) <= 10 else SHORT_ROW_HEIGHT
    chart = Chart(
        colouring.scale.title, height=FRAME_HEIGHT + row_height * max(int(lines[-1]) + 1, 5)
    )
    _add_colours(chart, cells, colouring.scale, (lines[-1] + 1, len(periods)))
    _add_marks(chart, cells)
    # A heat map reports no clicks, so an invisible point in each cell takes them, and the hovers.
    chart.add(
        hover="%{text}",
        x=cells["x"].to_numpy(),
        y=cells["y"].to_numpy(),
        text=list(
            map(
                _hover,
                cells["stock"].tolist(),
                cells["period"].tolist(),
                atlas_words.hovers(colouring),
            )
        ),
        customdata=_addresses(cells),
        mode="markers",
        # Plotly finds the points that it does not draw, and drawing thousands is slow.
        marker={"size": 4, "opacity": 0, "maxdisplayed": 1},
    )
    labels = [escape.plotly(words.shortened(name, 18)) for name in names]
    labels = [f"<b>{a}</b>" if b == current else a for a, b in zip(labels, names, strict=True)]
    if first:
        labels.insert(0, f"<i>{MEDIAN}</i>")
        chart.rule("y", 0.5, line={"color": GREY, "width": 2})
    _lay_out(chart, [_brief(label) for label in periods], lines.tolist(), labels)
    chart.numbers = colouring.numbers.copy
    return chart


def key_in_words(colouring: Colouring) -> str:
    """Return the legend as text, for above a map that is too tall to show both at once."""
    marks = [mark for mark in _marks(colouring.cells) if mark.marker["symbol"] in _GLYPHS]
    entries = [f"{_GLYPHS[mark.marker['symbol']]} {mark.name.lower()}" for mark in marks]
    if colouring.cells["outlined"].any():
        entries.append(f"outlined: {STANDS.lower()}")
    return "; ".join(entries)


@dataclass(frozen=True, eq=False)
class _Mark:
    """A sign in some cells, and its distance from their centres."""

    name: str
    cells: pd.Series
    marker: Spec
    offset: tuple[float, float] = (0, 0)


def _marks(cells: pd.DataFrame) -> list[_Mark]:
    """Return the marks that these cells need. None is a triangle, which would read as a rise."""
    shown, waiting = cells["value"].notna(), cells["problem"] == WAITING.problem
    warned = cells["warnings"] != ""
    marks = [
        _Mark("Warning", shown & warned, _MARK | {"symbol": "square"}, (0.3, -0.32)),
        _Mark("Open end", shown & cells["open"], _MARK | {"symbol": "circle"}, (0.3, 0.32)),
        _Mark(
            "Part of the period",
            shown & cells["is_partial"],
            _MARK | {"symbol": "diamond"},
            (-0.3, -0.32),
        ),
        _Mark("No result", ~shown & ~waiting, _CROSS),
        _Mark("Not fitted yet", waiting, {"symbol": "hexagon", "size": 4, "color": GREY}),
    ]
    return [mark for mark in marks if mark.cells.any()]


def _addresses(cells: pd.DataFrame) -> list[list[str]]:
    periods, stocks = cells["period"].tolist(), [[name] for name in cells["stock"].tolist()]
    befores = [""] * len(cells)
    if "before" in cells:
        befores = cells["before"].tolist()
        stocks = [
            list(members) if is_median else own
            for own, is_median, members in zip(
                stocks, cells["is_median"], cells["stocks"], strict=True
            )
        ]
    return [
        [period, before, *names] if shown else []
        for period, before, names, shown in zip(
            periods, befores, stocks, cells["value"].notna().tolist(), strict=True
        )
    ]


def _add_colours(chart: Chart, cells: pd.DataFrame, scale: Scale, shape: tuple[int, int]) -> None:
    values, texts = np.full(shape, np.nan), np.full(shape, "", dtype=object)
    shown = cells[cells["value"].notna()]
    values[shown["y"], shown["x"]], texts[shown["y"], shown["x"]] = shown["value"], shown["text"]
    numbers: Spec = {"text": texts.tolist(), "texttemplate": "%{text}"}
    title = textwrap.wrap(scale.title, TITLE_WIDTH)
    # A colour bar's own title runs into the bar, so the axis under it names the colours.
    chart.layout["xaxis"]["title"] = {"text": "<br>".join(map(escape.plotly, title)), "standoff": 6}
    chart.layout["margin"] = {"l": 10, "r": 10, "t": 78 + 20 * len(title), "b": 34, "pad": 2}
    chart.add(
        type="heatmap",
        z=np.clip(values, scale.low, scale.high),
        zmin=scale.low,
        zmax=scale.high,
        **(numbers if shape[0] <= MOST_NUMBERED_ROWS else {}),
        colorscale=scale.colours,
        colorbar=_colour_bar(scale),
        showscale=not shown.empty,
        xgap=1,
        ygap=1,
    )


def _colour_bar(scale: Scale) -> Spec:
    bar = {"orientation": "h", "thickness": 10, "lenmode": "pixels", "len": 234, "outlinewidth": 0}
    bar |= {"x": 0.5, "xanchor": "center", "xpad": 0}
    bar |= {"y": 1, "yanchor": "top", "yref": "container", "ypad": 2, "tickangle": 0}
    if scale.ticks:
        bar |= {"tickvals": list(scale.ticks), "ticktext": list(scale.ticks.values())}
    return bar


def _add_marks(chart: Chart, cells: pd.DataFrame) -> None:
    places, steady = cells[["x", "y"]].to_numpy(), {"marker": {"opacity": 1}}
    for mark in _marks(cells):
        x, y = (places[mark.cells.to_numpy()] + mark.offset).T
        chart.add(mark.name, x=x, y=y, mode="markers", marker=mark.marker, unselected=steady)
    if cells["outlined"].any():
        x, y = joined([_CORNERS + each for each in places[cells["outlined"].to_numpy()]]).T
        chart.add(STANDS, x=x, y=y, line={"color": OUTLINE, "width": 2.5})


def _brief(period: str) -> str:
    """Write "2004 to 2007" as "2004–07", which fits over a column."""
    return re.sub(r"^([0-9]{4}) to [0-9]{2}([0-9]{2})$", r"\1–\2", period)


def _lay_out(chart: Chart, periods: Sequence[str], lines: list[int], names: list[str]) -> None:
    fixed: Spec = {"fixedrange": True, "showgrid": False}
    columns = range(0, len(periods), math.ceil(len(periods) / MOST_LABELS))
    ticks = {"tickvals": list(columns), "ticktext": [escape.plotly(periods[x]) for x in columns]}
    chart.axis("x", None, range=[-0.5, len(periods) - 0.5], side="top", **ticks, **fixed)
    chart.axis("x", autotickangles=[0, 90])
    chart.axis("y", range=[lines[-1] + 0.5, -0.5], tickvals=lines, ticktext=names, **fixed)
    for line in sorted(set(range(lines[-1])) - set(lines)):
        for column in columns[::2]:
            chart.label(periods[column], x=column, y=line)
    chart.layout |= {
        "plot_bgcolor": faint(GREY, 0.07),
        "dragmode": False,
        "hoverdistance": 60,
        "hoverlabel": {"align": "left"},
        "legend": {
            "orientation": "h",
            "x": 0,
            "y": 0,
            "yanchor": "top",
            "itemclick": False,
            "bgcolor": faint(GREY, 0),
        },
        "showlegend": True,
    }


def _hover(stock: str, period: str, lines: list[str]) -> str:
    return "<br>".join([f"<b>{_wrapped(stock)}, {_wrapped(period)}</b>", *map(_wrapped, lines)])


@lru_cache(maxsize=1024)
def _wrapped(line: str) -> str:
    parts = textwrap.wrap(line, HOVER_WIDTH) if len(line) > HOVER_WIDTH else [line]
    return "<br>".join(map(escape.plotly, parts))
