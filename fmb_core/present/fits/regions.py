"""A confidence region in a plane, with the regions that are laid over it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fmb_core.errors import SettingsError, require_type
from fmb_core.inference.block_bootstrap import BlockBootstrap
from fmb_core.inference.curves.curve import as_numbers
from fmb_core.inference.fit import Fit, Point
from fmb_core.inference.regions import slices
from fmb_core.inference.regions.region import Contour, Region
from fmb_core.models.base import Model
from fmb_core.present import facts
from fmb_core.present.drawing.chart import BLUE, SCREEN_ONLY, Chart, faint, other_line
from fmb_core.present.fits import region_words
from fmb_core.present.fits.plane import Plane, numbers, sheared
from fmb_core.present.text import escape, words

INNER_LEVELS = (0.5, 0.8)
HEIGHT = 400
TESTED_COLOUR = "#d1495b"
CLICKABLE_ACROSS = 16
CLICKABLE_INSIDE = 200


@dataclass(frozen=True)
class Overlay:
    """An outline, the region in whose plane it lies if that is known, and a note on it."""

    contour: Contour
    region: Region | None = None
    note: str = ""


def region_chart(
    region: Region,
    level: float | None = None,
    model: Model | None = None,
    overlays: Mapping[str, Any] | None = None,
    straighten: bool = False,
    point: Point | None = None,
    fit: Fit | None = None,
) -> Chart:
    """Draw a region at nested levels, with the Gaussian ellipse; see `fmb.plot`."""
    level = level or region_words.usual_level(region)
    model = model or region.model
    require_type(overlays, Mapping | None, "the overlays as a mapping of labels to regions")
    require_type(fit, Fit | None, "as fit= the fit that the region came from")
    others = {str(name): _overlay(each, region, level) for name, each in (overlays or {}).items()}
    tested = None if point is None else _tested(region, point)
    plane = _axes(region, model, straighten)
    chart, contour = plane.chart, region.contour(level)

    outlines = [contour.points, region.gaussian.outline(level), region.estimate[None]]
    outlines += [each.contour.points for each in others.values()]
    if tested:
        outlines.append(np.array([[tested[name] for name in region.parameters]]))
    limits = plane.frame(*outlines)
    if model is not None:
        plane.admissible_set(model, limits)
    _draw_levels(plane, contour)
    for number, (name, other) in enumerate(others.items()):
        # A bare outline may come from any period, and from any slice.
        unknown = replace(region, subject=None, held={})
        lying = replace(plane, region=other.region or unknown)
        lying.contour(name, other.contour, line=other_line(number), fill="none")
    plane.estimate()

    known = {name: each.region for name, each in others.items() if each.region}
    chart.facts = _facts(region, known)
    if tested:
        _mark_tested(plane, tested, fit)
    # On the page a click goes to whatever shows its hover, so only `clickable` may add one.
    for trace in chart.traces:
        trace.pop("hovertemplate", None)
        trace["hoverinfo"] = "skip"
    notes = [
        *region_words.markings(chart, model),
        *region_words.other_pieces(chart, contour),
        *region_words.units(region),
    ]
    if empty := [name for name, each in others.items() if each.contour.empty]:
        notes.append(f"{words.listed(empty)}: no point of this slice is accepted.")
    notes += dict.fromkeys(each.note for each in others.values() if each.note)
    chart.notes = " ".join(notes)
    chart.numbers = partial(numbers, plane.rows)
    return chart


def clickable(chart: Chart, region: Region, level: float, *, straighten: bool) -> Chart:
    """Make a click on a slice's copy for the screen give a value of every parameter.

    Plotly reports clicks only on points, so unseen ones cover the view, and the region densely.
    """
    slope = ridge_slope(region) if straighten else 0.0
    limits = [chart.layout[axis]["range"] for axis in ("xaxis", "yaxis")]
    across = np.meshgrid(*(np.linspace(a, b, CLICKABLE_ACROSS + 2)[1:-1] for a, b in limits))
    even = sheared(np.column_stack([each.ravel() for each in across]), -slope)
    accepted = region.statistic <= region.reference.critical(1 - level)
    inside = np.column_stack([region.x[accepted], region.y[accepted]])
    places = np.vstack([even, inside[:: len(inside) // CLICKABLE_INSIDE + 1]])
    values = slices.point_at(region, places)
    where = ", ".join(
        f"{escape.plotly(words.describe(name, region.model).symbol)} = "
        f"%{{customdata[{list(values).index(name)}]:.3~g}}"
        for name in region.parameters
    )
    x, y = sheared(places, slope).T
    points = np.column_stack(list(values.values())).tolist()
    chart.add(
        hover=f"Click to test {where}",
        x=x,
        y=y,
        customdata=[[float(f"{value:.6g}") for value in point] for point in points],
        mode="markers",
        marker={"size": 14, "color": faint(BLUE, 0)},
        meta=SCREEN_ONLY,
    )
    chart.layout["hoverdistance"] = 60
    return chart


def ridge_slope(region: Region) -> float:
    """Return the slope of the ellipse's ridge, rounded so that an axis title states it exactly."""
    covariance = region.gaussian.covariance * np.outer(region.gaussian.units, region.gaussian.units)
    return float(f"{covariance[0, 1] / covariance[0, 0]:.3g}")


