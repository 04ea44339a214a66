"""Finding rows that are not a day's trading. Each check returns a mask of them.

A thin stock has honest zeros, tiny days and repeated values, so each check first asks whether the
stock is liquid around that day.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import pdtrc

from fmb_core.arrays import Array, Indices, Mask
from fmb_core.data.faults.level_shifts import LIQUID_NOISE, noise, opens_with_news, power_of_ten

_NEARBY = 40
_HALF_YEAR = 125
_FEWEST_VALUES = 15
# A half-day can have a fifteenth of the usual volume, but three never come in a row.
_SLIVER_DAY, _SLIVER_RUN = 25, 7
# Sunday is a short day in Tel Aviv and a quiet one for coins, with about half the usual volume.
_SHORT_SESSION = 0.3
_FRIDAY, _SATURDAY, _SUNDAY = 4, 5, 6
_LARGEST_INTEGERS = (2**31 - 1, 2**32 - 1)


def looks_like_daily_volume(values: Array) -> bool:
    """Tell a liquid stock's days from durations and trade sizes, which scatter and tie far more."""
    changed = values[np.r_[True, values[1:] != values[:-1]] & (values > 0)]
    return len(np.unique(changed)) >= len(values) / 3 and _is_liquid(changed)


def capped_days(values: Array) -> Mask:
    """Mark the days at the highest value, if it is a computer's limit or too common for chance."""
    highest = values.max()
    capped = values == highest
    if highest in _LARGEST_INTEGERS:
        return capped
    if capped.sum() >= 4:
        others = values[~capped & (values > 0)]
        counts = np.unique(others, return_counts=True)[1]
        if _is_liquid(others) and capped.sum() >= 3 * counts[-10:].max():
            return capped
    return np.zeros(len(values), dtype=bool)


def filled_days(values: Array) -> Mask:
    """Mark days that hold one constant, or repeat the day before, more often than chance allows."""
    traded = values > 0
    repeats = np.append(False, values[1:] == values[:-1]) & traded
    filled = np.zeros(len(values), dtype=bool)
    for constant in _constants(np.where(traded & ~repeats, values, np.nan)):
        days = values == constant
        middle = int(np.median(np.flatnonzero(days)))
        filled |= days & _is_liquid(_around(values, np.flatnonzero(traded & ~days), middle))
    repeats &= ~filled
    fresh = traded & ~repeats & ~filled
    if repeats.sum() < 3 or fresh.sum() < _FEWEST_VALUES:
        return filled
    kept, ties = values[fresh], np.zeros(len(values))
    # Ties between days a little further apart show how often chance gives one.
    for lag in range(2, 12):
        ties[np.flatnonzero(fresh)[lag:]] += (kept[lag:] == kept[:-lag]) / 10
    count, chance = _within_half_a_year(repeats), 2 * _within_half_a_year(ties) + 0.05
    return filled | (repeats & (pdtrc(np.maximum(count - 1, 0), chance) < 1e-4))


def _constants(values: Array) -> set[float]:
    """Return the values that are far more common than those next in size, ignoring NaN."""
    found = _outstanding(*np.unique(values[~np.isnan(values)], return_counts=True))
    # Chance ties pile up in a long history, so a stretch that has few is also judged by itself.
    for start in range(0, len(values) - 2 * _HALF_YEAR, _HALF_YEAR):
        part = values[start : start + 3 * _HALF_YEAR]
        distinct, counts = np.unique(part[~np.isnan(part)], return_counts=True)
        if np.sum(counts == 1) > 0.95 * len(counts):
            found |= _outstanding(distinct, counts)
    return found


def _outstanding(distinct: Array, counts: Indices) -> set[float]:
    if not len(counts) or counts.max() < 4:
        return set()
    # Rounding makes the neighbouring values common too.
    around = sliding_window_view(np.pad(counts, 10, constant_values=1), 21)
    others = np.maximum(around[:, :10].max(axis=1), around[:, 11:].max(axis=1))
    return set(distinct[counts >= np.maximum(3 * others, 4)].tolist())


def closed_weekdays(values: Array, weekdays: Indices) -> Mask:
    """Mark the zeros of a Friday, Saturday or Sunday that hardly ever trades."""
    closed = np.zeros(len(values), dtype=bool)
    if values.all() or np.mean(values[weekdays < _FRIDAY] > 0) < 0.5:
        return closed
    for day in (_FRIDAY, _SATURDAY, _SUNDAY):
        rows = weekdays == day
        if rows.sum() >= 4 and np.mean(values[rows] == 0) > 0.9:
            closed |= rows & (values == 0)
    return closed


def short_sessions(values: Array, weekdays: Indices) -> Mask:
    """Mark a Saturday or Sunday that always holds a small part of a weekday's volume."""
    short = np.zeros(len(values), dtype=bool)
    if not (weekdays >= _SATURDAY).any():
        return short
    full = np.flatnonzero((weekdays < _SATURDAY) & (values > 0))
    for day in (_SATURDAY, _SUNDAY):
        rows = np.flatnonzero((weekdays == day) & (values > 0))
        if len(rows) >= 4 and len(full):
            usual = np.exp(np.interp(rows, full, np.log(values[full])))
            short[rows] = np.median(values[rows] / usual) < _SHORT_SESSION
    return short


