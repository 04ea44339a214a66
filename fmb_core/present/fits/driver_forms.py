"""What is shown of a fit's drivers: their effects, what they change, and what they explain."""

import math
from dataclasses import replace

import pandas as pd

from fmb_core.data.drivers.meanings import Driver
from fmb_core.errors import FitError, SettingsError, require_choice
from fmb_core.inference.curves.interval import Interval, Side
from fmb_core.inference.fit import Fit
from fmb_core.models.driven import drivers_in
from fmb_core.present import facts
from fmb_core.present.drawing.chart import GREY, OTHER_COLOURS, Chart, faint
from fmb_core.present.forms import LEVEL, Forms
from fmb_core.present.text import escape, words
from fmb_core.present.text.tables import Table

NOT_A_CAUSE = "A driver of the same day shows what goes with volume, not what causes it."
_SPANS = {"weeks": "week", "months": "month"}


def effect(fit: Fit, parameter: str, level: float = LEVEL, side: Side = "two-sided") -> str:
    """Put a driver's estimate and FMB interval into plain words; nothing for another parameter."""
    require_choice("parameter", parameter, [*fit.targets, *fit.model.transformed_targets])
    driver = drivers_in(fit.model).get(parameter)
    if driver is None:
        return ""
    interval = fit.interval(parameter, level, side=side)
    return effect_sentence(driver, interval, words.time_unit(fit.index))


def effect_sentence(driver: Driver, interval: Interval, time_unit: str = "days") -> str:
    """Say how much more volume a day has for a step in a driver, with the interval's ends."""
    day = driver.day
    if span := _SPANS.get(time_unit):
        day = day.replace("A day on which", f"A {span} in which").replace("A day", f"A {span}")
    percent = replace(
        interval,
        estimate=driver.percent(interval.estimate),
        lower=driver.percent(interval.lower),
        upper=driver.percent(interval.upper),
    )
    against = f" than {driver.against}" if driver.against else ""
    held = ", with the other parameters held fixed" if interval.kind == "slice" else ""
    return (
        f"{day} has {_size(percent.estimate)} {_way(percent.estimate)} volume{against}, "
        f"{_bounds(percent)} at {words.percent(interval.level)} confidence{held}."
    )


def _bounds(percent: Interval) -> str:
    lower, upper = percent.lower, percent.upper
    if percent.lower_open and percent.upper_open:
        return "with no bound on either side"
    if percent.lower_open or percent.upper_open:
        end = upper if percent.lower_open else lower
        bound = "at least" if percent.upper_open == (end >= 0) else "at most"
        return f"and {bound} {_size(end)} {_way(end)}"
    if _way(lower) == _way(upper) == _way(percent.estimate):
        nearer, further = sorted((lower, upper), key=abs)
        return f"from {_size(nearer)} to {_size(further)}"
    return f"from {_size(lower)} {_way(lower)} to {_size(upper)} {_way(upper)}"


def _size(percent: float) -> str:
    return f"{words.number(abs(percent), max(abs(percent), 0.1))}%"


def _way(percent: float) -> str:
    return "less" if percent < 0 else "more"


def changes_sentence(fit: Fit) -> str:
    """Say how the drivers move the other estimates. A fit without drivers has nothing to say."""
    if fit.drivers is None:
        return ""
    opening = f"Allowing for {_nouns(fit)}"
    try:
        plain = fit.without_drivers
    except FitError:
        return f"The model cannot be fitted without {_nouns(fit)}, to compare. {NOT_A_CAUSE}"
    moves = []
    for name in _compared(plain):
        quantity = plain.model.describe(name)
        before, after = (words.number(_estimate(each, name), 0.5) for each in (plain, fit))
        change = f"from {before} to {after}" if before != after else "by less than 0.01"
        moves.append(f"{'the persistence' if name == 'persistence' else quantity.symbol} {change}")
    return f"{opening} changes {words.listed(moves)}. {NOT_A_CAUSE}"


