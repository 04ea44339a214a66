"""Differences between periods, the block bootstrap and the residual checks."""

import numpy as np
import pytest
from scipy import stats

import fmb_core as fmb


def test_the_gaussian_difference_has_its_closed_form(msft, fit2008):
    before = fmb.fit(msft.loc["2005"])
    interval = fmb.difference(before, fit2008, "beta1", method="gaussian").interval()
    error = np.hypot(before.standard_errors["beta1"], fit2008.standard_errors["beta1"])
    expected = stats.norm(fit2008.params["beta1"] - before.params["beta1"], error).interval(0.95)
    assert (interval.lower, interval.upper) == pytest.approx(expected, abs=0.001)


def test_the_fmb_difference_agrees_with_draws_from_the_two_distributions(msft, fit2008):
    before, uniform = (
        fmb.fit(msft.loc["2005"]),
        np.random.default_rng(0).uniform(1e-3, 1 - 1e-3, (2, 200_000)),
    )
    draws = fit2008.curve("beta1").quantile(uniform[0]) - before.curve("beta1").quantile(uniform[1])
    curve = fmb.difference(before, fit2008, "beta1")
    np.testing.assert_allclose(
        curve.quantile([0.1, 0.5, 0.9]), np.quantile(draws, [0.1, 0.5, 0.9]), atol=0.003
    )
    assert fmb.difference(fit2008, before, "beta1").median == pytest.approx(-curve.median, abs=1e-3)


def test_dependent_samples_are_declined(msft, fit2008):
    with pytest.raises(fmb.DataError, match="not independent"):
        fmb.difference(fmb.fit(msft.loc["2007-06":"2008-03"]), fit2008, "beta1", independent=True)
    with pytest.raises(fmb.DataError, match="independent=True"):
        fmb.difference(fmb.fit(msft.loc["2005"].to_numpy()), fit2008, "beta1")


def test_the_block_bootstrap_of_a_mean_equals_a_plain_implementation():
    x = np.random.default_rng(0).exponential(size=120)
    fit = fmb.fit(x, fmb.Mean(), fmb.Settings(kernel="truncated", bandwidth=0.5, seed=3))
    blocks = np.lib.stride_tricks.sliding_window_view(x, 4)
    generator, expected = np.random.default_rng(3), []
    for _ in range(30):
        sums = blocks[generator.integers(117, size=30)].sum(axis=1)
        expected.append(120 * (sums.mean() / 4 - blocks.mean()) ** 2 / (sums.var() / 4))
    result = fmb.block_bootstrap(fit, replicates=30, block_length=4)
    np.testing.assert_allclose(result.statistics, expected, rtol=1e-5, atol=1e-8)
    assert result.pvalue({"mean": 5}) == 1 / 31


def test_recentring_keeps_the_block_bootstrap_near_chi_square_when_moments_conflict():
    data = np.random.default_rng(1).standard_normal((600, 2)) * [1, 2] + [0, 0.6]
    model = fmb.MomentModel(lambda t, d: d - t[0], {"mean": 0})
    result = fmb.block_bootstrap(fmb.fit(data, model, fmb.Settings(estimator="et")), replicates=200)
    assert result.failed == 0
    assert stats.kstest(result.statistics, stats.chi2(1).cdf).pvalue > 0.01


def test_ljung_box_agrees_with_statsmodels(fit2008):
    from statsmodels.stats.diagnostic import acorr_ljungbox

    expected = acorr_ljungbox(fit2008.residuals, lags=[10], model_df=2).iloc[0]
    test = fmb.ljung_box(fit2008.residuals, 10, fitted=2)
    assert (test.statistic, test.pvalue) == pytest.approx(tuple(expected))


def test_the_block_bootstrap_counts_its_progress_up_to_the_end(fit2008):
    calls = []
    fmb.block_bootstrap(fit2008, replicates=19, progress=lambda *call: calls.append(call))
    assert calls == [(done, 19) for done in range(1, 20)]
