"""Widgets whose values live in the link. A widget's key is its link parameter."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from typing import Any, TypeVar, cast
from urllib.parse import unquote

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

import fmb_core as fmb
from fmb_app.state import link
from fmb_core import SettingsError
from fmb_core.present import escape
from fmb_core.present.words import leading_parameters, parameter_labels

T = TypeVar("T")
# A link value. Options keyed by a Literal give back that Literal.
K = TypeVar("K", bound=str)
N = TypeVar("N", int, float)

_hidden: ContextVar[bool] = ContextVar("hidden", default=False)
_outside: ContextVar[DeltaGenerator | None] = ContextVar("outside", default=None)


@contextmanager
def hidden(when: bool = True) -> Iterator[None]:
    """Let the controls inside give their values without being drawn."""
    token = _hidden.set(_hidden.get() or when)
    try:
        yield
    finally:
        _hidden.reset(token)


def is_hidden() -> bool:
    """Tell whether controls are now giving their values without being drawn."""
    return _hidden.get()


def in_plain_sight() -> AbstractContextManager[object]:
    """Draw outside any fold or popover that `messages` was given for."""
    return _outside.get() or nullcontext()


@contextmanager
def folded(key: str, label: str, *, opened: bool = False, **options: Any) -> Iterator[bool]:
    """Put controls in an expander, and yield whether it is open. It stays so across pages.

    With `opened` it is open until the visitor shuts it. While it is shut the controls give
    their values without being drawn. The browser would otherwise render each of them again,
    unseen, before every new chart.
    """
    # A widget's own state is lost on a page change.
    state, remembered = st.session_state, f"{key}_open"
    state[key] = state.setdefault(remembered, True) if opened else state.get(remembered, False)
    expander = st.expander(
        label, key=key, on_change=lambda: state.update({remembered: state[key]}), **options
    )
    with expander, hidden(not expander.open):
        yield bool(expander.open)


@contextmanager
def popover(
    key: str, label: str, *, messages: DeltaGenerator | None = None, **options: Any
) -> Iterator[bool]:
    """Put controls in a popover, and yield whether it is open.

    They are drawn only while it is open: one that is drawn into a shut popover forgets its value
    at the next rerun. Errors that `problems.shown` catches inside go to the container `messages`,
    or else beside the button.
    """
    box = st.popover(label, key=key, on_change="rerun", **options)
    token = _outside.set(messages or st.container())
    try:
        with box, hidden(not box.open):
            yield bool(box.open)
    finally:
        _outside.reset(token)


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


def typeable(labels: Mapping[K, str], chosen: str) -> Callable[[K], str]:
    """Return the labels of a list that also takes typed text.

    Streamlit's list starts afresh when the typed text passes through the chosen label, so that
    "KOF" would become "F" while KO is chosen. An invisible mark keeps the two apart.
    """
    return lambda value: labels.get(value, value) + "\u2060" * (value == chosen)


def _bound(
    key: str,
    parse: Callable[[str], T],
    default: T,
    write: Callable[[Any], str] = str,
    then: Callable[[], None] | None = None,
) -> tuple[T, Callable[..., Any]]:
    """Return a link parameter's value, and a function that draws a widget tied to it."""
    value = link.get(key, parse, default)

    def store() -> None:
        new = st.session_state[key]
        link.put(key, None if new is None or new == default else write(new))
        if then:
            then()

    def draw(widget: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
        if _hidden.get():
            return None
        name = options.get("format_func", lambda _: None)
        show_value(key, value, list(map(name, value)) if isinstance(value, list) else name(value))
        return widget(*arguments, key=key, on_change=store, **options)

    return value, draw


def choice(
    key: str,
    label: str,
    options: Mapping[K, str],
    *,
    help: str,
    default: K | None = None,
    alias: Callable[[str], str] = str,
    accept: Callable[[str], str] | None = None,
    then: Callable[[], None] | None = None,
    **widget: Any,
) -> K:
    """Draw a list of options, given as link value to label.

    `alias` turns another spelling of a value into the listed one. `accept` returns the label of a
    value that is not listed, or raises a ValueError. `then` runs after a change.
    """
    listed = member(options, accept)
    value, draw = _bound(
        key, lambda text: listed(alias(text)), default or next(iter(options)), then=then
    )
    shown = dict(options) if value in options or not accept else {**options, value: accept(value)}
    name = typeable(shown, value if widget.get("accept_new_options") else "")
    draw(st.selectbox, label, list(shown), format_func=name, help=help, **widget)
    return value


def stepped_slider(
    key: str, label: str, stops: Mapping[str, str], *, value: str, default: str, help: str
) -> None:
    """Draw a slider over stops, given as link value to label, that stands at `value`."""
    _, draw = _bound(key, lambda _: value, default)
    draw(st.select_slider, label, list(stops), format_func=lambda v: stops.get(v, v), help=help)


def switch(
    key: str,
    label: str,
    options: Mapping[K, str],
    *,
    help: str,
    default: K | None = None,
    then: Callable[[], None] | None = None,
    **widget: Any,
) -> K:
    """Draw a row of buttons of which one is chosen. `then` runs after a change."""
    value, draw = _bound(key, member(options), default or next(iter(options)), then=then)
    _draw_switch(draw, label, options, help=help, **widget)
    return value


def _draw_switch(
    draw: Callable[..., Any], label: str, options: Mapping[K, str], **widget: Any
) -> None:
    widget.setdefault("wrap", True)
    draw(
        st.segmented_control,
        label,
        list(options),
        format_func=lambda each: escape.markdown(options[each]),
        required=True,
        **widget,
    )


def several(
    key: str,
    label: str,
    options: Mapping[str, str],
    *,
    help: str,
    default: Sequence[str] = (),
    accept: Callable[[str], str] | None = None,
    most: int = 12,
    then: Callable[[], None] | None = None,
    **widget: Any,
) -> list[str]:
    """Draw a list from which several are chosen. With `accept`, others may be typed."""
    listed = member(options, accept)

    def parse(text: str) -> list[str]:
        values = list(dict.fromkeys(listed(unquote(part)) for part in text.split(",") if part))
        if len(values) > most:
            raise ValueError(text)
        return values

    values, draw = _bound(key, parse, list(default), joined, then)
    shown = {**options, **{each: accept(each) for each in values if each not in options and accept}}
    draw(
        st.multiselect,
        label,
        list(shown),
        format_func=lambda each: shown.get(each, each),
        accept_new_options=accept is not None,
        max_selections=most,
        help=help,
        **widget,
    )
    return values


def joined(values: Sequence[str]) -> str:
    """Return a list as a link holds it."""
    return ",".join(each.replace("%", "%25").replace(",", "%2C") for each in values)


def slider(
    key: str, label: str, low: N, high: N, default: N, step: N, *, help: str, **widget: Any
) -> N:
    """Draw a slider over whole or decimal numbers, as `default` is."""
    value, draw = _bound(key, within(low, high), default, _written)
    draw(st.slider, label, low, high, step=step, help=help, **widget)
    return value


def whole_number(
    key: str, label: str, low: int, high: int, default: int, *, help: str, **widget: Any
) -> int:
    """Draw a box for a whole number."""
    value, draw = _bound(key, within(low, high), default)
    draw(st.number_input, label, low, high, step=1, help=help, **widget)
    return value


def optional_number(key: str, label: str, *, help: str, **widget: Any) -> float | None:
    """Draw a box for a number that may be left empty."""
    parse: Callable[[str], float | None] = within(-1e300, 1e300)
    value, draw = _bound(key, parse, None, _written)
    draw(st.number_input, label, value=None, step=0.01, format="%g", help=help, **widget)
    return value


def text(key: str, label: str, *, help: str, **widget: Any) -> str:
    """Draw a box for free text."""
    value, draw = _bound(key, str, "")
    draw(st.text_input, label, help=help, max_chars=100, **widget)
    return value


def toggle(key: str, label: str, *, help: str, default: bool = False, **widget: Any) -> bool:
    """Draw an on-off switch."""
    value, draw = _bound(key, truth, default, lambda on: str(int(on)))
    draw(st.toggle, label, help=help, **widget)
    return value


def tabs(key: str, labels: Mapping[str, str]) -> tuple[str, Any]:
    """Draw tabs, and return the open one's link value and container."""
    by_label = {label: name for name, label in labels.items()}
    listed = member(labels)
    first = next(iter(by_label))
    label, draw = _bound(key, lambda text: labels[listed(text)], first, by_label.__getitem__)
    containers = draw(st.tabs, list(by_label))
    return by_label[label], containers[list(by_label).index(label)]


def within(low: N, high: N) -> Callable[[str], N]:
    """Return a parser of numbers between two limits, of the limits' type."""

    def parse(text: str) -> N:
        value = type(low)(text)
        if not low <= value <= high:
            raise ValueError(text)
        return value

    return parse


def truth(text: str) -> bool:
    """Parse the link value of an on-off switch."""
    return bool(("0", "1").index(text))


def numbers(text: str) -> tuple[float, ...]:
    """Parse finite numbers separated by commas."""
    try:
        values = tuple(float(part) for part in text.split(","))
    except ValueError:
        values = (math.nan,)
    if not all(map(math.isfinite, values)):
        raise SettingsError(f'"{text}" is not a list of numbers. Write them like this: 3, 3, 5.5')
    return values


def _written(value: float) -> str:
    return f"{value:.12g}"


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
    stand_ins = dict.fromkeys(model.transformed_targets, "persistence") | _repeats(model)
    stand_ins = {
        name: _repeats(model).get(other, other)
        for name, other in stand_ins.items()
        if name not in labels
    }
    listed = member(labels)
    value, draw = _bound(
        "parameter", lambda text: listed(stand_ins.get(text, text)), leading_parameters(model)[0]
    )
    _draw_switch(draw, "Parameter", labels, help="The quantity whose uncertainty is shown.")
    return value


def _repeats(model: fmb.Model) -> dict[str, str]:
    """Return each target that only repeats an earlier one, with that one's name."""
    first: dict[tuple[float, ...], str] = {}
    names = {name: first.setdefault(tuple(each), name) for name, each in model.targets.items()}
    return {name: earlier for name, earlier in names.items() if name != earlier}
