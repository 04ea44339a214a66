import re

import numpy as np
import pandas as pd
import pytest

import fmb_core as fmb
from benchmarks import faults as planted
from fmb_core.inference.series_warnings import findings, series_warnings
from fmb_core.present.calls import chart

YEARS = planted.clean_years()


def data_warnings(fit):
    return [each for each in fit.warnings if each.code.startswith("data_")]


def persistence(fit):
    return fit.params["beta1"] + fit.params["beta2"]


@pytest.fixture
def stepped():
    year = fmb.load_sample("IBM").loc["2005"]
    return year * np.where(year.index < "2005-08-15", 1, 2.6)


def test_steps_are_found_in_real_years_and_seldom_in_untouched_ones():
    rng = np.random.default_rng(5)
    for ratio, least in ((3, 0.8), (4, 0.95)):
        faulty = [planted.split_alone(year, ratio, rng)[0] for year in YEARS]
        assert np.mean([bool(series_warnings(each)) for each in faulty]) >= least
    assert np.mean([bool(series_warnings(year)) for year in YEARS]) <= 0.03


def test_a_step_is_the_least_squares_one_and_its_warning_gives_both_fits(stepped):
    logs = np.log(stepped.to_numpy())
    errors = [logs[:k].var() * k + logs[k:].var() * (len(logs) - k) for k in range(20, 233)]
    row = 20 + np.argmin(errors)
    ratio = np.exp(logs[row:].mean() - logs[:row].mean())
    (finding,) = findings(stepped)
    assert (finding.step.row, finding.step.ratio) == (row, pytest.approx(ratio))

    fit = fmb.fit(stepped)
    level = fmb.fit(stepped * np.where(np.arange(len(stepped)) < row, ratio, 1))
    (warning,) = data_warnings(fit)
    assert warning.code == "data_step" and f"{stepped.index[row]:%Y-%m-%d}" in warning.message
    said = [float(each) for each in re.findall(r"\d\.\d+", warning.message)]
    assert said == [round(ratio, 1), round(persistence(fit), 2), round(persistence(level), 2)]


def test_a_step_that_a_driver_absorbs_is_not_warned_of(stepped):
    after = pd.Series(np.arange(len(stepped)) >= findings(stepped)[0].step.row, stepped.index)
    assert data_warnings(fmb.fit(stepped, drivers={"after": after.astype(float)})) == []


def test_only_models_of_volume_check_their_series(stepped):
    assert data_warnings(fmb.fit(stepped, fmb.LogACD()))
    assert data_warnings(fmb.fit(stepped, fmb.Mean())) == []


def test_a_curves_caption_has_the_step(stepped):
    assert "steps to another level" in chart(fmb.fit(stepped).curve("beta1")).caption


def test_a_tuned_fit_answers_for_its_history():
    history, settings = (
        fmb.load_sample("IBM").loc["2004":"2009"].copy(),
        fmb.Settings(replicates=99),
    )
    history.loc["2005-03-01"] = 0
    calibration = fmb.calibrate(history, settings=settings, samples=200)
    for year in ("2005", "2008"):
        (warning,) = data_warnings(calibration.apply(fmb.fit(history.loc[year], settings=settings)))
        assert "2005-03-01" in warning.message and ("tuning" in warning.message) == (year == "2008")


@pytest.mark.parametrize("dated", [False, True])
def test_durations_and_trade_sizes_have_no_daily_faults(dated):
    rng = np.random.default_rng(4)
    for _ in range(10):
        durations = np.round(rng.exponential(8, 1500) * rng.lognormal(0, 0.3, 15).repeat(100))
        sizes = 100.0 * rng.geometric(0.3, 1500)
        times = pd.Timestamp("2021-03-01 09:30") + pd.to_timedelta(durations.cumsum(), "s")
        for values in (durations, durations + 1, sizes):
            assert series_warnings(pd.Series(values, times if dated else None)) == ()


def test_real_durations_have_no_faults(shared_data):
    durations = fmb.read_volume(shared_data / "durations" / "ibm.csv")
    rounded = fmb.read_volume(shared_data / "repairs" / "adjusted_durations.txt")
    for each in (durations, durations.round(), rounded):
        assert series_warnings(each) == () and fmb.repair(each).equals(each)
