import numpy as np
import pytest

import fmb_core as fmb
from fmb_app.server import calls, jobs
from fmb_app.server.cache import MISSING, RESULTS
from fmb_app.server.costs import Cost

IBM = calls.of(fmb.load_sample, "IBM")
YEAR = calls.of(fmb.select_period, IBM, "2008")
FIT = calls.of(fmb.fit, YEAR, fmb.ACD(), fmb.Settings())
made = []


def noted(thing):
    made.append(thing)
    return [thing]


def test_every_way_of_writing_a_call_gives_the_librarys_result():
    fit = fmb.fit(fmb.load_sample("IBM").loc["2008"])
    assert FIT.attribute("params").item("beta1").value == fit.params["beta1"]
    assert FIT.method("interval", "beta2", level=0.9).value == fit.interval("beta2", level=0.9)
    assert IBM.pipe(fmb.steps.in_millions).value.iloc[0] == fmb.load_sample("IBM").iloc[0] / 1e6
    assert calls.collection("fits", {"a": [FIT]}).value["a"][0] is FIT.value
    assert calls.constant("DESIGNS").item("paper").value is fmb.DESIGNS["paper"]
    assert calls.sentence(FIT, "beta1", side=None).value == fmb.sentence(fit, "beta1")


def test_the_key_changes_with_all_that_the_result_depends_on_and_nothing_else():
    other_data = IBM.giving(fmb.load_sample("AAPL"), "another version")
    variants = [
        FIT,
        calls.of(fmb.fit, YEAR, fmb.HAR(), fmb.Settings()),
        calls.of(fmb.fit, YEAR, fmb.ACD(), fmb.Settings(seed=1)),
        calls.of(fmb.fit, calls.of(fmb.select_period, IBM, "2009"), fmb.ACD(), fmb.Settings()),
        calls.of(fmb.fit, YEAR.identity, fmb.ACD(), fmb.Settings()),
        calls.of(fmb.select_period, other_data, "2008"),
        YEAR,
        FIT.run_by(noted),
        FIT.run_by(noted, more=1),
    ]
    assert len({each.key for each in variants}) == len(variants)
    assert FIT.named("other").costing(Cost(1)).key == FIT.key
    assert FIT.run_by(noted).identity == FIT.identity
    assert calls.of(noted, np.float64(0.5)).key == calls.of(noted, 0.5).key


def test_what_a_key_could_not_hold_is_refused():
    with pytest.raises(TypeError, match="Series is no plain argument"):
        calls.of(fmb.fit, fmb.load_sample("IBM"))
    with pytest.raises(TypeError, match="nested function"):
        _ = calls.of(lambda: 1).key
    with pytest.raises(TypeError, match="may be slow"):
        _ = calls.table(FIT.costing(Cost(0))).value


def test_a_result_is_computed_once_and_one_made_from_a_part_is_never_kept():
    made.clear()
    whole, part = calls.of(noted, "whole"), calls.of(noted, "unused").standing_in("part")
    for _ in range(2):
        assert jobs.result(whole) == ["whole"]
        assert jobs.result(calls.of(noted, part)) == ["part"]
    assert made == ["whole", "part", "part"]


def test_removing_an_upload_forgets_all_that_was_made_from_it():
    upload = IBM.giving(fmb.load_sample("IBM"), "version", upload="its digest")
    table = calls.table(calls.of(fmb.fit, calls.of(fmb.select_period, upload, "2008")))
    assert table.value is RESULTS.peek(table.key)
    RESULTS.forget("its digest")
    assert {id(RESULTS.peek(each.key)) for each in (table, *table.earlier)} == {id(MISSING)}


def test_a_kept_error_holds_no_frames_however_often_it_is_raised():
    missing = calls.of(fmb.select_period, IBM, "1950")
    for _ in range(2):
        with pytest.raises(fmb.DataError, match="no data from 1 Jan"):
            _ = missing.value
    assert RESULTS.peek(missing.key).__traceback__ is None
