import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd

from fmb_app.server.cache import RESULTS, BoundedCache, digest
from fmb_core.inference.statistics.engine import Engine
from fmb_core.resampling.bootstrap import Replicates
from tests.app.harness import open_page, run


def test_the_least_recently_used_result_goes_first():
    cache, computed = BoundedCache(20), []
    for key in "abacab":
        cache.get(key, lambda key=key: computed.append(key), size=10)
    assert computed == ["a", "b", "c", "b"]


def test_visitors_share_a_computation_and_the_next_takes_over_from_a_failed_one():
    cache, computed, together = BoundedCache(20), [], threading.Barrier(6)

    def compute():
        computed.append(threading.Event().wait(0.05))
        return 1 / (len(computed) - 1)

    def ask():
        together.wait()
        return cache.get("key", compute, size=1)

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


def test_a_new_level_or_a_view_already_seen_neither_refits_nor_resamples(monkeypatch):
    made = []
    for kind in (Engine, Replicates):

        def counted(self, *args, original=kind.__init__, **options):
            made.append(type(self))
            original(self, *args, **options)

        monkeypatch.setattr(kind, "__init__", counted)
    RESULTS.clear()
    app = open_page()
    run(app.selectbox("period").select("2009"))
    assert made == [Engine, Replicates] * 2
    run(app.selectbox("period").select("2008"))
    run(app.selectbox("level").select("0.8"))
    run(app.switch_page("pages/regions.py"))
    run(app.selectbox("level").select("0.99"))
    assert len(made) == 4
