"""What can be fitted: the periods that a stock has, and the bandwidths that a period allows."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

import fmb_core as fmb
from fmb_app.state import sources
from fmb_app.state.selection import WHOLE, Selection, period_dates
from fmb_core.data.stretches import breaks
from fmb_core.models.catalogue import MODELS
from fmb_core.smoothing.bandwidth import checked_smoother, default_bandwidth, largest_bandwidth

USUAL_YEAR = "2008"


def default_period(stock: str) -> str:
    """Return the period to open a stock on: the usual year, or else its last, or else all of it."""
    source = sources.try_load(stock)
    if source is None or USUAL_YEAR in source.years:
        return USUAL_YEAR
    return max(source.years, default=WHOLE)


def years(stock: str) -> list[str]:
    """Return the calendar years that can be fitted; none if the stock cannot be loaded."""
    source = sources.try_load(stock)
    return list(source.years) if source else []


def length(stock: str, period: str, drop_zeros: bool = False) -> int | None:
    """Return the number of observations in a period, or None if it cannot be fitted."""
    try:
        if period.isdigit() and not drop_zeros:
            return sources.load(stock).years.get(period)
        series = Selection(stock=stock, period=period, drop_zeros=drop_zeros).series
    except fmb.FMBError:
        return None
    usable = len(series) >= fmb.Model.minimum_observations and not len(breaks(series.index))
    return len(series) if usable else None


def nearest_year(stock: str, period: str) -> str | None:
    """Return the year that can be fitted and is nearest to the middle of a period."""
    dates = period_dates(period)
    middle = sum(each.year for each in dates) / 2 if dates else 9999
    return min(years(stock), key=lambda year: abs(int(year) - middle), default=None)


def adjacent_years(stock: str, period: str) -> tuple[str | None, str | None]:
    """Return the years that can be fitted just before and just after the start of a period."""
    dates = period_dates(period)
    if dates is None:
        return None, None
    known, now = years(stock), dates[0].year
    earlier = (year for year in reversed(known) if int(year) < now)
    return next(earlier, None), next((year for year in known if int(year) > now), None)


def first_with_data(stocks: Sequence[str], period: str | None, *, read: bool) -> str | None:
    """Return the first of these stocks that has the period, or that may have it.

    This never downloads, and reads a file only if `read` is set.
    """
    for stock in stocks:
        if not sources.is_at_hand(stock) and (not read or stock.startswith("yahoo:")):
            return stock
        if length(stock, period) if period else years(stock):
            return stock
    return None


@lru_cache(maxsize=256)
def indicator_shape(model_name: str, moments: str, observations: int) -> tuple[int, int]:
    """Return the number of moments and of their indicators, which is fewer where lags are lost."""
    model = MODELS[model_name]
    if moments == "scores+mean" and model.has_mean_moment:
        model = model.with_mean_moment()
    series = 1 + np.random.default_rng(0).random(observations)
    return model.moments(model.starts(series)[:1], series)[0].shape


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
