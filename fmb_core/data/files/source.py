"""Loading a file's bytes within the limits, and the errors that every format shares."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePath

from fmb_core.errors import DataError, FMBError

MAX_FILE_BYTES = 50 * 2**20
MAX_ROWS = 2_000_000
MAX_CELLS = 15_000_000
MAX_COLUMNS = 16_384

Source = str | os.PathLike[str] | bytes | bytearray | memoryview
Rows = list[tuple[str, ...]]

FILE_SUFFIXES = (
    *(".csv", ".tsv", ".tab", ".txt", ".dat", ".prn"),
    *(".xlsx", ".xlsm", ".xls", ".ods"),
    *(".json", ".jsonl", ".ndjson", ".parquet", ".pq", ".dta"),
    *(".gz", ".zip"),
)


def load_bytes(source: Source) -> bytes:
    """Return the content of a path, or the given bytes, after checking the size."""
    if isinstance(source, bytes | bytearray | memoryview):
        content = bytes(source)
    elif isinstance(source, str | os.PathLike):
        content = _read_path(source)
    else:
        raise DataError(f"Give a file's path or its bytes, not a {type(source).__name__}.")
    if len(content) > MAX_FILE_BYTES:
        raise too_large(f"{MAX_FILE_BYTES // 2**20} MB")
    return content


def table_name(path: PurePath) -> str | None:
    """Return KO for KO.csv or KO.csv.gz, and None for a name that is not a table's."""
    if path.suffix.lower() not in FILE_SUFFIXES:
        return None
    packed = path.suffix.lower() in (".gz", ".zip")
    return (packed and table_name(PurePath(path.stem))) or path.stem


@contextmanager
def damage_reported(what: str, state: str = "damaged or incomplete") -> Iterator[None]:
    """Turn a format library's failure, which can be any exception, into a `DataError`."""
    try:
        yield
    except (FMBError, ImportError):
        raise
    except Exception as error:
        raise DataError(
            f"The {what} is {state}. Export or download it again, or save the table as CSV."
        ) from error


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
