"""A timeline in words: its extremes, its sharpest change, and one window."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd

from fmb_core.analysis.timeline import Timeline
from fmb_core.analysis.windows import Window
from fmb_core.errors import DataError
from fmb_core.inference.curves.interval import Interval
from fmb_core.present.text import words
from fmb_core.present.text.extremes import WARNING_SIGN, Headline

POINTWISE = (
    "The bands hold for each window, not for all at once, and neighbouring windows share most of "
    "their days."
)
_MARK = f"\N{NO-BREAK SPACE}{WARNING_SIGN}"


class _Extreme(NamedTuple):
    window: Window
    estimate: float
    warnings: str


def month(label: Any) -> str:
    """Write a day by its month, or an observation by its number."""
    if isinstance(label, pd.Timestamp):
        return f"{label.month_name()[:3]} {label.year}"
    return f"observation {label}"


def span(window: Window, *, exact: bool = False) -> str:
    """Name a window by its months, or with `exact` by its days."""
    if not isinstance(window.start, pd.Timestamp):
        return f"observation {window.start} to {window.end}"
    length = window.end - window.start
    if length < pd.Timedelta(days=20):
        return " to ".join(f"{words.day(each)} {each:%H:%M}" for each in (window.start, window.end))
    write = words.day if exact or length < pd.Timedelta(days=180) else month
    return f"{write(window.start)} to {write(window.end)}"


def extremes(line: Timeline, parameter: str, name: str = "") -> str:
    """Say in which windows the estimate is highest and lowest."""
    found = _extremes(line, parameter)
    if not found:
        return ""
    quantity = line.model.describe(parameter)
    subject = f"the {quantity.meaning}" if quantity.unit == "observations" else quantity.label
    subject = f"For {name}, {subject}" if name else subject.replace("the ", "The ", 1)
    texts = _values(line, parameter, [each.estimate for each in found])
    highest, lowest = (
        f"from {span(each.window)} ({text}{_MARK if each.warnings else ''})"
        for each, text in zip(found, texts, strict=True)
    )
    if found[0].window is found[1].window:
        return f"{subject} has an estimate for one window only, {highest}."
    return f"{subject} was highest {highest} and lowest {lowest}."


def caveat(line: Timeline, parameter: str, name: str = "") -> str:
    """Explain the marks in `extremes`, and count the windows that have no fit."""
    prefix = f"{name}, " if name else ""
    notes = [
        f"{WARNING_SIGN} {prefix}{span(each.window)}: {each.warnings}."
        for each in _extremes(line, parameter)
        if each.warnings
    ]
    failed = [each for each in line.windows if each.problem]
    if failed and line.complete:
        amount = f"{len(failed):,} of {words.count(len(line.windows), 'window')}"
        owner = f" of {name}" if name else ""
        notes.append(f"There is no fit for {amount}{owner}. The first: {failed[0].problem}")
    return " ".join(dict.fromkeys(notes))


def change(line: Timeline, parameter: str, level: float, name: str = "") -> Headline:
    """Say whether the sharpest change is more than chance, or why that is not said."""
    owner = f"{name}'s" if name else "Its"
    try:
        found = line.sharpest_change(parameter)
    except DataError as error:
        return Headline(f"{name}: {error}" if name else str(error))
    before, after = _values(line, parameter, found.estimates)
    move = f"from {before} in the window before {month(found.date)} to {after} in the one after"
    if found.withheld:
        claim = f"{owner} sharpest change is {move}."
        return Headline(claim, f"There is no verdict: {found.withheld}.")
    subject = f"{owner} sharpest change, {move},"
    evidence = f"p {words.pvalue(found.pvalue)}"
    if found.searched > 1:
        evidence += f", allowing for a search of {found.searched:,} dates"
    if not found.verdict(level):
        return Headline(f"{subject} could be chance, as most are ({evidence}).")
    text = f"{subject} is more than chance ({evidence})."
    if found.faults:
        text += f" A fault of the data may be the cause: {words.warning_labels(found.faults)}."
    return Headline(text)


def hover(window: Window, intervals: Sequence[Interval] | str) -> str:
    """Say what one window shows. Of its intervals, FMB's comes first and the Gaussian's last."""
    if isinstance(intervals, str):
        return f"From {span(window)} there is no interval. {intervals}"
    first = intervals[0]
    estimate = words.number(first.estimate, words.scale_of(first))
    return (
        f"From {span(window)} the estimate is {estimate}, and the {words.percent(first.level)} "
        f"interval is {words.span(first, 2)}. The Gaussian's is {words.span(intervals[-1], 2)}."
    )


def _extremes(line: Timeline, parameter: str) -> list[_Extreme]:
    transform = line.model.transformed_targets.get(parameter)
    target = transform.target if transform else parameter
    curves = ((each, each.curves.get(target, "")) for each in line.windows)
    # Ranked by the target itself, since several half-lives may be infinite.
    estimates = {each: curve.estimate for each, curve in curves if not isinstance(curve, str)}
    found = []
    for pick in (max, min) if estimates else ():
        window = pick(estimates, key=estimates.__getitem__)
        estimate = float(transform(estimates[window])) if transform else estimates[window]
        warnings = words.warning_labels(window.warnings_about(parameter, line.model))
        found.append(_Extreme(window, estimate, warnings))
    return found


def _values(line: Timeline, parameter: str, values: Sequence[float]) -> list[str]:
    """Write two values with enough digits to tell them apart."""
    if line.model.describe(parameter).unit == "observations":
        unit = words.time_unit(line.volume.index)
        return [f"{words.number(x)} {unit}" if math.isfinite(x) else "infinite" for x in values]
    size = max(map(abs, values))
    scale = min(size, 0.5) if size < 2 else size
    digits = next((n for n in (2, 3) if len({words.number(x, scale, n) for x in values}) > 1), 4)
    return [words.number(each, scale, digits) for each in values]
