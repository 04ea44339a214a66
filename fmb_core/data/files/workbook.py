"""From an xlsx workbook to the rows of one of its sheets."""

import io
import math
import zipfile
from contextlib import closing
from datetime import date, time
from decimal import Decimal
from itertools import islice
from typing import Any

from fmb_core.data.files.layout import HEAD_ROWS, table_strength
from fmb_core.data.files.record import (
    AmbiguousFileError,
    Options,
    Record,
    find_choice,
    require_file_choice,
)
from fmb_core.data.files.source import Rows, require_table_size, too_large
from fmb_core.errors import DataError, FMBError

MAX_UNPACKED_BYTES = 100 * 2**20
MAX_SHEETS = 200
_MAX_PARTS = 10_000


def is_archive(content: bytes) -> bool:
    """Tell whether the bytes are a zip archive, as every xlsx workbook is."""
    return content.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def read_workbook(content: bytes, options: Options, record: Record) -> tuple[Rows, str]:
    """Return the rows and the name of the sheet that holds the volume."""
    import openpyxl

    try:
        _check_archive(content)
        book = openpyxl.load_workbook(
            io.BytesIO(content), read_only=True, data_only=True, keep_links=False
        )
        with closing(book):
            sheets = {sheet.title: sheet for sheet in book.worksheets}
            name = _choose_sheet(sheets, options)
            record.decide("sheet", "Sheet", name, sheets)
            return _rows(sheets[name]), name
    except FMBError:
        raise
    # A damaged workbook can fail anywhere in the zip, XML and openpyxl layers, with any exception.
    except Exception as error:
        raise DataError(
            "The workbook is damaged or incomplete. Open it in a spreadsheet and save it again, "
            "as xlsx or CSV."
        ) from error


def _check_archive(content: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = archive.infolist()
    # zipfile never unpacks more than a part's declared size, so the declared sizes bound the work.
    if len(parts) > _MAX_PARTS or sum(part.file_size for part in parts) > MAX_UNPACKED_BYTES:
        raise too_large(f"{MAX_UNPACKED_BYTES // 2**20} MB once unpacked")
    if not any(
        part.filename.startswith("xl/") and "workbook.xml" in part.filename for part in parts
    ):
        raise DataError(
            "The file is a zip archive or a document, but not an xlsx workbook. Unpack an archive "
            "first; save an OpenDocument, Numbers or xlsb spreadsheet as xlsx or CSV."
        )


def _choose_sheet(sheets: dict[str, Any], options: Options) -> str:
    names = list(sheets)
    if len(names) > MAX_SHEETS:
        raise too_large(f"{MAX_SHEETS} sheets")
    if options.sheet is not None:
        return require_file_choice("sheet called", options.sheet, names)
    if options.ticker is not None and (name := find_choice(options.ticker, names)):
        return name
    visible = [name for name in names if sheets[name].sheet_state == "visible"] or names
    if len(visible) == 1:
        return visible[0]
    strengths = {name: table_strength(_rows(sheets[name], HEAD_ROWS)) for name in visible}
    strongest = max(strengths.values())
    likely = [name for name in visible if strengths[name] == strongest]
    if len(likely) > 1 and strongest > 0:
        raise AmbiguousFileError(
            "Several sheets hold a table. Which one should be read?", "sheet", likely
        )
    return likely[0]


def _rows(sheet: Any, limit: int | None = None) -> Rows:
    # Some programs declare a wrong size for the sheet, which would cut the table short.
    sheet.reset_dimensions()
    rows: Rows = []
    cells = 0
    for values in islice(sheet.iter_rows(values_only=True), limit):
        cells += len(values)
        require_table_size(len(rows), cells, len(values))
        rows.append(tuple(map(_as_text, values)))
    return rows


def _as_text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, float) and math.isfinite(value):
        if value.is_integer() and abs(value) < 1e18:
            return str(int(value))
        # 1.234 becomes 1234e-3, so that a stored number never depends on the decimal style.
        sign, digits, exponent = Decimal(repr(value)).as_tuple()
        return f"{'-' * sign}{''.join(map(str, digits))}e{exponent}"
    return str(value)
