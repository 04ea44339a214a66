"""Targets that mix units, the half-life, and differences between unlike models."""

import numpy as np
import pytest

import fmb_core as fmb
from fmb_core.inference.curves.curve import Curve
from fmb_core.inference.curves.transformed import transformed
from fmb_core.resampling.distributions import Normal


class Mixed(fmb.AR):
    @property
    def targets(self):
        return super().targets | {"mixed": np.array([1.0, 10.0]), "down": np.array([0.0, -2.0])}


def half_life(persistence):
    return np.log(0.5) / np.log(persistence)


def test_a_target_may_mix_parameters_of_different_units(msft):
    fit, weights = fmb.fit(msft.loc["2008"], Mixed(1, intercept=True)), np.array([1, 10])
    for method in ("fmb", "gaussian"):
        assert fit.curve("mixed", method=method).estimate == pytest.approx(35.97, abs=0.01)
    assert fit.standard_errors["mixed"] == pytest.approx(
        np.sqrt(weights @ fit.covariance @ weights)
    )

    def moments(theta, x):
        error = x[1:] - (theta[0] - 10 * theta[1]) - theta[1] * x[:-1]
        return np.column_stack([error, error * x[:-1]])

    direct = fmb.fit(msft.loc["2008"], fmb.MomentModel(moments, {"mixed": 30, "beta1": 0.5}))
    ours, theirs = fit.interval("mixed"), direct.interval("mixed")
    assert (ours.lower, ours.upper) == pytest.approx((theirs.lower, theirs.upper), rel=0.01)
    down, slope = fit.interval("down"), fit.interval("beta1")
    assert (down.lower, down.upper) == pytest.approx((-2 * slope.upper, -2 * slope.lower))


@pytest.mark.parametrize("method", ["fmb", "gaussian"])
def test_the_half_life_is_the_transformed_persistence(fit2008, method):
    before, after = (fit2008.curve(name, method=method) for name in ("persistence", "half_life"))
    interval, original = after.interval(), before.interval()
    assert (interval.estimate, interval.lower, interval.upper) == pytest.approx(
        half_life([original.estimate, original.lower, original.upper])
    )
    assert after.pvalue(half_life(0.8)) == pytest.approx(before.pvalue(0.8))
    assert after.median == pytest.approx(half_life(before.median))
    days = np.linspace(2, 12, 400)
    mass = np.trapezoid(after.density(days), days)
    assert mass == pytest.approx(after.cdf(12) - after.cdf(2), abs=0.03)
    assert after.cdf(-1) == 0
    assert np.isfinite(after.table().to_numpy()).all()


def test_the_monte_carlo_error_of_a_half_life_is_transformed_too(fit2008):
    before, after = (fit2008.interval(name) for name in ("persistence", "half_life"))
    change = half_life(before.lower + before.lower_error) - after.lower
    assert after.lower_error == pytest.approx(change, rel=0.03)


def test_a_surprise_really_halves_in_that_time(fit2008):
    shocks = np.ones(40)
    shocks[0] = 2
    excess = fmb.ACD().simulate(fit2008.params.to_numpy(), shocks)[1:]
    excess -= fit2008.params["omega"] / (1 - fit2008.params.iloc[1:].sum())
    days = np.interp(np.log(2), -np.log(excess / excess[0]), np.arange(39))
    assert fit2008.curve("half_life").estimate == pytest.approx(days)
    assert "equivalent" in fmb.HAR().describe("half_life").meaning


def test_the_half_life_has_no_upper_end_where_the_persistence_reaches_one(fit2008):
    assert fit2008.interval("persistence", 0.999, method="gaussian").upper > 1
    interval = fit2008.interval("half_life", 0.999, method="gaussian")
    assert (interval.upper, interval.upper_open, interval.lower_open) == (np.inf, True, False)
    assert 1e9 in interval


def test_the_half_life_starts_at_zero_where_the_persistence_may_be_negative(msft):
    fit = fmb.fit(msft.loc["2005"], fmb.HAR())
    assert fit.interval("persistence").lower < 0
    assert (fit.interval("half_life").lower, fit.interval("half_life").lower_open) == (0, False)
    values = np.linspace(-0.5, 0.9, 50)
    flat = Curve(
        "persistence", "fmb", "slice", 0.5, values, np.minimum(1, 15 - 30 * values), 35, Normal()
    )
    assert flat.interval().lower_open
    assert not transformed(flat, "half_life", fmb.ACD()).interval().lower_open
    with pytest.raises(fmb.SettingsError, match="Unknown parameter"):
        fmb.fit(msft.loc["2005"], fmb.Mean()).interval("half_life")


def test_a_difference_of_half_lives_agrees_with_draws(msft, fit2008):
    before, uniform = (
        fmb.fit(msft.loc["2005"]),
        np.random.default_rng(0).uniform(1e-9, 1, (2, 10**5)),
    )
    first, second = (
        each.curve("half_life").quantile(u)
        for each, u in zip((before, fit2008), uniform, strict=True)
    )
    finite = np.isfinite(first)
    curve = fmb.difference(before, fit2008, "half_life")
    for change in (0, 3, 10):
        share = np.sum(second[finite] - first[finite] <= change) + np.sum(~finite)
        assert curve.cdf(change) == pytest.approx(share / 10**5, abs=0.006)


@pytest.mark.parametrize("other", [fmb.ACD(2, 0), fmb.LogACD()])
def test_a_difference_needs_the_same_model_and_not_only_the_same_names(msft, fit2008, other):
    with pytest.raises(fmb.SettingsError, match="different models"):
        fmb.difference(fmb.fit(msft.loc["2005"], other), fit2008, "beta2")
