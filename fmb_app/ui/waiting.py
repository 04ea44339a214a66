"""Shows a visitor that they are waiting, and for what, and lets them stop."""

import time
from collections.abc import Hashable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from contextvars import ContextVar
from functools import partial
from itertools import count
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from fmb_app.export.script import script as fit_script
from fmb_app.server import costs, internals, jobs, log, memory
from fmb_app.server.run_queue import RUN_QUEUE
from fmb_app.state import link
from fmb_app.state.selection import Selection
from fmb_core.data.yahoo.download import is_offline
from fmb_core.present.text import escape, words

REFRESH_SECONDS = 1.0
# A page that is filling in redraws this many times, and at least every so many seconds.
REDRAWS, LONGEST_STILL = 3, 10.0
STOPPED, OUTCOMES = "stopped_work", "outcomes_read"

_OUTSIDE_A_VISIT = count(10_000)
_numbers: ContextVar[Iterator[int]] = ContextVar("numbers")


class Halt(Exception):
    """Ends the page, which has already said why: the work was stopped or refused."""


class PageError(Exception):
    """Stands in for an unexpected error, whose own message Streamlit would log."""


@contextmanager
def visit() -> Iterator[None]:
    """Run the page in its turn, and afterwards stop the work that it no longer asks for.

    If the page reads a result that is not ready, this waits for it, and runs the page again.
    """
    log.start()
    if is_offline():
        internals.forbid_lookups()
    state, visitor, place = st.session_state, internals.current_visitor(), st.empty()
    told, showing = time.monotonic(), False

    def notice(ahead: int) -> None:
        nonlocal told, showing
        # Any use of the session lets Streamlit end a run that has been overtaken.
        st.session_state.get(STOPPED)
        if time.monotonic() - told > REFRESH_SECONDS:
            told, showing = time.monotonic(), True
            others = words.count(ahead, "other view")
            place.caption(f":material/hourglass_top: The server is busy. Waiting for {others}…")

    page = jobs.PageRun(state.get(OUTCOMES, {}), state.get(STOPPED))
    token, complete = jobs.page_run.set(page), False
    _numbers.set(count())
    jobs.REGISTRY.begin_run(visitor)
    try:
        with RUN_QUEUE.turn(notice), suppress(Halt):
            if showing:
                place.empty()
            try:
                yield
            except jobs.NotReady as pending:
                state[OUTCOMES] = page.read
                page.read[pending.task.key] = _wait(pending.task, "Computing", None, place)
                st.rerun()
        complete = True
        state.pop(OUTCOMES, None)
        if showing:
            place.empty()
    except Exception as error:
        state.pop(OUTCOMES, None)
        if st.get_option("client.showErrorDetails") != "none":
            raise
        log.unexpected(error)
        raise PageError from None
    finally:
        jobs.page_run.reset(token)
        jobs.REGISTRY.end_run(visitor, complete)
        memory.tidy()


def fragment_turn() -> AbstractContextManager[None]:
    """Make a fragment that reruns alone wait its turn, as a page does."""
    if jobs.page_run.get():
        return nullcontext()
    return RUN_QUEUE.turn(lambda ahead: st.session_state.get(STOPPED))


def run(task: jobs.Task, text: str = "Computing", script: str | None = None) -> Any:
    """Return a task's result. A costly one shows progress and Stop; a refusal offers `script`."""
    return jobs.result(task, partial(_wait, text=text, script=script))


def gather(
    tasks: Sequence[jobs.Task], text: str = "Computing", script: str | None = None
) -> dict[Hashable, Any]:
    """Start many tasks, and return the result or the FMBError of each that has ended, by key.

    Until all have, this shows progress and Stop, and reruns the page as more arrive.
    """
    place, found = st.container(), jobs.arrived(tasks, start=False)
    missing = [task for task in tasks if task.key not in found]
    if not missing:
        return found
    name = hash(tuple(task.key for task in tasks))
    with place:
        if st.session_state.get(STOPPED) == name:
            _offer_to_go_on(f"Stopped with {len(found) / len(tasks):.0%} done.", "Go on")
            return found
        total = sum(task.seconds for task in missing)
        _require_within(total, costs.LONGEST_BACKGROUND, missing[0], script)
        found |= jobs.arrived(missing)
        missing = [task for task in missing if task.key not in found]
        if missing:
            _watch_arrivals(name, missing, len(tasks), text, time.monotonic())
    return found


def calibration_notice(*selections: Selection) -> None:
    """Say which of these are not tuned for the long run yet, or cannot be; rerun when they are."""
    running = [each for each in selections if each.tuning.state == "running"]
    refused = {
        f"{each.source.name} cannot be tuned for the long run, so this is about the period. "
        f"{each.tuning.reason}": each
        for each in selections
        if each.tuning.state == "refused"
    }
    with st.container():
        for message, selection in refused.items():
            if selection.tuning.too_costly:
                show_refusal(message, fit_script(selection, "print(fit.summary().to_string())"))
            else:
                st.warning(escape.markdown(message), icon=":material/warning:")
        if running:
            _watch_tuning(running)


