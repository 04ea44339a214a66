"""The state of the view, as text. It survives page changes and is mirrored in the URL."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

import streamlit as st

T = TypeVar("T")

LONGEST_VALUE = 2000


@dataclass
class _State:
    declared: frozenset[str] = frozenset()
    values: dict[str, str] = field(default_factory=dict)
    written: dict[str, str] | None = None
    unchecked: set[str] = field(default_factory=set)
    ignored: dict[str, str] = field(default_factory=dict)
    touched: bool = False
    destination: str | None = None


def _state() -> _State:
    if "link_state" not in st.session_state:
        st.session_state["link_state"] = _State()
    return st.session_state["link_state"]


def read_url(declared: frozenset[str]) -> None:
    """Adopt the URL at the start of a visit, and after the browser's back or forward button.

    Parameters that are not `declared` are ignored, with a notice.
    """
    state, url = _state(), st.query_params.to_dict()
    state.declared = declared
    # A page change empties the URL, and a control's callback is newer than it.
    if state.written is None or (url and url != state.written and not state.touched):
        state.values = {
            key: text for key, text in url.items() if _known(key) and len(text) <= LONGEST_VALUE
        }
        state.ignored = {key: text for key, text in url.items() if key not in state.values}
        state.unchecked = set(state.values)
    state.touched = False
    write_url()


def write_url() -> None:
    """Show the state in the address bar."""
    state = _state()
    state.written = dict(state.values)
    if st.query_params.to_dict() != state.values:
        st.query_params.from_dict(state.values)


def get(key: str, parse: Callable[[str], T], default: T) -> T:
    """Return a parameter's value. Text that `parse` refuses with a ValueError is dropped."""
    if not _known(key):
        raise KeyError(f"{key} is not a declared link parameter")
    state = _state()
    if key not in state.values:
        return default
    try:
        return parse(state.values[key])
    except ValueError:
        text = state.values.pop(key)
        if is_from_url(key):
            state.ignored[key] = text
        return default
    finally:
        state.unchecked.discard(key)


def is_from_url(key: str) -> bool:
    """Tell whether a parameter's text came with the URL and has not been checked yet."""
    return key in _state().unchecked


def put(key: str, text: str | None) -> None:
    """Set a parameter, or with None return it to its default."""
    state = _state()
    state.touched = True
    state.ignored.clear()
    state.unchecked.discard(key)
    if text is None:
        state.values.pop(key, None)
    else:
        state.values[key] = text


def update(changes: Mapping[str, str | None], page: str | None = None) -> None:
    """Set several parameters and, if `page` names one, open it. Call it from a callback."""
    for key, text in changes.items():
        put(key, text)
    _state().destination = page


def take_destination() -> str | None:
    """Return the page that `update` asked for, once."""
    state = _state()
    page, state.destination = state.destination, None
    return page


def values() -> dict[str, str]:
    """Return every parameter that is set."""
    return dict(_state().values)


def ignored() -> dict[str, str]:
    """Return the parts of the link that could not be used, until a control is next changed."""
    return dict(_state().ignored)


def parse_json(text: str) -> Any:
    """Parse a structured link value, raising nothing but a ValueError."""
    try:
        return json.loads(text)
    except RecursionError as error:
        raise ValueError(text) from error


def _known(key: str) -> bool:
    prefix, underscore, _ = key.partition("_")
    return not _state().declared.isdisjoint([key, f"{prefix}{underscore}*"])
