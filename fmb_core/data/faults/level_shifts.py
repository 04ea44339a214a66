"""Finding where the level of volume jumps and stays: unadjusted splits and changes of unit.

Everything here works on the logarithms of the days that traded.
"""

from typing import NamedTuple

import numpy as np

from fmb_core.arrays import Array, Indices

# Log volume scatters by about 0.3 a day in a large stock, and by over 1 in a thin one.
LIQUID_NOISE = 0.6
# No split is this large, so such a jump is a change of unit.
SMALLEST_UNIT = 30
# The days on each side of a jump that give its levels.
_SIDE = 40
# The smallest unannounced jump that counts, by the days on its shorter side. Real volume often
# doubles for months, and news can keep it ten times as high for a week.
_SMALLEST_JUMP = {25: 3.0, 10: 6.0, 3: SMALLEST_UNIT}
_NEWS = 8
_QUARTER, _HALF_YEAR, _FIVE_YEARS = 60, 125, 1250
# An estimated ratio must account for the gap between two half-years, up to this factor.
_LARGEST_REST = 1.8
_USUAL_SPLITS = np.array([3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 25])


class Shift(NamedTuple):
    """A jump by `ratio` at `row`, and whether it is safe to undo."""

    row: int
    ratio: float
    mendable: bool


def noise(logs: Array) -> float:
    """Return the daily scatter, as a standard deviation that jumps and spikes do not move."""
    return float(np.median(np.abs(np.diff(logs)))) / 0.954 if len(logs) > 1 else np.inf


def power_of_ten(jump: float) -> float | None:
    """Return the power of ten that a jump in logarithms matches, if any does."""
    power = round(jump / np.log(10))
    tolerance = np.log(1.9 if abs(power) > 1 else 1.3)
    return 10.0**power if power and abs(jump - power * np.log(10)) < tolerance else None


def opens_with_news(after: Array) -> bool:
    """Tell whether a new level begins with a spike, which a split or a new unit does not cause."""
    return bool(after[:2].max() - np.median(after) > np.log(_NEWS))


