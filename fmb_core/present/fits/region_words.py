"""The words around a region. Each note names only what its chart shows."""

import math
from collections.abc import Mapping

import numpy as np

from fmb_core.inference.fit import Fit, Point
from fmb_core.inference.regions import slices
from fmb_core.inference.regions.region import Contour, Region
from fmb_core.models.base import Model
from fmb_core.present import facts
from fmb_core.present.drawing.chart import Chart
from fmb_core.present.fits.plane import INADMISSIBLE, OPEN_EDGE
from fmb_core.present.forms import LEVEL
from fmb_core.present.text import headlines, words

# The correlation below which a region's tilt is not worth a sentence.
SLIGHT_TILT = 0.3
OTHER_PIECES = "Other pieces"
LOCAL_PROFILE = (
    "A profile region is a local search: it follows the lowest Q outward from the estimate, and "
    "leaves out separate pieces and any lower branch that it does not meet. A profile interval "
    "also scouts for those branches, so now and then its ends differ from the region's by a tenth "
    "of the width."
)


def usual_level(region: Region) -> float:
    """Return the level at which a region is read unless another is asked for."""
    return min(LEVEL, region.highest_level)


def headline(region: Region, level: float | None = None) -> str:
    """Say how far a region reaches, and which way it tilts."""
    level = level or usual_level(region)
    contour = region.contour(level)
    fixed = [f"{name} held at {value}" for name, value in held(region).items()]
    opening = f"With {words.listed(fixed)}, " if fixed else ""
    if contour.empty:
        cause = "this slice misses the region" if fixed else "the region is empty"
        text = f"{opening}every pair of values is rejected at {words.percent(level)}: {cause}."
    else:
        ranges = [
            f"{words.describe(name, region.model).symbol} from "
            f"{words.number(ends.min(), np.ptp(ends))} to {words.number(ends.max(), np.ptp(ends))}"
            for name, ends in zip(region.parameters, contour.points.T, strict=True)
        ]
        further = ", or further" if contour.open else ""
        text = (
            f"{opening}the plausible pairs at {words.percent(level)} have "
            f"{words.listed(ranges)}{further}."
        )
        correlation = np.corrcoef(contour.points.T)[0, 1]
        if abs(correlation) > SLIGHT_TILT:
            text += f" One {'falls' if correlation < 0 else 'rises'} as the other rises."
    if region.subject and region.subject.calibrated:
        text += f" {headlines.TUNED}"
    return text[0].upper() + text[1:]


def held(region: Region) -> dict[str, str]:
    """Name each parameter that a slice holds, and write its value with its unit."""
    written = {}
    for name, value in slices.constants(region).items():
        quantity = words.describe(name, region.model)
        unit = facts.unit_of(region.subject, quantity) if region.subject else ""
        written[held_symbol(region, name)] = f"{words.number(value, digits=3)} {unit}".strip()
    return written


def held_symbol(region: Region, name: str) -> str:
    """Return a held parameter's symbol, marked if it is constant only on the rescaled data."""
    symbol = words.describe(name, region.model).symbol
    return f"rescaled {symbol}" if name in slices.moving(region) else symbol


def held_fact(regions: Mapping[str, Region]) -> str:
    """Say where slices are held; if they differ in that, under the name of each."""
    written = {
        label: ", ".join(f"{name} = {value}" for name, value in held(region).items())
        for label, region in regions.items()
    }
    if len(set(written.values())) == 1:
        return next(iter(written.values()))
    return "; ".join(f"{text} for {label}" for label, text in written.items() if text)


def joint_test(fit: Fit, point: Point, level: float = LEVEL) -> str:
    """Give a point's joint p-value, and say on which side of the region it lies."""
    pvalue = fit.pvalue(point)
    relation = words.pvalue(pvalue).replace("= ", "of ")
    side = "inside" if pvalue > 1 - level else "outside"
    return (
        f"The point {facts.assignments(fit, dict(point))} has a joint p-value {relation}, so it "
        f"lies {side} the {words.percent(level)} region."
    )


def cubic(fit: Fit) -> str:
    """Say up to which level the cubic set is a piece of its own."""
    highest = fit.highest_connected_level()
    if highest == 1:
        return "The cubic set around the estimate is a bounded piece at every level."
    return (
        "The cubic set around the estimate is a bounded piece only up to the "
        f"{math.floor(100 * highest)}% level; above that it joins the cubic's downhill side in "
        "some direction."
    )


def markings(chart: Chart, model: Model | None) -> list[str]:
    """Explain the grey areas and the crosses, where there are any."""
    notes = []
    if model and chart.shows(INADMISSIBLE):
        notes.append(f"Grey areas lie outside the admissible set ({model.admissible_set}).")
    if chart.shows(OPEN_EDGE):
        notes.append(
            "Crosses mark where a region is open: it runs on to the edge of what was searched or "
            "can be computed."
        )
    return notes


def other_pieces(chart: Chart, contour: Contour) -> list[str]:
    """Say that the statistic also accepts values far from the estimate."""
    if not contour.other_pieces:
        return []
    where = "dotted where in view" if chart.shows(OTHER_PIECES) else "outside this view"
    return [
        "Away from the estimate the statistic falls again and accepts "
        f"{words.count(len(contour.other_pieces), 'separate piece')}, {where}. The region is the "
        "piece around the estimate."
    ]


def units(region: Region) -> list[str]:
    """Say what the volume's units do to a parameter that is no multiple of them."""
    model, change = region.model, region.unit_change
    if model is None or change is None or region.subject is None:
        return []
    unit, notes = facts.data_unit(region.subject) or "the data's units", []
    for name, row in zip(model.parameters, change.matrix, strict=True):
        symbol = model.describe(name).symbol
        if name in region.parameters and np.count_nonzero(row) > 1:
            notes.append(f"{symbol} is for volume in {unit}; other units would tilt the region.")
        elif name in slices.moving(region):
            notes.append(
                f"Rescaled {symbol} is {symbol} for the volume divided by "
                f"{words.number(change.scale, digits=3)} ({unit}), and is what a slice holds. In "
                f"the volume's own units {symbol} moves with the parameters on the axes."
            )
    return notes
