import time
from concurrent.futures import CancelledError

import pytest

import fmb_core as fmb
from fmb_app.server import calls, costs, jobs
from fmb_app.server.cache import MISSING, RESULTS
from fmb_app.server.pool import Priority
from tests.app.server.workload import hold

LATER = 1e6
SLOW = costs.Cost(0.5)


@pytest.fixture
def task(tmp_path):
    yield calls.task_of(calls.of(hold, str(tmp_path / "go")).costing(SLOW), jobs.wait)
    (tmp_path / "go").touch()


def test_visitors_share_a_job_and_its_result_is_kept(task, tmp_path):
    board = jobs.JobRegistry()
    first, second = (board.request(task, Priority.PAGE, name) for name in "ab")
    board.withdraw([task.key], "a", at_once=True)
    (tmp_path / "go").touch()
    assert first is second and isinstance(first.outcome.result(120), int)
    assert jobs.result(task.call) == RESULTS.peek(task.key) == first.outcome.result()


@pytest.mark.parametrize("how", ["closed the tab", "asked for something else"])
def test_a_job_stops_when_its_last_visitor_has_gone(task, how):
    connected = {"a", "b"}
    board = jobs.JobRegistry(connected.__contains__)
    job = board.request(task, Priority.BACKGROUND, "a")
    board.request(task, Priority.BACKGROUND, "b")
    for visitor in "ab":
        board.begin_run(visitor)
        board.end_run(visitor, complete=False)
        board.sweep(time.monotonic() + LATER)
        assert not job.stopped
        if how == "closed the tab":
            connected.remove(visitor)
        else:
            board.begin_run(visitor)
            board.end_run(visitor, complete=True)
    board.sweep(time.monotonic() + 3 * LATER)
    assert isinstance(job.outcome.result(120), CancelledError)
    assert RESULTS.peek(task.key) is MISSING and not board.pending()


def test_a_waiting_run_survives_the_end_of_the_run_that_it_overtook(task, tmp_path):
    seen = []

    def watch(job):
        seen.append(job)
        if len(seen) == 1:
            jobs.REGISTRY.withdraw([task.key], "", at_once=True)
        else:
            (tmp_path / "go").touch()

    assert isinstance(jobs.wait(task, watch), int) and seen[0].stopped


def test_bad_input_is_an_answer_and_a_bug_is_not():
    bad = calls.of(fmb.load_sample, "?").costing(SLOW)
    bug = calls.of(divmod, 1, 0).costing(SLOW)
    with pytest.raises(fmb.DataError, match="no built-in series"):
        jobs.result(bad)
    assert isinstance(RESULTS.peek(bad.key), fmb.DataError)
    with pytest.raises(ZeroDivisionError):
        jobs.result(bug)
    assert RESULTS.peek(bug.key) is MISSING


def test_work_past_the_limit_never_starts():
    huge = calls.of(divmod, 1, 0).costing(costs.Cost(61, "Lower it."))
    with pytest.raises(costs.TooCostlyError, match=r"61 seconds .* limit is 60 seconds\. Lower it"):
        jobs.result(huge)


def test_a_server_is_crowded_by_several_recent_visitors_and_not_by_one_who_clicks(monkeypatch):
    board = jobs.JobRegistry()
    for visitor in "aaaabc":
        board.begin_run(visitor)
    assert not board.is_crowded
    board.begin_run("d")
    assert board.is_crowded
    monkeypatch.setattr(jobs, "CROWD_SECONDS", 0)
    board.begin_run("a")
    assert not board.is_crowded
