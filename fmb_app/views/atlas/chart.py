"""The heat map of stocks by years."""

import math
import textwrap
from collections.abc import Sequence

import numpy as np

from fmb_app.views.atlas.colourings import USUAL_ALPHA, Colouring, Scale
from fmb_app.views.atlas.grid import WAITING, Cell, Change, Grid
from fmb_core.present import escape, words
from fmb_core.present.bands import interval_hover
from fmb_core.present.chart import GREY, Chart, Spec, faint, joined

TITLE = "Atlas"
ROW_HEIGHT, SHORT_ROW_HEIGHT, FRAME_HEIGHT = 34, 26, 150
# A tall map repeats its years, so that they are in sight wherever it is scrolled to.
ROWS_PER_BLOCK = 20
HOVER_WIDTH, TITLE_WIDTH, MOST_YEAR_LABELS = 52, 44, 15
OUTLINE = "#e8336d"
_MARK: Spec = {"size": 7, "color": "#ffffff", "line": {"color": "#1c2230", "width": 1}}
_GLYPHS = {"Warning": "△", "Open end": "○", "No result": "×", "Not fitted yet": "•"}
_CORNERS = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]) / 2

Placed = tuple[Cell, int]


def heat_map(grid: Grid, colouring: Colouring, current: str = "") -> Chart:
    """Draw the grid, with the `current` stock in bold.

    A fitted cell's `customdata` is its stock and its year.
    """
    lines = [number + number // ROWS_PER_BLOCK for number in range(len(grid.rows))]
    placed = [(cell, line) for row, line in zip(grid.rows, lines, strict=True) for cell in row]
    values = np.full((lines[-1] + 1, len(grid.years)), np.nan)
    for cell, line in placed:
        if cell.intervals:
            values[line, cell.year - grid.years.start] = colouring.value(cell)
    row_height = ROW_HEIGHT if len(lines) <= 10 else SHORT_ROW_HEIGHT
    chart = Chart(TITLE, height=FRAME_HEIGHT + row_height * len(values))
    _add_colours(chart, grid, placed, values, colouring)
    _add_marks(chart, placed, values, grid.years.start, colouring)
    outlines = [
        _CORNERS + np.array([cell.year, line])
        for row, line in zip(grid.rows, lines, strict=True)
        for cell in colouring.outlined(row)
    ]
    if outlines:
        x, y = joined(outlines).T
        chart.add(colouring.outline, x=x, y=y, line={"color": OUTLINE, "width": 2.5})
    # A heat map reports no clicks, so an invisible point in each cell takes them, and the hovers.
    chart.add(
        hover="%{text}",
        x=[cell.year for cell, _ in placed],
        y=[line for _, line in placed],
        text=[_hover(cell, colouring, judged=grid.complete) for cell, _ in placed],
        customdata=[[cell.stock, str(cell.year)] if cell.intervals else [] for cell, _ in placed],
        mode="markers",
        marker={"size": 4, "opacity": 0},
    )
    _lay_out(chart, grid, lines, current)
    chart.numbers = grid.numbers
    return chart


def key_in_words(chart: Chart) -> str:
    """Return the legend as text, for above a map that is too tall to show both at once."""
    names = (escape.unplotly(trace["name"]) for trace in chart.traces if trace["name"])
    return "; ".join(f"{_GLYPHS.get(name, 'outlined:')} {name.lower()}" for name in names)


def _add_colours(
    chart: Chart, grid: Grid, placed: Sequence[Placed], values: np.ndarray, colouring: Colouring
) -> None:
    texts = np.full(values.shape, "", dtype=object)
    for cell, line in placed:
        if not math.isnan(values[line, column := cell.year - grid.years.start]):
            texts[line, column] = colouring.text(cell)
    known = values[~np.isnan(values)]
    scale = colouring.scale(known if len(known) else np.zeros(1))
    title = textwrap.wrap(scale.title, TITLE_WIDTH)
    # A colour bar's own title runs into the bar, so the axis under it names the colours.
    chart.layout["xaxis"]["title"] = {"text": "<br>".join(map(escape.plotly, title)), "standoff": 6}
    chart.layout["margin"] = {"l": 10, "r": 10, "t": 78 + 20 * len(title), "b": 34, "pad": 2}
    chart.add(
        type="heatmap",
        x=list(grid.years),
        y=list(range(len(values))),
        z=np.clip(values, scale.low, scale.high),
        zmin=scale.low,
        zmax=scale.high,
        text=texts.tolist(),
        texttemplate="%{text}",
        colorscale=scale.colours,
        colorbar=_colour_bar(scale),
        showscale=bool(len(known)),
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


def _add_marks(
    chart: Chart, placed: Sequence[Placed], values: np.ndarray, first: int, colouring: Colouring
) -> None:
    def mark(name: str, cells: Sequence[Placed], offset: tuple[float, float], marker: Spec) -> None:
        if cells:
            x, y = np.array([(cell.year, line) for cell, line in cells]).T
            x, y = x + offset[0], y + offset[1]
            steady = {"marker": {"opacity": 1}}
            chart.add(name, x=x, y=y, mode="markers", marker=marker, unselected=steady)

    shown: list[Placed] = []
    blank: list[Placed] = []
    for cell, line in placed:
        (blank if math.isnan(values[line, cell.year - first]) else shown).append((cell, line))
    warned = [each for each in shown if colouring.is_warned(each[0])]
    mark("Warning", warned, (0.3, -0.32), _MARK | {"symbol": "triangle-up"})
    mark("Open end", [each for each in shown if each[0].is_open], (0.3, 0.32), _MARK | {"size": 6})
    cross = {"symbol": "x-thin", "size": 7, "line": {"color": GREY, "width": 1.5}}
    mark("No result", [each for each in blank if each[0].observations], (0, 0), cross)
    waiting = [each for each in blank if each[0].is_waiting]
    mark("Not fitted yet", waiting, (0, 0), {"size": 4, "color": GREY})


def _lay_out(chart: Chart, grid: Grid, lines: Sequence[int], current: str) -> None:
    names = {row[0].stock: escape.plotly(_shortened(row[0].name)) for row in grid.rows}
    fixed: Spec = {"fixedrange": True, "showgrid": False}
    years = [grid.years.start - 0.5, grid.years.stop - 0.5]
    chart.axis("x", None, range=years, side="top", tickformat="d", **fixed)
    chart.axis("x", dtick=_year_step(grid), autotickangles=[0, 90])
    chart.axis(
        "y",
        range=[lines[-1] + 0.5, -0.5],
        tickvals=lines,
        ticktext=[f"<b>{name}</b>" if stock == current else name for stock, name in names.items()],
        **fixed,
    )
    for line in sorted(set(range(lines[-1])) - set(lines)):
        for year in (year for year in grid.years if year % (2 * _year_step(grid)) == 0):
            chart.label(str(year), x=year, y=line)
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


def _year_step(grid: Grid) -> int:
    return math.ceil(len(grid.years) / MOST_YEAR_LABELS)


def _hover(cell: Cell, colouring: Colouring, *, judged: bool) -> str:
    lines = [cell.problem or WAITING]
    if cell.intervals:
        first = cell.intervals[0]
        estimate = words.number(first.estimate, words.scale_of(first), 3)
        lines = [
            f"{colouring.title} is {estimate}, from {cell.observations:,} {colouring.time_unit}.",
            *(f"T{interval_hover(each)[1:]}." for each in cell.intervals),
            _change_in_words(cell.change, judged=judged),
            f"Warning: {cell.warnings}." * bool(cell.warnings),
        ]
    return "<br>".join([f"<b>{escape.plotly(cell.title)}</b>", *map(_wrapped, filter(None, lines))])


def _wrapped(line: str) -> str:
    parts = textwrap.wrap(line, HOVER_WIDTH) if len(line) > HOVER_WIDTH else [line]
    return "<br>".join(map(escape.plotly, parts))


def _change_in_words(change: Change | str, *, judged: bool) -> str:
    if isinstance(change, str):
        return change
    verdict = ""
    if judged and change.pvalue < USUAL_ALPHA:
        verdict = " It stands." if change.discovered else " Among so many tests it could be chance."
    return (
        f"The {'rise' if change.rose else 'fall'} from the year before has p "
        f"{words.pvalue(change.pvalue)}.{verdict}"
        + " That year has a warning."
        * bool(change.earlier_warnings)
    )


def _shortened(name: str, longest: int = 18) -> str:
    return name if len(name) <= longest else f"{name[: longest // 2]}…{name[-longest // 2 + 1 :]}"
