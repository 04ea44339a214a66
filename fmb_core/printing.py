"""Lets results be printed where the output's encoding has no β, as in a pipe on Windows.

Standard output is left as it is. The text adapts instead, and only where printing it would fail.
"""

import sys
import unicodedata
from typing import TypeVar

Class = TypeVar("Class", bound=type)

_SPELLED = {"−": "-", "–": "-", "—": "-", "≥": ">=", "≤": "<=", "×": "x", "∞": "inf", "’": "'"}


class Text(str):
    """A message that `print` and f-strings spell out where standard output lacks its signs."""

    __slots__ = ()

    def __str__(self) -> str:
        return printable(str.__str__(self))

    def __add__(self, other: str) -> "Text":
        return Text(str.__add__(self, other)) if isinstance(other, str) else NotImplemented

    def __radd__(self, other: str) -> "Text":
        return Text(str.__add__(other, self)) if isinstance(other, str) else NotImplemented


def printable(text: str) -> str:
    """Return the text, with beta1 for β₁ if standard output would raise an error on it."""
    if _can_print(text):
        return text
    return "".join(sign if _can_print(sign) else _spelled(sign) for sign in text)


def with_printable_repr(cls: Class) -> Class:
    """Pass the `repr` that a dataclass was given through `printable`."""
    generated = vars(cls)["__repr__"]
    cls.__repr__ = lambda self: printable(generated(self))  # type: ignore[method-assign,assignment,misc]
    return cls


def _can_print(text: str) -> bool:
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    try:
        text.encode(encoding, getattr(sys.stdout, "errors", None) or "strict")
    except UnicodeEncodeError:
        return False
    return True


def _spelled(sign: str) -> str:
    name = unicodedata.name(sign, "")
    greek = name.split()[-1].lower() if name.startswith("GREEK") else ""
    plain = unicodedata.normalize("NFKD", sign).encode("ascii", "ignore").decode()
    return _SPELLED.get(sign) or greek or plain or "?"
