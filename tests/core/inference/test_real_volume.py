"""The Jacobian sandwich and the guard, against arch, a plain implementation and references."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import fmb_core as fmb
from fmb_core.settings import KINDS

UNSMOOTHED = fmb.Settings(kernel="truncated", bandwidth=0.5)
UNGUARDED = fmb.Settings(guard=False)


@pytest.fixture(scope="module")
def sp500():
    return fmb.load_sample("SP500").loc["2005"] / 1e6


def criterion(fit, theta):
    """The tapered quasi-likelihood of ACD(1,1), by a plain loop on the data in their own units."""
    means = [fit.data.mean()]
    for value in fit.data[:-1]:
        means.append(theta[0] + theta[1] * value + theta[2] * means[-1])
    return fit.engine.system.smoother.taper @ (np.log(means) + fit.data / np.array(means))


def information_and_omega(fit):
    steps, mean = 1e-7 * fit.params.to_numpy(), fit.conditional_mean()
    moved = [fit.conditional_mean(fit.params + shift) for shift in np.diag(steps)]
    slopes = np.log([each / mean for each in moved]) / steps[:, None]
    smoother = fit.engine.system.smoother
    smoothed = smoother(slopes * (fit.residuals.to_numpy() - 1))
    omega = np.cov(smoothed, bias=True) * smoother.window
    return slopes * smoother.taper @ slopes.T / len(fit.data), omega


@pytest.mark.parametrize(("name", "year"), [("MSFT", "2008"), ("IBM", "2003"), ("NVDA", "2015")])
def test_unsmoothed_standard_errors_are_archs_robust_ones(name, year):
    from benchmarks.real_years import arch_estimates

    volume = fmb.load_sample(name).loc[year]
    fit = fmb.fit(volume / volume.mean(), settings=UNSMOOTHED)
    estimates, errors = arch_estimates(fit.data)
    np.testing.assert_allclose(fit.params, estimates, atol=0.01)
    np.testing.assert_allclose(np.sqrt(np.diag(fit.covariance)), errors, rtol=0.03)


def test_the_covariance_is_labelled_and_in_the_units_of_the_data(fit2008):
    covariance = fit2008.covariance
    assert list(covariance.index) == list(covariance) == ["omega", "beta1", "beta2"]
    np.testing.assert_allclose(np.sqrt(np.diag(covariance)), [3.9259, 0.083, 0.1158], rtol=0.002)
    assert np.sqrt(covariance.iloc[1:, 1:].sum().sum()) == pytest.approx(0.0518, rel=0.002)


def test_every_wald_result_follows_the_sandwich(fit2008):
    point = fit2008.params * [1.2, 0.9, 1.1]
    offset, precision = (point - fit2008.params).to_numpy(), np.linalg.inv(fit2008.covariance)
    wald = fit2008.engine.wald(fit2008.rescale(point)[None])[0]
    assert wald == pytest.approx(offset @ precision @ offset)
    conditional = fit2008.interval("beta1", method="gaussian", kind="slice")
    assert conditional.width == pytest.approx(2 * 1.959964 / np.sqrt(precision[1, 1]))
    for kind, covariance in (
        ("profile", fit2008.covariance.to_numpy()[1:, 1:]),
        ("slice", np.linalg.inv(precision[1:, 1:])),
    ):
        region = fit2008.region("beta1", "beta2", kind=kind, level=0.5, resolution=11)
        outline = region.gaussian.outline(0.95) - region.estimate
        np.testing.assert_allclose(
            np.vecdot(outline @ np.linalg.inv(covariance), outline), 7.8147279
        )


@pytest.mark.parametrize("kind", KINDS)
def test_fmbs_ends_do_not_depend_on_the_sandwich(msft, fit2008, kind):
    other = fmb.fit(msft.loc["2008"], settings=fmb.Settings(sandwich="information"))
    ours, theirs = (each.interval("beta1", 0.8, kind=kind) for each in (fit2008, other))
    assert (ours.lower, ours.upper) == pytest.approx((theirs.lower, theirs.upper), abs=1e-3)
    np.testing.assert_allclose(other.standard_errors, [3.1823, 0.0583, 0.0759, 0.0435], rtol=0.002)


def test_the_guard_ends_the_runaway_of_sp500_in_2005(sp500):
    """The guarded ends are an independent implementation's, with 100,000 replicates."""
    assert fmb.fit(sp500, settings=UNGUARDED).interval("beta1").upper > 2
    interval = fmb.fit(sp500, settings=fmb.Settings(replicates=40_000)).interval("beta1")
    assert (interval.lower, interval.upper) == pytest.approx((0.1867, 0.6654), abs=0.005)


