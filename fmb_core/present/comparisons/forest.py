"""Many intervals at once: a forest plot, and a ribbon through the years."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from fmb_core.errors import FitError
from fmb_core.inference.curves.curve import Curve
from fmb_core.inference.curves.interval import Interval
from fmb_core.inference.differences.copula import ChangeCurve
from fmb_core.models.quantities import Quantity
from fmb_core.present.drawing import bands
from fmb_core.present.drawing.chart import BLUE, GREY, METHOD_LINES, Chart, faint, padded
from fmb_core.present.fits.curves import shade_inadmissible
from fmb_core.present.text import escape, words
from fmb_core.present.text.extremes import WARNING_SIGN, mark

ROW_HEIGHT, TALL_ROW, FRAME_HEIGHT = 23, 34, 125
# Fewer rows than this get more room, of which a phone's legend takes much.
ROOMY = 12
ONE_LINE, LONGEST_LINE = 22, 34
MOST_NAMED = 8
MARKERS = {"fmb": "circle", "gaussian": "square"}


@dataclass(frozen=True)
class Row:
    """One result: FMB's interval and the Gaussian's.

    Attributes
    ----------
    centres
        Where each curve peaks: at the estimate, unless a reader would see the two apart.
    warnings, published
        The fit's warnings in a few words, and an estimate from the literature.
    """

    label: str
    intervals: tuple[Interval, ...]
    centres: tuple[float, ...]
    is_median: bool = False
    warnings: str = ""
    published: float | None = None

    @property
    def centre(self) -> float:
        """Where the first curve peaks."""
        return self.centres[0]

    @classmethod
    def of(cls, label: str, curve: Curve, level: float, **more: Any) -> Self:
        """Read a curve and its Gaussian twin."""
        both = [each for each in (curve, curve.gaussian) if each]
        centres = (
            each.estimate if words.off_centre(each) is None else each.quantile(0.5) for each in both
        )
        is_median = isinstance(curve, ChangeCurve) and curve.is_median
        intervals = tuple(each.interval(level) for each in both)
        return cls(label, intervals, tuple(map(float, centres)), is_median, **more)


@dataclass(frozen=True)
class Rows:
    """The rows that could be read at one level, and the reason for each that could not."""

    found: list[Row]
    left_out: dict[str, str]

    @classmethod
    def read(cls, labels: Iterable[str], row_of: Callable[[str], Row]) -> Self:
        """Make each label's row. One that fails does not stop the rest, unless all do."""
        found, errors = [], {}
        for label in labels:
            try:
                found.append(row_of(label))
            except FitError as error:
                errors[label] = error
        if not found:
            raise next(iter(errors.values()))
        return cls(found, {label: str(error) for label, error in errors.items()})

    @property
    def warnings(self) -> str:
        """The sentence that explains the rows' warning signs."""
        warned = [f"{row.label}: {row.warnings}" for row in self.found if row.warnings]
        return f"{WARNING_SIGN} {_first_few(warned, '; ')}." if warned else ""


def say_left_out(reasons: Mapping[str, str]) -> str:
    """Give each reason once, with the labels that it applies to."""
    labels: dict[str, list[str]] = {}
    for label, reason in reasons.items():
        labels.setdefault(reason, []).append(label)
    return _first_few([f"{_first_few(those, '; ')}: {why}" for why, those in labels.items()], " ")


def _first_few(items: Sequence[str], separator: str) -> str:
    more = [f"and {len(items) - MOST_NAMED} more"] if len(items) > MOST_NAMED else []
    return separator.join([*items[:MOST_NAMED], *more])


