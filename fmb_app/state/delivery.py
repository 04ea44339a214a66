"""Sends a quick run's page to the browser in one piece.

Streamlit sends elements as they are made, and the browser renders the whole app again for each
batch. A run that takes longer than a moment is still sent as it comes.
"""

import asyncio
import time
from collections.abc import Callable
from functools import cache
from typing import Any
from weakref import WeakKeyDictionary

from streamlit.runtime import Runtime
from streamlit.runtime.app_session import AppSession, AppSessionState

LONGEST_HOLD = 0.15

Flush = Callable[[Any], list[Any]]


def held(flush: Flush, wake_after: Callable[[float], object]) -> Flush:
    """Wrap a session's flush, so that it keeps its messages while a run is young."""
    deadlines: WeakKeyDictionary[Any, float] = WeakKeyDictionary()

    def flush_when_due(session: Any) -> list[Any]:
        if getattr(session, "_state", None) is not AppSessionState.APP_IS_RUNNING:
            deadlines.pop(session, None)
            return flush(session)
        if session not in deadlines:
            deadlines[session] = time.monotonic() + LONGEST_HOLD
            # A little late, because a timer may fire a clock's tick early.
            wake_after(LONGEST_HOLD + 0.02)
        return [] if time.monotonic() < deadlines[session] else flush(session)

    return flush_when_due


@cache
def install() -> None:
    """Hold all sessions' messages. Streamlit has no option for it, and may change these names."""
    wake = getattr(Runtime, "_enqueued_some_message", None)
    flush = getattr(AppSession, "flush_browser_queue", None)
    if wake and flush:
        AppSession.flush_browser_queue = held(  # type: ignore[method-assign, assignment]
            flush,
            lambda delay: asyncio.get_running_loop().call_later(delay, wake, Runtime.instance()),
        )
