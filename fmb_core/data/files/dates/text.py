"""Settling a column of dates written as text: the order of their parts, and their calendar."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from itertools import pairwise
from typing import NamedTuple

from fmb_core.data.files.cells import (
    BUDDHIST_YEARS,
    DATE_ORDERS,
    DAY_FIRST,
    TAIWANESE_YEARS,
    YEAR_FIRST,
    DateParts,
    split_date,
)
from fmb_core.data.files.decisions import (
    AmbiguousFileError,
    DecisionLog,
    quoted,
    require_file_choice,
)

GREGORIAN = "Gregorian"
TAIWANESE = "Republic of China (Taiwan)"
BUDDHIST = "Buddhist (Thailand)"


_HAN = "[\u3040-\u30ff\u4e00-\u9fff]"
# A date with a year of the Persian or the Islamic calendar.
HIJRI_DATE = re.compile(r"1[34]\d\d[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]1[34]\d\d")
_ISO = re.compile(r"(19|20)\d\d-\d\d-\d\d([ T]\d\d:\d\d:\d\d)?")


class _Era(NamedTuple):
    year_zero: int
    years: range
    script: str
    year_first: bool = True


# What a two-digit year can mean, and the script of the headings that makes it likely.
_ERAS = {
    TAIWANESE: _Era(1911, range(51, 100), _HAN),
    BUDDHIST: _Era(1957, range(18, 100), "[\u0e00-\u0e7f]", year_first=False),
    "Heisei (Japan)": _Era(1988, range(1, 32), "付|出来|売買|終値|年月日"),
    "Reiwa (Japan)": _Era(2018, range(1, 100), "付|出来|売買|終値|年月日"),
}
CALENDARS = (GREGORIAN, *_ERAS)


@dataclass(frozen=True)
class CalendarClues:
    """The calendar that the caller chose, if any, and the headings of the table."""

    chosen: str | None = None
    headings: str = ""


def gregorian_year(year: int, calendar: str = GREGORIAN) -> int:
    """Convert a year as written. Only one of two digits depends on `calendar`."""
    if year in TAIWANESE_YEARS:
        return year + 1911
    if year in BUDDHIST_YEARS:
        return year - 543
    if year >= 100:
        return year
    if calendar != GREGORIAN:
        return year + _ERAS[calendar].year_zero
    return year + (2000 if 2000 + year <= date.today().year + 1 else 1900)


def choose_calendar(
    years: set[int],
    read: Callable[[str], Sequence[datetime | None]],
    clues: CalendarClues,
    log: DecisionLog,
    *,
    year_first: bool,
) -> str:
    """Settle what `years` count from. `read` gives the dates as they are in one calendar."""
    for calendar, long_years in ((TAIWANESE, TAIWANESE_YEARS), (BUDDHIST, BUDDHIST_YEARS)):
        if any(year in long_years for year in years):
            log.notes.append(f"The years are of the {calendar} calendar, and were converted.")
            return calendar
    if not years or max(years) >= 100:
        return GREGORIAN
    if clues.chosen is not None:
        calendar = require_file_choice("calendar called", clues.chosen, CALENDARS)
        log.decide("calendar", "Calendar", calendar, CALENDARS)
        return calendar
    stamps = read(GREGORIAN)
    misfit = _off_weekdays(stamps)
    likely = [GREGORIAN]
    for name, era in _ERAS.items():
        fits = all(year in era.years for year in years) and (year_first or not era.year_first)
        if not fits or era.year_zero + max(years) > date.today().year:
            continue
        # Exchanges close at weekends, so the wrong calendar usually shows. Not always.
        if re.search(era.script, clues.headings):
            likely += [name] * (_off_weekdays(read(name)) <= misfit)
        elif len(stamps) >= 20 and 0.03 < misfit < 0.5 and _off_weekdays(read(name)) == 0:
            likely.append(name)
    if len(likely) > 1:
        raise AmbiguousFileError(
            f"The year {min(years):02} may be of another calendar than the Gregorian. "
            "Which calendar does the file use?",
            "calendar",
            likely,
        )
    return GREGORIAN


def _off_weekdays(stamps: Sequence[datetime | None]) -> float:
    return sum(stamp is None or stamp.weekday() > 4 for stamp in stamps) / len(stamps)


def assemble(parts: DateParts, order: str, calendar: str = GREGORIAN) -> datetime | None:
    """Build the date in `order`, unless its spelling fixes another. None if no such day exists."""
    if len(parts.orders) == 1:
        order = parts.orders[0]
    elif order not in parts.orders:
        return None
    first, middle, last = parts.numbers
    if order == YEAR_FIRST:
        year, month, day = first, middle, last
    else:
        year = last
        day, month = (first, middle) if order == DAY_FIRST else (middle, first)
    try:
        return datetime(gregorian_year(year, calendar), month, day) + parts.clock
    except ValueError:
        return None


def read_text_dates(
    cells: Sequence[str], order: str | None, log: DecisionLog, clues: CalendarClues | None = None
) -> Mapping[str, datetime | None]:
    """Read distinct cells, given in the file's order, with one date order for all of them."""
    stamps = {cell: _read_iso(cell) for cell in cells}
    parts = {cell: split for cell in cells if not stamps[cell] and (split := split_date(cell))}
    unclear = {cell: split for cell, split in parts.items() if len(split.orders) > 1}
    settled = YEAR_FIRST
    if unclear:
        possible = [o for o in DATE_ORDERS if any(o in split.orders for split in unclear.values())]
        settled = require_file_choice(
            "date order", order or _choose_order(unclear, possible), possible
        )
        log.decide("date_order", "Date order", settled, possible)

    def read(calendar: str) -> list[datetime | None]:
        return [assemble(split, settled, calendar) for split in parts.values()]

    orders = [split.orders[0] if len(split.orders) == 1 else settled for split in parts.values()]
    years = {
        split.numbers[0 if own == YEAR_FIRST else 2]
        for split, own in zip(parts.values(), orders, strict=True)
    }
    calendar = choose_calendar(
        years, read, clues or CalendarClues(), log, year_first=YEAR_FIRST in orders
    )
    stamps |= dict(zip(parts, read(calendar), strict=True))
    return _undo_partial_conversion(stamps, unclear, log) if unclear else stamps


