"""What the reader was asked, what it decided, and the question it raises when it cannot decide."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import pandas as pd

from fmb_core.errors import DataError

_MOST_LISTED = 12
_LONGEST_QUOTE = 60


@dataclass(frozen=True)
class Decision:
    """Something the reader settled.

    `option` is the keyword of `read_file` that overrides it, or None if it only informs.
    `value` and each of `choices` can be passed back as that keyword.
    """

    option: str | None
    label: str
    value: str
    choices: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Reading:
    """A file's volume, with the decisions behind it and notes on what was dropped or kept."""

    volume: pd.Series
    decisions: tuple[Decision, ...]
    notes: tuple[str, ...]


class AmbiguousFileError(DataError):
    """The file can be read in several ways. Pass one of `choices` as the keyword `option`."""

    def __init__(self, question: str, option: str, choices: Iterable[str]) -> None:
        self.question = question
        self.option = option
        self.choices = tuple(choices)
        super().__init__(f"{question} Set {option} to one of: {listed(self.choices)}.")

    def __reduce__(self) -> tuple[type, tuple[str, str, tuple[str, ...]]]:
        return type(self), (self.question, self.option, self.choices)


@dataclass(frozen=True)
class Options:
    """The caller's overrides; `read_file` describes them."""

    ticker: str | None = None
    column: str | None = None
    sheet: str | None = None
    date_column: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    duplicates: str | None = None
    encoding: str | None = None
    drop_zeros: bool = False


@dataclass
class Record:
    """Collects decisions and notes while a file is read."""

    decisions: list[Decision] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def decide(
        self, option: str | None, label: str, value: str, choices: Iterable[str] = ()
    ) -> None:
        """Add a decision. One that can be overridden always has its value among its choices."""
        offered = tuple(dict.fromkeys([*choices, value])) if option else ()
        self.decisions.append(Decision(option, label, value, offered))


def quoted(text: str) -> str:
    """Quote text from a file for a message, on one line and shortened."""
    text = " ".join(text[: 4 * _LONGEST_QUOTE].split())
    return f'"{text}"' if len(text) <= _LONGEST_QUOTE else f'"{text[:_LONGEST_QUOTE]}…"'


def listed(choices: Sequence[str]) -> str:
    """Quote the first few choices and count the rest."""
    shown = ", ".join(map(quoted, choices[:_MOST_LISTED]))
    rest = len(choices) - _MOST_LISTED
    return f"{shown} and {rest:,} more" if rest > 0 else shown


def find_choice(wanted: str, choices: Sequence[str]) -> str | None:
    """Return the choice that `wanted` names, ignoring case and outer spaces if need be."""
    if wanted in choices:
        return wanted
    key = wanted.strip().casefold()
    return next((choice for choice in choices if choice.strip().casefold() == key), None)


def require_file_choice(what: str, wanted: str, choices: Sequence[str]) -> str:
    """Return the choice that `wanted` names, or raise a `DataError` that lists them."""
    choice = find_choice(wanted, choices)
    if choice is None:
        raise DataError(f"There is no {what} {quoted(wanted)}. Choose one of: {listed(choices)}.")
    return choice
