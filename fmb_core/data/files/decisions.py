"""What the reader was asked, what it decided, and the question it raises when it cannot decide."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, fields

import pandas as pd

from fmb_core.data.series import counted, extent
from fmb_core.errors import DataError

_MOST_LISTED = 12
_LONGEST_QUOTE = 60


@dataclass(frozen=True)
class Decision:
    """Something the reader settled.

    Attributes
    ----------
    option
        The keyword of `read_file` that overrides it, or None if it only informs.
    label
        What was settled, in words.
    value, choices
        What was taken, and what could be. Each can be passed back as that keyword.
    """

    option: str | None
    label: str
    value: str
    choices: tuple[str, ...] = ()

    def __repr__(self) -> str:
        among = f", of {len(self.choices):,} choices" if len(self.choices) > 1 else ""
        return f"Decision({self.label}: {quoted(self.value)}{among})"


@dataclass(frozen=True, eq=False)
class Reading:
    """A file's volume, and how it was read.

    Attributes
    ----------
    volume
        The series, as `read_volume` returns it.
    decisions
        What the reader settled, and how to override each.
    notes
        Sentences on what was dropped, kept, moved or scaled.
    columns
        The stock's other columns of numbers, which `read_column` can read.
    """

    volume: pd.Series
    decisions: tuple[Decision, ...]
    notes: tuple[str, ...]
    columns: tuple[str, ...] = ()

    def __repr__(self) -> str:
        remarks = f"{counted(len(self.decisions), 'decision')}, {counted(len(self.notes), 'note')}"
        return f"Reading({extent(self.volume)}; {remarks})"


class AmbiguousFileError(DataError):
    """The file can be read in several ways.

    Attributes
    ----------
    question
        What is unclear, in words for the user.
    option, choices
        Pass one of `choices` to `read_file` as the keyword `option`.
    """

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
    unit: str | None = None
    calendar: str | None = None
    trading_day: str | None = None
    member: str | None = None
    drop_zeros: bool = False


READ_OPTIONS = tuple(option.name for option in fields(Options) if option.name != "drop_zeros")


@dataclass
class DecisionLog:
    """Collects decisions and notes while a file is read."""

    decisions: list[Decision] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def decide(
        self, option: str | None, label: str, value: str, choices: Iterable[str] = ()
    ) -> None:
        """Add a decision. One that can be overridden always has its value among its choices."""
        offered = tuple(dict.fromkeys([*choices, value])) if option else ()
        self.decisions.append(Decision(option=option, label=label, value=value, choices=offered))

    def extend(self, other: "DecisionLog") -> None:
        """Add the decisions and notes of an earlier step."""
        self.decisions += other.decisions
        self.notes += other.notes


def quoted(text: str) -> str:
    """Quote text from a file for a message, on one line and shortened."""
    text = " ".join(text[: 4 * _LONGEST_QUOTE].split())
    return f'"{text}"' if len(text) <= _LONGEST_QUOTE else f'"{text[:_LONGEST_QUOTE]}…"'


def listed(choices: Sequence[str]) -> str:
    """Quote the first few choices and count the rest."""
    shown = ", ".join(map(quoted, choices[:_MOST_LISTED]))
    rest = len(choices) - _MOST_LISTED
    return f"{shown} and {rest:,} more" if rest > 0 else shown


def which_ticker(choices: Sequence[str]) -> AmbiguousFileError:
    """Return the question for a file that holds several tickers."""
    question = f"The file holds {len(choices):,} tickers. Which one should be read?"
    return AmbiguousFileError(question, "ticker", choices)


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