@st.fragment(run_every=REFRESH_SECONDS)
def _watch_tuning(selections: list[Selection]) -> None:
    now = [each.replace().tuning for each in selections]
    if any(each.state != "running" for each in now):
        st.rerun()
    names = ", ".join(dict.fromkeys(each.source.name for each in selections))
    share = sum(each.share for each in now) / len(now)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        text = f"Tuning {names} for the long run: {share:.0%}. Until then this is about the period."
        st.progress(share, escape.markdown(text))
        key = f"stop_tuning-{'-'.join(each.stock for each in selections)}"
        if st.button("Stop", key=key, help="Turn the tuning off."):
            link.put("history", None)
            st.rerun()


@st.fragment(run_every=REFRESH_SECONDS / 2)
def _watch_arrivals(
    name: int, missing: list[jobs.Task], total: int, text: str, since: float
) -> None:
    """Show the progress. A redraw takes time from the work, so there are only a few."""
    # Stop reruns only this fragment, and asking for the tasks would start them again.
    if st.session_state.get(STOPPED) == name:
        st.rerun()
    new = len(jobs.arrived(missing))
    due = new >= min(len(missing), total / REDRAWS) or time.monotonic() - since > LONGEST_STILL
    # The first call is part of the page's own run, which must go on to draw what it has.
    if jobs.page_run.get() is None and new and due:
        st.rerun()
    share = 1 - (len(missing) - new) / total
    bar = _bar_with_stop(name, [task.key for task in missing], "stop_arrivals")
    bar.progress(share, escape.markdown(f"{text}: {share:.0%}"))


def _wait(task: jobs.Task, text: str, script: str | None, top: DeltaGenerator | None = None) -> Any:
    """Return a task's outcome. Its progress is shown here, or from `top` it floats in view."""
    name = hash(task.key)
    if st.session_state.get(STOPPED) == name:
        _offer_to_go_on("Stopped before the result was ready.", "Start again")
        raise Halt
    _require_within(task.seconds, costs.LONGEST_VIEW, task, script)
    place: DeltaGenerator | None = None
    bar: DeltaGenerator | None = None

    def watch(job: jobs.Job) -> None:
        nonlocal place, bar
        if bar is None:
            place = st.empty() if top is None else top
            with place if top is None else top.container(key="floating_progress", border=True):
                bar = _bar_with_stop(name, [task.key])
        share, status = _status(job, text)
        bar.progress(share, escape.markdown(status))

    try:
        return jobs.wait(task, watch)
    finally:
        if place is not None:
            place.empty()


def _status(job: jobs.Job, text: str) -> tuple[float, str]:
    if progress := job.progress:
        return progress[0] / progress[1], f"{text}: {progress[0]:,} of {progress[1]:,}"
    if (elapsed := job.elapsed) is None:
        return 0.0, "Waiting for a free worker: other visitors' work is ahead of yours."
    # The estimate may be too low, so the bar slows down and never fills.
    return elapsed / (elapsed + job.task.seconds / 2), f"{text}: {elapsed:.0f} s so far"


def _bar_with_stop(name: int, keys: list[Hashable], key: str = "") -> DeltaGenerator:
    def stop() -> None:
        st.session_state[STOPPED] = name
        jobs.REGISTRY.withdraw(reversed(keys), internals.current_visitor(), at_once=True)

    with st.container(horizontal=True, vertical_alignment="bottom"):
        bar = st.empty()
        key = key or f"stop_work-{next(_numbers.get(_OUTSIDE_A_VISIT))}"
        st.button("Stop", key=key, on_click=stop, help="End this computation.")
    return bar


def _offer_to_go_on(message: str, label: str) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.info(message, icon=":material/stop_circle:")
        st.button(
            label,
            key=f"go_on-{next(_numbers.get(_OUTSIDE_A_VISIT))}",
            on_click=lambda: st.session_state.pop(STOPPED, None),
            help="Compute what is missing.",
        )


def _require_within(seconds: float, limit: int, task: jobs.Task, script: str | None) -> None:
    if reason := costs.refusal(seconds, limit, task.advice):
        show_refusal(reason, script or (fit_script(*task.script) if task.script else None))
        raise Halt


def show_refusal(reason: str, script: str | None) -> None:
    """Say why work is refused, and offer the script that does it elsewhere."""
    st.error(escape.markdown(reason), icon=":material/timer_off:")
    if script:
        with st.expander(
            "Or run it yourself, with no limit: Python script", icon=":material/code:"
        ):
            st.code(script, language="python")
