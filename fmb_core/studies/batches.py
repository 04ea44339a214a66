"""Runs work in stacks, here or on any `concurrent.futures.Executor`."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing
from functools import partial
from typing import Any, TypeVar

from fmb_core.errors import FMBError
from fmb_core.settings import Settings, require_runner

T = TypeVar("T")
Progress = Callable[[int, int], object]

# Enough series to share NumPy's overhead, and few enough for progress to move.
SERIES_PER_TASK = 50
IN_FLIGHT = 256


class WorkerError(FMBError, BrokenProcessPool):
    """A worker of the executor stopped before it had finished."""


def in_stacks(
    work: Callable[[Any], Sequence[T]],
    items: Sequence[Any],
    *,
    executor: Executor | None = None,
    progress: Progress | None = None,
    size: int = SERIES_PER_TASK,
    in_flight: int = IN_FLIGHT,
) -> Generator[T, None, None]:
    """Yield one result for each item, in order. Closing the generator cancels the rest.

    `work` takes a slice of `items`, at most `size` long, and returns a result for each. Each slice
    is one task, after which `progress` is told how many items are done.
    """
    require_runner(executor, progress)
    stacks = (items[start : start + size] for start in range(0, len(items), size))
    done = 0
    with closing(run_tasks(work, stacks, executor, in_flight)) as results:
        for found in results:
            yield from found
            done += len(found)
            if progress:
                progress(done, len(items))


def mapped(
    work: Callable[[Any], T],
    items: Sequence[Any],
    executor: Executor | None,
    progress: Progress | None,
) -> list[T]:
    """Return the result for each item in order, with one task an item."""
    return list(
        in_stacks(partial(_each, work), items, executor=executor, progress=progress, size=1)
    )


def in_batches(
    work: Callable[[range], T],
    samples: int,
    *,
    batch: int,
    executor: Executor | None,
    in_flight: int = IN_FLIGHT,
) -> Generator[T, None, None]:
    """Yield the result of each batch of numbered samples, in order."""
    batches = (range(start, min(start + batch, samples)) for start in range(0, samples, batch))
    return run_tasks(work, batches, executor, in_flight)


def run_tasks(
    work: Callable[[Any], T],
    tasks: Iterable[Any],
    executor: Executor | None,
    in_flight: int = IN_FLIGHT,
) -> Generator[T, None, None]:
    """Yield the result of each task in order, or raise a `WorkerError` if a worker is lost."""
    if executor is None:
        yield from map(work, tasks)
        return
    pending: deque[Future[T]] = deque()
    try:
        for task in tasks:
            pending.append(executor.submit(work, task))
            if len(pending) >= in_flight:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    except Exception as error:
        # Dask has an error of its own, and is not a dependency.
        if isinstance(error, BrokenExecutor) or type(error).__name__ == "KilledWorker":
            raise WorkerError(
                "A worker stopped before it had finished, most often for lack of memory. Run again "
                "with a new executor that has fewer workers, or with none. A script that starts "
                'processes must do so under `if __name__ == "__main__":`.'
            ) from error
        raise
    finally:
        for future in pending:
            future.cancel()


def reseeded(settings: Settings, offset: int) -> Settings:
    """Give a sample bootstrap draws of its own, or every sample would share one set's luck."""
    return settings.replace(seed=settings.seed ^ offset)


def _each(work: Callable[[Any], T], items: Sequence[Any]) -> list[T]:
    return [work(item) for item in items]
