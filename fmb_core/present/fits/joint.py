"""The joint region beyond one slice: slices over the profile, every pair, and 3-D."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.special import chdtri

from fmb_core.arrays import square_root
from fmb_core.inference.fit import Fit
from fmb_core.inference.regions import slices
from fmb_core.inference.regions.grids import Surface
from fmb_core.inference.regions.region import Region, RegionKind
from fmb_core.present.drawing.chart import BLUE, GREY, METHOD_LINES, Chart, Spec, faint, padded
from fmb_core.present.fits.curves import add_curve, view_range
from fmb_core.present.fits.regions import OPEN_MARKER, Plane
from fmb_core.present.text import words

# Where a moving slice holds its parameter, in standard errors from the estimate.
SLICE_OFFSETS = np.linspace(-3.5, 3.5, 25)


def slices_over_profile(
    fit: Fit, profile: Region, cuts: Sequence[Region], level: float, data_unit: str = ""
) -> Chart:
    """Draw the profile region, and a slice that a slider moves through a held parameter."""
    third = next(iter(cuts[0].held))
    x_title, y_title, held_title = (
        words.axis_title(fit.model.describe(name), data_unit)
        for name in (*profile.parameters, third)
    )
    chart = Chart("Slices over the profile region", x_title, y_title, 500)
    plane, shadow = Plane(chart), profile.contour(level)
    contours = [each.contour(level) for each in cuts]
    limits = plane.frame(shadow.points, profile.estimate[None], *(each.points for each in contours))
    plane.admissible_set(profile, fit.model, limits)
    style = {"line": {"color": BLUE, "width": 1, "dash": "dot"}, "fillcolor": faint(BLUE, 0.08)}
    plane.region(f"FMB profile {words.percent(level)}", shadow, **style)
    values, steps = [slices.constants(fit, each)[third] for each in cuts], []
    for value, cut, contour in zip(values, cuts, contours, strict=True):
        traces = plane.region("FMB slice", contour, fillcolor=faint(BLUE, 0.35))
        label = words.number(value, values[-1] - values[0], 3)
        steps.append((label, [*traces, plane.gaussian(cut, level)]))
    plane.point("Estimate", profile.estimate, "circle", GREY)
    rescaled = "Rescaled " * (third in slices.moving(fit, profile.parameters))
    chart.slider(f"{rescaled}{held_title} held at ", steps, len(steps) // 2)
    return chart


def matrix(fit: Fit, regions: Sequence[Region], kind: RegionKind, level: float) -> Chart:
    """Draw each pair's region below the diagonal, and curves of the same kind on it."""
    names = fit.model.parameters
    chart = Chart("All pairs of parameters", height=190 * len(names))
    cells = np.reshape(chart.grid(len(names), len(names), (0.04, 0.04)), (len(names), -1)).tolist()
    curves = {
        n: [fit.curve(n, method=method, kind=kind) for method in words.METHODS] for n in names
    }
    extents = {name: [view_range(curves[name], level)] for name in names}
    for region in regions:
        first, second = region.parameters
        plane = Plane(chart, cell=cells[names.index(second)][names.index(first)])
        contour, pair = region.contour(level), f"{first} and {second}"
        plane.region("FMB", contour, showlegend=False, meta=pair)
        plane.gaussian(region, level, showlegend=False, meta=pair)
        plane.point("Estimate", region.estimate, "circle", GREY, showlegend=False, meta=pair)
        shown = np.vstack([contour.points, region.gaussian.outline(level), region.estimate])
        extents[first].append(padded(shown[:, 0]))
        extents[second].append(padded(shown[:, 1]))
    limits = {name: padded(*extents[name], share=0) for name in names}
    for row, name in enumerate(names):
        for column, other in enumerate(names):
            cell, bottom = cells[row][column], row == len(names) - 1
            title = fit.model.describe(other).symbol if bottom else ""
            chart.axis(f"x{cell}", title, range=limits[other], showticklabels=bottom)
            title = "" if column else fit.model.describe(name).symbol if row else "p-value"
            ends = [0, 1.04] if row == column else limits[name]
            chart.axis(f"y{cell}", title, range=ends, showticklabels=not column)
        axes: Spec = {"xaxis": f"x{cells[row][row]}", "yaxis": f"y{cells[row][row]}"}
        for curve in curves[name]:
            add_curve(chart, curve, limits[name], showlegend=not row, meta=name, **axes)
        chart.rule(f"y{cells[row][row]}", 1 - level)
    return chart


def solid(fit: Fit, surface: Surface) -> Chart:
    """Draw the joint region as a surface that can be turned, with the Wald ellipsoid's rings."""
    level = words.percent(surface.level)
    chart = Chart("The joint region in 3-D", height=540)
    symbols = [fit.model.describe(name).symbol for name in fit.model.parameters]
    where = ", ".join(f"{s} = %{{{axis}:.3~g}}" for s, axis in zip(symbols, "xyz", strict=True))

    def add(name: str, points: np.ndarray, **trace: Any) -> None:
        x, y, z = np.moveaxis(points, -1, 0)
        chart.add(name, f"{name} at {where}", **{"type": "scatter3d"} | trace, x=x, y=y, z=z)

    colours = [[0, BLUE], [1, BLUE]]
    add(
        f"FMB {level}",
        surface.points,
        type="surface",
        colorscale=colours,
        showscale=False,
        opacity=0.55,
    )
    angles = np.linspace(0, 2 * np.pi, 60)
    ring = np.vstack([np.column_stack([np.cos(angles), np.sin(angles), 0 * angles]), [np.nan] * 3])
    rings = np.vstack([np.roll(ring, shift, axis=1) for shift in range(3)])
    radius, estimate = np.sqrt(chdtri(3, 1 - surface.level)), fit.params.to_numpy()
    ellipsoid = (
        estimate + radius * rings @ (fit.unit_change.matrix @ square_root(fit.engine.covariance)).T
    )
    add(f"Gaussian {level}", ellipsoid, mode="lines", line=METHOD_LINES["gaussian"] | {"width": 5})
    add("Estimate", estimate[None], mode="markers", marker={"size": 4, "color": GREY})
    if surface.open.any():
        marker = OPEN_MARKER | {"symbol": "x", "size": 1.5, "color": GREY}
        add("Open edge", surface.points[surface.open], mode="markers", marker=marker)
    titles = {f"{axis}axis": {"title": {"text": s}} for axis, s in zip("xyz", symbols, strict=True)}
    camera = {"eye": {"x": 1.75, "y": 0.9, "z": 0.6}, "center": {"x": 0, "y": 0, "z": -0.15}}
    chart.layout["scene"] = {"aspectmode": "cube", "camera": camera, **titles}
    del chart.layout["xaxis"], chart.layout["yaxis"]
    return chart
