import numpy as np
import pytest
from scipy import optimize, signal, stats

import fmb_core as fmb

UNSMOOTHED = {"kernel": "truncated", "bandwidth": 0.5}


def autoregression(seed, length=200, coefficients=(0.5,)):
    noise = np.random.default_rng(seed).exponential(size=length) - 1
    return signal.lfilter([1], [1, *-np.array(coefficients)], noise)


def test_ar1_has_the_papers_closed_form():
    y, length = autoregression(1), 199
    settings = fmb.Settings(kernel="bartlett", bandwidth=4, covariance_at="estimate")
    fit = fmb.fit(y, fmb.AR(1), settings)
    lags = np.abs(np.subtract.outer(np.arange(length), np.arange(length)))
    smooth = np.maximum(1 - lags / 4, 0) / 4
    slope = (smooth @ y[:-1] ** 2).mean()
    estimate = (smooth @ (y[1:] * y[:-1])).mean() / slope
    assert fit.params["beta1"] == pytest.approx(estimate, abs=1e-12)
    variance = (smooth @ ((y[1:] - estimate * y[:-1]) * y[:-1])).var() / np.sum(smooth[50] ** 2)
    error = np.sqrt(variance / length) / slope
    assert fit.standard_errors["beta1"] == pytest.approx(error)
    # With Ω held, S is linear in β, so the interval is the percentile-t one.
    high, low = fit.curve("beta1").reference.critical([0.025, 0.975])
    interval = fit.interval("beta1")
    assert (interval.lower, interval.upper) == pytest.approx(
        (estimate - high * error, estimate - low * error)
    )


def test_ar2_without_smoothing_is_least_squares_with_whites_errors():
    from statsmodels.api import OLS

    y = 5 + autoregression(2, coefficients=(0.5, 0.2))
    expected = OLS(y[2:], np.column_stack([np.ones(198), y[1:-1], y[:-2]])).fit(cov_type="HC0")
    fit = fmb.fit(y, fmb.AR(2, intercept=True), fmb.Settings(**UNSMOOTHED))
    np.testing.assert_allclose(fit.params, expected.params)
    np.testing.assert_allclose(fit.standard_errors[:3], expected.bse)


def test_the_mean_without_smoothing_is_the_bootstrap_t():
    rng = np.random.default_rng(3)
    x = rng.exponential(size=80)
    resamples = rng.choice(x, (40_000, 80))
    pivots = (resamples.mean(axis=1) - x.mean()) / resamples.std(axis=1)
    expected = x.mean() - x.std() * np.quantile(pivots, [0.975, 0.025])
    interval = fmb.fit(x, fmb.Mean(), fmb.Settings(replicates=40_000, **UNSMOOTHED)).interval(
        "mean"
    )
    np.testing.assert_allclose(
        [interval.lower, interval.upper], expected, atol=0.02 * interval.width
    )


def test_the_cauchy_location_is_the_maximum_likelihood_estimate():
    x = 3 + np.random.default_rng(4).standard_cauchy(30)
    expected = optimize.minimize_scalar(lambda m: -stats.cauchy.logpdf(x, m).sum(), (2, 4)).x
    fit = fmb.fit(x, fmb.CauchyLocation(), fmb.Settings(**UNSMOOTHED))
    assert fit.params["location"] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("kind", ["concentrated", "slice", "profile"])
def test_intervals_are_invariant_under_a_monotone_reparameterisation(kind):
    x = np.random.default_rng(5).gamma(3, size=150)

    def moments(mean, variance):
        return np.column_stack([x - mean, (x - mean) ** 2 - variance])

    plain = fmb.MomentModel(lambda t, _: moments(*t), {"mean": 3, "variance": 3})
    logged = fmb.MomentModel(lambda t, _: moments(t[0], np.exp(t[1])), {"mean": 3, "log": 1})
    first = fmb.fit(x, plain).interval("variance", kind=kind)
    second = fmb.fit(x, logged).interval("log", kind=kind)
    assert not (first.lower_open or first.upper_open)
    ends = np.exp([second.lower, second.upper])
    np.testing.assert_allclose([first.lower, first.upper], ends, atol=0.003 * first.width)


def test_a_users_function_gives_what_the_built_in_model_does():
    y = autoregression(6)
    own = fmb.MomentModel(lambda t, y: (y[1:] - t[0] * y[:-1]) * y[:-1], {"beta1": 0})
    ours, built_in = (fmb.fit(y, model).interval("beta1") for model in (own, fmb.AR(1)))
    assert (ours.lower, ours.upper) == pytest.approx((built_in.lower, built_in.upper), abs=1e-6)


def test_a_users_function_may_take_several_columns_and_any_units():
    rng = np.random.default_rng(7)
    instrument, noise = rng.standard_normal((2, 300))
    data = np.column_stack(
        [2e6 * (instrument + noise) + 1e6 * noise, instrument + noise, instrument]
    )
    model = fmb.MomentModel(lambda t, d: (d[:, 0] - t[0] * d[:, 1]) * d[:, 2], {"slope": 1})
    fit = fmb.fit(data, model, fmb.Settings(**UNSMOOTHED))
    assert fit.params["slope"] == pytest.approx(data[:, 0] @ instrument / (data[:, 1] @ instrument))


def test_a_repeated_moment_takes_the_generalised_inverse():
    x = np.random.default_rng(8).exponential(size=120)
    twice = fmb.MomentModel(lambda t, x: np.column_stack([x - t[0], 1e3 * (x - t[0])]), {"mean": 1})
    for estimator in ("gmm", "et"):
        fit = fmb.fit(x, twice, fmb.Settings(estimator=estimator))
        assert "rank_deficient" in [warning.code for warning in fit.warnings]
        assert fit.overidentification is None
        for method in ("fmb", "chi2"):
            expected = fmb.fit(x, fmb.Mean()).pvalue({"mean": 1.2}, method=method)
            assert fit.pvalue({"mean": 1.2}, method=method) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(
    ("function", "start", "message"),
    [
        (lambda t, x: x - t[0], {"a": 0, "b": 0}, "cannot identify"),
        (lambda t, x: np.column_stack([x - t[0], x**2 - t[0]]), {"a": 0}, "no root"),
        (lambda t, x: np.vstack([x - t[0], x]), {"a": 0}, "one row for each time"),
        (lambda t, x: x - np.log(t[0]), {"a": -1}, "not finite"),
        (lambda t, x: x + 1 + t[0] ** 2, {"a": 1}, "root|converge|apart"),
        (lambda t, x: x - 1, {"a": 1}, "apart"),
    ],
)
def test_a_bad_moment_function_is_refused(function, start, message):
    with pytest.raises(fmb.FMBError, match=message):
        fmb.fit(np.random.default_rng(0).exponential(size=99), fmb.MomentModel(function, start))
