"""The sentences around the regions. Each names only what its chart shows."""

from collections.abc import Mapping

import numpy as np

import fmb_core as fmb
from fmb_app.state.selection import Selection
from fmb_core.inference.regions import slices
from fmb_core.present.drawing.chart import Chart
from fmb_core.present.text import words

# The correlation below which a region's tilt is not worth a sentence.
SLIGHT_TILT = 0.3
LOCAL_PROFILE = (
    "A profile region is a local search: it follows the lowest Q outward from the estimate, and "
    "leaves out separate pieces and any lower branch that it does not meet. A profile interval "
    "also scouts for those branches, so now and then its ends differ from the region's by a tenth "
    "of the width."
)


def headline(fit: fmb.Fit, region: fmb.Region, level: float) -> str:
    """Return the sentence that reads a slice."""
    model, contour = fit.model, region.contour(level)
    moving = slices.moving(fit, region.parameters)
    fixed = assignments(
        {
            "rescaled " * (name in moving) + model.describe(name).symbol: value
            for name, value in slices.constants(fit, region).items()
        }
    )
    opening = f"At {words.percent(level)}" + (f", with {fixed}" if fixed else "")
    if contour.empty:
        cause = "this slice misses the region" if fixed else "the region is empty"
        return f"{opening}, every pair of values is rejected: {cause}."
    ranges = [
        f"{model.describe(name).symbol} from {words.number(ends.min(), np.ptp(ends))} to "
        f"{words.number(ends.max(), np.ptp(ends))}"
        for name, ends in zip(region.parameters, contour.points.T, strict=True)
    ]
    correlation = np.corrcoef(contour.points.T)[0, 1]
    trend = f" One {'falls' if correlation < 0 else 'rises'} as the other rises."
    return (
        f"{opening}, plausible pairs reach {ranges[0]} and {ranges[1]}"
        f"{' or further' * contour.open}.{trend * bool(abs(correlation) > SLIGHT_TILT)}"
    )


def markings(chart: Chart, model: fmb.Model) -> str:
    """Explain the grey areas and the crosses, where there are any."""
    notes = {
        "Inadmissible": f"Grey areas lie outside the admissible set ({model.admissible_set}).",
        "Open edge": "Crosses mark where a region is open: it runs on to the edge of what was "
        "searched or can be computed.",
    }
    return " ".join(text for name, text in notes.items() if chart.shows(name))


def other_pieces(chart: Chart, contour: fmb.Contour) -> str:
    """Say that the statistic also accepts values far from the estimate."""
    if not contour.other_pieces:
        return ""
    where = "dotted where in view" if chart.shows("Other pieces") else "outside this view"
    return (
        "Away from the estimate the statistic falls again and accepts "
        f"{words.count(len(contour.other_pieces), 'separate piece')}, {where}. The region is the "
        "piece around the estimate."
    )


def units(selection: Selection, pair: slices.Pair) -> str:
    """Say what the volume's units do to a parameter that is no multiple of them."""
    fit, model, unit = selection.fit, selection.model, selection.source.unit
    matrix, notes = fit.unit_change.matrix, []
    for name, row in zip(model.parameters, matrix, strict=True):
        symbol = model.describe(name).symbol
        if name in pair and np.count_nonzero(row) > 1:
            notes.append(f"{symbol} is for volume in {unit}; other units would tilt the region.")
        elif name in slices.moving(fit, pair):
            notes.append(
                f"Rescaled {symbol} is {symbol} for the volume divided by "
                f"{words.number(fit.unit_change.scale, digits=3)} ({unit}), and is what a slice "
                f"holds. In the volume's own units {symbol} moves with the parameters on the axes."
            )
    return " ".join(notes)


def assignments(values: Mapping[str, float]) -> str:
    """Write "a = 1, b = 2"."""
    return ", ".join(f"{name} = {words.number(value, digits=3)}" for name, value in values.items())
