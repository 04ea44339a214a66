"""What is being analysed: a stock, a period, a model and settings, with cached results."""

import re
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from typing import Any, TypeVar

import pandas as pd

import fmb_core as fmb
from fmb_app.server import costs, jobs
from fmb_app.server.cache import MEGABYTE, RESULTS, digest
from fmb_app.server.fit_spec import FitSpec
from fmb_app.server.pooled_fit import PooledFit
from fmb_app.state import sources
from fmb_app.state.tuning import Tuning, tune
from fmb_core.caching import cached_property
from fmb_core.data.calendar_effects import CalendarEffects, estimate_calendar_effects
from fmb_core.data.stretches import unbroken_stretches
from fmb_core.models.catalogue import MODELS
from fmb_core.present import words

T = TypeVar("T")

WHOLE = "all"
MOST_REPLICATES = 99_999
PRESETS = {"default": fmb.Settings(), "paper": fmb.Settings.paper()}
LEVELS = ("0.5", "0.8", "0.9", "0.95", "0.99")


def period_dates(period: str) -> tuple[date, date] | None:
    """Return the first and last day of "2008" or "2008-09-01..2009-03-31"; None for "all"."""
    if period == WHOLE:
        return None
    try:
        if re.fullmatch(r"[0-9]{4}", period):
            return date(int(period), 1, 1), date(int(period), 12, 31)
        start, end = re.split(r"\s*(?:\.\.| to )\s*", period.strip())
        return date.fromisoformat(start), date.fromisoformat(end)
    except ValueError:
        raise fmb.DataError(
            f'"{period[:60]}" is not a period. Write a year such as 2008, or a range such as '
            "2008-09-01 to 2009-03-31."
        ) from None


def period_label(period: str) -> str:
    """Return a period in words."""
    return "Whole series" if period == WHOLE else period.replace("..", " to ")


