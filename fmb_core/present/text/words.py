"""What things are called on screen, and how numbers are written."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from fmb_core.analysis.common_scale import depends_on_units
from fmb_core.data.series import counted
from fmb_core.errors import FitWarning
from fmb_core.inference.curves.curve import Curve
from fmb_core.inference.curves.interval import Interval
from fmb_core.inference.curves.transformed import TransformedCurve
from fmb_core.models.base import Model
from fmb_core.models.quantities import Quantity
from fmb_core.settings import MethodName

METHODS: dict[MethodName, str] = {"fmb": "FMB", "gaussian": "Gaussian"}
PRESETS = {"default": "Default", "paper": "Paper"}
# The question that a result answers, untuned and tuned.
QUESTIONS = {False: "About this period", True: "Tuned for the long run"}
# Below this p-value at the estimate, the eye sees that the curve peaks elsewhere.
OFF_PEAK = 0.9
SETTINGS = {
    "bandwidth": "Bandwidth",
    "kernel": "Kernel",
    "kind": "Kind of interval",
    "moments": "Moments",
    "estimator": "Estimator",
    "covariance_at": "Covariance Ω",
    "draws": "Draws per replicate",
    "approximation": "Statistic Q",
    "centred": "Centre each replicate's variance",
    "flat_top": "Flat-top kernel for the statistic",
    "prewhiten": "Prewhiten",
    "moment_bandwidths": "Bandwidth for each moment",
    "guard": "Guard against runaway ends",
    "sandwich": "Gaussian sandwich",
    "replicates": "Replicates",
    "seed": "Seed",
}
CHOICES: dict[str, dict[Any, str]] = {
    "kernel": {
        "quadratic-spectral": "Quadratic spectral",
        "truncated": "Truncated",
        "bartlett": "Bartlett",
        "parzen": "Parzen",
    },
    "kind": {
        "concentrated": "Concentrated",
        "slice": "Slice (conditional)",
        "profile": "Profile (conservative)",
        "integrated": "Integrated (no guarantee)",
    },
    "moments": {"scores": "Scores", "scores+mean": "Scores and the mean"},
    "estimator": {
        "root": "Quasi-likelihood",
        "gmm": "Two-step GMM",
        "el": "Empirical likelihood",
        "et": "Exponential tilting",
        "cue": "Continuous updating",
    },
    "covariance_at": {"tested": "At the tested value", "estimate": "Held at the estimate"},
    "draws": {"matched": "Matched to the skewness", "all": "One per observation"},
    "approximation": {"exact": "Exact", "cubic": "Cubic", "quadratic": "Quadratic"},
    "sandwich": {"jacobian": "Jacobian (robust)", "information": "Information matrix"},
}
# A warning's code: the few words for a table, and a clause that names the parameters at fault.
_WARNINGS = {
    "inadmissible": ("inadmissible estimate", "the estimate is inadmissible for {}"),
    "weak_identification": ("weakly identified", "the data say little about {}"),
    "near_singular_jacobian": ("flat criterion", "the Gaussian is unreliable for {}"),
    "long_dependence": (
        "dependence beyond the bandwidth",
        "dependence outlasts the bandwidth for {}",
    ),
    "dominant_observation": ("one day dominates", "one day dominates the fit of {}"),
    "few_draws": ("few draws", "the bandwidth leaves few draws to resample"),
    "rank_deficient": ("redundant moments", "some moments are redundant"),
    "overidentification": ("moments conflict", "the moment conditions conflict"),
    "rival_optimum": ("rival optimum", "quite different parameters fit about as well"),
    "many_zeros": ("many zeros", "many observations are zero"),
    "log_of_zero": ("zeros have no logarithm", "zero volume has no logarithm"),
    "data_split": ("unadjusted split", "volume is not adjusted for a split"),
    "data_unit": ("change of unit", "the unit of volume changes"),
    "data_average": ("uncertain average", "the stock's average spans a jump in its level"),
    "data_zeros": ("stray zeros", "the series has stray zeros"),
    "data_slivers": ("slivers of volume", "some days hold a sliver of their volume"),
    "data_filled": ("filled-in days", "closed days are filled in"),
    "data_short_sessions": ("short weekend sessions", "short weekend sessions count as days"),
    "data_capped": ("capped values", "volume is capped"),
    "data_step": ("step in the level", "one step in the level drives the fit"),
    "data_estimated_ratio": ("repaired by an estimate", "a jump was undone by an estimated ratio"),
    "data_doubtful_split": ("doubtful split", "volume did not move with a split that was given"),
    "data_running_total": ("running total", "the series is a running total"),
    "driver_few_days": ("few marked days", "{} rests on a few days"),
    "driver_missing_days": ("driver lacks days", "the driver of {} lacks some days"),
    "driver_fault": ("faulty market", "the market's volume has a fault"),
    "drivers_overlap": ("drivers overlap", "the data can hardly tell {} from the other drivers"),
    "other_history": ("tuned to another history", "it is tuned to another history"),
}
# The usual number of days from one observation to the next.
_TIME_UNITS = {"days": (0.9, 1.1), "weeks": (6.5, 7.5), "months": (28, 31.5)}
# Writes a count with its noun, such as "2 gaps".
count = counted


def method_of(result: Curve | Interval) -> str:
    """Return the name of the method that gave a curve or an interval."""
    return next(label for name, label in METHODS.items() if name == result.method)


def describe(target: str, model: Model | None) -> Quantity:
    """Return a target's description; without a model it goes by its name."""
    return Quantity(symbol=target) if model is None else model.describe(target)


