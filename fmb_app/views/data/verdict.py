"""The sentence that reads the table of models."""

from collections.abc import Mapping, Sequence

from fmb_core.analysis.forecasts import AccuracyTest
from fmb_core.present import words

SIGNIFICANT = 0.05
MOST_NAMED = 3


def forecasts(tests: Mapping[str, AccuracyTest], reference: str, deviance: float, days: str) -> str:
    """Say which models forecast better or worse than the reference, or that none is known to."""
    if not tests:
        return f"Only {reference} can forecast the {days}, so there is nothing to compare."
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


def residuals(pvalues: Mapping[str, float]) -> str:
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


def _subject(names: Sequence[str], verb: str, singular: str = "") -> str:
    if len(names) == 1:
        return f"{names[0]} {singular or verb + 's'}"
    return f"{words.listed(names) if len(names) <= MOST_NAMED else f'{len(names)} models'} {verb}"
