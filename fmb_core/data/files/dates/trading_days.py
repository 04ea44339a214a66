"""One row for each trading day: stamps of another time zone, and rows that share a date."""

import numpy as np
import pandas as pd

from fmb_core.data.files import vocabulary
from fmb_core.data.files.cells import tidy
from fmb_core.data.files.decisions import AmbiguousFileError, DecisionLog, require_file_choice
from fmb_core.data.files.tables.layout import Table, counts_rows
from fmb_core.data.series import counted, spell_date

AS_WRITTEN, NEXT_DAY, PREVIOUS_DAY = "as written", "the next day", "the day before"
TRADING_DAYS = (AS_WRITTEN, NEXT_DAY, PREVIOUS_DAY)
_MONDAY, _FRIDAY, _SATURDAY, _SUNDAY = 0, 4, 5, 6
# In minutes. Midnight in New Zealand is 11:00 in UTC, and in India 18:30.
_LATE, _EVENING, _INDIAN_MIDNIGHT = 10 * 60, 18 * 60, 18 * 60 + 30
# Exchanges that open on Sundays have closed by this time in UTC, or close off the hour.
_GULF_CLOSE = 13 * 60
_FEWEST_SUNDAYS = 4
_DAY = np.timedelta64(1, "D")
KEEP_FIRST, KEEP_LAST, ADD_UP = "keep the first", "keep the last", "add them up"
DUPLICATE_RULES = (KEEP_FIRST, KEEP_LAST, ADD_UP)


def trading_days(
    stamps: np.ndarray, volumes: np.ndarray, in_utc: bool, wanted: str | None, log: DecisionLog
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
            log.notes.append("Kept the short Sunday sessions, which are not whole trading days.")
            return days
        choice = AS_WRITTEN
        log.notes.append(
            "The dates include Sundays but no Saturdays. Unless the exchange trades so, a change "
            "of time zone has moved them back: set the trading day to the next day."
        )
    log.decide("trading_day", "Trading day", choice, TRADING_DAYS)
    if choice == AS_WRITTEN:
        return days
    log.notes.append(f"The time stamps are of another time zone, so each counts for {choice}.")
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


def settle_repeats(
    table: Table, found: pd.DataFrame, rule: str | None, log: DecisionLog, *, intraday: bool
) -> pd.DataFrame:
    """Leave one volume for each stamp. `found` has the columns stamp, volume and row."""
    repeated = found[found["stamp"].duplicated(keep=False)]
    if repeated.empty:
        return found
    if rule is None and _are_copies(table, repeated, intraday or len(repeated) > len(found) / 2):
        distinct = found.drop_duplicates("stamp")
        log.notes.append(f"Dropped {counted(len(found) - len(distinct), 'duplicate row')}.")
        return distinct
    stamps = repeated["stamp"].unique()
    summary = f"{counted(len(stamps), 'time' if intraday else 'date')} with more than one volume"
    if rule is None:
        raise AmbiguousFileError(
            f"The file has {summary}, starting with {spell_date(stamps[0])}. Separate trades "
            "should be added up, even equal ones. What should be done with the repeats?",
            "duplicates",
            DUPLICATE_RULES,
        )
    rule = require_file_choice("rule for repeated dates called", rule, DUPLICATE_RULES)
    log.decide("duplicates", "Repeated dates", rule, DUPLICATE_RULES)
    log.notes.append(f"Found {summary}; the rule was to {rule}.")
    if rule == ADD_UP:
        # The last trade has the closing price, and a newest-first file has that on top.
        last = "first" if found["stamp"].iloc[0] > found["stamp"].iloc[-1] else "last"
        together = found.groupby("stamp", sort=False, as_index=False)
        return together.agg({"volume": "sum", "row": last})
    return found.drop_duplicates("stamp", keep="first" if rule == KEEP_FIRST else "last")


def _are_copies(table: Table, repeated: pd.DataFrame, may_be_trades: bool) -> bool:
    stamps = repeated["stamp"].nunique()
    if len(repeated.drop_duplicates(["stamp", "volume"])) > stamps:
        return False
    # A row with a high and a low sums up a period, so it cannot be one trade among several.
    if any(map(vocabulary.names_high_or_low, table.names)):
        return True
    if may_be_trades:
        return False
    start = int(not table.names[0] and counts_rows(table.samples[0]))
    rows = {tuple(filter(None, map(tidy, table.body[row][start:]))) for row in repeated["row"]}
    return len(rows) == stamps
