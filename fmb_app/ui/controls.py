"""Widgets whose values live in the link. A widget's key is its link parameter."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import Any, TypeVar, cast
from urllib.parse import unquote

import streamlit as st

import fmb_core as fmb
from fmb_app.state import link
from fmb_core.present.text import escape
from fmb_core.present.text.words import leading_parameters, parameter_labels

T = TypeVar("T")
# A link value. Options keyed by a Literal give back that Literal.
K = TypeVar("K", bound=str)
N = TypeVar("N", int, float)

_hidden: ContextVar[bool] = ContextVar("hidden", default=False)


@contextmanager
def hidden(when: bool = True) -> Iterator[None]:
    """Let the controls inside give their values without being drawn."""
    token = _hidden.set(_hidden.get() or when)
    try:
        yield
    finally:
        _hidden.reset(token)


@contextmanager
def folded(key: str, label: str, *, opened: bool = False) -> Iterator[bool]:
    """Put controls in an expander, and yield whether it is open. It stays so across pages.

    With `opened` it is open until the visitor shuts it. While it is shut the controls give
    their values without being drawn. The browser would otherwise render each of them again,
    unseen, before every new chart.
    """
    # A widget's own state is lost on a page change.
    state, remembered = st.session_state, f"{key}_open"
    state[key] = state.setdefault(remembered, True) if opened else state.get(remembered, False)
    expander = st.expander(label, key=key, on_change=lambda: state.update({remembered: state[key]}))
    with expander, hidden(not expander.open):
        yield bool(expander.open)


@contextmanager
def popover(key: str, label: str, icon: str) -> Iterator[bool]:
    """Put controls in a popover, and yield whether it is open.

    They are drawn only while it is open: one that is drawn into a shut popover forgets its value
    at the next rerun.
    """
    box = st.popover(label, key=key, on_change="rerun", icon=icon)
    with box, hidden(not box.open):
        yield bool(box.open)


@contextmanager
def on_page(page: str) -> Iterator[None]:
    """Note which widgets a run draws. The browser is sure to have them only if the run ends."""
    state = st.session_state
    last_page, drawn = state.pop("drawn_widgets", (None, {}))
    state["known_widgets"], state["new_widgets"] = drawn if last_page == page else {}, {}
    yield
    state["drawn_widgets"] = page, state["new_widgets"]


def show_value(key: str, value: object, label: object = None) -> None:
    """Make the widget of this key, which is drawn next, show a value.

    A widget that is new to the browser, as on another page, starts from its default unless it is
    told. The browser knows a chosen option by its `label`, so it must be told of a new one too.
    """
    state = st.session_state
    known = state.get("known_widgets", {})
    if key not in state or state[key] != value or key not in known or known[key] != label:
        state[key] = value
    state.setdefault("new_widgets", {})[key] = label


def position(options: Sequence[object], value: object) -> int:
    """Return a list's `index`, from which the browser starts it.

    A run that follows at once can overtake the one that told a new widget its value. The browser
    would then report its starting value as a choice, so that must be the right one too.
    """
    return options.index(value) if value in options else 0


def typeable(labels: Mapping[K, str], chosen: str) -> Callable[[K], str]:
    """Return the labels of a list that also takes typed text.

    Streamlit's list starts afresh when the typed text passes through the chosen label, so that
    "KOF" would become "F" while KO is chosen. An invisible mark keeps the two apart.
    """
    return lambda value: labels.get(value, value) + "\u2060" * (value == chosen)


def tied(
    widget: Callable[..., Any],
    key: str,
    value: object,
    default: object,
    *arguments: Any,
    write: Callable[[Any], str] = link.to_text,
    then: Callable[[], None] | None = None,
    **options: Any,
) -> Any:
    """Draw a widget that shows `value`, and that puts any other than `default` into the link."""
    if _hidden.get():
        return None

    def store() -> None:
        new = st.session_state[key]
        link.put(key, None if new is None or new == default else write(new))
        if then:
            then()

    name = options.get("format_func", lambda _: None)
    show_value(key, value, list(map(name, value)) if isinstance(value, list) else name(value))
    return widget(*arguments, key=key, on_change=store, **options)


def button(
    label: str, changes: Mapping[str, str | None], page: str | None = None, **widget: Any
) -> None:
    """Draw a button that changes the link and, if `page` names one, opens it."""
    st.button(label, on_click=link.update, args=(changes, page), **widget)


def choice(
    key: str,
    label: str,
    options: Mapping[K, str],
    *,
    help: str,
    default: K | None = None,
    alias: Callable[[str], str] = str,
    accept: Callable[[str], str] | None = None,
    **widget: Any,
) -> K:
    """Draw a list of options, given as link value to label.

    `alias` turns another spelling of a value into the listed one. `accept` returns the label of a
    value that is not listed, or raises a ValueError.
    """
    listed, default = member(options, accept), default or next(iter(options))
    value = link.get(key, lambda text: listed(alias(text)), default)
    shown = dict(options) if value in options or not accept else {**options, value: accept(value)}
    name = typeable(shown, value if widget.get("accept_new_options") else "")
    widget |= {"format_func": name, "help": help, "index": position(list(shown), value)}
    tied(st.selectbox, key, value, default, label, list(shown), **widget)
    return value


def switch(
    key: str,
    label: str,
    options: Mapping[K, str],
    *,
    help: str,
    default: K | None = None,
    alias: Callable[[str], str] = str,
    **widget: Any,
) -> K:
    """Draw a row of buttons of which one is chosen. `alias` is as in `choice`."""
    default = default or next(iter(options))
    value = link.get(key, lambda text: member(options)(alias(text)), default)
    widget |= {"format_func": lambda each: escape.markdown(options[each]), "help": help}
    widget |= {"required": True, "wrap": True}
    row = partial(st.segmented_control, default=value if value in options else None)
    tied(row, key, value, default, label, list(options), **widget)
    return value


def several(
    key: str,
    label: str,
    options: Mapping[str, str],
    *,
    help: str,
    default: Sequence[str] = (),
    accept: Callable[[str], str] | None = None,
    most: int = 12,
    **widget: Any,
) -> list[str]:
    """Draw a list from which several are chosen. With `accept`, others may be typed."""
    listed = member(options, accept)
    values = link.get(key, lambda text: list(map(listed, split(text, most))), list(default))
    shown = {**options, **{each: accept(each) for each in values if each not in options and accept}}
    widget |= {"format_func": lambda each: shown.get(each, each), "help": help}
    widget |= {"accept_new_options": accept is not None, "max_selections": most}
    tied(st.multiselect, key, values, list(default), label, list(shown), write=joined, **widget)
    return values


def joined(values: Sequence[str]) -> str:
    """Return a list as a link holds it."""
    return ",".join(each.replace("%", "%25").replace(",", "%2C") for each in values)


def split(text: str, most: int) -> list[str]:
    """Parse a list that a link holds, without its repeats."""
    values = list(dict.fromkeys(unquote(part) for part in text.split(",") if part))
    if len(values) > most:
        raise ValueError(text)
    return values


def slider(
    key: str, label: str, low: N, high: N, default: N, step: N, *, help: str, **widget: Any
) -> N:
    """Draw a slider over whole or decimal numbers, as `default` is."""
    value = link.get(key, within(low, high), default)
    tied(st.slider, key, value, default, label, low, high, value, step=step, help=help, **widget)
    return value


def whole_number(
    key: str, label: str, low: int, high: int, default: int, *, help: str, **widget: Any
) -> int:
    """Draw a box for a whole number."""
    value = link.get(key, within(low, high), default)
    tied(st.number_input, key, value, default, label, low, high, value, step=1, help=help, **widget)
    return value


def optional_number(key: str, label: str, *, help: str, **widget: Any) -> float | None:
    """Draw a box for a number that may be left empty."""
    value = link.get(key, within(-1e300, 1e300), None)
    box = partial(st.number_input, value=None, step=0.01, format="%g")
    tied(box, key, value, None, label, help=help, **widget)
    return value


def text(key: str, label: str, *, help: str, **widget: Any) -> str:
    """Draw a box for free text."""
    value = link.get(key, str, "")
    tied(st.text_input, key, value, "", label, help=help, max_chars=100, **widget)
    return value


def toggle(key: str, label: str, *, help: str, default: bool = False, **widget: Any) -> bool:
    """Draw an on-off switch."""
    value = link.get(key, truth, default)
    tied(st.toggle, key, value, default, label, value, help=help, **widget)
    return value


def tabs(key: str, labels: Mapping[str, str]) -> tuple[str, Any]:
    """Draw tabs, and return the open one's link value and container."""
    by_label = {label: name for name, label in labels.items()}
    shown, name = list(by_label), link.get(key, member(labels), next(iter(labels)))
    containers = tied(st.tabs, key, labels[name], shown[0], shown, write=by_label.__getitem__)
    return name, containers[shown.index(labels[name])]


