"""A study on the shared pool, which a visitor starts, watches and stops."""

import time
from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import closing
from functools import partial

import streamlit as st

import fmb_core as fmb
from fmb_app.server import costs, internals, jobs
from fmb_app.server.pool import Priority, WorkerError
from fmb_app.ui import display, problems, waiting
from fmb_app.views.coverage_lab import form, results
from fmb_app.views.coverage_lab.plan import LONGEST_MINUTES, Plan
from fmb_core.present import study_summary

BYTES_PER_OUTCOME = 1500
KEY = "coverage_run"
ENDINGS = {
    "stopped": "Stopped",
    "left": "Stopped when you left the page",
    "overtime": f"Stopped at the cap of {LONGEST_MINUTES} minutes",
    "failed": "Stopped by an error",
}


class OvertimeError(WorkerError):
    """A run reached the cap on its time."""


def task(plan: Plan, samples: int) -> jobs.Task:
    """Return the task of a run. Visitors who ask for the same one share it."""
    return jobs.Task(
        key=("lab", plan.upload, plan, samples),
        call=partial(collect, plan, samples),
        seconds=plan.seconds * samples,
        coordinates=True,
        batch_seconds=plan.seconds * plan.batch,
        size=BYTES_PER_OUTCOME * samples * len(plan.methods) + 32 * len(plan.design.shocks.pool),
        advice="Lower the samples, the length or the replicates, or remove a slow method.",
    )


def collect(
    plan: Plan,
    samples: int,
    *,
    executor: Executor,
    progress: Callable[[int, int, fmb.Study], None],
    clock: Callable[[], float] = time.monotonic,
) -> fmb.Study:
    """Run a study, and hand over the samples so far after every batch."""
    deadline = clock() + costs.LONGEST_BACKGROUND
    with closing(plan.stream(samples, executor)) as growing:
        for study in growing:
            progress(len(study), samples, study)
            if len(study) < samples and clock() > deadline:
                raise OvertimeError
    return study


class Run:
    """A study that grows in the background for as long as its page asks for it."""

    def __init__(self, plan: Plan, samples: int) -> None:
        self.plan, self.samples = plan, samples
        self._job = jobs.REGISTRY.request(task(plan, samples), Priority.BACKGROUND)
        self._stopped, self._kept = False, self._job.so_far

    @property
    def ending(self) -> str:
        """Empty while running; then "finished", "stopped", "left", "overtime" or "failed"."""
        if self._stopped:
            return "stopped"
        if isinstance(outcome := self._outcome, fmb.Study):
            return "finished"
        if self._job.stopped:
            return "left"
        if outcome is None:
            return ""
        return "overtime" if isinstance(outcome, OvertimeError) else "failed"

    @property
    def study(self) -> fmb.Study | None:
        """The samples so far; None before the first batch."""
        if self._stopped:
            return self._kept
        return self._outcome if isinstance(self._outcome, fmb.Study) else self._job.so_far

    @property
    def error(self) -> Exception | None:
        """What made the run fail."""
        failed = self.ending == "failed" and isinstance(self._outcome, Exception)
        return self._job.outcome.result() if failed else None

    @property
    def seconds_left(self) -> float | None:
        """The time to the end at the pace so far; None before there is a pace."""
        done, elapsed = len(self.study or ()), self._job.elapsed
        return elapsed * (self.samples - done) / done if done and elapsed else None

    def keep_going(self) -> None:
        """Note that the page still wants the run."""
        if not self.ending:
            jobs.REGISTRY.request(self._job.task, Priority.BACKGROUND)

    def stop(self) -> None:
        """End the run and keep its samples. It goes on for any other visitor who shares it."""
        if not self.ending:
            self._kept, self._stopped = self.study, True
            jobs.REGISTRY.withdraw([self._job.task.key], internals.current_visitor(), at_once=True)

    @property
    def _outcome(self) -> fmb.Study | Exception | None:
        return self._job.outcome.result() if self._job.outcome.done() else None


def current(plan: Plan) -> Run | None:
    """Return the visitor's run if it belongs to this plan, and stop it if it does not."""
    run: Run | None = st.session_state.get(KEY)
    if run and run.plan != plan:
        run.stop()
        return None
    if run:
        run.keep_going()
    return run


def buttons(plan: Plan, samples: int, *, running: bool, refused: bool) -> None:
    """Draw Run and Stop. They are two, so that a late click on Stop cannot start a new run."""
    # The key lets a presenter's clicker press the first; see shell/browser.js.
    key = "step-next" if display.presenting() else "run_buttons"
    with st.container(horizontal=True, width="content", key=key):
        st.button(
            "Run",
            key="start_run",
            on_click=_start,
            args=(plan, samples),
            type="primary",
            disabled=running or refused,
            help="Simulate the samples, until you change the experiment or leave the page.",
        )
        st.button(
            "Stop",
            key="stop_run",
            on_click=_stop,
            disabled=not running,
            help="End the run and keep the samples that it has.",
        )


@st.fragment(run_every=waiting.REFRESH_SECONDS)
def watch(run: Run, opening: fmb.Study | None, level: float, facts: dict[str, str]) -> None:
    """Redraw a run as it grows, and the whole page once it has ended."""
    if run.ending:
        st.rerun()
    # A fragment reruns without the router, which is what begins the report.
    display.start_report()
    study, left = run.study, run.seconds_left
    pace = "waiting for a worker" if left is None else f"about {study_summary.duration(left)} left"
    done = len(study or ())
    st.progress(done / run.samples, f"{done:,} of {run.samples:,} samples, {pace}")
    with waiting.fragment_turn():
        results.show(study or opening, level, facts)


def show_ended(
    run: Run | None, opening: fmb.Study | None, level: float, facts: dict[str, str]
) -> fmb.Study | None:
    """Show a run that has ended, or else the opening one. Return the study that is shown."""
    if run and run.ending != "finished":
        kept = f"kept {len(run.study):,} of {run.samples:,} samples" if run.study else "no samples"
        display.note(f"{ENDINGS[run.ending]}: {kept}.")
    if run and run.error:
        with problems.shown():
            raise run.error
    study = run.study if run and run.study else opening
    if opening and study is opening:
        display.note(f"A first look at {len(opening)} samples. Press Run for a firmer answer.")
    results.show(study, level, facts)
    return study


def _start(plan: Plan, samples: int) -> None:
    _stop()
    # Read now: a number typed just before the click is newer than the page.
    samples = st.session_state.get(form.SAMPLES, samples)
    if plan.seconds * samples <= costs.LONGEST_BACKGROUND:
        st.session_state[KEY] = Run(plan, samples)


def _stop() -> None:
    if run := st.session_state.get(KEY):
        run.stop()
