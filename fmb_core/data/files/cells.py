"""Tidying a single cell, and telling what it holds: a number, a date, text or nothing."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from datetime import timedelta
from enum import Enum
from typing import NamedTuple

from fmb_core.data.files.numbers import is_number
from fmb_core.data.files.vocabulary import month_number

_MISSING = re.compile(
    r"[-–—.?*]*|n[./]?[ad]\.?|na[nt]|<na>|null|none|nil|missing|\.[a-z]|#\S.*", re.I
)
_ISO_DAY = re.compile(r"(19|20)\d\d-\d\d-\d\d")
_SPOILT_NUMBER = re.compile(
    r"[-+]?(inf|infinity|∞)|([a-z]{1,12}\.? |[~<>≈] ?)(\d{5,}|\d+[.,]\d+)", re.I
)
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u202a\u202c\u2060"))
TAIWANESE_YEARS, BUDDHIST_YEARS = range(100, 140), range(2450, 2600)
_NAMED_ERAS = {"民國": 1911, "民国": 1911, "昭和": 1925, "平成": 1988, "令和": 2018}
_NAMED_ERAS |= {"S": 1925, "H": 1988, "R": 2018}
_NAMED_YEAR = re.compile(rf"^({'|'.join(_NAMED_ERAS)}) ?(\d{{1,3}}|元)(?=[年./-] ?\d\d?[月./-])")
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
    rf"(?:(?<=\d)[-T:_]|[ ,]+(?:at )?){_CLOCK}"
    r" ?(?:[a-z]{1,9}(?:/\w+)?)? ?(?:[-+]\d\d?:?(?:\d\d)?)?$",
    re.IGNORECASE,
)
# 20210104T143000 and its like, in which the time has no colons.
_COMPACT_STAMP = re.compile(r"^(\d{8})[-T_](\d\d)(\d\d)(\d\d(?:\.\d+)?)?(?=Z?$)")
_UTC = re.compile(r":\d\d.*?(?:Z|UTC|GMT|\+00:?(?:00)?)$")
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


class Kind(Enum):
    """What a cell holds."""

    MISSING = "missing"
    NUMBER = "number"
    DATE = "date"
    TEXT = "text"


def tidy(cell: str) -> str:
    """Strip spaces, stray quotes and Excel's ="…" wrapper; give wide digits their plain form."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).translate(_INVISIBLE).replace("−", "-")
    return cell.strip().removeprefix('="').strip("\"' ")


def kind_of(cell: str) -> Kind:
    """Classify a tidy cell. A date written as a bare number counts as a number."""
    if cell.isdecimal() and len(cell) < 30:
        return Kind.NUMBER
    if _ISO_DAY.fullmatch(cell):
        return Kind.DATE
    if _MISSING.fullmatch(cell):
        return Kind.MISSING
    if is_number(cell):
        return Kind.NUMBER
    return Kind.DATE if split_date(cell) else Kind.TEXT


def is_spoilt_number(cell: str) -> bool:
    """Tell whether text stands where a number was meant, as "inf" and "about 12.5" do."""
    return _SPOILT_NUMBER.fullmatch(cell) is not None


def usual_kind(kinds: Iterable[Kind]) -> Kind:
    """Return the commonest kind among the cells that are not missing."""
    counts = Counter(kind for kind in kinds if kind is not Kind.MISSING)
    return counts.most_common(1)[0][0] if counts else Kind.MISSING


class DateParts(NamedTuple):
    """The three numbers of a date as written, the orders they could be in, and the time of day."""

    numbers: tuple[int, int, int]
    orders: tuple[str, ...]
    clock: timedelta = timedelta()


def split_date(cell: str) -> DateParts | None:
    """Take a cell apart, or return None if it is not shaped like a date."""
    if not 6 <= len(cell) <= _LONGEST_DATE or cell.isdecimal():
        return None
    # A year such as 令和6 or H31 becomes a Gregorian one.
    cell = _NAMED_YEAR.sub(lambda m: str(_NAMED_ERAS[m[1]] + int(m[2].replace("元", "1"))), cell)
    cell = _with_colons(cell)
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
    return _UTC.search(_with_colons(cell[:_LONGEST_DATE])) is not None


def read_clock(cell: str) -> timedelta | None:
    """Read a time of day that stands alone."""
    match = re.fullmatch(rf"{_CLOCK} ?[a-z]{{0,4}}", cell, re.IGNORECASE)
    return _clock_of(match) if match else None


def _with_colons(cell: str) -> str:
    return _COMPACT_STAMP.sub(lambda m: f"{m[1]} {m[2]}:{m[3]}:{m[4] or '00'}", cell)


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
        taiwanese = order == YEAR_FIRST and len(year) == 3 and int(year) in TAIWANESE_YEARS
        in_full = len(year) == 4 and (int(year) in YEARS or int(year) in BUDDHIST_YEARS)
        if len(other) <= 2 and (len(year) == 2 or in_full or taiwanese):
            possible.append(order)
    if not possible or len(middle) > 2:
        return None
    return DateParts((int(first), int(middle), int(last)), tuple(possible))
