import os
import subprocess
import sys
from concurrent.futures import CancelledError, wait
from functools import partial

import psutil
import pytest

from fmb_app.server import pool as pools
from fmb_app.server.pool import Pool, Priority, WorkerError
from tests.app.harness import APP
from tests.app.server.workload import deaf, die_once, hold, until


@pytest.fixture
def pool():
    with Pool(1) as pool:
        yield pool


def test_workers_are_other_processes_with_one_thread(pool, monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "8")
    assert pool.submit(os.getpid).result() != os.getpid()
    assert pool.submit(os.getenv, "OPENBLAS_NUM_THREADS").result() == "1"
    assert pool.submit(print, "noise", flush=True).result() is None
    worker = psutil.Process(pool.submit(os.getpid).result())
    assert worker.nice() == psutil.Process().nice(), "other programs would starve it"


def test_the_pool_recovers_from_errors_and_dead_workers(pool, tmp_path):
    first = pool.submit(os.getpid).result()
    with pytest.raises(ZeroDivisionError):
        pool.submit(divmod, 1, 0).result()
    assert pool.submit(os.getpid).result() == first
    with pytest.raises(WorkerError, match="Run again"):
        pool.submit(os._exit, 1).result()
    assert pool.submit(os.getpid).result() != first
    assert pool.submit(die_once, tmp_path / "died").result() == "survived"


def test_busy_workers_end_with_a_server_that_dies_without_cleaning_up():
    code = (
        "import os; from fmb_app.server.pool import POOL; from tests.app.server.workload import *; "
        "call = POOL.queue(deaf, reports=True); until(lambda: call.progress); "
        "print(7, flush=True); os._exit(0)"
    )
    # The worker shares the error pipe, so this returns only once the worker has gone too.
    ended = subprocess.run(
        [sys.executable, "-c", code], cwd=os.path.dirname(APP), capture_output=True, timeout=120
    )
    assert (ended.stdout.strip(), ended.stderr) == (b"7", b"")


def test_cheap_calls_go_first_and_visitors_take_turns(pool, tmp_path):
    pool.submit(hold, tmp_path / "go")
    asked = [
        ("costly", "d", Priority.PAGE, 5),
        *((f"a{number}", "a", Priority.BACKGROUND, 0.2) for number in range(3)),
        *((f"b{number}", "b", Priority.BACKGROUND, 0.2) for number in range(2)),
        ("b's page", "b", Priority.PAGE, 0.2),
    ]
    order, calls = [], []
    for name, visitor, priority, seconds in asked:
        calls.append(pool.queue(int, visitor=visitor, priority=priority, seconds=seconds))
        calls[-1].add_done_callback(lambda _, name=name: order.append(name))
    (tmp_path / "go").touch()
    until(lambda: len(order) == len(asked))
    assert order == ["a0", "b's page", "a1", "b0", "a2", "b1", "costly"]


def test_long_calls_leave_room_for_other_visitors_and_for_short_calls(tmp_path):
    with Pool(2) as pool:
        work = partial(hold, tmp_path / "go")
        long = [pool.queue(work, visitor=name, seconds=30) for name in "aabc"]
        try:
            assert pool.submit(abs, -1).result(120) == 1
            assert [call.running() for call in long] == [True, False, True, False]
        finally:
            (tmp_path / "go").touch()
        assert not wait(long, 120).not_done


def test_a_running_call_is_interrupted_and_a_deaf_worker_killed(pool, tmp_path, monkeypatch):
    def stop(work):
        call = pool.queue(work, reports=True)
        until(lambda: call.progress == (1, 2))
        call.stop()
        with pytest.raises(CancelledError):
            call.result(120)
        return pool.submit(os.getpid).result()

    first = pool.submit(os.getpid).result()
    monkeypatch.setattr(pools, "PATIENCE", 100)
    assert stop(partial(hold, tmp_path / "never")) == first
    monkeypatch.setattr(pools, "PATIENCE", 0.2)
    assert stop(deaf) != first
