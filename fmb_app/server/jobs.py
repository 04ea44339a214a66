"""Work on the pool that visitors share, and that stops when none of them wants it any more."""

import threading
import time
from collections.abc import Callable, Hashable, Iterable
from concurrent import futures
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from fmb_app.server import costs, internals
from fmb_app.server.cache import MEGABYTE, MISSING, RESULTS
from fmb_app.server.pool import POOL, Call, Priority, WorkerError
from fmb_app.server.run_queue import RUN_QUEUE, TICK
from fmb_core import FMBError

# Seconds for which unwanted work goes on, because the visitor's next run may ask for it again.
GRACE = 1.0
# Seconds for which a dead worker's error is shown, before the work may be tried again.
ERROR_KEPT = 5.0
SMALLEST_ENTRY = 2048
# With this many runs waiting for a turn, a trip to a worker costs less than holding them up.
CROWD = 4


@dataclass(frozen=True, eq=False, kw_only=True)
class Task:
    """A computation that any visitor may ask for."""

    # Names everything that the result depends on.
    key: Hashable
    # Picklable, and without arguments.
    call: Callable[..., Any]
    # The estimated cost.
    seconds: float
    # Whether `call` is passed `progress=`, a function of (done, total).
    reports: bool = False
    # Whether it runs in a thread of the server and only hands out batches of about `batch_seconds`.
    # It is then passed `executor=` and `progress=`, which also takes the result so far.
    coordinates: bool = False
    batch_seconds: float = 0.1
    # What to lower if it costs too much.
    advice: str = "Choose a shorter period or fewer replicates."
    # The bytes that its result takes, where that does not come from a worker.
    size: int = MEGABYTE
    # The selection that it is about, then any lines of Python that compute it from `fit`.
    script: tuple[Any, ...] = ()


class Job(futures.Executor):
    """A task under way, and the executor for its batches. `outcome` ends as a result or error."""

    def __init__(self, task: Task, visitor: str, priority: Priority) -> None:
        self.task, self.priority = task, priority
        self.outcome: futures.Future[Any] = futures.Future()
        self.wanted_by: set[str] = set()
        self.made = self.last_wanted = time.monotonic()
        self.stopped = False
        self.so_far: Any = None
        self._visitor = visitor
        self._calls: set[Call] = set()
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
        elif self.task.coordinates:
            threading.Thread(target=self._coordinate, name="job", daemon=True).start()
        else:
            call = self._queue(self.task.call, self.task.seconds, self.task.reports)
            call.add_done_callback(lambda _: self._settle(call.result, lambda: 2 * call.size))

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Call:
        """Queue one batch."""
        return self._queue(partial(function, *args, **kwargs), self.task.batch_seconds)

    def promote(self, priority: Priority) -> None:
        """Hurry the work, because somebody now needs it sooner."""
        self.priority = min(self.priority, priority)
        for call in self._calls.copy():
            call.priority = self.priority

    def stop(self) -> None:
        """Cancel what is queued, and interrupt what is running."""
        self.stopped = True
        for call in sorted(self._calls.copy(), key=Call.running):
            call.stop()

    def _queue(self, work: Callable[..., Any], seconds: float, reports: bool = False) -> Call:
        call = POOL.queue(
            work, visitor=self._visitor, priority=self.priority, seconds=seconds, reports=reports
        )
        self._calls.add(call)
        call.add_done_callback(lambda _: self._calls.discard(call))
        if self.stopped:
            call.stop()
        return call

    def _coordinate(self) -> None:
        def report(done: int, total: int, so_far: object = None) -> None:
            self._progress, self.so_far = (done, total), so_far

        self._settle(
            partial(self.task.call, executor=self, progress=report), lambda: self.task.size
        )

    def _settle(self, result: Callable[[], Any], size: Callable[[], int]) -> None:
        try:
            outcome = result()
        except Exception as error:
            # A refusal is cached, and its traceback would keep the data alive.
            outcome = error.with_traceback(None) if isinstance(error, FMBError) else error
        if _lasting(outcome) and not self.stopped:
            RESULTS.put(self.task.key, outcome, SMALLEST_ENTRY + size(), self.made)
        self.last_wanted = time.monotonic()
        self.outcome.set_result(outcome)


