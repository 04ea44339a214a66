"""Cuts one stock into periods, fits each, and keeps a few kilobytes of the fit.

A whole fit is too large to keep for thousands of periods.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, TypeAlias

import pandas as pd

from fmb_core.analysis import common_scale
from fmb_core.arrays import as_tuple
from fmb_core.data.faults import with_faults
from fmb_core.data.ordering import ordered_series
from fmb_core.data.periods import parse_period
from fmb_core.errors import DataError, FitWarning, FMBError, SettingsError
from fmb_core.inference.curves.interval import Interval
from fmb_core.inference.differences.copula import Marginal
from fmb_core.inference.fit import Fit, fit
from fmb_core.models.base import Model
from fmb_core.settings import METHODS, Settings

# Each period's label, with its first and its last moment.
Periods: TypeAlias = Mapping[str, tuple[pd.Timestamp, pd.Timestamp]]
# FMB's interval and the Gaussian's, or the reason why there are none.
Intervals: TypeAlias = tuple[Interval, ...] | str


@dataclass(frozen=True, kw_only=True)
class Summary:
    """What one stock's period gave, on the common scale. Text says why a result is missing.

    Attributes
    ----------
    intervals, marginals
        By parameter and level; and by parameter, what a test of change needs.
    """

    observations: int = 0
    problem: str = ""
    warnings: tuple[FitWarning, ...] = ()
    intervals: Mapping[tuple[str, float], Intervals] = field(default_factory=dict)
    marginals: Mapping[str, Marginal | str] = field(default_factory=dict)


NO_DATA = Summary(problem="There are no data for this period.")


def dated(volume: Any) -> pd.Series:
    """Return a series in time order, or refuse one that cannot be cut into periods."""
    if isinstance(volume, FMBError):
        raise DataError(str(volume))
    volume = ordered_series(volume)
    if volume.empty:
        raise DataError("It has no observations.")
    if not isinstance(volume.index, pd.DatetimeIndex):
        raise DataError("It has no dates, so it has no periods.")
    return volume.tz_localize(None) if volume.index.tz else volume


def calendar_years(volumes: Iterable[pd.Series]) -> Periods:
    """Return every year from the first of any of these dated series to the last."""
    years = [volume.index[end].year for volume in volumes for end in (0, -1)]
    return dict(map(_year, range(min(years), max(years) + 1))) if years else {}


# A survey of many stocks asks for the same few years thousands of times.
_year = cache(parse_period)


def parse_periods(periods: Any) -> Periods:
    """Return periods in time order, from one, several, or a mapping of labels to them."""
    if isinstance(periods, Mapping):
        found = {str(label): parse_period(each)[1] for label, each in periods.items()}
    else:
        found = dict(map(parse_period, as_tuple(periods)))
    if not found:
        raise SettingsError("There are no periods. Name some, or leave them out for every year.")
    return dict(sorted(found.items(), key=lambda item: item[1]))


def summarise(
    volume: pd.Series,
    periods: Periods,
    model: Model,
    settings: Settings,
    parameters: Sequence[str],
    levels: Sequence[float],
    changes: bool = True,
) -> dict[str, Summary]:
    """Fit each period of a `dated` series. Without `changes`, the marginals are left out."""
    # Found once in the whole history, the faults need no search in each period.
    volume, divisor = with_faults(volume), common_scale.average_size(volume)
    if any(common_scale.shifts_with_units(model, name) for name in model.targets):
        volume, divisor = volume / divisor, 1.0
    units = {name: divisor if model.describe(name).unit == "data" else 1.0 for name in parameters}
    summaries = dict.fromkeys(periods, NO_DATA)
    for label, (first, last) in periods.items():
        series = volume.loc[first:last]
        if series.empty:
            continue
        try:
            fitted = tested = fit(series, model, settings)
            if changes and settings.approximation != "exact":
                # A change is read from concentrated curves, which have no approximation.
                tested = fit(series, model, settings.replace(approximation="exact"))
            summaries[label] = Summary(
                observations=len(series),
                warnings=fitted.warnings,
                intervals={
                    (name, level): pair
                    for name, unit in units.items()
                    for level, pair in _intervals(fitted, name, levels, unit).items()
                },
                marginals={name: _marginal(tested, name, units[name]) for name in units if changes},
            )
        except FMBError as error:
            summaries[label] = Summary(observations=len(series), problem=str(error))
    return summaries


def _intervals(
    fitted: Fit, name: str, levels: Sequence[float], unit: float
) -> dict[float, Intervals]:
    try:
        found = [fitted.curve(name, method=method).intervals(levels) for method in METHODS]
    except FMBError as error:
        if len(levels) == 1:
            return {levels[0]: str(error)}
        # The other levels may still have an interval.
        return {level: _intervals(fitted, name, [level], unit)[level] for level in levels}
    if unit != 1:
        found = [[common_scale.divided(each, unit) for each in method] for method in found]
    return dict(zip(levels, zip(*found, strict=True), strict=True))


def _marginal(fitted: Fit, name: str, unit: float) -> Marginal | str:
    try:
        marginal = Marginal.of(fitted, name)
    except FMBError as error:
        return str(error)
    return replace(
        marginal,
        estimate=marginal.estimate / unit,
        standard_error=marginal.standard_error / unit,
        quantiles=marginal.quantiles / unit,
    )
