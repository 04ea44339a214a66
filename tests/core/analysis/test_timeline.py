from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import fmb_core as fmb
from fmb_core.analysis.timeline import timeline


@pytest.fixture(scope="module")
def ibm():
    return fmb.load_sample("IBM").loc["2005":"2008"]


def ends(interval):
    return [interval.estimate, interval.lower, interval.upper]


@pytest.mark.parametrize(
    ("model", "settings"),
    [(None, None), (fmb.LogACD(), fmb.Settings(bandwidth=6, seed=3)), (None, fmb.Settings.paper())],
)
def test_each_window_equals_a_single_fit_of_its_days(ibm, model, settings):
    line = timeline(ibm, 250, 330, model=model, settings=settings)
    assert len(line.windows) == 3
    for number, window in enumerate(line.windows):
        fit = fmb.fit(ibm.loc[window.start : window.end], model, settings)
        assert len(fit.data) == 250
        assert window.warnings == fit.warnings
        for name in line.parameters:
            kept = line.curve(name, number)
            for curve, method in ((kept, "fmb"), (kept.gaussian, "gaussian")):
                for level in (0.83, 0.95, 0.99):
                    ours, own = curve.interval(level), fit.interval(name, level, method=method)
                    assert ends(ours) == pytest.approx(ends(own), rel=1e-4, abs=1e-5)
                    assert ours.lower_status == own.lower_status
                    assert ours.upper_status == own.upper_status
            grid = fit.curve(name).values
            assert kept.cdf(grid) == pytest.approx(fit.curve(name).cdf(grid), abs=0.005)


def test_a_tuned_window_equals_a_tuned_fit(ibm):
    tuning = fmb.calibrate(ibm, length=250, samples=100)
    line = timeline(ibm, 250, 250, calibration=tuning, parameters="half_life")
    row, own = line.table("persistence", 0.9).iloc[2], tuning.apply(fmb.fit(ibm.iloc[500:750]))
    expected = ends(own.interval("persistence", 0.9))
    assert [row.estimate, row.fmb_lower, row.fmb_upper] == pytest.approx(expected, rel=1e-4)
    assert line.sharpest_change("half_life").verdict() is None
    with pytest.raises(fmb.SettingsError, match="too few samples"):
        line.table("persistence", 0.99)


def test_no_window_or_change_crosses_a_gap(msft):
    line = timeline(msft.loc["2011":"2017"], 250, 125, parameters="beta1")
    table = line.table("beta1")
    assert ((table.end - table.start).dt.days < 370).all()
    assert msft.loc["2014":].index[0] in set(table.start)
    # Three windows before the gap make one pair, and four after it make two.
    assert (len(table), line.sharpest_change("beta1").searched) == (7, 3)


def test_a_window_that_fails_says_why_and_has_no_part_in_the_search(ibm):
    broken = ibm.copy()
    broken.iloc[10] = np.nan
    line = timeline(broken, 250, 250, parameters="beta1")
    table = line.table("beta1")
    assert "missing" in table.problem[0]
    assert table.estimate.isna().tolist() == [True, False, False, False]
    assert line.sharpest_change("beta1").searched == 2
    with pytest.raises(fmb.FitError, match="missing"):
        line.curve("beta1", 0)


def test_a_fault_is_told_by_the_windows_that_hold_it(ibm):
    broken = ibm.copy()
    broken.iloc[600:] *= 1000
    line = timeline(broken, 250, 250, parameters="beta1")
    assert [each.days[0] for each in line.faults] == [ibm.index[600]]
    assert [bool(w.problem) or "data_unit" in str(w.warnings) for w in line.windows] == [0, 0, 1, 0]


def test_an_executor_gives_the_same_timeline_and_it_can_be_watched(ibm, monkeypatch):
    options = {"window": 250, "step": 250, "parameters": "beta1"}
    whole, calls, seen = timeline(ibm, **options), [], []
    monkeypatch.setattr("fmb_core.analysis.windows.SERIES_PER_TASK", 3)
    with ThreadPoolExecutor(2) as pool:
        watchers = {"progress": lambda *n: calls.append(n), "watch": seen.append}
        pooled = timeline(ibm, executor=pool, **watchers, **options)
    pd.testing.assert_frame_equal(pooled.table("beta1"), whole.table("beta1"))
    assert calls == [(3, 4), (4, 4)]
    assert [each.table("beta1").estimate.count() for each in seen] == [3, 4]
    with pytest.raises(fmb.SettingsError, match="every window"):
        seen[0].sharpest_change("beta1")


def test_a_series_without_dates_goes_by_position(ibm):
    line = timeline(ibm.to_numpy()[:520], 250, 250, parameters="beta1")
    assert line.table("beta1")[["start", "end"]].to_numpy().tolist() == [[0, 249], [250, 499]]
    assert line.sharpest_change("beta1").date == 250


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"window": 2000}, "1,007 observations.*too short"),
        ({"window": 20}, "The window"),
        ({"step": 0}, "The step"),
        ({"step": 2.5}, "The step"),
        ({"parameters": "gamma"}, "Unknown parameter"),
        ({"calibration": True}, "calibrate"),
        ({"step": 400, "settings": fmb.Settings(bandwidth=400)}, "No window can be fitted"),
    ],
)
def test_bad_input_is_refused_with_its_cause(ibm, options, message):
    with pytest.raises(fmb.FMBError, match=message):
        timeline(ibm, **options)


def test_a_change_needs_twice_the_window(ibm):
    with pytest.raises(fmb.DataError, match="1,200 observations"):
        timeline(ibm, 600, 300, parameters="beta1").sharpest_change("beta1")


def test_each_window_takes_the_drivers_that_cover_it(ibm):
    market = np.log(fmb.load_sample("SP500").loc["2006":]).to_frame("market")
    line = timeline(ibm, 250, 250, drivers=market, parameters=["market", "beta1"])
    table = line.table("market")
    own = fmb.fit(ibm.iloc[500:750], drivers=market).interval("market")
    assert [*table.loc[2, ["estimate", "fmb_lower", "fmb_upper"]]] == pytest.approx(ends(own), 1e-4)
    assert "no value" in table.problem[0]
    assert line.sharpest_change("market").searched == 2
    by_position = market.reindex(ibm.index).iloc[500:].reset_index(drop=True)
    undated = timeline(ibm.to_numpy()[500:], 250, 250, drivers=by_position, parameters="market")
    assert undated.table("market").estimate.tolist() == pytest.approx(table.estimate[2:].tolist())
    with pytest.raises(fmb.FitError, match="no value"):
        timeline(ibm, drivers=market.loc["2012":])
