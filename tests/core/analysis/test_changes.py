import numpy as np
import pytest
from scipy import stats
from statsmodels.stats.multitest import multipletests

import fmb_core as fmb
from fmb_core.analysis.changes import change_pvalue, discoveries


def year(stock, number):
    return fmb.fit(fmb.load_sample(stock).loc[str(number)] / 1e6)


@pytest.mark.parametrize("tests", [1, 7, 300])
def test_discoveries_are_those_of_benjamini_and_yekutieli(tests):
    pvalues = np.random.default_rng(tests).uniform(size=tests) ** 4
    for rate in (0.05, 0.2):
        expected = multipletests(pvalues, rate, "fdr_by")[0]
        np.testing.assert_array_equal(discoveries(pvalues, rate), expected)
    if tests == 300:
        assert 0 < discoveries(pvalues).sum() < multipletests(pvalues, 0.05, "fdr_bh")[0].sum()


def test_false_discoveries_stay_rare_when_changes_share_years_and_a_market():
    generator, truth = np.random.default_rng(0), np.zeros((8, 20))
    truth[:2, 10:] = 7.0
    real, shares, found = (np.diff(truth) != 0).ravel(), [], []
    for _ in range(400):
        noise = 0.8 * generator.normal(size=20) + 0.6 * generator.normal(size=(8, 20))
        pvalues = 2 * stats.norm.sf(np.abs(np.diff(truth + noise)) / np.sqrt(2)).ravel()
        rejected = discoveries(pvalues)
        shares.append((rejected & ~real).sum() / max(rejected.sum(), 1))
        found.append(rejected[real].mean())
    assert np.mean(shares) < 0.05
    assert np.mean(found) > 0.7


def test_a_resolved_pvalue_is_that_of_the_difference():
    before, after = year("IBM", 2008), year("IBM", 2009)
    for name in before.targets:
        expected = fmb.difference(before, after, name).pvalue(0)
        assert change_pvalue(before, after, name) == pytest.approx(expected, rel=0.01)
    assert change_pvalue(before, after, "half_life") == change_pvalue(before, after, "persistence")


@pytest.mark.parametrize("errors", [1.0, 3.0, 4.5, 7.0])
def test_a_change_in_a_normal_mean_has_about_the_normal_pvalue_and_never_much_less(errors):
    first, second = np.random.default_rng(1).normal(size=(2, 3000))
    fits = [fmb.fit(each - each.mean(), fmb.Mean()) for each in (first, second)]
    shift = errors * np.hypot(*(each.standard_errors["mean"] for each in fits))
    moved = fmb.fit(second - second.mean() + shift, fmb.Mean())
    found = change_pvalue(fits[0], moved, "mean")
    assert 0.7 * errors < stats.norm.isf(found / 2) < 1.05 * errors
    assert change_pvalue(moved, fits[0], "mean") == pytest.approx(found, rel=0.5)


def test_one_large_change_among_many_is_discovered_beyond_the_replicates_resolution():
    first, second = np.random.default_rng(2).normal(size=(2, 1000))
    before, after = fmb.fit(first, fmb.Mean()), fmb.fit(second + 0.4, fmb.Mean())
    others = np.linspace(0.01, 1, 135)
    resolved = fmb.difference(before, after, "mean", independent=True).pvalue(0)
    assert not discoveries([resolved, *others]).any()
    assert np.flatnonzero(discoveries([change_pvalue(before, after, "mean"), *others])) == [0]
