"""The Atlas's call of `fmb.survey`, and how the server runs it."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from typing import Any

import fmb_core as fmb
from fmb_app.server import calls, costs
from fmb_app.server.calls import Call
from fmb_app.server.pool import POOL
from fmb_app.state.selection import Selection
from fmb_app.state.valid_choices import USUAL_YEAR
from fmb_app.state.view import View
from fmb_app.ui import waiting
from fmb_core.analysis.survey import LEVELS

# Longer tasks would hold up other visitors, and more fits in one would gain no speed.
SECONDS_A_TASK, MOST_FITS_A_TASK = 0.6, 120
# The share of a survey's time that one parameter takes.
ONE_PARAMETER = 0.6
# One stock's part in one median.
SECONDS_A_CHANGE = 0.003
ADVICE = "Choose fewer stocks, a concentrated interval or the Default preset."


class Work:
    """The survey of some stocks. The parameter in view is fitted first, and the others after it."""

    def __init__(self, view: View, stocks: Sequence[str], years: int) -> None:
        self.selections: dict[str, Selection] = {}
        # The reason for each stock that cannot be loaded or prepared.
        self.left_out: dict[str, str] = {}
        self._template, self._years = view.selection, years
        self._options: dict[str, Any] = {"years": years} if years > 1 else {}
        if view.level not in LEVELS:
            self._options["levels"] = view.level
        self._histories: dict[str, Call] = {}
        self._drivers: dict[str, Call] = {}
        self._fits = 0
        for stock in stocks:
            # The period is never read. A whole series would be taken for its longest stretch.
            self._add(view.selection.replace(stock=stock, period=USUAL_YEAR, tune=False))

    def intervals(self, parameter: str) -> Call:
        """Return a survey that has this parameter's intervals."""
        everything = self._run(self._survey(changes=False), self._seconds)
        if waiting.is_ready(everything):
            return everything
        # Its numbers are the same, so the script need not know.
        return self._run(everything, ONE_PARAMETER * self._seconds, parameters=parameter)

    def fit_other_parameters(self) -> None:
        """Go on in the background, so that another parameter is there when it is chosen."""
        everything = self._run(self._survey(changes=False), self._seconds)
        if not waiting.is_ready(everything) and self._seconds <= costs.LONGEST_BACKGROUND:
            waiting.job(everything)

    def changes(self, parameter: str, level: float) -> Call:
        """Return a survey whose changes are tested already.

        They need several times the memory of intervals, so only this parameter's are kept. One job
        does both, since a full cache could drop the first of two results before the second came.
        """
        seconds = ONE_PARAMETER * self._seconds + SECONDS_A_CHANGE * self._fits
        return self._run(self._survey(parameters=parameter), seconds, test_at=level)

    def _add(self, selection: Selection) -> None:
        name = selection.name
        try:
            # A survey has no use for the unit that is shown, and that would be one more copy.
            history = selection.prepared()
            length = len(history.value)
            if drivers := selection.fit_options.get("drivers"):
                _ = drivers.value
                self._drivers[name] = drivers
        except fmb.AmbiguousFileError as error:
            advice = "Choose this file in the sidebar and answer on Data."
            self.left_out[name] = f"{error.question} {advice}"
        except fmb.FMBError as error:
            self.left_out[name] = str(error)
        else:
            self.selections[name] = selection
            self._histories[name] = history
            self._fits += math.ceil(length / costs.YEAR / self._years)

    @property
    def _seconds(self) -> float:
        model, settings = self._template.fitted_model, self._template.settings
        return max(self._fits, 1) * costs.stacked(model, settings, costs.YEAR * self._years)

    def _survey(self, **options: Any) -> Call:
        if self._drivers:
            options["drivers"] = calls.collection("drivers", self._drivers)
        stocks = calls.collection("stocks", self._histories)
        model, settings = self._template.model, self._template.settings
        call = calls.of(fmb.survey, stocks, model, settings, **self._options, **options)
        return call.named("survey")

    def _run(self, survey: Call, seconds: float, **options: Any) -> Call:
        tasks = max(seconds / SECONDS_A_TASK, POOL.workers)
        batch = min(max(math.ceil(self._fits / tasks), 1), MOST_FITS_A_TASK)
        cost = costs.Cost(seconds, ADVICE, coordinates=True, batch_seconds=seconds / tasks)
        return survey.run_by(watched_survey, batch=batch, **options).costing(cost)


def watched_survey(
    *arguments: Any,
    executor: Executor,
    progress: Callable[..., None],
    test_at: float | None = None,
    **options: Any,
) -> fmb.Survey:
    """Run `fmb.survey`, and hand over what there is after every task.

    With `test_at`, the second half of the work is to test the changes at that level. The survey
    remembers them.
    """
    stages = 1 if test_at is None else 2

    def watch(so_far: fmb.Survey) -> None:
        done = sum(e.observations > 0 for row in so_far.summaries.values() for e in row.values())
        progress(done, stages * (done + so_far.waiting), so_far)

    survey = fmb.survey(*arguments, executor=executor, watch=watch, **options)
    if test_at is not None:
        survey.changes(
            options["parameters"],
            level=test_at,
            executor=executor,
            progress=lambda done, total: progress(total + done, 2 * total),
        )
    return survey
