"""The sheets of an ods workbook.

An ods file says how often a row or a cell repeats, so a few bytes can describe billions of cells.
The libraries for the format expand those before a limit can be applied; this streams the XML.
"""

import re
from collections.abc import Iterator
from functools import partial
from typing import IO
from xml.parsers import expat

from fmb_core.data.files.formats.source import require_table_size
from fmb_core.data.files.formats.typed import Sheet

_DEEPEST = 64
_CELLS = ("table-cell", "covered-table-cell")
_DURATION = re.compile(r"PT(\d+)H(\d+)M(\d+)(\.\d+)?S")
_Runs = list[tuple[list[object], int]]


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
