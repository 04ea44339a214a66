import numpy as np
import pytest
from scipy import optimize, stats

import fmb_core as fmb
from fmb_core.inference.curves.curve import Curve
from fmb_core.inference.curves.kinds import _Mirrored
from fmb_core.resampling.distributions import Normal, Resampled
from fmb_core.settings import KINDS


def made_up(statistic, stops=("limit", "limit")):
    values = np.linspace(-8, 8, 1601)
    return Curve("x", "fmb", "concentrated", 0.0, values, statistic(values), 800, Normal(), stops)


def test_the_gaussian_curve_is_the_normal_distribution(fit2008):
    curve = fit2008.curve("beta1", method="gaussian")
    normal = stats.norm(fit2008.params["beta1"], fit2008.standard_errors["beta1"])
    values = normal.ppf([0.01, 0.3, 0.9])
    np.testing.assert_allclose(curve.cdf(values), normal.cdf(values))
    np.testing.assert_allclose(curve.density(values), normal.pdf(values), rtol=2e-3)
    np.testing.assert_allclose(curve.svalue(values), -np.log2([0.02, 0.6, 0.2]))
    assert (curve.interval(0.9).lower, curve.interval(0.9).upper) == pytest.approx(
        normal.interval(0.9)
    )


def test_median_mean_and_mode_of_a_lognormal_distribution():
    values = np.geomspace(0.01, 100, 4001)
    curve = Curve("x", "fmb", "concentrated", 1.0, values, -2 * np.log(values), 2000, Normal())
    expected = (1, np.exp(0.125), np.exp(-0.25))
    assert (curve.median, curve.mean, curve.mode) == pytest.approx(expected, rel=0.003)


@pytest.mark.parametrize("kind", KINDS)
def test_intervals_pvalues_and_quantiles_agree(fit2008, kind):
    curve = fit2008.curve("beta1", kind=kind)
    narrow, wide = curve.interval(0.4), curve.interval(0.6)
    assert wide.lower < narrow.lower < narrow.upper < wide.upper
    assert curve.pvalue([wide.lower, wide.upper]) == pytest.approx([0.4, 0.4])
    assert curve.pvalue(wide.lower, "greater") == pytest.approx(0.2)
    assert curve.pvalue(wide.upper, "less") == pytest.approx(0.2)
    bound = curve.interval(0.8, side="lower")
    assert (bound.lower, bound.upper, bound.upper_status) == (
        pytest.approx(wide.lower),
        np.inf,
        "one-sided",
    )
    assert curve.interval(0.8, side="upper").upper == pytest.approx(wide.upper)
    assert (np.diff(curve.cdf(curve.values)) >= 0).all()


def test_the_density_integrates_to_one(fit2008):
    curve = fit2008.curve("beta2")
    assert np.trapezoid(curve.density(curve.values), curve.values) == pytest.approx(1, abs=0.02)


def test_a_concentrated_end_is_where_an_independent_refit_gives_the_critical_value(fit2008):
    engine, end = fit2008.engine, fit2008.interval("beta1").upper
    system = engine.system

    def criterion(free):
        means = system.model.conditional_mean(np.array([[free[0], end, free[1]]]), system.x)[0]
        return system.smoother.taper @ (np.log(means) + system.x / means)

    free = optimize.minimize(criterion, [0.15, 0.1], method="Nelder-Mead", tol=1e-10).x
    statistic = engine.s(np.array([[free[0], end, free[1]]]), np.array([[0.0, 1, 0]]))[0]
    assert statistic == pytest.approx(fit2008.curve("beta1").reference.critical(0.975), abs=0.005)


def test_a_slice_ends_where_the_joint_test_rejects(fit2008):
    interval = fit2008.interval("omega", kind="slice")
    for end in (interval.lower, interval.upper):
        assert fit2008.pvalue({**fit2008.params, "omega": end}) == pytest.approx(0.05, abs=0.001)


def test_the_integrated_curve_has_its_closed_form_when_q_is_quadratic():
    data = np.random.default_rng(0).standard_normal((400, 3)) @ np.triu(np.ones((3, 3)))
    model = fmb.MomentModel(lambda t, d: d - t, {"a": 0, "b": 0, "c": 0})
    fit = fmb.fit(data, model, fmb.Settings(kind="integrated"))
    q_star, z = fit.engine.q_star.values, np.array([-2.5, -1, 0.5, 2])
    # The area of the cut at z through the ball of radius √Q* is π (Q* - z²).
    expected = np.maximum(q_star[:, None] - z**2, 0).mean(axis=0) / q_star.mean()
    values = fit.params["b"] + z * fit.standard_errors["b"]
    np.testing.assert_allclose(fit.curve("b").pvalue(values), expected, atol=0.015)


def test_an_island_is_left_out_of_the_interval_and_reported():
    curve = made_up(lambda x: np.where(x < 3, -x, x - 6).clip(max=0) + np.maximum(-x, 0))
    assert curve.interval().upper == pytest.approx(1.96, abs=0.001)
    assert curve.other_pieces() == [pytest.approx((4.04, 8), abs=0.02)]
    assert curve.pvalue(6) == pytest.approx(2 * stats.norm.sf(3))
    assert curve.raw_pvalue(6) == pytest.approx(1)


