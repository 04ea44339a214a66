"""A visitor's uploads, the data folder, and the series that were read from each file."""

import os
import threading
import time
from collections.abc import Hashable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any

import streamlit as st

import fmb_core as fmb
from fmb_app.server import memory
from fmb_app.server.cache import MISSING, RESULTS, digest
from fmb_app.server.calls import bare
from fmb_app.server.limits import MEGABYTE
from fmb_app.server.run_queue import RUN_QUEUE
from fmb_core import data

MOST_UPLOADS = 12
MOST_UPLOADED_BYTES = 100 * MEGABYTE
# The key of a file's series when it holds only one.
ONLY = ""
# The reader's questions that a file of several tickers may cause.
_ABOUT_TICKERS = ("ticker", "column", "sheet", "member")
# Reading a large file takes twenty times its size in memory.
_large_reading = threading.Semaphore(1)

Contents = dict[str, data.Reading | fmb.DataError]


class MissingUploadError(fmb.DataError):
    """The view needs a file that this visitor has not uploaded."""


@dataclass(eq=False)
class Upload:
    """A visitor's file and their answers about it. It lives in their session alone."""

    name: str
    content: bytes
    options: dict[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.digest = digest(self.content)
        self.label = self.name

    @property
    def mark(self) -> str:
        """What names it in a link: not its name, and the same when it is uploaded again."""
        return self.digest[:10]


@dataclass(frozen=True, eq=False, kw_only=True)
class File:
    """An upload or a file in the data folder. `version` changes with its content."""

    name: str
    content: bytes | Path
    size: int
    version: Hashable
    options: dict[str, str]

    @property
    def is_read(self) -> bool:
        """Whether `contents` will return at once."""
        return RESULTS.peek(self.key) is not MISSING

    def contents(self) -> Contents:
        """Return each ticker's reading, or the error that prevents it."""
        return RESULTS.get(self.key, self._read_in_turn)

    @property
    def key(self) -> tuple[Hashable, ...]:
        """The key of its `contents` in the cache."""
        return "file", self.version, tuple(sorted(self.options.items()))

    def _read_in_turn(self) -> Contents:
        if self.size < MEGABYTE:
            return _read(self.content, self.options)
        with RUN_QUEUE.aside(), _large_reading:
            return _read(self.content, self.options)


def _read(content: bytes | Path, options: dict[str, Any]) -> Contents:
    try:
        try:
            return {ONLY: data.read_file(content, **options)}
        except fmb.AmbiguousFileError as question:
            if question.option not in _ABOUT_TICKERS:
                raise
            return data.read_tickers(content, **options) or {ONLY: bare(question)}
    # A refusal is kept too, or every click would read the file again.
    except fmb.DataError as error:
        return {ONLY: bare(error)}


def own_uploads() -> list[Upload]:
    """Return this visitor's files, oldest first."""
    return st.session_state.setdefault("uploads", [])


def lost_uploads() -> dict[str, str]:
    """Return the names of the files that a reload took from this visitor, by their marks."""
    return st.session_state.setdefault("lost_uploads", {})


def add_upload(upload: Upload) -> None:
    """Keep a file beside this visitor's others, or raise a `DataError` if there is no room."""
    kept = own_uploads()
    if any(each.digest == upload.digest for each in kept):
        return
    size = len(upload.content) + sum(len(each.content) for each in kept)
    if len(kept) >= MOST_UPLOADS or size > MOST_UPLOADED_BYTES:
        raise fmb.DataError(
            f"You can keep {MOST_UPLOADS} files, of {MOST_UPLOADED_BYTES // MEGABYTE} MB in all. "
            "Remove one first, or put many tickers in one file."
        )
    memory.admit(upload, upload.digest, len(upload.content))
    taken = {each.label for each in kept}
    labels = [upload.name, *(f"{upload.name} ({n})" for n in range(2, MOST_UPLOADS + 2))]
    upload.label = next(label for label in labels if label not in taken)
    kept.append(upload)


def remove_upload(upload: Upload) -> None:
    """Drop a file, and everything that was read or computed from it."""
    own_uploads().remove(upload)
    RESULTS.forget(upload.digest)


def folder_files() -> dict[str, Path]:
    """List the data folder. One run asks many times, so a listing serves for up to a second."""
    setting, changed = os.environ.get("FMB_DATA_DIR", ""), 0
    with suppress(OSError):
        changed = Path(setting).stat().st_mtime_ns
    return _listing(setting, changed, int(time.monotonic()))


@lru_cache(maxsize=1)
def _listing(*_version: Hashable) -> dict[str, Path]:
    return data.data_folder_files()
