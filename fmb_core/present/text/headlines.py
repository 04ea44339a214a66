"""The sentence that reads a curve and its interval."""

import math
from dataclasses import replace

from fmb_core.inference.curves.curve import Curve
from fmb_core.inference.curves.interval import Interval
from fmb_core.inference.curves.transformed import TransformedCurve
from fmb_core.models.quantities import Quantity
from fmb_core.present.text.words import number, off_centre, percent, scale_of, span

TUNED = "FMB is tuned for the long run."


def headline(
    fmb_curve: Curve, fmb_interval: Interval, gaussian: Interval, unit: str = "days"
) -> str:
    """Put a curve and its interval into words. Where it peaks beside the estimate, say so first."""
    quantity = fmb_curve.quantity or Quantity(symbol=fmb_curve.parameter)
    if isinstance(fmb_curve, TransformedCurve):
        centre = off_centre(fmb_curve)
        text = half_life_sentence(quantity, fmb_interval, gaussian, unit, centre)
    else:
        text = interval_sentence(quantity.symbol, fmb_interval, gaussian)
        scale = scale_of(fmb_interval)
        if (centre := off_centre(fmb_curve, scale)) is not None:
            text = (
                f"{quantity.symbol} centres on {number(centre, scale)}, beside the period's "
                f"estimate of {number(fmb_interval.estimate, scale)}. {text}"
            )
    return f"{text} {TUNED}" if fmb_curve.reference.calibrated else text


def interval_sentence(name: str, fmb_interval: Interval, gaussian: Interval) -> str:
    """Put an FMB interval into words, and give the Gaussian one beside it.

    Their widths are not compared: "shorter" reads as "better" unless coverage stands beside it.
    """
    scale = scale_of(fmb_interval)
    lower = number(fmb_interval.lower, scale)
    upper = number(fmb_interval.upper, scale)
    opening = f"At {percent(fmb_interval.level)}"
    if fmb_interval.kind == "slice":
        opening += ", with the other parameters held at their estimates"
    if fmb_interval.lower_open and fmb_interval.upper_open:
        claim = f"the data put no bound on {name}: nothing from {lower} to {upper} is rejected"
    elif fmb_interval.upper_open:
        claim = f"{name} is at least {lower}"
        if fmb_interval.upper_status != "one-sided":
            claim += ", and the data give no upper end"
    elif fmb_interval.lower_open:
        claim = f"{name} is at most {upper}"
        if fmb_interval.lower_status != "one-sided":
            claim += ", and the data give no lower end"
    else:
        claim = f"{name} lies between {lower} and {upper}"
    return f"{opening}, {claim}. The Gaussian says {_ends(gaussian, scale)}."


def half_life_sentence(
    quantity: Quantity,
    fmb_interval: Interval,
    gaussian: Interval,
    unit: str = "days",
    centre: float | None = None,
) -> str:
    """Put a half-life into words. Only with one lag is it the time in which a surprise halves.

    A `centre` is where the curve peaks, if that is not at the estimate.
    """
    if centre is None:
        text = _half_life(quantity, fmb_interval, unit, "At the estimate")
    else:
        text = _half_life(quantity, replace(fmb_interval, estimate=centre), unit, "At the centre")
    text += f" The Gaussian says {_duration(gaussian, unit, brief=True)}."
    if quantity.meaning != "half-life" and 0 < (time := quantity.halving_time or 0) < math.inf:
        text += f" A surprise itself halves in {number(time)} {unit}."
    if centre is not None:
        estimate = fmb_interval.estimate
        own = f"{number(estimate)} {unit}" if math.isfinite(estimate) else "infinite"
        text += f" The period's estimate is {own}."
    return text


def _ends(interval: Interval, scale: float) -> str:
    scale = min(scale, scale_of(interval))
    if interval.upper_status == "one-sided":
        return f"at least {number(interval.lower, scale)}"
    if interval.lower_status == "one-sided":
        return f"at most {number(interval.upper, scale)}"
    return span(interval, 2, scale)


def _half_life(quantity: Quantity, interval: Interval, unit: str, where: str) -> str:
    estimate = interval.estimate
    halves = quantity.meaning == "half-life"
    level = percent(interval.level)
    if interval.kind == "slice":
        level += " with the other parameters held fixed"
    subject = "it" if 0 < estimate < math.inf and not halves else f"the {quantity.meaning}"
    duration = _duration(interval, unit)
    bounds = f"At {level} {subject} is {duration}."
    if math.isinf(estimate):
        return f"{where} a surprise never fades, as the persistence reaches 1. {bounds}"
    if estimate == 0:
        return f"{where} the persistence is not above 0, so there is no decay. {bounds}"
    opening = "A surprise halves in" if halves else f"The {quantity.meaning} is"
    if interval.lower_open or interval.upper_open:
        return f"{opening} {number(estimate)} {unit}. {bounds}"
    return f"{opening} {number(estimate)} {unit}, {duration.removesuffix(f' {unit}')} at {level}."


def _duration(interval: Interval, unit: str, *, brief: bool = False) -> str:
    lower, upper = (number(end) if end else "0" for end in (interval.lower, interval.upper))
    if math.isinf(interval.lower) and interval.lower > 0:
        return "infinite"
    if interval.upper == 0:
        return "zero"
    no_upper = "" if interval.upper_status == "one-sided" else ", with no upper end"
    if interval.upper_open:
        bounded = interval.lower > 0 and not interval.lower_open
        least = f"at least {lower}" if brief else f"at least {lower} {unit}{no_upper}"
        return least if bounded else "anything from 0 upward"
    if interval.lower_open:
        return f"at most {upper} {unit}"
    return f"{lower} to {upper}" if brief else f"between {lower} and {upper} {unit}"
