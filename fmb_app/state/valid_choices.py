"""What can be fitted: the periods that a stock has, and the bandwidths that a period allows."""

from functools import lru_cache

import numpy as np

import fmb_core as fmb
from fmb_app.state.periods import WHOLE, period_dates
from fmb_app.state.selection import Selection
from fmb_app.state.stocks import Source, try_load
from fmb_core.data.stretches import breaks
from fmb_core.models.catalogue import MODELS
from fmb_core.smoothing.bandwidth import checked_smoother, default_bandwidth, largest_bandwidth

USUAL_YEAR = "2008"


def default_period(source: Source | None) -> str:
    """Return the period to open a stock on: the usual year, or else its last, or else all of it."""
    if source is None or USUAL_YEAR in source.years:
        return USUAL_YEAR
    return max(source.years, default=WHOLE)


def years(selection: Selection) -> list[str]:
    """Return the stock's calendar years that can be fitted; none if it cannot be loaded."""
    source = try_load(selection.stocks, selection.stock)
    return list(source.years) if source else []


def length(selection: Selection) -> int | None:
    """Return the number of observations in the period, or None if it cannot be fitted."""
    try:
        if selection.period.isdigit() and not selection.preparation:
            return selection.source.years.get(selection.period)
        series = selection.series.value
    except fmb.FMBError:
        return None
    usable = len(series) >= fmb.Model.minimum_observations and not len(breaks(series.index))
    return len(series) if usable else None


def nearest_year(selection: Selection) -> str | None:
    """Return the year that can be fitted and is nearest to the middle of the period."""
    dates = period_dates(selection.period)
    middle = sum(each.year for each in dates) / 2 if dates else 9999
    return min(years(selection), key=lambda year: abs(int(year) - middle), default=None)


def adjacent_years(selection: Selection) -> tuple[str | None, str | None]:
    """Return the years that can be fitted just before and just after the start of the period."""
    dates = period_dates(selection.period)
    if dates is None:
        return None, None
    known, now = years(selection), dates[0].year
    earlier = (year for year in reversed(known) if int(year) < now)
    return next(earlier, None), next((year for year in known if int(year) > now), None)


@lru_cache(maxsize=256)
def indicator_shape(
    model_name: str, moments: str, observations: int, drivers: int = 0
) -> tuple[int, int]:
    """Return the number of moments and of their indicators, which is fewer where lags are lost."""
    model = MODELS[model_name]
    if moments == "scores+mean" and model.has_mean_moment:
        model = model.with_mean_moment()
    series = 1 + np.random.default_rng(0).random(observations)
    count, length = model.moments(model.starts(series)[:1], series)[0].shape
    return count + drivers, length


@lru_cache(maxsize=256)
def bandwidth_limit(kernel: str, shape: tuple[int, int]) -> float:
    """Return the largest bandwidth, to one decimal, for indicators of this shape."""
    return largest_bandwidth(kernel, shape[1], shape[0])


def allows(kernel: str, shape: tuple[int, int], bandwidth: float | None) -> bool:
    """Tell whether a bandwidth, or the default one, leaves enough to resample."""
    bandwidth = bandwidth or default_bandwidth(shape[1])
    if bandwidth <= bandwidth_limit(kernel, shape):
        return True
    try:
        checked_smoother(kernel, bandwidth, shape[1], shape[0])
    except fmb.SettingsError:
        return False
    return True
