import numpy as np
import pandas as pd
import pytest
from scipy import stats

import fmb_core as fmb
from fmb_core.analysis.sharpest_change import follows_the_level, sharpest_change
from fmb_core.analysis.timeline import timeline
from fmb_core.analysis.windows import Window, place_windows
from fmb_core.inference.differences.marginal import NORMAL_SCORES, Marginal

LENGTH = 40


def search(estimates, step, shape=NORMAL_SCORES, errors=None):
    """Search windows whose estimates are plain means, so that their correlations are known."""
    errors = errors or [1.0] * len(estimates)
    places = place_windows(pd.RangeIndex(LENGTH + step * (len(estimates) - 1)), LENGTH, step)
    windows = []
    for place, estimate, error in zip(places, estimates, errors, strict=True):
        marginal = Marginal(
            parameter="beta1",
            method="fmb",
            quantity=fmb.ACD().describe("beta1"),
            estimate=estimate,
            standard_error=error,
            quantiles=estimate + error * shape,
            dates=None,
            score=np.full(LENGTH, LENGTH**-0.5),
        )
        windows.append(Window(**vars(place) | {"problem": "", "marginals": {"beta1": marginal}}))
    options = {"model": fmb.ACD(), "settings": fmb.Settings(), "draws": 40_000}
    return sharpest_change(windows, "beta1", length=LENGTH, **options)


@pytest.mark.parametrize("step", [40, 10])
def test_for_moving_means_the_pvalue_is_that_of_a_multivariate_normal(step):
    apart = LENGTH // step
    estimates = np.r_[np.zeros(apart + 2), 3.3, np.zeros(2) + 1]
    change = search(estimates, step)
    days = np.arange(LENGTH + step * (len(estimates) - 1))
    means = np.array([(days >= step * n) & (days < step * n + LENGTH) for n in range(apart + 5)])
    differences = (means[apart:] * 1.0 - means[:-apart]) / np.sqrt(2 * LENGTH)
    z = np.full(5, 3.3 / np.sqrt(2))
    inside = stats.multivariate_normal(cov=differences @ differences.T).cdf(z, lower_limit=-z)
    assert (change.date, change.searched, change.change) == (step * (apart + 2), 5, 3.3)
    assert change.uncorrected_pvalue == pytest.approx(2 * stats.norm.sf(z[0]), rel=1e-3)
    assert change.pvalue == pytest.approx(1 - inside, abs=0.005)


def test_one_date_needs_no_correction_however_skewed_the_curves():
    change = search([0.0, 4.0], LENGTH, np.exp(0.8 * NORMAL_SCORES) - 1, errors=[1.0, 3.0])
    before, after = np.exp(0.8 * np.random.default_rng(1).standard_normal((2, 400_000))) - 1
    expected = 2 * np.mean(4 + 3 * after < before)
    assert change.uncorrected_pvalue == pytest.approx(expected, abs=0.003)
    assert change.pvalue == pytest.approx(expected, abs=0.005)
    assert change.curve.pvalue(0) == pytest.approx(expected, abs=0.01)


def test_among_changes_beyond_resolution_the_largest_for_its_spread_is_dated():
    change = search([0.0, 30.0, 70.0, 570.0], LENGTH, errors=[1.0, 1.0, 1.0, 25.0])
    assert (change.date, change.verdict()) == (2 * LENGTH, True)


def test_a_simulated_rise_is_found_and_dated():
    shocks = np.random.default_rng(0).lognormal(-0.045, 0.3, (2, 1000))
    thetas = np.array([[0.35, 0.15, 0.5], [0.15, 0.65, 0.2]])
    volume = np.concatenate(
        [fmb.ACD().simulate(*each) for each in zip(thetas, shocks, strict=True)]
    )
    line = timeline(volume, 500, 125, parameters=["beta1", "half_life"])
    change = line.sharpest_change("beta1")
    assert change.verdict()
    assert abs(change.date - 1000) <= 125
    assert 0.5 in change.curve.interval(0.99)
    half_life, persistence = line.sharpest_change("half_life"), line.sharpest_change("persistence")
    assert (half_life.date, half_life.pvalue) == (persistence.date, persistence.pvalue)
    assert half_life.estimates == pytest.approx(np.log(0.5) / np.log(persistence.estimates))
    assert half_life.verdict() is None


@pytest.mark.parametrize("model", [fmb.ACD(), fmb.LogACD()])
def test_what_a_wandering_level_moves_gets_no_verdict(model):
    names = ["omega", "beta2", "persistence", "half_life"]
    assert all(follows_the_level(model, name) for name in names)
    assert not follows_the_level(model, "beta1")
    assert follows_the_level(fmb.ACD(1, 0), "beta1")


@pytest.mark.parametrize(
    ("ticker", "dates", "size", "alone", "corrected"),
    [
        ("BAC", ("2007-03-01", "2007-07-31"), 0.3, (0.001, 0.002), 0.085),
        ("MSFT", ("2021-11-01", "2021-11-30"), -0.18, (0.06, 0.08), 0.92),
    ],
)
def test_the_prototypes_values(shared_data, ticker, dates, size, alone, corrected):
    volume = fmb.read_volume(next((shared_data / "stocks").glob(f"{ticker}.*")))
    change = timeline(volume, parameters="beta1").sharpest_change("beta1")
    assert dates[0] <= f"{change.date:%Y-%m-%d}" <= dates[1]
    assert change.change == pytest.approx(size, abs=0.03)
    assert alone[0] <= change.uncorrected_pvalue <= alone[1]
    assert change.pvalue == pytest.approx(corrected, abs=0.015)
