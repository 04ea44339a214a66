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
from fmb_app.views.coverage_lab import form
from fmb_app.views.coverage_lab.plan import Plan

BYTES_PER_OUTCOME = 1500
KEY = "coverage_run"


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
        return self._job.outcome.result() if self.ending == "failed" else None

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


def start(plan: Plan, samples: int) -> None:
    """Begin a run in place of the visitor's last."""
    stop()
    # Read now: a number typed just before the click is newer than the page.
    samples = st.session_state.get(form.SAMPLES, samples)
    if plan.seconds * samples <= costs.LONGEST_BACKGROUND:
        st.session_state[KEY] = Run(plan, samples)


def stop() -> None:
    """Stop the visitor's run."""
    if run := st.session_state.get(KEY):
        run.stop()
