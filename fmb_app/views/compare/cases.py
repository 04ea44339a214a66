"""Shows many stocks or periods together: their table, their failures and their warnings."""

from collections.abc import Sequence

import pandas as pd

import fmb_core as fmb
from fmb_app.state import sources
from fmb_app.state.cases import Case, run_cases
from fmb_app.state.selection import Selection, period_label
from fmb_app.ui import display, problems
from fmb_core.present import words
from fmb_core.present.tables import Table, interval_cells, interval_numbers


def computed(selections: Sequence[Selection], parameter: str, level: float) -> list[Case]:
    """Compute the cases behind a progress bar."""
    with display.progress("Fitting") as report:
        return run_cases(selections, parameter, level, report)


def numbers(cases: Sequence[Case]) -> pd.DataFrame:
    """Return every case's unrounded intervals, or its problem."""
    return pd.DataFrame(
        {"stock": sources.short_name(case.selection.stock), "period": case.selection.period}
        | (interval_numbers(*case.intervals) if case.intervals else {})
        | {"warnings": words.warning_labels(case.warnings), "problem": str(case.error or "")}
        for case in cases
    )


def table(title: str, cases: Sequence[Case]) -> None:
    """Show the cases as a table, with where each one's data come from."""
    rows = []
    for case in cases:
        selection = case.selection
        row = {
            "Stock": sources.short_name(selection.stock),
            "Period": period_label(selection.period),
        }
        if case.intervals:
            row |= {"Days": f"{len(selection.series):,}"} | interval_cells(*case.intervals)
        rows.append(row)
    for row, case in zip(rows, cases, strict=True):
        if case.error or case.warnings:
            row["Remarks"] = str(case.error or words.warning_labels(case.warnings))
    display.table(Table(title, rows, numbers(cases)))


def origins(cases: Sequence[Case]) -> None:
    """Name the source of every stock that gave a result."""
    stocks: dict[str, list[str]] = {}
    for source in (case.selection.source for case in cases if case.intervals):
        stocks.setdefault(f"{source.origin}. {source.note}".strip(), []).append(source.name)
    display.note(
        " ".join(
            f"{', '.join(dict.fromkeys(names))} · {origin}" for origin, names in stocks.items()
        )
    )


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
    warned = [
        f"{case.selection.title} ({words.warning_labels(case.warnings)})"
        for case in cases
        if case.warnings
    ]
    if warned:
        display.note(f"Read with care: {'; '.join(warned)}. Curves explains each warning.")