def _read_iso(cell: str) -> datetime | None:
    """Read the commonest spelling several times faster than `split_date` and `assemble` do."""
    if not _ISO.fullmatch(cell):
        return None
    try:
        return datetime.fromisoformat(cell)
    except ValueError:
        return None


def _choose_order(unclear: dict[str, DateParts], possible: list[str]) -> str:
    readings = {
        order: [stamp for parts in unclear.values() if (stamp := assemble(parts, order))]
        for order in possible
    }
    most = max(map(len, readings.values()))
    readings = {order: stamps for order, stamps in readings.items() if len(stamps) == most}
    if YEAR_FIRST in readings and len(readings) > 1:
        # With two-digit years, the wrong order leaps by a year from one row to the next.
        travel = {order: _days_travelled(stamps) for order, stamps in readings.items()}
        year_first = travel.pop(YEAR_FIRST)
        if year_first > 1.5 * min(travel.values()):
            del readings[YEAR_FIRST]
        elif 20 * year_first < min(travel.values()):
            return YEAR_FIRST
    first, *others = readings
    if all(readings[other] == readings[first] for other in others):
        return first
    example = next(
        cell for cell, parts in unclear.items() if len({assemble(parts, o) for o in readings}) > 1
    )
    raise AmbiguousFileError(
        f"Dates such as {quoted(example)} can be read in more than one order. "
        "Which part comes first?",
        "date_order",
        readings,
    )


def _days_travelled(stamps: Sequence[datetime]) -> int:
    return sum(abs(later.toordinal() - earlier.toordinal()) for earlier, later in pairwise(stamps))


def _undo_partial_conversion(
    stamps: dict[str, datetime | None], text: Mapping[str, DateParts], log: DecisionLog
) -> dict[str, datetime | None]:
    """Mend a spreadsheet that took days 1 to 12 for months and left the later days as text."""
    read = {cell: stamp for cell, stamp in stamps.items() if stamp}
    if any((stamp.day > 12) != (cell in text) for cell, stamp in read.items()):
        return stamps
    swapped = {
        cell: stamp if cell in text else stamp.replace(month=stamp.day, day=stamp.month)
        for cell, stamp in read.items()
    }
    if _days_travelled(list(swapped.values())) >= _days_travelled(list(read.values())) / 2:
        return stamps
    log.notes.append(
        "A spreadsheet had swapped day and month in the dates up to the 12th of each month. "
        "They were swapped back."
    )
    return stamps | swapped
