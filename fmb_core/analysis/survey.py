"""Cuts many stocks into periods, and fits them all in stacks."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from fmb_core.analysis import common_scale
from fmb_core.analysis.summaries import Summary, summarise
from fmb_core.analysis.survey_inputs import Stock, usable_stocks
from fmb_core.analysis.survey_results import NO_DATA, WAITING, Periods, Progress, Survey
from fmb_core.arrays import as_tuple
from fmb_core.data.faults import with_faults
from fmb_core.data.periods import parse_period
from fmb_core.errors import SettingsError, require_choice
from fmb_core.inference.inputs import model_and_settings
from fmb_core.models.base import Model
from fmb_core.models.driven import describing
from fmb_core.settings import Settings, require_level, require_runner, require_whole
from fmb_core.studies.batches import run_tasks

LEVELS = (0.5, 0.8, 0.9, 0.95, 0.99)


def survey(
    stocks: Mapping[str, pd.Series] | pd.DataFrame,
    model: Model | None = None,
    settings: Settings | None = None,
    *,
    periods: Any = None,
    years: int = 1,
    parameters: str | Sequence[str] | None = None,
    levels: float | Sequence[float] = LEVELS,
    changes: bool = True,
    drivers: pd.DataFrame | Mapping[str, pd.DataFrame] | None = None,
    executor: Executor | None = None,
    batch: int = 120,
    progress: Progress | None = None,
    watch: Callable[[Survey], object] | None = None,
) -> Survey:
    """Fit every stock in every period. A stock or a period that fails does not stop the rest.

    Each result is about its own period, and is never tuned. So that stocks compare, a parameter
    with the data's units, such as ω, is given for volume divided by the stock's average.

    Parameters
    ----------
    stocks
        Names and their series with dates, or a table with a column for each stock.
    model, settings
        As for `fit`. The settings' seed decides the result, whatever the executor.
    periods
        By default every calendar year. Otherwise a list, or a mapping of labels to periods, of
        years such as 2008 and pairs such as ``("2008-09-01", "2009-03-31")``.
    years
        In place of `periods`: the length of each, such as 2 or 4. They start in the years that
        this number divides, so four years are 2004 to 2007, 2008 to 2011 and so on.
    parameters, levels
        The intervals to keep: by default those of every target, at five usual levels.
    changes
        Whether to keep what `Survey.changes` needs, which is four fifths of the memory.
    drivers
        As for `fit`: one table for all stocks, or each stock's name and its own table. The tables
        need the same columns, and a stock without one is left out.
    executor, batch
        Any ``concurrent.futures.Executor``, and the most fits in one of its tasks.
    progress
        Called as ``progress(done, total)`` for every stock that is finished.
    watch
        Called with the survey so far after every task. It can be drawn like a finished one.

    Returns
    -------
    Survey

    Raises
    ------
    DataError
        If no stock has a series with dates, two have one name, or their drivers differ.
    SettingsError
        If a period, a parameter or a level cannot be used.

    Examples
    --------
    >>> stocks = {name: fmb.load_sample(name) for name in ("MSFT", "IBM", "AMZN")}
    >>> survey = fmb.survey(stocks, periods=range(2005, 2009))
    >>> table, changes = survey.table("beta1"), survey.changes("beta1", 2005, 2008)
    >>> figure = fmb.plot(survey, "beta1")

    References
    ----------
    La Vecchia, Moor and Scaillet, arXiv 2001.04867, fit five stocks in three years in this way.
    """
    model, settings = model_and_settings(model, settings)
    require_runner(executor, progress)
    require_runner(progress=watch)
    require_whole("The batch size", batch, 1, 1_000_000)
    usable, left_out = usable_stocks(stocks, drivers)
    periods = _periods(periods, years, [each.history for each in usable])
    cells = [cell for stock in usable for cell in _cells(stock, periods)]
    described = describing(model, usable[0].drivers)
    offered = [*described.targets, *described.transformed_targets]
    names, kept = as_tuple(offered if parameters is None else parameters), as_tuple(levels)
    for name in names or [None]:
        require_choice("parameter", name, offered)
    for level in kept or [0.0]:
        require_level(level)
    result = partial(
        Survey,
        model=described,
        settings=settings,
        periods=periods,
        parameters=names,
        levels=kept,
        volumes={stock.name: stock.history for stock in usable},
        left_out=left_out,
        has_changes=bool(changes),
    )
    summaries = {stock.name: dict.fromkeys(periods, NO_DATA) for stock in usable}
    for cell in cells:
        summaries[cell.stock.name][cell.period] = WAITING
    work = partial(
        _fit_task, model=model, settings=settings, parameters=names, levels=kept, changes=changes
    )
    tasks, reported = _shared_out(cells, batch), 0
    waiting = Counter(cell.stock.name for cell in cells)
    with closing(run_tasks(work, tasks, executor)) as results:
        for task, found in zip(tasks, results, strict=True):
            for cell, summary in zip(task, found, strict=True):
                summaries[cell.stock.name][cell.period] = summary
            waiting -= Counter(cell.stock.name for cell in task)
            while progress and reported < len(usable) - len(waiting):
                reported += 1
                progress(reported, len(usable))
            if watch:
                watch(result(summaries={name: dict(row) for name, row in summaries.items()}))
    return result(summaries=summaries)


@dataclass(frozen=True, eq=False)
class _Cell:
    """One stock in one period, and the rows of its history that lie in it."""

    stock: Stock
    period: str
    rows: slice


def _periods(periods: Any, years: int, volumes: Iterable[pd.Series]) -> Periods:
    """Return the periods in time order: those that were named, or else all that the data span."""
    require_whole("The number of years in a period", years, 1, 100)
    if periods is None:
        ends = [volume.index[end].year for volume in volumes for end in (0, -1)]
        starts = range(min(ends) // years * years, max(ends) + 1, years)
        periods = [(start, start + years - 1) for start in starts]
    elif years != 1:
        raise SettingsError("Give either the periods or their length in years, not both.")
    if isinstance(periods, Mapping):
        found = {str(label): parse_period(each).ends for label, each in periods.items()}
    else:
        found = dict(map(parse_period, as_tuple(periods)))
    if not found:
        raise SettingsError("There are no periods. Name some, or leave them out for every year.")
    return dict(sorted(found.items(), key=lambda item: item[1]))


def _cells(stock: Stock, periods: Periods) -> list[_Cell]:
    """Return a cell for each period in which the stock has any data."""
    # Microseconds reach far enough for any period, and pandas 2 counts in nanoseconds.
    times = stock.history.index.to_numpy().astype("datetime64[us]")
    ends = np.array([[end.asm8 for end in each] for each in periods.values()], dtype=times.dtype)
    starts = np.searchsorted(times, ends[:, 0]).tolist()
    stops = np.searchsorted(times, ends[:, 1], side="right").tolist()
    return [
        _Cell(stock, label, slice(start, stop))
        for label, start, stop in zip(periods, starts, stops, strict=True)
        if start < stop
    ]


def _shared_out(cells: Sequence[_Cell], batch: int) -> list[Sequence[_Cell]]:
    """Cut the cells, in order, into tasks of nearly one size and of at most `batch` fits."""
    count = max(math.ceil(len(cells) / batch), 1)
    return [cells[len(cells) * n // count : len(cells) * (n + 1) // count] for n in range(count)]


def _fit_task(
    cells: Sequence[_Cell],
    model: Model,
    settings: Settings,
    parameters: tuple[str, ...],
    levels: tuple[float, ...],
    changes: bool,
) -> list[Summary]:
    """Return the summary of each cell, on the common scale."""
    relative = any(common_scale.depends_on_units(model, name) for name in model.targets)
    series, doubts = [], []
    for stock, own in groupby(cells, key=lambda cell: cell.stock):
        # Found once in the whole history, the faults reach each period that they touch.
        history = with_faults(stock.history)
        scale = common_scale.Scale(history)
        values = history.to_numpy()
        for cell in own:
            divisor = scale.divisor(cell.rows) if relative else 1.0
            period = pd.Series(values[cell.rows] / divisor, history.index[cell.rows], copy=False)
            period.attrs = history.attrs
            series.append(period)
            doubts.append(scale.warning(model) if relative else None)
    drivers = [cell.stock.drivers for cell in cells]
    summaries = summarise(series, model, settings, parameters, levels, drivers, changes=changes)
    return [
        replace(each, warnings=(*each.warnings, doubt)) if doubt and not each.problem else each
        for each, doubt in zip(summaries, doubts, strict=True)
    ]
