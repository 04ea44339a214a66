"""The sentence that says where a number is highest and lowest among many fits."""

from collections.abc import Sequence
from dataclasses import dataclass

from fmb_core.errors import FitWarning
from fmb_core.models.base import Model
from fmb_core.present import words


@dataclass(frozen=True, kw_only=True)
class Entry:
    """A fit's name, its number with the same in words, and its warnings in a few words."""

    name: str
    value: float
    text: str
    warnings: str = ""


def warnings_in_brief(warnings: Sequence[FitWarning], model: Model) -> str:
    """Put a fit's warnings into clauses that name the parameters at fault."""
    return "; ".join(words.warning_clauses(warnings, model))


def extremes_sentence(
    subject: str, entries: Sequence[Entry], superlatives: tuple[str, str] = ("highest", "lowest")
) -> str:
    """Name the extremes. One with a warning is marked, and the next without one is named too."""
    if len({each.value for each in entries}) == 1:
        return f"{subject} is {entries[0].text} for {_names(entries)}{_remark(entries[0])}."
    clean = [each for each in entries if not each.warnings]
    claims, instead = [], []
    for superlative, pick in zip(superlatives, (max, min), strict=True):
        value = pick(each.value for each in entries)
        tied = [each for each in entries if each.value == value]
        tied.sort(key=lambda each: bool(each.warnings))
        remark = _remark(tied[0])
        claims.append(f"{superlative} for {_names(tied)} ({tied[0].text}{remark})")
        if remark and len(clean) > 1:
            other = pick(clean, key=lambda each: each.value)
            instead.append(f"{superlative} for {other.name} ({other.text})")
    sentence = f"{subject} is {' and '.join(claims)}."
    if instead:
        sentence += f" Among fits without a warning it is {' and '.join(instead)}."
    return sentence


def _names(tied: Sequence[Entry]) -> str:
    return tied[0].name + f" and {words.count(len(tied) - 1, 'other')}" * (len(tied) > 1)


def _remark(entry: Entry) -> str:
    return f"; warning: {entry.warnings}" if entry.warnings else ""
