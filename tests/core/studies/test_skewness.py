import numpy as np
import pytest
from scipy import stats

import fmb_core as fmb
from fmb_core.studies.skewness import RESAMPLED_SERIES, skewed_noise, studentised_mean


@pytest.mark.parametrize("skewness", [0.0, 0.5, 2.0])
def test_the_noise_is_pearson_type_three(skewness):
    values = skewed_noise(np.random.default_rng(0), skewness, (20_000,))
    assert stats.kstest(values, stats.pearson3(skewness).cdf).pvalue > 0.001


def test_the_statistic_is_the_engines():
    found = studentised_mean(2.0, 60, samples=RESAMPLED_SERIES)
    expected = []
    for series in skewed_noise(np.random.default_rng(0), 2.0, (RESAMPLED_SERIES, 60)):
        engine = fmb.fit(series, fmb.Mean()).engine
        expected.append(engine.s(np.zeros((1, 1)), np.ones((1, 1)))[0])
    assert found.true.values == pytest.approx(np.sort(expected))
    assert found.matched_draws == engine.draws


def test_matched_draws_recover_more_of_the_edgeworth_term():
    skewness, length = 2.0, 200
    found = studentised_mean(skewness, length)
    # The mean of a studentised mean is -γ / (2√T) to first order. Its noise here is below 0.008.
    expected = -skewness / (2 * np.sqrt(length))
    assert found.true.values.mean() == pytest.approx(expected, abs=0.025)
    assert found.matched.values.mean() == pytest.approx(expected, abs=0.025)
    assert found.matched.values.mean() < found.all_draws.values.mean() < 0


@pytest.mark.parametrize(("skewness", "length"), [(-1, 100), (7, 100), (1, 10)])
def test_bad_input_is_refused(skewness, length):
    with pytest.raises(fmb.SettingsError):
        studentised_mean(skewness, length)
