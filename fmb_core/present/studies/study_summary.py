"""A study in words and as a table. A failed fit counts as a miss."""

import math
from collections import Counter

import numpy as np

from fmb_core.errors import SettingsError, require_choice
from fmb_core.inference.curves.interval import Side
from fmb_core.present.studies.paper import published_coverage
from fmb_core.present.text import words
from fmb_core.present.text.tables import Table
from fmb_core.studies import coverage_tests
from fmb_core.studies.results import Study

GAUSSIAN = words.METHODS["gaussian"]
WITHIN_CHANCE, TOO_SELDOM = "within chance", "too seldom"
# A rate of misses within this share of the stated one is only a little off.
LITTLE = 0.5
# A verdict mentions open ends when at least this share of a method's intervals have one.
OFTEN_OPEN = 0.05


def share(value: float) -> str:
    """Write a share, such as 94.5%."""
    return "–" if math.isnan(value) else f"{value:.1%}"


def verdicts(study: Study, level: float) -> list[str]:
    """Say whether each method holds the level, and only then how it compares with another.

    The first text is about the first pair of methods, and each further method has one of its own.
    """
    labels, stated = [each.label for each in study.methods], words.percent(level)
    coverage = {label: float(coverage_tests.hits(study, label, level).mean()) for label in labels}
    standing = {label: _standing(coverage[label], level, len(study)) for label in labels}

    def covers(label: str) -> str:
        link = "of" if standing[label] == WITHIN_CHANCE else "for"
        return f"{_name(label)} covers {share(coverage[label])}, {standing[label]} {link} {stated}."

    opening = f"In {words.count(len(study), 'sample')}"
    if len(labels) == 1:
        return [f"{opening}, {covers(labels[0])}{_open_ends(study, level, labels[0])}"]
    reference = GAUSSIAN if GAUSSIAN in labels else labels[0]
    first, *others = coverage_tests.compare(study, reference, level)
    lead = f"{opening}, {covers(first.label)} {_capital(covers(reference))}"
    if all(standing[label].endswith(TOO_SELDOM) for label in (first.label, reference)):
        lead = (
            f"{opening}, neither method reaches {stated}: {_name(first.label)} covers "
            f"{share(coverage[first.label])} and {_name(reference)} {share(coverage[reference])}."
        )
    return [
        f"{lead} {_judgement(first)}{_open_ends(study, level, first.label, reference)}",
        *(
            f"{_capital(covers(each.label))} {_judgement(each)}"
            + _open_ends(study, level, each.label)
            for each in others
        ),
    ]


def one_sided(study: Study, level: float, side: Side) -> str:
    """Say how often each method's lower or upper bound, taken alone, held."""
    require_choice("side", side, ("lower", "upper"))
    if not all(each.parameter for each in study.methods):
        raise SettingsError("A joint region has no sides. Give every method a parameter.")
    rates = [
        f"{share(float(study.coverage(each.label, level, side=side)))} for {_name(each.label)}"
        for each in study.methods
    ]
    return f"A {words.percent(level)} {side} bound alone covers {words.listed(rates)}."


def failures(study: Study) -> str:
    """Say how many fits failed and why; nothing if none did."""
    counts, reasons = [], Counter[str]()
    for method in study.methods:
        if failed := study.failures(method.label):
            counts.append(f"{sum(failed.values()):,} for {_name(method.label)}")
            reasons.update(failed)
    if not counts:
        return ""
    reason = reasons.most_common(1)[0][0].split(". ")[0].rstrip(".")
    for name in study.design.truth:
        reason = reason.replace(f"for {name}:", f"for {study.design.model.describe(name).symbol}:")
    return f"Failed fits count as misses: {'; '.join(counts)}. The commonest cause: {reason}."


def table(study: Study, level: float) -> Table:
    """Return each method's coverage, misses by tail, width, failures and published figure."""
    numbers = study.table().query("level == @level").copy()
    printed = [published_coverage(study.design, each, level) for each in study.methods]
    numbers["published"] = printed
    rows = []
    for row, paper in zip(numbers.itertuples(), printed, strict=True):
        cells = {"Method": row.method, "Coverage": share(row.coverage)}
        if any(printed):
            cells["Published"] = f"{paper:.0%}" if paper else "–"
        cells["Standard error"] = share(row.error or math.nan)
        cells["Against the level"] = _standing(row.coverage, level, len(study)).capitalize()
        if study.methods[0].parameter:
            width = row.median_width
            cells |= {
                "Too low": share(row.too_low),
                "Too high": share(row.too_high),
                "Median width": "Open" if math.isinf(width) else words.number(width, digits=3),
                "Open-ended": share(row.open),
            }
        if numbers["failed"].any():
            cells["Failed fits"] = f"{row.failed:,}"
            fitted = study.coverage(row.method, level, among_fitted=True)
            cells["Coverage among fitted"] = share(float(fitted))
        rows.append(cells)
    return Table(f"Coverage at {words.percent(level)} in {len(study):,} samples", rows, numbers)


def _judgement(pair: coverage_tests.Comparison) -> str:
    """Compare two methods. Where they miss on opposite sides, neither may be clearly closer."""
    test = f"(paired test, p {words.pvalue(pair.pvalue)})"
    own, reference = _name(pair.label), _name(pair.reference)
    if not pair.distinguishable:
        return f"The gap between {own} and {reference} may be chance {test}."
    if pair.decided:
        closer, further = (own, reference) if pair.closer else (reference, own)
        return f"{_capital(closer)} comes closer than {further} {test}."
    more, less = (own, reference) if pair.gained > pair.lost else (reference, own)
    return f"{_capital(more)} covers more often than {less} {test}."


def _open_ends(study: Study, level: float, *labels: str) -> str:
    """Say whose intervals are often open, since those cover at no cost."""
    ends = {label: study.samples(label, level)[["lower", "upper"]] for label in labels}
    opened = {label: np.isinf(each.to_numpy()).any(axis=1).mean() for label, each in ends.items()}
    often = [f"{share(s)} for {_name(label)}" for label, s in opened.items() if s >= OFTEN_OPEN]
    return (
        f" But open ends, which cover easily, are common: {words.listed(often)}." if often else ""
    )


def _standing(coverage: float, level: float, samples: int) -> str:
    low, high = coverage_tests.chance_band(level, samples)
    if low <= coverage <= high:
        return WITHIN_CHANCE
    side = TOO_SELDOM if coverage < low else "too often"
    return f"a little {side}" if abs(coverage - level) < LITTLE * (1 - level) else side


def _capital(text: str) -> str:
    return text[0].upper() + text[1:]


def _name(label: str) -> str:
    """Return a method's name as it reads inside a sentence."""
    if ", " in label:
        method, variant = label.split(", ", 1)
        return f"{_name(method)} ({variant})"
    return {GAUSSIAN: "the Gaussian", "Block bootstrap": "the block bootstrap"}.get(label, label)
