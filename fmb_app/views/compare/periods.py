"""Which periods a view compares. Until the link says, they start from the sidebar's."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from fmb_app.state import valid_choices
from fmb_app.state.periods import period_dates
from fmb_app.state.view import View
from fmb_app.views.compare import AFTER, BEFORE, PERIODS, SEARCHED
from fmb_core.studies.published import YEARS


@dataclass(frozen=True)
class Pair:
    """Two periods in time order. `swapped` tells that the link has them the other way round."""

    before: str
    after: str
    swapped: bool
    searched: bool


def years_of(view: View, stocks: Sequence[str]) -> list[str]:
    """Return the calendar years that any of these stocks has."""
    each = (valid_choices.years(view.selection.replace(stock=stock)) for stock in stocks)
    return sorted({year for years in each for year in years})


def listed(view: View, years: Sequence[str]) -> list[str]:
    """Return the periods of a list, in time order."""
    if PERIODS.name in view.link:
        periods = view[PERIODS]
    elif view[BEFORE] and view[AFTER]:
        periods = list(dict.fromkeys([view[BEFORE], view[AFTER]]))
    else:
        periods = _usual(view.selection.period, years)
    return sorted(periods, key=_start)


def pair(view: View, years: Sequence[str], *, several: bool) -> Pair:
    """Return Before and After. For `several` stocks they may be one period."""
    own = view.selection.period
    periods = sorted(view[PERIODS], key=_start)
    if not periods or (len(periods) == 1 and not several):
        periods = _usual([*periods, own][0], years)
    later = periods.index(own) if own in periods[1:] else min(1, len(periods) - 1)
    before = view[BEFORE] or periods[max(later - 1, 0)]
    after = view[AFTER] or periods[later]
    swapped = _start(before) > _start(after)
    if swapped:
        before, after = after, before
    return Pair(before, after, swapped, searched=view[SEARCHED] == _start(after))


def _usual(period: str, years: Sequence[str]) -> list[str]:
    """Return the sidebar's year and another: an earlier one, the paper's if that is near."""
    if period not in years:
        return list(years[-2:]) or [period]
    earlier = [year for year in years if year < period]
    usual = [year for year in earlier if int(year) in YEARS and int(period) - int(year) <= 3]
    other = (usual or earlier)[-1:] or [year for year in years if year > period][:1]
    return sorted([period, *other])


def _start(period: str) -> date:
    dates = period_dates(period)
    return dates[0] if dates else date.min
