"""The words around the main chart: what it is, what it says, and what is odd about it."""

import math

import fmb_core as fmb
from fmb_app.state.selection import Selection
from fmb_core.inference.curves.curve import Alternative
from fmb_core.inference.curves.transformed import TransformedCurve
from fmb_core.present.drawing.chart import Chart
from fmb_core.present.fits.curves import INADMISSIBLE, RAW
from fmb_core.present.text import words

HOW_TO_READ = {
    "curve": "The higher the curve, the better a value fits; those above the "
    "dotted line make the interval.",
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


def introduction(selection: Selection, form: str) -> str:
    """Tell a newcomer what the data, the model and the method are, and how to read the chart."""
    model = selection.model
    data = "the file's values"
    if selection.source.dated:
        data = "daily " * (words.time_unit(selection.series.index) == "days") + "trading volumes"
    has_past = "persistence" in model.targets or model.has_conditional_mean
    role = "explains each by those before it" if has_past else "describes them"
    return (
        f"The data are {data}, and the {model.name} model {role}. The Fast Moving-average "
        f"Bootstrap (FMB) finds the parameter values that they support. {HOW_TO_READ[form]}"
    )


def claims(name: str, value: float) -> dict[Alternative, str]:
    """Return the null hypothesis that each alternative tests."""
    shown = f"{value:g}".replace("-", "−")
    signs: dict[Alternative, str] = {"two-sided": "=", "greater": "≤", "less": "≥"}
    return {alternative: f"{name} {sign} {shown}" for alternative, sign in signs.items()}


def pvalue(curve: fmb.Curve, value: float, alternative: Alternative = "two-sided") -> str:
    """Write a p-value, as a bound if the value lies beyond where the curve was computed."""
    found = float(curve.pvalue(value, alternative))
    if isinstance(curve, TransformedCurve):
        value, curve = float(curve.transform.inverse(value)), curve.original
    beyond = not curve.values[0] <= value <= curve.values[-1] and found < 0.5
    return "p " + words.pvalue(found, bound=beyond)


def hypothesis(curves: list[fmb.Curve], name: str, value: float) -> str:
    """Give a typed value's p-values in one line."""
    claim, (fmb_curve, gaussian) = claims(name, value), curves
    one_sided = (
        f"{pvalue(fmb_curve, value, each)} for{claim[each].removeprefix(name)}"
        for each in ("greater", "less")
    )
    return (
        f"The hypothesis {claim['two-sided']} has {pvalue(fmb_curve, value)} by FMB and "
        f"{pvalue(gaussian, value)} by the Gaussian. "
        f"One-sided, FMB gives {' and '.join(one_sided)}."
    )


def irregularities(curve: fmb.Curve, interval: fmb.Interval, model: fmb.Model, chart: Chart) -> str:
    """Explain open ends, other pieces and inadmissible ends. Only what is in view is pointed at."""
    scale, notes = words.scale_of(interval), []
    limits = chart.layout["xaxis"]["range"]
    if curve.parameter in model.transformed_targets:
        notes.append(model.describe(curve.parameter).explanation)
    for end, value, status in (
        ("lower", interval.lower, interval.lower_status),
        ("upper", interval.upper, interval.upper_status),
    ):
        if status in OPEN_REASONS:
            reached = words.number(value, scale)
            notes.append(f"The {end} end is open: {OPEN_REASONS[status]} {reached}.")
        elif status == "unbounded":
            notes.append("There is no upper end, because the persistence's interval reaches 1.")
        elif status == "found" and math.isfinite(value) and not limits[0] <= value <= limits[1]:
            notes.append(f"The {end} end lies off the chart.")
    if pieces := curve.other_pieces(interval.level):
        ends = [[words.number(end, scale) for end in piece] for piece in pieces[:3]]
        listed = " and ".join(f"values near {a}" if a == b else f"{a} to {b}" for a, b in ends)
        dotted = "; the raw curve is dotted" * chart.shows(RAW)
        notes.append(
            f"Far from the estimate the statistic falls again, and would also accept {listed}. "
            f"The interval is the connected piece around the estimate{dotted}."
        )
    low, high = model.admissible_range(curve.parameter)
    if -math.inf < interval.lower < low or math.inf > interval.upper > high:
        zone = " into the grey zone," * chart.shows(INADMISSIBLE)
        notes.append(
            f"The interval reaches{zone} outside the admissible set ({model.admissible_set}). "
            "It is not clipped."
        )
    if curve.reference.calibrated and words.off_centre(curve, scale) is not None:
        notes.append("One period's estimate is biased for the long run, so the curve shifts.")
    if curve.kind == "profile":
        notes.append(
            "A profile is a local search. The interval also scouts for lower branches, so now and "
            "then it differs from the profile region's extent by a tenth of its width."
        )
    return " ".join(notes)
