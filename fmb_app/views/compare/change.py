"""Did it change? Each stock's change between two periods, and the median change."""

import math
from collections.abc import Mapping, Sequence
from functools import partial

import pandas as pd
import streamlit as st

import fmb_core as fmb
from fmb_app.export import script
from fmb_app.server.cache import MEGABYTE
from fmb_app.state import sources
from fmb_app.state.selection import Selection, View, period_label
from fmb_app.ui import display
from fmb_app.views.compare import choices
from fmb_app.views.compare.results import Result, Results, computed
from fmb_core.analysis.changes import without_indices
from fmb_core.present.comparisons import forest
from fmb_core.present.fits import curves
from fmb_core.present.text import words
from fmb_core.present.text.tables import Table, interval_cells, interval_numbers

SEARCH_NOTE = (
    "That is for one comparison, chosen beforehand. The Atlas allows for a search among many, so "
    "it may not confirm it."
)
TUNED_NOTE = (
    "Tuned, both periods estimate the same long run, so a change hardly ever shows. The Atlas, and "
    "this page without tuning, ask whether the periods themselves differed."
)


def show(
    view: View, parameter: str, stocks: Sequence[Selection], periods: Sequence[str]
) -> Results:
    """Answer whether the parameter changed or, in one period, whether the stocks differ."""
    # Concentrated curves have no approximation, so that setting must not stand in their way.
    exact = view.selection.settings.replace(approximation="exact")
    before, after = ([s.replace(period=p, settings=exact) for s in stocks] for p in periods)
    lacking = list(dict.fromkeys(filter(choices.lacks, [*before, *after])))
    one_period = periods[0] == periods[1]
    if one_period:
        first, *others = [each for each in after if each not in lacking] or after[:1]
        pairs = {f"{_name(each)} less {_name(first)}": (first, each) for each in others}
    else:
        usable = (pair for pair in zip(before, after, strict=True) if not {*pair} & {*lacking})
        pairs = {_name(pair[0]): pair for pair in usable}
    results = computed(pairs, partial(_change, parameter=parameter), view.level)
    transform = view.selection.model.transformed_targets.get(parameter)
    if transform and any("infinite" in str(each).lower() for each in results.errors.values()):
        display.note(
            "A half-life here is infinite, and so has no difference. This compares the "
            "persistence, which rises and falls with it."
        )
        parameter = transform.target
        results = computed(pairs, partial(_change, parameter=parameter), view.level)
    if results.found:
        display.code(*script.fits(results.selections), "changes = {}")
        for label, each in results.found.items():
            two = ", ".join(f"fits[{one.title!r}]" for one in each.selections)
            display.code(f"changes[{label!r}] = fmb.difference({two}, {parameter!r})")
        if not one_period:
            add_median(results, parameter, view.level)
        _answer(view, parameter, results, periods)
    elif not pairs:
        st.info("Choose two periods that a stock has, or one period and two stocks.")
    choices.name_left_out(lacking)
    return results


def add_median(results: Results, parameter: str, level: float) -> None:
    """Add the median change as a last result, if there are two stocks or more that count."""
    members = {name: results.found[name].selections for name in without_indices(results.found)}
    if len(members) < 2:
        return
    label, selections = f"Median of {len(members)}", [s for pair in members.values() for s in pair]
    try:
        curve = median_change(members, parameter)
        results.found[label] = Result(curve, forest.Row.of(label, curve, level), selections)
    except fmb.FMBError as error:
        results.errors[label] = error
        return
    for side, name in enumerate(choices.KEYS):
        fits = (f"{stock!r}: fits[{pair[side].title!r}]" for stock, pair in members.items())
        display.code(f"{name} = {{{', '.join(fits)}}}")
    display.code(f"changes[{label!r}] = fmb.difference(before, after, {parameter!r})")


