"""The Atlas's call of `fmb.survey`, and how the server runs it."""

import math
from collections.abc import Callable, Sequence
from functools import partial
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
SECONDS_A_STOCK_IN_A_MEDIAN = 0.003
BYTES_A_CHANGE = 1000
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

    def intervals(self, parameter: str) -> waiting.Growing:
        """Return a survey with this parameter's intervals, as far as it has come."""
        everything = self._survey(changes=False)
        if waiting.is_ready(everything):
            return waiting.growing(everything)
        # Its numbers are the same, so the script need not know.
        first = self._run(everything, ONE_PARAMETER, parameters=parameter)
        return waiting.growing(first, "Fitting every stock and period")

    def fit_other_parameters(self) -> None:
        """Go on in the background, so that another parameter is there when it is chosen."""
        everything = self._survey(changes=False)
        if not waiting.is_ready(everything) and self._seconds <= costs.LONGEST_BACKGROUND:
            waiting.job(everything)

    def changes(self, parameter: str, level: float) -> waiting.Growing:
        """Return a survey that is whole once its changes are tested, which it then remembers.

        They need several times the memory of intervals, so only this parameter's are kept.
        """
        survey = self._survey(ONE_PARAMETER, parameters=parameter)
        found = waiting.growing(survey, "Fitting every stock and period")
        if not found.is_whole:
            return found
        cost = costs.Cost(
            SECONDS_A_STOCK_IN_A_MEDIAN * self._fits,
            "Choose fewer stocks.",
            coordinates=True,
            batch_seconds=SECONDS_A_STOCK_IN_A_MEDIAN * len(self.selections),
            growth=BYTES_A_CHANGE * self._fits,
        )
        tests = survey.method("changes", parameter, level=level).costing(cost)
        return waiting.Growing(survey, waiting.growing(tests, "Testing the changes").is_whole)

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

    def _survey(self, share: float = 1.0, **options: Any) -> Call:
        if self._drivers:
            options["drivers"] = calls.collection("drivers", self._drivers)
        stocks = calls.collection("stocks", self._histories)
        model, settings = self._template.model, self._template.settings
        call = calls.of(fmb.survey, stocks, model, settings, **self._options, **options)
        return self._run(call.named("survey"), share)

    def _run(self, survey: Call, share: float, **options: Any) -> Call:
        seconds = share * self._seconds
        tasks = max(seconds / SECONDS_A_TASK, POOL.workers)
        batch = min(max(math.ceil(self._fits / tasks), 1), MOST_FITS_A_TASK)
        cost = costs.Cost(seconds, ADVICE, coordinates=True, batch_seconds=seconds / tasks)
        return survey.run_by(watched_survey, batch=batch, **options).costing(cost)


def watched_survey(*arguments: Any, progress: Callable[..., None], **options: Any) -> fmb.Survey:
    """Run `fmb.survey`, and hand over what there is after every task."""
    return fmb.survey(*arguments, watch=partial(_report, progress), **options)


def _report(progress: Callable[..., None], so_far: fmb.Survey) -> None:
    done = sum(each.observations > 0 for row in so_far.summaries.values() for each in row.values())
    progress(done, done + so_far.waiting, so_far)
