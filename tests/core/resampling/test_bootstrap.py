import numpy as np
import pytest
from scipy import stats

import fmb_core as fmb
from fmb_core.resampling.bootstrap import Replicates
from fmb_core.resampling.distributions import Resampled


@pytest.mark.parametrize("draws", [30, 90])
@pytest.mark.parametrize("centred", [True, False])
def test_replicates_equal_a_plain_loop_over_the_same_draws(centred, draws):
    rows = np.random.default_rng(0).exponential(size=(3, 90)) - 1
    replicates = Replicates(rows, draws=draws, count=50, centred=centred, seed=4)
    picks = np.random.default_rng(4).integers(90, size=(50, draws), dtype=np.int32)
    weights, quadratic, studentised = np.array([1, -2, 0.5]), [], []
    for sample in rows.T[picks]:
        mean = sample.mean(axis=0)
        second = np.cov(sample.T, bias=True) if centred else sample.T @ sample / draws
        quadratic.append(draws * mean @ np.linalg.solve(second, mean))
        studentised.append(np.sqrt(draws) * mean @ weights / np.sqrt(weights @ second @ weights))
    np.testing.assert_allclose(replicates.quadratic(), quadratic)
    np.testing.assert_allclose(replicates.studentised(weights), studentised)


def test_normal_rows_give_hotellings_distribution():
    rows = np.random.default_rng(1).standard_normal((3, 50_000))
    q = Replicates(rows, draws=20, count=20_000, centred=True, seed=0).quadratic()
    assert stats.kstest(q * 17 / (3 * 20), stats.f(3, 17).cdf).statistic < 0.015


def test_matched_draws_keep_the_skewness_that_smoothing_removes():
    x = np.random.default_rng(2).exponential(size=2000)

    def asymmetry(**changes):
        settings = fmb.Settings(replicates=30_000, **changes)
        curve = fmb.fit(x, fmb.Mean(), settings).curve("mean")
        return stats.skew(curve.reference.values)

    # The studentised mean has skewness -2γ/√T.
    expected = -2 * stats.skew(x) / np.sqrt(len(x))
    assert asymmetry(bandwidth=8) == pytest.approx(expected, abs=0.04)
    assert abs(asymmetry(bandwidth=8, draws="all")) < abs(expected) / 2


def test_the_kth_largest_replicate_leaves_k_in_r_plus_one():
    reference = Resampled(np.arange(99.0)[::-1])
    assert reference.survival([-5, 94, 98, 1e9]) == pytest.approx([0.99, 0.05, 0.01, 0.01])
    assert reference.critical(0.05) == pytest.approx(94)
