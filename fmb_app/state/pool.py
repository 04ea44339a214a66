"""The few processes that run every visitor's samples, so that no run holds the server's GIL.

They are plain subprocesses. `multiprocessing` would re-run the page script, which Streamlit
installs as `__main__`; it cannot give workers an environment of their own; and its workers
outlive a killed server.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any

from fmb_core import FMBError

MOST_WORKERS = 4
THREAD_LIMITS = (
    "OPENBLAS_NUM_THREADS",
    "OMP_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


class WorkerError(FMBError):
    """A worker process could not be started, or died twice on the same task."""


class Pool(ThreadPoolExecutor):
    """An executor whose threads each hand their calls to one worker, started on first use."""

    def __init__(self, workers: int) -> None:
        super().__init__(workers, thread_name_prefix="lab-pool")
        self.workers = workers
        self._processes: dict[int, subprocess.Popen[bytes]] = {}

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        """Queue a call. The function and its arguments must be picklable."""
        return super().submit(self._call, pickle.dumps((function, args, kwargs)))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Finish the calls under way, whatever `wait` says, and end the workers."""
        super().shutdown(cancel_futures=cancel_futures)
        for thread in list(self._processes):
            self._retire(thread)

    def _call(self, request: bytes) -> Any:
        thread = threading.get_ident()
        # A worker may have died while idle, so a task gets a second try in a new one.
        for _ in range(2):
            try:
                if thread not in self._processes:
                    self._processes[thread] = _start_worker()
                process = self._processes[thread]
                assert process.stdin and process.stdout
                process.stdin.write(request)
                process.stdin.flush()
                result, error = pickle.load(process.stdout)
            except (OSError, EOFError, pickle.UnpicklingError):
                self._retire(thread)
                continue
            if error is not None:
                raise error
            return result
        raise WorkerError(
            "A simulation process ended unexpectedly, perhaps for lack of memory. Run again, or "
            "choose a shorter series."
        )

    def _retire(self, thread: int) -> None:
        if process := self._processes.pop(thread, None):
            with suppress(OSError), process:
                process.kill()


def _start_worker() -> subprocess.Popen[bytes]:
    paths = [str(Path(__file__).parents[2]), *filter(None, [os.environ.get("PYTHONPATH")])]
    own = {"PYTHONPATH": os.pathsep.join(paths), **dict.fromkeys(THREAD_LIMITS, "1")}
    return subprocess.Popen(
        # -P keeps files in the current folder from shadowing modules.
        [sys.executable, "-P", "-m", "fmb_app.state.worker"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | own,
        creationflags=getattr(subprocess, "BELOW_NORMAL_PRIORITY_CLASS", 0),
    )


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


POOL = Pool(min(_cores(), MOST_WORKERS))
