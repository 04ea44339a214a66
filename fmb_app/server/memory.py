"""Bounds the memory of all visitors' uploads, and frees memory between the runs of pages."""

import gc
import threading
import time
import weakref

import fmb_core as fmb
from fmb_app.server import limits
from fmb_app.server.cache import RESULTS
from fmb_app.server.limits import MEGABYTE

BUDGET = limits.UPLOADS_BYTES
# Streamlit's own collection after every run is switched off: it cost more than the run.
SECONDS_BETWEEN_COLLECTIONS = 30.0

_held: list[tuple[weakref.ref[object], str, int]] = []
_lock = threading.Lock()
_collected = time.monotonic()


def admit(upload: object, digest: str, size: int) -> None:
    """Count an upload's bytes for as long as the object lives, or refuse it if there is no room."""
    if size > _room():
        gc.collect()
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


def tidy() -> None:
    """Collect garbage now and then, and drop the results of uploads that nobody holds any more."""
    global _collected
    if time.monotonic() - _collected > SECONDS_BETWEEN_COLLECTIONS:
        _collected = time.monotonic()
        gc.collect()
    with _lock:
        before = {digest for _, digest, _ in _held}
        _held[:] = [entry for entry in _held if entry[0]() is not None]
        for digest in before - {digest for _, digest, _ in _held}:
            RESULTS.forget(digest)
