"""Confidence curves: one parameter by two methods, or by one method in several cases."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fmb_core.arrays import Array
from fmb_core.inference.curves.curve import Curve
from fmb_core.inference.curves.interval import Interval, Side
from fmb_core.inference.curves.transformed import TransformedCurve
from fmb_core.inference.fit import Fit
from fmb_core.models.quantities import Quantity
from fmb_core.present import facts
from fmb_core.present.drawing.chart import (
    BLUE,
    GREY,
    METHOD_LINES,
    SCREEN_ONLY,
    Chart,
    Spec,
    faint,
    other_line,
    padded,
)
from fmb_core.present.text import escape, words


class Form(NamedTuple):
    """A way to draw a confidence distribution. `method` names the `Curve` method that gives it."""

    label: str
    y_title: str
    method: str
    hover: str


FORMS = {
    "curve": Form("Curve", "Two-sided p-value", "pvalue", "has a p-value of %{y:.3f}"),
    "cdf": Form("Distribution", "Confidence", "cdf", "or less has confidence %{y:.1%}"),
    "density": Form("Density", "Confidence density", "density", "has density %{y:.3g}"),
    "svalue": Form(
        "S-value", "S-value (bits)", "svalue", "has %{y:.1f} bits of evidence against it"
    ),
}
POINTS = 240
LARGEST_SVALUE = 10
# A half-life's upper end can be vast or infinite. The view stops at this many times its middle.
LONGEST_VIEW = 12
# What must be seen takes at least this share of a steady range.
LEAST_SHARE = 0.2
RAW = "Raw FMB curve"
BEFORE = "Before"
INADMISSIBLE = "Inadmissible"


def view_range(curves: Sequence[Curve], level: float, *extra: float) -> list[float]:
    """Return a range that shows every curve's interval and some of its tails."""
    tail = min((1 - level) / 2, 0.025)
    if all(isinstance(curve, TransformedCurve) for curve in curves):
        return [0.0, 1.15 * max(*(_longest_shown(curve, tail) for curve in curves), *extra, 0.5)]
    ends = [
        np.clip(curve.quantile([tail, 1 - tail]), curve.values[0], curve.values[-1])
        for curve in curves
    ]
    return padded(*ends, [curve.estimate for curve in curves], extra, share=0.2)


def steady_range(
    curves: Sequence[Curve], level: float, quantity: Quantity, value: float | None = None
) -> list[float]:
    """Return a range for these curves that most other years of the stock would share.

    It takes in a hypothesised `value`, unless that is so far off as to squeeze the curves.
    """
    needed = view_range(curves, level)
    reach = padded(needed, share=1.5)
    if value is not None and reach[0] < value < reach[1]:
        needed = view_range(curves, level, value)
    if not np.isfinite(quantity.highest):
        return needed
    # Nearly every year's weights lie between 0 and 1, and a high one above a half.
    usual = 0.5 if needed[0] > 0.5 else 0.0
    low = min(usual, float(np.floor(10 * needed[0])) / 10)
    high = max(1.0, float(np.ceil(10 * needed[1])) / 10)
    return [low, high] if needed[1] - needed[0] >= LEAST_SHARE * (high - low) else needed


def _longest_shown(curve: Curve, tail: float) -> float:
    low, quartile, high = curve.quantile([tail, 0.25, 1 - tail])
    middle = next((each for each in (curve.estimate, quartile, low) if np.isfinite(each)), np.inf)
    return float(min(high, LONGEST_VIEW * max(middle, 1), curve.values[-1]))


def grid_within(curve: Curve, limits: Sequence[float]) -> Array:
    """Return values at which to draw a curve: within the view, where computed, with its peak."""
    low, high = max(limits[0], curve.values[0]), min(limits[1], curve.values[-1])
    if isinstance(curve, TransformedCurve):
        # It is known everywhere, and steepest near zero.
        low, high = max(limits[0], 0.0), limits[1]
        values = low + (high - low) * np.linspace(0, 1, POINTS) ** 2
        return np.union1d(values, np.clip([curve.quantile(0.5)], low, high))
    return np.union1d(np.linspace(low, high, POINTS), np.clip([curve.median], low, high))


