import pickle

import numpy as np
import pandas as pd
import pytest

import fmb_core as fmb
from fmb_app.server import jobs
from fmb_app.server.pool import Pool
from fmb_app.server.run_queue import RunQueue
from fmb_app.state import tuning
from fmb_app.state.selection import Selection
from fmb_core.inference.curves import kinds
from fmb_core.inference.statistics.engine import Engine
from tests.app.harness import finish_jobs, msft

MSFT = Selection(stock="MSFT", period="2008", model_name="acd11", settings=fmb.Settings())


def test_the_calendar_is_estimated_on_the_whole_history_before_zeros_are_dropped():
    volume = fmb.load_sample("NASDAQ")
    expected = (volume / fmb.calendar_factors(volume))[volume > 0] / 1e6
    chosen = MSFT.replace(stock="NASDAQ", period="2015", adjusted=True, drop_zeros=True)
    pd.testing.assert_series_equal(chosen.history, expected)
    pd.testing.assert_series_equal(chosen.series, expected.loc["2015"])
    assert "zeros dropped, calendar-adjusted" in chosen.describe_data()
    assert chosen.key("x") != chosen.replace(adjusted=False).key("x")


def test_the_whole_of_a_broken_history_is_its_longest_stretch():
    broken, whole = MSFT.replace(period="all"), MSFT.replace(period="all", stock="IBM")
    pd.testing.assert_series_equal(broken.series, fmb.load_sample("MSFT").loc[:"2014"] / 1e6)
    assert "longest unbroken stretch" in broken.describe_data()
    assert whole.dates is None and "stretch" not in whole.describe_data()


def test_costly_work_is_done_by_a_worker_and_equals_the_librarys(monkeypatch):
    plain = msft(seed=81)
    expected = plain.interval("beta1", kind="integrated")
    region = plain.region("beta1", "beta2", kind="profile", resolution=21)
    fit = MSFT.replace(settings=plain.settings).fit
    monkeypatch.setattr(kinds, "trace", pytest.fail)
    found = fit.interval("beta1", kind="integrated")
    assert (found.lower, found.upper) == pytest.approx((expected.lower, expected.upper))
    ours = fit.region("beta1", "beta2", kind="profile", resolution=21)
    np.testing.assert_allclose(ours.points, region.points)
    assert type(pickle.loads(pickle.dumps(fit))) is fmb.Fit


def test_in_a_crowd_a_free_worker_makes_a_cheap_fit_and_its_curves(monkeypatch):
    expected = msft("2009", seed=77).interval("beta2")
    assert not jobs.is_crowded()
    monkeypatch.setattr(RunQueue, "waiting", jobs.CROWD)
    monkeypatch.setattr(Pool, "free", True)
    monkeypatch.setattr(Engine, "__init__", pytest.fail)
    monkeypatch.setattr(kinds, "trace", pytest.fail)
    fit = MSFT.replace(period="2009", settings=fmb.Settings(seed=77)).fit
    assert fit.interval("beta2").upper == pytest.approx(expected.upper)


def test_one_calibration_serves_every_year_and_its_arguments_reproduce_it(monkeypatch):
    monkeypatch.setattr(tuning, "SAMPLES", 100)
    early = MSFT.replace(wants_tuning=True)
    assert early.tuning.state == "running" and not early.fit.calibrated
    finish_jobs()
    assert not early.fit.calibrated, "one run of a page must not change its mind"
    other = early.replace(period="2001", settings=fmb.Settings(seed=3, sandwich="information"))
    assert other.tuning.result is early.replace().tuning.result
    assert early.replace().key("x") != early.key("x") == MSFT.key("x")
    arguments = other.tuning.arguments
    own = fmb.calibrate(other.history, other.model, other.settings, **arguments, period="2001")
    expected = own.apply(msft("2001", seed=3)).interval("omega")
    assert other.fit.calibrated
    assert other.fit.interval("omega").upper == pytest.approx(expected.upper)


def test_every_length_is_served_by_its_grid_point():
    lengths = np.arange(20, 30_000)
    ratios = np.array([tuning.grid_length(each) for each in lengths]) / lengths
    assert ratios.min() > 0.8 and ratios.max() < 1.25
    assert {tuning.grid_length(each) for each in range(230, 263)} == {250}
