"""Runs a simulation study here, or on any `concurrent.futures.Executor`."""

from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Executor, Future
from dataclasses import replace
from functools import partial

from fmb_core.errors import SettingsError, require_choice
from fmb_core.settings import require_level, require_whole
from fmb_core.studies.designs import Design
from fmb_core.studies.results import Study
from fmb_core.studies.trial import Method, Outcome, run_trials

Trials = list[tuple[Outcome, ...]]


def stream_study(
    design: Design,
    methods: Sequence[Method],
    *,
    levels: Sequence[float] = (0.95,),
    samples: int = 1000,
    seed: int = 0,
    executor: Executor | None = None,
    batch: int = 10,
    in_flight: int = 256,
) -> Generator[Study, None, None]:
    """Yield the study as it grows, `batch` samples at a time. Closing it cancels the rest.

    At most `in_flight` batches wait on the executor at once. The result depends on `seed` alone,
    not on the executor, its workers or the batch size.
    """
    study = Study(design, tuple(methods), tuple(levels), seed)
    _check(study)
    require_whole("The number of samples", samples, 1, 10_000_000)
    require_whole("The batch size", batch, 1, 1_000_000)
    require_whole("The number of batches in flight", in_flight, 1, 1_000_000)
    work = partial(run_trials, design, study.methods, study.levels, seed)
    batches = [range(start, min(start + batch, samples)) for start in range(0, samples, batch)]
    results = (
        (work(each) for each in batches)
        if executor is None
        else _in_order(executor, work, batches, in_flight)
    )
    try:
        for trials in results:
            study = replace(study, trials=study.trials + tuple(trials))
            yield study
    finally:
        results.close()


def run_study(
    design: Design,
    methods: Sequence[Method],
    *,
    levels: Sequence[float] = (0.95,),
    samples: int = 1000,
    seed: int = 0,
    executor: Executor | None = None,
    batch: int = 10,
    progress: Callable[[int, int], object] | None = None,
) -> Study:
    """Measure the coverage of each method on `samples` simulated series.

    `progress(done, total)` is called after every batch. See `stream_study` for the rest.
    """
    for study in stream_study(
        design, methods, levels=levels, samples=samples, seed=seed, executor=executor, batch=batch
    ):
        if progress:
            progress(len(study), samples)
    return study


def _check(study: Study) -> None:
    require_whole("The seed", study.seed, 0, 2**63 - 1)
    labels = {method.label for method in study.methods}
    if not labels or len(labels) < len(study.methods) or not study.levels:
        raise SettingsError("A study needs at least one level, and methods with distinct labels.")
    for level in study.levels:
        require_level(level)
    for method in study.methods:
        if method.parameter is not None:
            require_choice("parameter", method.parameter, study.design.truth)


def _in_order(
    executor: Executor, work: Callable[[range], Trials], batches: list[range], in_flight: int
) -> Generator[Trials, None, None]:
    pending: deque[Future[Trials]] = deque()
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
