"""The charts of a coverage study. In all of them a failed fit counts as a miss."""

import textwrap

import numpy as np
import pandas as pd

from fmb_core.arrays import Array
from fmb_core.present.drawing.chart import (
    GREY,
    GUIDE_LINE,
    METHOD_LINES,
    OTHER_COLOURS,
    Chart,
    Spec,
    faint,
    joined,
    other_line,
    padded,
)
from fmb_core.present.studies.paper import published_coverage
from fmb_core.present.text import escape, words
from fmb_core.studies import coverage_tests, published
from fmb_core.studies.results import Study

LATEST = 50
RED, PURPLE = OTHER_COLOURS[4], OTHER_COLOURS[2]
# Result: legend entry, colour and marker.
MISSES = {
    "too low": ("Too low", PURPLE, "triangle-left"),
    "too high": ("Too high", RED, "triangle-right"),
    "missed": ("Missed", RED, "diamond"),
    "failed": ("Failed fit", GREY, "x"),
}
TRUTH_LINE: Spec = {"color": GREY, "width": 2}
SMALLEST_PVALUE = 1e-4
PVALUE_AXIS: Spec = {
    "type": "log",
    "range": [-4.2, 0.1],
    "tickvals": [SMALLEST_PVALUE, 0.01, 1],
    "ticktext": ["≤ 0.0001", "0.01", "1"],
}
PANEL, PANEL_GAP = 225, 80
# The letters in a line of a panel's heading, and its height.
HEADING_WIDTH, HEADING_LINE = 21, 17


def method_lines(study: Study) -> dict[str, Spec]:
    """Return each method's line: the usual ones for FMB and the Gaussian, others for the rest."""
    usual = {label: METHOD_LINES[name] for name, label in words.METHODS.items()}
    others = [each.label for each in study.methods if each.label not in usual]
    lines = usual | {label: other_line(number) for number, label in enumerate(others)}
    return {each.label: lines[each.label] for each in study.methods}


