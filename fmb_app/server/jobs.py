"""Work on the pool that visitors share, and that stops when none of them wants it any more."""

import threading
import time
from collections.abc import Callable, Hashable, Iterable
from concurrent import futures
from functools import partial
from typing import Any

from fmb_app.server import calls, costs, internals
from fmb_app.server.cache import MISSING, RESULTS
from fmb_app.server.calls import Task
from fmb_app.server.pool import POOL, Priority, Request, WorkerError
from fmb_app.server.run_queue import RUN_QUEUE, TICK
from fmb_core import FMBError

# Seconds for which unwanted work goes on, because the visitor's next run may ask for it again.
GRACE = 1.0
# Seconds for which a dead worker's error is shown, before the work may be tried again.
ERROR_KEPT = 5.0
# A server is crowded once this many visitors have opened a view within so many seconds.
CROWD, CROWD_SECONDS = 4, 20.0


class Job(futures.Executor):
    """A task under way, and the executor for its batches. `outcome` ends as a result or error."""

    def __init__(self, task: Task, visitor: str, priority: Priority) -> None:
        self.task = task
        self.priority = priority
        self.outcome: futures.Future[Any] = futures.Future()
        self.wanted_by: set[str] = set()
        self.made = self.last_wanted = time.monotonic()
        self.stopped = False
        self.so_far: Any = None
        self._visitor = visitor
        self._calls: set[Request] = set()
        self._progress: tuple[int, int] | None = None
        self._began: float | None = None

    @property
    def progress(self) -> tuple[int, int] | None:
        """The latest (done, total), if the task reports them."""
        return self._progress or next((each.progress for each in self._calls.copy()), None)

    @property
    def elapsed(self) -> float | None:
        """Seconds since the job was first seen on a worker; None while it waits for one."""
        if self._began is None and any(each.running() for each in self._calls.copy()):
            self._began = time.monotonic()
        return None if self._began is None else time.monotonic() - self._began

    def start(self) -> None:
        """Put the work on the pool, unless its result has turned up."""
        if (kept := RESULTS.peek(self.task.key)) is not MISSING:
            self.outcome.set_result(kept)
        elif self.task.cost.coordinates:
            threading.Thread(target=self._coordinate, name="job", daemon=True).start()
        else:
            call = self._queue(self.task.work, self.task.cost.seconds, self.task.cost.reports)
            call.add_done_callback(lambda done: self._settle(done.result))

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Request:
        """Queue one batch."""
        return self._queue(partial(function, *args, **kwargs), self.task.cost.batch_seconds)

    def promote(self, priority: Priority) -> None:
        """Hurry the work, because somebody now needs it sooner."""
        self.priority = min(self.priority, priority)
        for call in self._calls.copy():
            call.priority = self.priority

    def stop(self) -> None:
        """Cancel what is queued, and interrupt what is running."""
        self.stopped = True
        for call in sorted(self._calls.copy(), key=Request.running):
            call.stop()

    def _queue(self, work: Callable[..., Any], seconds: float, reports: bool = False) -> Request:
        call = POOL.queue(
            work, visitor=self._visitor, priority=self.priority, seconds=seconds, reports=reports
        )
        self._calls.add(call)
        call.add_done_callback(self._calls.discard)
        if self.stopped:
            call.stop()
        return call

    def _coordinate(self) -> None:
        def report(done: int, total: int, so_far: object = None) -> None:
            self._progress = (done, total)
            if so_far is not None:
                self.so_far = so_far

        self._settle(partial(self.task.work, executor=self, progress=report))

    def _settle(self, result: Callable[[], Any]) -> None:
        try:
            outcome = result()
        except FMBError as error:
            outcome = calls.bare(error)
        except Exception as error:
            outcome = error
        if _lasting(outcome) and not self.stopped:
            self.task.keep(outcome, self.made)
        self.last_wanted = time.monotonic()
        self.outcome.set_result(outcome)


