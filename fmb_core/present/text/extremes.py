"""The sentence that says where a number is highest and lowest among many fits."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from fmb_core.present.text import words

# The selector asks for the plain sign, not an emoji.
WARNING_SIGN = "⚠\N{VARIATION SELECTOR-15}"


class Headline(NamedTuple):
    """A claim, and the warnings that must stand beside it."""

    claim: str
    caveat: str = ""

    def framed(self, before: str = "", after: str = "") -> "Headline":
        """Return it with more text around the claim."""
        return self._replace(claim=f"{before}{self.claim}{after}")


@dataclass(frozen=True, kw_only=True)
class Entry:
    """A fit's name, its number with the same in words, and its warnings in a few words."""

    name: str
    value: float
    text: str
    warnings: str = ""


def extremes(
    subject: str, entries: Sequence[Entry], superlatives: tuple[str, str] = ("highest", "lowest")
) -> Headline:
    """Name the extremes. One with a warning is marked, and the next without one is named too."""
    if len({each.value for each in entries}) == 1:
        first = entries[0]
        claim = f"{subject} is {first.text}{mark(first.warnings)} for {_names(entries)}."
        return Headline(claim, caveat(first.name, first.warnings))
    clean = [each for each in entries if not each.warnings]
    claims, caveats, instead = [], [], []
    for superlative, pick in zip(superlatives, (max, min), strict=True):
        value = pick(each.value for each in entries)
        tied = [each for each in entries if each.value == value]
        first = min(tied, key=lambda each: bool(each.warnings))
        names = _names([first, *tied[1:]])
        claims.append(f"{superlative} for {names} ({first.text}{mark(first.warnings)})")
        if first.warnings:
            caveats.append(caveat(first.name, first.warnings))
        if first.warnings and len(clean) > 1:
            other = pick(clean, key=lambda each: each.value)
            instead.append(f"{superlative} for {other.name} ({other.text})")
    if instead:
        caveats.append(f"Among fits without a warning it is {' and '.join(instead)}.")
    return Headline(f"{subject} is {' and '.join(claims)}.", " ".join(caveats))


def mark(warnings: str) -> str:
    """Return what follows a number that rests on a fit with these warnings."""
    return f" {WARNING_SIGN}" if warnings else ""


def caveat(name: str, warnings: str) -> str:
    """Return the sentence that explains that mark."""
    return f"{WARNING_SIGN} {name}: {warnings}." if warnings else ""


def _names(tied: Sequence[Entry]) -> str:
    first, *others = tied
    return f"{first.name} and {words.count(len(others), 'other')}" if others else first.name
