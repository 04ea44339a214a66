import os
import subprocess
import sys

import pytest

from fmb_app.state.pool import Pool, WorkerError
from tests.app.harness import APP


@pytest.fixture
def pool():
    with Pool(1) as pool:
        yield pool


def test_workers_are_other_processes_with_one_thread(pool, monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "8")
    assert pool.submit(os.getpid).result() != os.getpid()
    assert pool.submit(os.getenv, "OPENBLAS_NUM_THREADS").result() == "1"
    assert pool.submit(print, "noise", flush=True).result() is None
    if hasattr(os, "nice"):
        assert pool.submit(os.nice, 0).result() >= min(os.nice(0) + 1, 19)


def test_the_pool_recovers_from_errors_and_dead_workers(pool):
    first = pool.submit(os.getpid).result()
    with pytest.raises(ZeroDivisionError):
        pool.submit(divmod, 1, 0).result()
    assert pool.submit(os.getpid).result() == first
    with pytest.raises(WorkerError, match="Run again"):
        pool.submit(os._exit, 1).result()
    assert pool.submit(os.getpid).result() != first


def test_workers_end_with_a_server_that_dies_without_cleaning_up():
    code = (
        "import os; from fmb_app.state.pool import POOL; "
        "print(POOL.submit(abs, -7).result(), flush=True); os._exit(0)"
    )
    # The worker shares the error pipe, so this returns only once the worker has gone too.
    ended = subprocess.run(
        [sys.executable, "-c", code], cwd=os.path.dirname(APP), capture_output=True, timeout=120
    )
    assert (ended.stdout.strip(), ended.stderr) == (b"7", b"")
