"""Bounds the memory that all visitors' uploads take together."""

import gc
import threading
import weakref

import fmb_core as fmb
from fmb_app.server.cache import MEGABYTE, RESULTS

BUDGET = 500 * MEGABYTE

_held: list[tuple[weakref.ref[object], str, int]] = []
_lock = threading.Lock()


def admit(upload: object, digest: str, size: int) -> None:
    """Count an upload's bytes for as long as the object lives, or refuse it if there is no room."""
    if size > _room():
        gc.collect()
    release()
    with _lock:
        if size > _room():
            raise fmb.DataError(
                f"The server holds at most {BUDGET // MEGABYTE} MB of uploads, and has no room for "
                "this one. Remove a file, upload a smaller one, or try again in a few minutes."
            )
        _held.append((weakref.ref(upload), digest, size))


def _room() -> int:
    return BUDGET - sum(size for _, _, size in _held)


def release() -> None:
    """Drop what was computed from the uploads that nobody holds any more."""
    with _lock:
        before = {digest for _, digest, _ in _held}
        _held[:] = [entry for entry in _held if entry[0]() is not None]
        for digest in before - {digest for _, digest, _ in _held}:
            RESULTS.forget(digest)
