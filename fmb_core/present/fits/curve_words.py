"""The words around a confidence curve: tests of a value, and what is odd about the chart."""

import math
from collections.abc import Sequence

from fmb_core.inference.curves.curve import Alternative, Curve
from fmb_core.inference.curves.interval import Interval
from fmb_core.inference.curves.transformed import TransformedCurve
from fmb_core.models.base import Model
from fmb_core.models.quantities import Quantity
from fmb_core.present.drawing.chart import Chart
from fmb_core.present.fits.curves import INADMISSIBLE, RAW
from fmb_core.present.text import words

HOW_TO_READ = {
    "curve": "The higher the curve, the better a value fits; those above the dotted line make the "
    "interval.",
    "cdf": "The curve is the confidence that the truth is at most each value; the interval ends "
    "where it crosses a dotted line.",
    "density": "The higher the curve, the more confidence lies near a value; the bars underneath "
    "are the intervals.",
    "svalue": "The higher the curve, the more evidence against a value; those below the dotted "
    "line make the interval.",
}
OPEN_REASONS = {
    "edge": "the model cannot be fitted beyond",
    "limit": "nothing was rejected as far as the search went, up to",
}
SIGNS: dict[Alternative, str] = {"two-sided": "=", "greater": "≤", "less": "≥"}


def quantity_of(curve: Curve) -> Quantity:
    """Return what a curve is of; without a description it goes by its name."""
    return curve.quantity or Quantity(symbol=curve.parameter)


def null_hypothesis(curve: Curve, value: float, alternative: Alternative = "two-sided") -> str:
    """Write the claim that a p-value tests, such as "β₁ ≤ 0.5"."""
    quantity = quantity_of(curve)
    name = quantity.meaning if isinstance(curve, TransformedCurve) else quantity.symbol
    return f"{name} {_relation(value, alternative)}"


def pvalue(curve: Curve, value: float, alternative: Alternative = "two-sided") -> str:
    """Write a p-value, as a bound if the value lies beyond where the curve was computed."""
    found = float(curve.pvalue(value, alternative))
    if isinstance(curve, TransformedCurve):
        value = float(curve.transform.inverse(value))
        curve = curve.original
    beyond = not curve.values[0] <= value <= curve.values[-1] and found < 0.5
    return "p " + words.pvalue(found, bound=beyond)


def hypothesis(curves: Sequence[Curve], value: float) -> str:
    """Give a value's p-values, by FMB and by the Gaussian, in one line."""
    fmb_curve, gaussian = curves
    at_most, at_least = (
        f"{pvalue(fmb_curve, value, each)} for {_relation(value, each)}"
        for each in ("greater", "less")
    )
    return (
        f"The hypothesis {null_hypothesis(fmb_curve, value)} has {pvalue(fmb_curve, value)} by FMB "
        f"and {pvalue(gaussian, value)} by the Gaussian. One-sided, FMB gives {at_most} and "
        f"{at_least}."
    )


def irregularities(
    curve: Curve, interval: Interval, chart: Chart, model: Model | None
) -> list[str]:
    """Explain open ends, other pieces and inadmissible ends. Only what is in view is pointed at."""
    quantity, scale = quantity_of(curve), words.scale_of(interval)
    notes = [quantity.explanation] if isinstance(curve, TransformedCurve) else []
    notes += _about_the_ends(interval, chart.layout["xaxis"]["range"])
    if pieces := curve.other_pieces(interval.level):
        ends = [[words.number(end, scale) for end in piece] for piece in pieces[:3]]
        listed = " and ".join(f"values near {a}" if a == b else f"{a} to {b}" for a, b in ends)
        dotted = "; the raw curve is dotted" if chart.shows(RAW) else ""
        notes.append(
            f"Far from the estimate the statistic falls again, and would also accept {listed}. "
            f"The interval is the connected piece around the estimate{dotted}."
        )
    below = -math.inf < interval.lower < quantity.lowest
    if below or math.inf > interval.upper > quantity.highest:
        zone = " into the grey zone," if chart.shows(INADMISSIBLE) else ""
        allowed = f" ({model.admissible_set})" if model else ""
        notes.append(
            f"The interval reaches{zone} outside the admissible set{allowed}. It is not clipped."
        )
    if curve.reference.calibrated and words.off_centre(curve, scale) is not None:
        notes.append("One period's estimate is biased for the long run, so the curve shifts.")
    if curve.kind == "profile":
        notes.append(
            "A profile is a local search. The interval also scouts for lower branches, so now and "
            "then it differs from the profile region's extent by a tenth of its width."
        )
    return notes


def _about_the_ends(interval: Interval, limits: Sequence[float]) -> list[str]:
    notes = []
    ends = {"lower": interval.lower, "upper": interval.upper}
    statuses = {"lower": interval.lower_status, "upper": interval.upper_status}
    for end, value in ends.items():
        status = statuses[end]
        if status in OPEN_REASONS:
            reached = words.number(value, words.scale_of(interval))
            notes.append(f"The {end} end is open: {OPEN_REASONS[status]} {reached}.")
        elif status == "unbounded":
            notes.append("There is no upper end, because the persistence's interval reaches 1.")
        elif status == "found" and math.isfinite(value) and not limits[0] <= value <= limits[1]:
            notes.append(f"The {end} end lies off the chart.")
    return notes


def _relation(value: float, alternative: Alternative) -> str:
    return f"{SIGNS[alternative]} {value:g}".replace("-", "−")
