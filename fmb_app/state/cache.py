"""One bounded store of results for all visitors. Keys hold a digest of the data, never a name."""

import hashlib
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import pandas as pd

T = TypeVar("T")

MEGABYTE = 2**20
BUDGET = 256 * MEGABYTE


class BoundedCache:
    """Forgets the least recently used results once their stated sizes pass a budget."""

    def __init__(self, budget: int) -> None:
        self._budget, self._used = budget, 0
        self._entries: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()
        self._lock = threading.Lock()

    def get(
        self, key: Hashable, compute: Callable[[], T], size: int | Callable[[T], int] = MEGABYTE
    ) -> T:
        """Return the result kept under `key`, or compute and keep it. `size` is in bytes."""
        with self._lock:
            if key in self._entries:
                self._entries.move_to_end(key)
                return self._entries[key][0]
        # Outside the lock, so that one visitor's slow work does not hold up another's.
        result = compute()
        cost = size(result) if callable(size) else size
        with self._lock:
            if key not in self._entries:
                self._entries[key] = (result, cost)
                self._used += cost
            while self._used > self._budget and len(self._entries) > 1:
                self._used -= self._entries.popitem(last=False)[1][1]
        return result

    def clear(self) -> None:
        """Forget everything."""
        with self._lock:
            self._entries.clear()
            self._used = 0


RESULTS = BoundedCache(BUDGET)


def digest(content: bytes | pd.Series) -> str:
    """Return a digest of every byte of a file, or of a series with its dates."""
    if isinstance(content, pd.Series):
        index = content.index.to_numpy()
        content = index.dtype.str.encode() + index.tobytes() + content.to_numpy().tobytes()
    return hashlib.sha256(content).hexdigest()
