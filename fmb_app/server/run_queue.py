"""Lets the visitors' script runs take turns.

Threads that run together fight over the interpreter lock, and all finish later than if each had
waited. A turn lapses after a moment, so that a slow run or a download holds nobody up for long.
"""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent import futures
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

LONGEST_TURN = 0.5
TICK = 0.25

# Called now and then with the number of runs ahead. It may raise, to give up waiting.
Notice = Callable[[int], None]
_notice: ContextVar[Notice | None] = ContextVar("notice", default=None)


class RunQueue:
    """A queue in which one thread at a time goes ahead."""

    def __init__(self, longest: float = LONGEST_TURN) -> None:
        self._longest = longest
        self._lock = threading.Lock()
        self._queue: deque[threading.Event] = deque()
        self._holder: int | None = None
        self._since = 0.0

    @property
    def waiting(self) -> int:
        """The number of runs that wait for a turn."""
        return len(self._queue)

    @property
    def has_turn(self) -> bool:
        """Whether this thread is inside a `turn`."""
        return _notice.get() is not None

    @contextmanager
    def turn(self, notice: Notice) -> Iterator[None]:
        """Wait for a turn, and hold it."""
        token = _notice.set(notice)
        try:
            self._take(notice)
            yield
        finally:
            _notice.reset(token)
            self._give_up()

    @contextmanager
    def aside(self) -> Iterator[None]:
        """Let others go ahead, and afterwards be the next."""
        self._give_up()
        yield
        if notice := _notice.get():
            self._take(notice, first=True)

    def wait_for(self, future: futures.Future[Any]) -> None:
        """Step aside until another visitor's work is done."""
        with self.aside():
            while not futures.wait([future], TICK).done:
                if notice := _notice.get():
                    notice(1)

    def _take(self, notice: Notice, first: bool = False) -> None:
        called = threading.Event()
        with self._lock:
            self._queue.insert(0 if first else len(self._queue), called)
        try:
            while True:
                with self._lock:
                    ahead, now = self._queue.index(called), time.monotonic()
                    if not ahead and (self._holder is None or now - self._since > self._longest):
                        self._holder, self._since = threading.get_ident(), now
                        return
                    called.clear()
                if not called.wait(TICK):
                    notice(ahead + 1)
        finally:
            with self._lock:
                self._queue.remove(called)
                self._call_next()

    def _give_up(self) -> None:
        with self._lock:
            if self._holder == threading.get_ident():
                self._holder = None
                self._call_next()

    def _call_next(self) -> None:
        if self._holder is None and self._queue:
            self._queue[0].set()


RUN_QUEUE = RunQueue()