class JobRegistry:
    """The jobs under way, and who wants each."""

    def __init__(self, is_connected: Callable[[str], bool] = internals.is_connected) -> None:
        self._is_connected = is_connected
        self._jobs: dict[Hashable, Job] = {}
        self._asked: dict[str, set[Hashable]] = {}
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

    def begin_run(self, visitor: str) -> None:
        """Start noting what a run of the visitor's page asks for."""
        with self._lock:
            self._asked = {
                each: keys for each, keys in self._asked.items() if self._is_connected(each)
            }
            self._asked[visitor] = set()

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


class NotReady(BaseException):
    """A page has asked for a result that a worker is still computing; see `ui.waiting.visit`.

    Like Streamlit's own signal to rerun, it must pass every `except Exception`.
    """

    def __init__(self, task: Task) -> None:
        self.task = task


@dataclass
class PageRun:
    """The outcomes that a page has read, in this run and in the one that `NotReady` ended.

    Keeping them means that each rerun gets further, whatever the cache has dropped meanwhile.
    """

    earlier: dict[Hashable, Any]
    stopped: int | None
    read: dict[Hashable, Any] = field(default_factory=dict)


REGISTRY = JobRegistry()
page_run: ContextVar[PageRun | None] = ContextVar("page_run", default=None)


def is_crowded() -> bool:
    """Tell whether pages are queueing while a worker is free to take even cheap work."""
    return RUN_QUEUE.waiting >= CROWD and POOL.free


def result(task: Task, slow: Callable[[Task], Any] | None = None) -> Any:
    """Return a task's result: from the cache, computed here if it is cheap, or from the pool.

    `slow` waits for the pool and returns the outcome. By default a page waits only a moment, and
    then gets `NotReady`. Other callers, such as a download, wait to the end.
    """
    page = page_run.get()
    outcome = page.earlier.get(task.key, MISSING) if page else MISSING
    if outcome is MISSING:
        outcome = RESULTS.peek(task.key)
    if outcome is MISSING and task.seconds <= costs.CHEAP and not task.coordinates:
        outcome = RESULTS.get(task.key, task.call, task.size)
    if outcome is MISSING:
        outcome = (slow or (_wait_a_moment if page else wait))(task)
    if page:
        page.read[task.key] = outcome
    return unwrap(outcome)


def wait(task: Task, watch: Callable[[Job], None] = lambda job: None) -> Any:
    """Run a task on the pool, and return its result or its error.

    Meanwhile `watch` is called now and then. It may raise, to give up.
    """
    if reason := costs.refusal(task.seconds, costs.LONGEST_VIEW, task.advice):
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


def _wait_a_moment(task: Task) -> Any:
    def give_up(job: Job) -> None:
        raise NotReady(task)

    page = page_run.get()
    if task.seconds > costs.LONGEST_VIEW or (page and page.stopped == hash(task.key)):
        raise NotReady(task)
    return wait(task, give_up)


def arrived(tasks: Iterable[Task], start: bool = True) -> dict[Hashable, Any]:
    """Start these tasks in the background, and return the result or FMBError of each that ended."""
    found = {}
    for task in tasks:
        outcome = RESULTS.peek(task.key)
        if outcome is MISSING and start:
            job = REGISTRY.request(task, Priority.BACKGROUND)
            outcome = job.outcome.result() if job.outcome.done() else MISSING
        if outcome is not MISSING:
            found[task.key] = outcome if isinstance(outcome, FMBError) else unwrap(outcome)
    return found


def unwrap(outcome: Any) -> Any:
    """Return a job's outcome, or raise it if it is an error."""
    if isinstance(outcome, Exception):
        raise outcome.with_traceback(None) if isinstance(outcome, FMBError) else outcome
    return outcome


def _lasting(outcome: object) -> bool:
    """Tell whether computing this again would give the same."""
    bad_input = isinstance(outcome, FMBError) and not isinstance(outcome, WorkerError)
    return bad_input or not isinstance(outcome, Exception)
