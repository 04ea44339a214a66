"""One or several changes at one level: which leads, what it is between, and what was found."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from fmb_core.analysis.comparisons import Changes
from fmb_core.data.provenance import provenance
from fmb_core.errors import SettingsError
from fmb_core.inference.differences.copula import ChangeCurve
from fmb_core.inference.subject import Subject
from fmb_core.models.quantities import Quantity
from fmb_core.present.comparisons import compared
from fmb_core.present.comparisons.forest import Row, Rows
from fmb_core.present.text import words
from fmb_core.studies.coverage_tests import holm

# A stock with less than this share of the fullest one's observations has its days named.
FULL_PERIOD = 0.9


def as_changes(thing: ChangeCurve | Mapping[Any, ChangeCurve]) -> Changes:
    """Return a curve of `difference`, or labelled ones, as if they had been made together."""
    if isinstance(thing, Changes):
        return thing
    baseline = ""
    if isinstance(thing, ChangeCurve):
        names = [provenance(each).name for each in thing.subjects] or ["", ""]
        label = names[-1] if names[0] == names[-1] else ""
        if thing.is_median:
            label = f"Median of {len(thing.stocks)}"
        elif _share_dates(thing):
            baseline = names[0] or "the first series"
            label = f"{names[-1] or 'the second series'} less {baseline}"
        thing = {label: thing}
    parameters = {each.parameter for each in thing.values()}
    if len(parameters) > 1:
        raise SettingsError("These curves are of different parameters. Show them one at a time.")
    parameter = parameters.pop()
    curves = {str(label): each for label, each in thing.items()}
    return Changes(curves=curves, parameter=parameter, asked=parameter, baseline=baseline)


def subjects_of(changes: Changes) -> list[Subject]:
    """Return all that was fitted, each once."""
    return list(dict.fromkeys(each for curve in changes.values() for each in curve.subjects))


@dataclass(frozen=True, eq=False)
class Reading:
    """Changes, and their intervals at one level."""

    changes: Changes
    level: float
    rows: Rows

    @classmethod
    def of(cls, thing: ChangeCurve | Mapping[Any, ChangeCurve], level: float) -> Self:
        """Read whatever `as_changes` takes."""
        changes = as_changes(thing)

        def row_of(label: str) -> Row:
            warnings = compared.warning_labels(changes.warnings.get(label, ()))
            return Row.of(label, changes[label], level, warnings=warnings)

        return cls(changes, level, Rows.read(changes, row_of))

    @cached_property
    def subjects(self) -> list[Subject]:
        """All that was fitted."""
        return subjects_of(self.changes)

    @property
    def quantity(self) -> Quantity:
        """The parameter's description."""
        curve = next(iter(self.changes.values()))
        return curve.quantity or Quantity(symbol=curve.parameter)

    @cached_property
    def in_one_period(self) -> bool:
        """Whether these are differences between stocks, and not changes over time."""
        return bool(self.changes.baseline) or all(map(_share_dates, self.changes.values()))

    @cached_property
    def sides(self) -> list[list[Subject]]:
        """What was fitted before and after; in one period, a single side."""
        if self.in_one_period:
            return [self.subjects]
        curves = self.changes.values()
        return [[s for c in curves for s in c.before], [s for c in curves for s in c.after]]

    @cached_property
    def when(self) -> str:
        """The days that were used, such as "from 2005 to 2008"; empty if there is no one answer."""
        days = [compared.all_days(each) for each in self.sides]
        if any(each.empty for each in days):
            return ""
        if self.in_one_period:
            return f"in {compared.short_period(days[0])}"
        if max(each[0] for each in days) <= min(each[-1] for each in days):
            return ""
        return f"from {compared.short_period(days[0])} to {compared.short_period(days[1])}"

    @cached_property
    def short_periods(self) -> list[Subject]:
        """The fits that have far fewer days than others on their side."""
        found = []
        for side in self.sides:
            fullest = max((len(each.index) for each in side), default=0)
            found += [each for each in side if len(each.index) < FULL_PERIOD * fullest]
        return list(dict.fromkeys(found))

    @cached_property
    def tested(self) -> list[Row]:
        """The rows that answer the question: a single median, or else all."""
        medians = [row for row in self.rows.found if row.is_median]
        return medians if len(medians) == 1 else self.rows.found

    @cached_property
    def pvalues(self) -> dict[str, float]:
        """Each row's own p-value for "no change"."""
        return {row.label: float(self.changes[row.label].pvalue(0)) for row in self.rows.found}

    @cached_property
    def adjusted(self) -> dict[str, float]:
        """The p-values of the `tested` rows, by Holm's correction for their number."""
        labels = [row.label for row in self.tested]
        pvalues = holm(np.array([self.pvalues[label] for label in labels]))
        return dict(zip(labels, pvalues.tolist(), strict=True))

    @property
    def lead(self) -> Row:
        """The tested row with the clearest change."""
        return min(self.tested, key=lambda row: self.pvalues[row.label])

    @cached_property
    def found(self) -> list[Row]:
        """The tested rows whose change stands."""
        if len(self.tested) == 1:
            return [row for row in self.tested if 0 not in row.intervals[0]]
        return [row for row in self.tested if self.adjusted[row.label] <= 1 - self.level]

    def title(self) -> str:
        """Return a title such as "Change in β₁ reaction to news from 2005 to 2008"."""
        return f"{self.noun.title()} in {compared.in_title(self.quantity)} {self.when}".strip()

    def axis_title(self) -> str:
        """Return the title of the axis along which the changes lie."""
        title = compared.axis_title(self.quantity, self.subjects)
        named = title.replace(words.label(self.quantity), compared.in_title(self.quantity), 1)
        return f"{self.noun.title()} in {named}"

    @property
    def noun(self) -> str:
        """What one row is."""
        return "difference" if self.in_one_period else "change"


def _share_dates(curve: ChangeCurve) -> bool:
    before, after = compared.all_days(curve.before), compared.all_days(curve.after)
    if before.empty or after.empty:
        return False
    return bool(max(before[0], after[0]) <= min(before[-1], after[-1]))
