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


def unannounced_shifts(logs: Array, gaps: Indices) -> list[Shift]:
    """Return the jumps that are too large, abrupt and lasting to be news. None is at a gap."""
    moves = np.abs(np.diff(logs, prepend=logs[:1]))
    huge = moves > np.log(SMALLEST_UNIT)
    # A level is measured only up to the next gap or huge jump.
    walls = np.unique(np.r_[0, gaps, np.flatnonzero(huge), len(logs)])
    rows = np.setdiff1d(np.flatnonzero(moves > np.log(1.8)), gaps)
    starts = np.maximum(walls[np.searchsorted(walls, rows) - 1], rows - _SIDE)
    stops = np.minimum(walls[np.searchsorted(walls, rows, "right")], rows + _SIDE)
    sums = np.r_[0, np.cumsum(logs)]
    left, right = rows - starts, stops - rows
    change = (sums[stops] - sums[rows]) / right - (sums[rows] - sums[starts]) / left
    sharpness = np.abs(change) * np.sqrt(left * right / (left + right))
    likely = (np.abs(change) > np.log(2.5)) & (np.minimum(left, right) >= min(_SMALLEST_JUMP))
    found: list[Shift] = []
    while likely.any():
        best = int(np.argmax(np.where(likely, sharpness, -1)))
        row, start, stop = int(rows[best]), starts[best], stops[best]
        likely[best] = False
        if shift := _lasting_shift(logs[start:row], logs[row:stop], row):
            found.append(shift)
            likely[(rows > start) & (rows < stop)] = False
    return found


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
