"""Bounds the memory of all visitors' uploads, and frees memory between the runs of pages."""

import ctypes
import gc
import itertools
import platform
import threading
import time
import weakref
from functools import cache

import fmb_core as fmb
from fmb_app.server import limits
from fmb_app.server.cache import RESULTS
from fmb_app.server.limits import MEGABYTE

BUDGET = limits.UPLOADS_BYTES
# Streamlit's own collection after every run is switched off: it cost more than the run.
SECONDS_BETWEEN_COLLECTIONS = 30.0
# A page's figures are cycles, so in a crowd the recent objects are also collected in between.
RUNS_BETWEEN_COLLECTIONS = 25
MOST_HEAPS = 1
_M_ARENA_MAX = -8

_held: list[tuple[weakref.ref[object], str, int]] = []
_lock = threading.Lock()
_collected = time.monotonic()
_runs = itertools.count(1)


def admit(upload: object, digest: str, size: int) -> None:
    """Count an upload's bytes for as long as the object lives, or refuse it if there is no room."""
    if size > _room():
        _collect_all()
    tidy()
    with _lock:
        if size > _room():
            raise fmb.DataError(
                f"The server holds at most {BUDGET // MEGABYTE} MB of uploads, and has no room for "
                "this one. Remove a file, upload a smaller one, or try again in a few minutes."
            )
        _held.append((weakref.ref(upload), digest, size))


def _room() -> int:
    return BUDGET - sum(size for _, _, size in _held)


@cache
def share_heaps() -> None:
    """Make the threads share one heap. Linux gives each its own, which keeps what it frees."""
    if library := _gnu_c_library():
        library.mallopt(_M_ARENA_MAX, MOST_HEAPS)


@cache
def _gnu_c_library() -> ctypes.CDLL | None:
    return ctypes.CDLL(None) if platform.libc_ver()[0] == "glibc" else None


def _collect_all() -> None:
    global _collected
    _collected = time.monotonic()
    gc.unfreeze()
    gc.collect()
    # What is left is mostly modules, which the collections in between need not look through.
    gc.freeze()
    if library := _gnu_c_library():
        library.malloc_trim(0)


def tidy() -> None:
    """Collect garbage now and then, and drop the results of uploads that nobody holds any more."""
    if time.monotonic() - _collected > SECONDS_BETWEEN_COLLECTIONS:
        _collect_all()
    elif next(_runs) % RUNS_BETWEEN_COLLECTIONS == 0 and gc.get_freeze_count():
        gc.collect()
    with _lock:
        before = {digest for _, digest, _ in _held}
        _held[:] = [entry for entry in _held if entry[0]() is not None]
        for digest in before - {digest for _, digest, _ in _held}:
            RESULTS.forget(digest)
