"""The errors that bad input can cause. Each message names the cause and the remedy."""

from collections.abc import Collection


class FMBError(ValueError):
    """Base of every error that bad input can cause."""


class DataError(FMBError):
    """The series, file or period cannot be used."""


class SettingsError(FMBError):
    """A setting, or a combination of settings, cannot be used."""


class FitError(FMBError):
    """The data give no estimate, or no confidence set of the kind asked for."""


class EmptySetError(FitError):
    """The test rejects even the estimate, so the confidence set around it is empty."""


def require_choice(what: str, value: object, choices: Collection[str]) -> None:
    """Raise a `SettingsError` that lists the valid choices unless `value` is one of them."""
    if not isinstance(value, str) or value not in choices:
        valid = ", ".join(repr(choice) for choice in choices)
        raise SettingsError(f"Unknown {what} {value!r}. Choose one of: {valid}.")
