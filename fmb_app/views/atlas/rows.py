"""Hands each stock's years to the shared pool, and collects what has arrived."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import fmb_core as fmb
from fmb_app.server import costs, jobs
from fmb_app.server.cache import digest
from fmb_app.state import sources
from fmb_app.state.selection import LEVELS, WHOLE, Selection
from fmb_app.views.atlas.grid import Row
from fmb_app.views.atlas.survey import Year, survey
from fmb_core.analysis import common_scale

# Each task fits one year more, to test its first change. Longer ones would hold up other visitors.
YEARS_PER_TASK = 7
ADVICE = "Choose fewer stocks, a concentrated interval or the Calibrated preset."


@dataclass(frozen=True, kw_only=True)
class Plan:
    """The work for one stock, or the `problem` that prevents any."""

    selection: Selection
    span: range = range(0)
    tasks: dict[range, jobs.Task] = field(default_factory=dict)
    problem: str = ""


def plan(template: Selection, stock: str, level: float, *, changes: bool) -> Plan:
    """Split a stock's years into tasks. No parameter and none of the usual levels changes them."""
    selection = template.replace(stock=stock, period=WHOLE, wants_tuning=False)
    try:
        if not selection.source.dated:
            return Plan(selection=selection, problem="It has no dates, so it has no years.")
        history = selection.history
        if history.empty:
            return Plan(selection=selection, problem="Every value is zero.")
    except fmb.AmbiguousFileError as error:
        problem = f"{error.question} Choose this file in the sidebar and answer on Data."
        return Plan(selection=selection, problem=problem)
    except fmb.FMBError as error:
        return Plan(selection=selection, problem=str(error))
    model, settings, year_of = selection.model, selection.settings, history.index.year
    # Changes need concentrated curves. Where the intervals do too, they come almost free.
    kinds = {settings.kind, "concentrated"} if changes else {settings.kind}
    levels = tuple(sorted({level, *map(float, LEVELS)}))
    options = (model, settings, levels, common_scale.average_size(history), "concentrated" in kinds)
    key = (
        "atlas",
        selection.source.upload_digest,
        digest(history),
        selection.model_name,
    )
    span, tasks = range(year_of[0], year_of[-1] + 1), {}
    size = model, settings, -(-len(history) // len(span))
    seconds = costs.fitting(*size) + sum(costs.tracing(*size, kind) for kind in kinds)
    for start in span[::YEARS_PER_TASK]:
        years = range(start, min(start + YEARS_PER_TASK, span.stop))
        first, last = year_of.searchsorted([years.start - 1, years.stop])
        tasks[years] = jobs.Task(
            key=(*key, *options[1:], years),
            call=partial(survey, history.iloc[first:last], years, *options),
            seconds=seconds * len(years),
            advice=ADVICE,
        )
    return Plan(selection=selection, span=span, tasks=tasks)


def all_tasks(plans: Sequence[Plan]) -> list[jobs.Task]:
    """Return every task once: two stocks with the same data share theirs."""
    return list({task.key: task for each in plans for task in each.tasks.values()}.values())


def row(planned: Plan, arrived: Mapping[Hashable, Any]) -> Row:
    """Return a stock's row with the results that have arrived, given by their tasks' keys."""
    years: dict[int, Year] = {}
    for span, task in planned.tasks.items():
        found = arrived.get(task.key, {})
        failed = isinstance(found, fmb.FMBError)
        years |= dict.fromkeys(span, Year(problem=str(found))) if failed else found
    stock = planned.selection.stock
    return Row(
        stock=stock,
        name=sources.short_name(stock),
        span=planned.span,
        years=years,
        problem=planned.problem,
    )
