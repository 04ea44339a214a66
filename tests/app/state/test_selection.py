import numpy as np
import pandas as pd
import pytest

import fmb_core as fmb
from fmb_app.server import jobs
from fmb_app.state import tuning
from fmb_app.state.selection import Selection
from fmb_app.state.steps import CALENDAR, DROP_ZEROS, REPAIR
from fmb_app.ui.display import describe_data
from tests.app.harness import finish_jobs, msft

MSFT = Selection(stock="MSFT", period="2008")


def test_the_calendar_is_estimated_on_the_whole_history_before_zeros_are_dropped():
    volume = fmb.load_sample("NASDAQ")
    expected = (volume / fmb.calendar_factors(volume))[volume > 0] / 1e6
    chosen = MSFT.replace(stock="NASDAQ", period="2018")
    chosen = chosen.switched(DROP_ZEROS, True).switched(CALENDAR, True)
    pd.testing.assert_series_equal(chosen.history.value, expected)
    pd.testing.assert_series_equal(chosen.series.value, expected.loc["2018"])
    assert "calendar-adjusted, zeros dropped" in describe_data(chosen)


def test_only_a_period_whose_days_were_mended_is_called_repaired():
    nasdaq = MSFT.replace(stock="NASDAQ").switched(REPAIR, True)
    assert "repaired" not in describe_data(nasdaq)
    assert "repaired" in describe_data(nasdaq.replace(period="2018"))
    assert MSFT.switched(REPAIR, True).fit.key == MSFT.fit.key


def test_the_whole_of_a_broken_history_is_its_longest_stretch():
    broken, whole = MSFT.replace(period="all"), MSFT.replace(period="all", stock="IBM")
    pd.testing.assert_series_equal(broken.series.value, fmb.load_sample("MSFT").loc[:"2014"] / 1e6)
    assert "longest unbroken stretch" in describe_data(broken)
    assert whole.dates is None and "stretch" not in describe_data(whole)


def test_costly_curves_are_traced_by_a_worker_and_equal_the_librarys(monkeypatch):
    plain = msft(seed=81)
    expected = plain.interval("beta1", kind="integrated")
    monkeypatch.setattr("fmb_core.inference.curves.kinds.trace", pytest.fail)
    fit = jobs.result(MSFT.replace(settings=plain.settings).traced(["beta1"], "integrated"))
    found = fit.interval("beta1", kind="integrated")
    assert (found.lower, found.upper) == pytest.approx((expected.lower, expected.upper))


def test_one_tuning_serves_every_year_and_equals_the_librarys(monkeypatch):
    monkeypatch.setattr(tuning, "SAMPLES", 100)
    early = MSFT.replace(tune=True)
    assert early.tuning.state == "running" and not jobs.result(early.fit).calibrated
    finish_jobs()
    assert not early.is_tuned, "one run of a page must not change its mind"
    settings = fmb.Settings(seed=3, sandwich="information")
    other = early.replace(period="2001", settings=settings)
    assert other.is_tuned and other.calibration.key == early.calibration.key
    own = fmb.calibrate(other.history.value, settings=settings, samples=100, period="2001")
    expected = own.apply(msft("2001", seed=3)).interval("omega")
    assert jobs.result(other.fit).interval("omega").upper == pytest.approx(expected.upper)


def test_every_length_is_served_by_its_grid_point():
    lengths = np.arange(20, 30_000)
    ratios = np.array([tuning.grid_length(each) for each in lengths]) / lengths
    assert ratios.min() > 0.8 and ratios.max() < 1.25
    assert {tuning.grid_length(each) for each in range(230, 263)} == {250}
