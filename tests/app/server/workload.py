"""Calls for the pool's tests. Workers import them, so this module stays light."""

import os
import time
from pathlib import Path


def until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.005)


def hold(gate, progress=None):
    """Run until the file `gate` exists."""
    if progress:
        progress(1, 2)
    until(Path(gate).exists)
    return os.getpid()


def die_once(mark):
    if not Path(mark).exists():
        Path(mark).touch()
        os._exit(1)
    return "survived"


def deaf(progress):
    """Run on whatever happens, like one long call into compiled code."""
    import signal

    signal.signal(signal.SIGINT, lambda *_: None)
    progress(1, 2)
    time.sleep(600)


def in_two_parts(gate, *, executor, progress):
    """Hand over a first part, and the whole once the file `gate` exists."""
    progress(1, 2, "part")
    executor.submit(hold, gate).result()
    return "whole"
