"""Finding files, loading their bytes, and unpacking gzip and zip within the limits on size."""

import gzip
import io
import os
import traceback
import zipfile
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePath, PurePosixPath
from typing import IO

from fmb_core.data.files.decisions import (
    AmbiguousFileError,
    DecisionLog,
    Options,
    require_file_choice,
)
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
MAX_UNPACKED_BYTES = 100 * 2**20
_MOST_LAYERS = 3
_MOST_PARTS = 10_000
_KEEP_LESS = "Keep only the dates and volumes of the stocks you need, and save that as CSV."
_GZIP, _ZIP = b"\x1f\x8b", (b"PK\x03\x04", b"PK\x05\x06")
_DOCUMENT_PARTS = {"[Content_Types].xml", "xl/workbook.xml", "content.xml", "Index/Document.iwa"}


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
    except (FMBError, ImportError, MemoryError):
        raise
    except Exception as error:
        raise DataError(
            f"The {what} is {state}. Export or download it again, or save the table as CSV."
        ) from error


@contextmanager
def lack_of_memory_reported() -> Iterator[None]:
    """Turn a `MemoryError` into a `DataError` that does not blame the file's content."""
    try:
        yield
    except MemoryError as error:
        # The finished calls still hold what filled the memory.
        traceback.clear_frames(error.__traceback__)
        raise DataError(f"There is not enough free memory to read the file. {_KEEP_LESS}") from None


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
    return DataError(f"The file is larger than the limit of {limit}. {_KEEP_LESS}")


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


def is_zip(content: bytes) -> bool:
    """Tell whether the bytes are a zip archive, as xlsx and ods workbooks are too."""
    return content.startswith(_ZIP)


def unpack(content: bytes, options: Options, log: DecisionLog) -> tuple[bytes, list[str]]:
    """Return the file inside any layers of gzip and zip, and the names it had in them."""
    names: list[str] = []
    for _ in range(_MOST_LAYERS + 1):
        if content.startswith(_GZIP):
            with damage_reported("gzip file"), gzip.GzipFile(fileobj=io.BytesIO(content)) as stream:
                content = _within_limit(stream)
        elif is_zip(content):
            with damage_reported("zip archive or workbook"), _open_zip(content) as archive:
                if not _DOCUMENT_PARTS.isdisjoint(archive.namelist()):
                    return content, names
                names.append(_choose_member(archive, options, log))
                with archive.open(names[-1]) as member:
                    content = _within_limit(member)
        else:
            return content, names
    raise DataError(f"The file is packed in more than {_MOST_LAYERS} layers. Unpack it first.")


def open_document(content: bytes) -> zipfile.ZipFile:
    """Open a workbook's archive, once its parts are known to be whole and within the limit."""
    archive = _open_zip(content)
    if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise too_large(f"{MAX_UNPACKED_BYTES // 2**20} MB once unpacked")
    # This reads in pieces, so a part that understates its size fails before it fills the memory.
    if archive.testzip() is not None:
        raise zipfile.BadZipFile
    return archive


def _open_zip(content: bytes) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(io.BytesIO(content))
    parts = archive.infolist()
    if len(parts) > _MOST_PARTS:
        raise too_large(f"{_MOST_PARTS:,} files in an archive")
    # zipfile cannot unpack its other methods a piece at a time.
    usual = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
    if any(part.flag_bits & 1 or part.compress_type not in usual for part in parts):
        raise DataError("The archive has a password, or an unusual compression. Unpack it first.")
    return archive


def _within_limit(stream: IO[bytes] | gzip.GzipFile) -> bytes:
    content = stream.read(MAX_FILE_BYTES + 1)
    if len(content) > MAX_FILE_BYTES:
        raise too_large(f"{MAX_FILE_BYTES // 2**20} MB once unpacked")
    return content


def _choose_member(archive: zipfile.ZipFile, options: Options, log: DecisionLog) -> str:
    paths = {
        part.filename: PurePosixPath(part.filename)
        for part in archive.infolist()
        if not part.is_dir() and not part.filename.startswith("__MACOSX/")
    }
    names = [name for name, path in paths.items() if not path.name.startswith(".")]
    if not names:
        raise DataError("The archive holds no file. Pack or download it again.")
    stems = {name: stem.casefold() for name in names if (stem := table_name(paths[name]))}
    likely = [
        name for name in stems if stems[name] not in ("readme", "license", "licence")
    ] or names
    of_ticker = [name for name in stems if stems[name] == (options.ticker or "").casefold()]
    if len(names) == 1:
        return names[0]
    if options.member is not None:
        likely = [require_file_choice("file in the archive called", options.member, names)]
    elif len(of_ticker) == 1:
        likely = of_ticker
    if len(likely) > 1:
        raise AmbiguousFileError(
            f"The archive holds {len(likely):,} files. Which one should be read?", "member", likely
        )
    log.decide("member", "File in the archive", likely[0], names)
    return likely[0]


def data_folder_files() -> dict[str, Path]:
    """List the tables in the folder that `FMB_DATA_DIR` names.

    Returns
    -------
    dict
        The path of each file with one of `FILE_SUFFIXES`, by its name without the suffix, or by
        its full name where that is not unique. Empty if the variable is not set.

    Raises
    ------
    DataError
        If the variable names no folder that can be opened.
    """
    setting = os.environ.get("FMB_DATA_DIR", "").strip()
    if not setting:
        return {}
    try:
        entries = Path(os.path.expanduser(setting)).iterdir()
        paths = sorted(filter(_is_table, entries), key=lambda path: (path.name.lower(), path.name))
    except OSError as error:
        raise DataError(
            f"FMB_DATA_DIR is set to {setting}, which is not a folder that can be opened. "
            "Set it to the folder that holds your files, or unset it."
        ) from error
    stems = {path: table_name(path) or path.name for path in paths}
    uses = Counter(name for path in paths for name in (stems[path], path.name))
    return {stem if uses[stem] == 1 else path.name: path for path, stem in stems.items()}


def _is_table(path: Path) -> bool:
    # "~$" marks the lock file that Excel keeps beside an open workbook.
    hidden = path.name.startswith((".", "~$"))
    return table_name(path) is not None and not hidden and path.is_file()
