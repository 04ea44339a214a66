"""What things are called on screen, and how numbers and results are put into words."""

import math
from typing import Any

import pandas as pd

from fmb_core.inference.curve import Interval
from fmb_core.models.acd import ACD
from fmb_core.models.base import Model

METHODS = {"fmb": "FMB", "gaussian": "Gaussian"}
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
CHOICES = {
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
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_NAMES = {
    "omega": ("ω", "baseline"),
    "intercept": ("c", "constant"),
    "mean": ("μ", "mean"),
    "location": ("μ", "location"),
}
PARAMETERS = {
    "omega": "The part of expected volume that does not depend on the past.",
    "beta1": "How strongly yesterday's volume moves today's expectation.",
    "beta2": "How much of yesterday's expectation carries over to today.",
    "persistence": "How slowly a surprise fades; volume has a long-run mean only if it is below 1.",
}


def symbol(parameter: str, model: Model) -> str:
    """Return a parameter's symbol, such as β₁."""
    if parameter == "persistence":
        return " + ".join(symbol(name, model) for name in model.parameters if "beta" in name)
    if parameter in _NAMES:
        return _NAMES[parameter][0]
    return parameter.replace("beta", "β").translate(_SUBSCRIPTS)


def label(parameter: str, model: Model) -> str:
    """Return a parameter's symbol and meaning, such as "β₁ reaction to news"."""
    if parameter in _NAMES:
        meaning = _NAMES[parameter][1]
    elif parameter == "persistence":
        meaning = parameter
    elif isinstance(model, ACD):
        meaning = "reaction to news" if int(parameter[4:]) <= model.p else "memory"
    else:
        meaning = f"weight of lag {parameter[4:]}"
    return f"{symbol(parameter, model)} {meaning}"


def has_units(parameter: str) -> bool:
    """Tell whether a parameter is in the units of the data."""
    return parameter in _NAMES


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
        return interval.width if has_units(interval.parameter) else min(interval.width, 0.5)
    return abs(interval.estimate) if has_units(interval.parameter) else 0.5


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


def parameter_labels(model: Model) -> dict[str, str]:
    """Return the label of each target, leaving out a persistence that repeats the only β."""
    labels = {name: label(name, model) for name in model.targets}
    if "beta2" not in labels:
        labels.pop("persistence", None)
    return labels
