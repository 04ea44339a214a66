"""The table, the chart and the caption of a comparison of models."""

import math
from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from fmb_core.analysis.forecasts import AccuracyTest, comparable
from fmb_core.analysis.model_comparison import ModelComparison
from fmb_core.data.faults import repairs_in
from fmb_core.errors import SettingsError
from fmb_core.inference.series_warnings import series_warnings
from fmb_core.present import facts
from fmb_core.present.comparisons import forecasts
from fmb_core.present.comparisons.forecasts import SIGNIFICANT
from fmb_core.present.drawing.chart import BLUE, GREY, Chart
from fmb_core.present.forms import LEVEL, Forms
from fmb_core.present.text import escape, words
from fmb_core.present.text.tables import Table


def model_table(comparison: ModelComparison, level: float = LEVEL) -> Table:
    """Return the comparison's table in words."""
    numbers, reference = comparison.table(level), comparison.reference
    rows = []
    span = f"Persistence, {words.percent(level)}"
    for each, exact in zip(comparison.assessments, numbers.itertuples(), strict=True):
        row = {"Model": each.model.name, "Ljung-Box": "–"}
        if each.ljung_box:
            row["Ljung-Box"] = f"p {words.pvalue(exact.ljung_box_pvalue)}"
        if reference:
            row |= {"Later deviance": "–", f"Against {reference}": "–"}
        if each.deviances is not None:
            row["Later deviance"] = words.number(exact.deviance, numbers["deviance"][reference], 3)
        if pd.notna(exact.change):
            change = f"{exact.change:+.1%}".replace("-", "−")
            row[f"Against {reference}"] = f"{change}, {_finding(exact.holm_pvalue)}"
        row[span] = "–"
        if each.persistence and pd.notna(exact.open):
            row[span] = words.span(each.persistence.interval(level), 2)
        # A fault of the series is the same in every row, and has a warning of its own.
        own = [warning for warning in each.warnings if not warning.code.startswith("data_")]
        labels = words.warning_labels(own, each.model)
        rows.append(row | {"Warnings": ". ".join(filter(None, [labels, exact.problem])) or "–"})
    table = Table(
        facts.titled("The models side by side", comparison.period), rows, numbers.reset_index()
    )
    table.notes = forecasts.explanation(comparison)
    return table


def gains_chart(comparison: ModelComparison) -> Chart:
    """Draw each model's deviance relative to the reference's, with simultaneous intervals."""
    tests, reference = comparison.tests, comparison.reference
    if not tests:
        raise SettingsError("There are no forecasts to compare. Choose an earlier period.")
    x_title = f"Deviance against {reference} (%; lower is better)"
    chart = Chart("Next-day forecasts on later data", x_title, height=110 + 26 * len(tests))
    chart.notes = f"The bars hold together at {1 - SIGNIFICANT:.0%}."
    level = 1 - SIGNIFICANT / len(tests)
    percent = 100 / comparison.losses[reference].mean()
    for name, symbol, colour, belongs in (
        ("Significant", "circle", BLUE, lambda p: p < SIGNIFICANT),
        ("Not significant", "circle-open", GREY, lambda p: p >= SIGNIFICANT),
        ("No verdict", "x-thin", GREY, math.isnan),
    ):
        if group := {key: test for key, test in tests.items() if belongs(test.pvalue)}:
            judged = [each for each in group.values() if not math.isnan(each.pvalue)]
            bars = [percent * each.margin(level) for each in judged]
            outline = {"width": 2, "color": colour}
            chart.add(
                name,
                "The deviance of %{y} differs by %{x:+.1f}% (%{text})",
                x=[percent * each.difference for each in group.values()],
                y=[escape.plotly(key) for key in group],
                text=[escape.plotly(_finding(each.pvalue)) for each in group.values()],
                error_x={"array": bars, "color": colour, "width": 0},
                mode="markers",
                marker={"symbol": symbol, "size": 10, "color": colour, "line": outline},
            )
    order = [escape.plotly(key) for key in reversed(list(tests))]
    chart.axis("y", type="category", categoryorder="array", categoryarray=order)
    chart.axis("x", rangemode="tozero")
    chart.rule("x", 0)
    chart.numbers = lambda: _gains(tests, level, percent)
    return chart


def _finding(pvalue: float) -> str:
    return "no verdict" if math.isnan(pvalue) else f"p {words.pvalue(pvalue)}"


def _gains(tests: Mapping[str, AccuracyTest], level: float, percent: float) -> pd.DataFrame:
    rows = [
        {
            "model": name,
            "change_percent": percent * test.difference,
            "margin_percent": math.nan if math.isnan(test.pvalue) else percent * test.margin(level),
            "holm_pvalue": test.pvalue,
        }
        for name, test in tests.items()
    ]
    return pd.DataFrame(rows)


def _facts(comparison: ModelComparison) -> dict[str, str]:
    (period,) = facts.subjects_of(comparison.period)
    faults = tuple(
        each.message for each in (*series_warnings(comparison.period), *comparison.warnings)
    )
    period = replace(period, faults=faults, settings=comparable(comparison.settings))
    found = facts.facts_about(
        [replace(period, model=each.model) for each in comparison.assessments]
    )
    found["models"] = found.pop("model")
    if len(comparison.later):
        found["forecast"] = facts.days_used(comparison.later.index)
    earlier = repairs_in(comparison.period)
    if repairs := [each for each in repairs_in(comparison.later) if each not in earlier]:
        found["repairs_after_the_period"] = " ".join(repairs)
    return found


FORMS = (
    Forms(
        ModelComparison,
        "a comparison of models",
        charts={"gains": gains_chart},
        tables={"models": model_table},
        sentences={"verdict": forecasts.summary},
        facts=_facts,
    ),
)
