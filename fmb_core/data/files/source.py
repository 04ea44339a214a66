"""Loading a file's bytes within the limits, and turning away formats that are not tables."""

import os
from pathlib import Path

from fmb_core.errors import DataError

MAX_FILE_BYTES = 50 * 2**20
MAX_ROWS = 2_000_000
MAX_CELLS = 15_000_000
MAX_COLUMNS = 16_384

Source = str | os.PathLike[str] | bytes | bytearray | memoryview
Rows = list[tuple[str, ...]]

_EXPORT = "Export the table as CSV or xlsx."
_UNPACK = "Unpack it and use the table inside."
_OTHER_FORMATS = {
    (b"\xd0\xcf\x11\xe0",): "an old (xls) or password-protected workbook. "
    "Save it as CSV, or as xlsx without a password.",
    (b"\x1f\x8b", b"BZh9", b"\xfd7zXZ", b"7z\xbc\xaf", b"Rar!"): f"compressed. {_UNPACK}",
    (b"%PDF",): f"a PDF document. {_EXPORT}",
    (b"\x89PNG", b"\xff\xd8\xff", b"GIF8"): f"a picture. {_EXPORT}",
    (b"PAR1", b"ARROW1"): f"a Parquet or Arrow file. {_EXPORT}",
    (b"<stata_dta>", b"$FL2", b"$FL3", b"MATLAB 5", b"RDX"): "in a statistics package's own "
    f"format. {_EXPORT}",
}


def load_bytes(source: Source) -> bytes:
    """Return the content of a path, or the given bytes, after checking size and format."""
    if isinstance(source, bytes | bytearray | memoryview):
        content = bytes(source)
    elif isinstance(source, str | os.PathLike):
        content = _read_path(source)
    else:
        raise DataError(f"Give a file's path or its bytes, not a {type(source).__name__}.")
    if len(content) > MAX_FILE_BYTES:
        raise too_large(f"{MAX_FILE_BYTES // 2**20} MB")
    if not content.strip():
        raise DataError("The file is empty. Export or download it again.")
    for signatures, explanation in _OTHER_FORMATS.items():
        if content.startswith(signatures):
            raise DataError(f"The file is {explanation}")
    return content


def require_table_size(rows: int, cells: int, columns: int = 0) -> None:
    """Refuse a table that is past one of the limits."""
    for count, limit, unit in (
        (rows, MAX_ROWS, "rows"),
        (cells, MAX_CELLS, "cells"),
        (columns, MAX_COLUMNS, "columns"),
    ):
        if count > limit:
            raise too_large(f"{limit:,} {unit}")


def too_large(limit: str) -> DataError:
    """Return the error for a file that is past `limit`."""
    return DataError(
        f"The file is larger than the limit of {limit}. "
        "Keep only the dates and volumes of the stocks you need, and save that as CSV."
    )


def _read_path(path: str | os.PathLike[str]) -> bytes:
    try:
        file = Path(path).expanduser()
        # Opening a pipe or a device could wait for ever.
        if not file.is_file():
            raise DataError(f"There is no file at {os.fspath(path)[:300]}. Check the path.")
        with file.open("rb") as stream:
            return stream.read(MAX_FILE_BYTES + 1)
    except (OSError, RuntimeError) as error:
        raise DataError(
            f"The file at {os.fspath(path)[:300]} cannot be opened. Check the path and its "
            "permissions, and close any program that has it open."
        ) from error