def time_unit(index: pd.Index) -> str:
    """Return what one step of a series is: "days", "weeks", "months" or "observations"."""
    if isinstance(index, pd.DatetimeIndex) and len(index) > 1:
        step = np.median(np.diff(index.to_numpy()) / np.timedelta64(1, "D"))
        for unit, (low, high) in _TIME_UNITS.items():
            if low <= step <= high:
                return unit
    return "observations"


def label(quantity: Quantity) -> str:
    """Return a quantity's name on screen. A time goes by its meaning alone."""
    timed = quantity.unit == "observations" and quantity.meaning
    return quantity.meaning.capitalize() if timed else quantity.label


def named(quantity: Quantity) -> str:
    """Return a quantity's name inside a sentence: "β₂ memory", or "the half-life"."""
    timed = quantity.unit == "observations" and quantity.meaning
    return f"the {quantity.meaning}" if timed else quantity.label


def axis_title(quantity: Quantity, data_unit: str = "", time_unit: str = "observations") -> str:
    """Return a quantity's label with its unit, such as "ω baseline (million shares)"."""
    unit = {"data": data_unit, "observations": time_unit}.get(quantity.unit, quantity.unit)
    return f"{label(quantity)} ({unit})" if unit else label(quantity)


def common_scale_title(model: Model, target: str, time_unit: str) -> str:
    """Return a target's axis title where several stocks are shown together."""
    if depends_on_units(model, target):
        return f"{model.describe(target).label} (for volume over the stock's average)"
    return axis_title(model.describe(target), time_unit=time_unit)


def parameter_labels(model: Model, *, half_life: bool = False) -> dict[str, str]:
    """Return the label of each target, leaving out one that only repeats an earlier one."""
    distinct: dict[tuple[float, ...], str] = {}
    for name, weights in model.targets.items():
        distinct.setdefault(tuple(weights), name)
    names = [*distinct.values(), *(model.transformed_targets if half_life else ())]
    return {name: label(model.describe(name)) for name in names}


def leading_parameters(model: Model) -> list[str]:
    """Return the parameters in the order of interest: first those that make up the persistence."""
    weights = dict(zip(model.parameters, model.targets.get("persistence", ()), strict=False))
    return sorted(model.parameters, key=lambda name: not weights.get(name))


def leading_pair(model: Model) -> tuple[str, ...]:
    """Return the two parameters of most interest, in the model's own order."""
    leading = leading_parameters(model)[:2]
    return tuple(name for name in model.parameters if name in leading)


def listed(items: Sequence[str]) -> str:
    """Write "a, b and c"."""
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last


def shortened(name: str, longest: int) -> str:
    """Cut the middle out of a long name."""
    return name if len(name) <= longest else f"{name[: longest // 2]}…{name[-longest // 2 + 1 :]}"


def warning_label(code: str) -> str:
    """Name a kind of warning in a few words."""
    return _WARNINGS.get(code, [code.replace("_", " ")])[0]