def stray_zeros(values: Array) -> Mask:
    """Mark the zeros among days that all trade heavily."""
    stray = np.zeros(len(values), dtype=bool)
    if values.all():
        return stray
    traded, (starts, stops) = np.flatnonzero(values), runs(values == 0)
    rare = starts.searchsorted(starts + _NEARBY) - starts.searchsorted(starts - _NEARBY) <= 12
    ranks = traded.searchsorted(starts)
    likely = rare & _may_be_liquid(np.log(values[traded]), ranks, ranks)
    for start, stop in zip(starts[likely], stops[likely], strict=True):
        stray[start:stop] = _is_liquid(_around(values, traded, start))
    return stray


def slivers(values: Array) -> Mask:
    """Mark days, or runs of up to 40, far below the days on both sides. Takes positive values."""
    from scipy.ndimage import grey_closing, median_filter

    if len(values) < _FEWEST_VALUES:
        return np.zeros(len(values), dtype=bool)
    logs = np.log(values)
    # Closing fills the narrow valleys of the level, and leaves its steps where they are.
    level = grey_closing(median_filter(logs, 9, mode="mirror"), _NEARBY + 1, mode="mirror")
    low = logs < level - np.log(4)
    found, usual = np.zeros(len(logs), dtype=bool), logs[~low]
    if not low.any():
        return found
    ranks = np.cumsum(~low)
    starts, stops = runs(low)
    likely = _may_be_liquid(logs, starts, stops)
    for start, stop in zip(starts[likely], stops[likely], strict=True):
        rank = int(ranks[start])
        highest = usual[max(rank - 5, 0) : rank + 5].max()
        if stop - start < 3 and highest - logs[start:stop].min() < np.log(_SLIVER_DAY):
            continue
        near = np.r_[values[max(start - _NEARBY, 0) : start], values[stop : stop + _NEARBY]]
        if not _is_liquid(near) or (start == 0 and opens_with_news(logs[stop:][:_NEARBY])):
            continue
        scatter = noise(np.log(near))
        sides = [each for each in (usual[max(rank - 5, 0) : rank], usual[rank:][:5]) if len(each)]
        depths = min(np.median(side) for side in sides) - logs[start:stop]
        if stop - start >= 3 and np.median(depths) > max(np.log(_SLIVER_RUN), 5 * scatter):
            # At either end, a hundredth or a thousandth is another unit.
            is_unit = len(sides) == 1 and (power_of_ten(np.median(depths)) or 0) >= 100
            found[start:stop] = not is_unit
        else:
            found[start:stop] = depths > max(np.log(_SLIVER_DAY), 8 * scatter)
    return found


def running_total(values: Array) -> bool:
    """Tell whether the values climb, and fall only to start again, as a total for the day does."""
    steps = np.diff(values)
    rises, falls = np.sum(steps > 0), steps < 0
    if rises < 20 or falls.sum() > 0.27 * rises:
        return False
    restarts = values[1:][falls] < 0.6 * values[:-1][falls]
    return not falls.any() or bool(restarts.mean() > 0.8)


def _is_liquid(near: Array) -> bool:
    """Tell whether some days scatter little, and are many lots each."""
    lots = np.diff(np.unique(near))
    if len(lots) < _FEWEST_VALUES:
        return False
    return bool(noise(np.log(near)) < LIQUID_NOISE and np.median(near) > 100 * lots.min())


def _may_be_liquid(logs: Array, starts: Indices, stops: Indices) -> Mask:
    """Rule out, all at once, the runs whose neighbours scatter too much for `_is_liquid`."""
    moves = np.abs(np.diff(logs, prepend=logs[:1]))
    large = np.append(0, np.cumsum(moves > LIQUID_NOISE))
    first, last = np.maximum(starts - _NEARBY, 0), np.minimum(stops + _NEARBY, len(logs))
    count = large[starts] - large[first] + large[last] - large[stops]
    # The moves into the two sides are counted too, and need not be small.
    return count - 2 <= (starts - first + last - stops) / 2


def _around(values: Array, rows: Indices, row: int) -> Array:
    """Return the values of those `rows` that are nearest to one row, on both sides."""
    rank = int(rows.searchsorted(row))
    return values[rows[max(rank - _NEARBY, 0) : rank + _NEARBY]]


def runs(mask: Mask) -> tuple[Indices, Indices]:
    """Return where each run of true values starts, and where it stops."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return edges[::2], edges[1::2]


def _within_half_a_year(counts: Array | Mask) -> Array:
    sums, rows = np.r_[0, np.cumsum(counts)], np.arange(len(counts))
    return sums[np.minimum(rows + _HALF_YEAR, len(counts))] - sums[np.maximum(rows - _HALF_YEAR, 0)]
