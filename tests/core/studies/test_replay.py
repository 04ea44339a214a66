import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import fmb_core as fmb
from fmb_core.studies.replay import LAG_WEIGHTS, ReplayProcess


@pytest.fixture(scope="module")
def sp500():
    return fmb.load_sample("SP500")


@pytest.fixture(scope="module")
def replay(sp500):
    return fmb.Design.replay(sp500)


def test_the_truth_agrees_with_an_independent_implementation(replay, sp500):
    """That one used a single series of 300,000 days, which is good to about 0.005."""
    assert replay.parameters[1:] == pytest.approx((0.461, 0.350), abs=0.01)
    level = replay.parameters[0] / (1 - replay.truth["persistence"])
    assert level == pytest.approx(replay.with_length(100_000).simulate().mean(), rel=0.02)
    assert sp500.quantile(0.3) < level < sp500.quantile(0.7)


def test_the_regression_agrees_with_statsmodels(sp500):
    from statsmodels.api import OLS

    logs = np.log(sp500)
    y = logs - logs.rolling(501, center=True, min_periods=1).mean()
    y -= y.mean()
    lags = [y.shift(1), y.shift(2), *(y.rolling(n).mean().shift(1) for n in (5, 22, 66))]
    expected = OLS(y, pd.concat(lags, axis=1), missing="drop").fit()
    process = ReplayProcess.fit(sp500)
    np.testing.assert_allclose(process.coefficients, expected.params)
    np.testing.assert_allclose(process.residuals, expected.resid - expected.resid.mean(), atol=1e-9)


def test_a_sample_is_driven_by_blocks_of_21_residuals_from_a_random_phase(replay):
    process, phases = replay.process, set()
    for seed in range(4):
        logs = np.log(replay.with_length(400).simulate(seed)) - process.level
        shocks = np.convolve(logs, np.r_[1, -process.coefficients @ LAG_WEIGHTS], "valid")
        days = np.abs(shocks[:, None] - process.residuals).argmin(axis=1)
        np.testing.assert_allclose(shocks, process.residuals[days], atol=1e-9)
        jumps = np.flatnonzero(np.diff(days) % len(process.residuals) != 1)
        assert set(np.diff(jumps)) == {21}
        phases.add(jumps[0])
    assert len(phases) > 1


def test_the_bias_correction_brings_the_persistence_back(replay):
    generator = np.random.default_rng(0)
    histories = (pd.Series(replay.with_length(2520).simulate(generator)) for _ in range(12))
    plain = [ReplayProcess.fit(each) for each in histories]
    truth = replay.process.coefficients.sum()
    assert np.mean([each.coefficients.sum() for each in plain]) < truth - 0.04
    corrected = [each.bias_corrected(generator).coefficients.sum() for each in plain]
    assert np.mean(corrected) == pytest.approx(truth, abs=0.03)


def test_a_study_of_a_replay_is_the_same_on_an_executor(replay):
    methods = [fmb.Method("joint"), fmb.Method("Wald", "half_life", "gaussian")]
    alone = fmb.run_study(replay, methods, samples=8).table()
    with ThreadPoolExecutor(2) as pool:
        design = pickle.loads(pickle.dumps(replay))
        shared = fmb.run_study(design, methods, samples=8, executor=pool, batch=3).table()
    pd.testing.assert_frame_equal(shared, alone)
    assert not alone["failed"].any()


def test_a_gap_leaves_the_longest_stretch_or_the_one_with_the_period(msft):
    def level(**options):
        return fmb.Design.replay(msft[::-1], model=fmb.Mean(), **options).process.level

    assert level() == pytest.approx(np.log(msft.loc[:"2013"]).mean())
    assert level(period=2018) == pytest.approx(np.log(msft.loc["2015":]).mean())
    with pytest.raises(fmb.DataError, match="no data in the period"):
        level(period="2014")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda x: x.iloc[:999], "1999-01-04 to 2002-12-23 .* too short: a replay needs 1,000"),
        (lambda x: x.where(np.arange(len(x)) % 3 > 0, 0), "33% of this history is zero"),
        (lambda x: -x, "negative"),
        (lambda x: x.shift(1), "missing"),
        (lambda x: x * 0 + 5, "does not fluctuate"),
        (lambda x: pd.concat([x, x]), "repeated"),
    ],
)
def test_a_history_that_cannot_be_replayed_is_refused(sp500, change, message):
    for function in (fmb.Design.replay, fmb.calibrate):
        with pytest.raises(fmb.DataError, match=message):
            function(change(sp500))
