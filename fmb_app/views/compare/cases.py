"""Shows many stocks or periods together: their table, their failures and their warnings."""

import math
from collections.abc import Sequence
from statistics import median

import pandas as pd

import fmb_core as fmb
from fmb_app.state import sources
from fmb_app.state.cases import Case, run_cases
from fmb_app.state.selection import WHOLE, Selection, period_label
from fmb_app.ui import display, problems
from fmb_core.present import words
from fmb_core.present.extremes import (
    WARNING_SIGN,
    Entry,
    Headline,
    caveat,
    extremes,
    warnings_in_brief,
)
from fmb_core.present.tables import Table, interval_cells, interval_numbers

TUNED = {"ready": "Yes", "running": "Not yet", "refused": "No", "off": "No"}


def computed(selections: Sequence[Selection], parameter: str, level: float) -> list[Case]:
    """Compute the cases behind a progress bar."""
    with display.progress("Fitting") as report:
        return run_cases(selections, parameter, level, report)


def fitted(cases: Sequence[Case]) -> list[Selection]:
    """Return the selections that gave a result."""
    return [case.selection for case in cases if case.intervals]


def marked(case: Case) -> str:
    """Return a case's title, marked if it has a warning or still lacks its tuning."""
    return f"{case.selection.title}{marks(case)}"


def marks(case: Case) -> str:
    """Return those marks alone."""
    return " (untuned)" * case.untuned + f" {WARNING_SIGN}" * bool(case.warnings)


def axis_title(cases: Sequence[Case], parameter: str) -> str:
    """Return the parameter's label with the unit that these cases share."""
    first = fitted(cases)[0]
    return words.axis_title(first.model.describe(parameter), first.source.unit, _time_unit(cases))


def headline(cases: Sequence[Case], parameter: str, *, relative: bool = False) -> None:
    """Show the sentence that reads a set of cases, of which at least one has a result."""
    claim, doubts = _headline([case for case in cases if case.intervals], parameter, relative)
    display.sentence(claim)
    if doubts:
        display.sentence(doubts, lead=False)


def _headline(done: Sequence[Case], parameter: str, relative: bool) -> Headline:
    model, time_unit = done[0].selection.model, _time_unit(done)
    quantity = model.describe(parameter)
    is_time = quantity.unit == "observations"
    subject = words.label(quantity) if is_time else quantity.symbol
    subject += ", relative to the stock's average volume," * relative
    if len(done) == 1:
        (case,) = done
        sentence = (
            words.half_life_sentence(quantity, case.intervals[0], case.intervals[1], time_unit)
            if is_time
            else words.interval_sentence(subject, *case.intervals)
        )
        warnings = warnings_in_brief(case.warnings, model)
        return Headline(sentence, caveat(case.selection.title, warnings))
    entries = [
        Entry(
            name=case.selection.title,
            value=(value := case.intervals[0].estimate),
            text=words.number(value) + f" {time_unit}" * (is_time and math.isfinite(value)),
            warnings=warnings_in_brief(case.warnings, model),
        )
        for case in done
    ]
    # Half-lives' widths are ruled by how near 1 the persistence gets, so their ratio misleads.
    return extremes(subject, entries).framed(after="" if is_time else _widths(done))


def numbers(cases: Sequence[Case]) -> pd.DataFrame:
    """Return every case's unrounded intervals, or its problem."""
    return pd.DataFrame(
        {"stock": sources.short_name(case.selection.stock), "period": case.selection.period}
        | (interval_numbers(*case.intervals) if case.intervals else {})
        | {
            "warnings": words.warning_labels(case.warnings, case.selection.model),
            "problem": str(case.error or ""),
        }
        for case in cases
    )


