"""Runs tasks, or numbered samples in batches, here or on any `concurrent.futures.Executor`."""

from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Executor, Future
from typing import Any, TypeVar

from fmb_core.settings import Settings, require_runner

T = TypeVar("T")


def mapped(
    work: Callable[[Any], T],
    items: Sequence[Any],
    executor: Executor | None,
    progress: Callable[[int, int], object] | None,
) -> list[T]:
    """Return the result for each item in order, and report progress after each."""
    require_runner(executor, progress)
    results = []
    for result in (executor.map if executor else map)(work, items):
        results.append(result)
        if progress:
            progress(len(results), len(items))
    return results


def in_batches(
    work: Callable[[range], T],
    samples: int,
    *,
    batch: int,
    executor: Executor | None,
    in_flight: int = 256,
) -> Generator[T, None, None]:
    """Yield the result of each batch in order. Closing the generator cancels the rest."""
    batches = (range(start, min(start + batch, samples)) for start in range(0, samples, batch))
    if executor is None:
        yield from map(work, batches)
        return
    pending: deque[Future[T]] = deque()
    try:
        for each in batches:
            pending.append(executor.submit(work, each))
            if len(pending) >= in_flight:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()


def reseeded(settings: Settings, offset: int) -> Settings:
    """Give a sample bootstrap draws of its own, or every sample would share one set's luck."""
    return settings.replace(seed=settings.seed ^ offset)
