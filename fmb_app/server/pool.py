"""The few processes that run every visitor's costly work, shared out fairly."""

import itertools
import pickle
import threading
from collections.abc import Callable
from concurrent.futures import CancelledError, Executor, Future
from contextlib import suppress
from enum import IntEnum
from functools import partial
from typing import Any

from fmb_app.server import limits
from fmb_app.server.log import LOG
from fmb_app.server.process import BROKEN, Process
from fmb_core import FMBError

# A call estimated to take more seconds than this may not take the spare worker.
LONG = 1.0
# A worker that has not heeded an interruption after this many seconds is killed.
PATIENCE = 3.0


class WorkerError(FMBError):
    """A worker process could not be started, or died twice on the same task."""


class Priority(IntEnum):
    """Orders one visitor's calls."""

    PAGE = 0
    BACKGROUND = 1


class Request(Future[Any]):
    """A queued call. `progress` is its latest (done, total)."""

    _numbers = itertools.count()

    def __init__(
        self, work: Callable[..., Any], visitor: str, priority: int, seconds: float, reports: bool
    ) -> None:
        super().__init__()
        self.work: tuple[Callable[..., Any], bool] | None = (work, reports)
        self.visitor = visitor
        self.priority = priority
        self.seconds = seconds
        self.number = next(self._numbers)
        self.progress: tuple[int, int] | None = None
        self.unwanted = False
        self.process: Process | None = None

    def stop(self) -> None:
        """Cancel the call, or interrupt it if it has begun."""
        self.unwanted = True
        if self.cancel() or not (process := self.process):
            return
        with suppress(*BROKEN):
            process.send(self.number, None)
        timer = threading.Timer(PATIENCE, self._kill)
        timer.daemon = True
        timer.start()

    def _kill(self) -> None:
        if process := self.process:
            LOG.warning("A worker ignored an interruption, and is killed.")
            process.kill()


class Pool(Executor):
    """An executor with fair queueing: next is the call that leaves its visitor the least served.

    So a cheap call overtakes a costly one, and a visitor with a thousand calls delays another by
    one. While every worker has a long call, a `spare` worker takes the short ones. Processes
    start on first use.
    """

    def __init__(self, workers: int, *, spare: bool = True) -> None:
        self.workers = workers
        self._spare = spare
        self._lock = threading.Condition()
        self._queued: list[Request] = []
        self._running: list[Request] = []
        self._served: dict[str, float] = {}
        self._clock = 0.0
        self._resting: list[Process] = []
        self._closed = False

    @property
    def free(self) -> bool:
        """Whether a new call would start at once."""
        return not self._queued and len(self._running) < self.workers

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Request:
        """Queue a short call. The function and its arguments must be picklable."""
        return self.queue(partial(function, *args, **kwargs))

    def queue(
        self,
        work: Callable[..., Any],
        *,
        visitor: str = "",
        priority: Priority = Priority.BACKGROUND,
        seconds: float = 0.1,
        reports: bool = False,
    ) -> Request:
        """Queue a visitor's call of about `seconds`. With `reports`, it is given `progress=`."""
        call = Request(work, visitor, priority, seconds, reports)
        with self._lock:
            if self._closed:
                raise RuntimeError("The pool has been shut down.")
            self._served.setdefault(visitor, self._clock)
            self._queued.append(call)
            self._dispatch()
        return call

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Finish the calls under way, whatever `wait` says, and end the workers."""
        with self._lock:
            self._closed = True
            for call in self._queued if cancel_futures else ():
                call.cancel()
            self._lock.wait_for(lambda: not self._running)
            while self._resting:
                self._resting.pop().close()

    def _dispatch(self) -> None:
        if call := self._next():
            threading.Thread(target=self._serve, args=(call,), name="pool", daemon=True).start()

    def _next(self) -> Request | None:
        """Take the call that should start now off the queue, if any should."""
        long = [each.visitor for each in self._running if each.seconds > LONG]
        full = len(self._running) >= self.workers
        if full and not (self._spare and len(long) == len(self._running) == self.workers):
            return None
        while True:
            self._queued = [each for each in self._queued if not each.cancelled()]
            present = {each.visitor for each in self._queued + self._running}
            self._served = {visitor: self._served[visitor] for visitor in present}
            firsts: dict[str, Request] = {}
            for call in self._queued:
                # Nobody's long calls may hold all the workers.
                barred = full or long.count(call.visitor) >= max(1, self.workers - 1)
                if call.seconds > LONG and barred:
                    continue
                if call.priority < firsts.setdefault(call.visitor, call).priority:
                    firsts[call.visitor] = call
            if not firsts:
                return None
            call = min(
                firsts.values(), key=lambda c: (self._served[c.visitor] + c.seconds, c.number)
            )
            self._queued.remove(call)
            if call.set_running_or_notify_cancel():
                self._served[call.visitor] += call.seconds
                self._running.append(call)
                # A newcomer starts level with the least served of those who are here.
                self._clock = max(self._clock, min(self._served.values()))
                return call

    def _serve(self, call: Request) -> None:
        settle: Callable[[], None]
        try:
            settle = partial(call.set_result, self._run(call))
        except Exception as error:
            settle = partial(call.set_exception, error)
        call.work = None
        settle()
        with self._lock:
            self._running.remove(call)
            self._dispatch()
            # The end of a short call can free both a worker and the spare.
            self._dispatch()
            self._lock.notify_all()

    def _run(self, call: Request) -> Any:
        pickled = pickle.dumps(call.work)
        for attempt in range(2):
            try:
                kind, content = self._attempt(call, pickled, fresh=attempt > 0)
            except BROKEN:
                kind = "interrupted" if call.unwanted else "died"
            if kind == "interrupted":
                raise CancelledError
            if kind == "error":
                error, frames = pickle.loads(content)
                error.add_note(frames)
                raise error
            if kind == "result":
                return pickle.loads(content)
            LOG.warning("A worker died. Its task %s.", "fails" if attempt else "is tried again")
        raise WorkerError(
            "A worker process ended unexpectedly, twice, perhaps for lack of memory. Run again, or "
            "choose a shorter series."
        )

    def _attempt(self, call: Request, pickled: bytes, fresh: bool) -> tuple[str, Any]:
        with self._lock:
            process = self._resting.pop() if self._resting else None
        # Whatever killed one worker may have killed those at rest.
        if process and fresh:
            process.close()
        process = Process() if fresh or process is None else process
        try:
            process.send(call.number, pickled)
            call.process = process
            if call.unwanted:
                call.stop()
            reply = process.receive(lambda *counts: setattr(call, "progress", counts))
        except BROKEN:
            process.close()
            raise
        finally:
            call.process = None
        with self._lock:
            self._resting.append(process)
        return reply


POOL = Pool(limits.workers(), spare=limits.has_spare_worker())