def _axes(region: Region, model: Model | None, straighten: bool) -> Plane:
    first, second = (words.describe(name, model) for name in region.parameters)
    title = f"Confidence region of {first.symbol} and {second.symbol}"
    unit = ""
    if region.subject:
        title = facts.titled(title, region.subject)
        unit = facts.data_unit(region.subject)
    chart = Chart(title, words.axis_title(first, unit), words.axis_title(second, unit), HEIGHT)
    if not straighten:
        return Plane(chart, region)
    slope = ridge_slope(region)
    factor = "" if abs(slope) == 1 else f"{abs(slope):g} "
    combined = f"{second.symbol} {'−' if slope > 0 else '+'} {factor}{first.symbol}"
    chart.axis("y", words.axis_title(replace(second, symbol=combined, meaning=""), unit))
    return Plane(chart, region, slope)


def _draw_levels(plane: Plane, contour: Contour) -> None:
    plane.contour(f"FMB {words.percent(contour.level)}", contour)
    for inner in (each for each in reversed(INNER_LEVELS) if each < contour.level):
        name = f"FMB {words.percent(inner)}"
        plane.draw(
            name,
            f"Boundary of the {name} region",
            plane.region.contour(inner).rings,
            line={"color": BLUE, "width": 1},
            fill="toself",
            fillcolor=faint(BLUE, 0.6 - inner / 2),
            hoveron="points",
        )
    if contour.other_pieces:
        line = {"color": faint(BLUE, 0.7), "width": 1, "dash": "dot"}
        plane.draw(region_words.OTHER_PIECES, "A separate piece", contour.other_pieces, line=line)
    plane.gaussian(contour.level)


def _overlay(other: Any, region: Region, level: float) -> Overlay:
    tuned = bool(region.subject and region.subject.calibrated)
    if isinstance(other, Region):
        if other.parameters != region.parameters:
            raise SettingsError(
                f"An overlay needs the same axes. Ask for its region in {region.parameters}."
            )
        note = ""
        if other.held and _period(other) != _period(region):
            note = (
                "Each period is sliced around its own estimates, so slices that do not overlap are "
                "no proof of a change."
            )
        return Overlay(other.contour(level), other, note)
    if isinstance(other, BlockBootstrap):
        note = (
            f"The block bootstrap resizes the Gaussian ellipse, from {len(other.statistics)} "
            f"refits on blocks of {words.count(other.block_length, 'observation')}"
        )
        note += f"; {other.failed} failed, which widens it." if other.failed else "."
        if tuned:
            note += " It is not tuned."
        return Overlay(Contour.around(other.outline(region, level), level), region, note)
    if isinstance(other, str) and other == "chi2":
        degrees = words.count(region.rank or region.gaussian.degrees, "degree")
        note = (
            f"The χ² region cuts the same Q at the quantile of χ² with {degrees} of freedom, so "
            f"the gap to FMB's is what the {'tuning' if tuned else 'bootstrap'} adds."
        )
        return Overlay(region.contour(level, method="chi2"), region, note)
    if isinstance(other, Contour):
        return Overlay(other)
    outline = as_numbers(other)
    if outline.ndim != 2 or outline.shape[1] != 2:
        raise SettingsError("An outline has one (x, y) point a row. Pass that, or a region.")
    return Overlay(Contour.around(outline, level))


def _period(region: Region) -> str:
    return facts.period_of(region.subject.index) if region.subject else ""


def _facts(region: Region, others: Mapping[str, Region]) -> dict[str, str]:
    """Name every period that is drawn, and where each is sliced."""
    apart = {name: each for name, each in others.items() if each.subject is not region.subject}
    about = {}
    if apart:
        about = dict.fromkeys(facts.facts_about(region), "")
        about |= facts.facts_about([region, *apart.values()])
    if region.kind == "profile":
        about["region"] = "the profile, which lets the other parameters take any value"
    elsewhere = {name: each for name, each in others.items() if each.held != region.held}
    return about | {"held": region_words.held_fact({_period(region) or "FMB": region, **elsewhere})}


def _tested(region: Region, point: Point) -> dict[str, float]:
    values = dict(point) if isinstance(point, Mapping | pd.Series) else {}
    if not set(region.parameters) <= set(values):
        raise SettingsError(f"Give the point's {words.listed(region.parameters)}, by name.")
    return {name: float(as_numbers(value)) for name, value in values.items()}


def _mark_tested(plane: Plane, point: dict[str, float], fit: Fit | None) -> None:
    region, name = plane.region, "Tested"
    said = facts.assignments(region.subject, point) if region.subject else str(point)
    if fit is not None:
        pvalue = f"p {words.pvalue(fit.pvalue(point))}"
        if region.kind == "slice" and not slices.lies_on(fit, region, point):
            name = "Tested, off this slice"
        name = f"{name}: {pvalue}"
        said = f"{said} (joint {pvalue})"
    plane.point(name, point, "diamond", TESTED_COLOUR)
    plane.chart.facts["tested_point"] = said
