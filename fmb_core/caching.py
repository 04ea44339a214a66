"""A cached property without the lock that Python 3.11's shares among all instances of a class.

With that lock, one thread's slow fit would hold up the same property of every other fit.
"""

import functools
from typing import Any, TypeVar

T = TypeVar("T")


class cached_property(functools.cached_property[T]):
    """Computes a value on first use and keeps it. Two threads may both compute it."""

    def __get__(self, instance: Any, owner: Any = None) -> Any:
        if instance is None:
            return self
        return instance.__dict__.setdefault(self.attrname, self.func(instance))
