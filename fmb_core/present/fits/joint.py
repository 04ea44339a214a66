"""The joint region beyond one slice: slices over the profile, every pair, and 3-D."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy.special import chdtri

from fmb_core.arrays import square_root
from fmb_core.inference.fit import Fit
from fmb_core.inference.regions import slices
from fmb_core.inference.regions.grids import Surface
from fmb_core.inference.regions.region import Region, RegionKind
from fmb_core.present import facts
from fmb_core.present.drawing.chart import BLUE, GREY, METHOD_LINES, Chart, Spec, faint, padded
from fmb_core.present.fits import region_words
from fmb_core.present.fits.curves import add_curve, view_range
from fmb_core.present.fits.plane import OPEN_EDGE, OPEN_MARKER, Plane, Rows, numbers
from fmb_core.present.text import escape, words

# Where a moving slice holds its parameter, in standard errors from the estimate.
SLICE_OFFSETS = np.linspace(-3.5, 3.5, 25)


def slices_over_profile(fit: Fit, profile: Region, cuts: Sequence[Region], level: float) -> Chart:
    """Draw the profile region, and a slice that a slider moves through a held parameter."""
    titles = [facts.axis_title(fit, name) for name in profile.parameters]
    chart = Chart(facts.titled("Slices over the profile region", fit), titles[0], titles[1], 500)
    plane, shadow = Plane(chart, profile), profile.contour(level)
    contours = [each.contour(level) for each in cuts]
    limits = plane.frame(shadow.points, profile.estimate[None], *(each.points for each in contours))
    plane.admissible_set(fit.model, limits)
    style = {"line": {"color": BLUE, "width": 1, "dash": "dot"}, "fillcolor": faint(BLUE, 0.08)}
    plane.contour(f"FMB profile {words.percent(level)}", shadow, **style)
    third = next(iter(cuts[0].held))
    values = [slices.constants(each)[third] for each in cuts]
    steps = []
    for value, cut, contour in zip(values, cuts, contours, strict=True):
        sliced = replace(plane, region=cut)
        traces = sliced.contour("FMB slice", contour, fillcolor=faint(BLUE, 0.35))
        label = words.number(value, values[-1] - values[0], 3)
        steps.append((label, [*traces, sliced.gaussian(level)]))
    plane.estimate()
    held = facts.axis_title(fit, third)
    if third in slices.moving(cuts[0]):
        held = f"Rescaled {held}"
    chart.slider(f"{held} held at ", steps, len(steps) // 2)
    shown = region_words.held(cuts[len(cuts) // 2])
    chart.facts["held"] = ", ".join(f"{name} = {value}" for name, value in shown.items())
    chart.facts["held"] += " where the slider starts"

    notes = [*region_words.markings(chart, fit.model), *region_words.units(cuts[0])]
    if shadow.empty:
        notes.append("The test rejects even the estimate, so there is no profile region.")
    elif shadow.open:
        notes.append("The profile is open; a lower level or a longer period may close it.")
    chart.notes = " ".join([*notes, region_words.LOCAL_PROFILE])
    chart.numbers = partial(numbers, plane.rows)
    return chart


def matrix(fit: Fit, regions: Sequence[Region], kind: RegionKind, level: float) -> Chart:
    """Draw each pair's region below the diagonal, and curves of the same kind on it."""
    names = fit.model.parameters
    chart = Chart(facts.titled("All pairs of parameters", fit), height=190 * len(names))
    cells = np.reshape(chart.grid(len(names), len(names), (0.04, 0.04)), (len(names), -1)).tolist()
    curves = {
        name: [fit.curve(name, method=method, kind=kind) for method in words.METHODS]
        for name in names
    }
    extents = {name: [view_range(curves[name], level)] for name in names}
    rows: list[Rows] = []
    for region in regions:
        first, second = region.parameters
        own: list[Rows] = []
        plane = Plane(chart, region, cell=cells[names.index(second)][names.index(first)], rows=own)
        contour, pair = region.contour(level), f"{first} and {second}"
        plane.contour("FMB", contour, showlegend=False, meta=pair)
        plane.gaussian(level, showlegend=False, meta=pair)
        plane.estimate(showlegend=False, meta=pair)
        rows += [replace(each, values={"panel": pair, **each.values}) for each in own]
        shown = np.vstack([contour.points, region.gaussian.outline(level), region.estimate])
        extents[first].append(padded(shown[:, 0]))
        extents[second].append(padded(shown[:, 1]))
    limits = {name: padded(*extents[name], share=0) for name in names}
    for row, name in enumerate(names):
        for column, other in enumerate(names):
            cell, bottom = cells[row][column], row == len(names) - 1
            title = _short_title(fit, other) if bottom else ""
            chart.axis(f"x{cell}", title, range=limits[other], showticklabels=bottom)
            title = _short_title(fit, name) if row else "p-value"
            ends = [0, 1.04] if row == column else limits[name]
            chart.axis(f"y{cell}", "" if column else title, range=ends, showticklabels=not column)
        axes: Spec = {"xaxis": f"x{cells[row][row]}", "yaxis": f"y{cells[row][row]}"}
        for curve in curves[name]:
            drawn = add_curve(chart, curve, limits[name], showlegend=not row, meta=name, **axes)
            values = {"panel": name, name: drawn["x"], "pvalue": drawn["y"]}
            rows.append(Rows(drawn["name"], values, regions[0]))
        chart.rule(f"y{cells[row][row]}", 1 - level)
    chart.facts["regions"] = f"{kind}s"
    chart.notes = " ".join(_matrix_notes(fit, chart, kind))
    chart.numbers = partial(numbers, rows)
    return chart


