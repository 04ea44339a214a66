import os
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool

import pytest

import fmb_core as fmb
from fmb_core.studies.batches import in_stacks, mapped


def test_stacks_give_one_result_an_item_in_order():
    seen = []
    with ThreadPoolExecutor(2) as pool:
        found = in_stacks(
            lambda stack: [(each, len(stack)) for each in stack],
            "abcde",
            executor=pool,
            progress=lambda *counts: seen.append(counts),
            size=2,
        )
        assert list(found) == [("a", 2), ("b", 2), ("c", 2), ("d", 2), ("e", 1)]
    assert seen == [(2, 5), (4, 5), (5, 5)]


def test_a_lost_worker_is_explained_and_still_caught_as_before():
    with ProcessPoolExecutor(1) as pool:
        with pytest.raises(fmb.FMBError, match="worker stopped") as caught:
            mapped(os._exit, [1], pool, None)
        assert isinstance(caught.value, BrokenProcessPool)
        with pytest.raises(fmb.FMBError, match="worker stopped"):
            fmb.run_study(fmb.DESIGNS["paper"], fmb.Method("FMB"), samples=2, executor=pool)
