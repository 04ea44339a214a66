"""The main chart of Regions, and its slices over the profile."""

from collections.abc import Mapping, Sequence

import numpy as np

import fmb_core as fmb
from fmb_app.state.selection import Selection
from fmb_core.arrays import Array
from fmb_core.present import words
from fmb_core.present.chart import BLUE, GREY, Chart, faint, other_line
from fmb_core.present.regions import Plane

INNER_LEVELS = (0.5, 0.8)
CLICKABLE_ACROSS, CLICKABLE_INSIDE = 16, 200


def new_chart(title: str, selection: Selection, region: fmb.Region, height: int = 400) -> Chart:
    """Return an empty chart with the region's parameters on its axes."""
    x_title, y_title = map(selection.axis_title, region.parameters)
    return Chart(title, x_title, y_title, height)


def nested(
    selection: Selection,
    region: fmb.Region,
    level: float,
    *,
    overlays: Mapping[str, fmb.Region],
    straighten: bool,
    tested: tuple[str, Array] | None,
) -> Chart:
    """Draw a slice at nested levels, with the Gaussian ellipse and a grid that takes clicks."""
    chart = new_chart(f"Confidence region for {selection.title}", selection, region)
    symbols = [selection.model.describe(name).symbol for name in region.parameters]
    covariance = region.gaussian.covariance * np.outer(region.gaussian.units, region.gaussian.units)
    # Rounded, so that the axis title states the transformation exactly.
    plane = Plane(chart, float(f"{covariance[0, 1] / covariance[0, 0]:.3g}") if straighten else 0.0)
    if straighten:
        factor = "" if abs(plane.slope) == 1 else f"{abs(plane.slope):g} "
        chart.axis("y", f"{symbols[1]} {'−' if plane.slope > 0 else '+'} {factor}{symbols[0]}")
    contour, others = region.contour(level), {k: v.contour(level) for k, v in overlays.items()}
    marked = [region.estimate[None], *([] if tested is None else [tested[1][None]])]
    outlines = [contour.points, *(each.points for each in others.values())]
    limits = plane.frame(*outlines, region.gaussian.outline(level), *marked)
    plane.admissible_set(region, selection.model, limits)
    plane.region(f"FMB {words.percent(level)}", contour)
    for inner in (each for each in reversed(INNER_LEVELS) if each < level):
        rings, name = region.contour(inner).rings, f"FMB {words.percent(inner)}"
        fill = {"fill": "toself", "fillcolor": faint(BLUE, 0.6 - inner / 2), "hoveron": "points"}
        plane.draw(
            name, f"Boundary of the {name} region", rings, line={"color": BLUE, "width": 1}, **fill
        )
    if contour.other_pieces:
        line = {"color": faint(BLUE, 0.7), "width": 1, "dash": "dot"}
        plane.draw("Other pieces", "A separate piece", contour.other_pieces, line=line)
    plane.gaussian(region, level)
    for number, (name, other) in enumerate(others.items()):
        plane.region(name, other, line=other_line(number), fill="none")
    plane.point("Estimate", region.estimate, "circle", GREY)
    if tested is not None:
        plane.point(*tested, "diamond", "#d1495b")
    _add_clickable(plane, region, level, limits, symbols)
    return chart


def slices_over_profile(
    selection: Selection, profile: fmb.Region, slices: Sequence[fmb.Region], level: float
) -> Chart:
    """Draw the profile region, and a slice that a slider moves through the third parameter."""
    chart = new_chart("Slices over the profile region", selection, profile, height=500)
    plane, shadow = Plane(chart), profile.contour(level)
    contours = [each.contour(level) for each in slices]
    limits = plane.frame(shadow.points, profile.estimate[None], *(each.points for each in contours))
    plane.admissible_set(profile, selection.model, limits)
    style = {"line": {"color": BLUE, "width": 1, "dash": "dot"}, "fillcolor": faint(BLUE, 0.08)}
    plane.region(f"FMB profile {words.percent(level)}", shadow, **style)
    (third,) = slices[0].held
    values = [each.held[third] for each in slices]
    steps = [
        (
            words.number(value, values[-1] - values[0], 3),
            [
                *plane.region("FMB slice", contour, fillcolor=faint(BLUE, 0.35)),
                plane.gaussian(each, level),
            ],
        )
        for value, each, contour in zip(values, slices, contours, strict=True)
    ]
    plane.point("Estimate", profile.estimate, "circle", GREY)
    chart.slider(f"{selection.axis_title(third)} held at ", steps, len(steps) // 2)
    return chart


def _add_clickable(
    plane: Plane, region: fmb.Region, level: float, limits: Array, symbols: Sequence[str]
) -> None:
    """Plotly reports clicks only on points, so cover the view, and the region more densely."""
    across = np.meshgrid(*(np.linspace(a, b, CLICKABLE_ACROSS + 2)[1:-1] for a, b in limits))
    even = Plane(plane.chart, -plane.slope).place(np.column_stack([a.ravel() for a in across]))
    accepted = region.statistic <= region.reference.critical(1 - level)
    inside = np.column_stack([region.x[accepted], region.y[accepted]])
    points = np.vstack([even, inside[:: len(inside) // CLICKABLE_INSIDE + 1]])
    x, y = plane.place(points).T
    # A click goes to whatever shows its hover, so nothing else may have one.
    for trace in plane.chart.traces:
        trace.pop("hovertemplate", None)
        trace["hoverinfo"] = "skip"
    plane.chart.add(
        hover=f"Click to test {symbols[0]} = %{{customdata[0]:.3~g}}, "
        f"{symbols[1]} = %{{customdata[1]:.3~g}}",
        x=x,
        y=y,
        customdata=[[float(f"{value:.5g}") for value in point] for point in points],
        mode="markers",
        marker={"size": 14, "color": faint(GREY, 0)},
    )
    plane.chart.layout["hoverdistance"] = 60
