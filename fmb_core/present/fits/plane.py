"""Draws outlines in the plane of two parameters, and keeps their true values for the CSV."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from fmb_core.arrays import Array
from fmb_core.inference.regions import slices
from fmb_core.inference.regions.region import Contour, Region
from fmb_core.models.base import Model
from fmb_core.present import facts
from fmb_core.present.drawing.chart import (
    BLUE,
    GREY,
    METHOD_LINES,
    Chart,
    Spec,
    faint,
    joined,
    padded,
)
from fmb_core.present.text import escape, words

OPEN_EDGE = "Open edge"
INADMISSIBLE = "Inadmissible"
OPEN_MARKER = {"symbol": "x-thin", "size": 6, "line": {"color": GREY, "width": 1.5}}


@dataclass(frozen=True)
class Rows:
    """Some rows of a chart's CSV: what they trace, and in which region's period, if known."""

    series: str
    values: Mapping[str, Any]
    region: Region | None


def numbers(parts: Sequence[Rows]) -> pd.DataFrame:
    """Join rows into one table, with a column for each parameter."""
    frames = []
    for part in parts:
        subject = part.region and part.region.subject
        period = facts.period_of(subject.index) if subject else ""
        frames.append(pd.DataFrame({"series": part.series, "period": period, **part.values}))
    return pd.concat([each for each in frames if len(each)], ignore_index=True)


@dataclass(frozen=True)
class Plane:
    """The plane of a `region` on a chart, where (x, y) is drawn at (x, y - `slope` x).

    What is drawn under a name is added to `rows`.
    """

    chart: Chart
    region: Region
    slope: float = 0.0
    cell: str = ""
    rows: list[Rows] = field(default_factory=list)

    def place(self, points: Array) -> Array:
        """Return where points are drawn."""
        return sheared(points, self.slope)

    def draw(self, name: str, hover: str, outlines: Sequence[Array], **trace: Any) -> Spec:
        """Draw outlines, or with a marker mode points, as one trace."""
        for number, outline in enumerate(outlines if name else (), start=1):
            values = {"piece": number} | slices.point_at(self.region, outline)
            self.rows.append(Rows(name, values, self.region))
        return self._trace(name, hover, outlines, **trace)

    def contour(self, name: str, contour: Contour, **trace: Any) -> list[Spec]:
        """Draw a region's outline, and crosses where it is open."""
        hover = f"Boundary of the {words.percent(contour.level)} region"
        style = {"line": METHOD_LINES["fmb"], "fill": "toself", "fillcolor": faint(BLUE, 0.14)}
        drawn = [self.draw(name, hover, contour.rings, hoveron="points", **style | trace)]
        if contour.open:
            listed = any(each["name"] == OPEN_EDGE for each in self.chart.traces)
            hover = "The region goes on to the edge of what was searched or can be computed"
            crosses = {"mode": "markers", "marker": OPEN_MARKER, "showlegend": not listed}
            drawn.append(self.draw(OPEN_EDGE, hover, [contour.open_points], **crosses))
        return drawn

    def gaussian(self, level: float, **trace: Any) -> Spec:
        """Draw the Wald ellipse."""
        name = f"Gaussian {words.percent(level)}"
        outlines = [self.region.gaussian.outline(level)]
        line = METHOD_LINES["gaussian"]
        return self.draw(name, f"Boundary of the {name} region", outlines, line=line, **trace)

    def estimate(self, **trace: Any) -> Spec:
        """Mark the estimate of the two parameters."""
        values = dict(zip(self.region.parameters, self.region.estimate, strict=True))
        return self.point("Estimate", values, "circle", GREY, **trace)

    def point(
        self, name: str, values: Mapping[str, float], symbol: str, colour: str, **trace: Any
    ) -> Spec:
        """Mark a point, which need not lie on the slice."""
        self.rows.append(Rows(name, {key: [each] for key, each in values.items()}, self.region))
        place = np.array([[values[each] for each in self.region.parameters]])
        rim = {"width": 1, "color": "#fff"}
        marker = {"symbol": symbol, "size": 10, "color": colour, "line": rim}
        return self._trace(name, name, [place], mode="markers", marker=marker, **trace)

    def frame(self, *outlines: Array) -> Array:
        """Fit the view to some outlines; return its limits as [[x, x], [y, y]]."""
        limits = np.array([padded(each) for each in self.place(np.vstack(outlines)).T])
        for axis, ends in zip("xy", limits, strict=True):
            self.chart.axis(axis + self.cell, range=ends.tolist())
        return limits

    def admissible_set(self, model: Model, limits: Array) -> None:
        """Grey out what the model rules out, and draw its stationarity line."""
        view = self._corners(limits)
        # Drawn beyond the view, so that it is still there after a pan.
        corners = self._corners(np.array([padded(ends, share=1.0) for ends in limits]))
        bounds = []
        for direction, name in zip(np.eye(2), self.region.parameters, strict=True):
            lowest, highest = model.admissible_range(name)
            bounds += [(-direction, -lowest), (direction, highest)]
        stationarity = _stationarity_bound(self.region, model)
        remaining = corners
        for normal, limit in [*bounds, stationarity] if stationarity else bounds:
            if (view @ normal > limit).any():
                self.chart.explain_shade(INADMISSIBLE)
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

    def _trace(self, name: str, hover: str, outlines: Sequence[Array], **trace: Any) -> Spec:
        x, y = self.place(joined(outlines)).T
        axes = {"xaxis": f"x{self.cell}", "yaxis": f"y{self.cell}"}
        return self.chart.add(name, escape.plotly(hover), x=x, y=y, **axes, **trace)

    def _corners(self, limits: Array) -> Array:
        """Return the parameter values at the corners of a view."""
        corners = np.column_stack([limits[0, [0, 1, 1, 0]], limits[1, [0, 0, 1, 1]]])
        return sheared(corners, -self.slope)


def sheared(points: Array, slope: float) -> Array:
    """Return (x, y - `slope` x) for each point (x, y)."""
    return np.column_stack([points[:, 0], points[:, 1] - slope * points[:, 0]])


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
