"""A comparison of models in words, as a table and as a chart."""

import math
from collections.abc import Mapping, Sequence

import pandas as pd

from fmb_core.analysis.forecasts import AccuracyTest, ModelComparison
from fmb_core.errors import SettingsError
from fmb_core.models.base import Model
from fmb_core.present.drawing.chart import BLUE, GREY, Chart
from fmb_core.present.text import escape, words
from fmb_core.present.text.tables import Table

SIGNIFICANT = 0.05
MOST_NAMED = 3


def summary(comparison: ModelComparison) -> str:
    """Summarise the forecasts and the residuals in a few sentences."""
    later, reference = comparison.later, comparison.reference
    if reference:
        days = f"{len(later):,} {words.time_unit(later.index)} after this period"
        deviance = comparison.losses[reference].mean()
        opening = on_forecasts(comparison.tests, reference, deviance, days)
    elif len(later):
        opening = "No model gives positive forecasts for all of the later data."
    else:
        opening = "There is no later data, so forecasts cannot be judged."
    pvalues = {a.model.name: a.ljung_box.pvalue for a in comparison.assessments if a.ljung_box}
    return f"{opening} {on_residuals(pvalues)}"


def on_forecasts(
    tests: Mapping[str, AccuracyTest], reference: str, deviance: float, days: str
) -> str:
    """Say which models forecast better or worse than the reference, or that none is known to."""
    if not tests:
        return f"Only {reference} can forecast the {days}, so there is nothing to compare."
    if withheld := [name for name in tests if math.isnan(tests[name].pvalue)]:
        rest = {name: test for name, test in tests.items() if name not in withheld}
        caveat = f"{_subject(withheld, 'get')} no verdict: two days dominate the comparison."
        if not rest:
            return f"On the {days}, {caveat}"
        text = on_forecasts(rest, reference, deviance, days)
        return f"{text.replace('other model', 'tested model')} {caveat}"
    ranked = sorted(tests, key=lambda name: tests[name].difference)
    clear = [name for name in ranked if tests[name].pvalue < SIGNIFICANT]
    better = [name for name in clear if tests[name].difference < 0]
    worse = [name for name in clear if name not in better]

    def gain(name: str) -> str:
        test = tests[name]
        return f"{-test.difference / deviance:.1%} lower (p {words.pvalue(test.pvalue)})"

    if better:
        whose = "its deviance" if len(better) == 1 else f"the deviance of {better[0]}"
        return (
            f"On the {days}, {_subject(better, 'forecast')} better than {reference}: {whose} is "
            f"{gain(better[0])}."
        )
    if len(worse) == len(tests):
        return f"On the {days}, {reference} forecasts better than every other model."
    if worse:
        text = (
            f"On the {days}, {_subject(worse, 'forecast')} worse than {reference}, and the rest "
            "cannot be told apart from it"
        )
    else:
        text = f"On the {days}, the other models cannot be told apart from {reference}"
    if tests[ranked[0]].difference < 0:
        text += f": the deviance of {ranked[0]} is {gain(ranked[0])}, which may be chance"
    return f"{text}."


def on_residuals(pvalues: Mapping[str, float]) -> str:
    """Say which models pass the Ljung-Box test."""
    passing = [name for name, pvalue in pvalues.items() if pvalue >= SIGNIFICANT]
    failing = [name for name in pvalues if name not in passing]
    if not passing or not failing:
        finding = f"{'every' if passing else 'no'} model that was fitted passes"
    elif len(passing) <= len(failing):
        finding = f"only {_subject(passing, 'pass', 'passes')}"
    else:
        finding = _subject(failing, "fail")
    return f"Within the period, {finding} the Ljung-Box test."


def model_table(comparison: ModelComparison, level: float, in_use: Model | None = None) -> Table:
    """Return the comparison's table in words."""
    numbers, reference, rows = comparison.table(level), comparison.reference, []
    span = f"Persistence, {words.percent(level)}"
    for each, exact in zip(comparison.assessments, numbers.itertuples(), strict=True):
        row = {"Model": each.model.name + " (in use)" * (each.model == in_use), "Ljung-Box": "–"}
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
    return Table("The models side by side", rows, numbers.reset_index())


def gains_chart(comparison: ModelComparison) -> Chart:
    """Draw each model's deviance relative to the reference's, with simultaneous intervals."""
    tests, reference = comparison.tests, comparison.reference
    if not tests:
        raise SettingsError("There are no forecasts to compare. Choose an earlier period.")
    x_title = f"Deviance against {reference} (%; lower is better)"
    chart = Chart("Next-day forecasts on later data", x_title, height=110 + 26 * len(tests))
    level, percent = 1 - SIGNIFICANT / len(tests), 100 / comparison.losses[reference].mean()
    for name, symbol, colour, belongs in (
        ("Significant", "circle", BLUE, lambda p: p < SIGNIFICANT),
        ("Not significant", "circle-open", GREY, lambda p: p >= SIGNIFICANT),
        ("No verdict", "x-thin", GREY, math.isnan),
    ):
        if group := {key: test for key, test in tests.items() if belongs(test.pvalue)}:
            bars = [percent * each.margin(level) for each in group.values()]
            outline = {"width": 2, "color": colour}
            chart.add(
                name,
                "The deviance of %{y} differs by %{x:+.1f}% (%{text})",
                x=[percent * each.difference for each in group.values()],
                y=[escape.plotly(key) for key in group],
                text=[escape.plotly(_finding(each.pvalue)) for each in group.values()],
                error_x={"array": bars * (name != "No verdict"), "color": colour, "width": 0},
                mode="markers",
                marker={"symbol": symbol, "size": 10, "color": colour, "line": outline},
            )
    order = [escape.plotly(key) for key in reversed(list(tests))]
    chart.axis("y", type="category", categoryorder="array", categoryarray=order)
    chart.axis("x", rangemode="tozero")
    chart.rule("x", 0)
    return chart


def _finding(pvalue: float) -> str:
    return "no verdict" if math.isnan(pvalue) else f"p {words.pvalue(pvalue)}"


def _subject(names: Sequence[str], verb: str, singular: str = "") -> str:
    if len(names) == 1:
        return f"{names[0]} {singular or verb + 's'}"
    return f"{words.listed(names) if len(names) <= MOST_NAMED else f'{len(names)} models'} {verb}"
