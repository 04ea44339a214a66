"""Dates written as bare numbers: 20240131, spreadsheet serials and Unix times."""

import re
from collections.abc import Callable, Mapping, Sequence
from datetime import datetime, timedelta

import numpy as np

from fmb_core.data.files.cells import DATE_ORDERS, YEARS, split_date
from fmb_core.data.files.dates.text import CalendarClues, assemble, read_text_dates
from fmb_core.data.files.decisions import AmbiguousFileError, DecisionLog, require_file_choice
from fmb_core.data.files.numbers import any_number

_EXCEL, _OLD_MAC = "days since 1900 (Excel)", "days since 1904 (old Mac Excel)"
_UNIX_EPOCH = datetime(1970, 1, 1)
# Each origin as the number it gives to 1 January 1970.
_ORIGINS = {
    _EXCEL: 25_569,
    _OLD_MAC: 24_107,
    "days since 1960 (Stata, SAS)": 3_653,
    "days since 1970 (R)": 0,
    "days since year 0 (MATLAB)": 719_529,
}
_DIGIT_FORMATS = {6: "%Y%m", 8: "%Y%m%d", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}
_WITH_MILLISECONDS = 17
_UNIX_TICKS_PER_SECOND = (1, 1e3, 1e6, 1e9)
_FEWEST_TO_RECOGNISE = 8
# Taiwan's 1130131 and Thailand's 25670131.
_OTHER_CALENDAR = re.compile(r"(?:1[0-3]\d|25\d\d)(?:0[1-9]|1[0-2])[0-3]\d")

Converter = Callable[[float], datetime | None]


def are_numeric_dates(cells: Sequence[str], *, named_date: bool, may_be_date: bool) -> bool:
    """Tell whether numbers are dates. The less their heading says, the more they must show."""
    values = np.array([value for cell in cells if (value := any_number(cell)) is not None])
    if len(values) == 0 or not np.isfinite(values).all():
        return False
    if named_date:
        return bool(np.median(values) > 1000)
    if len(values) < (1 if may_be_date else 3):
        return False
    if _mostly(values, _from_digits) and (may_be_date or values.min() > 1e7):
        return True
    if len(values) >= _FEWEST_TO_RECOGNISE and all(
        map(_OTHER_CALENDAR.fullmatch, filter(None, cells))
    ):
        return True
    steps = np.diff(values)
    in_order = np.mean(steps >= 0) > 0.95 or np.mean(steps <= 0) > 0.95 if len(steps) else True
    if are_unix_times(values):
        regular = np.all(steps % 900 == 0) and steps.any()
        # The "T" of Tokyo's 7203.T heads a volume, which is neither in order nor regular.
        return bool((in_order or regular) if may_be_date else (in_order and regular))
    return bool(in_order and values.min() > 1000 and skips_weekends(values))


def are_stamps(values: np.ndarray) -> bool:
    """Tell whether numbers spell dates, as 20240131 and 310124 do, or are Unix times."""
    if _mostly(values, _from_digits) or are_unix_times(values):
        return True
    sample = values[:200]
    # A run of row numbers can spell 100101, 100102 and so on by chance.
    if (
        len(sample) < _FEWEST_TO_RECOGNISE
        or (sample % 1).any()
        or (abs(np.diff(sample)) == 1).all()
    ):
        return False
    cells = _with_separators([f"{value:.0f}" for value in sample], sample).values()
    parts = [each for each in map(split_date, cells) if each]
    for order in DATE_ORDERS:
        days = [stamp.toordinal() for each in parts if (stamp := assemble(each, order))]
        steps = np.diff(np.unique(days))
        if len(days) >= 0.9 * len(sample) and len(steps) and np.median(steps) <= 31:
            return True
    return False


