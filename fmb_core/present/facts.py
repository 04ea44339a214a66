"""What a result is of, read from the series and fits behind it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fmb_core.data.faults import find_faults
from fmb_core.data.provenance import Provenance, provenance
from fmb_core.errors import FMBError
from fmb_core.inference.fit import Fit
from fmb_core.inference.series_warnings import series_warnings
from fmb_core.inference.subject import Subject
from fmb_core.models.base import Model
from fmb_core.models.driven import drivers_in, without_drivers
from fmb_core.models.multiplicative import MultiplicativeModel
from fmb_core.models.quantities import Quantity
from fmb_core.present.text import words
from fmb_core.settings import Settings

MOST_LISTED = 8
PRESETS = {"default": Settings(), "paper": Settings.paper()}
# The facts that concern inference. What is drawn without a level goes without them.
OF_INFERENCE = ("question", "settings")
TUNED = "FMB is tuned for the stock's long-run behaviour around its slow trend."
# Holidays can keep an exchange closed for this long at either end of a year.
_YEAR_END = pd.Timedelta(days=7)


@dataclass(frozen=True, eq=False)
class UsedSeries:
    """One series as it was used, and what was fitted to it, if anything was."""

    known: Provenance
    index: pd.Index
    faults: tuple[str, ...] = ()
    model: Model | None = None
    settings: Settings | None = None
    tuned: bool = False

    @property
    def title(self) -> str:
        """The stock and the period, as far as they are known: "MSFT, 2008"."""
        return _title(self.known.name, self.index)


def subjects_of(thing: Any) -> list[UsedSeries]:
    """Return those of a fit, a series, a collection, or a result with a `subject` or several."""
    if isinstance(thing, Fit):
        faults = tuple(each.message for each in thing.warnings if each.code.startswith("data_"))
        known = provenance(thing)
        return [
            UsedSeries(known, thing.index, faults, thing.model, thing.settings, thing.calibrated)
        ]
    if isinstance(thing, Subject):
        faults = ()
        if is_of_volume(thing.model):
            series = pd.Series(thing.data, thing.index)
            series.attrs = thing.attrs
            faults = tuple(each.message for each in series_warnings(series))
        known = provenance(thing)
        return [
            UsedSeries(known, thing.index, faults, thing.model, thing.settings, thing.calibrated)
        ]
    if isinstance(thing, pd.Series):
        return [UsedSeries(provenance(thing), thing.index, _faults(thing))]
    if isinstance(thing, UsedSeries):
        return [thing]
    if isinstance(thing, Mapping):
        thing = list(thing.values())
    parts = thing if isinstance(thing, list | tuple) else getattr(thing, "subjects", ())
    if not parts and getattr(thing, "subject", None):
        parts = [thing.subject]
    return [subject for each in parts for subject in subjects_of(each)]


def facts_about(thing: Any) -> dict[str, str]:
    """Name the data and the method behind whatever `subjects_of` takes."""
    subjects = subjects_of(thing)
    fitted = [each for each in subjects if each.model and each.settings]
    models = [each.model for each in subjects if each.model]
    periods = {days_used(each.index) for each in subjects}
    questions = dict.fromkeys(words.QUESTIONS[each.tuned].lower() for each in fitted)
    facts = {
        "stock": some((each.known.name for each in subjects), "stock"),
        "period": some((period_of(each.index) for each in subjects), "period"),
        "days": periods.pop() if len(periods) == 1 else "",
        "model": some((without_drivers(each).name for each in models), "model"),
        "drivers": some((d.noun for each in models for d in drivers_in(each).values()), "driver"),
        "settings": some((named_settings(e.settings) for e in fitted if e.settings), "setting"),
        "question": " or ".join(questions),
        "steps": ", ".join(dict.fromkeys(s.label for each in subjects for s in each.known.steps)),
        "remark": remark(subjects),
    }
    return {name: fact for name, fact in facts.items() if fact}


def of_inference(thing: Any) -> dict[str, str]:
    """Return the question and the settings, for what depends on them and has no level."""
    return {name: fact for name, fact in facts_about(thing).items() if name in OF_INFERENCE}


def is_of_volume(model: Model) -> bool:
    """Tell whether a model is one of volume, with or without drivers."""
    return isinstance(without_drivers(model), MultiplicativeModel)


def titled(title: str, thing: Fit | Subject | pd.Series) -> str:
    """Add the stock and the period to a title, where they are known."""
    subject = _title(provenance(thing).name, thing.index)
    return f"{title} for {subject}" if subject else title


def data_unit(thing: Fit | Subject | pd.Series) -> str:
    """Return the unit of the observations, such as "million shares"; empty if it is unknown."""
    return provenance(thing).unit


def unit_of(fit: Fit | Subject, quantity: Quantity) -> str:
    """Return the unit of a fit's target; empty for a pure number, or if it is unknown."""
    if quantity.unit == "observations":
        return words.time_unit(fit.index)
    return data_unit(fit) if quantity.unit == "data" else ""