def add_curve(
    chart: Chart,
    curve: Curve,
    limits: Sequence[float],
    *,
    name: str = "",
    line: Spec | None = None,
    form: str = "curve",
    **trace: Any,
) -> Spec:
    """Draw a curve, by default in its method's style and under its method's name."""
    name, values = name or words.method_of(curve), grid_within(curve, limits)
    return chart.add(
        name,
        f"{escape.plotly(name)}: the value %{{x:.4~g}} {FORMS[form].hover}",
        x=values,
        y=getattr(curve, FORMS[form].method)(values),
        line=line or METHOD_LINES[curve.method],
        **trace,
    )


def rises_within(curve: Curve, chart: Chart) -> bool:
    """Tell whether enough of a curve lies in a chart's view to be worth drawing."""
    low, high = chart.layout["xaxis"]["range"]
    return bool(curve.cdf(high) - curve.cdf(low) > 0.01)


def with_ghost(chart: Chart, curve: Curve, form: str = "curve") -> Chart:
    """Add an earlier curve to a chart's copy for the screen, if it rises within the view."""
    if not rises_within(curve, chart):
        return chart
    limits = chart.layout["xaxis"]["range"]
    line = {"color": faint(GREY, 0.55), "width": 2}
    add_curve(chart, curve, limits, name=BEFORE, line=line, form=form, meta=SCREEN_ONLY)
    return chart


def add_interval(
    chart: Chart, interval: Interval, height: float, limits: Sequence[float], **trace: Any
) -> Spec:
    """Draw an interval as a bar, with an arrowhead at an end that is open or out of view."""
    line = METHOD_LINES[interval.method]
    text = f"{words.method_of(interval)} {words.percent(interval.level)}: {words.span(interval)}"
    low, high = padded(limits, share=-0.01)
    symbols = [
        "triangle-left" if interval.lower_open or interval.lower < limits[0] else "line-ns-open",
        "triangle-right" if interval.upper_open or interval.upper > limits[1] else "line-ns-open",
    ]
    return chart.add(
        hover=escape.plotly(text),
        x=np.clip([interval.lower, interval.upper], low, high),
        y=[height, height],
        mode="lines+markers",
        line=line | {"width": 3},
        marker={"symbol": symbols, "size": 10, "color": line["color"], "line": {"width": 2}},
        **trace,
    )


def shade_inadmissible(
    chart: Chart, admissible: tuple[float, float], limits: Sequence[float], axis: str = "x"
) -> None:
    """Grey out the part of the view that lies outside the parameter space."""
    reach, sliver = 10 * (limits[1] - limits[0]), 0.005 * (limits[1] - limits[0])
    for edge, outward, visible in (
        (admissible[0], -1, limits[0] + sliver < admissible[0]),
        (admissible[1], 1, limits[1] - sliver > admissible[1]),
    ):
        if visible:
            chart.shade(axis, edge, edge + outward * reach)
            chart.explain_shade(INADMISSIBLE)


def mark_level(chart: Chart, level: float, form: str = "curve", side: Side = "two-sided") -> None:
    """Draw the line whose crossings with the curve are the interval's ends."""
    tail = (1 - level) / 2 if side == "two-sided" else 1 - level
    heights = {
        "curve": [2 * tail],
        "svalue": [-np.log2(2 * tail)],
        "cdf": {"lower": [tail], "upper": [1 - tail]}.get(side, [tail, 1 - tail]),
        "density": [],
    }
    for height in heights[form]:
        chart.rule("y", height, f"{words.percent(level)} level")
        if form == "cdf" and height > 0.5:
            # On the right the distribution itself runs along this line.
            chart.layout["annotations"][-1] |= {"x": 0, "xanchor": "left", "yanchor": "top"}