def table(title: str, cases: Sequence[Case], relative: Sequence[Case] = ()) -> None:
    """Show the cases as a table. `relative` holds the same cases on the common scale."""
    rows = []
    for number, case in enumerate(cases):
        selection = case.selection
        row = {
            "Stock": sources.short_name(selection.stock),
            "Period": period_label(selection.period),
        }
        if case.intervals:
            row |= {"Days": f"{len(selection.series):,}"} | interval_cells(*case.intervals)
            if relative and relative[number].intervals:
                row["FMB, as drawn"] = words.span(relative[number].intervals[0])
            if selection.wants_tuning:
                row["Tuned"] = TUNED[selection.tuning.state]
        rows.append(row)
    for row, case in zip(rows, cases, strict=True):
        if case.error or case.warnings:
            labels = words.warning_labels(case.warnings, case.selection.model)
            row["Remarks"] = str(case.error or labels)
    if rows:
        display.table(Table(title, rows, numbers(cases)))


def origins(cases: Sequence[Case]) -> None:
    """Name the source of every stock that gave a result, and what was done to the data."""
    done = fitted(cases)
    stocks: dict[str, list[str]] = {}
    for source in (each.source for each in done):
        stocks.setdefault(f"{source.origin}. {source.note}".strip(), []).append(source.name)
    notes = [f"{', '.join(dict.fromkeys(names))} · {origin}" for origin, names in stocks.items()]
    notes += [
        f"{each.title} is its longest unbroken stretch, {words.day(each.series.index[0])} to "
        f"{words.day(each.series.index[-1])}."
        for each in done
        if each.period == WHOLE and each.dates
    ]
    treatments = {
        "Calendar-adjusted.": done[0].adjusted,
        "Zeros dropped.": done[0].drop_zeros,
        "Each stock is tuned to its own history.": all(each.fit.calibrated for each in done),
    }
    display.note(" ".join([*(text for text, holds in treatments.items() if holds), *notes]))


def failures_and_warnings(cases: Sequence[Case], key: str) -> None:
    """Give the reason for each failure, and name the fits that carry a warning."""
    failed: dict[str, list[str]] = {}
    for case in cases:
        if isinstance(case.error, fmb.AmbiguousFileError):
            reason = f"{case.error.question} Choose this file in the sidebar and answer on Data."
            failed.setdefault(reason, []).append(case.selection.title)
        elif case.error:
            failed.setdefault(str(case.error), []).append(case.selection.title)
    for reason, titles in failed.items():
        display.caution(f"{'; '.join(titles)}: {reason}")
    if any(isinstance(case.error, fmb.YahooError) for case in cases):
        problems.retry_button(f"retry_{key}")
    for state, words_for in (("running", "Not tuned yet"), ("refused", "Cannot be tuned")):
        titles = [
            case.selection.title
            for case in cases
            if case.untuned and case.selection.tuning.state == state
        ]
        if titles:
            display.note(f"{words_for}: {'; '.join(titles)}.")
    warned = [
        f"{case.selection.title}: {words.warning_labels(case.warnings, case.selection.model)}."
        for case in cases
        if case.warnings
    ]
    if warned:
        display.note(
            f"{WARNING_SIGN} Read with care. {' '.join(warned)} Curves explains each warning."
        )


def _time_unit(cases: Sequence[Case]) -> str:
    units = {words.time_unit(case.selection.series.index) for case in cases if case.intervals}
    return units.pop() if len(units) == 1 else "observations"


def _widths(done: Sequence[Case]) -> str:
    """Compare the methods where both found both ends; an open interval has no width."""
    ratios = [
        words.width_ratio(*case.intervals)
        for case in done
        if not any(each.lower_open or each.upper_open for each in case.intervals)
    ]
    if not (ratios := [each for each in ratios if math.isfinite(each)]):
        return ""
    opening = "At the median" + " of those with both ends" * (len(ratios) < len(done))
    kind = "slices" if done[0].intervals[0].kind == "slice" else "intervals"
    return f" {opening}, FMB's {kind} are {median(ratios):.2f} times as wide as the Gaussian's."
