"""Unpacking gzip and zip within the size limit."""

import gzip
import io
import zipfile
from pathlib import PurePosixPath
from typing import IO

from fmb_core.data.files.record import AmbiguousFileError, Options, Record, require_file_choice
from fmb_core.data.files.source import MAX_FILE_BYTES, damage_reported, table_name, too_large
from fmb_core.errors import DataError

MAX_UNPACKED_BYTES = 100 * 2**20
_MOST_LAYERS = 3
_MOST_PARTS = 10_000
_GZIP, _ZIP = b"\x1f\x8b", (b"PK\x03\x04", b"PK\x05\x06")
_DOCUMENT_PARTS = {"[Content_Types].xml", "xl/workbook.xml", "content.xml", "Index/Document.iwa"}


def is_zip(content: bytes) -> bool:
    """Tell whether the bytes are a zip archive, as xlsx and ods workbooks are too."""
    return content.startswith(_ZIP)


def unpack(content: bytes, options: Options, record: Record) -> tuple[bytes, list[str]]:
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
                names.append(_choose_member(archive, options, record))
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


def _choose_member(archive: zipfile.ZipFile, options: Options, record: Record) -> str:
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
    record.decide("member", "File in the archive", likely[0], names)
    return likely[0]
