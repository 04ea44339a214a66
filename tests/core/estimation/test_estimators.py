import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import fmb_core as fmb
from fmb_core.estimation.gel import CARRIERS, gel_criterion


@pytest.mark.parametrize(
    ("year", "estimator", "expected"),
    [
        ("2005", "el", (25.8118, 0.27152, 0.34169)),
        ("2005", "et", (25.8069, 0.27156, 0.34172)),
        ("2005", "cue", (25.8022, 0.27160, 0.34175)),
        ("2008", "et", (11.058, 0.5924, 0.2760)),
    ],
)
def test_gel_agrees_with_rs_gmm(msft, year, estimator, expected):
    """R 4.2.2, gmm 1.7-1, gel() without smoothing. ω is precise enough to tell the three apart."""
    settings = fmb.Settings.paper(estimator=estimator, kernel="truncated", bandwidth=0.5)
    np.testing.assert_allclose(
        fmb.fit(msft.loc[year], settings=settings).params, expected, atol=1e-3
    )


def test_tsays_ibm_durations(shared_data):
    fit = fmb.fit(fmb.read_volume(shared_data / "durations" / "ibm.csv"))
    np.testing.assert_allclose(fit.params, [0.129, 0.056, 0.905], atol=0.001)


def test_the_quasi_likelihood_agrees_with_archs_garch_on_square_roots(msft):
    from arch import arch_model

    x = (msft.loc["2004":"2012"] / 10).to_numpy()
    garch = arch_model(np.sqrt(x), mean="Zero", rescale=False).fit(disp="off", backcast=x.mean())
    fit = fmb.fit(x, settings=fmb.Settings(kernel="truncated", bandwidth=0.5))
    np.testing.assert_allclose(fit.params, garch.params, atol=0.01)


def test_two_step_gmm_has_its_closed_form_in_a_linear_model():
    rng = np.random.default_rng(0)
    data = 4 + rng.standard_normal((300, 2)) @ [[1, 0.5], [0, 2]]
    model = fmb.MomentModel(lambda t, d: d - t[0], {"mean": 0})
    fit = fmb.fit(data, model, fmb.Settings(estimator="gmm", kernel="truncated", bandwidth=0.5))
    precision = np.linalg.inv(np.cov(data.T, bias=True))
    estimate = precision.sum(axis=0) @ data.mean(axis=0) / precision.sum()
    miss = data.mean(axis=0) - estimate
    assert fit.params["mean"] == pytest.approx(estimate)
    assert fit.standard_errors["mean"] == pytest.approx((300 * precision.sum()) ** -0.5)
    assert fit.overidentification.statistic == pytest.approx(300 * miss @ precision @ miss)
    assert fit.overidentification.degrees == 1


@pytest.mark.parametrize("estimator", ["gmm", "el", "et", "cue"])
def test_with_the_scores_alone_every_estimator_is_the_root(msft, fit2008, estimator):
    fit = fmb.fit(msft.loc["2008"], settings=fmb.Settings(estimator=estimator))
    pd.testing.assert_series_equal(fit.params, fit2008.params, rtol=1e-5)


def test_the_tilting_criterion_agrees_with_a_general_optimiser():
    rows = np.random.default_rng(1).exponential(size=(2, 100)) - 0.7
    expected = 1 - optimize.minimize(lambda tilt: np.exp(tilt @ rows).mean(), [0, 0]).fun
    assert gel_criterion(rows[None], "et")[0] == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("estimator", ["el", "et"])
def test_moments_that_no_weights_can_satisfy_give_nan(estimator):
    assert np.isnan(gel_criterion(np.linspace(1, 2, 80)[None, None], estimator)[0])


def test_convergence_is_reported(fit2008):
    search = fit2008.convergence
    assert search.starts == search.converged == search.agreeing == 5


def test_data_with_no_estimate_are_refused():
    with pytest.raises(fmb.FitError, match="Try a longer period"):
        fmb.fit(np.r_[1.0, np.zeros(99)])


@pytest.mark.parametrize("estimator", CARRIERS)
def test_a_carriers_derivatives_equal_numerical_ones_also_beyond_owens_threshold(estimator):
    index, step = np.array([-2.0, -0.3, 0.4, 0.9, 1.0, 1.6]), 1e-6
    (_, slope, curvature), above, below = (CARRIERS[estimator](index + s) for s in (0, step, -step))
    np.testing.assert_allclose(slope, -(above[0] - below[0]) / (2 * step), rtol=1e-6)
    np.testing.assert_allclose(curvature, (above[1] - below[1]) / (2 * step), rtol=1e-6)