def two_methods(
    title: str,
    x_title: str,
    curves: Sequence[Curve],
    level: float,
    *,
    form: str = "curve",
    side: Side = "two-sided",
    admissible: tuple[float, float] = (-np.inf, np.inf),
    marked: tuple[float, str] | None = None,
    limits: Sequence[float] | None = None,
    height: int = 380,
) -> Chart:
    """Draw the FMB and Gaussian curves of one quantity, with their intervals underneath.

    `limits` replaces the range of values.
    """
    chart = Chart(title, x_title, FORMS[form].y_title, height)
    limits = limits or view_range(curves, level, *([marked[0]] if marked else []))
    drawn = [add_curve(chart, curve, limits, form=form) for curve in curves]
    drawn[0] |= {"fill": "tozeroy", "fillcolor": faint(drawn[0]["line"]["color"], 0.08)}
    top = _top(drawn, form, level)
    values, raw = drawn[0]["x"], curves[0].raw_pvalue(drawn[0]["x"])
    if form in ("curve", "svalue") and np.max(raw - curves[0].pvalue(values)) > 0.005:
        chart.add(
            RAW,
            "Without the running extreme, %{x:.4~g} would have %{y:.3f}",
            x=values,
            y=raw if form == "curve" else -np.log2(raw),
            line={"color": faint(BLUE, 0.7), "width": 1.4, "dash": "dot"},
        )
    for row, curve in enumerate(curves, start=1):
        add_interval(chart, curve.interval(level, side=side), -0.055 * row * top, limits)
    mark_level(chart, level, form, side)
    left, right = curves[0].pvalue(padded(limits, share=-0.08))
    if form == "curve" and left < 1 - level < 5 * right and right < 0.2:
        # The curve would run through the level's label on the right.
        chart.layout["annotations"][-1] |= {"x": 0, "xanchor": "left"}
    shade_inadmissible(chart, admissible, limits)
    if marked:
        chart.rule("x", *marked, line={"color": GREY, "width": 1.5})
    chart.axis("x", range=limits)
    chart.axis("y", range=[-0.16 * top, 1.04 * top])
    chart.numbers = lambda: _numbers({words.method_of(each): each for each in curves}, limits)
    return chart


def change_chart(
    title: str, x_title: str, curves: Sequence[Curve], level: float, form: str = "curve"
) -> Chart:
    """Draw the curves of a change, with "no change" marked."""
    limits, first = view_range(curves, level, 0.0), curves[0]
    if first.quantity and first.quantity.unit == "observations":
        # A half-life's far tail would leave the rest of the curve a spike.
        quartiles = np.clip(first.quantile([0.25, 0.75]), first.values[0], first.values[-1])
        reach = LONGEST_VIEW * max(np.abs(quartiles).max(), 1.0)
        limits = np.clip(limits, -reach, reach).tolist()
    marked = (0.0, "No change")
    return two_methods(title, x_title, curves, level, form=form, marked=marked, limits=limits)


def overlaid(
    title: str, x_title: str, curves: Mapping[str, Curve], level: float, form: str = "curve"
) -> Chart:
    """Draw the curves of several cases together."""
    chart = Chart(title, x_title, FORMS[form].y_title)
    limits = view_range(list(curves.values()), level)
    for number, (name, curve) in enumerate(curves.items()):
        add_curve(chart, curve, limits, name=name, line=other_line(number), form=form)
    mark_level(chart, level, form)
    chart.axis("x", range=limits)
    chart.axis("y", range=[0, 1.04 * _top(chart.traces, form, level)])
    chart.layout["showlegend"] = True
    chart.numbers = lambda: _numbers(curves, limits)
    return chart


def _top(drawn: Sequence[Spec], form: str, level: float) -> float:
    """Return the height up to which curves are shown."""
    if form in ("curve", "cdf"):
        return 1.0
    top = max(float(trace["y"].max()) for trace in drawn)
    return (
        (top or 1.0) if form == "density" else min(top, max(LARGEST_SVALUE, 1 - np.log2(1 - level)))
    )


def _numbers(curves: Mapping[str, Curve], limits: Sequence[float]) -> pd.DataFrame:
    tables = []
    for name, curve in curves.items():
        subject, quantity = curve.subject, curve.quantity
        unit = facts.unit_of(subject, quantity) if subject and quantity else ""
        about = {"curve": name, "parameter": curve.parameter, "unit": unit}
        table = curve.table(grid_within(curve, limits))
        tables.append(table.assign(**about)[[*about, *table.columns]])
    return pd.concat(tables, ignore_index=True)


def both_curves(fit: Fit, parameter: str) -> list[Curve]:
    """Return a parameter's FMB curve and its Gaussian one."""
    return [fit.curve(parameter, method=method) for method in words.METHODS]
