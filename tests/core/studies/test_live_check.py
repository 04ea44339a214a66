import numpy as np
import pytest

import fmb_core as fmb
from fmb_core.studies import populations
from fmb_core.studies.live_check import similar_length, why_no_check


@pytest.fixture(scope="module", autouse=True)
def short_long_run():
    """The long-run parameters are slow to find exactly, and nothing here needs them so."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(populations, "LONG_SERIES", 20_000)
        yield


@pytest.fixture(scope="module")
def check(short_long_run):
    history = fmb.load_sample("MSFT")
    return fmb.check_coverage(history, 253, settings=fmb.Settings(replicates=399), samples=100)


def test_one_run_serves_every_parameter_and_similar_lengths(check):
    assert (check.length, check.truth, check.name) == (250, "period", "MSFT")
    assert list(check.table().index) == ["omega", "beta1", "beta2", "persistence", "half_life"]
    assert check.table()["fmb"].between(0.85, 1).all()
    assert check.table()["fmb"].mean() > check.table()["gaussian"].mean()
    assert {similar_length(days) for days in range(240, 262)} == {250}
    assert all(0.86 < similar_length(days) / days < 1.16 for days in range(60, 100_001, 97))


@pytest.mark.parametrize("test", ["fmb", "gaussian"])
def test_the_rates_are_those_of_the_labs_intervals(check, test):
    design = fmb.Design.replay(fmb.load_sample("MSFT"), check.length, truth=check.truth)
    method = fmb.Method("lab", "persistence", test, check.settings)
    found = fmb.run_study(design, method, levels=0.6, samples=100).samples("lab", 0.6)
    above, below = found["lower"] <= found["truth"], found["truth"] <= found["upper"]
    assert getattr(check.rates("persistence", 0.6), test) == np.mean(above & below)
    assert getattr(check.rates("persistence", 0.8, "lower"), test) == above.mean()
    assert getattr(check.rates("persistence", 0.8, "upper"), test) == below.mean()
    assert above.mean() != below.mean()


def test_the_papers_slices_are_shown_to_fall_short(msft):
    paper = fmb.Settings.paper(replicates=199)
    check = fmb.check_coverage(msft, settings=paper, parameters="beta1", samples=12)
    assert check.kind == "slice"
    assert check.rates("beta1").fmb < 0.7


def test_a_tuned_check_is_about_the_long_run(msft):
    tuning = fmb.calibrate(msft, samples=99)
    check = fmb.check_coverage(msft, calibration=tuning, parameters="beta1", samples=5)
    truths = check.study.samples("FMB beta1", 0.95)["truth"]
    assert check.truth == "long_run"
    assert set(truths) == {check.study.design.truth["beta1"]}
    assert [each.calibration for each in check.study.methods] == [tuning, None]


def test_what_cannot_be_checked_is_refused_and_known_beforehand(msft):
    drivers = {"weekday": msft.index.to_series().dt.day_of_week}
    driven = fmb.fit(msft.loc["2008"], drivers=drivers)
    assert why_no_check(msft) == ""
    for history, model, words in (
        (msft.iloc[:900], None, "four years"),
        (msft * (np.arange(len(msft)) % 3 > 0), None, "zeros"),
        (msft, fmb.Mean(), "model of volume"),
        (msft, driven.model, "drivers"),
    ):
        assert words in why_no_check(history, model=model)
        with pytest.raises(fmb.FMBError, match=words):
            fmb.check_coverage(history, model=model)
    for call in (
        lambda: fmb.calibrate(msft, driven.model),
        lambda: fmb.Design.replay(msft, model=driven.model),
        lambda: fmb.Design.like(driven),
    ):
        with pytest.raises(fmb.SettingsError, match=r"cannot take drivers \(weekday\)"):
            call()
