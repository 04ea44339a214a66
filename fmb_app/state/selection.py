"""What is being analysed: a stock, a period, a model and settings, with cached results."""

import re
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Any, TypeVar

import pandas as pd

import fmb_core as fmb
from fmb_app.state import sources
from fmb_app.state.cache import MEGABYTE, RESULTS, digest
from fmb_core import data
from fmb_core.models.catalogue import MODELS
from fmb_core.present import words

T = TypeVar("T")

WHOLE = "all"
MOST_REPLICATES = 99_999
PRESETS = {"calibrated": fmb.Settings(), "paper": fmb.Settings.paper()}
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
    model_name: str
    settings: fmb.Settings
    drop_zeros: bool = False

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

    @cached_property
    def series(self) -> pd.Series:
        """The observations that are fitted, in the unit that is shown."""
        volume, dates = self.source.volume, period_dates(self.period)
        if dates:
            volume = fmb.select_period(volume, *dates)
        if self.drop_zeros:
            volume = volume[volume != 0]
            if volume.empty:
                raise fmb.DataError("Every value in this period is zero. Choose another period.")
        return volume / self.source.divisor

    @property
    def fit(self) -> fmb.Fit:
        """The fitted model, which keeps its replicates and curves."""
        size = 2 * MEGABYTE + 250 * (len(self.series) + 2 * self.settings.replicates)
        return self.remember("fit", lambda: fmb.fit(self.series, self.model, self.settings), size)

    def remember(self, what: Hashable, compute: Callable[[], T], size: int = MEGABYTE) -> T:
        """Cache a result that depends on this selection and on `what` alone."""
        return RESULTS.get((self._digest, self.model_name, self.settings, what), compute, size)

    def axis_title(self, parameter: str) -> str:
        """Return a parameter's label with its unit."""
        return words.axis_title(self.model.describe(parameter), self.source.unit)

    def describe_data(self) -> str:
        """Say which data these are and where they come from."""
        series, source = self.series, self.source
        dates = (
            f"{words.day(series.index[0])} to {words.day(series.index[-1])}"
            if source.dated
            else "no dates"
        )
        amount = words.count(len(series), "observation")
        dropped = ", zeros dropped" if self.drop_zeros else ""
        return f"{source.name} · {dates} · {amount}{dropped} · {source.origin}"

    def describe_settings(self) -> dict[str, str]:
        """Return the model and every setting in words."""
        values = vars(self.settings)
        described = {
            text: words.setting(name, values[name]) for name, text in words.SETTINGS.items()
        }
        return {"Model": self.model.name, **described}

    @cached_property
    def _digest(self) -> str:
        return digest(self.series)


@dataclass(frozen=True, kw_only=True)
class View:
    """What the sidebar hands to a page."""

    selection: Selection
    level: float


def period_options(stock: str) -> dict[str, str]:
    """Return the calendar years of a stock that can be fitted; none if it cannot be loaded."""
    try:
        return {str(year): str(year) for year in data.available_years(sources.load(stock).volume)}
    except fmb.FMBError:
        # The page meets the same error and shows it.
        return {}
