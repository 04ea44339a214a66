"""What is shown of a survey: the Atlas, its table and its sentences."""

from dataclasses import replace
from weakref import WeakKeyDictionary

import pandas as pd

from fmb_core.analysis.survey_results import Survey
from fmb_core.present import facts
from fmb_core.present.comparisons import atlas_words
from fmb_core.present.comparisons.atlas import heat_map, key_in_words
from fmb_core.present.comparisons.atlas_colours import COLOURINGS, Colouring, colouring
from fmb_core.present.drawing.chart import Chart
from fmb_core.present.forms import LEVEL, Forms
from fmb_core.present.text import words
from fmb_core.present.text.tables import Table

# A map and its sentences read a survey in the same way, one after the other.
_last_read: WeakKeyDictionary[Survey, tuple[object, Colouring]] = WeakKeyDictionary()


def _map(
    survey: Survey,
    parameter: str | None = None,
    level: float = LEVEL,
    form: str = "estimate",
    highlight: str = "",
) -> Chart:
    return heat_map(survey, _read(survey, parameter, level, form), highlight)


def _intervals(survey: Survey, parameter: str | None = None, level: float = LEVEL) -> Table:
    read, rows = _read(survey, parameter, level, "estimate"), []
    for cell in read.cells.to_dict("records"):
        row = {"Stock": cell["stock"], "Period": cell["period"]}
        row[read.steps.capitalize()] = f"{cell['observations']:,}"
        if not cell["problem"]:
            row["Estimate"] = words.number(cell["estimate"], digits=3)
            for method, label in words.METHODS.items():
                row[f"{label} {words.percent(level)}"] = atlas_words.pair_of_ends(cell, method)
        rows.append(row | {"Note": cell["problem"] or cell["warnings"]})
    return Table(f"{read.title} by stock and period", rows, read.numbers.copy())


def _changes(survey: Survey, parameter: str | None = None, level: float = LEVEL) -> Table:
    parameter = parameter or _leading(survey)
    changes, rows = survey.changes(parameter, level=level), []
    for cell in changes.to_dict("records"):
        row = {"Stock": cell["stock"], "Before": cell["before"], "After": cell["after"]}
        if not cell["problem"]:
            row["Change"] = words.number(cell["change"])
            row["p-value"] = words.pvalue(cell["pvalue"]).removeprefix("= ")
            row["Stands out from chance"] = "Yes" if cell["discovered"] else "No"
        rows.append(row | {"Note": cell["problem"]})
    return Table(f"Changes in {survey.model.describe(parameter).label}", rows, changes)


def _headline(
    survey: Survey, parameter: str | None = None, level: float = LEVEL, form: str = "estimate"
) -> str:
    """Say nothing of a survey that is still filling in, since its extremes would move."""
    if survey.waiting:
        return ""
    return atlas_words.headline(_read(survey, parameter, level, form)).claim


def _caveat(
    survey: Survey, parameter: str | None = None, level: float = LEVEL, colour: str = "estimate"
) -> str:
    if survey.waiting:
        return ""
    return atlas_words.headline(_read(survey, parameter, level, colour)).caveat


def _key(
    survey: Survey, parameter: str | None = None, level: float = LEVEL, colour: str = "estimate"
) -> str:
    return key_in_words(_read(survey, parameter, level, colour))


def _small_print(survey: Survey, parameter: str | None = None, colour: str = "estimate") -> str:
    parameter = parameter or _leading(survey)
    survey.require(parameter)
    return atlas_words.small_print(survey, parameter, colour)


def _left_out(survey: Survey) -> str:
    names: dict[str, list[str]] = {}
    for name, reason in survey.left_out.items():
        names.setdefault(reason, []).append(name)
    told = [f"{facts.some(stocks, 'stock')}: {reason}" for reason, stocks in names.items()]
    if len(told) > facts.MOST_LISTED:
        told[facts.MOST_LISTED :] = [f"There are {len(told) - facts.MOST_LISTED} more reasons."]
    return " ".join(["Left out.", *told]) if told else ""


def _read(survey: Survey, parameter: str | None, level: float, form: str) -> Colouring:
    parameter = parameter or _leading(survey)
    question = (parameter, level, form)
    asked, read = _last_read.get(survey, (None, None))
    if read is None or asked != question:
        read = colouring(survey, parameter, level, form)
        _last_read[survey] = question, read
    return read


def _leading(survey: Survey) -> str:
    kept = (each for each in words.leading_parameters(survey.model) if each in survey.parameters)
    return next(kept, survey.parameters[0])


def _facts(survey: Survey) -> dict[str, str]:
    """Name what was surveyed. The faults are those that the fits reported."""
    subjects = []
    for name, known in survey.provenances.items():
        warnings = (w for each in survey.summaries[name].values() for w in each.warnings)
        faults = tuple(dict.fromkeys(w.message for w in warnings if w.code.startswith("data_")))
        subjects.append(facts.UsedSeries(replace(known, name=name), pd.RangeIndex(0), faults))
    steps = (step.label for each in subjects for step in each.known.steps)
    return {
        "stock": facts.some(survey.volumes, "stock"),
        "period": _periods(survey),
        "model": survey.model.name,
        "settings": facts.named_settings(survey.settings),
        "question": "about each period by itself",
        "steps": ", ".join(dict.fromkeys(steps)),
        "remark": facts.remark(subjects),
    }


def _periods(survey: Survey) -> str:
    labels, ends = list(survey.periods), list(survey.periods.values())
    if len(labels) <= 3:
        return words.listed(labels)
    span = f"from {ends[0][0].year} to {max(last for _, last in ends).year}"
    if labels == [str(year) for year in range(ends[0][0].year, ends[-1][0].year + 1)]:
        return f"each year {span}"
    return f"{len(labels)} periods {span}"


FORMS = (
    Forms(
        Survey,
        "a survey",
        charts=dict.fromkeys(COLOURINGS, _map),
        tables={"intervals": _intervals, "change": _changes},
        sentences={
            **dict.fromkeys(COLOURINGS, _headline),
            "caveat": _caveat,
            "key": _key,
            "small_print": _small_print,
            "left_out": _left_out,
        },
        facts=_facts,
    ),
)