def solid(fit: Fit, surface: Surface) -> Chart:
    """Draw the joint region as a surface that can be turned, with the Wald ellipsoid's rings."""
    level = words.percent(surface.level)
    chart = Chart(facts.titled("The joint region in 3-D", fit), height=540)
    names = dict(zip("xyz", fit.model.parameters, strict=True))
    where = ", ".join(
        f"{escape.plotly(fit.model.describe(name).symbol)} = %{{{axis}:.3~g}}"
        for axis, name in names.items()
    )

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
    radius = np.sqrt(chdtri(3, 1 - surface.level))
    estimate = fit.params.to_numpy()
    ellipsoid = (
        estimate + radius * rings @ (fit.unit_change.matrix @ square_root(fit.engine.covariance)).T
    )
    add(f"Gaussian {level}", ellipsoid, mode="lines", line=METHOD_LINES["gaussian"] | {"width": 5})
    add("Estimate", estimate[None], mode="markers", marker={"size": 4, "color": GREY})
    chart.notes = (
        "Drag to turn it. The surface is where each ray from the estimate first leaves the region, "
        "so it leaves out whatever lies round a bend or apart."
    )
    if surface.open.any():
        marker = OPEN_MARKER | {"symbol": "x", "size": 1.5, "color": GREY}
        add(OPEN_EDGE, surface.points[surface.open], mode="markers", marker=marker)
        chart.notes += " Crosses mark rays that never leave."
    titles = {
        f"{axis}axis": {"title": {"text": escape.plotly(_short_title(fit, name))}}
        for axis, name in names.items()
    }
    camera = {"eye": {"x": 1.75, "y": 0.9, "z": 0.6}, "center": {"x": 0, "y": 0, "z": -0.15}}
    chart.layout["scene"] = {"aspectmode": "cube", "camera": camera, **titles}
    del chart.layout["xaxis"], chart.layout["yaxis"]
    return chart


def _short_title(fit: Fit, name: str) -> str:
    """Return a parameter's symbol and unit, for an axis that has no room for its meaning."""
    return facts.axis_title(fit, replace(fit.model.describe(name), meaning=""))


def _matrix_notes(fit: Fit, chart: Chart, kind: RegionKind) -> list[str]:
    notes = [f"The diagonal shows each parameter's {kind} curve, with p-values from 0 to 1."]
    if kind == "slice":
        notes.append(
            "Every panel holds the other parameters at their estimates, so it shows far less than "
            "a parameter's whole uncertainty."
        )
    unit = facts.data_unit(fit) or "the data's units"
    for name, row in zip(fit.model.parameters, fit.unit_change.matrix, strict=True):
        if np.count_nonzero(row) > 1:
            rescaled = ", and is held on the rescaled volume" if kind == "slice" else ""
            notes.append(f"{fit.model.describe(name).symbol} is for volume in {unit}{rescaled}.")
    notes += region_words.markings(chart, fit.model)
    return [*notes, region_words.LOCAL_PROFILE] if kind == "profile" else notes
