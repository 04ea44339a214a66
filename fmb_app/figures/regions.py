"""Confidence regions in a plane."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

import fmb_core as fmb
from fmb_app import escape, words
from fmb_app.figures.chart import (
    BLUE,
    GREY,
    METHOD_LINES,
    Chart,
    Spec,
    faint,
    joined,
    other_line,
    padded,
)
from fmb_app.selection import Selection
from fmb_core.arrays import Array

INNER_LEVELS = (0.5, 0.8)
CLICKABLE_ACROSS, CLICKABLE_INSIDE = 16, 200
OPEN_MARKER = {"symbol": "x-thin", "size": 6, "line": {"color": GREY, "width": 1.5}}


@dataclass(frozen=True)
class Plane:
    """Draws outlines of (x, y) points on a chart, optionally as (x, y - `slope` x)."""

    chart: Chart
    slope: float = 0.0
    cell: str = ""

    def place(self, points: Array) -> Array:
        """Return where points are drawn."""
        return np.column_stack([points[:, 0], points[:, 1] - self.slope * points[:, 0]])

    def draw(self, name: str, hover: str, outlines: Sequence[Array], **trace: Any) -> Spec:
        """Draw outlines, or with a marker mode points, as one trace."""
        x, y = self.place(joined(outlines)).T
        axes = {"xaxis": f"x{self.cell}", "yaxis": f"y{self.cell}"}
        return self.chart.add(name, escape.plotly(hover), x=x, y=y, **axes, **trace)

    def region(self, name: str, contour: fmb.Contour, **trace: Any) -> list[Spec]:
        """Draw a region's outline, and crosses where it is open."""
        hover = f"Boundary of the {words.percent(contour.level)} region"
        style = {"line": METHOD_LINES["fmb"], "fill": "toself", "fillcolor": faint(BLUE, 0.14)}
        drawn = [self.draw(name, hover, contour.rings, hoveron="points", **style | trace)]
        if contour.open:
            listed = any(each["name"] == "Open edge" for each in self.chart.traces)
            hover = "The region goes on to where the statistic cannot be computed"
            crosses = {"mode": "markers", "marker": OPEN_MARKER, "showlegend": not listed}
            drawn.append(self.draw("Open edge", hover, [contour.open_points], **crosses))
        return drawn

    def gaussian(self, region: fmb.Region, level: float, **trace: Any) -> Spec:
        """Draw the Wald ellipse."""
        name, outline = f"Gaussian {words.percent(level)}", region.gaussian.outline(level)
        line = METHOD_LINES["gaussian"]
        return self.draw(name, f"Boundary of the {name} region", [outline], line=line, **trace)

    def point(self, name: str, point: Array, symbol: str, colour: str, **trace: Any) -> Spec:
        """Mark one point."""
        marker = {
            "symbol": symbol,
            "size": 10,
            "color": colour,
            "line": {"width": 1, "color": "#fff"},
        }
        return self.draw(name, name, [point[None]], mode="markers", marker=marker, **trace)

    def frame(self, *outlines: Array) -> Array:
        """Fit the view to some outlines; return its limits as [[x, x], [y, y]]."""
        limits = np.array([padded(each) for each in self.place(np.vstack(outlines)).T])
        for axis, ends in zip("xy", limits, strict=True):
            self.chart.axis(axis + self.cell, range=ends.tolist())
        return limits

    def admissible_set(self, region: fmb.Region, model: fmb.Model, limits: Array) -> None:
        """Grey out what an ACD model rules out, and draw its stationarity line."""
        if not isinstance(model, fmb.ACD):
            return
        view = self._corners(limits)
        # Drawn beyond the view, so that it is still there after a pan.
        corners = self._corners(np.array([padded(ends, share=1.0) for ends in limits]))
        bounds = [(-np.eye(2)[axis], 0.0) for axis in range(2)]
        unknown = set(model.parameters[1:]) - set(region.parameters) - set(region.held)
        if not unknown:
            is_beta = np.array([name != "omega" for name in region.parameters], dtype=float)
            bounds.append((is_beta, 1 - sum(v for k, v in region.held.items() if k != "omega")))
        for number, (normal, limit) in enumerate(bounds):
            beyond, edge = _cut(corners, normal, limit)
            in_view = bool((view @ normal > limit).any())
            if in_view:
                self.chart.explain_shade("Inadmissible")
            if len(beyond):
                self.draw("", "", [beyond], fill="toself", fillcolor=faint(GREY, 0.14), mode="none")
            if len(edge) and number == 2:
                hover = "Persistence is 1 on this line; beyond it the series is not stationary"
                points = np.linspace(edge[0], edge[1], 40)
                line = {"color": GREY, "width": 1.5}
                self.draw("Stationarity line", hover, [points], line=line, showlegend=in_view)

    def _corners(self, limits: Array) -> Array:
        """Return the parameter values at the corners of a view."""
        corners = np.column_stack([limits[0, [0, 1, 1, 0]], limits[1, [0, 0, 1, 1]]])
        return Plane(self.chart, -self.slope).place(corners)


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
    symbols = [words.symbol(name, selection.model) for name in region.parameters]
    spread = region.gaussian.covariance * np.outer(region.gaussian.units, region.gaussian.units)
    # Rounded, so that the axis title states the transformation exactly.
    plane = Plane(chart, float(f"{spread[0, 1] / spread[0, 0]:.3g}") if straighten else 0.0)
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


def _cut(corners: Array, normal: Array, limit: float) -> tuple[Array, Array]:
    """Return the part of a convex polygon where normal · point > limit, and the ends of the cut."""
    excess, beyond, edge = corners @ normal - limit, [], []
    for i, corner in enumerate(corners):
        if (excess[i - 1] > 0) != (excess[i] > 0):
            edge.append(
                corner + (corners[i - 1] - corner) * excess[i] / (excess[i] - excess[i - 1])
            )
            beyond.append(edge[-1])
        if excess[i] > 0:
            beyond.append(corner)
    return np.array(beyond), np.array(edge)