def is_unadjusted(logs: Array, row: int, ratio: float, basis: str) -> bool:
    """Tell whether volume moves with a split that prices or a list announce for this row."""
    before, after = logs[max(row - _SIDE, 0) : row], logs[row : row + _SIDE]
    expected = np.log(ratio)
    if not len(before) or not len(after) or abs(expected) < np.log(1.2):
        return False
    jump = _jump(before, after)
    if basis == "listed":
        # A source that lists splits has nearly always adjusted for them.
        scatter = noise(np.r_[before, after]) * (0.6 + 1 / min(len(before), len(after)))
        return bool(jump / expected > 0.65 and abs(jump) > 2.5 * scatter)
    if basis == "price":
        # A crash also halves a price. Its volume overshoots the ratio, and then fades.
        opening, later = after[:2].max(), np.median(after[len(after) // 4 :])
        overshoot, fade = np.exp(opening - np.median(before) - abs(expected)), opening - later
        if overshoot > 2 and fade > np.log(3 if abs(expected) < 1 else 6):
            return False
    # Where prices are not adjusted, volume seldom is, so a doubtful case counts.
    return bool(jump / expected > 0.45)


def moves_with(values: Array, row: int, ratio: float) -> bool:
    """Tell whether volume shows any sign of a split at this row, or is too noisy to say."""
    before, after = (np.log(side[side > 0]) for side in (values[:row], values[row:]))
    before, after = before[-_SIDE:], after[:_SIDE]
    if min(len(before), len(after)) < 5 or abs(np.log(ratio)) < noise(np.r_[before, after]):
        return True
    return bool(_jump(before, after) / np.log(ratio) > 0.3)


def unannounced_shifts(logs: Array, gaps: Indices, *, daily: bool) -> list[Shift]:
    """Return the jumps that are too large, abrupt and lasting to be news. None is at a gap.

    In a series that is not `daily`, a few equal trades must not pass for a level.
    """
    shortest = min(_SMALLEST_JUMP) if daily else max(_SMALLEST_JUMP)
    if len(logs) < 2 * shortest:
        return []
    moves = np.abs(logs - np.append(logs[0], logs[:-1]))
    # A level is measured only up to the next gap or huge jump.
    is_wall = np.append(moves > np.log(SMALLEST_UNIT), True)
    is_wall[0] = is_wall[gaps] = True
    moves[gaps[gaps < len(logs)]] = 0
    walls, rows = np.flatnonzero(is_wall), np.flatnonzero(moves > np.log(1.8))
    starts = np.maximum(walls[walls.searchsorted(rows) - 1], rows - _SIDE)
    stops = np.minimum(walls[walls.searchsorted(rows, "right")], rows + _SIDE)
    sums = np.append(0, logs.cumsum())
    left, right = rows - starts, stops - rows
    change = (sums[stops] - sums[rows]) / right - (sums[rows] - sums[starts]) / left
    likely = (np.abs(change) > np.log(2.5)) & (np.minimum(left, right) >= shortest)
    if not likely.any():
        return []
    sharpness = np.abs(change) * np.sqrt(left * right / (left + right))
    found: list[Shift] = []
    for best in np.argsort(-sharpness, kind="stable"):
        if not likely[best]:
            continue
        row, start, stop = int(rows[best]), starts[best], stops[best]
        before, after = logs[start:row], logs[row:stop]
        if not daily and len(np.unique(logs[start:stop])) < (stop - start) / 2:
            continue
        if shift := _lasting_shift(before, after, row):
            found.append(shift)
            likely[rows.searchsorted(start, "right") : rows.searchsorted(stop)] = False
    return _judged_by_the_long_run(logs, sorted(found), gaps)


def _judged_by_the_long_run(logs: Array, shifts: list[Shift], gaps: Indices) -> list[Shift]:
    """Withdraw the repairs that would leave a step, or move data that were right."""
    walls = np.unique([0, *gaps, *(each.row for each in shifts), len(logs)])
    judged: list[Shift] = []
    for shift in shifts:
        at = int(walls.searchsorted(shift.row))
        before, after = logs[walls[at - 1] : shift.row], logs[shift.row : walls[at + 1]]
        if shift.mendable and not _closes_the_gap(before, after, shift.ratio):
            shift = shift._replace(mendable=False)
        if judged and abs(np.log(judged[-1].ratio * shift.ratio)) < np.log(_LARGEST_REST):
            # The level comes back, so only the days in between may move.
            both = shift.mendable and judged[-1].mendable
            judged[-1] = judged[-1]._replace(mendable=both)
            shift = Shift(shift.row, 1 / judged[-1].ratio, mendable=both)
        judged.append(shift)
    return judged


def _closes_the_gap(before: Array, after: Array, ratio: float) -> bool:
    """Tell whether a ratio accounts for the gap between the two sides, near and far."""
    size = np.log(ratio)
    old, new = np.median(before[-_HALF_YEAR:]), np.median(after[:_HALF_YEAR])
    # No split is a thousand for one, so what such a unit leaves is a real change.
    largest_rest = 3.0 if max(ratio, 1 / ratio) >= 1000 else _LARGEST_REST
    if abs(new - old - size) > np.log(largest_rest):
        return False
    # A quarter that already has the other side's level was right, as before a slow rise and a
    # sudden return. Volume can grow tenfold in a decade, which does not disprove a unit.
    reach = _FIVE_YEARS if power_of_ten(size) else len(before) + len(after)
    gaps = np.r_[new - _quarters(before[::-1][:reach]), _quarters(after[:reach]) - old]
    return bool((gaps / size > 0.25).all())


def _quarters(logs: Array) -> Array:
    """Return the median of each whole quarter."""
    return np.median(logs[: len(logs) // _QUARTER * _QUARTER].reshape(-1, _QUARTER), axis=1)


def _lasting_shift(before: Array, after: Array, row: int) -> Shift | None:
    shorter = min(len(before), len(after))
    lasting = np.median(after) - np.median(before)
    smallest = next(ratio for days, ratio in _SMALLEST_JUMP.items() if shorter >= days)
    if abs(lasting) < np.log(smallest) or (lasting > 0 and opens_with_news(after)):
        return None
    sudden = np.median(after[:5]) - np.median(before[-5:])
    spread = max(np.ptp(np.quantile(side, [0.25, 0.75])) for side in (before, after))
    noises = sorted([noise(before), noise(after)])
    # News moves volume just as far, but it builds up or fades, which widens the quartiles.
    if abs(lasting) < 2.5 * spread or abs(sudden - lasting) > 0.35 * abs(lasting):
        return None
    if shorter < max(_SMALLEST_JUMP) and noise(np.r_[before, after]) > LIQUID_NOISE:
        return None
    jump = _jump(before, after)
    ratio = power_of_ten(jump)
    # Rescaling is safe if both sides look alike, and the ratio is evident or well measured.
    alike = shorter < 10 or noises[1] < 3 * noises[0]
    measured = shorter >= 10 and noises[1] < LIQUID_NOISE
    mendable = bool(alike and (ratio or measured))
    return Shift(row, ratio or _rounded(jump), mendable=mendable)


def _jump(before: Array, after: Array) -> float:
    """Estimate a jump. The level wanders, so near days count most; spikes are clipped."""
    levels = []
    for side in (before[::-1], after):
        middle, reach = np.median(side), 2.5 * noise(np.r_[before, after])
        weights = 1 / (2 + np.arange(len(side)))
        levels.append(np.average(np.clip(side, middle - reach, middle + reach), weights=weights))
    return float(levels[1] - levels[0])


def _rounded(jump: float) -> float:
    size = np.exp(abs(jump))
    nearest = _USUAL_SPLITS[np.argmin(np.abs(np.log(_USUAL_SPLITS / size)))]
    return float((nearest if size < SMALLEST_UNIT else float(f"{size:.1g}")) ** np.sign(jump))
