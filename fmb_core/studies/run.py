"""Runs a simulation study here, or on any `concurrent.futures.Executor`."""

from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import replace
from functools import partial

from fmb_core.arrays import as_tuple
from fmb_core.errors import SettingsError, require_type
from fmb_core.settings import require_level, require_runner, require_whole
from fmb_core.studies.batches import SERIES_PER_TASK, in_batches
from fmb_core.studies.designs import Design
from fmb_core.studies.results import Study
from fmb_core.studies.trial import Method, run_trials, samples_per_stack


def stream_study(
    design: Design,
    methods: Method | Sequence[Method],
    *,
    levels: float | Sequence[float] = (0.95,),
    samples: int = 1000,
    seed: int = 0,
    executor: Executor | None = None,
    batch: int = 10,
    in_flight: int = 256,
) -> Generator[Study, None, None]:
    """Yield a study as it grows. Closing the generator cancels the rest.

    Parameters
    ----------
    design, methods, levels, samples, seed, executor, batch
        As for `run_study`.
    in_flight
        The most tasks that wait on the executor at once.

    Returns
    -------
    generator
        The `Study` after each batch.

    Raises
    ------
    SettingsError
        If a number is out of range, labels repeat, or a method does not suit the design.
    """
    methods, levels = as_tuple(methods), as_tuple(levels)
    require_whole("The seed", seed, 0, 2**63 - 1)
    require_type(design, Design, 'a design such as DESIGNS["paper"] or Design.like(fit)')
    for method in methods:
        require_type(method, Method, 'methods such as Method("FMB", "beta1")')
        if method.parameter is not None:
            design.true_value(method.parameter)
    if not 0 < len({method.label for method in methods}) == len(methods) or not levels:
        raise SettingsError("A study needs at least one level, and methods with distinct labels.")
    for level in levels:
        require_level(level)
    require_runner(executor)
    require_whole("The number of samples", samples, 1, 10_000_000)
    require_whole("The batch size", batch, 1, 1_000_000)
    require_whole("The number of batches in flight", in_flight, 1, 1_000_000)
    study = Study(design, methods, levels, seed)
    work = partial(run_trials, design, methods, levels, seed)
    stack = samples_per_stack(design, methods)
    if executor is not None:
        stack = min(stack, SERIES_PER_TASK)
    task = batch * max(1, stack // batch)
    results = in_batches(work, samples, batch=task, executor=executor, in_flight=in_flight)
    with closing(results):
        for trials in results:
            for start in range(0, len(trials), batch):
                study = replace(study, trials=study.trials + tuple(trials[start : start + batch]))
                yield study


def run_study(
    design: Design,
    methods: Method | Sequence[Method],
    *,
    levels: float | Sequence[float] = (0.95,),
    samples: int = 1000,
    seed: int = 0,
    executor: Executor | None = None,
    batch: int = 10,
    progress: Callable[[int, int], object] | None = None,
) -> Study:
    """Measure the coverage of each method on the same simulated series.

    Parameters
    ----------
    design
        One of `DESIGNS`, or any other `Design`.
    methods
        What to try on each sample.
    levels
        The levels at which intervals are kept.
    samples
        The number of series.
    seed
        Decides the result, whatever the executor, its workers or the batch size.
    executor
        Any ``concurrent.futures.Executor``; by default the work is done here.
    batch
        The number of samples by which the study grows. A task holds one batch, or as many as fill
        a stack of 50 where samples can be fitted together.
    progress
        Called as ``progress(done, total)`` after every batch.

    Returns
    -------
    Study

    Raises
    ------
    SettingsError
        If a number is out of range, labels repeat, or a method does not suit the design.
    """
    require_runner(progress=progress)
    for study in stream_study(
        design, methods, levels=levels, samples=samples, seed=seed, executor=executor, batch=batch
    ):
        if progress:
            progress(len(study), samples)
    return study
