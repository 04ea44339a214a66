"""The scripts that every page runs in the browser, and what they tell the server."""

import uuid
from pathlib import Path

import streamlit as st

from fmb_app.state import files

# A phone, upright or sideways.
NARROW_SCREEN = "(max-width: 899px), (max-height: 499px)"
_KEY, _NARROW = "tab", "screen_is_narrow"
_SCRIPT, _TAB_JS = (
    Path(__file__).with_name(name).read_text("utf-8") for name in ("browser.js", "tab.js")
)


def is_narrow() -> bool:
    """Tell whether the screen is a phone's. Until the browser has said, its name decides."""
    if _NARROW not in st.session_state:
        st.session_state[_NARROW] = "Mobi" in st.context.headers.get("User-Agent", "")
    return bool(st.session_state[_NARROW])


def connect() -> None:
    """Send the scripts."""
    st.html(f"<script>{_SCRIPT}</script>", unsafe_allow_javascript=True)
    data = {
        "visit": st.session_state.setdefault("visit", uuid.uuid4().hex),
        "names": {each.mark: each.label for each in files.own_uploads()},
        "narrow": is_narrow(),
        "narrowScreen": NARROW_SCREEN,
    }
    # Declared on each run, because the registry belongs to the running server.
    component = st.components.v2.component("tab", js=_TAB_JS)
    component(key=_KEY, data=data, on_lost_change=_note_lost, on_narrow_change=_note_screen)


def _note_screen() -> None:
    st.session_state[_NARROW] = st.session_state[_KEY].get("narrow") is True


def _note_lost() -> None:
    # The answer comes from the browser, and so may be anything.
    if isinstance(answer := st.session_state[_KEY].get("lost"), dict):
        lost = [*answer.items()][: files.MOST_UPLOADS]
        files.lost_uploads().update({mark: str(name)[:80] for mark, name in lost})
