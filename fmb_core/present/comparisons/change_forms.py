"""What is shown of a change, or of several."""

from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import pandas as pd

from fmb_core.analysis.comparisons import Changes
from fmb_core.inference.curves.interval import interval_numbers
from fmb_core.inference.differences.copula import ChangeCurve
from fmb_core.models.base import Model
from fmb_core.present import facts
from fmb_core.present.comparisons import change_words, compared, forest
from fmb_core.present.comparisons.change_reading import Reading, as_changes, subjects_of
from fmb_core.present.drawing.chart import Chart
from fmb_core.present.fits.curves import FORMS as CURVE_FORMS
from fmb_core.present.fits.curves import change_chart
from fmb_core.present.forms import LEVEL, Forms
from fmb_core.present.text import words
from fmb_core.present.text.tables import Table, interval_cells

OneOrSeveral: TypeAlias = ChangeCurve | Mapping[Any, ChangeCurve]


def are_changes(cases: Mapping[Any, Any]) -> bool:
    """Tell whether a mapping holds only curves of `difference`."""
    return bool(cases) and all(isinstance(each, ChangeCurve) for each in cases.values())


def changes_forest(thing: OneOrSeveral, level: float = LEVEL) -> Chart:
    """Draw a line for each change."""
    reading = Reading.of(thing, level)
    rows = reading.rows.found
    chart = forest.forest(reading.title(), reading.axis_title(), rows, reading.quantity)
    chart.facts = _notes(reading)
    chart.numbers = lambda: _numbers(reading)
    return chart


def _curve(
    curve: ChangeCurve, level: float = LEVEL, form: str = "curve", model: Model | None = None
) -> Chart:
    # Released programs pass a `model`. The curve knows its own.
    return _drawn(curve, "", level, form)


def _lead(changes: Changes, level: float = LEVEL) -> Chart:
    label = Reading.of(changes, level).lead.label
    chart = _drawn(changes[label], label, level, "curve")
    chart.axis("x", label)
    # The other rows' stocks have no part in this curve.
    chart.facts |= dict.fromkeys(_facts(changes), "") | _facts(changes[label])
    if changes.searched:
        chart.facts["caution"] = change_words.SEARCHED
    return chart


def _drawn(curve: ChangeCurve, label: str, level: float, form: str) -> Chart:
    reading = Reading.of(curve, level)
    label = label or reading.lead.label
    title = f"{reading.title()}: {label}" if label else reading.title()
    both = [curve, *filter(None, [curve.gaussian])]
    chart = change_chart(title, reading.axis_title(), both, level, form)
    chart.facts = _notes(reading)
    return chart


def _table(thing: OneOrSeveral, level: float = LEVEL) -> Table:
    reading = Reading.of(thing, level)
    apart = bool(change_words.two_centres(reading))
    rows = []
    for row in reading.rows.found:
        interval = row.intervals[0]
        cells = {"Stocks" if reading.in_one_period else "Stock": row.label}
        if reading.short_periods:
            cells |= _periods(reading.changes[row.label], ("First", "Second"))
        cells[reading.noun.title()] = words.number(row.centre, words.scale_of(interval), 3)
        spans = interval_cells(interval, row.intervals[-1])
        estimate = spans.pop("Estimate")
        del spans["Width ratio"]
        if apart:
            cells["From the estimates alone"] = estimate
        if len(row.intervals) == 1:
            method = f"{words.method_of(interval)} {words.percent(level)}"
            spans = {method: words.span(interval)}
        cells |= spans
        cells[f"{words.method_of(interval)} p-value"] = _pvalue(reading.pvalues[row.label])
        if len(reading.tested) > 1:
            cells[f"Allowing for {len(reading.tested)} tests"] = _pvalue(
                reading.adjusted[row.label]
            )
        rows.append(cells)
    return Table(reading.title(), rows, _numbers(reading), _notes(reading))


def _numbers(reading: Reading) -> pd.DataFrame:
    rows = []
    for row in reading.rows.found:
        numbers: dict[str, Any] = {"stock": row.label}
        numbers |= _periods(reading.changes[row.label], ("before", "after"))
        numbers |= interval_numbers(row.intervals[0], row.intervals[-1])
        if len(row.intervals) == 1:
            # A Gaussian curve has no FMB twin.
            numbers = {k: v for k, v in numbers.items() if not k.startswith(("fmb_", "width"))}
        numbers |= {"centre": row.centre, "pvalue": reading.pvalues[row.label]}
        if len(reading.tested) > 1:
            numbers["adjusted_pvalue"] = reading.adjusted[row.label]
        rows.append(numbers | {"warnings": row.warnings})
    return pd.DataFrame(rows)


def _periods(curve: ChangeCurve, names: tuple[str, str]) -> dict[str, str]:
    days = (compared.all_days(side) for side in (curve.before, curve.after))
    return dict(zip(names, map(facts.period_of, days), strict=True))


def _pvalue(value: float) -> str:
    return words.pvalue(value).removeprefix("= ")


def _facts(thing: OneOrSeveral) -> dict[str, str]:
    return facts.facts_about(subjects_of(as_changes(thing)))


def _notes(reading: Reading) -> dict[str, str]:
    """Return what a reader of an exported chart or table must know."""
    other_kind = any(each.settings.kind != "concentrated" for each in reading.subjects)
    return {
        "curves": "concentrated, as always for a change" if other_kind else "",
        "centre": change_words.two_centres(reading),
        "fewer_days": change_words.fewer_days(reading),
        "not_in_the_median": change_words.not_in_median(reading),
        "left_out": _left_out(reading),
        "caution": change_words.SEARCHED if reading.changes.searched else "",
    }


def _left_out(reading: Reading) -> str:
    return forest.say_left_out({**reading.changes.left_out, **reading.rows.left_out})


def _said(say: Callable[[Reading], str]) -> Callable[..., str]:
    def sentence(thing: OneOrSeveral, level: float = LEVEL) -> str:
        return say(Reading.of(thing, level))

    return sentence


_TABLES = {"changes": _table}
_SENTENCES = {
    "headline": _said(change_words.headline),
    "size": _said(change_words.size),
    "caveats": _said(change_words.caveats),
    "left_out": _said(_left_out),
    "warnings": _said(lambda reading: reading.rows.warnings),
}
FORMS = (
    Forms(Changes, "changes", charts={"forest": changes_forest, "lead": _lead}),
    Forms(
        Mapping, "changes", tables=_TABLES, sentences=_SENTENCES, facts=_facts, accepts=are_changes
    ),
    Forms(
        ChangeCurve,
        "a change",
        charts=dict.fromkeys(CURVE_FORMS, _curve),
        tables=_TABLES,
        sentences=_SENTENCES,
        facts=_facts,
    ),
)