def within(low: N, high: N) -> Callable[[str], N]:
    """Return a parser of numbers between two limits, of the limits' type."""

    def parse(text: str) -> N:
        value = type(low)(text)
        if not low <= value <= high:
            raise ValueError(text)
        return value

    return parse


def is_on(key: str) -> bool:
    """Return the link's value of a switch that is off by default."""
    return link.get(key, truth, False)


def truth(text: str) -> bool:
    """Parse the link value of an on-off switch."""
    return bool(("0", "1").index(text))


def member(
    options: Mapping[K, object], accept: Callable[[str], str] | None = None
) -> Callable[[str], K]:
    """Return a parser of the options' keys, and of whatever `accept` does not refuse."""

    def parse(text: str) -> K:
        if text not in options:
            if accept is None:
                raise ValueError(text)
            accept(text)
        return cast(K, text)

    return parse


def exchange_choice() -> None:
    """Draw the choice of the exchange whose calendar a file follows."""
    options = {"auto": "New York, if the dates match", **fmb.data.EXCHANGES}
    choice(
        "exchange", "Exchange", options, help="Where the file's stock trades, for its half-days."
    )


def parameter_switch(model: fmb.Model, *, half_life: bool = False) -> str:
    """Draw the choice of parameter that every page shares.

    A page without `half_life` shows the persistence in its place, and leaves the link as it is.
    """
    labels = parameter_labels(model, half_life=half_life)
    # A target with the weights of an earlier one only repeats it.
    first: dict[tuple[float, ...], str] = {}
    same = {name: first.setdefault(tuple(each), name) for name, each in model.targets.items()}
    same |= dict.fromkeys(model.transformed_targets, same.get("persistence", "persistence"))
    return switch(
        "parameter",
        "Parameter",
        labels,
        default=leading_parameters(model)[0],
        alias=lambda text: text if text in labels else same.get(text, text),
        help="The quantity whose uncertainty is shown.",
    )