def stack(study: Study, level: float) -> Chart:
    """Draw each method's latest intervals against the truth; for regions, the truth's p-values.

    Where each sample has a truth of its own, its interval is drawn as the distance from that.
    """
    parameter, lines = study.methods[0].parameter, method_lines(study)
    frames = {label: study.samples(label, level).rename(lambda i: i + 1) for label in lines}
    own = bool(parameter) and study.design.question == "period"
    latest = {
        label: frame.tail(LATEST).assign(origin=lambda each: each["truth"] if own else 0.0)
        for label, frame in frames.items()
    }
    columns = min(len(lines), 2)
    rows = -(-len(lines) // columns)
    headings = {label: textwrap.wrap(label, HEADING_WIDTH) for label in lines}
    extra = HEADING_LINE * (max(map(len, headings.values())) - 1)
    gap = PANEL_GAP + extra
    plot = rows * PANEL + (rows - 1) * gap
    chart = Chart("Samples against the truth", height=plot + 119 + extra)
    chart.layout["margin"]["t"] = 70 + extra
    chart.layout["legend"] |= {"y": 1 + (42 + extra) / plot}
    x_title = "p-value of the truth"
    if parameter:
        # Two panels share a phone's width, which leaves no room for a symbol's meaning.
        quantity = study.design.model.describe(parameter)
        x_title = words.label(quantity) if quantity.unit == "observations" else quantity.symbol
    truth = study.design.true_value(parameter) if parameter else 1 - level
    name = f"Truth, {truth:.3g}" if parameter else f"{words.percent(level)} level"
    if own:
        x_title = f"{x_title} − truth"
        truth, name = 0.0, "Truth"
    limits = _limits(pd.concat(latest), truth) if parameter else [SMALLEST_PVALUE, 1.0]
    cells = chart.grid(rows, columns, (0.06, gap / plot))
    for number, (label, cell) in enumerate(zip(lines, cells, strict=False)):
        axes, frame = {"xaxis": f"x{cell}", "yaxis": f"y{cell}"}, latest[label]
        for result, part in frame.groupby("result"):
            _add_samples(chart, part, str(result), lines[label], limits, bool(parameter), axes)
        chart.rule(f"x{cell}", truth, line=TRUTH_LINE)
        scale = {"range": limits, "nticks": 5} if parameter else PVALUE_AXIS
        lowest = number >= len(lines) - columns
        chart.axis(f"x{cell}", x_title if lowest else "", showgrid=False, **scale)
        chart.axis(
            f"y{cell}",
            "" if number % columns else "The latest samples",
            range=[frame.index[0] - 1, frame.index[-1] + 1],
            showgrid=False,
            showticklabels=not number % columns,
        )
        covered = (frames[label]["result"] == "covered").sum()
        place = {"xref": f"x{cell} domain", "yref": f"y{cell} domain", "x": 0.5, "y": 1}
        font = {"size": 14, "color": lines[label]["color"], "weight": 600}
        for line, text in enumerate(reversed(headings[label])):
            chart.label(text, yanchor="bottom", yshift=20 + HEADING_LINE * line, font=font, **place)
        chart.label(f"{covered:,} of {len(study):,} cover", yanchor="bottom", **place)
    for cell in cells[len(lines) :]:
        del chart.layout[f"xaxis{cell}"], chart.layout[f"yaxis{cell}"]
    chart.add(name, x=[None], y=[None], line=TRUTH_LINE, legendrank=1)
    chart.layout["showlegend"] = True
    chart.numbers = lambda: pd.concat(frames, names=["method", "sample"]).reset_index()
    return chart


def running(study: Study, level: float) -> Chart:
    """Draw coverage as the samples come in, over the band that chance allows an exact method."""
    chart = Chart("Running coverage", "Samples so far", "Coverage so far", _height(study))
    counts = np.arange(1, len(study) + 1)
    low, high = coverage_tests.chance_band(level, counts)
    _add_band(chart, counts, low, high)
    # The first few samples swing from 0 to 1 and would squash the rest.
    settled, seen = slice(min(len(study) // 4, 30), None), []
    for label, line in method_lines(study).items():
        coverage = np.cumsum(coverage_tests.hits(study, label, level)) / counts
        hover = f"{escape.plotly(label)} covered in %{{y:.1%}} of the first %{{x}} samples"
        chart.add(label, hover, x=counts, y=coverage, line=line)
        seen.append(coverage[settled])
    chart.rule("y", level)
    chart.axis("y", tickformat=".0%", range=padded(low[settled], high[settled], *seen))
    return chart


def calibration(study: Study) -> Chart:
    """Draw actual against stated coverage at every level, with the paper's figures as points."""
    chart = Chart(
        "Actual against stated coverage", "Stated level", "Actual coverage", _height(study)
    )
    levels, lines = np.arange(1, 100) / 100, method_lines(study)
    _add_band(chart, levels, *coverage_tests.chance_band(levels, len(study)))
    chart.add(x=[0, 1], y=[0, 1], line=GUIDE_LINE)
    for method in study.methods:
        label = method.label
        hover = (
            f"At a stated %{{x:.0%}}, {escape.plotly(label)} covered in %{{y:.1%}} of the samples"
        )
        chart.add(label, hover, x=levels, y=study.coverage(label, levels), line=lines[label])
        printed = [published_coverage(study.design, method, each) for each in published.LEVELS]
        if None not in printed:
            chart.add(
                f"{label}, published",
                f"At a stated %{{x:.0%}}, the paper prints %{{y:.0%}} for {escape.plotly(label)}",
                x=published.LEVELS,
                y=printed,
                mode="markers",
                marker={"symbol": "circle-open", "size": 8, "color": lines[label]["color"]},
                showlegend=False,
            )
    for axis in "xy":
        chart.axis(axis, tickformat=".0%", range=[0, 1.02])
    return chart


def _height(study: Study) -> int:
    """Leave room for a legend that takes a line for each method in a narrow column."""
    return 280 + 25 * len(study.methods)


def _add_band(chart: Chart, x: np.ndarray, low: Array, high: Array) -> None:
    chart.add(
        "Where chance keeps an exact method",
        x=np.r_[x, x[::-1]],
        y=np.r_[low, high[::-1]],
        fill="toself",
        fillcolor=faint(GREY, 0.2),
        line={"width": 0},
        legendrank=2000,
    )


def _drawn(samples: pd.DataFrame) -> pd.DataFrame:
    return samples[["lower", "estimate", "upper"]].sub(samples["origin"], axis=0)


def _limits(samples: pd.DataFrame, truth: float) -> list[float]:
    """Return a range for the intervals that a few very long ones cannot stretch."""
    finite = _drawn(samples).replace([-np.inf, np.inf], np.nan)
    ends = [finite["lower"].quantile(0.05), finite["upper"].quantile(0.95)]
    return padded(ends, finite["estimate"], [truth])


def _add_samples(
    chart: Chart,
    part: pd.DataFrame,
    result: str,
    line: Spec,
    limits: list[float],
    intervals: bool,
    axes: Spec,
) -> None:
    """Draw the samples of one method that had one result."""
    name, colour, symbol = MISSES.get(result, ("", line["color"], "circle"))
    numbers = part.index.to_numpy()
    if intervals:
        ends = np.clip(_drawn(part)[["lower", "upper"]].to_numpy(), limits[0], limits[1])
        bars = joined([np.column_stack([e, [n, n]]) for e, n in zip(ends, numbers, strict=True)])
        style = (
            {"color": colour, "width": 3} if name else {"color": faint(colour, 0.65), "width": 2}
        )
        chart.add(x=bars[:, 0], y=bars[:, 1], line=style, **axes)
        at = _drawn(part)["estimate"].fillna(np.mean(limits))
        found = [_ends(*each) for each in part[["lower", "upper", "truth"]].to_numpy()]
    else:
        at = part["pvalue"].fillna(0.0).clip(lower=SMALLEST_PVALUE)
        found = [f"p {words.pvalue(each)}" for each in part["pvalue"]]
    outcome = "covers the truth" if not name else "misses" if not intervals else f"is {result}"
    chart.add(
        name,
        "Sample %{y} could not be fitted"
        if result == "failed"
        else f"Sample %{{y}} {outcome}: %{{text}}",
        x=at.to_numpy(),
        y=numbers,
        text=found,
        mode="markers",
        marker={"color": colour, "symbol": symbol, "size": 11 if name else 4 if intervals else 6},
        showlegend=bool(name) and all(trace["name"] != name for trace in chart.traces),
        legendgroup=result,
        legendrank=2 + [*MISSES, result].index(result),
        **axes,
    )


def _ends(lower: float, upper: float, truth: float) -> str:
    if np.isnan(lower):
        return "the interval is empty"
    ends = ("no end" if np.isinf(e) else words.number(e, digits=3) for e in (lower, upper))
    return f"{' to '.join(ends)}, against {truth:.3g}"
