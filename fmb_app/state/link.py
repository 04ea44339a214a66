"""The state of the view, as text. It survives page changes and is mirrored in the URL."""

import json
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

import streamlit as st

from fmb_app.server.internals import went_back

T = TypeVar("T")

LONGEST_VALUE = 2000


@dataclass
class _State:
    declared: frozenset[str] = frozenset()
    values: dict[str, str] = field(default_factory=dict)
    page: str | None = None
    # The last two addresses that were shown: the browser may not have the newer one yet.
    written: deque[dict[str, str]] = field(default_factory=lambda: deque(maxlen=2))
    unchecked: set[str] = field(default_factory=set)
    ignored: dict[str, str] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    changed: set[str] = field(default_factory=set)
    destination: str | None = None


def _state() -> _State:
    if "link_state" not in st.session_state:
        st.session_state["link_state"] = _State()
    return st.session_state["link_state"]


def read_url(declared: frozenset[str], page: str) -> None:
    """Adopt the URL at the start of a visit, after Back or Forward, and from a link to a page.

    Parameters that are not `declared` are ignored, with a notice.
    """
    state, url = _state(), st.query_params.to_dict()
    state.declared = declared
    moved, state.page = page != state.page, page
    if moved:
        state.notices.clear()
    # The menu empties the URL, and a control's callback is newer than it.
    linked = url and url != state.values and not state.changed
    if not state.written or went_back() or (linked and (moved or url not in state.written)):
        state.values = {
            key: text for key, text in url.items() if _known(key) and len(text) <= LONGEST_VALUE
        }
        state.ignored = {key: text for key, text in url.items() if key not in state.values}
        state.unchecked, state.notices, state.changed = set(state.values), [], set()
        state.written.append(url)


def write_url() -> None:
    """Show the state in the address bar."""
    state = _state()
    state.changed.clear()
    if not state.written or state.written[-1] != state.values:
        state.written.append(dict(state.values))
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
        if key in state.unchecked:
            state.ignored[key] = text
        elif key in state.changed:
            notify(f"“{text[:40]}” cannot be used there, and was left out. The help says what can.")
        return default
    finally:
        state.unchecked.discard(key)


def put(key: str, text: str | None) -> None:
    """Set a parameter for the visitor, or with None return it to its default."""
    state = _state()
    state.changed.add(key)
    state.ignored.clear()
    state.notices.clear()
    respell(key, text)


def changed() -> frozenset[str]:
    """Return the parameters that the visitor has set since the address was last written."""
    return frozenset(_state().changed)


def amend(key: str, text: str | None, notice: str) -> None:
    """Set a parameter that the visitor did not ask to change, and tell them why."""
    respell(key, text)
    notify(notice)


def notify(notice: str) -> None:
    """Show a sentence above the page, until a control or the page is next changed."""
    if notice not in _state().notices:
        _state().notices.append(notice)


def notices() -> list[str]:
    """Return the sentences to show above the page."""
    return list(_state().notices)


def respell(key: str, text: str | None) -> None:
    """Set a parameter without counting it as the visitor's change."""
    state = _state()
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


def to_text(value: Any) -> str:
    """Return a value as a link holds it."""
    if isinstance(value, tuple):
        return ",".join(map(to_text, value))
    if isinstance(value, bool):
        return str(int(value))
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def parse_json(text: str) -> Any:
    """Parse a structured link value, raising nothing but a ValueError."""
    try:
        return json.loads(text)
    except RecursionError as error:
        raise ValueError(text) from error


def _known(key: str) -> bool:
    prefix, underscore, _ = key.partition("_")
    return not _state().declared.isdisjoint([key, f"{prefix}{underscore}*"])
