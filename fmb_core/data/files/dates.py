"""Dates written as text, and the order of their day, month and year."""

import re
from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from itertools import pairwise
from typing import NamedTuple

from fmb_core.data.files import eras
from fmb_core.data.files.record import AmbiguousFileError, Record, quoted, require_file_choice
from fmb_core.data.files.vocabulary import month_number

DAY_FIRST, MONTH_FIRST, YEAR_FIRST = "day first", "month first", "year first"
DATE_ORDERS = (DAY_FIRST, MONTH_FIRST, YEAR_FIRST)
YEARS = range(1800, 2200)

_LONGEST_DATE = 70
_CLOCK = (
    r"(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?"
    r" ?(?:(?P<half>[ap])\.?m\b\.?)?"
)
# The zone is matched only to be dropped: converting would move Tokyo's dates back a day.
_CLOCK_AND_ZONE = re.compile(
    rf"(?:(?<=\d)[T:_]|[ ,]+(?:at )?){_CLOCK}"
    r" ?(?:[a-z]{1,9}(?:/\w+)?)? ?(?:[-+]\d\d?:?(?:\d\d)?)?$",
    re.IGNORECASE,
)
_UTC = re.compile(r":\d\d.*?(?:Z|UTC|GMT|\+00:?(?:00)?)$")
_ISO = re.compile(r"(19|20)\d\d-\d\d-\d\d([ T]\d\d:\d\d:\d\d)?")
_THREE_NUMBERS = re.compile(r"(\d{1,4})(?:([-/ ])|\. ?)(\d\d?)(?(2)\2|\. ?)(\d{1,4})\.?")
_EAST_ASIAN = re.compile(r"(\d{2,4}) ?[年년] ?(\d\d?) ?[月월](?: ?(\d\d?) ?[日일]?)?")
_YEAR_MONTH = re.compile(r"(\d{4})(?:[-/]|[mM])(\d\d?)")
_MONTH_YEAR = re.compile(r"(\d\d?)[-/](\d{4})")
_YEAR_QUARTER = re.compile(r"(\d{4})[- ]?[qQ]([1-4])")
_WEEKDAY = re.compile(r"^[^\W\d_]{2,12}\.?,? +(?=\d)|,? +\(?[^\W\d_]{1,12}\)?$|\(\w\)$")
_DATE_LIKE = re.compile(
    r"(?<![\d.,])(19|20)\d\d(?![\d,])|\d+[-/]\d+[-/]\d+"  # with a year
    r"|^\d\d?[-./ ]\w{1,9}\.?$|^[A-Z][a-z]{2}[- ]\d\d?$"  # without one
)


class DateParts(NamedTuple):
    """The three numbers of a date as written, the orders they could be in, and the time of day."""

    numbers: tuple[int, int, int]
    orders: tuple[str, ...]
    clock: timedelta = timedelta()


def split_date(cell: str) -> DateParts | None:
    """Take a cell apart, or return None if it is not shaped like a date."""
    if not 6 <= len(cell) <= _LONGEST_DATE or cell.isdecimal():
        return None
    cell = eras.without_era_name(cell)
    match = _CLOCK_AND_ZONE.search(cell) if ":" in cell else None
    if match is None:
        return _split_day(cell)
    day = cell[: match.start()].strip()
    if len(day) == 8 and day.isdecimal():
        day = f"{day[:4]}-{day[4:6]}-{day[6:]}"
    parts, clock = _split_day(day), _clock_of(match)
    return None if parts is None or clock is None else DateParts(parts.numbers, parts.orders, clock)


def looks_like_date(cell: str) -> bool:
    """Tell whether a cell resembles a date, even in a spelling that cannot be read."""
    return _DATE_LIKE.search(cell[:80]) is not None


def is_in_utc(cell: str) -> bool:
    """Tell whether a time stamp says that it is in UTC."""
    return _UTC.search(cell[:_LONGEST_DATE]) is not None


def read_clock(cell: str) -> timedelta | None:
    """Read a time of day that stands alone."""
    match = re.fullmatch(rf"{_CLOCK} ?[a-z]{{0,4}}", cell, re.IGNORECASE)
    return _clock_of(match) if match else None


