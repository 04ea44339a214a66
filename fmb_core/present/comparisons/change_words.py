"""The sentences that say whether a parameter changed, by how much, and with what caveats."""

import math

from fmb_core.analysis.changes import detectable_change
from fmb_core.data.provenance import provenance
from fmb_core.inference.curves.interval import Interval
from fmb_core.present import facts
from fmb_core.present.comparisons import compared
from fmb_core.present.comparisons.change_reading import Reading
from fmb_core.present.comparisons.forest import Row, say_left_out
from fmb_core.present.text import words

MOST_NAMED = 3
MOST_DIGITS = 6
SEARCHED = (
    "A date found by a search makes chance look like change. These p-values and intervals do not "
    "allow for that, and the timeline's test of its sharpest change does."
)
CHOSEN = (
    "That is for one comparison, chosen beforehand. The Atlas allows for a search among many, so "
    "it may not confirm it."
)
TUNED = (
    "Tuned, both periods estimate the same long run, so a change hardly ever shows. Without "
    "tuning, the test asks whether the periods themselves differed."
)


def headline(reading: Reading) -> str:
    """Ask the question and answer it, without a number from the result."""
    return f"{' '.join(_question(reading).split()).replace(' ?', '?')} {_answer(reading)}"


def size(reading: Reading) -> str:
    """Give the leading change with its interval and, if none stands, what would have shown."""
    row = reading.lead
    interval = row.intervals[0]
    noun = f"median {reading.noun}" if row.is_median else reading.noun
    pvalue = f"p {words.pvalue(reading.pvalues[row.label])}"
    opening = f"The {noun} is"
    if len(reading.tested) > 1:
        opening = f"The clearest {noun}, for {row.label}, is"
        adjusted = words.pvalue(reading.adjusted[row.label])
        pvalue += f" alone, and p {adjusted} allowing for {len(reading.tested)} tests"
    is_time = reading.quantity.unit == "observations"
    unit = f" {compared.time_unit(reading.subjects)}" if is_time else ""
    text = (
        f"{opening} about {_centre(row)}{unit}, with a {words.percent(reading.level)} interval of "
        f"{clear_span(interval)} ({pvalue})."
    )
    if reading.found or len(reading.tested) > 1:
        return text
    smallest = detectable_change(reading.changes[row.label], reading.level)
    if not math.isfinite(smallest):
        return f"{text} With an open end, even a large one could go unseen."
    reach = f"{words.number(smallest)}{unit}"
    return f"{text} The test would find a true {reading.noun} of {reach} four times in five."


def caveats(reading: Reading) -> str:
    """Say what qualifies the headline."""
    changes = reading.changes
    notes = []
    if changes.asked != changes.parameter:
        notes.append(
            "A half-life here is infinite, and so has no difference. This compares the "
            "persistence, which rises and falls with it."
        )
    if changes.searched:
        notes.append(SEARCHED)
    elif not reading.in_one_period and any(each.calibrated for each in reading.subjects):
        notes.append(TUNED)
    elif not reading.in_one_period and reading.found:
        notes.append(CHOSEN)
    if short := fewer_days(reading):
        notes.append(f"Fewer days were used for {short}.")
    if repeats := not_in_median(reading):
        notes.append(f"Not in the median: {repeats}")
    return " ".join(notes)


def fewer_days(reading: Reading) -> str:
    """Name the stocks that have only part of a period, and their days."""
    named = (
        f"{provenance(each).name or 'one series'} ({facts.days_used(each.index)})"
        for each in reading.short_periods
    )
    return facts.some(named, "fit")


def not_in_median(reading: Reading) -> str:
    """Name the stocks that a median leaves out, and why."""
    curves = reading.changes.values()
    return say_left_out({str(k): why for each in curves for k, why in each.left_out.items()})


def two_centres(reading: Reading) -> str:
    """Explain a mark that lies beside the change in the estimates."""
    apart = [row for row in reading.rows.found if row.centre != row.intervals[0].estimate]
    if not apart:
        return ""
    row = next((each for each in apart if each.is_median), apart[0])
    interval = row.intervals[0]
    centre, estimate = (
        words.number(each, words.scale_of(interval), 3) for each in (row.centre, interval.estimate)
    )
    example = f"for {row.label} it" if row.label else "it"
    return (
        f"each {reading.noun} is the middle of its confidence curve; {example} is {centre}, where "
        f"the estimates alone give {estimate}"
    )


def clear_span(interval: Interval) -> str:
    """Write an interval with enough digits to show on which side of zero each end lies."""
    scale = words.scale_of(interval)
    ends = [each for each in (interval.lower, interval.upper) if each]
    digits = 2
    while digits < MOST_DIGITS and any(_is_zero(words.number(e, scale, digits)) for e in ends):
        digits += 1
    return words.span(interval, digits)


def _is_zero(written: str) -> bool:
    return not written.strip("−0.")


def _centre(row: Row) -> str:
    return words.number(row.centre, words.scale_of(row.intervals[0]))


def _question(reading: Reading) -> str:
    changes, rows = reading.changes, reading.tested
    subject = compared.spoken(changes.parameter, reading.quantity, reading.subjects)
    names = [_name(reading, row) for row in rows]
    if changes.baseline:
        return f"Did {_any_of(names)} differ from {changes.baseline} in {subject} {reading.when}?"
    verb = "differ" if reading.in_one_period else "change"
    if len(rows) == 1 and rows[0].is_median:
        stocks = len(changes[rows[0].label].stocks)
        return f"Did {subject} {verb} {reading.when}".strip() + f", across {stocks} stocks?"
    whose = f"for {_any_of(names)}" if any(names) else ""
    return f"Did {subject} {verb} {whose} {reading.when}?"


def _answer(reading: Reading) -> str:
    searched = reading.changes.searched
    if not reading.found:
        after_a_search = ". The date was found by a search" if searched else ""
        return f"The data cannot tell{after_a_search}."
    verbs = ("was higher", "was lower") if reading.in_one_period else ("rose", "fell")
    moved: dict[str, list[str]] = {}
    for row in reading.found:
        verb = verbs[0] if reading.changes[row.label].median > 0 else verbs[1]
        moved.setdefault(verb, []).append(_name(reading, row))
    if len(reading.tested) > 1 or reading.changes.baseline:
        claim = ", and ".join(f"{verb} for {facts.some(n, 'stock')}" for verb, n in moved.items())
    else:
        (claim,) = moved
    if searched:
        return f"It seems that it {claim}, but the date was found by a search, so this is no proof."
    return f"Yes, it {claim}."


def _name(reading: Reading, row: Row) -> str:
    return row.label.removesuffix(f" less {reading.changes.baseline}")


def _any_of(names: list[str]) -> str:
    if len(names) > MOST_NAMED:
        return f"any of {len(names)} stocks"
    *others, last = names
    return f"{', '.join(others)} or {last}" if others else last
