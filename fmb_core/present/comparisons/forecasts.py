"""A comparison of models in words."""

import math
from collections.abc import Mapping, Sequence

from fmb_core.analysis.forecasts import FEWEST_LATER, STOPPED, AccuracyTest
from fmb_core.analysis.model_comparison import ModelComparison
from fmb_core.data.provenance import provenance
from fmb_core.data.steps import CALENDAR
from fmb_core.present.text import words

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
    elif comparison.warnings:
        opening = "Volume jumps too soon after this period for forecasts to be judged."
    else:
        opening = "There is no later data, so forecasts cannot be judged."
    doubts = [each for each in comparison.warnings if STOPPED not in each.message]
    if comparison.tests and doubts:
        opening += (
            f" A warning about those days ({words.warning_labels(doubts)}) puts this in doubt."
        )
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


def explanation(comparison: ModelComparison) -> str:
    """Say how the table was made, and why its intervals may differ from those of a plain fit."""
    later, settings = comparison.later, comparison.settings
    if later.empty:
        notes = [
            f"Judging forecasts takes at least {FEWEST_LATER} observations straight after the "
            "period. Choose an earlier period to see them."
        ]
    else:
        notes = [
            "Each model is fitted to this period alone, then forecasts the later data one step "
            "ahead. The exponential deviance measures the relative misses, so lower is better."
        ]
    if comparison.tests:
        notes.append(
            "The changes' p-values come from Diebold-Mariano tests, and allow for "
            f"{words.count(len(comparison.tests), 'comparison')}."
        )
    if (later == 0).any():
        notes.append("Later zeros add one arbitrary amount to every model's deviance.")
    notes.append(f"A Ljung-Box p-value below {SIGNIFICANT:g} means missed dynamics.")
    if settings.kind != "concentrated":
        notes.append(
            "The intervals are concentrated, which refits the other parameters and so compares "
            f"between models. They differ from the {settings.kind} intervals that these settings "
            "give elsewhere."
        )
    without = [each.model.name for each in comparison.assessments if not each.model.has_mean_moment]
    if without and settings.moments != "scores":
        notes.append(f"Having no mean moment, {_subject(without, 'use')} the scores alone.")
    if CALENDAR in provenance(comparison.period).steps:
        notes.append(
            "The calendar factors come only from the history up to the period's end, so the fits "
            "differ a little from those with the whole history's."
        )
    return " ".join(notes)


def _subject(names: Sequence[str], verb: str, singular: str = "") -> str:
    if len(names) == 1:
        return f"{names[0]} {singular or verb + 's'}"
    return f"{words.listed(names) if len(names) <= MOST_NAMED else f'{len(names)} models'} {verb}"
