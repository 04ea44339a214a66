"""What is shown of several labelled fits or curves."""

import math
import statistics
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self, TypeAlias

import pandas as pd

from fmb_core.analysis.comparisons import warnings_about
from fmb_core.data.provenance import provenance
from fmb_core.data.steps import RELATIVE
from fmb_core.errors import FitError, SettingsError, require_choice
from fmb_core.inference.curves.curve import Curve
from fmb_core.inference.curves.interval import interval_numbers, width_ratio
from fmb_core.inference.fit import Fit
from fmb_core.inference.subject import Subject
from fmb_core.models.base import Model
from fmb_core.models.quantities import Quantity
from fmb_core.present import facts
from fmb_core.present.comparisons import compared, forest
from fmb_core.present.comparisons.change_forms import are_changes, changes_forest
from fmb_core.present.comparisons.forest import Row, Rows
from fmb_core.present.drawing.chart import Chart, tiled
from fmb_core.present.fits.curves import FORMS as CURVE_FORMS
from fmb_core.present.fits.curves import overlaid
from fmb_core.present.forms import LEVEL, Forms, require_all
from fmb_core.present.text import words
from fmb_core.present.text.extremes import Entry, extremes
from fmb_core.present.text.headlines import headline
from fmb_core.present.text.tables import Table, interval_cells

Cases: TypeAlias = Mapping[Any, Fit | Curve]


@dataclass(frozen=True, eq=False)
class _Intervals:
    """One parameter's interval in each case."""

    curves: dict[str, Curve]
    rows: Rows

    @classmethod
    def of(cls, cases: Cases, parameter: str | None, level: float) -> Self:
        require_all(cases.values(), Fit | Curve)
        if parameter is None and any(isinstance(each, Fit) for each in cases.values()):
            raise SettingsError('Name the parameter, as in fmb.plot(fits, "beta1", form="forest").')
        labelled = {str(label): each for label, each in cases.items()}
        curves: dict[str, Curve] = {}

        def row_of(label: str) -> Row:
            case, warnings = labelled[label], ""
            if isinstance(case, Fit):
                curve = case.curve(str(parameter))
                warnings = compared.warning_labels(warnings_about(curve.parameter, case))
            else:
                curve = case
            row = Row.of(label, curve, level, warnings=warnings)
            curves[label] = curve
            return row

        rows = Rows.read(labelled, row_of)
        if len({each.parameter for each in curves.values()}) > 1:
            raise SettingsError(
                "These curves are of different parameters. Show them one at a time."
            )
        return cls(curves, rows)

    @property
    def first(self) -> Curve:
        return next(iter(self.curves.values()))

    @property
    def quantity(self) -> Quantity:
        return self.first.quantity or Quantity(symbol=self.first.parameter)

    @property
    def subjects(self) -> list[Subject]:
        return [each.subject for each in self.curves.values() if each.subject]

    @property
    def title(self) -> str:
        return f"Intervals for {compared.in_title(self.quantity)}"

    @property
    def notes(self) -> dict[str, str]:
        return {"left_out": forest.say_left_out(self.rows.left_out)}

    def numbers(self) -> pd.DataFrame:
        rows = []
        for row in self.rows.found:
            numbers: dict[str, Any] = {"label": row.label}
            if subject := self.curves[row.label].subject:
                numbers["stock"] = provenance(subject).name
                numbers["period"] = facts.period_of(subject.index)
                numbers["observations"] = len(subject.index)
            numbers |= interval_numbers(row.intervals[0], row.intervals[-1])
            if len(row.intervals) == 1:
                # A Gaussian curve has no FMB twin.
                numbers = {k: v for k, v in numbers.items() if not k.startswith(("fmb_", "width"))}
            rows.append(numbers | {"centre": row.centre, "warnings": row.warnings})
        return pd.DataFrame(rows)


def _overlay(
    cases: Cases,
    parameter: str | None = None,
    level: float = LEVEL,
    form: str = "curve",
    model: Model | None = None,
) -> Chart:
    require_all(cases.values(), Fit | Curve)
    panels = []
    for name in _shared(cases, parameter):
        curves, left_out = _traced(cases, name)
        subjects = [each.subject for each in curves.values() if each.subject]
        quantities = [
            (not model and each.quantity) or words.describe(name, model) for each in curves.values()
        ]
        # Models may give one name different meanings, and the axis must not hide that.
        meanings = {words.label(each): each for each in quantities}.values()
        x_title = " / ".join(compared.axis_title(each, subjects) for each in meanings)
        title = f"Confidence curves of {compared.in_title(quantities[0])}"
        panels.append(overlaid(title, x_title, curves, level, form))
        panels[-1].facts["left_out"] = forest.say_left_out(left_out)
    return tiled("Confidence curves", panels)


def _shared(cases: Cases, parameter: str | None) -> list[str]:
    """Return the parameters to draw: the one that is named, or those that all cases have."""
    offered = [
        [*each.model.targets, *each.model.transformed_targets]
        if isinstance(each, Fit)
        else [each.parameter]
        for each in cases.values()
    ]
    shared = [name for name in offered[0] if all(name in names for names in offered)]
    if not shared:
        raise SettingsError("These results share no parameter. Plot them one at a time.")
    if parameter:
        require_choice("parameter", parameter, shared)
        return [parameter]
    if len(shared) == 1:
        return shared
    model = next(each.model for each in cases.values() if isinstance(each, Fit))
    return [name for name in shared if name in words.parameter_labels(model)]