def test_an_end_that_does_not_exist_is_open():
    curve = made_up(lambda x: np.maximum(-x, -1), stops=("limit", "edge"))
    interval = curve.interval()
    assert (interval.lower_open, interval.upper_open, interval.upper_status) == (
        False,
        True,
        "edge",
    )
    assert interval.upper == 8
    assert 100 in interval
    assert curve.quantile(0.975) == np.inf
    assert curve.mass_beyond == pytest.approx(stats.norm.sf(1))


def test_real_irregular_curves(stock):
    jpm = fmb.fit(stock("JPM", 2005), settings=fmb.Settings(guard=False))
    curve = jpm.curve("beta2")
    assert curve.raw_pvalue(0.8) > curve.pvalue(0.8) + 0.2
    assert jpm.interval("beta2").lower < 0


def test_the_monte_carlo_error_matches_the_spread_over_seeds(msft):
    intervals = [
        fmb.fit(msft.loc["2008"], fmb.ACD(1, 0), fmb.Settings(seed=seed)).interval("beta1")
        for seed in range(40)
    ]
    stated = np.mean([each.upper_error for each in intervals])
    assert stated == pytest.approx(np.std([each.upper for each in intervals]), rel=0.35)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda f: f.interval("gamma"), "'omega', 'beta1', 'beta2', 'persistence'"),
        (lambda f: f.interval("beta1", 95), "such as 0.95"),
        (lambda f: f.interval("beta1", 0.99999), "too few replicates"),
        (lambda f: f.interval("beta1", method="wald"), "'fmb', 'gaussian'"),
        (lambda f: f.curve("beta1").pvalue("high"), "Expected a number"),
        (lambda f: f.curve("beta1").quantile(1), "between 0 and 1"),
        (lambda f: f.pvalue({"beta1": 0.5}), "each of omega, beta1, beta2"),
        (lambda f: f.pvalue({"omega": 1, "beta1": 0.5, "beta2": 2}), "cannot be evaluated"),
    ],
)
def test_bad_requests_are_refused(fit2008, call, message):
    with pytest.raises(fmb.FMBError, match=message):
        call(fit2008)


@pytest.mark.parametrize("kind", ["concentrated", "slice"])
def test_a_curve_is_the_same_traced_alone_or_with_the_others(msft, kind):
    together = fmb.fit(msft.loc["2005"]).curves(kind=kind)
    assert list(together) == ["omega", "beta1", "beta2", "persistence"]
    for name, curve in together.items():
        alone = fmb.fit(msft.loc["2005"]).curve(name, kind=kind)
        np.testing.assert_allclose(alone.quantile([0.1, 0.9]), curve.quantile([0.1, 0.9]), 1e-7)


@pytest.mark.parametrize("tail", [0.025, 0.2, 0.9])
def test_the_noise_of_a_slices_tail_is_its_scatter_over_sets_of_replicates(tail):
    draws = np.random.default_rng(0).chisquare(3, (1500, 400))
    end = np.sign(0.5 - tail) * np.sqrt(stats.chi2(3).isf(2 * min(tail, 1 - tail)))
    references = [_Mirrored(Resampled(row)) for row in draws]
    scatter = np.std([each.survival(end) for each in references])
    assert references[0].tail_error(tail) == pytest.approx(scatter, rel=0.08)


def test_the_integrated_curve_agrees_with_a_grid_where_the_region_widens():
    """The cut through this region is e^(3a) wide, so the volume element matters."""
    data = np.random.default_rng(0).standard_normal((100, 2))
    data = (data - data.mean(axis=0)) * [2, 1]
    model = fmb.MomentModel(lambda t, d: d - [t[0], t[1] * np.exp(-3 * t[0])], {"a": 0, "b": 0})
    fit = fmb.fit(data, model, fmb.Settings(kind="integrated"))
    values, others = np.linspace(-0.5, 0.7, 25), np.linspace(-3, 3, 301)
    q = np.array([fit.engine.q(np.column_stack([np.full(301, a), others])) for a in values])
    mass = (fit.engine.q_star.survival(q) - 1 / 2501).sum(axis=1)
    np.testing.assert_allclose(fit.curve("a").pvalue(values), mass / mass.max(), atol=0.04)


def test_a_negative_half_life_is_rejected_outright(fit2008):
    assert fit2008.curve("half_life").raw_pvalue(-1.0) == 0


def test_an_interval_prints_its_level_and_ends(fit2008):
    interval = fit2008.interval("beta1", 0.9)
    assert f" 90% from {interval.lower:.4f} to {interval.upper:.4f}" in repr(interval)


def test_the_density_of_replicates_is_near_that_of_their_law():
    replicates = Resampled(stats.norm.ppf((np.arange(2500) + 0.5) / 2500, loc=2))
    at = np.linspace(0, 4, 17)
    np.testing.assert_allclose(replicates.density(at), stats.norm.pdf(at, loc=2), atol=0.02)


def test_the_slope_of_a_half_lifes_persistence_is_its_derivative(fit2008):
    transform = fit2008.model.transformed_targets["half_life"]
    slope = (transform.inverse(5.001) - transform.inverse(4.999)) / 0.002
    assert transform.inverse_slope(5.0) == pytest.approx(slope, rel=1e-5)
