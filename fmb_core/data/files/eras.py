"""Years that are not counted as in the Gregorian calendar: Taiwan's, Thailand's and Japan's."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import NamedTuple

from fmb_core.data.files.record import AmbiguousFileError, Record, require_file_choice

GREGORIAN = "Gregorian"
TAIWANESE = "Republic of China (Taiwan)"
BUDDHIST = "Buddhist (Thailand)"
TAIWANESE_YEARS, BUDDHIST_YEARS = range(100, 140), range(2450, 2600)


class _Era(NamedTuple):
    year_zero: int
    years: range
    script: str
    year_first: bool = True


_HAN = "[\u3040-\u30ff\u4e00-\u9fff]"
# What a two-digit year can mean, and the script of the headings that makes it likely.
_ERAS = {
    TAIWANESE: _Era(1911, range(51, 100), _HAN),
    BUDDHIST: _Era(1957, range(18, 100), "[\u0e00-\u0e7f]", year_first=False),
    "Heisei (Japan)": _Era(1988, range(1, 32), "付|出来|売買|終値|年月日"),
    "Reiwa (Japan)": _Era(2018, range(1, 100), "付|出来|売買|終値|年月日"),
}
CALENDARS = (GREGORIAN, *_ERAS)
_NAMED_ERAS = {"民國": 1911, "民国": 1911, "昭和": 1925, "平成": 1988, "令和": 2018}
_NAMED_ERAS |= {"S": 1925, "H": 1988, "R": 2018}
_NAMED_YEAR = re.compile(rf"^({'|'.join(_NAMED_ERAS)}) ?(\d{{1,3}}|元)(?=[年./-] ?\d\d?[月./-])")
_LUNAR_OR_SOLAR_HIJRI = re.compile(r"1[34]\d\d[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]1[34]\d\d")


@dataclass(frozen=True)
class CalendarClues:
    """The calendar that the caller chose, if any, and the headings of the table."""

    chosen: str | None = None
    headings: str = ""


def without_era_name(cell: str) -> str:
    """Rewrite a year such as 令和6 or H31 as a Gregorian one."""
    return _NAMED_YEAR.sub(
        lambda match: str(_NAMED_ERAS[match[1]] + int(match[2].replace("元", "1"))), cell
    )


def is_hijri(cell: str) -> bool:
    """Tell whether a date has a year of the Persian or the Islamic calendar."""
    return _LUNAR_OR_SOLAR_HIJRI.match(cell) is not None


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
    record: Record,
    *,
    year_first: bool,
) -> str:
    """Settle what `years` count from. `read` gives the dates as they are in one calendar."""
    for calendar, long_years in ((TAIWANESE, TAIWANESE_YEARS), (BUDDHIST, BUDDHIST_YEARS)):
        if any(year in long_years for year in years):
            record.notes.append(f"The years are of the {calendar} calendar, and were converted.")
            return calendar
    if not years or max(years) >= 100:
        return GREGORIAN
    if clues.chosen is not None:
        calendar = require_file_choice("calendar called", clues.chosen, CALENDARS)
        record.decide("calendar", "Calendar", calendar, CALENDARS)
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
