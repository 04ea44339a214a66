import threading
from concurrent.futures import ThreadPoolExecutor
from functools import wraps

import numpy as np
import pandas as pd

import fmb_core as fmb
from fmb_app.server.cache import MISSING, RESULTS, BoundedCache, digest, size_of
from tests.app.harness import open_page, run


def test_the_least_recently_used_result_goes_first():
    cache, computed = BoundedCache(250_000), []
    for key in "abacab":
        cache.get(key, lambda key=key: computed.append(key) or bytes(100_000))
    assert computed == ["a", "b", "c", "b"]


def test_a_result_outlasts_those_that_hold_it_and_is_counted_once():
    cache = BoundedCache(250_000)
    fit = cache.get("fit", lambda: bytes(100_000))
    cache.get("chart", lambda: [fit], needs=["fit"])
    assert cache.used < 110_000
    cache.get("other", lambda: bytes(100_000))
    cache.peek("chart")
    cache.get("third", lambda: bytes(100_000))
    assert [cache.peek(key) is MISSING for key in ("other", "chart", "fit")] == [True, False, False]


def test_a_size_counts_whatever_keeps_an_array_alive():
    def closure(array):
        return lambda: array

    big = np.zeros(100_000)
    for holder in (big[:1], pd.Series(big), closure(big), {"a": [big, big]}):
        assert big.nbytes < size_of(holder) < 1.1 * big.nbytes


def test_visitors_share_a_computation_and_the_next_takes_over_from_a_failed_one():
    cache, computed, together = BoundedCache(10_000), [], threading.Barrier(6)

    def compute():
        computed.append(threading.Event().wait(0.05))
        return 1 / (len(computed) - 1)

    def ask():
        together.wait()
        return cache.get("key", compute)

    with ThreadPoolExecutor(6) as threads:
        asked = [threads.submit(ask) for _ in range(6)]
    assert [each.result() for each in asked if not each.exception()] == [1.0] * 5
    assert len(computed) == 2


def test_the_digest_sees_one_changed_value_or_date():
    series = pd.Series(np.ones(90_000), pd.date_range("1800", periods=90_000))
    other = series.copy()
    other.iloc[45_678] = 2
    assert (
        len({digest(series), digest(series.copy()), digest(other), digest(series.shift(freq="D"))})
        == 3
    )


def test_a_new_level_or_a_view_already_seen_causes_no_fit(monkeypatch):
    made, fit = [], fmb.fit
    monkeypatch.setattr(fmb, "fit", wraps(fit)(lambda *a, **k: made.append(1) or fit(*a, **k)))
    RESULTS.clear()
    app = open_page()
    run(app.selectbox("period").select("2009"))
    assert len(made) == 2
    run(app.selectbox("period").select("2008"))
    run(app.selectbox("level").select("0.8"))
    run(app.switch_page("pages/regions.py"))
    run(app.selectbox("level").select("0.99"))
    assert len(made) == 2
