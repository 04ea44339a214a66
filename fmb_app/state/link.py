"""The visitor's link between runs. It survives page changes and is mirrored in the address bar.

Controls change it, and `reading.read_link` makes sense of it.
"""

from collections import deque
from dataclasses import dataclass, field

import streamlit as st

from fmb_app.server.internals import went_back
from fmb_app.state.parameters import Changes, Link, applied
from fmb_app.state.view import View


@dataclass
class _State:
    values: dict[str, str] = field(default_factory=dict)
    # The link of the last view that was read. There is none when a new link has been opened.
    before: Link | None = None
    page: str | None = None
    # The last two addresses that were shown: the browser may not have the newer one yet.
    written: deque[dict[str, str]] = field(default_factory=lambda: deque(maxlen=2))
    ignored: dict[str, str] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    # Whether a control has acted since the last view was read.
    touched: bool = False
    destination: str | None = None


def _state() -> _State:
    if "link_state" not in st.session_state:
        st.session_state["link_state"] = _State()
    return st.session_state["link_state"]


def read_url(page: str) -> None:
    """Adopt the URL at the start of a visit, after Back or Forward, and from a link to a page."""
    state, url = _state(), st.query_params.to_dict()
    moved = page != state.page
    state.page = page
    if moved and not state.touched:
        state.notices.clear()
    # The menu empties the URL, and a control's callback is newer than it.
    linked = url and url != state.values and not state.touched
    if not state.written or went_back() or (linked and (moved or url not in state.written)):
        state.values = dict(url)
        state.before = None
        state.notices.clear()
        state.ignored.clear()
        state.written.append(url)


def values() -> dict[str, str]:
    """Return every parameter that is set. Pages read the view; this is for callbacks."""
    return dict(_state().values)


def before() -> Link | None:
    """Return the link of the last view, unless another link has been opened since."""
    return _state().before


def adopt(view: View) -> None:
    """Keep a view's link and notices, and show the link in the address bar."""
    state = _state()
    state.values = dict(view.link)
    state.before = view.link
    state.ignored |= view.ignored
    state.notices += [each for each in view.notices if each not in state.notices]
    # A notice of why another page opens must last until it has.
    state.touched = view.redirect is not None
    if not state.written or state.written[-1] != state.values:
        state.written.append(dict(state.values))
    if not view.redirect and st.query_params.to_dict() != state.values:
        st.query_params.from_dict(state.values)


def update(changes: Changes, page: str | None = None) -> None:
    """Change the link for the visitor and, if `page` names one, open it. Call it in a callback."""
    state = _touch()
    state.values = applied(state.values, changes)
    state.destination = page or state.destination


def notify(notice: str) -> None:
    """Answer a control with a sentence above the page, until the visitor next does something."""
    state = _touch()
    if notice not in state.notices:
        state.notices.append(notice)


def notices() -> list[str]:
    """Return the sentences to show above the page."""
    return list(_state().notices)


def ignored() -> dict[str, str]:
    """Return the parts of the link that could not be used, until a control is next changed."""
    return dict(_state().ignored)


def take_destination() -> str | None:
    """Return the page that `update` asked for, once."""
    state = _state()
    page, state.destination = state.destination, None
    return page


def _touch() -> _State:
    state = _state()
    if not state.touched:
        state.touched = True
        state.notices.clear()
        state.ignored.clear()
    return state