@dataclass(frozen=True, kw_only=True)
class Selection:
    """Everything that a fit depends on. The level is not part of it, so it never causes one.

    Attributes
    ----------
    adjusted
        Whether calendar factors are divided out.
    wants_tuning
        Whether calibration to the stock's history is asked for; see `tuning`.
    """

    stock: str
    period: str
    model_name: str
    settings: fmb.Settings
    drop_zeros: bool = False
    adjusted: bool = False
    wants_tuning: bool = False

    def replace(self, **changes: Any) -> "Selection":
        """Return a copy with some fields changed."""
        return replace(self, **changes)

    @property
    def model(self) -> fmb.Model:
        """The model itself."""
        return MODELS[self.model_name]

    @property
    def title(self) -> str:
        """The stock and the period."""
        return f"{sources.short_name(self.stock)}, {period_label(self.period)}"

    @cached_property
    def source(self) -> sources.Source:
        """The stock's whole series."""
        return sources.load(self.stock)

    @property
    def upload(self) -> str:
        """The digest of the uploaded file, if the stock is one. Keys hold it, to be forgotten."""
        return self.source.upload_digest

    @cached_property
    def calendar(self) -> CalendarEffects | None:
        """The calendar factors that are divided out, if any are."""
        if not self.adjusted:
            return None
        estimate = partial(estimate_calendar_effects, self.source.volume)
        return RESULTS.get(("calendar", *self._volume_key), estimate, MEGABYTE // 64)

    @cached_property
    def history(self) -> pd.Series:
        """The whole series in the unit that is shown, after the calendar and dropping zeros."""
        return self._shown(self._volume)

    @cached_property
    def dates(self) -> tuple[date, date] | None:
        """The period's first and last day; None where that is the whole history.

        The whole of a history with a gap is its longest unbroken stretch.
        """
        if self.period != WHOLE:
            return period_dates(self.period)
        stretches = unbroken_stretches(self.history)
        if len(stretches) == 1:
            return None
        index = max(stretches, key=len).index
        return index[0].date(), index[-1].date()

    @cached_property
    def series(self) -> pd.Series:
        """The observations that are fitted: the period of `history`."""
        volume = fmb.select_period(self._volume, *self.dates) if self.dates else self._volume
        series = self._shown(volume)
        if series.empty:
            raise fmb.DataError("Every value in this period is zero. Choose another period.")
        return series

    @cached_property
    def tuning(self) -> Tuning:
        """Where the calibration to the history stands. Asking starts it.

        The answer is kept, so that one run of a page never mixes tuned and untuned results.
        """
        if not self.wants_tuning:
            return Tuning(state="off")
        try:
            history, series = self.history, self.series
        except fmb.FMBError:
            # The page meets the same error and shows it.
            return Tuning(state="off")
        return tune(history, series, self.model, self.settings, self.upload)

    @cached_property
    def fit(self) -> fmb.Fit:
        """The fitted model, calibrated once that is ready. Its costly work goes to the pool."""
        overflow = self.seconds <= costs.CHEAP and jobs.is_overflowing()
        task = self.fitting(with_curves=overflow)
        fit = jobs.result(task, in_worker=overflow)
        if calibration := self.tuning.result:
            fit = self.remember("tuned fit", partial(calibration.apply, fit), task.size)
        return PooledFit(fit, self.key("fit"), self.replace())

    @property
    def seconds(self) -> float:
        """The estimated cost of the fit and its curves."""
        size = self.model, self.settings, len(self.series)
        return costs.fitting(*size) + costs.tracing(*size, self.settings.kind)

    def fitting(self, with_curves: bool = False) -> jobs.Task:
        """Return the task that makes the uncalibrated fit."""
        size = self.model, self.settings, len(self.series)
        spec = FitSpec(series=self.series, model=self.model, settings=self.settings)
        return jobs.Task(
            key=(*self._fit_key, "fit"),
            call=partial(spec.resampled, with_curves),
            seconds=self.seconds if with_curves else costs.fitting(*size),
            advice=costs.advice(*size, "fit"),
            size=2 * MEGABYTE + 250 * (len(self.series) + 2 * self.settings.replicates),
            script=(self.replace(), "print(fit.summary().to_string())"),
        )

    def task(
        self,
        what: Hashable,
        function: Callable[..., Any],
        /,
        *args: Any,
        fits: float = 1.0,
        reports: bool = False,
        **kwargs: Any,
    ) -> jobs.Task:
        """Return the task `function(fit, ...)`, which costs as much as `fits` fits with curves."""
        spec = FitSpec(
            series=self.series,
            model=self.model,
            settings=self.settings,
            calibration=self.tuning.result,
        )
        return jobs.Task(
            key=self.key(what),
            call=partial(spec.then, function, *args, **kwargs),
            seconds=fits * self.seconds,
            reports=reports,
            advice=costs.advice(self.model, self.settings, len(self.series), self.settings.kind),
            script=(self.replace(),),
        )

    def key(self, what: Hashable) -> tuple[Hashable, ...]:
        """Return the cache's key for a result that depends on this selection and `what` alone."""
        return *self._fit_key, self.tuning.result and self.tuning.key, what

    def remember(self, what: Hashable, compute: Callable[[], T], size: int = MEGABYTE) -> T:
        """Cache a result that depends on this selection and on `what` alone."""
        return RESULTS.get(self.key(what), compute, size)

    def axis_title(self, parameter: str) -> str:
        """Return a parameter's label with its unit."""
        return words.axis_title(
            self.model.describe(parameter), self.source.unit, words.time_unit(self.series.index)
        )

    def describe_data(self) -> str:
        """Say which data these are and where they come from."""
        series, source = self.series, self.source
        dates = (
            f"{words.day(series.index[0])} to {words.day(series.index[-1])}"
            if source.dated
            else "no dates"
        )
        amount = words.count(len(series), "observation")
        if self.period == WHOLE and self.dates:
            dates += ", the longest unbroken stretch"
        amount += ", zeros dropped" * self.drop_zeros + ", calendar-adjusted" * self.adjusted
        return f"{source.name} · {dates} · {amount} · {source.origin}"

    def describe_settings(self) -> dict[str, str]:
        """Return the model and every setting in words."""
        values = vars(self.settings)
        described = {
            text: words.setting(name, values[name]) for name, text in words.SETTINGS.items()
        }
        return {"Model": self.model.name, **described}

    def _shown(self, volume: pd.Series) -> pd.Series:
        return (volume[volume != 0] if self.drop_zeros else volume) / self.source.divisor

    @cached_property
    def _volume(self) -> pd.Series:
        volume, calendar = self.source.volume, self.calendar
        if calendar is None:
            return volume
        key = ("adjusted", *self._volume_key)
        return RESULTS.get(key, lambda: volume / calendar.factors(volume), 16 * len(volume))

    @cached_property
    def _volume_key(self) -> tuple[str, str]:
        return self.upload, digest(self.source.volume)

    @cached_property
    def _fit_key(self) -> tuple[Hashable, ...]:
        return self.upload, digest(self.series), self.model_name, self.settings


@dataclass(frozen=True, kw_only=True)
class View:
    """What the sidebar hands to a page."""

    selection: Selection
    level: float
    presenter: bool = False


def period_options(stock: str) -> dict[str, str]:
    """Return the calendar years of a stock that can be fitted; none if it cannot be loaded."""
    try:
        return {year: year for year in sources.load(stock).years}
    except fmb.FMBError:
        # The page meets the same error and shows it.
        return {}