def _traced(cases: Cases, parameter: str) -> tuple[dict[str, Curve], dict[str, str]]:
    """Return the curves that can be traced, and the reason for each of the others."""
    curves, errors = {}, {}
    for label, case in cases.items():
        try:
            curves[str(label)] = case.curve(parameter) if isinstance(case, Fit) else case
        except FitError as error:
            errors[str(label)] = error
    if not curves:
        raise next(iter(errors.values()))
    return curves, {label: str(error) for label, error in errors.items()}


def _lines(
    cases: Cases, parameter: str | None = None, level: float = LEVEL, form: str = "forest"
) -> Chart:
    if form == "forest" and are_changes(cases):
        return changes_forest(cases, level)  # type: ignore[arg-type]
    found = _Intervals.of(cases, parameter, level)
    rows = found.rows.found
    if form == "ribbon" and not all(row.label.isdecimal() for row in rows):
        raise SettingsError('A ribbon runs through years. Label each fit with one, such as "2008".')
    axis = compared.axis_title(found.quantity, found.subjects)
    if found.first.kind == "difference":
        axis = f"Change in {axis}"
    draw = forest.forest if form == "forest" else forest.ribbon
    chart = draw(found.title, axis, rows, found.quantity)
    chart.facts = found.notes
    chart.numbers = found.numbers
    return chart


def _table(cases: Cases, parameter: str | None = None, level: float = LEVEL) -> Table:
    found = _Intervals.of(cases, parameter, level)
    any_tuned = any(each.calibrated for each in found.subjects)
    rows = []
    for row in found.rows.found:
        interval, subject = row.intervals[0], found.curves[row.label].subject
        cells = {"Case": row.label}
        if subject:
            cells["Observations"] = f"{len(subject.index):,}"
        if any_tuned:
            centre = words.number(row.centre, words.scale_of(interval), 3)
            cells["Tuned centre"] = centre if subject and subject.calibrated else "Not tuned"
        if len(row.intervals) > 1:
            cells |= interval_cells(*row.intervals)
        else:
            cells["Estimate"] = words.number(interval.estimate, words.scale_of(interval), 3)
            cells[f"{words.method_of(interval)} {words.percent(level)}"] = words.span(interval)
        rows.append(cells)
    return Table(found.title, rows, found.numbers(), found.notes)


def _headline(cases: Cases, parameter: str | None = None, level: float = LEVEL) -> str:
    found = _Intervals.of(cases, parameter, level)
    rows, unit = found.rows.found, compared.time_unit(found.subjects)
    if len(rows) == 1:
        return headline(found.first, rows[0].intervals[0], rows[0].intervals[-1], unit)
    is_time = found.quantity.unit == "observations"

    def entry(row: Row) -> Entry:
        text = words.number(row.centre)
        text = f"{text} {unit}" if is_time and math.isfinite(row.centre) else text
        return Entry(name=row.label, value=row.centre, text=text, warnings=row.warnings)

    subject = compared.spoken(found.first.parameter, found.quantity, found.subjects)
    if subject.startswith("the "):
        subject = f"T{subject[1:]}"
    if found.subjects and all(RELATIVE in provenance(each).steps for each in found.subjects):
        subject += ", relative to the stock's average volume,"
    return extremes(subject, [entry(row) for row in rows]).claim


def _widths(cases: Cases, parameter: str | None = None, level: float = LEVEL) -> str:
    """Compare the methods where both found both ends; an open interval has no width."""
    found = _Intervals.of(cases, parameter, level)
    rows = found.rows.found
    ratios = [ratio for row in rows if math.isfinite(ratio := _closed_ratio(row.intervals))]
    # Half-lives' widths are ruled by how near 1 the persistence gets, so their ratio misleads.
    if len(rows) == 1 or not ratios or found.quantity.unit == "observations":
        return ""
    among = " of those with both ends" if len(ratios) < len(rows) else ""
    kind = "slices" if found.first.kind == "slice" else "intervals"
    text = (
        f"At the median{among}, FMB's {kind} are {statistics.median(ratios):.2f} times as wide as "
        "the Gaussian's."
    )
    return f"{text} A shorter interval is better only if it covers as often."


def _closed_ratio(intervals: Sequence[Any]) -> float:
    closed = not any(each.lower_open or each.upper_open for each in intervals)
    return width_ratio(*intervals) if closed and len(intervals) == 2 else math.nan


def _left_out(cases: Cases, parameter: str | None = None, level: float = LEVEL) -> str:
    return _Intervals.of(cases, parameter, level).notes["left_out"]


def _warnings(cases: Cases, parameter: str | None = None, level: float = LEVEL) -> str:
    return _Intervals.of(cases, parameter, level).rows.warnings


FORMS = (
    Forms(
        Mapping,
        "a mapping",
        charts=dict.fromkeys(CURVE_FORMS, _overlay) | {"forest": _lines, "ribbon": _lines},
        tables={"intervals": _table},
        sentences={
            "headline": _headline,
            "widths": _widths,
            "left_out": _left_out,
            "warnings": _warnings,
        },
    ),
)