class JobRegistry:
    """The jobs under way, and who wants each."""

    def __init__(self, is_connected: Callable[[str], bool] = internals.is_connected) -> None:
        self._is_connected = is_connected
        self._jobs: dict[Hashable, Job] = {}
        self._asked: dict[str, set[Hashable]] = {}
        self._last_runs: dict[str, float] = {}
        self._lock = threading.RLock()
        self._sweeping = False

    def request(self, task: Task, priority: Priority, visitor: str | None = None) -> Job:
        """Return the job for a task, starting it unless somebody already has."""
        visitor = internals.current_visitor() if visitor is None else visitor
        with self._lock:
            job = self._jobs.get(task.key)
            if job is None or (job.outcome.done() and _lasting(job.outcome.result())):
                job = self._jobs[task.key] = Job(task, visitor, priority)
                job.start()
            job.promote(priority)
            job.wanted_by.add(visitor)
            if visitor in self._asked:
                self._asked[visitor].add(task.key)
            if not self._sweeping:
                self._sweeping = True
                threading.Thread(target=self._keep_sweeping, name="sweep", daemon=True).start()
        return job

    def pending(self) -> list[Job]:
        """Return the jobs that have not ended."""
        with self._lock:
            return [job for job in self._jobs.values() if not job.outcome.done()]

    def so_far(self, key: Hashable) -> Any:
        """Return what a job has so far; None if it has nothing, or is gone."""
        with self._lock:
            return self._jobs[key].so_far if key in self._jobs else None

    def begin_run(self, visitor: str) -> None:
        """Start noting what a run of the visitor's page asks for."""
        with self._lock:
            self._asked = {
                each: keys for each, keys in self._asked.items() if self._is_connected(each)
            }
            self._asked[visitor] = set()
            now = time.monotonic()
            runs = self._last_runs.items()
            self._last_runs = {each: when for each, when in runs if now - when < CROWD_SECONDS}
            self._last_runs[visitor] = now

    @property
    def is_crowded(self) -> bool:
        """Whether several visitors are about, as of the latest run."""
        return len(self._last_runs) >= CROWD

    def end_run(self, visitor: str, complete: bool) -> None:
        """After a complete run, withdraw the visitor from all that it did not ask for."""
        with self._lock:
            if complete and visitor in self._asked:
                self.withdraw(self._jobs.keys() - self._asked.pop(visitor), visitor)

    def withdraw(self, keys: Iterable[Hashable], visitor: str, at_once: bool = False) -> None:
        """Note that a visitor no longer wants these jobs."""
        with self._lock:
            for key in keys:
                if (job := self._jobs.get(key)) and visitor in job.wanted_by:
                    job.wanted_by.remove(visitor)
                    job.last_wanted = time.monotonic()
                    if at_once and not job.wanted_by:
                        self._jobs.pop(key).stop()

    def sweep(self, now: float) -> None:
        """Stop the jobs that nobody wants, and drop those that have ended."""
        with self._lock:
            everybody = set().union(*(job.wanted_by for job in self._jobs.values()))
            connected = set(filter(self._is_connected, everybody))
            # Newest first, or stopping a running job would start a queued one.
            for key, job in reversed(list(self._jobs.items())):
                if job.outcome.done():
                    if _lasting(job.outcome.result()) or now - job.last_wanted > ERROR_KEPT:
                        del self._jobs[key]
                elif job.wanted_by & connected:
                    job.last_wanted = now
                elif now - job.last_wanted > GRACE:
                    self._jobs.pop(key).stop()

    def _keep_sweeping(self) -> None:
        while True:
            time.sleep(TICK)
            with self._lock:
                self.sweep(time.monotonic())
                if not self._jobs:
                    self._sweeping = False
                    return


REGISTRY = JobRegistry()


def is_busy() -> bool:
    """Tell whether work that nobody has asked for would hold up work that somebody has."""
    return RUN_QUEUE.waiting > 0 or not POOL.free


def result(call: calls.Call) -> Any:
    """Return a call's result where there is no page to show progress on, as for a download."""
    return calls.evaluate(call, wait)


def wait(task: Task, watch: Callable[[Job], None] = lambda job: None) -> Any:
    """Run a task on the pool, and return its result or its error.

    Meanwhile `watch` is called now and then. It may raise, to give up.
    """
    if reason := costs.refusal(task.cost.seconds, costs.LONGEST_VIEW, task.cost.advice):
        raise costs.TooCostlyError(reason)
    visitor = internals.current_visitor()
    job = REGISTRY.request(task, Priority.PAGE, visitor)
    try:
        with RUN_QUEUE.aside():
            while not futures.wait([job.outcome], TICK).done or job.stopped:
                watch(job)
                # The run that this one overtook withdraws the visitor when it ends.
                job = REGISTRY.request(task, Priority.PAGE, visitor)
    finally:
        REGISTRY.withdraw([task.key], visitor)
    return job.outcome.result()


def _lasting(outcome: object) -> bool:
    """Tell whether computing this again would give the same."""
    bad_input = isinstance(outcome, FMBError) and not isinstance(outcome, WorkerError)
    return bad_input or not isinstance(outcome, Exception)
