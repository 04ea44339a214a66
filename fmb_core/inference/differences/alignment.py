"""Puts series on one calendar, so that the same day, week or month meets itself.

Sources stamp one week on its Monday or its Friday, and a time zone can move a day to the evening
before. Matching the stamps as they are would make such series look independent.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fmb_core.arrays import Array
from fmb_core.errors import DataError

Dates: TypeAlias = NDArray[np.datetime64]
Slots: TypeAlias = NDArray[np.int64]

DAY = 86_400 * 10**9
MONDAY = np.datetime64("1970-01-05", "ns")
# The days in one step, and the least and the most that a series' shorter gaps can then be.
STEPS = {
    "daily": (1.0, 0.8, 4.5),
    "weekly": (7.0, 4.5, 10.0),
    "monthly": (365.25 / 12, 25.0, 35.0),
    "quarterly": (365.25 / 4, 80.0, 100.0),
    "yearly": (365.25, 350.0, 380.0),
}
IRREGULAR = "irregular"
# Stamps are moved only if that raises the correlation by this much, over this many dates.
CLEAR_GAIN = 0.01
LEAST_SHARED = 10


@dataclass(frozen=True, eq=False)
class Calendar:
    """The steps of time in which a series' observations lie.

    Attributes
    ----------
    spacing
        Such as "daily", "weekly" or "5-minute".
    slots
        The number of each observation's step, counted from one origin for all series.
    convention
        Equal for series that are stamped alike, such as all on Fridays.
    opening, per_day
        Within a day: the slot at which it usually opens, and the slots in 24 hours.
    """

    spacing: str
    slots: Slots
    convention: Hashable = None
    opening: int = 0
    per_day: int = 0


def calendar_of(dates: Dates) -> Calendar:
    """Return the calendar of rising dates."""
    times = (dates.astype("datetime64[ns]") - MONDAY).astype(np.int64)
    gaps = np.sort(np.diff(times))
    # The lower quartile, since weekends, nights and days without trades only lengthen gaps.
    gap = int(gaps[len(gaps) // 4]) if len(gaps) else DAY
    spacing = next((name for name, (_, low, high) in STEPS.items() if low <= gap / DAY < high), "")
    if spacing:
        calendar = _whole_steps(times / DAY, spacing)
    elif gap > 0 and np.mean(gaps == gap) > 0.5:
        calendar = _bars(times, gap)
    else:
        return Calendar(IRREGULAR, times)
    # The odd extra row in a step leaves the spacing what it is.
    crowded = np.count_nonzero(np.diff(calendar.slots) == 0) > 0.1 * len(gaps)
    return Calendar(IRREGULAR, times) if crowded else calendar


def require_one_spacing(calendars: Sequence[Calendar]) -> None:
    """Refuse series that are observed at different intervals."""
    spacings = list(dict.fromkeys(each.spacing for each in calendars))
    if len(spacings) > 1:
        raise DataError(
            f"One series is {spacings[0]} and another is {spacings[1]}, so their parameters mean "
            "different things. Put all on one spacing, and fit again."
        )


def aligned_slots(
    calendars: Sequence[Calendar], scores: Sequence[NDArray[np.floating]]
) -> list[Slots]:
    """Return each series' slots on one calendar.

    Stamps cannot tell whether a Sunday ends one week or begins the next. So series that are
    stamped alike move together, by at most a step or a change of time zone, to where their scores
    agree best with those of the others.
    """
    require_one_spacing(calendars)
    groups: dict[Hashable, list[int]] = {}
    for number, calendar in enumerate(calendars):
        groups.setdefault(calendar.convention, []).append(number)
    slots = [each.slots for each in calendars]
    placed: list[int] = []
    for members in sorted(groups.values(), key=len, reverse=True):
        if placed:
            fixed = _summed([slots[n] for n in placed], [scores[n] for n in placed])
            moving = _summed([slots[n] for n in members], [scores[n] for n in members])
            shift = _best_shift(fixed, moving, _shifts(calendars[placed[0]], calendars[members[0]]))
            for number in members:
                slots[number] = slots[number] + shift
        placed += members
    return slots


def _whole_steps(days: Array, spacing: str) -> Calendar:
    """Count steps from the usual stamp, so that a holiday or summer time moves no observation."""
    steps = days / STEPS[spacing][0]
    phase = 0.0
    if (steps != np.floor(steps)).any():
        turn = np.angle(np.exp(2j * np.pi * steps).sum()) / (2 * np.pi)
        phase = round(turn * 28) % 28 / 28
    slots = np.rint(steps - phase).astype(np.int64)
    if spacing != "daily":
        return Calendar(spacing, slots, phase)
    weekdays = np.bincount(slots % 7, minlength=7) > 0.05 * len(slots)
    # Where weekends are closed, they show which day is which, whatever the time of day.
    return Calendar(spacing, slots, phase if weekdays.all() else weekdays.tobytes())


def _bars(times: Slots, step: int) -> Calendar:
    """Return the calendar of bars of another length, such as five minutes."""
    slots, per_day = times // step, DAY // step
    after_a_break = slots[np.diff(slots, prepend=slots[0] - 2) > 1]
    opening = int(np.bincount(after_a_break % per_day).argmax()) if per_day else 0
    minutes = step / DAY * 24 * 60
    spacing = f"{minutes:g}-minute" if per_day else f"{step / DAY:g}-day"
    return Calendar(spacing, slots, (opening, int(times[0] % step)), opening, per_day)


def _shifts(fixed: Calendar, moving: Calendar) -> list[int]:
    """Return the moves worth trying: a step, or whatever makes the days open together."""
    to_opening = fixed.opening - moving.opening
    return [-1, 1, *(to_opening + days * fixed.per_day for days in (-1, 0, 1))]


def _summed(slots: Sequence[Slots], scores: Sequence[NDArray[np.floating]]) -> pd.Series:
    total = pd.Series(np.concatenate(scores)).groupby(np.concatenate(slots)).sum()
    return total / np.linalg.norm(total)


def _best_shift(fixed: pd.Series, moving: pd.Series, shifts: Sequence[int]) -> int:
    def agreement(shift: int) -> float:
        products = (fixed.reindex(moving.index + shift) * moving.to_numpy()).dropna()
        if len(products) < LEAST_SHARED:
            return 0.0
        return float(products.sum()) - (CLEAR_GAIN if shift else 0.0)

    return max([0, *shifts], key=agreement)
