"""The fitted equation with its numbers, and an estimate in words.

A parameter's part in the equation is read from the model's `lag_weights`, never from its name.
"""

from dataclasses import dataclass

import numpy as np

from fmb_core.errors import require_choice
from fmb_core.inference.fit import Fit
from fmb_core.models.driven import drivers_in, without_drivers
from fmb_core.present import facts
from fmb_core.present.text import words

# The observation before this one, this one, and the next, in each unit of time.
STEPS = {
    "days": ("yesterday's", "today", "tomorrow's"),
    "weeks": ("last week's", "this week", "next week's"),
    "months": ("last month's", "this month", "next month's"),
    "observations": ("the last", "now", "the next"),
}


@dataclass(frozen=True)
class Term:
    """What a weight multiplies: the mean of the observations, or expectations, at these lags."""

    lags: tuple[int, ...]
    of_expectations: bool


def equation(fit: Fit) -> str:
    """Write the fitted model, as in "Expected volume = 11 + 0.60 × yesterday's volume + …"."""
    terms = _terms(fit)
    if terms is None:
        listed = [f"{fit.model.describe(n).symbol} = {_estimate(fit, n)}" for n in fit.params.index]
        return f"The {fit.model.name} model estimates {words.listed(listed)}."
    wrapped = "log({})" if _is_logarithmic(fit) else "{}"
    parts = [
        _estimate(fit, name) + (f" × {wrapped.format(_named(term, fit))}" if term else "")
        for name, term in terms.items()
    ]
    mean = f"log(expected {_noun(fit)})" if _is_logarithmic(fit) else f"Expected {_noun(fit)}"
    text = f"{mean} = {_summed(parts)}"
    model = f"This is the {without_drivers(fit.model).name} model."
    if drivers := drivers_in(fit.model):
        factors = [f"{_estimate(fit, name)} × {name}" for name in drivers]
        return (
            f"{text}, all net of the drivers. They multiply it by exp({_summed(factors)}), each "
            f"measured from its average. {model}"
        )
    return f"{text}. {model}"


def estimate_in_words(fit: Fit, parameter: str) -> str:
    """Give an estimate, and say what that number means for the series."""
    model = fit.model
    require_choice("parameter", parameter, [*fit.targets, *model.transformed_targets])
    quantity = model.describe(parameter)
    if parameter in model.transformed_targets:
        # The headline gives this number. What it needs is its source.
        source = model.transformed_targets[parameter].target
        return f"{words.named(quantity).capitalize()} follows from {estimate_in_words(fit, source)}"
    opening = f"{quantity.symbol} = {_estimate(fit, parameter)}"
    if meaning := _meaning(fit, parameter):
        return f"{opening}: {meaning}."
    if explanation := quantity.explanation:
        return f"{opening}: {explanation[0].lower()}{explanation[1:]}"
    return f"The estimate is {opening}."


def _meaning(fit: Fit, parameter: str) -> str:
    """Say what a weight on the last observation or expectation does; nothing for any other."""
    terms = _terms(fit) or {}
    value = _value(fit, parameter)
    noun, unit = _noun(fit), words.time_unit(fit.index)
    _, now, following = STEPS[unit]
    one_lag = bool(terms) and all(term.lags == (1,) for term in terms.values() if term)
    term = terms.get(parameter)
    if parameter == "persistence" and fit.model.has_stationarity_boundary and value >= 1:
        return "at 1 or more, a surprise never fades"
    if parameter == "persistence" and one_lag and value >= 0:
        return f"each {unit[:-1]}, {value:.0%} of a surprise's effect remains"
    if term is None or term.lags != (1,):
        return ""
    if term.of_expectations:
        expected = f"log expected {noun}" if _is_logarithmic(fit) else f"expected {noun}"
        carried = f"{value:.0%} of the {expected} {now} carries over to the next {unit[:-1]}"
        return carried if 0 <= value <= 1 else ""
    effect = f"{'raises' if value >= 0 else 'lowers'} {following} expected {noun}"
    if _is_logarithmic(fit):
        return f"1% more {noun} {now} {effect} by {abs(value):.2f}%"
    # In a model such as HAR, the last observation also acts through the week's mean.
    if any(each and not each.of_expectations and len(each.lags) > 1 for each in terms.values()):
        return ""
    extra = "100 shares" if facts.data_unit(fit).endswith("shares") else "100"
    return f"an extra {extra} {now} {effect} by {abs(100 * value):.0f}"


def _terms(fit: Fit) -> dict[str, Term | None] | None:
    """Return each parameter's term, with None for the constant, if the model has that form."""
    model = without_drivers(fit.model)
    terms: dict[str, Term | None] = {}
    for name, alone in zip(model.parameters, np.eye(len(model.parameters)), strict=True):
        weights = model.lag_weights(alone)
        if weights is None:
            return None
        on_values, on_means = weights
        used = on_means if on_means.any() else on_values
        lags = tuple((np.flatnonzero(used) + 1).tolist())
        is_mean = len(lags) < 2 or lags == tuple(range(1, len(lags) + 1))
        if lags and not (is_mean and np.allclose(used[used != 0], 1 / len(lags))):
            return None
        terms[name] = Term(lags, bool(on_means.any())) if lags else None
    return terms if list(terms.values()).count(None) <= 1 else None


def _named(term: Term, fit: Fit) -> str:
    unit = words.time_unit(fit.index)
    noun = f"expected {_noun(fit)}" if term.of_expectations else _noun(fit)
    if term.lags == (1,):
        return f"{STEPS[unit][0]} {noun}"
    if len(term.lags) == 1:
        return f"{noun} {term.lags[0]} {unit} ago"
    return f"the last {len(term.lags)} {unit}' mean"


def _is_logarithmic(fit: Fit) -> bool:
    return getattr(without_drivers(fit.model), "logarithmic", False)


def _noun(fit: Fit) -> str:
    known = facts.data_unit(fit).endswith("shares")
    return "volume" if known or facts.is_of_volume(fit.model) else "value"


def _value(fit: Fit, target: str) -> float:
    return float(fit.model.targets[target] @ fit.params.to_numpy())


def _estimate(fit: Fit, target: str) -> str:
    value = _value(fit, target)
    if fit.model.describe(target).unit == "data":
        return f"{words.number(value, digits=3)} {facts.data_unit(fit)}".strip()
    # A weight keeps two decimals, and a driver's small coefficient two digits.
    return words.number(value, None if target in drivers_in(fit.model) else 0.5)


def _summed(parts: list[str]) -> str:
    return " + ".join(parts).replace("+ −", "− ")