def _compared(plain: Fit) -> list[str]:
    """Return the weights and the persistence; of many weights, only the first."""
    persistence = plain.model.targets["persistence"]
    weights = [n for n, part in zip(plain.model.parameters, persistence, strict=True) if part]
    shown = weights if len(weights) <= 3 else weights[:1]
    return [*shown, "persistence"] if len(weights) > 1 else shown


def changes_table(fit: Fit, level: float = LEVEL) -> Table:
    """Set each of the model's own parameters without the drivers beside its value with them."""
    _require_drivers(fit)
    fits = {"without": fit.without_drivers, "with": fit}
    rows, numbers = [], []
    for name in words.parameter_labels(fit.without_drivers.model):
        row = {"Parameter": facts.axis_title(fit, name)}
        for which, each in fits.items():
            estimate = _estimate(each, name)
            exact = {"parameter": name, "drivers": which, "level": level, "estimate": estimate}
            try:
                interval = each.interval(name, level)
            except FitError:
                cell = f"{words.number(estimate)} (no interval)"
            else:
                value = words.number(estimate, words.scale_of(interval))
                cell = f"{value} ({words.span(interval, 2)})"
                exact |= {
                    "fmb_lower": interval.lower,
                    "fmb_upper": interval.upper,
                    "lower_open": interval.lower_open,
                    "upper_open": interval.upper_open,
                }
            row[f"{which.capitalize()} drivers (FMB {words.percent(level)})"] = cell
            numbers.append(exact)
        rows.append(row)
    return Table("What the drivers do to the other parameters", rows, pd.DataFrame(numbers))


def explained_sentence(fit: Fit) -> str:
    """Say how much of what the past leaves unexplained goes with the drivers."""
    if fit.drivers is None:
        return ""
    factors = fit.driver_factors
    reach = (
        f"Expected volume ranges from {words.number(factors.min(), 0.5)} to "
        f"{words.number(factors.max(), 0.5)} times what it would be with average drivers."
    )
    try:
        share = 1 - fit.residuals.var() / fit.without_drivers.residuals.var()
    except FitError:
        return reach
    amount = f"{share:.0%}" if share >= 0.005 and math.isfinite(share) else "next to none"
    verb = "explain" if len(drivers_in(fit.model)) > 1 else "explains"
    nouns = _nouns(fit)
    return (
        f"{nouns[0].upper()}{nouns[1:]} {verb} {amount} of the variance of the surprises that "
        f"past volume leaves. {reach}"
    )


def explained_chart(fit: Fit) -> Chart:
    """Draw volume, and the part of it that goes with the drivers, over what the past predicts."""
    _require_drivers(fit)
    factors = fit.driver_factors
    dated = isinstance(fit.index, pd.DatetimeIndex)
    chart = Chart(
        "The part of volume that the drivers explain",
        "Date" if dated else "Observation",
        "Multiple of an ordinary day",
        320,
    )
    when = "On %{x|%-d %b %Y}" if dated else "At %{x}"
    lines = (
        ("Volume", "volume was", factors * fit.residuals, faint(GREY, 0.85), 1.0),
        ("Explained by the drivers", "the drivers gave", factors, OTHER_COLOURS[0], 1.8),
    )
    for name, verb, values, colour, width in lines:
        hover = f"{when} {escape.plotly(verb)} %{{y:.2f}} times an ordinary day's"
        line = {"color": colour, "width": width}
        chart.add(name, hover, x=fit.index.to_numpy(), y=values.to_numpy(), line=line)
    chart.rule("y", 1)
    chart.facts = {"an_ordinary_day": "what past volume predicts, with average drivers"}
    return chart


def _estimate(fit: Fit, name: str) -> float:
    return float(fit.model.targets[name] @ fit.params)


def _nouns(fit: Fit) -> str:
    return words.listed([each.noun for each in drivers_in(fit.model).values()])


def _require_drivers(fit: Fit) -> None:
    if fit.drivers is None:
        raise SettingsError("This fit has no drivers. Pass drivers= to fit.")


FORMS = (
    Forms(
        Fit,
        "a fit",
        charts={"explained": explained_chart},
        tables={"drivers": changes_table},
        sentences={"driver": effect, "drivers": changes_sentence, "explained": explained_sentence},
    ),
)
