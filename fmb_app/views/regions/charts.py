"""Slices over the profile region, and the grid that takes clicks."""

from collections.abc import Sequence

import numpy as np

import fmb_core as fmb
from fmb_app.state.selection import Selection
from fmb_app.views.regions import held
from fmb_core.present import words
from fmb_core.present.chart import BLUE, GREY, Chart, faint
from fmb_core.present.regions import Plane

CLICKABLE_ACROSS, CLICKABLE_INSIDE = 16, 200


def slices_over_profile(
    selection: Selection, profile: fmb.Region, slices: Sequence[fmb.Region], level: float
) -> Chart:
    """Draw the profile region, and a slice that a slider moves through a held parameter."""
    x_title, y_title = map(selection.axis_title, profile.parameters)
    chart = Chart("Slices over the profile region", x_title, y_title, 500)
    plane, shadow = Plane(chart), profile.contour(level)
    contours = [each.contour(level) for each in slices]
    limits = plane.frame(shadow.points, profile.estimate[None], *(each.points for each in contours))
    plane.admissible_set(profile, selection.model, limits)
    style = {"line": {"color": BLUE, "width": 1, "dash": "dot"}, "fillcolor": faint(BLUE, 0.08)}
    plane.region(f"FMB profile {words.percent(level)}", shadow, **style)
    fit, third = selection.fit, next(iter(slices[0].held))
    values = [held.constants(fit, each)[third] for each in slices]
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
    name = "Rescaled " * (third in held.moving(fit, profile.parameters)) + selection.axis_title(
        third
    )
    chart.slider(f"{name} held at ", steps, len(steps) // 2)
    return chart


def add_clickable(plane: Plane, region: fmb.Region, level: float, model: fmb.Model) -> None:
    """Plotly reports clicks only on points, so cover the view, and the region more densely."""
    limits = [plane.chart.layout[axis]["range"] for axis in ("xaxis", "yaxis")]
    symbols = [model.describe(name).symbol for name in region.parameters]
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
