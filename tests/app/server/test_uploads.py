import time

import pytest

import fmb_core as fmb
from fmb_app.server import uploads
from fmb_app.server.cache import MISSING, RESULTS


class File:
    pass


def test_uploads_share_one_budget_and_take_their_results_with_them(monkeypatch):
    monkeypatch.setattr(uploads, "_held", [])
    first, twin, third = File(), File(), File()
    uploads.admit(first, "abc", uploads.BUDGET // 2)
    uploads.admit(twin, "abc", uploads.BUDGET // 2)
    RESULTS.put((("abc", 1), "fit"), "result", 1, began := time.monotonic())
    with pytest.raises(fmb.DataError, match="Remove a file"):
        uploads.admit(third, "xyz", 1)
    del first
    uploads.admit(third, "xyz", 1)
    assert RESULTS.peek((("abc", 1), "fit")) == "result"
    del twin
    uploads.release()
    assert RESULTS.peek((("abc", 1), "fit")) is MISSING
    RESULTS.put((("abc", 1), "fit"), "a result that was still under way", 1, began)
    assert RESULTS.peek((("abc", 1), "fit")) is MISSING