def median_change(members: Mapping[str, Sequence[Selection]], parameter: str) -> fmb.Curve:
    """Return the curve of the median change, given each stock's two selections."""
    sides = [{name: pair[side].fit for name, pair in members.items()} for side in (0, 1)]
    key = tuple((name, each.key(parameter)) for name, pair in members.items() for each in pair)
    first = next(iter(members.values()))[0]
    compute = partial(fmb.difference, sides[0], sides[1], parameter)
    return first.remember(("median change", key), compute, MEGABYTE // 32)


def _change(before: Selection, after: Selection, parameter: str) -> fmb.Curve:
    compute = partial(fmb.difference, before.fit, after.fit, parameter)
    return before.remember(("change", after.key(parameter)), compute, MEGABYTE // 32)


def _answer(view: View, parameter: str, results: Results, periods: Sequence[str]) -> None:
    level, first, rows = view.level, results.selections[0], results.rows
    quantity, one_period = first.model.describe(parameter), periods[0] == periods[1]
    subject = f"the {quantity.meaning}" if quantity.unit == "observations" else quantity.symbol
    when = " to ".join(map(period_label, periods))
    when = f"in {period_label(periods[0])}" if one_period else f"from {when}"
    # The sentence is about the median, or else about the first stock that is no index.
    lead = results.found[
        rows[-1].label if rows[-1].is_median else without_indices(results.found)[0]
    ]
    if one_period:
        names = " and ".join(map(_name, lead.selections[::-1]))
        question = f"Did {subject} differ between {names} {when}?"
    elif lead.row.is_median:
        question = f"Did {subject} change {when}, across {len(lead.selections) // 2} stocks?"
    else:
        question = f"Did {subject} of {lead.row.label} change {when}?"
    display.sentence(f"{question} {_verdict(lead, level, one_period)}", tuned=results.tuned)
    results.beside_headline(view.selection.stock)
    if any(each.fit.calibrated for each in results.selections) and not one_period:
        display.note(TUNED_NOTE)
    elif 0 not in lead.row.intervals[0] and not one_period:
        display.note(SEARCH_NOTE)
    kind = "Difference" if one_period else "Change"
    title, x_title = (
        f"{kind} in {words.label(quantity)} {when}",
        f"{kind} in {first.axis_title(parameter)}",
    )
    table = _table(title, results, "Stocks" if one_period else "Stock", kind)
    chart = forest.forest(title, x_title, rows, quantity)
    chart.numbers = table.exact.copy
    display.code(
        "for name, change in changes.items():",
        f"    print(name, change.interval({level}), change.gaussian.interval({level}))",
        "    print('p =', change.pvalue(0))",
    )
    # A presenter's screen has room for one chart, so the curve goes below it.
    left, right = (st.container(), st.container()) if display.presenting() else st.columns([3, 2])
    with left:
        code = f"fmb.plot(changes, level={level}, form='forest')"
        display.chart(chart, of=results.selections, download=False, code=code, key="chart-changes")
    with right:
        both = [lead.curve, *filter(None, [lead.curve.gaussian])]
        drawn = curves.change_chart(f"{title}: {lead.row.label}", lead.row.label, both, level)
        drawn.height = drawn.layout["height"] = min(chart.height, 380)
        code = f"fmb.plot(changes[{lead.row.label!r}], level={level})"
        display.chart(
            drawn, of=lead.selections, download=False, code=code, key="chart-change-curve"
        )
    display.table(table)


def _verdict(lead: Result, level: float, one_period: bool) -> str:
    interval, curve = lead.row.intervals[0], lead.curve
    scale, rose = words.scale_of(interval), curve.median > 0
    noun = "difference" if one_period else "median change" if lead.row.is_median else "change"
    size, estimate = (words.number(each, scale) for each in (lead.row.centre, curve.estimate))
    size = (
        f"is {size}" if size == estimate else f"centres on {size} (the estimates give {estimate})"
    )
    found = (
        f"The {noun} {size}, from {words.span(interval, 2)} at {words.percent(level)} "
        f"(p {words.pvalue(curve.pvalue(0))})."
    )
    if 0 not in interval:
        answer = "Yes." if one_period else f"Yes, it {'rose' if rose else 'fell'}."
        return f"{answer} {found}"
    smallest = fmb.detectable_change(curve, level)
    reach = "With an open end, even a large one could go unseen."
    if math.isfinite(smallest):
        reach = (
            f"A true {noun.split()[-1]} of {words.number(smallest)} would show four times in five."
        )
    return f"The data cannot tell. {found} {reach}"


def _table(title: str, results: Results, heading: str, kind: str) -> Table:
    rows, numbers = [], []
    for label, each in results.found.items():
        intervals, pvalue = each.row.intervals, float(each.curve.pvalue(0))
        cells = interval_cells(*intervals)
        shown = {heading: label, kind: cells.pop("Estimate")}
        if results.tuned:
            shown["Tuned centre"] = words.number(each.row.centre, words.scale_of(intervals[0]), 3)
        del cells["Width ratio"]
        rows.append(shown | cells | {"FMB p-value": words.pvalue(pvalue).removeprefix("= ")})
        exact = {"centre": each.row.centre, "pvalue": pvalue, "warnings": each.row.warnings}
        numbers.append({"stock": label} | interval_numbers(*intervals) | exact)
    return Table(title, rows, pd.DataFrame(numbers))


def _name(selection: Selection) -> str:
    return sources.short_name(selection.stock)
