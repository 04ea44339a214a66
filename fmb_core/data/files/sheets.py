"""Choosing among the tables of one file, and turning stored values into cells of text."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, time
from decimal import Decimal
from itertools import islice

from fmb_core.data.files.layout import HEAD_ROWS, table_strength
from fmb_core.data.files.record import (
    AmbiguousFileError,
    Options,
    Record,
    find_choice,
    require_file_choice,
)
from fmb_core.data.files.source import Rows, require_table_size, too_large
from fmb_core.errors import DataError

MAX_SHEETS = 200
# As in Excel.
_LONGEST_CELL = 32_767
# JSON can spell half of a character, which no page could show.
_SURROGATE = re.compile("[\\ud800-\\udfff]")


@dataclass(frozen=True)
class Sheet:
    """One table of a file. Calling `values` goes through its rows from the top."""

    values: Callable[[], Iterable[Sequence[object]]]
    visible: bool = True


def read_sheet(sheets: Mapping[str, Sheet], options: Options, record: Record) -> tuple[Rows, str]:
    """Return the rows and the name of the sheet that holds the volume."""
    name = _choose(sheets, options)
    if name:
        record.decide("sheet", "Sheet", name, sheets)
    return text_rows(sheets[name].values()), name


def text_rows(values: Iterable[Sequence[object]], limit: int | None = None) -> Rows:
    """Write rows of stored values as text, within the limits on a table's size."""
    rows: Rows = []
    cells = 0
    for row in islice(values, limit):
        cells += len(row)
        require_table_size(len(rows), cells, len(row))
        rows.append(tuple(map(as_text, row)))
    return rows


def as_text(value: object) -> str:
    """Write one stored value so that the rest of the reader cannot mistake it."""
    if isinstance(value, str):
        if len(value) > _LONGEST_CELL:
            raise too_large(f"{_LONGEST_CELL:,} characters in a cell")
        return value if value.isascii() else _SURROGATE.sub("?", value)
    if isinstance(value, float) and math.isfinite(value):
        if value.is_integer() and abs(value) < 1e18:
            return str(int(value))
        # 1.234 becomes 1234e-3, so that a stored number never depends on the decimal style.
        sign, digits, exponent = Decimal(repr(float(value))).as_tuple()
        return f"{'-' * sign}{''.join(map(str, digits))}e{exponent}"
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, Decimal):
        return as_text(float(value))
    return "" if value is None or isinstance(value, list | dict) else str(value)


def _choose(sheets: Mapping[str, Sheet], options: Options) -> str:
    names = list(sheets)
    if not names:
        raise DataError("The file holds no table. Check that the export is complete.")
    if len(names) > MAX_SHEETS:
        raise too_large(f"{MAX_SHEETS} sheets")
    if options.sheet is not None:
        return require_file_choice("sheet called", options.sheet, names)
    if options.ticker is not None and (name := find_choice(options.ticker, names)):
        return name
    visible = [name for name in names if sheets[name].visible] or names
    if len(visible) == 1:
        return visible[0]
    strengths = {
        name: table_strength(text_rows(sheets[name].values(), HEAD_ROWS)) for name in visible
    }
    strongest = max(strengths.values())
    likely = [name for name in visible if strengths[name] == strongest]
    if len(likely) > 1 and strongest > 0:
        raise AmbiguousFileError(
            "Several sheets hold a table. Which one should be read?", "sheet", likely
        )
    return likely[0]