def are_unix_times(values: np.ndarray) -> bool:
    """Tell whether numbers that are dates count from 1970, in seconds or parts of one."""
    sample = values[:: max(1, len(values) // 200)]
    known = sum(_ticks_per_second(value) is not None for value in sample)
    return known > 0.6 * len(sample) and not _mostly(values, _from_digits)


def read_numeric_dates(
    cells: Sequence[str], origin: str | None, log: DecisionLog, clues: CalendarClues | None = None
) -> Mapping[str, datetime | None]:
    """Read distinct cells as dates, with one scheme for all of them."""
    numbers = {cell: value for cell in cells if (value := any_number(cell)) is not None}
    values = np.array(list(numbers.values()))
    if len(values) == 0:
        return {}
    if _mostly(values, _from_digits):
        # A float cannot hold the last of 17 digits.
        return {
            cell: _spelt_out(cell) if len(cell) == _WITH_MILLISECONDS else _from_digits(value)
            for cell, value in numbers.items()
        }
    if _mostly(values, _from_year):
        return {cell: _from_year(value) for cell, value in numbers.items()}
    if are_unix_times(values):
        # One unit for the column: in milliseconds, early 1970 would pass for seconds.
        ticks = _ticks_per_second(np.median(values)) or _ticks_per_second(values.max()) or 1
        log.notes.append("The dates are Unix times, and were read in UTC.")
        return {cell: _after_epoch(value / ticks) for cell, value in numbers.items()}
    if separated := _with_separators(list(numbers), values):
        stamps = read_text_dates(list(separated.values()), origin, log, clues)
        return {cell: stamps.get(text) for cell, text in separated.items()}
    origin = origin or _choose_origin(values)
    if origin is None:
        return {}
    origin = require_file_choice("way of counting days called", origin, list(_ORIGINS))
    log.decide("date_order", "Date numbers", origin, _ORIGINS)
    offset = _ORIGINS[origin]
    return {cell: _after_epoch((value - offset) * 86_400) for cell, value in numbers.items()}


def _with_separators(cells: list[str], values: np.ndarray) -> dict[str, str]:
    """Spell 240131 and 31012024 with dashes, unless the numbers are in the range of serials."""
    if all(_OTHER_CALENDAR.fullmatch(cell) for cell in cells):
        return {cell: f"{cell[:-4]}-{cell[-4:-2]}-{cell[-2:]}" for cell in cells}
    middle = np.median(values)
    if middle < 100_000 or 715_000 < middle < 750_000:
        return {}
    # A spreadsheet drops the leading zero.
    padded = {cell: cell.zfill(6 if middle < 1e6 else 8) for cell in cells if cell.isdecimal()}
    return {cell: f"{text[:2]}-{text[2:4]}-{text[4:]}" for cell, text in padded.items()}


def _mostly(values: np.ndarray, convert: Converter) -> bool:
    sample = values[:200]
    return sum(convert(float(value)) is not None for value in sample) >= 0.8 * len(sample)


def _from_digits(value: float) -> datetime | None:
    return _spelt_out(f"{value:.0f}") if value.is_integer() else None


def _spelt_out(digits: str) -> datetime | None:
    if len(digits) == _WITH_MILLISECONDS and digits.isdecimal():
        second = _spelt_out(digits[:-3])
        return None if second is None else second + timedelta(milliseconds=int(digits[-3:]))
    if len(digits) not in _DIGIT_FORMATS:
        return None
    try:
        stamp = datetime.strptime(digits, _DIGIT_FORMATS[len(digits)])
    except ValueError:
        return None
    exact = stamp.strftime(_DIGIT_FORMATS[len(digits)]) == digits
    return stamp if exact and stamp.year in YEARS else None


def _from_year(value: float) -> datetime | None:
    return datetime(int(value), 1, 1) if value.is_integer() and int(value) in YEARS else None


def _ticks_per_second(value: float) -> float | None:
    return next((ticks for ticks in _UNIX_TICKS_PER_SECOND if 1e8 <= value / ticks < 4e9), None)


def _after_epoch(seconds: float) -> datetime | None:
    # Rounding undoes the error that a serial's fraction of a day carries.
    return _UNIX_EPOCH + timedelta(seconds=round(seconds, 3)) if abs(seconds) < 5e9 else None


def skips_weekends(values: np.ndarray) -> bool:
    """Tell whether numbers count days and leave out two of each week."""
    days = np.unique(values)
    return bool(
        len(days) >= _FEWEST_TO_RECOGNISE
        and np.all(days % 1 == 0)
        and np.median(np.diff(days)) == 1
        and len(np.unique(days % 7)) <= 5
    )


def _choose_origin(values: np.ndarray) -> str | None:
    """Take the origin that puts the days in the past and off the weekends."""
    today = (datetime.now() - _UNIX_EPOCH).days
    values = values[np.isfinite(values)]
    weekends = {}
    for origin, offset in _ORIGINS.items():
        days = np.floor(values - offset)
        if len(days) and -45 * 365 < np.median(days) < today + 366:
            # Day 0 is a Thursday, so days 2 and 3 are the weekend.
            weekends[origin] = np.isin(days % 7, (2, 3)).mean()
    if not weekends:
        return None
    # Only daily data that skips two days a week says anything about the origin.
    fewest = min(weekends.values()) if skips_weekends(np.floor(values)) else 1
    likely = [origin for origin, share in weekends.items() if share <= fewest]
    if _EXCEL in likely and np.median(values) > today + _ORIGINS["days since 1960 (Stata, SAS)"]:
        return _EXCEL
    if len(likely) > 1 and _OLD_MAC in likely:
        likely.remove(_OLD_MAC)
    if len(likely) == 1:
        return likely[0]
    raise AmbiguousFileError(
        f"The dates are day numbers such as {values[0]:g}. From when are they counted?",
        "date_order",
        likely,
    )
