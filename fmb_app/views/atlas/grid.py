"""The Atlas for one parameter and level: a cell for each stock and year."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

import fmb_core as fmb
from fmb_app.views.atlas.survey import NO_DATA, Year
from fmb_core.analysis.changes import discoveries
from fmb_core.present.extremes import warnings_in_brief
from fmb_core.present.tables import interval_numbers

FALSE_DISCOVERY_RATE = 0.05
WAITING = "It is not fitted yet."


@dataclass(frozen=True, kw_only=True)
class Row:
    """A stock, the years that its data span, and those of them that have arrived.

    A row with a `problem` has no years at all.
    """

    stock: str
    name: str
    span: range = range(0)
    years: Mapping[int, Year] = field(default_factory=dict)
    problem: str = ""


@dataclass(frozen=True, kw_only=True)
class Change:
    """The test of a change from the year before. It rests on that year's fit too."""

    pvalue: float
    rose: bool
    earlier_warnings: str
    discovered: bool = False


@dataclass(frozen=True, kw_only=True)
class Cell:
    """One stock-year. It has `intervals`, or a `problem`, or neither while it is being fitted.

    Text in place of a `change` says why there is no test.
    """

    stock: str
    name: str
    year: int
    observations: int = 0
    intervals: tuple[fmb.Interval, ...] = ()
    warnings: str = ""
    change: Change | str = ""
    problem: str = ""

    @property
    def title(self) -> str:
        """The stock and the year."""
        return f"{self.name}, {self.year}"

    @property
    def is_waiting(self) -> bool:
        """Whether its result has yet to arrive."""
        return not (self.intervals or self.problem)

    @property
    def is_open(self) -> bool:
        """Whether FMB's interval lacks an end."""
        return any(each.lower_open or each.upper_open for each in self.intervals[:1])


@dataclass(frozen=True, kw_only=True)
class Grid:
    """The cells, row by row. `complete` tells whether all have arrived."""

    years: range
    rows: list[list[Cell]]
    complete: bool

    @property
    def fitted(self) -> list[Cell]:
        """The cells that have intervals."""
        return [cell for row in self.rows for cell in row if cell.intervals]

    @property
    def changes(self) -> list[tuple[Cell, Change]]:
        """The changes that were tested, each with its later year."""
        return [(cell, cell.change) for cell in self.fitted if isinstance(cell.change, Change)]

    def numbers(self) -> pd.DataFrame:
        """Return every stock-year that has data, unrounded."""
        records = []
        for cell in (c for row in self.rows for c in row if c.observations or c.is_waiting):
            record: dict[str, object] = {"stock": cell.name, "year": cell.year}
            record["observations"] = cell.observations or None
            record |= interval_numbers(*cell.intervals) if cell.intervals else {}
            if isinstance(cell.change, Change):
                record["change_pvalue"] = cell.change.pvalue
                record["change_discovered"] = cell.change.discovered if self.complete else None
            problem = WAITING if cell.is_waiting else cell.problem
            records.append(record | {"warnings": cell.warnings, "problem": problem})
        return pd.DataFrame(records)


def make_grid(
    rows: Sequence[Row], model: fmb.Model, parameter: str, level: float, *, complete: bool
) -> Grid:
    """Read the rows for one parameter. Changes are judged only once all of them are known."""
    spanned = [year for row in rows for year in row.span]
    years = range(min(spanned), max(spanned) + 1) if spanned else range(0)
    cells = [[_cell(row, year, model, parameter, level) for year in years] for row in rows]
    if complete:
        _mark_discoveries(cells)
    return Grid(years=years, rows=cells, complete=complete)


def _cell(row: Row, year: int, model: fmb.Model, parameter: str, level: float) -> Cell:
    cell = Cell(stock=row.stock, name=row.name, year=year, problem=row.problem)
    found = row.years.get(year) if year in row.span else NO_DATA
    if row.problem or found is None:
        return cell
    intervals = found.problem or found.intervals[parameter, level]
    if isinstance(intervals, str):
        return replace(cell, observations=found.observations, problem=intervals)
    return replace(
        cell,
        observations=found.observations,
        intervals=intervals,
        warnings=warnings_in_brief(found.warnings, model),
        change=_change(row.years.get(year - 1), found, model, parameter, level),
    )


def _change(
    before: Year | None, after: Year, model: fmb.Model, parameter: str, level: float
) -> Change | str:
    pvalue = after.changes.get(parameter, "")
    if isinstance(pvalue, str):
        return pvalue
    if before is None:
        return "The year before is not fitted yet."
    # Two infinite half-lives still have a direction, that of their persistence.
    transform = model.transformed_targets.get(parameter)
    key = (transform.target if transform else parameter, level)
    first, second = before.intervals.get(key, before.problem), after.intervals[key]
    if isinstance(first, str) or isinstance(second, str):
        return "The year before has no interval to compare with."
    return Change(
        pvalue=pvalue,
        rose=second[0].estimate > first[0].estimate,
        earlier_warnings=warnings_in_brief(before.warnings, model),
    )


def _mark_discoveries(cells: list[list[Cell]]) -> None:
    tests = [
        (row, column, cell.change)
        for row in cells
        for column, cell in enumerate(row)
        if isinstance(cell.change, Change)
    ]
    pvalues = [change.pvalue for *_, change in tests]
    for number in np.flatnonzero(discoveries(pvalues, FALSE_DISCOVERY_RATE) if tests else []):
        row, column, change = tests[number]
        row[column] = replace(row[column], change=replace(change, discovered=True))