def assignments(fit: Fit | Subject, values: Mapping[str, float]) -> str:
    """Write values of a fit's parameters, such as "ω = 11.1 million shares, β₁ = 0.598"."""
    quantities = {name: fit.model.describe(name) for name in values}
    return ", ".join(
        f"{each.symbol} = {words.number(values[name], digits=3)} {unit_of(fit, each)}".strip()
        for name, each in quantities.items()
    )


def axis_title(fit: Fit | Subject, quantity: str | Quantity) -> str:
    """Return the label of a fit's target with its unit, such as "Half-life (days)"."""
    if isinstance(quantity, str):
        quantity = fit.model.describe(quantity)
    unit = data_unit(fit) if quantity.unit == "data" else ""
    return words.axis_title(quantity, unit, words.time_unit(fit.index))


def period_of(index: pd.Index) -> str:
    """Name the days of a series: "2008" or "2005 to 2007" if they fill those, else by dates."""
    if not isinstance(index, pd.DatetimeIndex) or index.empty:
        return ""
    first, last = index.min(), index.max()
    step = pd.Timedelta(np.median(np.diff(index.to_numpy()))) if len(index) > 1 else _YEAR_END
    slack = max(_YEAR_END, abs(step))
    if (first - slack).year < first.year and (last + slack).year > last.year:
        return str(first.year) if first.year == last.year else f"{first.year} to {last.year}"
    return f"{words.day(first)} to {words.day(last)}"


def days_used(index: pd.Index) -> str:
    """Give a series' first and last day and its length."""
    amount = words.count(len(index), "observation")
    if not isinstance(index, pd.DatetimeIndex) or index.empty:
        return amount
    return f"{words.day(index.min())} to {words.day(index.max())}, {amount}"


def named_settings(settings: Settings) -> str:
    """Name the nearest preset, and each setting that differs from it."""
    changes = {name: settings.differences(each) for name, each in PRESETS.items()}
    nearest = min(changes, key=lambda name: len(changes[name]))
    others = [
        f"{words.SETTINGS[name]} = {words.setting(name, value)}"
        for name, value in changes[nearest].items()
    ]
    return ", ".join([f"{words.PRESETS[nearest]} preset", *others])


def remark(subjects: Sequence[UsedSeries]) -> str:
    """Say which of these series are faulty, what was done to them, and which fits are tuned."""
    notes = list(
        dict.fromkeys(
            f"Warning for {each.title}: {fault}" if each.title else f"Warning: {fault}"
            for each in subjects
            for fault in each.faults
        )
    )
    if len(notes) > MOST_LISTED:
        notes[MOST_LISTED:] = [f"There are {len(notes) - MOST_LISTED} more faults."]
    holders: dict[str, list[UsedSeries]] = {}
    for each in subjects:
        for step in each.known.steps:
            holders.setdefault(step.remark, []).append(each)
        if each.tuned:
            holders.setdefault(TUNED, []).append(each)
    claims = [
        claim if len(those) >= len(subjects) else f"For {_named(those)}: {claim}"
        for claim, those in holders.items()
    ]
    if len(claims) > MOST_LISTED:
        claims[MOST_LISTED:] = [f"There are {len(claims) - MOST_LISTED} more such steps."]
    return " ".join([*notes, *claims])


def some(names: Iterable[str], noun: str) -> str:
    """List the distinct names, or count them if they are many."""
    distinct = [name for name in dict.fromkeys(names) if name]
    if len(distinct) > MOST_LISTED:
        return words.count(len(distinct), noun)
    return words.listed(distinct) if distinct else ""


def _named(subjects: Sequence[UsedSeries]) -> str:
    return some((each.title for each in subjects), "case") or "some"


def _title(name: str, index: pd.Index) -> str:
    return ", ".join(filter(None, [words.shortened(name, 40), period_of(index)]))


def _faults(series: pd.Series) -> tuple[str, ...]:
    try:
        return tuple(each.warning.message for each in find_faults(series))
    except FMBError:
        return ()
