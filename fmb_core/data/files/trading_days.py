"""Finding the trading day of a daily row whose time stamp was written in another time zone."""

import numpy as np

from fmb_core.data.files.record import AmbiguousFileError, Record, require_file_choice

AS_WRITTEN, NEXT_DAY, PREVIOUS_DAY = "as written", "the next day", "the day before"
TRADING_DAYS = (AS_WRITTEN, NEXT_DAY, PREVIOUS_DAY)
_MONDAY, _FRIDAY, _SATURDAY, _SUNDAY = 0, 4, 5, 6
# In minutes. Midnight in New Zealand is 11:00 in UTC, and in India 18:30.
_LATE, _EVENING, _INDIAN_MIDNIGHT = 10 * 60, 18 * 60, 18 * 60 + 30
# Exchanges that open on Sundays have closed by this time in UTC, or close off the hour.
_GULF_CLOSE = 13 * 60
_FEWEST_SUNDAYS = 4
_DAY = np.timedelta64(1, "D")


def trading_days(
    stamps: np.ndarray, volumes: np.ndarray, in_utc: bool, wanted: str | None, record: Record
) -> np.ndarray:
    """Return the day of each stamp, moved where the weekdays show that it is a day off."""
    days = stamps.astype("M8[D]")
    minutes = (stamps - days) / np.timedelta64(1, "m")
    if wanted is not None:
        choice = require_file_choice("trading day called", wanted, TRADING_DAYS)
    elif minutes.any():
        choice = _choose(days, minutes, in_utc)
        if choice == AS_WRITTEN:
            return days
    else:
        count = _weekday_counts(days)
        if count[_SUNDAY] < _FEWEST_SUNDAYS or count[_SATURDAY] or not count[_MONDAY]:
            return days
        sunday = _weekdays(days) == _SUNDAY
        if np.median(volumes[sunday]) < np.median(volumes[~sunday]) / 2:
            record.notes.append("Kept the short Sunday sessions, which are not whole trading days.")
            return days
        choice = AS_WRITTEN
        record.notes.append(
            "The dates include Sundays but no Saturdays. Unless the exchange trades so, a change "
            "of time zone has moved them back: set the trading day to the next day."
        )
    record.decide("trading_day", "Trading day", choice, TRADING_DAYS)
    if choice == AS_WRITTEN:
        return days
    record.notes.append(f"The time stamps are of another time zone, so each counts for {choice}.")
    if choice == PREVIOUS_DAY:
        return days - _DAY
    # With summer time, London's midnight is 23:00 for some rows and 00:00 for the others.
    late = minutes >= _LATE
    return days + _DAY * (late if late.any() else 1)


def _choose(days: np.ndarray, minutes: np.ndarray, in_utc: bool) -> str:
    late = minutes >= _LATE
    if not late.any():
        count = _weekday_counts(days)
        if count[_SATURDAY] > 1 and count[_FRIDAY] and not count[_MONDAY]:
            raise _question("on Saturdays but never on Mondays", minutes, PREVIOUS_DAY)
        return AS_WRITTEN
    count, minutes = _weekday_counts(days[late]), minutes[late]
    usual = np.sort(minutes)[len(minutes) // 2]
    may_be_midnight = in_utc and (usual % 60 == 0 or usual == _INDIAN_MIDNIGHT)
    if count[_SUNDAY] > 10 * count[_FRIDAY] and usual % 15 == 0:
        if usual >= _EVENING or (may_be_midnight and usual >= _GULF_CLOSE):
            return NEXT_DAY
        raise _question("on Sundays but not on Fridays", minutes, NEXT_DAY)
    if may_be_midnight and (count[_SUNDAY] or not count[_FRIDAY]):
        # Summer time gives a London midnight away, even without weekends to go by.
        if usual == 23 * 60 and late.mean() < 0.9:
            return NEXT_DAY
        raise _question("in UTC, when it is midnight further east", minutes, NEXT_DAY)
    return AS_WRITTEN


def _weekdays(days: np.ndarray) -> np.ndarray:
    # Day 0 is a Thursday.
    return (days.astype(np.int64) + 3) % 7


def _weekday_counts(days: np.ndarray) -> np.ndarray:
    return np.bincount(_weekdays(days), minlength=7)


def _question(finding: str, minutes: np.ndarray, other: str) -> AmbiguousFileError:
    hour, minute = divmod(int(np.sort(minutes)[len(minutes) // 2]), 60)
    return AmbiguousFileError(
        f"The rows are stamped {hour:02}:{minute:02} {finding}. Which is the trading day?",
        "trading_day",
        (AS_WRITTEN, other),
    )
