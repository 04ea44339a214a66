"""The one way to run slow work: it shows what a visitor is waiting for, and lets them stop."""

import time
from collections.abc import Hashable, Iterator, Mapping, Sequence
from concurrent import futures
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

import fmb_core as fmb
from fmb_app.export.script import script
from fmb_app.server import calls, costs, internals, jobs
from fmb_app.server.cache import MISSING
from fmb_app.server.calls import Call, Task
from fmb_app.server.pool import Priority
from fmb_app.server.run_queue import RUN_QUEUE, TICK
from fmb_app.state import link
from fmb_app.state.link_table import TUNE
from fmb_app.state.selection import Selection
from fmb_app.ui import visit
from fmb_core.present.text import escape

K = TypeVar("K", bound=Hashable)

REFRESH_SECONDS = 1.0
# A page that is filling in redraws this many times, and at least every so many seconds.
REDRAWS, LONGEST_STILL = 3, 10.0
# Many cheap calls run in the page while they add up to less than this.
MOST_SECONDS_IN_PAGE = 0.5
STOPPED = "stopped_work"


@dataclass(frozen=True)
class Growing:
    """A result as far as it has come. `call` gives that, and is None before the first part."""

    call: Call | None
    is_whole: bool


@dataclass(frozen=True)
class _Stopped:
    """The work that the visitor has stopped, and what it had by then."""

    name: Hashable
    so_far: Any = None


def result(call: Call, text: str = "Computing") -> Any:
    """Return a call's result. Slow work shows its progress here, with Stop, and holds up the page.

    Work that is too much for the server ends the page, which then offers it as a script.
    """
    return calls.evaluate(call, partial(_wait, text=text))


def gather(wanted: Mapping[K, Call], text: str = "Fitting") -> dict[K, Any]:
    """Return the result of each call, or its `FMBError`. The workers share slow ones."""
    tasks: dict[Hashable, Task] = {}
    for call in wanted.values():
        if calls.known_outcome(call) is MISSING:
            with suppress(fmb.FMBError):
                tasks[call.key] = calls.task_of(call, partial(_wait, text=text))
    seconds = sum(task.cost.seconds for task in tasks.values())
    if len(tasks) > 1 and seconds > MOST_SECONDS_IN_PAGE:
        _wait_for_all(list(tasks.values()), text)
    found = {}
    for label, call in wanted.items():
        try:
            found[label] = result(call, text)
        except fmb.FMBError as error:
            found[label] = calls.bare(error)
    return found


def growing(call: Call, text: str = "Computing") -> Growing:
    """Start a call that coordinates, and return what it has so far.

    Until that is all, this shows the progress and Stop, and runs the page again as more arrives.
    """
    place = st.container()
    if calls.known_outcome(call) is MISSING:
        with place:
            if stopped := _stopped(call.key):
                _offer_to_go_on(call.key, "Stopped before the end.", "Start again")
                return _part(call, stopped.so_far)
            running = job(call)
            if not running.outcome.done():
                so_far = running.so_far
                _watch_growth(running, text, _share(running), time.monotonic())
                return _part(call, so_far)
        calls.note_outcome(call, running.outcome.result())
    result(call)
    return Growing(call, is_whole=True)


def is_ready(call: Call) -> bool:
    """Tell whether a call's result, or its error, can be had at once."""
    return calls.known_outcome(call) is not MISSING


def in_background(call: Call) -> bool:
    """Tell whether a call is ready. If not, start it unseen, and run the page again when it is."""
    if is_ready(call):
        return True
    running = job(call)
    if running.outcome.done():
        calls.note_outcome(call, running.outcome.result())
        return True
    _watch_unseen(running)
    return False


def job(call: Call) -> jobs.Job:
    """Start a call in the background. It goes on for as long as each run of the page asks again."""
    task = calls.task_of(call, partial(_wait, text="Computing"))
    _require_within([task], costs.LONGEST_BACKGROUND)
    return jobs.REGISTRY.request(task, Priority.BACKGROUND)


def tuning_notice(*selections: Selection) -> None:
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
                show_refusal(message, [calls.table(selection.tuned_fit)])
            else:
                st.warning(escape.markdown(message), icon=":material/warning:")
        if running:
            names = ", ".join(dict.fromkeys(each.source.name for each in running))
            _watch_tuning(names, [job(each.calibration) for each in running])


def show_refusal(reason: str, wanted: Sequence[Call]) -> None:
    """Say why work is refused, and offer the script that does it elsewhere."""
    st.error(escape.markdown(reason), icon=":material/timer_off:")
    with st.expander("Or run it yourself, with no limit: Python script", icon=":material/code:"):
        st.code(script(wanted), language="python")


@st.fragment(run_every=REFRESH_SECONDS)
def _watch_tuning(names: str, running: list[jobs.Job]) -> None:
    if not visit.is_whole_run():
        for each in running:
            _rerun_if_ended(each)
    share = sum(map(_share, running)) / len(running)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        text = f"Tuning {names} for the long run: {share:.0%}. Until then this is about the period."
        st.progress(share, escape.markdown(text))
        if st.button("Stop", key=f"stop_tuning-{names}", help="Turn the tuning off."):
            link.update(TUNE.change(False))
            st.rerun()


