import numpy as np
import pytest
from scipy import stats
from statsmodels.stats.multitest import multipletests

import fmb_core as fmb
from fmb_core.studies import coverage_tests
from fmb_core.studies.trial import Outcome

OUTCOMES = {"+": Outcome(0.5), "-": Outcome(0.001), "x": Outcome(failure="No fit.")}


def study_of(**results):
    """Build a study from one string a method: + covers, - misses, x fails."""
    trials = tuple(tuple(map(OUTCOMES.get, each)) for each in zip(*results.values(), strict=True))
    return fmb.Study(fmb.DESIGNS["paper"], tuple(map(fmb.Method, results)), (0.9,), 0, trials)


@pytest.mark.parametrize(("gained", "lost"), [(1, 0), (6, 0), (3, 11), (7, 7), (140, 100)])
def test_mcnemar_is_the_exact_sign_test(gained, lost):
    expected = stats.binomtest(gained, gained + lost).pvalue
    assert coverage_tests.mcnemar(gained, lost) == pytest.approx(expected)


def test_holm_on_a_worked_example():
    adjusted = coverage_tests.holm(np.array([0.01, 0.04, 0.03, 0.005, 0.9]))
    assert adjusted == pytest.approx([0.04, 0.09, 0.09, 0.025, 0.9])


def test_the_band_holds_binomial_quantiles():
    sizes, levels = np.arange(1, 2001), np.arange(1, 100) / 100
    for level, size in ((0.95, sizes), (0.5, sizes), (levels, 200)):
        low, high = coverage_tests.chance_band(level, size)
        assert low * size == pytest.approx(stats.binom.ppf(0.025, size, level))
        assert high * size == pytest.approx(stats.binom.ppf(0.975, size, level))


def test_pairing_finds_a_gap_that_an_unpaired_test_misses():
    (found,) = coverage_tests.compare(
        study_of(a="+" * 90 + "-" * 10, b="+" * 82 + "-" * 18), "b", 0.9
    )
    assert (found.gained, found.lost, found.pvalue) == (8, 0, pytest.approx(2 / 2**8))
    assert found.distinguishable and found.closer
    assert stats.fisher_exact([[90, 10], [82, 18]]).pvalue > 0.1


def test_identical_methods_cannot_be_told_apart():
    (found,) = coverage_tests.compare(study_of(a="++-+", b="++-+"), "b", 0.9)
    assert found.pvalue == 1 and not found.distinguishable and not found.closer


@pytest.mark.parametrize("covered", [80, 90])
def test_covering_more_is_not_closer_past_the_level(covered):
    study = study_of(a="+" * 100, b="+" * covered + "-" * (100 - covered))
    (found,) = coverage_tests.compare(study, "b", 0.9)
    assert found.distinguishable and not found.closer


def test_a_failed_fit_is_a_miss():
    (found,) = coverage_tests.compare(study_of(a="xx++", b="++++"), "b", 0.9)
    assert (found.gained, found.lost) == (0, 2)


def test_several_comparisons_are_corrected():
    found = coverage_tests.compare(study_of(a="+" * 6, b="-" * 6, c="-" * 6), "b", 0.9)
    assert [each.pvalue for each in found] == pytest.approx([4 / 2**6, 1])


def test_methods_equally_far_from_the_level_seldom_get_a_winner():
    generator, found = np.random.default_rng(0), []
    for luck in generator.random((150, 200)):
        a, b = ("".join(np.where(luck < coverage, "+", "-")) for coverage in (0.96, 0.84))
        found += coverage_tests.compare(study_of(a=a, b=b), "b", 0.9)
    assert all(each.distinguishable for each in found)
    assert np.mean([each.decided for each in found]) < 0.1


def test_holms_correction_is_that_of_statsmodels():
    pvalues = np.array([0.7, 0.01, 0.6, 0.04])
    assert coverage_tests.holm(pvalues) == pytest.approx(multipletests(pvalues, method="holm")[1])
