"""Confidence regions in a plane."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fmb_core.arrays import Array
from fmb_core.inference.regions.region import Contour, Region
from fmb_core.models.base import Model
from fmb_core.present.drawing.chart import (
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
from fmb_core.present.text import escape, words

INNER_LEVELS = (0.5, 0.8)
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

    def region(self, name: str, contour: Contour, **trace: Any) -> list[Spec]:
        """Draw a region's outline, and crosses where it is open."""
        hover = f"Boundary of the {words.percent(contour.level)} region"
        style = {"line": METHOD_LINES["fmb"], "fill": "toself", "fillcolor": faint(BLUE, 0.14)}
        drawn = [self.draw(name, hover, contour.rings, hoveron="points", **style | trace)]
        if contour.open:
            listed = any(each["name"] == "Open edge" for each in self.chart.traces)
            hover = "The region goes on to the edge of what was searched or can be computed"
            crosses = {"mode": "markers", "marker": OPEN_MARKER, "showlegend": not listed}
            drawn.append(self.draw("Open edge", hover, [contour.open_points], **crosses))
        return drawn

    def gaussian(self, region: Region, level: float, **trace: Any) -> Spec:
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

    def admissible_set(self, region: Region, model: Model, limits: Array) -> None:
        """Grey out what the model rules out, and draw its stationarity line."""
        view = self._corners(limits)
        # Drawn beyond the view, so that it is still there after a pan.
        corners = self._corners(np.array([padded(ends, share=1.0) for ends in limits]))
        bounds = []
        for direction, name in zip(np.eye(2), region.parameters, strict=True):
            lowest, highest = model.admissible_range(name)
            bounds += [(-direction, -lowest), (direction, highest)]
        stationarity = _stationarity_bound(region, model)
        remaining = corners
        for normal, limit in [*bounds, stationarity] if stationarity else bounds:
            if (view @ normal > limit).any():
                self.chart.explain_shade("Inadmissible")
            if len(remaining) and len(beyond := _cut(remaining, normal, limit)[0]):
                self.draw("", "", [beyond], fill="toself", fillcolor=faint(GREY, 0.14), mode="none")
                # So that no area is shaded twice.
                remaining = _cut(remaining, -normal, -limit)[0]
        if stationarity and len(edge := _cut(corners, *stationarity)[1]):
            self.draw(
                "Stationarity line",
                "Persistence is 1 on this line; beyond it the series is not stationary",
                [np.linspace(edge[0], edge[1], 40)],
                line={"color": GREY, "width": 1.5},
                showlegend=bool((view @ stationarity[0] > stationarity[1]).any()),
            )

    def _corners(self, limits: Array) -> Array:
        """Return the parameter values at the corners of a view."""
        corners = np.column_stack([limits[0, [0, 1, 1, 0]], limits[1, [0, 0, 1, 1]]])
        return Plane(self.chart, -self.slope).place(corners)


def region_chart(
    title: str,
    region: Region,
    level: float,
    model: Model | None,
    *,
    data_unit: str = "",
    overlays: Mapping[str, Contour] | None = None,
    straighten: bool = False,
    tested: tuple[str, Array] | None = None,
) -> Plane:
    """Draw a region at nested levels, with the Gaussian ellipse, on a new chart.

    `straighten` shears the axes to open up a thin ridge, and `tested` is a named point to mark.
    """
    first, second = (words.describe(name, model) for name in region.parameters)
    chart = Chart(
        title, words.axis_title(first, data_unit), words.axis_title(second, data_unit), 400
    )
    plane = Plane(chart, _ridge_slope(region) if straighten else 0.0)
    if straighten:
        factor = "" if abs(plane.slope) == 1 else f"{abs(plane.slope):g} "
        chart.axis("y", f"{second.symbol} {'−' if plane.slope > 0 else '+'} {factor}{first.symbol}")
    contour = region.contour(level)
    others = overlays or {}
    marked = [region.estimate[None], *([] if tested is None else [tested[1][None]])]
    outlines = [contour.points, *(each.points for each in others.values())]
    limits = plane.frame(*outlines, region.gaussian.outline(level), *marked)
    if model is not None:
        plane.admissible_set(region, model, limits)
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
    return plane


def _ridge_slope(region: Region) -> float:
    """Return the slope of the ellipse's ridge, rounded so that an axis title states it exactly."""
    covariance = region.gaussian.covariance * np.outer(region.gaussian.units, region.gaussian.units)
    return float(f"{covariance[0, 1] / covariance[0, 0]:.3g}")


def _stationarity_bound(region: Region, model: Model) -> tuple[Array, float] | None:
    """Return the normal and the limit of persistence = 1, if that is a line in this plane."""
    if not model.has_stationarity_boundary:
        return None
    weights = dict(zip(model.parameters, model.targets["persistence"], strict=True))
    normal = np.array([weights.pop(name) for name in region.parameters])
    limit = 1 - sum(weights.pop(name) * value for name, value in region.held.items())
    return None if any(weights.values()) else (normal, limit)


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
