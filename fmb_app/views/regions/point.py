"""The point that was clicked or typed, and its tests."""

from collections.abc import Mapping
from typing import Literal

import numpy as np
import pandas as pd

import fmb_core as fmb
from fmb_app.state import link
from fmb_app.state.selection import View
from fmb_app.ui import controls, display
from fmb_app.views.regions import captions, work
from fmb_core.present.drawing.chart import GREY, faint
from fmb_core.present.fits import series
from fmb_core.present.fits.regions import Plane
from fmb_core.present.text import words
from fmb_core.present.text.tables import Table

CLICKABLE_ACROSS, CLICKABLE_INSIDE = 16, 200


def put(point: Mapping[str, float]) -> None:
    """Make this the tested point, and open its tab."""
    link.put("point", ", ".join(f"{value:.6g}" for value in point.values()))
    link.put("regions_tab", None)


def tested(fit: fmb.Fit) -> tuple[dict[str, float], float] | None:
    """Return the link's point and its p-value, if it has one that can be tested."""
    try:
        point = _parse(link.get("point", str, ""), fit.model)
        return point, fit.pvalue(point)
    except fmb.FMBError:
        # The tab that holds the box says what is wrong with it.
        return None


def show(view: View) -> None:
    """Test the point, and draw the conditional mean that it implies."""
    selection, fit, model = view.selection, view.selection.fit, view.selection.model
    symbols = [model.describe(name).symbol for name in model.parameters]
    text = controls.text(
        "point",
        f"Point to test: {', '.join(symbols)}",
        help="Click the chart, or type a value for each parameter with commas between.",
        placeholder=", ".join(f"{value:.3g}" for value in fit.params),
        width=max(340, 80 * len(symbols)),
    )
    if not text:
        return
    tests: dict[Literal["fmb", "chi2", "gaussian"], str] = {
        "fmb": "FMB, tuned for the long run" if fit.calibrated else "FMB: Q against its replicates",
        "chi2": "Q against χ²",
        "gaussian": "Gaussian: Wald against χ²",
    }
    try:
        point = _parse(text, model)
        pvalues = {title: fit.pvalue(point, method=method) for method, title in tests.items()}
    except fmb.FMBError as error:
        # A click or a change of model can lead here, so it is no fault of the user's.
        display.caution(str(error))
        return
    pvalue = pvalues[tests["fmb"]]
    display.sentence(
        f"{captions.assignments(dict(zip(symbols, point.values(), strict=True)))} has a joint "
        f"p-value {words.pvalue(pvalue).removeprefix('= ')}, so it lies "
        f"{'inside' if pvalue > 1 - view.level else 'outside'} the {words.percent(view.level)} set."
    )
    display.code(
        f"for method in {tuple(tests)}:",
        f"    print(method, fit.pvalue({point!r}, method=method))",
    )
    pvalues |= _block_pvalue(view, point)
    rows = [{"Test": name, "Joint p-value": "p " + words.pvalue(p)} for name, p in pvalues.items()]
    display.table(
        Table("Joint tests", rows, pd.DataFrame(pvalues.items(), columns=["test", "pvalue"]))
    )
    if model.has_conditional_mean:
        means = {
            "Mean at the estimate": fit.conditional_mean(),
            "Mean at this point": fit.conditional_mean(point),
        }
        title = "The conditional mean that the point implies"
        chart = series.with_means(title, selection.series, selection.source.unit, means)
        display.chart(chart, code=f"fmb.plot(fit, form='means', point={point!r})")


def _parse(text: str, model: fmb.Model) -> dict[str, float]:
    try:
        values = [float(part) for part in text.split(",")]
    except ValueError:
        values = [np.nan]
    if not np.isfinite(values).all():
        raise fmb.SettingsError(
            f'"{text}" is not a list of numbers. Write them like this: 3, 3, 5.5'
        )
    if len(values) != len(model.parameters):
        raise fmb.SettingsError(
            f"This model has {len(model.parameters)} parameters, and the point has "
            f"{words.count(len(values), 'value')}. Give one for each, or click the chart."
        )
    return dict(zip(model.parameters, values, strict=True))


def _block_pvalue(view: View, point: Mapping[str, float]) -> dict[str, float]:
    too_long = len(view.selection.series) > work.LONGEST_FOR_BLOCKS
    refits = work.block_refits(view.level)
    wanted = controls.toggle(
        "blocks",
        "Add the block bootstrap",
        disabled=too_long,
        help=f"The paper's slow rival: {refits} refits, for at most "
        f"{work.LONGEST_FOR_BLOCKS:,} observations.",
    )
    if too_long or not wanted:
        return {}
    result = work.block_bootstrap(view.selection, view.level)
    name = f"Wald against {refits} block-bootstrap refits ({result.failed} failed)"
    display.code(f"print(fmb.block_bootstrap(fit, replicates={refits}).pvalue({point!r}))")
    return {name: result.pvalue(point)}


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
