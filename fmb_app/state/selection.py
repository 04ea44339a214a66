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
from fmb_app.server.cache import MEGABYTE, MISSING, RESULTS, digest
from fmb_app.server.fitting import resampled_fit
from fmb_app.server.pooled_fit import PooledFit
from fmb_app.state import sources
from fmb_app.state.tuning import Tuning, tune
from fmb_core.analysis.common_scale import average_size
from fmb_core.caching import cached_property
from fmb_core.data.calendar_effects import CalendarEffects, estimate_calendar_effects
from fmb_core.data.faults import Fault, find_faults, with_faults
from fmb_core.data.stretches import unbroken_stretches
from fmb_core.models.catalogue import MODELS
from fmb_core.present.text import words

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
    """Everything that a fit depends on. The level is not part of it, so it never causes one."""

    stock: str
    period: str
    model_name: str = next(iter(MODELS))
    settings: fmb.Settings = PRESETS["default"]
    drop_zeros: bool = False
    # Whether the series' faults are mended, before anything else; see `repairs`.
    repaired: bool = False
    # The exchange whose calendar a file follows. Other sources know their own.
    exchange: str | None = None
    # Whether calendar factors are divided out.
    adjusted: bool = False
    # Whether the volume is divided by the stock's average, so that stocks compare.
    relative: bool = False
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
        key = ("calendar", *self._volume_key, self.repaired, self.exchange)
        return RESULTS.get(key, self._estimate_calendar, MEGABYTE // 64)

    @cached_property
    def faults(self) -> tuple[Fault, ...]:
        """The faults in the period, or with tuning in the history. None if it cannot be loaded."""
        try:
            return find_faults(self.history if self.wants_tuning else self.series)
        except fmb.FMBError:
            return ()

    @cached_property
    def repairs(self) -> tuple[str, ...]:
        """What was repaired in the whole history, a sentence each."""
        try:
            return tuple(self.checked.attrs.get("repairs", ())) if self.repaired else ()
        except fmb.FMBError:
            return ()

    @cached_property
    def checked(self) -> pd.Series:
        """The source's volume, repaired if that is asked for, and knowing its faults."""
        key = ("checked", *self._volume_key, self.repaired)
        return RESULTS.get(key, self._check, 16 * len(self.source.volume))

    @cached_property
    def history(self) -> pd.Series:
        """The whole series in the unit that is shown, after every adjustment."""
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
        """Where the tuning for the long run stands. Asking starts it.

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
        """The fitted model, tuned once that is ready. Its costly work goes to the pool."""
        task = self.fitting()
        if jobs.is_crowded() and self.seconds <= costs.CHEAP and RESULTS.peek(task.key) is MISSING:
            fit = jobs.unwrap(jobs.wait(replace(task, call=partial(task.call, curves=True))))
        else:
            fit = jobs.result(task)
        if calibration := self.tuning.result:
            fit = self.remember("tuned fit", partial(calibration.apply, fit), task.size)
        return PooledFit(fit, self.key("fit"), self.replace())

    @property
    def seconds(self) -> float:
        """The estimated cost of the fit and its curves."""
        size = self.model, self.settings, len(self.series)
        return costs.fitting(*size) + costs.tracing(*size, self.settings.kind)

    def fitting(self) -> jobs.Task:
        """Return the task that makes the untuned fit."""
        size = self.model, self.settings, len(self.series)
        return jobs.Task(
            key=(*self._fit_key, "fit"),
            call=partial(resampled_fit, self.series, self.model, self.settings),
            seconds=costs.fitting(*size),
            advice=costs.advice(*size, "fit"),
            size=2 * MEGABYTE + 250 * (len(self.series) + 2 * self.settings.replicates),
            script=(self.replace(), "print(fit.summary().to_string())"),
        )

    @property
    def history_key(self) -> tuple[Hashable, ...]:
        """Stands for `history` in the cache's keys."""
        adjustments = self.repaired, self.adjusted, self.exchange, self.drop_zeros, self.relative
        return *self._volume_key, adjustments

    def key(self, what: Hashable) -> tuple[Hashable, ...]:
        """Return the cache's key for a result that depends on this selection and `what` alone."""
        return *self._fit_key, self.tuning.result and self.tuning.key, what

    def remember(self, what: Hashable, compute: Callable[[], T], size: int = MEGABYTE) -> T:
        """Cache a result that depends on this selection and on `what` alone."""
        return RESULTS.get(self.key(what), compute, size)

    def axis_title(self, parameter: str) -> str:
        """Return a parameter's label with its unit."""
        unit = words.time_unit(self.series.index)
        if self.relative:
            return words.common_scale_title(self.model, parameter, unit)
        return words.axis_title(self.model.describe(parameter), self.source.unit, unit)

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
        amount += ", repaired" * bool(self.repairs)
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
        kept, whole = (
            each[each != 0] if self.drop_zeros else each for each in (volume, self._volume)
        )
        return kept / (average_size(whole) if self.relative else self.source.divisor)

    @cached_property
    def _volume(self) -> pd.Series:
        volume, calendar = self.checked, self.calendar
        if calendar is None:
            return volume

        def adjust() -> pd.Series:
            adjusted = volume / calendar.factors(volume)
            # The factor of a weekday lifts its short sessions to the usual level.
            adjusted.attrs = volume.attrs
            return adjusted

        key = ("adjusted", *self._volume_key, self.repaired, self.exchange)
        return RESULTS.get(key, adjust, 16 * len(volume))

    def _check(self) -> pd.Series:
        volume = self.source.volume
        mended = fmb.repair(volume) if self.repaired else volume
        # With nothing to mend, the series keeps its digest and so its cached results.
        return with_faults(mended if mended.attrs.get("repairs") else volume)

    def _estimate_calendar(self) -> CalendarEffects:
        try:
            exchange = self.exchange if self.source.reading else None
            return estimate_calendar_effects(self.checked, exchange)
        except fmb.DataError as error:
            # One choice serves all of a visitor's files, and may not suit this one.
            effects = estimate_calendar_effects(self.checked)
            return replace(effects, notes=(str(error), *effects.notes))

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
