"""From an xlsx, xls or ods workbook to the rows of one of its sheets.

An ods file says how often a row or a cell repeats, so a few bytes can describe billions of cells.
The libraries for that format expand those before a limit can be applied, so its XML is streamed.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import closing
from functools import partial
from typing import IO, Any
from xml.parsers import expat

from fmb_core.data.files.formats.source import (
    Rows,
    damage_reported,
    open_document,
    require_table_size,
)
from fmb_core.data.files.formats.typed import Sheet, SheetReader
from fmb_core.errors import DataError

XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"
_STRICT_NAMESPACE = re.compile(rb"http://purl\.oclc\.org/ooxml/(\w+)/")
_USUAL_NAMESPACE = rb"http://schemas.openxmlformats.org/\1/2006/"
_DEEPEST = 64
_CELLS = ("table-cell", "covered-table-cell")
_DURATION = re.compile(r"PT(\d+)H(\d+)M(\d+)(\.\d+)?S")
_Runs = list[tuple[list[object], int]]


def read_workbook(content: bytes, read_sheet: SheetReader) -> tuple[Rows, str]:
    """Return the rows and the name of the sheet that holds the volume, in xlsx or ods."""
    with damage_reported("workbook"), open_document(content) as archive:
        parts = archive.namelist()
        if "content.xml" in parts:
            with archive.open("content.xml") as stream:
                return read_sheet(opendocument_sheets(stream))
        if not any(part.startswith("xl/") and "workbook.xml" in part for part in parts):
            raise DataError(
                "The file is a document, but not an xlsx or ods workbook. Save a Numbers or xlsb "
                "spreadsheet as xlsx or CSV."
            )
        import openpyxl

        book = openpyxl.load_workbook(
            _transitional(archive) or io.BytesIO(content),
            read_only=True,
            data_only=True,
            keep_links=False,
        )
        with closing(book):
            sheets = {
                sheet.title: Sheet(
                    partial(_xlsx_rows, sheet), visible=sheet.sheet_state == "visible"
                )
                for sheet in book.worksheets
            }
            return read_sheet(sheets)


def read_old_workbook(content: bytes, read_sheet: SheetReader) -> tuple[Rows, str]:
    """Return the rows and the name of the sheet that holds the volume, in xls."""
    import xlrd

    with damage_reported("xls workbook", "damaged, incomplete or protected by a password"):
        _require_whole_streams(content)
        book = xlrd.open_workbook(
            file_contents=content, logfile=io.StringIO(), ragged_rows=True, on_demand=True
        )
        sheets = {
            name: Sheet(
                partial(_xls_rows, book, number), visible=not book._sheet_visibility[number]
            )
            for number, name in enumerate(book.sheet_names())
        }
        return read_sheet(sheets)


def _transitional(archive: zipfile.ZipFile) -> io.BytesIO | None:
    """Rewrite a Strict Open XML workbook with the usual namespaces, which openpyxl needs."""
    names = [name for name in archive.namelist() if name.endswith("workbook.xml")]
    if not _STRICT_NAMESPACE.search(b"".join(map(archive.read, names))):
        return None
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as copy:
        for name in set(archive.namelist()):
            part = _STRICT_NAMESPACE.sub(_USUAL_NAMESPACE, archive.read(name))
            copy.writestr(name, part.replace(b' conformance="strict"', b""))
    return stream


def _xlsx_rows(sheet: Any) -> Iterator[tuple[object, ...]]:
    # Some programs declare a wrong size for the sheet, which would cut the table short.
    sheet.reset_dimensions()
    return sheet.iter_rows(values_only=True)


def _xls_rows(book: Any, number: int) -> Iterator[list[object]]:
    import xlrd

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            stamp = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return stamp.time() if cell.value < 1 else stamp
        # xlrd gives an error such as #N/A as its code, which would pass for a volume.
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return "#N/A"
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    try:
        for row in book.sheet_by_index(number).get_rows():
            yield list(map(value, row))
    finally:
        book.unload_sheet(number)


def _require_whole_streams(content: bytes) -> None:
    """Refuse a chain of small sectors that runs in a circle, which xlrd would follow for ever."""
    from xlrd.compdoc import CompDoc

    document = CompDoc(content, logfile=io.StringIO())
    for entry in document.dirlist:
        if (
            entry.name.lower() in ("workbook", "book")
            and entry.tot_size < document.min_size_std_stream
        ):
            sector, seen = entry.first_SID, set()
            while sector >= 0:
                if sector in seen:
                    raise ValueError("circular chain of sectors")
                seen.add(sector)
                sector = document.SSAT[sector]


def opendocument_sheets(stream: IO[bytes]) -> dict[str, Sheet]:
    """Read the `content.xml` of a workbook."""
    content = _Content()
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler = content.start
    parser.EndElementHandler = content.end
    parser.CharacterDataHandler = content.characters
    parser.StartDoctypeDeclHandler = _refuse_document_type
    parser.ParseFile(stream)
    return {name: Sheet(partial(_rows, runs)) for name, runs in content.tables.items()}


def _refuse_document_type(*_: object) -> None:
    raise ValueError("a workbook declares no entities")


def _rows(runs: _Runs) -> Iterator[list[object]]:
    # Spreadsheets pad a sheet with a million empty rows.
    end = max((position for position, (row, _) in enumerate(runs, start=1) if row), default=0)
    require_table_size(
        sum(count for _, count in runs[:end]), sum(len(row) * count for row, count in runs)
    )
    for row, count in runs[:end]:
        yield from [row] * count


class _Content:
    """Collects each table as runs of equal rows."""

    def __init__(self) -> None:
        self.tables: dict[str, _Runs] = {}
        self._open: list[tuple[str, dict[str, str]]] = []
        self._runs: _Runs = []
        self._row: list[object] = []
        self._text: list[str] = []
        self._blanks = self._cells = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        name = tag.rpartition(":")[2]
        self._open.append((name, attributes))
        if len(self._open) > _DEEPEST:
            raise ValueError("nested too deeply")
        if name == "table":
            self._runs = self.tables.setdefault(attributes.get("table:name", "Sheet"), [])
        elif name == "table-row":
            self._row, self._blanks = [], 0
        elif name in _CELLS:
            self._text = []
        elif name in ("p", "s", "tab", "line-break"):
            self.characters(" ")

    def characters(self, text: str) -> None:
        if all(name != "annotation" for name, _ in self._open):
            self._text.append(text)

    def end(self, _: str) -> None:
        name, attributes = self._open.pop()
        if name == "table-row":
            self._runs.append(
                (self._row, max(1, int(attributes.get("table:number-rows-repeated", 1))))
            )
            require_table_size(len(self._runs), 0)
        elif name in _CELLS:
            count = max(1, int(attributes.get("table:number-columns-repeated", 1)))
            value = _value(attributes, "".join(self._text).strip())
            if value == "":
                self._blanks += count
                return
            added = self._blanks + count
            self._cells += added
            require_table_size(0, self._cells, len(self._row) + added)
            self._row += [None] * self._blanks + [value] * count
            self._blanks = 0


def _value(attributes: dict[str, str], shown: str) -> object:
    if attributes.get("calcext:value-type") == "error" or shown.startswith("#"):
        return "#N/A"
    kind = attributes.get("office:value-type")
    if kind in ("float", "currency", "percentage"):
        return float(attributes["office:value"])
    if kind == "date":
        return attributes["office:date-value"]
    if kind == "time" and (match := _DURATION.fullmatch(attributes["office:time-value"])):
        return f"{match[1]}:{match[2]:0>2}:{match[3]:0>2}{match[4] or ''}"
    return shown or attributes.get("office:string-value", "")