def warning_labels(warnings: Sequence[FitWarning], model: Model | None = None) -> str:
    """Name each warning in a few words; with a model, also the parameters at fault."""
    labels = []
    for each in warnings:
        text = warning_label(each.code)
        labels.append(f"{text} ({_at_fault(each, model)})" if model and each.parameters else text)
    return ", ".join(labels)


def warning_clauses(warnings: Sequence[FitWarning], model: Model) -> list[str]:
    """Put each warning into a short clause that names the parameters at fault."""
    return [
        _WARNINGS[each.code][1].format(_at_fault(each, model))
        if each.code in _WARNINGS
        else each.message.rstrip(".")
        for each in warnings
    ]


def _at_fault(warning: FitWarning, model: Model) -> str:
    symbols = dict.fromkeys(model.describe(name).symbol for name in warning.parameters)
    return listed(list(symbols) or ["the parameters together"])


def setting(name: str, value: Any) -> str:
    """Return the value of a setting in words."""
    if name in CHOICES:
        return CHOICES[name][value]
    if value is None:
        return "Default: half the cube root of T" if name == "bandwidth" else "No"
    if isinstance(value, bool):
        return "Yes" if value else "No"
    if isinstance(value, tuple):
        return ", ".join(f"{each:g}" for each in value)
    if value == "auto":
        return "Chosen from the data"
    return f"{value:g}" if isinstance(value, float) else str(value)


def number(value: float, scale: float | None = None, digits: int = 2) -> str:
    """Write a number to `digits` significant digits of `scale`, by default of itself."""
    if not math.isfinite(value):
        return "–" if math.isnan(value) else "∞" if value > 0 else "−∞"
    scale = abs(value if scale is None else scale)
    decimals = digits - 1 - math.floor(math.log10(scale)) if 0 < scale < math.inf else digits
    if decimals > 8 or abs(value) >= 1e13:
        return f"{value:.{digits + 2}g}".replace("-", "−")
    return f"{round(value, max(decimals, 0)) + 0.0:,.{max(decimals, 0)}f}".replace("-", "−")


def percent(level: float) -> str:
    """Write a level, such as 95%."""
    return f"{100 * level:g}%"


def pvalue(value: float, *, bound: bool = False) -> str:
    """Write a p-value with its sign of relation, such as "= 0.032"."""
    return "< 0.001" if value < 0.001 else f"{'≤' if bound else '='} {number(value)}"


def day(stamp: pd.Timestamp) -> str:
    """Write a date."""
    return f"{stamp.day} {stamp.month_name()[:3]} {stamp.year}"


def scale_of(interval: Interval) -> float:
    """Return the size that sets how many digits an interval deserves."""
    width = interval.width
    if interval.upper_status == "one-sided":
        width = 2 * abs(interval.estimate - interval.lower)
    elif interval.lower_status == "one-sided":
        width = 2 * abs(interval.upper - interval.estimate)
    if math.isfinite(width):
        # However wide its interval, a weight such as 0.63 keeps its two decimals.
        return min(width, max(abs(interval.estimate), 0.5)) or 0.5
    values = (interval.lower, interval.estimate, interval.upper)
    return max((abs(each) for each in values if math.isfinite(each)), default=0.5) or 0.5


def span(interval: Interval, digits: int = 3, scale: float | None = None) -> str:
    """Write an interval for a table or a hover, marking open ends."""
    ends = [
        number(value, scale or scale_of(interval), digits)
        + (" (open)" if status in ("edge", "limit") else "")
        for value, status in (
            (interval.lower, interval.lower_status),
            (interval.upper, interval.upper_status),
        )
    ]
    return " to ".join(ends)


def off_centre(curve: Curve, scale: float | None = None) -> float | None:
    """Return the median of a curve if a reader would see it apart from the estimate."""
    centre, estimate = float(curve.quantile(0.5)), curve.estimate
    if isinstance(curve, TransformedCurve):
        # A small move in a high persistence is a large one in the half-life.
        apart = not math.isclose(centre, estimate, rel_tol=0.05)
    else:
        apart = math.isfinite(centre) and curve.pvalue(estimate) < OFF_PEAK
    return centre if apart and number(centre, scale) != number(estimate, scale) else None
