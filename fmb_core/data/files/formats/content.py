"""Recognising a file's format by its content, and getting rows of text out of it."""

import os
from pathlib import PurePath

from fmb_core.data.files.decisions import DecisionLog, Options
from fmb_core.data.files.formats.json_tables import is_json, read_json
from fmb_core.data.files.formats.source import Rows, Source, is_zip, load_bytes, unpack
from fmb_core.data.files.formats.text import decode, split_packed_rows, split_text
from fmb_core.data.files.formats.typed import (
    PARQUET_SIGNATURE,
    SheetReader,
    is_stata,
    read_parquet,
    read_stata,
)
from fmb_core.data.files.formats.workbooks import XLS_SIGNATURE, read_old_workbook, read_workbook
from fmb_core.errors import DataError

_EXPORT = "Export the table as CSV or xlsx."
_UNPACK = "Unpack it and use the table inside."
_OTHER_FORMATS = {
    (b"BZh9", b"\xfd7zXZ", b"7z\xbc\xaf", b"Rar!", b"\x28\xb5\x2f\xfd"): "compressed, but not "
    f"with gzip or zip. {_UNPACK}",
    (b"%PDF",): f"a PDF document. {_EXPORT}",
    (b"\x89PNG", b"\xff\xd8\xff", b"GIF8"): f"a picture. {_EXPORT}",
    (b"ARROW1", b"\x89HDF", b"SQLite format"): f"an Arrow, HDF5 or SQLite file. {_EXPORT}",
    (b"$FL2", b"$FL3", b"MATLAB 5", b"RDX", b"X\n\0\0"): "in a statistics package's own "
    f"format. {_EXPORT}",
    (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"): "a Python pickle, which can run code "
    "when it is opened. Save the table with to_csv or to_parquet.",
}


def open_content(
    source: Source, options: Options, log: DecisionLog, read_sheet: SheetReader
) -> tuple[Rows, str | None, list[str]]:
    """Return a file's rows, their separator if they were text, and the names that it goes by."""
    content, names = unpack(load_bytes(source), options, log)
    if isinstance(source, str | os.PathLike):
        names.append(PurePath(source).name)
    _refuse_other_formats(content)
    name, separator = "", None
    if is_zip(content):
        rows, name = read_workbook(content, read_sheet)
    elif content.startswith(XLS_SIGNATURE):
        rows, name = read_old_workbook(content, read_sheet)
    elif content.startswith(PARQUET_SIGNATURE):
        rows = read_parquet(content)
    elif is_stata(content):
        rows = read_stata(content)
    elif is_json(text := decode(content, options.encoding, log)):
        rows, name = read_json(text, read_sheet)
    else:
        rows, separator = split_text(text)
    rows, separator = split_packed_rows(rows) or (rows, separator)
    if separator is not None:
        log.decide(None, "Separator", separator)
    return rows, separator, [*names, name]


def _refuse_other_formats(content: bytes) -> None:
    if not content.strip():
        raise DataError("The file is empty. Export or download it again.")
    if content[257:262] == b"ustar" and b"\0" in content[:257]:
        raise DataError(f"The file is a tar archive. {_UNPACK}")
    for signatures, explanation in _OTHER_FORMATS.items():
        if content.startswith(signatures):
            raise DataError(f"The file is {explanation}")