def test_a_guarded_end_is_where_the_likelihood_ratio_is_twice_as_extreme(sp500):
    fit = fmb.fit(sp500)
    curve, (information, omega) = fit.curve("beta1"), information_and_omega(fit)
    end = curve.quantile(0.995)
    lowest = optimize.minimize(
        lambda free: criterion(fit, [free[0] * 1000, end, free[1]]),
        [0.2, 0.1],
        method="Nelder-Mead",
        tol=1e-9,
    )
    loading = np.linalg.inv(information)[1]
    dispersion = loading @ omega @ loading / loading[1]
    ratio = 2 * (lowest.fun - criterion(fit, fit.params.to_numpy()))
    critical = curve.reference.critical(0.995)
    assert -np.sqrt(ratio / (4 * dispersion)) == pytest.approx(critical, abs=0.01)


def test_the_guarded_q_is_the_larger_of_q_and_the_scaled_likelihood_ratio(sp500):
    fit, plain = fmb.fit(sp500), fmb.fit(sp500, settings=UNGUARDED)
    information, omega = information_and_omega(fit)
    dispersion, binding = np.trace(np.linalg.solve(information, omega)) / 3, []
    for factors in ([1.1, 1, 1], [1, 1.05, 0.95], [1, 3, 0.2], [8, 1, 1], [0.1, 0.3, 1]):
        point = fit.params * factors
        ratio = 2 * (criterion(fit, point.to_numpy()) - criterion(fit, fit.params.to_numpy()))
        floor = ratio / (4 * dispersion)
        assert fit.statistic(point) == pytest.approx(max(plain.statistic(point), floor), rel=1e-4)
        binding.append(floor > plain.statistic(point))
    assert any(binding)
    assert not all(binding)


@pytest.mark.parametrize(
    "settings",
    [
        fmb.Settings.paper(guard=True),
        fmb.Settings(estimator="gmm"),
        fmb.Settings(kind="slice", approximation="cubic"),
    ],
)
def test_the_guard_has_no_effect_where_it_is_not_defined(sp500, settings):
    on, off = (fmb.fit(sp500, settings=settings.replace(guard=each)) for each in (True, False))
    assert not on.guarded
    assert on.interval("omega") == off.interval("omega")
    assert fmb.fit(sp500).guarded


@pytest.mark.parametrize(("name", "year"), [("MSFT", "2008"), ("SP500", "1999"), ("NVDA", "2009")])
def test_the_profile_interval_is_the_shadow_of_the_profile_region(name, year):
    """In the last two years Q has a lower branch than the one that leaves the estimate."""
    fit = fmb.fit(fmb.load_sample(name).loc[year])
    contour = fit.region("beta1", "beta2", kind="profile", level=0.95).contour()
    for shadow, parameter in zip(contour.points.T, ("beta1", "beta2"), strict=True):
        interval = fit.interval(parameter, kind="profile")
        assert not (interval.lower_open or interval.upper_open or contour.open)
        expected = pytest.approx((shadow.min(), shadow.max()), abs=0.04 * interval.width)
        assert (interval.lower, interval.upper) == expected


def test_a_nearly_singular_jacobian_is_named():
    fit = fmb.fit(fmb.load_sample("NASDAQ").loc["2005"])
    (warning,) = (each for each in fit.warnings if each.code == "near_singular_jacobian")
    assert "beta2" in warning.parameters
    assert "β₂" in warning.message
    other = fmb.fit(fit.data, settings=fmb.Settings(sandwich="information"))
    assert fit.standard_errors["beta2"] > 3 * other.standard_errors["beta2"]


def test_ten_stock_years_agree_with_the_independent_implementation(shared_data):
    expected = pd.read_csv(shared_data / "expected" / "guarded.csv")
    noise = 4 * np.sqrt(0.025 * 0.975 * (1 / 20_000 + 1 / 100_000))
    for (name, year), rows in expected.groupby(["sample", "year"]):
        volume = fmb.load_sample(name).loc[str(year)] / 1e6
        fit = fmb.fit(volume, settings=fmb.Settings(replicates=20_000, seed=1))
        for row in rows.itertuples():
            curve = fit.curve(row.parameter)
            assert curve.estimate == pytest.approx(row.estimate, abs=0.005 * row.standard_error)
            assert fit.standard_errors[row.parameter] == pytest.approx(
                row.standard_error, rel=0.005
            )
            tails = curve.cdf([row.fmb_lower, row.fmb_upper])
            assert tails == pytest.approx([0.025, 0.975], abs=noise)
