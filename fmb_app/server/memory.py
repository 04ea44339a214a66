"""Bounds the memory of all visitors' uploads, and frees memory between the runs of pages."""

import ctypes
import gc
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
# A page's figures are cycles, so recent objects are collected often. That takes little time.
SECONDS_BETWEEN_COLLECTIONS = {"recent": 3.0, "all": 30.0}
MOST_HEAPS = 1
_M_ARENA_MAX = -8

_held: list[tuple[weakref.ref[object], str, int]] = []
_lock = threading.Lock()
_collected = dict.fromkeys(SECONDS_BETWEEN_COLLECTIONS, time.monotonic())


def admit(upload: object, digest: str, size: int) -> None:
    """Count an upload's bytes for as long as the object lives, or refuse it if there is no room."""
    if size > _room():
        _collect("all")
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


def _collect(which: str) -> None:
    _collected.update(dict.fromkeys(["recent", which], time.monotonic()))
    if which == "recent":
        gc.collect()
        return
    gc.unfreeze()
    gc.collect()
    # What is left is mostly modules, which the collections in between need not look through.
    gc.freeze()
    if library := _gnu_c_library():
        library.malloc_trim(0)


def tidy() -> None:
    """Collect garbage now and then, and drop the results of uploads that nobody holds any more."""
    now = time.monotonic()
    if now - _collected["all"] > SECONDS_BETWEEN_COLLECTIONS["all"]:
        _collect("all")
    elif now - _collected["recent"] > SECONDS_BETWEEN_COLLECTIONS["recent"]:
        _collect("recent")
    with _lock:
        before = {digest for _, digest, _ in _held}
        _held[:] = [entry for entry in _held if entry[0]() is not None]
        for digest in before - {digest for _, digest, _ in _held}:
            RESULTS.forget(digest)
