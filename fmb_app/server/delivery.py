"""Sends a quick run's page to the browser in one piece.

Streamlit wakes its event loop for each element, and the browser renders the whole app again for
each batch that arrives. A run that takes longer than a moment is sent in several pieces.
"""

import threading
from collections.abc import Callable
from functools import cache, partial
from typing import Any
from weakref import WeakKeyDictionary

from streamlit.runtime.app_session import AppSession

LONGEST_HOLD = 0.15
HELD_EVENTS = ("SCRIPT_STARTED", "ENQUEUE_FORWARD_MSG")
NEEDED = (
    "_on_scriptrunner_event",
    "_handle_scriptrunner_event_on_event_loop",
    "_call_soon_on_event_loop",
)

# Runs that began before `install` refer to it weakly, and would fall silent without it.
_STREAMLITS_OWN = getattr(AppSession, "_on_scriptrunner_event", None)
_lock = threading.Lock()
_held: WeakKeyDictionary[Any, list[Callable[[], None]]] = WeakKeyDictionary()


def hold(session: Any, sender: Any, event: Any, *args: Any, **kwargs: Any) -> None:
    """Keep a script's event, to be handled in order when the run ends or the hold is over."""
    handle = session._handle_scriptrunner_event_on_event_loop
    with _lock:
        batch = _held.setdefault(session, [])
        batch.append(partial(handle, sender, event, *args, **kwargs))
        is_first = len(batch) == 1
    release = partial(_release, session, batch)
    if event.name not in HELD_EVENTS:
        session._call_soon_on_event_loop(release)
    elif is_first:
        session._call_soon_on_event_loop(
            partial(session._event_loop.call_later, LONGEST_HOLD, release)
        )


def _release(session: Any, batch: list[Callable[[], None]]) -> None:
    with _lock:
        if _held.get(session) is not batch:
            return
        del _held[session]
    for handle in batch:
        handle()


@cache
def install() -> None:
    """Hold all sessions' events. Streamlit has no option for it, and may change these names."""
    if all(hasattr(AppSession, name) for name in NEEDED):
        AppSession._on_scriptrunner_event = hold  # type: ignore[method-assign, assignment]
