"""One bounded store of results for all visitors. Keys hold a digest of the data, never a name."""

import gc
import hashlib
import sys
import threading
import time
from collections import OrderedDict, deque
from collections.abc import Callable, Hashable, Iterable, Sequence
from concurrent.futures import Future
from dataclasses import dataclass
from types import FunctionType, ModuleType
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from fmb_app.server.limits import RESULTS_BYTES
from fmb_app.server.run_queue import RUN_QUEUE

T = TypeVar("T")

MISSING: Any = object()
ENTRY_BYTES = 2048
_OBJECT_BYTES = 200
_PANDAS = (pd.Series, pd.DataFrame, pd.Index)


@dataclass(frozen=True)
class _Entry:
    result: Any
    size: int
    needs: Sequence[Hashable]


class BoundedCache:
    """Forgets the least recently used results once their sizes pass a budget.

    A result may hold on to others, which it `needs`. They count as used after it, so they outlast
    it, and their bytes are counted once.
    """

    def __init__(self, budget: int) -> None:
        self.budget = budget
        self.used = 0
        self._entries: OrderedDict[Hashable, _Entry] = OrderedDict()
        self._underway: dict[Hashable, Future[None]] = {}
        self._forgotten: deque[tuple[float, str]] = deque(maxlen=256)
        self._lock = threading.Lock()

    def get(
        self,
        key: Hashable,
        compute: Callable[[], T],
        *,
        needs: Sequence[Hashable] = (),
        growth: int = 0,
    ) -> T:
        """Return the result kept under `key`, or compute and keep it; see `put`.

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
                began = time.monotonic()
                result = compute()
                self.put(key, result, began, needs=needs, growth=growth)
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
            self._use(key)
            return self._entries[key].result

    def put(
        self,
        key: Hashable,
        result: object,
        began: float,
        *,
        needs: Sequence[Hashable] = (),
        growth: int = 0,
        shared: Sequence[object] = (),
    ) -> None:
        """Keep a result, unless it was forgotten since its computation began.

        `growth` is the bytes that it may add later, as a fit does when a curve is traced. `shared`
        has its parts that are kept elsewhere in any case, such as the series of a file.
        """
        with self._lock:
            counted = [self._entries[each].result for each in needs if each in self._entries]
        size = ENTRY_BYTES + size_of(result, [*counted, *shared]) + growth
        with self._lock:
            if any(when > began and holds(key, part) for when, part in self._forgotten):
                return
            self._drop(key)
            self._entries[key] = _Entry(result, size, needs)
            self.used += size
            self._use(key)
            while self.used > self.budget and (oldest := next(iter(self._entries))) != key:
                self._drop(oldest)

    def forget(self, part: str) -> None:
        """Drop every result whose key holds `part`, such as the digest of an upload."""
        with self._lock:
            self._forgotten.append((time.monotonic(), part))
            for key in [key for key in self._entries if holds(key, part)]:
                self._drop(key)

    def clear(self) -> None:
        """Forget everything."""
        with self._lock:
            self._entries.clear()
            self.used = 0

    def _use(self, key: Hashable) -> None:
        for each in (key, *self._entries[key].needs):
            if each in self._entries:
                self._entries.move_to_end(each)

    def _drop(self, key: Hashable) -> None:
        if entry := self._entries.pop(key, None):
            self.used -= entry.size


RESULTS = BoundedCache(RESULTS_BYTES)


def size_of(result: object, counted: Iterable[object] = ()) -> int:
    """Return the bytes of all that a result refers to, apart from code and what is `counted`."""
    seen, total = set(map(id, counted)), 0
    pending = [result]
    while pending:
        each = pending.pop()
        if id(each) in seen or isinstance(each, type | ModuleType):
            continue
        seen.add(id(each))
        # pandas answers `sys.getsizeof` for all its parts, which are visited anyway.
        total += _OBJECT_BYTES if isinstance(each, _PANDAS) else sys.getsizeof(each)
        if isinstance(each, np.ndarray):
            pending += [each.base, *(each.flat if each.dtype == object else ())]
        elif isinstance(each, FunctionType):
            pending += [each.__closure__, each.__defaults__]
        else:
            pending += gc.get_referents(each)
    return total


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
