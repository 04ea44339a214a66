"""Choosing the date column, and giving every row its date and its time of day."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
import pandas as pd

from fmb_core.data.files import vocabulary
from fmb_core.data.files.cells import (
    Kind,
    is_in_utc,
    kind_of,
    looks_like_date,
    read_clock,
    tidy,
    usual_kind,
)
from fmb_core.data.files.dates.serials import are_numeric_dates, are_unix_times, read_numeric_dates
from fmb_core.data.files.dates.text import HIJRI_DATE, CalendarClues, read_text_dates
from fmb_core.data.files.decisions import (
    AmbiguousFileError,
    DecisionLog,
    Options,
    quoted,
    require_file_choice,
)
from fmb_core.data.files.numbers import any_number
from fmb_core.data.files.tables.layout import Table, counts_rows
from fmb_core.data.series import is_intraday
from fmb_core.errors import DataError

NO_DATES = "no dates"
_SPLIT_DATE = "year, month and day columns"
_DAY = 86_400
Clock = Callable[[str], timedelta | None]


@dataclass(frozen=True)
class Timeline:
    """Each row's date, NaT where it has none, the cell it was read from, and whether in UTC."""

    stamps: np.ndarray
    cells: list[str]
    in_utc: bool


def find_date_columns(table: Table) -> list[int]:
    """Return the columns that hold dates, or parts of dates."""
    parts = vocabulary.find_year_month_day(table.names)
    return [column for column in table.columns if column in parts or _holds_dates(table, column)]


def read_timeline(
    table: Table, date_columns: list[int], volume_column: int, options: Options, log: DecisionLog
) -> Timeline | None:
    """Read the dates that go with the volume column; None for a table without dates."""
    parts = vocabulary.find_year_month_day(table.names)
    whole = [c for c in date_columns if c != volume_column and c not in parts]
    choices = [table.labels[column] for column in whole] + [_SPLIT_DATE] * bool(parts) + [NO_DATES]
    if options.date_column is not None:
        every = list(dict.fromkeys([*choices, *table.labels]))
        choice = require_file_choice("date column called", options.date_column, every)
    elif whole:
        choice = table.labels[_choose_date_column(table, whole, volume_column, options)]
    else:
        choice = choices[0]
    log.decide("date_column", "Date column", choice, choices)
    if choice in table.labels:
        cells = table.cells(table.labels.index(choice))
    elif choice == _SPLIT_DATE:
        cells = ["-".join(map(tidy, day)) for day in zip(*map(table.cells, parts), strict=True)]
    else:
        return None
    stamps = _read_cells(table, cells, options, log)
    dated = stamps[~np.isnat(stamps)]
    if np.array_equal(dated, dated.astype("M8[D]")):
        stamps = _with_times_of_day(table, stamps)
    return Timeline(stamps=stamps, cells=cells, in_utc=_are_in_utc(cells))