@st.fragment(run_every=REFRESH_SECONDS / 2)
def _watch_growth(running: jobs.Job, text: str, drawn: float, since: float) -> None:
    """Show the progress. A redraw takes time from the work, so there are only a few."""
    share = _share(running)
    # The first call is part of the page's own run, which must go on to draw what it has.
    if not visit.is_whole_run():
        _rerun_if_ended(running)
        is_due = share - drawn >= 1 / REDRAWS or time.monotonic() - since > LONGEST_STILL
        is_new = running.so_far is not None and share > drawn
        if _stopped(running.task.key) or (is_new and is_due and not RUN_QUEUE.waiting):
            st.rerun()
    bar = _bar_with_stop(running.task.key, [running])
    bar.progress(share, escape.markdown(f"{text}: {share:.0%}"))


@st.fragment(run_every=REFRESH_SECONDS)
def _watch_unseen(running: jobs.Job) -> None:
    if not visit.is_whole_run():
        _rerun_if_ended(running)


def _rerun_if_ended(running: jobs.Job) -> None:
    if running.stopped:
        st.rerun()
    if running.outcome.done():
        visit.rerun_with(running.task.key, running.outcome.result())


def _wait(task: Task, text: str) -> Any:
    """Return a task's outcome, and show its progress meanwhile."""
    _require_wanted(task.key)
    _require_within([task], costs.LONGEST_VIEW)
    with _progress(task.key) as show:
        return jobs.wait(task, lambda running: show([running], *_status(running, text)))


def _wait_for_all(tasks: Sequence[Task], text: str) -> None:
    name = tuple(task.key for task in tasks)
    _require_wanted(name)
    _require_within(tasks, costs.LONGEST_BACKGROUND)
    left = list(tasks)
    with _progress(name) as show, RUN_QUEUE.aside():
        while left:
            # The run that this one overtook may have withdrawn the visitor, so ask each time.
            running = [jobs.REGISTRY.request(task, Priority.PAGE) for task in left]
            futures.wait([each.outcome for each in running], TICK)
            left = []
            for each in running:
                if each.outcome.done() and not each.stopped:
                    calls.note_outcome(each.task.call, each.outcome.result())
                else:
                    left.append(each.task)
            if left:
                done = len(tasks) - len(left)
                show(running, done / len(tasks), f"{text}: {done:,} of {len(tasks):,}")


@contextmanager
def _progress(name: Hashable) -> Iterator[Any]:
    """Yield `show(jobs, share, text)`. The bar appears only if that is called."""
    place: DeltaGenerator | None = None
    bar: DeltaGenerator | None = None

    def show(running: Sequence[jobs.Job], share: float, text: str) -> None:
        nonlocal place, bar
        if bar is None:
            place = st.empty()
            with place:
                bar = _bar_with_stop(name, running)
        bar.progress(share, escape.markdown(text))

    try:
        yield show
    finally:
        if place is not None:
            place.empty()


def _part(call: Call, so_far: Any) -> Growing:
    return Growing(None if so_far is None else call.standing_in(so_far), is_whole=False)


def _share(running: jobs.Job) -> float:
    done, total = running.progress or (0, 1)
    return done / max(total, 1)


def _status(running: jobs.Job, text: str) -> tuple[float, str]:
    if progress := running.progress:
        return _share(running), f"{text}: {progress[0]:,} of {progress[1]:,}"
    if (elapsed := running.elapsed) is None:
        return 0.0, "Waiting for a free worker: other visitors' work is ahead of yours."
    # The estimate may be too low, so the bar slows down and never fills.
    return elapsed / (elapsed + running.task.cost.seconds / 2), f"{text}: {elapsed:.0f} s so far"


def _bar_with_stop(name: Hashable, running: Sequence[jobs.Job]) -> DeltaGenerator:
    keys = [each.task.key for each in running]

    def stop() -> None:
        st.session_state[STOPPED] = _Stopped(name, jobs.REGISTRY.so_far(keys[0]))
        jobs.REGISTRY.withdraw(reversed(keys), internals.current_visitor(), at_once=True)

    with st.container(horizontal=True, vertical_alignment="bottom"):
        bar = st.empty()
        st.button(
            "Stop", key=f"stop_work-{hash(name)}", on_click=stop, help="End this computation."
        )
    return bar


def _stopped(name: Hashable) -> _Stopped | None:
    stopped = st.session_state.get(STOPPED)
    return stopped if stopped and stopped.name == name else None


def _require_wanted(name: Hashable) -> None:
    if _stopped(name):
        _offer_to_go_on(name, "Stopped before the result was ready.", "Start again")
        raise visit.Halt


def _offer_to_go_on(name: Hashable, message: str, label: str) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.info(message, icon=":material/stop_circle:")
        st.button(
            label,
            key=f"go_on-{hash(name)}",
            on_click=lambda: st.session_state.pop(STOPPED, None),
            help="Compute what is missing.",
        )


def _require_within(tasks: Sequence[Task], limit: int) -> None:
    seconds = sum(task.cost.seconds for task in tasks)
    if reason := costs.refusal(seconds, limit, tasks[0].cost.advice):
        show_refusal(reason, [task.call for task in tasks])
        raise visit.Halt
