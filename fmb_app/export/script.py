"""Prints the calls that a page has run as a Python script. Users' text enters it only by `repr`."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from types import ModuleType
from typing import Any

import fmb_core as fmb
from fmb_app.server.calls import Call

IMPORT = f"import fmb_core as fmb  # made with version {fmb.__version__}"
WIDTH = 100
_VARIABLES = {fmb.plot: "figure", fmb.table: "table", fmb.sentence: "sentence"}


def script(shown: Sequence[Call], stems: Mapping[str, str] | None = None) -> str:
    """Return a script that computes these calls, prints their results and saves their figures.

    Those are `figure`, `figure_2` and so on, and likewise `table`, `sentence` and `result`.
    `stems` names each figure's file, by its call's identity.
    """
    shown = list({each.identity: each for each in shown}.values())
    writer = _Writer(shown)
    showing, saving = [], []
    for call in shown:
        name = writer.free_name(_VARIABLES.get(call.function, "result"))
        showing.append(writer.assignment(name, call))
        if call.function is fmb.plot:
            file = f"{(stems or {}).get(call.identity, name)}.html"
            saving += [f"    {name}.write_html({file!r})", f"    print('Saved', {file!r})"]
        else:
            showing.append(f"print({name})")
    if saving:
        saving.insert(0, "if __name__ == '__main__':")
    parts = [[IMPORT], writer.definitions, showing, saving]
    return "\n\n".join("\n".join(lines) for lines in parts if lines) + "\n"


def settings_call(settings: fmb.Settings) -> str:
    """Return the call that makes these settings. It names what was changed, and the seed."""
    changed = settings.differences(fmb.Settings()) | {"seed": settings.seed}
    return f"fmb.Settings({', '.join(f'{name}={value!r}' for name, value in changed.items())})"


class _Writer:
    """Writes expressions, and collects the definitions of the variables that they use.

    A named call gets its variable, unless it stands in a list or a mapping and is used only there.
    """

    def __init__(self, shown: Sequence[Call]) -> None:
        self.definitions: list[str] = []
        self._variables: dict[Any, str] = {}
        self._taken = {"fmb"}
        self._comments: list[str] = []
        self._said: set[str] = set()
        everything = _distinct(shown)
        self._uses = Counter(each.identity for call in everything for each in call.inputs)
        self._namesakes = Counter(call.name for call in everything)

    def free_name(self, wanted: str) -> str:
        name, number = wanted, 1
        while name in self._taken:
            number += 1
            name = f"{wanted}_{number}"
        self._taken.add(name)
        return name

    def assignment(self, name: str, call: Call) -> str:
        waiting, self._comments = self._comments, []
        line = f"{name} = {self._spelled(call, listed=False, indent=len(name) + 3)}"
        lines = [*(f"# {each}" for each in self._comments), line]
        self._comments = waiting
        return "\n".join(lines)

    def _expression(self, value: Any, listed: bool) -> str:
        if isinstance(value, Call):
            return self._call(value, listed)
        if isinstance(value, fmb.Model):
            return self._defined(repr(value), "model", f"fmb.{value!r}")
        if isinstance(value, fmb.Settings):
            return self._defined(value, "settings", settings_call(value))
        if isinstance(value, Mapping | list | tuple):
            opening, items, closing = self._items(value)
            return f"{opening}{', '.join(items)}{closing}"
        if isinstance(value, float) and not math.isfinite(value):
            return f"float('{value}')"
        return repr(value)

    def _items(self, value: Any) -> tuple[str, list[str], str]:
        if isinstance(value, Mapping):
            pairs = ([self._expression(each, True) for each in pair] for pair in value.items())
            return "{", [": ".join(pair) for pair in pairs], "}"
        items = [self._expression(each, True) for each in value]
        if isinstance(value, list):
            return "[", items, "]"
        return "(", items, ",)" if len(items) == 1 else ")"

    def _defined(self, key: Any, wanted: str, code: str) -> str:
        if key not in self._variables:
            name = self._variables[key] = self.free_name(wanted)
            self.definitions.append(f"{name} = {code}")
        return self._variables[key]

    def _call(self, call: Call, listed: bool) -> str:
        if call.identity in self._variables:
            return self._variables[call.identity]
        if not call.name or (listed and self._uses[call.identity] == 1):
            return self._spelled(call, listed)
        wanted = call.name
        if self._namesakes[wanted] > 1:
            wanted = "_".join([wanted, *re.findall("[a-z0-9]+", call.subject.lower())])[:40]
        name = self._variables[call.identity] = self.free_name(wanted.rstrip("_"))
        self.definitions.append(self.assignment(name, call))
        return name

    def _spelled(self, call: Call, listed: bool, indent: int | None = None) -> str:
        """Write a call out. With an `indent`, one that is too long takes a line an argument."""
        if call.comment and call.comment not in self._said:
            self._said.add(call.comment)
            self._comments.append(call.comment)
        first, *others = call.arguments or (None,)
        if call.syntax == "constant":
            return f"fmb.{first}"
        if call.syntax == "collection":
            return _joined(*self._items(first), indent)
        if call.syntax == "function":
            opening, arguments = f"{_public_name(call.function)}(", []
            others = list(call.arguments)
        else:
            subject = self._expression(first, listed)
            if call.syntax == "attribute":
                return f"{subject}.{others[0]}"
            if call.syntax == "item":
                return f"{subject}[{self._expression(others[0], listed)}]"
            if call.syntax == "pipe":
                opening, arguments = f"{subject}.pipe(", [_public_name(call.function)]
            else:
                opening, arguments = f"{subject}.{others.pop(0)}(", []
        arguments += [self._expression(each, listed) for each in others]
        arguments += [f"{k}={self._expression(v, listed)}" for k, v in call.options.items()]
        return _joined(opening, arguments, ")", indent)


def _joined(opening: str, items: Sequence[str], closing: str, indent: int | None) -> str:
    line = f"{opening}{', '.join(items)}{closing}"
    if indent is None or indent + len(line) <= WIDTH or len(items) < 2:
        return line
    return "\n".join([opening, *(f"    {each}," for each in items), closing])


def _distinct(calls: Iterable[Call]) -> list[Call]:
    found: dict[str, Call] = {}
    pending = list(calls)
    while pending:
        call = pending.pop()
        if call.identity not in found:
            found[call.identity] = call
            pending += call.inputs
    return list(found.values())


def _public_name(function: Callable[..., Any]) -> str:
    owner = getattr(function, "__self__", None)
    if isinstance(owner, type):
        return f"{_public_name(owner)}.{function.__name__}"
    try:
        return _public_names()[function]
    except KeyError:
        raise TypeError(f"fmb_core does not export {function.__qualname__}.") from None


def _public_names() -> dict[Any, str]:
    exported = {f"fmb.{name}": getattr(fmb, name) for name in fmb.__all__}
    for prefix, module in [*exported.items(), ("fmb.data", fmb.data)]:
        if isinstance(module, ModuleType):
            exported |= {f"{prefix}.{name}": getattr(module, name) for name in module.__all__}
    # Of two names for one function, the shorter comes first.
    return {each: name for name, each in reversed(exported.items()) if callable(each)}
