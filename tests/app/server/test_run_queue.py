import threading
from concurrent.futures import Future, ThreadPoolExecutor

import pytest

from fmb_app.server.run_queue import RunQueue


def test_runs_go_one_at_a_time_in_order_and_are_told_their_place():
    turns, order, places = RunQueue(longest=1e9), [], {}

    def visit(name, told):
        with turns.turn(lambda ahead: (places.setdefault(name, ahead), told.set())):
            order.append(name)

    with ThreadPoolExecutor(2) as threads, turns.turn(print):
        for name in "ab":
            threads.submit(visit, name, told := threading.Event())
            assert told.wait(60)
        assert not order
    assert (order, places) == (["a", "b"], {"a": 1, "b": 2})


@pytest.mark.parametrize("why", ["lapsed", "waiting"])
def test_a_slow_or_waiting_run_holds_nobody_up(why):
    turns, done = RunQueue(longest=0 if why == "lapsed" else 1e9), Future()

    def other():
        with turns.turn(lambda ahead: None):
            done.set_result("served")

    with turns.turn(lambda ahead: None):
        threading.Thread(target=other, daemon=True).start()
        if why == "waiting":
            turns.wait_for(done)
        assert done.result(60) == "served"


def test_a_run_that_gives_up_leaves_the_queue():
    turns = RunQueue(longest=1e9)

    def leave():
        with turns.turn(lambda ahead: 1 / 0):
            pass

    with ThreadPoolExecutor(1) as threads, turns.turn(print):
        assert isinstance(threads.submit(leave).exception(60), ZeroDivisionError)
    with turns.turn(lambda ahead: pytest.fail("it still holds a place")):
        pass
