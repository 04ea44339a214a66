"""What things are called on screen, and how numbers and results are put into words."""

import math
from collections.abc import Sequence
from typing import Any

import pandas as pd

from fmb_core.errors import FitWarning
from fmb_core.inference.curve import Curve
from fmb_core.inference.interval import Interval
from fmb_core.models.base import Model
from fmb_core.models.quantities import Quantity
from fmb_core.settings import MethodName

METHODS: dict[MethodName, str] = {"fmb": "FMB", "gaussian": "Gaussian"}
PRESETS = {"calibrated": "Calibrated", "paper": "Paper"}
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
}
# A warning's code, and the few words that stand for it in a table.
_WARNINGS = {
    "inadmissible": "inadmissible estimate",
    "weak_identification": "weakly identified",
    "near_singular_jacobian": "flat criterion",
    "long_dependence": "dependence beyond the bandwidth",
    "dominant_observation": "one day dominates",
    "rank_deficient": "redundant moments",
    "overidentification": "moments conflict",
}


def method_of(result: Curve | Interval) -> str:
    """Return the name of the method that gave a curve or an interval."""
    return next(label for name, label in METHODS.items() if name == result.method)


def describe(target: str, model: Model | None) -> Quantity:
    """Return a target's description; without a model it goes by its name."""
    return Quantity(symbol=target) if model is None else model.describe(target)


def axis_title(quantity: Quantity, data_unit: str = "") -> str:
    """Return a quantity's label with its unit, such as "ω baseline (million shares)"."""
    unit = data_unit if quantity.unit == "data" else quantity.unit
    return f"{quantity.label} ({unit})" if unit else quantity.label


def parameter_labels(model: Model) -> dict[str, str]:
    """Return the label of each target, leaving out one that only repeats an earlier one."""
    distinct: dict[tuple[float, ...], str] = {}
    for name, weights in model.targets.items():
        distinct.setdefault(tuple(weights), name)
    return {name: model.describe(name).label for name in distinct.values()}


def leading_parameters(model: Model) -> list[str]:
    """Return the parameters in the order of interest: first those that make up the persistence."""
    weights = dict(zip(model.parameters, model.targets.get("persistence", ()), strict=False))
    return sorted(model.parameters, key=lambda name: not weights.get(name))


def warning_labels(warnings: Sequence[FitWarning]) -> str:
    """Name each warning in a few words."""
    return ", ".join(_WARNINGS.get(each.code, each.code.replace("_", " ")) for each in warnings)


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
    return f"{stamp.day} {stamp:%b %Y}"


def count(amount: int, noun: str) -> str:
    """Write a count with its noun, such as "2 gaps"."""
    return f"{amount:,} {noun}{'' if amount == 1 else 's'}"


def scale_of(interval: Interval) -> float:
    """Return the size that sets how many digits an interval deserves."""
    if math.isfinite(interval.width):
        # However wide its interval, a weight such as 0.63 keeps its two decimals.
        return min(interval.width, max(abs(interval.estimate), 0.5))
    values = (interval.lower, interval.estimate, interval.upper)
    return max((abs(each) for each in values if math.isfinite(each)), default=0.5)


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


def interval_sentence(name: str, fmb_interval: Interval, gaussian: Interval) -> str:
    """Read an FMB interval aloud, and compare the Gaussian one with it."""
    scale = scale_of(fmb_interval)
    lower, upper = number(fmb_interval.lower, scale), number(fmb_interval.upper, scale)
    opening = f"At {percent(fmb_interval.level)}"
    if fmb_interval.kind == "slice":
        opening += ", with the other parameters held at their estimates"
    if not (fmb_interval.lower_open or fmb_interval.upper_open):
        change = round(100 * (gaussian.width / fmb_interval.width - 1))
        relation = (
            f"{abs(change)}% {'longer' if change > 0 else 'shorter'}" if change else "as long"
        )
        return (
            f"{opening}, {name} lies between {lower} and {upper}. "
            f"The Gaussian interval is {relation}."
        )
    if fmb_interval.lower_open and fmb_interval.upper_open:
        claim = f"the data put no bound on {name}: nothing from {lower} to {upper} is rejected"
    elif fmb_interval.upper_open:
        claim = f"{name} is at least {lower}"
        claim += "" if math.isinf(fmb_interval.upper) else ", and the data give no upper end"
    else:
        claim = f"{name} is at most {upper}"
        claim += "" if math.isinf(fmb_interval.lower) else ", and the data give no lower end"
    return f"{opening}, {claim}. The Gaussian interval is {span(gaussian, 2)}."