def _are_in_utc(cells: list[str]) -> bool:
    written = [tidy(cell) for cell in cells[:: max(1, len(cells) // 200)]]
    numbers = np.array([value for cell in written if (value := any_number(cell)) is not None])
    if len(numbers) > len(written) / 2:
        return are_unix_times(numbers)
    # London's own midnight is +00:00 for half of the year.
    return sum(map(is_in_utc, written)) > 0.8 * len(written)


def _with_times_of_day(table: Table, days: np.ndarray) -> np.ndarray:
    times = times_of_day(table)
    garbled = np.isnat(times) & ~np.isnat(days)
    stamps = days + np.where(np.isnat(times), np.timedelta64(0, "us"), times)
    if garbled.any() and is_intraday(stamps[~np.isnat(stamps)]):
        raise DataError(
            f"{table.place(int(np.argmax(garbled)))} has a time of day that cannot be read. "
            "Correct it, or remove that row."
        )
    return stamps


def _holds_dates(table: Table, column: int) -> bool:
    name, kind, sample = table.names[column], table.kinds[column], table.samples[column]
    if kind is Kind.DATE:
        return True
    if vocabulary.names_volume(name):
        return False
    if kind is Kind.NUMBER:
        named = vocabulary.names_date(name)
        hinted = vocabulary.may_name_date(name)
        if not hinted and vocabulary.names_other_quantity(name):
            return False
        return are_numeric_dates(sample, named_date=named, may_be_date=hinted)
    # Dates in an unknown spelling must stop the reading: the rows may be newest first.
    date_like = {cell for cell in sample if looks_like_date(cell)}
    has_digits = any(re.search(r"\d|##", cell) for cell in sample)
    return len(date_like) > len(sample) / 2 or (vocabulary.is_date_word(name) and has_digits)


def _choose_date_column(table: Table, columns: list[int], volume: int, options: Options) -> int:
    def merit(column: int) -> tuple[bool, bool, bool, bool]:
        return (
            len(set(table.samples[column]) - {""}) > 1,
            table.kinds[column] is not Kind.TEXT,
            vocabulary.is_date_word(table.names[column]),
            table.kinds[column] is Kind.DATE,
        )

    best = max(map(merit, columns))
    likely = [column for column in columns if merit(column) == best]
    if len(likely) > 1 and len({table.names[column] for column in likely}) == 1:
        # Tables side by side: each volume has its own dates, to its left.
        return max((column for column in likely if column < volume), default=likely[0])
    if len(likely) > 1:
        days = {
            _read_cells(table, table.cells(c), options, DecisionLog()).astype("M8[D]").tobytes()
            for c in likely
        }
        if len(days) > 1:
            raise AmbiguousFileError(
                "Several columns hold dates. Which one is the trading day?",
                "date_column",
                [table.labels[column] for column in likely],
            )
    return likely[0]


def _read_cells(
    table: Table, cells: Sequence[str], options: Options, log: DecisionLog
) -> np.ndarray:
    # A long file repeats each date for every ticker, so each distinct cell is read once.
    codes, written = pd.factorize(np.array(cells, dtype=object))
    distinct = [tidy(cell) for cell in written]
    if distinct and HIJRI_DATE.match(distinct[0]):
        raise DataError(
            f"Dates such as {quoted(distinct[0])} are of the Persian or the Islamic calendar. "
            "Export the file with Gregorian dates."
        )
    clues = CalendarClues(chosen=options.calendar, headings=" ".join(table.names))
    stamps: Mapping[str, datetime | None]
    if usual_kind(map(kind_of, distinct[:200])) is Kind.NUMBER:
        stamps = read_numeric_dates(distinct, options.date_order, log, clues)
    else:
        stamps = read_text_dates(distinct, options.date_order, log, clues)
    return pd.DatetimeIndex([stamps.get(cell) for cell in distinct]).as_unit("us").to_numpy()[codes]


def clock_parts(table: Table) -> dict[int, float]:
    """Return the columns of hours, minutes and so on, each with the seconds in its unit."""
    parts: dict[float, int] = {}
    for column, name in enumerate(table.names):
        if (seconds := vocabulary.seconds_in(name)) is not None:
            limit = 24 if seconds == 3600 else 61 if seconds >= 1 else 1 / seconds
            values = [value for cell in table.samples[column] if (value := any_number(cell))]
            if any(table.samples[column]) and all(0 <= value < limit for value in values):
                parts.setdefault(seconds, column)
    hours = table.samples[parts[3600]] if 3600 in parts else []
    if not any(cell.isdecimal() for cell in hours):
        return {}
    return {column: seconds for seconds, column in parts.items()}


def times_of_day(table: Table) -> np.ndarray:
    """Return each row's time of day: zero if no column gives it, NaT where its cell is garbled."""
    if parts := clock_parts(table):
        return np.sum([_read(table, column, _counter(unit)) for column, unit in parts.items()], 0)
    for column in table.columns:
        sample = [cell for cell in table.samples[column] if cell]
        clocks: list[Clock] = [read_clock]
        if vocabulary.names_time(table.names[column]) and not counts_rows(sample):
            longest = max((len(cell) for cell in sample if cell.isdecimal()), default=0)
            clocks += [_packed(longest), _counter(1)]
        readable = [sum(clock(cell) is not None for cell in sample) for clock in clocks]
        if max(readable) > 0.8 * len(table.samples[column]):
            return _read(table, column, clocks[readable.index(max(readable))])
    return np.zeros(len(table.body), dtype="m8[us]")


def _read(table: Table, column: int, clock: Clock) -> np.ndarray:
    codes, written = pd.factorize(np.array(table.cells(column), dtype=object))
    return np.array([clock(tidy(cell)) for cell in written], dtype="m8[us]")[codes]


def _counter(unit: float) -> Clock:
    def clock(cell: str) -> timedelta | None:
        value = any_number(cell)
        if value is None or not 0 <= value * unit < _DAY:
            return None
        return timedelta(seconds=value * unit)

    return clock


def _packed(longest: int) -> Clock:
    """Read 930, 93000 or 93000250, by the length of the column's longest cell."""
    width = 4 if longest <= 4 else 6 if longest <= 6 else 9

    def clock(cell: str) -> timedelta | None:
        if not cell.isdecimal() or len(cell) > width:
            return None
        digits = cell.zfill(width).ljust(9, "0")
        return read_clock(f"{digits[:2]}:{digits[2:4]}:{digits[4:6]}.{digits[6:]}")

    return clock
