"""The server's end of one worker process.

Workers are plain subprocesses. `multiprocessing` would re-run the page script, which Streamlit
installs as `__main__`; it cannot give workers an environment of their own; and its workers
outlive a killed server. They keep the server's priority: at a lower one, other programs on a
busy laptop starve them.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

THREAD_LIMITS = (
    "OPENBLAS_NUM_THREADS",
    "OMP_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)
# What talking to a dead process raises; a closed pipe gives the ValueError.
BROKEN = (OSError, EOFError, ValueError, pickle.UnpicklingError)


class Process:
    """A worker, which runs one call at a time."""

    def __init__(self) -> None:
        paths = [str(Path(__file__).parents[2]), *filter(None, [os.environ.get("PYTHONPATH")])]
        own = {"PYTHONPATH": os.pathsep.join(paths), **dict.fromkeys(THREAD_LIMITS, "1")}
        self._process = subprocess.Popen(
            # -P keeps files in the current folder from shadowing modules.
            [sys.executable, "-P", "-m", "fmb_app.server.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | own,
            # Out of reach of Ctrl-C, which would print a traceback while it starts.
            process_group=0 if os.name == "posix" else None,
        )
        self._writing = threading.Lock()

    def send(self, number: int, request: bytes | None) -> None:
        """Start a call, or with None interrupt it."""
        assert self._process.stdin
        with self._writing:
            pickle.dump((number, request), self._process.stdin)
            self._process.stdin.flush()

    def receive(self, progress: Callable[[int, int], None]) -> tuple[str, Any]:
        """Wait for the end of the call, and return its kind and its content."""
        assert self._process.stdout
        while True:
            kind, content = pickle.load(self._process.stdout)
            if kind != "progress":
                return kind, content
            progress(*content)

    def kill(self) -> None:
        """End the process, from any thread."""
        self._process.kill()

    def close(self) -> None:
        """End the process, and release its pipes."""
        with suppress(*BROKEN), self._process:
            self.kill()
