"""One bounded store of results for all visitors. Keys hold a digest of the data, never a name."""

import hashlib
import threading
import time
from collections import OrderedDict, deque
from collections.abc import Callable, Hashable
from concurrent.futures import Future
from typing import Any, TypeVar

import pandas as pd

from fmb_app.server.limits import MEGABYTE, RESULTS_BYTES
from fmb_app.server.run_queue import RUN_QUEUE

T = TypeVar("T")

MISSING: Any = object()


class BoundedCache:
    """Forgets the least recently used results once their stated sizes pass a budget."""

    def __init__(self, budget: int) -> None:
        self._budget, self._used = budget, 0
        self._entries: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()
        self._underway: dict[Hashable, Future[None]] = {}
        self._forgotten: deque[tuple[float, str]] = deque(maxlen=256)
        self._lock = threading.Lock()

    def get(
        self, key: Hashable, compute: Callable[[], T], size: int | Callable[[T], int] = MEGABYTE
    ) -> T:
        """Return the result kept under `key`, or compute and keep it. `size` is in bytes.

        Whoever asks for a result that is being computed waits for it.
        """
        mine: Future[None] = Future()
        while (result := self.peek(key)) is MISSING:
            with self._lock:
                if key in self._entries:
                    continue
                underway = self._underway.setdefault(key, mine)
            if underway is not mine:
                RUN_QUEUE.wait_for(underway)
                continue
            try:
                began, result = time.monotonic(), compute()
                self.put(key, result, size(result) if callable(size) else size, began)
                break
            finally:
                # After a failure or an interrupted run, the next in line computes it.
                del self._underway[key]
                mine.set_result(None)
        return result

    def peek(self, key: Hashable) -> Any:
        """Return the result kept under `key`, or `MISSING`."""
        with self._lock:
            if key not in self._entries:
                return MISSING
            self._entries.move_to_end(key)
            return self._entries[key][0]

    def put(self, key: Hashable, result: object, size: int, began: float) -> None:
        """Keep a result of `size` bytes, unless it was forgotten since its computation began."""
        with self._lock:
            if any(when > began and holds(key, part) for when, part in self._forgotten):
                return
            self._used += size - self._entries.pop(key, (None, 0))[1]
            self._entries[key] = (result, size)
            while self._used > self._budget and len(self._entries) > 1:
                self._used -= self._entries.popitem(last=False)[1][1]

    def forget(self, part: str) -> None:
        """Drop every result whose key holds `part`, such as the digest of an upload."""
        with self._lock:
            self._forgotten.append((time.monotonic(), part))
            for key in [key for key in self._entries if holds(key, part)]:
                self._used -= self._entries.pop(key)[1]

    def clear(self) -> None:
        """Forget everything."""
        with self._lock:
            self._entries.clear()
            self._used = 0


RESULTS = BoundedCache(RESULTS_BYTES)


def holds(key: Hashable, part: str) -> bool:
    """Tell whether a key is `part`, or has it at any depth of its tuples."""
    if isinstance(key, tuple):
        return any(holds(each, part) for each in key)
    return isinstance(key, str) and key == part


def digest(content: bytes | pd.Series) -> str:
    """Return a digest of every byte of a file, or of a series with its dates and `attrs`."""
    if isinstance(content, pd.Series):
        index = content.index.to_numpy()
        described = f"{index.dtype.str}{content.attrs}".encode()
        content = described + index.tobytes() + content.to_numpy().tobytes()
    return hashlib.sha256(content).hexdigest()
