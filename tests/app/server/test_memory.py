import time

import pytest

import fmb_core as fmb
from fmb_app.server import memory
from fmb_app.server.cache import MISSING, RESULTS


class File:
    pass


def test_uploads_share_one_budget_and_take_their_results_with_them(monkeypatch):
    monkeypatch.setattr(memory, "_held", [])
    first, twin, third = File(), File(), File()
    memory.admit(first, "abc", memory.BUDGET // 2)
    memory.admit(twin, "abc", memory.BUDGET // 2)
    RESULTS.put((("abc", 1), "fit"), "result", began := time.monotonic())
    with pytest.raises(fmb.DataError, match="Remove a file"):
        memory.admit(third, "xyz", 1)
    del first
    memory.admit(third, "xyz", 1)
    assert RESULTS.peek((("abc", 1), "fit")) == "result"
    del twin
    memory.tidy()
    assert RESULTS.peek((("abc", 1), "fit")) is MISSING
    RESULTS.put((("abc", 1), "fit"), "a result that was still under way", began)
    assert RESULTS.peek((("abc", 1), "fit")) is MISSING
