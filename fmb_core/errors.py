"""What bad input can cause. Each error and warning names the cause and the remedy."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from fmb_core.printing import Text, printable, with_printable_repr


class FMBError(ValueError):
    """Base of every error that bad input can cause."""

    def __str__(self) -> str:
        return printable(super().__str__())


class DataError(FMBError):
    """The series, file or period cannot be used."""


class SettingsError(FMBError):
    """A setting, or a combination of settings, cannot be used."""


class FitError(FMBError):
    """The data give no estimate, or no confidence set of the kind asked for."""


class EmptySetError(FitError):
    """The test rejects even the estimate, so the confidence set around it is empty."""


@with_printable_repr
@dataclass(frozen=True)
class FitWarning:
    """A caution in plain words.

    Attributes
    ----------
    code
        A stable name, for programs.
    message, remedy
        What is wrong, and what to do about it.
    parameters
        The targets at fault; none if it concerns the whole fit.
    """

    code: str
    message: str
    remedy: str
    parameters: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "message", Text(self.message))
        object.__setattr__(self, "remedy", Text(self.remedy))

    def __str__(self) -> str:
        return f"{self.message} {self.remedy}"


def require_type(value: object, kind: Any, remedy: str) -> None:
    """Raise a `SettingsError` that says what to pass unless `value` is of this kind."""
    if not isinstance(value, kind):
        raise SettingsError(f"Got a value of type {type(value).__name__}. Pass {remedy}.")


def require_choice(what: str, value: object, choices: Collection[str]) -> None:
    """Raise a `SettingsError` that lists the valid choices unless `value` is one of them."""
    if not isinstance(value, str) or value not in choices:
        valid = ", ".join(repr(choice) for choice in choices)
        raise SettingsError(f"Unknown {what} {value!r:.80}. Choose one of: {valid}.")
