"""Several fits as scenarios: their curves together, each named by what sets it apart."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from fmb_core.data.provenance import provenance
from fmb_core.errors import FitError, SettingsError
from fmb_core.inference.curves.interval import interval_numbers
from fmb_core.inference.fit import Fit
from fmb_core.models.driven import drivers_in, without_drivers
from fmb_core.present import facts
from fmb_core.present.drawing.chart import Chart
from fmb_core.present.fits.curves import both_curves, overlaid
from fmb_core.present.forms import LEVEL, require_all
from fmb_core.present.text import words
from fmb_core.present.text.tables import Table, interval_cells

# A legend names this many differences at most.
MOST_NAMED = 3
TUNED = "Tuned for the long run"


def scenarios_chart(fits: Mapping[Any, Fit], parameter: str, level: float = LEVEL) -> Chart:
    """Overlay the FMB curves. The legend names what differs between the fits."""
    problems = _problems(fits, parameter, level)
    drawn = {name: fit for name, fit in fits.items() if name not in problems}
    if not drawn:
        raise FitError(next(iter(problems.values())))
    labels = _labels(fits)
    titles = {facts.axis_title(fit, parameter) for fit in drawn.values()}
    quantity = [*drawn.values()][-1].model.describe(parameter)
    x_title = titles.pop() if len(titles) == 1 else words.axis_title(quantity)
    curves = {labels[name]: fit.curve(parameter) for name, fit in drawn.items()}
    chart = overlaid(f"Scenarios for {quantity.symbol}", x_title, curves, level)
    chart.facts["left_out"] = " ".join(problems.values())
    return chart


def scenarios_table(fits: Mapping[Any, Fit], parameter: str, level: float = LEVEL) -> Table:
    """List what differs between the fits, and then what each finds."""
    problems, described = _problems(fits, parameter, level), _described(fits)
    rows = {what: described.loc[what].to_dict() for what in _differing(described)}
    warned, numbers = {}, []
    for name, fit in fits.items():
        if name in problems:
            continue
        intervals = [curve.interval(level) for curve in both_curves(fit, parameter)]
        headings = ("Estimate", "FMB", "Gaussian", "Width ratio")
        for what, text in zip(headings, interval_cells(*intervals).values(), strict=True):
            rows.setdefault(what, {})[str(name)] = text
        if labels := words.warning_labels(fit.warnings, fit.model):
            warned[str(name)] = labels
        own = described[str(name)].to_dict()
        numbers.append({"scenario": name} | own | interval_numbers(*intervals))
    if warned:
        rows["Warnings"] = warned
    cells = [
        {"What": what} | {name: row.get(name, "") for name in described}
        for what, row in rows.items()
    ]
    return Table("What differs", cells, pd.DataFrame(numbers))


def scenarios_left_out(fits: Mapping[Any, Fit], parameter: str, level: float = LEVEL) -> str:
    """Say which fits have no curve in the chart, and why."""
    return " ".join(_problems(fits, parameter, level).values())


def _problems(fits: Mapping[Any, Fit], parameter: str, level: float) -> dict[Any, str]:
    """Return why a fit cannot be drawn. The last that has the parameter sets its meaning."""
    require_all(fits.values(), Fit)
    meanings = {
        name: fit.model.describe(parameter)
        for name, fit in fits.items()
        if parameter in (*fit.model.targets, *fit.model.transformed_targets)
    }
    if not meanings:
        raise SettingsError(f"None of these fits has a parameter {parameter!r}. Name another.")
    wanted, problems = [*meanings.values()][-1], {}
    for name, fit in fits.items():
        own = meanings.get(name)
        if not own or (own.meaning, own.unit) != (wanted.meaning, wanted.unit):
            problems[name] = (
                f"{name} is not drawn: {fit.model.name} has no {wanted.label}. Choose a parameter "
                "that both have."
            )
            continue
        try:
            fit.interval(parameter, level)
        except FitError as error:
            problems[name] = f"{name} is not drawn. {error}"
    return problems


def _described(fits: Mapping[Any, Fit]) -> pd.DataFrame:
    """Return everything that a fit is of, in words, with a column for each."""
    steps = dict.fromkeys(step.label for fit in fits.values() for step in provenance(fit).steps)
    columns = {}
    for name, fit in fits.items():
        known, values = provenance(fit), vars(fit.settings)
        taken = {step.label for step in known.steps}
        columns[str(name)] = {
            "Stock": words.shortened(known.name, 24),
            "Period": facts.period_of(fit.index),
            **{step.capitalize(): words.setting(step, step in taken) for step in steps},
            "Model": without_drivers(fit.model).name,
            "Drivers": facts.some((each.noun for each in drivers_in(fit.model).values()), "driver")
            or "None",
            TUNED: words.setting(TUNED, fit.calibrated),
            **{text: words.setting(key, values[key]) for key, text in words.SETTINGS.items()},
        }
    return pd.DataFrame(columns)


def _differing(described: pd.DataFrame) -> list[str]:
    return [str(what) for what, row in described.iterrows() if row.nunique() > 1]


def _labels(fits: Mapping[Any, Fit]) -> dict[Any, str]:
    """Name each fit by its own values of what differs. A preset stands for all its settings."""
    described, keys = _described(fits), {text: key for key, text in words.SETTINGS.items()}
    differing = _differing(described)
    presets = {name: _nearest_preset(fit) for name, fit in fits.items()}
    labels = {}
    for name, fit in fits.items():
        own = described[str(name)]
        parts = [_phrase(what, own[what]) for what in differing if what not in keys]
        settings = [what for what in differing if what in keys]
        if len(set(presets.values())) > 1:
            parts.append(f"{words.PRESETS[presets[name]]} preset")
            changed = fit.settings.differences(facts.PRESETS[presets[name]])
            settings = [what for what in settings if keys[what] in changed]
        parts += [_phrase(what, own[what]) for what in settings]
        parts = [each for each in parts if each]
        if len(parts) > MOST_NAMED:
            parts[MOST_NAMED:] = [f"and {len(parts) - MOST_NAMED} more"]
        label = f"{name}: {', '.join(parts)}" if parts else str(name)
        conditional = fit.settings.kind == "slice" and "conditional" not in label
        labels[name] = f"{label} (conditional)" if conditional else label
    return labels


def _nearest_preset(fit: Fit) -> str:
    return min(facts.PRESETS, key=lambda name: len(fit.settings.differences(facts.PRESETS[name])))


def _phrase(what: str, value: str) -> str:
    """Put one difference into a few words."""
    if what in ("Stock", "Period", "Model"):
        return value
    if what == "Drivers":
        return "no drivers" if value == "None" else f"with {value}"
    if what == words.SETTINGS["kernel"]:
        return f"{value} kernel"
    name = "tuned" if what == TUNED else what[0].lower() + what[1:]
    if what not in words.SETTINGS.values():
        # Something was done to the data or the fit. The others go without a word for that.
        return name if value == "Yes" else ""
    if value.startswith("Default:"):
        return f"default {name}"
    value = {"Yes": "on", "No": "off"}.get(value, value)
    return f"{name} {value[0].lower()}{value[1:]}"
