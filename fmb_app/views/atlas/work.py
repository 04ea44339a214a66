"""Builds the survey from work on the shared pool, a few years of one stock at a time."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import pandas as pd

import fmb_core as fmb
from fmb_app.server import costs, jobs
from fmb_app.server.cache import MISSING, RESULTS
from fmb_app.state import sources
from fmb_app.state.selection import WHOLE, Selection
from fmb_app.ui import waiting
from fmb_core.analysis.summaries import Summary, calendar_years, dated, summarise
from fmb_core.analysis.survey import LEVELS

# Longer tasks would hold up other visitors.
YEARS_PER_TASK = 15
ADVICE = "Choose fewer stocks, a concentrated interval or the Default preset."


class Work:
    """The survey of some stocks. The parameter in view is fitted first, and the others after it."""

    def __init__(self, template: Selection, stocks: Sequence[str], level: float) -> None:
        self.template, self.levels = template, tuple(sorted({level, *LEVELS}))
        self.selections: dict[str, Selection] = {}
        self.volumes: dict[str, pd.Series] = {}
        self.left_out: dict[str, str] = {}
        for stock in stocks:
            selection = template.replace(stock=stock, period=WHOLE, wants_tuning=False)
            name = sources.short_name(stock)
            try:
                self.volumes[name] = dated(selection.history)
                self.selections[name] = selection
            except fmb.AmbiguousFileError as error:
                advice = "Choose this file in the sidebar and answer on Data."
                self.left_out[name] = f"{error.question} {advice}"
            except fmb.FMBError as error:
                self.left_out[name] = str(error)
        self.periods = calendar_years(self.volumes.values())
        self._others: list[jobs.Task] = []
        self._key: tuple[object, ...] = ()

    def survey(self, parameter: str, script: str, *, changes: bool) -> tuple[fmb.Survey, bool]:
        """Return the survey as far as it has arrived, and whether that is all of it."""
        model, wanted = self.template.model, {}
        for name in self.volumes:
            for years, everything in self._tasks(name, changes):
                task = everything
                if RESULTS.peek(everything.key) is MISSING:
                    self._others.append(everything)
                    call = partial(everything.call, parameters=[parameter])
                    task = replace(everything, key=(everything.key, parameter), call=call)
                wanted[name, years] = task
        # Two stocks with the same data share their tasks.
        tasks = list({task.key: task for task in wanted.values()}.values())
        arrived = waiting.gather(tasks, "Fitting every stock and year", script)
        self._key = tuple(zip(wanted, (task.key for task in wanted.values()), strict=True))
        summaries: dict[str, dict[str, Summary]] = {}
        for name, volume in self.volumes.items():
            outside = self.periods.keys() - calendar_years([volume]).keys()
            summaries[name] = dict.fromkeys(outside, Summary(problem="There are no data."))
        for (name, years), task in wanted.items():
            found = arrived.get(task.key, {})
            failed = isinstance(found, fmb.FMBError)
            summaries[name] |= (
                dict.fromkeys(years, Summary(problem=str(found))) if failed else found
            )
        survey = fmb.Survey(
            model=model,
            settings=self.template.settings,
            periods=self.periods,
            parameters=(parameter,),
            levels=self.levels,
            volumes=self.volumes,
            summaries=summaries,
        )
        return survey, len(arrived) == len(tasks)

    def changes(self, survey: fmb.Survey, level: float) -> pd.DataFrame:
        """Test the changes of a survey that is complete. Workers draw the medians."""
        seconds = 0.005 * len(survey.volumes)
        task = jobs.Task(
            key=("atlas changes", self._key, survey.parameters, level),
            call=partial(survey.changes, survey.parameters[0], level=level),
            seconds=seconds * len(survey.periods),
            coordinates=True,
            batch_seconds=seconds,
            advice="Choose fewer stocks.",
        )
        return waiting.run(task, "Testing the changes")

    def fit_other_parameters(self) -> None:
        """Go on in the background, so that another parameter is there when it is chosen."""
        if sum(task.seconds for task in self._others) <= costs.LONGEST_BACKGROUND:
            jobs.arrived(self._others)

    def _tasks(self, name: str, changes: bool) -> list[tuple[tuple[str, ...], jobs.Task]]:
        """Return the tasks that fit every parameter of a stock, each with its years."""
        selection, volume = self.selections[name], self.volumes[name]
        model, settings, years = selection.model, selection.settings, calendar_years([volume])
        # Changes need concentrated curves. Where the intervals do too, they come almost free.
        kinds = {settings.kind, "concentrated"} if changes else {settings.kind}
        size = model, settings, -(-len(volume) // len(years))
        seconds = costs.fitting(*size) + sum(costs.tracing(*size, kind) for kind in kinds)
        options = {"levels": self.levels, "changes": "concentrated" in kinds}
        key = ("atlas", selection.history_key, selection.model_name, settings, *options.values())
        fit = partial(
            summarise,
            volume,
            model=model,
            settings=settings,
            parameters=[*model.targets, *model.transformed_targets],
            **options,  # type: ignore[arg-type]
        )
        count = YEARS_PER_TASK if seconds <= costs.CHEAP else 2
        return [
            (
                some,
                jobs.Task(
                    key=(*key, some),
                    call=partial(fit, periods={year: years[year] for year in some}),
                    seconds=seconds * len(some),
                    advice=ADVICE,
                ),
            )
            for some in (
                tuple(years)[start : start + count] for start in range(0, len(years), count)
            )
        ]
