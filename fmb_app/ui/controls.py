"""Widgets that show a view's value of a link parameter, and emit the visitor's changes to it.

A widget's key is its parameter's name. `also` holds further changes that go with the widget's own.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from fmb_app.state import link
from fmb_app.state.link_table import PARAMETER
from fmb_app.state.parameters import Changes, Choice, Number, Parameter, Several, Switch
from fmb_app.state.view import View
from fmb_core.present.text import escape


@contextmanager
def folded(key: str, label: str, *, opened: bool = False) -> Iterator[bool]:
    """Put controls in an expander, and yield whether it is open. It stays so across pages.

    With `opened` it is open until the visitor shuts it. Draw nothing while it is shut: the browser
    would render each control again, unseen, before every new chart.
    """
    # A widget's own state is lost on a page change.
    state, remembered = st.session_state, f"{key}_open"
    state[key] = state.setdefault(remembered, True) if opened else state.get(remembered, False)
    expander = st.expander(label, key=key, on_change=lambda: state.update({remembered: state[key]}))
    with expander:
        yield bool(expander.open)


@contextmanager
def popover(key: str, label: str, icon: str) -> Iterator[bool]:
    """Put controls in a popover, and yield whether it is open.

    Draw them only while it is: one that is drawn into a shut popover forgets its value at the next
    rerun.
    """
    box = st.popover(label, key=key, on_change="rerun", icon=icon)
    with box:
        yield bool(box.open)


@contextmanager
def on_page(page: str) -> Iterator[None]:
    """Note which widgets a run draws. The browser is sure to have them only if the run ends."""
    state = st.session_state
    last_page, drawn = state.pop("drawn_widgets", (None, {}))
    state["known_widgets"] = drawn if last_page == page else {}
    state["new_widgets"] = {}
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


def typeable(labels: Mapping[str, str], chosen: str) -> Callable[[str], str]:
    """Return the labels of a list that also takes typed text.

    Streamlit's list starts afresh when the typed text passes through the chosen label, so that
    "KOF" would become "F" while KO is chosen. An invisible mark keeps the two apart.
    """

    def label(value: str) -> str:
        text = labels.get(value, value)
        return f"{text}\u2060" if value == chosen else text

    return label


def tied(
    widget: Callable[..., Any],
    key: str,
    shown: object,
    changes: Callable[[Any], Changes],
    *arguments: Any,
    also: Changes | None = None,
    **options: Any,
) -> Any:
    """Draw a widget with the value `shown`. `changes` turns a new value into those of the link."""

    def emit() -> None:
        link.update({**(also or {}), **changes(st.session_state[key])})

    name = options.get("format_func", lambda _: None)
    show_value(key, shown, list(map(name, shown)) if isinstance(shown, list) else name(shown))
    return widget(*arguments, key=key, on_change=emit, **options)


def button(label: str, changes: Changes, page: str | None = None, **widget: Any) -> None:
    """Draw a button that changes the link and, if `page` names one, opens it."""
    st.button(label, on_click=link.update, args=(changes, page), **widget)


def choice(view: View, parameter: Choice, label: str, *, help: str, **widget: Any) -> None:
    """Draw a list of a parameter's options. With `accept_new_options`, others may be typed."""
    value = view[parameter]
    labels = parameter.labels([value], view)
    name = typeable(labels, value if widget.get("accept_new_options") else "")
    widget |= {"format_func": name, "help": help, "index": position(list(labels), value)}
    _tied(st.selectbox, view, parameter, label, list(labels), **widget)


def switch(view: View, parameter: Choice, label: str, *, help: str, **widget: Any) -> None:
    """Draw a row of buttons of which one is chosen. `options` shows only some of them."""
    labels = widget.pop("options", None) or parameter.options(view)
    widget |= {"format_func": lambda each: escape.markdown(labels[each]), "help": help}
    row = partial(st.segmented_control, default=view[parameter], required=True, wrap=True)
    _tied(row, view, parameter, label, list(labels), **widget)


def several(view: View, parameter: Several, label: str, *, help: str, **widget: Any) -> None:
    """Draw a list from which several are chosen. If the parameter accepts others, so does this."""
    labels = parameter.labels(view[parameter], view)
    widget |= {"format_func": lambda each: labels.get(each, each), "help": help}
    widget |= {"accept_new_options": bool(parameter.accept), "max_selections": parameter.most}
    _tied(st.multiselect, view, parameter, label, list(labels), **widget)


def slider(
    view: View, number: Number, label: str, step: float, *, help: str, **widget: Any
) -> None:
    """Draw a slider between a parameter's limits."""
    ends = number.low, number.high
    _tied(st.slider, view, number, label, *ends, view[number], step=step, help=help, **widget)


def whole_number(view: View, number: Number, label: str, *, help: str, **widget: Any) -> None:
    """Draw a box for a whole number."""
    ends = number.low, number.high
    _tied(st.number_input, view, number, label, *ends, view[number], step=1, help=help, **widget)


def optional_number(view: View, number: Number, label: str, *, help: str, **widget: Any) -> None:
    """Draw a box for a number that may be left empty."""
    box = partial(st.number_input, value=None, step=0.01, format="%g")
    _tied(box, view, number, label, help=help, **widget)


def text(view: View, parameter: Parameter[Any], label: str, *, help: str, **widget: Any) -> None:
    """Draw a box for a parameter's text as the link holds it."""
    name = parameter.name
    widget |= {"max_chars": widget.get("max_chars", 100), "help": help}
    shown = view.link.get(name, "")
    tied(st.text_input, name, shown, lambda typed: {name: typed or None}, label, **widget)


def toggle(view: View, parameter: Switch, label: str, *, help: str, **widget: Any) -> None:
    """Draw an on-off switch."""
    _tied(st.toggle, view, parameter, label, view[parameter], help=help, **widget)


def tabs(view: View, parameter: Choice) -> DeltaGenerator:
    """Draw a parameter's options as tabs, and return the open one's container."""
    labels = parameter.options(view)
    changes = {label: parameter.change(name, view) for name, label in labels.items()}
    shown = labels[view[parameter]]
    containers = tied(st.tabs, parameter.name, shown, changes.__getitem__, list(changes))
    return containers[list(changes).index(shown)]


def parameter_switch(view: View, parameter: Choice = PARAMETER) -> None:
    """Draw the choice of parameter that the pages share."""
    switch(view, parameter, "Parameter", help="The quantity whose uncertainty is shown.")


def _tied(
    widget: Callable[..., Any], view: View, parameter: Parameter[Any], *more: Any, **options: Any
) -> None:
    changes = partial(parameter.change, view=view)
    tied(widget, parameter.name, view[parameter], changes, *more, **options)