def _clock_of(match: re.Match[str]) -> timedelta | None:
    hour, minute = int(match["hour"]), int(match["minute"])
    seconds = float((match["second"] or "0").replace(",", "."))
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"].lower() == "p")
    valid = hour < 24 and minute < 60 and seconds < 61
    return timedelta(0, 3600 * hour + 60 * minute + seconds) if valid else None


def _split_day(text: str) -> DateParts | None:
    return _split_digits(text) or _split_named(text) or _split_digits(_WEEKDAY.sub("", text))


def _split_digits(text: str) -> DateParts | None:
    if match := _THREE_NUMBERS.fullmatch(text):
        if len(match[1]) == 3 and match[2] == " ":
            return None
        return _with_orders(match[1], match[3], match[4], DATE_ORDERS)
    if match := _EAST_ASIAN.fullmatch(text):
        return _with_orders(match[1], match[2], match[3] or "1", (YEAR_FIRST,))
    if match := _YEAR_MONTH.fullmatch(text):
        return _with_orders(match[1], match[2], "1", (YEAR_FIRST,))
    if match := _MONTH_YEAR.fullmatch(text):
        return _with_orders(match[2], match[1], "1", (YEAR_FIRST,))
    if match := _YEAR_QUARTER.fullmatch(text):
        return _with_orders(match[1], str(3 * int(match[2]) - 2), "1", (YEAR_FIRST,))
    return None


def _split_named(text: str) -> DateParts | None:
    tokens = re.findall(r"\d+|[^\W\d_]+", text)
    numbers = [token for token in tokens if token.isdecimal()]
    if not 1 <= len(numbers) <= 2 or len(tokens) > 7:
        return None
    # The last name is the month: Spanish "mar." at the front is Tuesday.
    place = max((i for i, token in enumerate(tokens) if month_number(token)), default=None)
    if place is None or (place > 1 and not any(map(str.isdecimal, tokens[:place]))):
        return None
    month = str(month_number(tokens[place]))
    if len(numbers) == 1:
        whole_month = len(tokens) == 2 and len(numbers[0]) == 4
        return _with_orders(numbers[0], month, "1", (YEAR_FIRST,)) if whole_month else None
    if place < tokens.index(numbers[0]):
        return _with_orders(month, numbers[0], numbers[1], (MONTH_FIRST,))
    return _with_orders(numbers[0], month, numbers[1], (DAY_FIRST, YEAR_FIRST))


def _with_orders(first: str, middle: str, last: str, orders: tuple[str, ...]) -> DateParts | None:
    possible = []
    for order in orders:
        year, other = (first, last) if order == YEAR_FIRST else (last, first)
        taiwanese = order == YEAR_FIRST and len(year) == 3 and int(year) in eras.TAIWANESE_YEARS
        in_full = len(year) == 4 and (int(year) in YEARS or int(year) in eras.BUDDHIST_YEARS)
        if len(other) <= 2 and (len(year) == 2 or in_full or taiwanese):
            possible.append(order)
    if not possible or len(middle) > 2:
        return None
    return DateParts((int(first), int(middle), int(last)), tuple(possible))


def assemble(parts: DateParts, order: str, calendar: str = eras.GREGORIAN) -> datetime | None:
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
        return datetime(eras.gregorian_year(year, calendar), month, day) + parts.clock
    except ValueError:
        return None


def read_text_dates(
    cells: Sequence[str], order: str | None, record: Record, clues: eras.CalendarClues | None = None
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
        record.decide("date_order", "Date order", settled, possible)

    def read(calendar: str) -> list[datetime | None]:
        return [assemble(split, settled, calendar) for split in parts.values()]

    orders = [split.orders[0] if len(split.orders) == 1 else settled for split in parts.values()]
    years = {
        split.numbers[0 if own == YEAR_FIRST else 2]
        for split, own in zip(parts.values(), orders, strict=True)
    }
    calendar = eras.choose_calendar(
        years, read, clues or eras.CalendarClues(), record, year_first=YEAR_FIRST in orders
    )
    stamps |= dict(zip(parts, read(calendar), strict=True))
    return _undo_partial_conversion(stamps, unclear, record) if unclear else stamps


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
    stamps: dict[str, datetime | None], text: Mapping[str, DateParts], record: Record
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
    record.notes.append(
        "A spreadsheet had swapped day and month in the dates up to the 12th of each month. "
        "They were swapped back."
    )
    return stamps | swapped
