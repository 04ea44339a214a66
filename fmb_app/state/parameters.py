"""The kinds of link parameter: how each is read from its text, and written back.

A default, or a list of options, may be a function of the `View`. Nothing here imports Streamlit.
"""

import json
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any, Generic, TypeVar, cast
from urllib.parse import unquote

T = TypeVar("T")
N = TypeVar("N", int, float)

Link = Mapping[str, str]
# New texts for some parameters. None returns one to its default.
Changes = Mapping[str, str | None]


class Parameter(Generic[T]):
    """A name in the link, the parser of its text, and its value where the link leaves it out.

    The parser refuses a text with a ValueError. A default that depends on more than the link and
    the visitor's files must be `pinned`: it is then written into the link when it is first used.
    """

    def __init__(
        self,
        name: str,
        parse: Callable[[str], T],
        default: T | Callable[[Any], T],
        *,
        write: Callable[[T], str] | None = None,
        pinned: bool | Callable[[Any], bool] = False,
    ) -> None:
        self.name = name
        self._parse = parse
        self._default = default
        self._write = write or to_text
        self._pinned = pinned

    def parse(self, text: str, view: Any = None) -> T:
        """Return the value that a text stands for, or raise a ValueError."""
        return self._parse(text)

    def default(self, view: Any = None) -> T:
        """Return the value where the link has none."""
        return cast(T, _resolved(self._default, view))

    def is_pinned(self, view: Any) -> bool:
        """Tell whether the link must hold even the default."""
        return bool(_resolved(self._pinned, view))

    def read(self, link: Link, view: Any = None) -> T:
        """Return a link's value, or the default if it has none that is valid."""
        if self.name in link:
            with suppress(ValueError):
                return self.parse(link[self.name], view)
        return self.default(view)

    def write(self, value: T) -> str:
        """Return a value as a link holds it."""
        return self._write(value)

    def change(self, value: T | None, view: Any = None) -> dict[str, str | None]:
        """Return the change to a link that sets this value. Defaults are left out of links."""
        if value is None or (value == self.default(view) and not self.is_pinned(view)):
            return {self.name: None}
        return {self.name: self.write(value)}


class Switch(Parameter[bool]):
    """On or off, written as 1 or 0."""

    def __init__(self, name: str, default: bool | Callable[[Any], bool] = False) -> None:
        super().__init__(name, truth, default)


class Number(Parameter[Any]):
    """A number between two limits. It is whole if they are."""

    def __init__(self, name: str, low: float, high: float, default: Any, **more: Any) -> None:
        super().__init__(name, within(low, high), default, **more)
        self.low = low
        self.high = high


class _Listed(Parameter[T]):
    """A parameter whose values have labels.

    `alias` turns another spelling of a value into the listed one. `accept` returns the label of a
    value that is not listed, or raises a ValueError.
    """

    def __init__(
        self,
        name: str,
        options: Mapping[Any, str] | Callable[[Any], Mapping[Any, str]],
        default: Any = None,
        *,
        alias: Callable[[str, Any], str] | None = None,
        accept: Callable[[str], str] | None = None,
        pinned: bool | Callable[[Any], bool] = False,
    ) -> None:
        super().__init__(name, cast(Any, str), default, pinned=pinned)
        self._options = options
        self._alias = alias
        self.accept = accept

    def options(self, view: Any = None) -> Mapping[str, str]:
        """Return the label of each listed value."""
        return cast(Mapping[str, str], _resolved(self._options, view))

    def labels(self, values: Sequence[str], view: Any = None) -> dict[str, str]:
        """Return the options, and those of these values that are not among them."""
        labels = dict(self.options(view))
        for each in values:
            if each not in labels:
                labels[each] = self.accept(each) if self.accept else each
        return labels

    def _member(self, text: str, view: Any) -> str:
        value = self._alias(text, view) if self._alias else text
        if value not in self.options(view):
            if self.accept is None:
                raise ValueError(text)
            self.accept(value)
        return value


class Choice(_Listed[Any]):
    """One of some options, by default the first."""

    def parse(self, text: str, view: Any = None) -> Any:
        """Return the option that a text stands for, or raise a ValueError."""
        return self._member(text, view)

    def default(self, view: Any = None) -> Any:
        """Return the option where the link has none."""
        return next(iter(self.options(view))) if self._default is None else super().default(view)


class Several(_Listed[list[str]]):
    """At most `most` of some options, by default none."""

    def __init__(self, *arguments: Any, most: int = 12, **more: Any) -> None:
        super().__init__(*arguments, **more)
        self.most = most

    def parse(self, text: str, view: Any = None) -> list[str]:
        """Return the options that a text lists, without repeats, or raise a ValueError."""
        return list(dict.fromkeys(self._member(each, view) for each in split(text, self.most)))

    def default(self, view: Any = None) -> list[str]:
        """Return the options where the link has none."""
        return list(super().default(view) or ())

    def write(self, value: Sequence[str]) -> str:
        """Return a list as a link holds it."""
        return joined(value)


def applied(link: Link, changes: Changes) -> dict[str, str]:
    """Return a link after some changes."""
    return {name: text for name, text in {**link, **changes}.items() if text is not None}


def to_text(value: Any) -> str:
    """Return a value as a link holds it."""
    if isinstance(value, tuple):
        return ",".join(map(to_text, value))
    if isinstance(value, bool):
        return str(int(value))
    if isinstance(value, dict | list):
        return json.dumps(value, separators=(",", ":"))
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def joined(values: Sequence[str]) -> str:
    """Return a list as a link holds it."""
    return ",".join(each.replace("%", "%25").replace(",", "%2C") for each in values)


def split(text: str, most: int) -> list[str]:
    """Parse a list that a link holds, without its repeats."""
    values = list(dict.fromkeys(unquote(part) for part in text.split(",") if part))
    if len(values) > most:
        raise ValueError(text)
    return values


def within(low: N, high: N) -> Callable[[str], N]:
    """Return a parser of numbers between two limits, of the limits' type."""

    def parse(text: str) -> N:
        value = type(low)(text)
        if not low <= value <= high:
            raise ValueError(text)
        return value

    return parse


def truth(text: str) -> bool:
    """Parse the text of an on-off switch."""
    return bool(("0", "1").index(text))


def parse_json(text: str) -> Any:
    """Parse a structured value, raising nothing but a ValueError."""
    try:
        return json.loads(text)
    except RecursionError as error:
        raise ValueError(text) from error


def _resolved(value: Any, view: Any) -> Any:
    return value(view) if callable(value) else value