def forest(title: str, x_title: str, rows: Sequence[Row], quantity: Quantity) -> Chart:
    """Draw a line for each row, FMB above Gaussian. A median stands out, as in a meta-analysis."""
    labels = [_tick(row) for row in rows]
    each_row = TALL_ROW if any("<br>" in each for each in labels) else ROW_HEIGHT
    height = FRAME_HEIGHT + each_row * len(rows) + 12 * max(ROOMY - len(rows), 0)
    chart = Chart(title, x_title, height=height)
    intervals = [each for row in rows for each in row.intervals]
    if intervals[0].kind == "difference":
        limits, log = padded(bands.common_range(intervals), [0], share=0.01), False
        chart.axis("x", range=limits)
        chart.rule("x", 0, line={"color": GREY, "width": 1.5})
    else:
        limits, log = _set_range(chart, "x", intervals, quantity)
    for method in words.METHODS:
        _add_intervals(chart, method, rows, limits, log)
    printed = {y: row.published for y, row in enumerate(rows) if row.published is not None}
    if printed:
        marker = {"symbol": "line-ns-open", "size": 16, "color": GREY, "line": {"width": 2}}
        points = {"x": [*printed.values()], "y": [*printed], "mode": "markers", "marker": marker}
        chart.add("Published estimate", "The paper's estimate is %{x:.3f}", **points)
    for y, row in enumerate(rows):
        if row.is_median:
            labels[y] = f"<b>{labels[y]}</b>"
            chart.shade("y", y - 0.5, y + 0.5)
            chart.layout["shapes"][-1]["fillcolor"] = faint(BLUE, 0.1)
    bands.explain_arrows(chart, intervals, limits, "right", log=log)
    chart.axis("x", showgrid=True)
    ticks = {"tickvals": list(range(len(rows))), "ticktext": labels}
    chart.axis("y", None, range=[len(rows) - 0.4, -0.6], showgrid=False, **ticks)
    return chart


def _tick(row: Row) -> str:
    """Put a long period under its stock, or it would leave a phone no room for the plot."""
    parts = row.label.rsplit(", ", 1) if len(row.label) > ONE_LINE else [row.label]
    lines = (escape.plotly(words.shortened(each, LONGEST_LINE)) for each in parts)
    return "<br>".join(lines) + mark(row.warnings)


def _add_intervals(
    chart: Chart, method: str, rows: Sequence[Row], limits: list[float], log: bool
) -> None:
    x, y, symbols, sizes, texts = [], [], [], [], []
    is_fmb = method == "fmb"
    line = METHOD_LINES[method]
    for position, row in enumerate(rows):
        for interval, centre in zip(row.intervals, row.centres, strict=True):
            if interval.method != method:
                continue
            below, above = bands.end_kinds(interval, limits, log=log)
            centre = centre if limits[0] <= centre <= limits[1] else np.nan
            x += [*bands.drawn_ends(interval, limits, log=log), np.nan, centre, np.nan]
            y += [position + (-0.17 if is_fmb else 0.17)] * 5
            shape = "diamond-wide" if row.is_median else MARKERS[method]
            symbols += [bands.arrow(below, "left"), bands.arrow(above, "right"), *[shape] * 3]
            size = 14 if row.is_median and is_fmb else 6
            sizes += [9 if below else 0, 9 if above else 0, 0, size, 0]
            texts += [escape.plotly(f"{row.label}: {bands.interval_hover(interval)}")] * 5
            name = f"{words.method_of(interval)} {words.percent(interval.level)}"
    if x:
        outline = {"width": 1, "color": line["color"]}
        chart.add(
            name,
            "%{text}",
            x=x,
            y=y,
            text=texts,
            mode="lines+markers",
            line=line if is_fmb else line | {"dash": "5px,3px"},
            marker={"symbol": symbols, "size": sizes, "opacity": 1, "line": outline},
            cliponaxis=False,
        )


def ribbon(title: str, y_title: str, rows: Sequence[Row], quantity: Quantity) -> Chart:
    """Draw rows that are labelled with years as a band, broken where a year is missing."""
    chart = Chart(title, "Year", y_title)
    done = {int(row.label): row for row in rows}
    intervals = [each for row in rows for each in row.intervals]
    limits, log = _set_range(chart, "y", intervals, quantity)
    years = list(range(min(done), max(done) + 1))
    pairs = [done[year].intervals if year in done else None for year in years]
    bands.add_band(chart, years, pairs, limits, "In %{x}", log=log)
    bands.explain_arrows(chart, intervals, limits, "up", log=log)
    if warned := [row for row in rows if row.warnings]:
        low, high = chart.layout["yaxis"]["range"]
        chart.axis("y", range=[low - 0.08 * (high - low), high])
        place = {"y": 0, "yref": "y domain", "yanchor": "bottom"}
        for row in warned:
            hover = escape.plotly(row.warnings)
            chart.label(WARNING_SIGN, hovertext=hover, x=int(row.label), **place)
    chart.axis("x", dtick=1 if len(years) < 8 else None, tickformat="d")
    return chart


def _set_range(
    chart: Chart, axis: str, intervals: Sequence[Interval], quantity: Quantity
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
