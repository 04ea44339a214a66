"""One run of a visitor's page: its turn on the server, and the work that it asks for."""

import time
from collections.abc import Hashable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import streamlit as st

from fmb_app.server import calls, internals, jobs, log, memory
from fmb_app.server.run_queue import RUN_QUEUE
from fmb_core.data.yahoo.download import is_offline
from fmb_core.present.text import words

SECONDS_BETWEEN_NOTICES = 1.0
_HANDED_OVER = "outcomes_handed_over"


class Halt(Exception):
    """Ends the page, which has already said why: the work was stopped or refused."""


class PageError(Exception):
    """Stands in for an unexpected error, whose own message Streamlit would log."""


@contextmanager
def visit() -> Iterator[None]:
    """Run the page in its turn, and afterwards stop the work that it no longer asks for."""
    log.start()
    memory.share_heaps()
    if is_offline():
        internals.forbid_lookups()
    visitor, place = internals.current_visitor(), st.empty()
    told, showing = time.monotonic(), False

    def notice(ahead: int) -> None:
        nonlocal told, showing
        _yield_to_a_newer_run()
        if time.monotonic() - told > SECONDS_BETWEEN_NOTICES:
            told, showing = time.monotonic(), True
            others = words.count(ahead, "other view")
            place.caption(f":material/hourglass_top: The server is busy. Waiting for {others}…")

    read = st.session_state.pop(_HANDED_OVER, {})
    token = calls.read_in_this_run.set(read)
    complete = False
    jobs.REGISTRY.begin_run(visitor)
    try:
        with RUN_QUEUE.turn(notice), suppress(Halt):
            if showing:
                place.empty()
            yield
        complete = True
        if showing:
            place.empty()
    except Exception as error:
        if st.get_option("client.showErrorDetails") != "none":
            raise
        log.unexpected(error)
        raise PageError from None
    finally:
        # Streamlit keeps a copy of this context with each fragment.
        read.clear()
        calls.read_in_this_run.reset(token)
        jobs.REGISTRY.end_run(visitor, complete)
        memory.tidy()


def is_whole_run() -> bool:
    """Tell whether the page is running, and not just a fragment of it."""
    return RUN_QUEUE.has_turn


def rerun_with(key: Hashable, outcome: Any) -> None:
    """Run the page again with an outcome, which it gets even if the cache has dropped it."""
    st.session_state[_HANDED_OVER] = {key: outcome}
    st.rerun()


def _yield_to_a_newer_run() -> None:
    # Any use of the session lets Streamlit end a run that has been overtaken.
    st.session_state.get(_HANDED_OVER)
