"""Curves of functions of the parameters, against models that were rewritten by hand."""

import math

import numpy as np
import pytest

import fmb_core as fmb
from fmb_core.models.base import Likelihood


def ends(interval):
    assert not (interval.lower_open or interval.upper_open)
    return np.array([interval.lower, interval.upper])


def long_run_mean(p):
    return p["omega"] / (1 - p["beta1"] - p["beta2"])


class ByMean(fmb.LikelihoodModel):
    """ACD(1,1) with ω = μ (1 - β₁ - β₂)."""

    parameters = ("mean", "beta1", "beta2")

    def starts(self, x):
        return np.array([[x.mean(), 0.5, 0.3]])

    def original(self, theta):
        slack = 1 - theta[:, 1:].sum(axis=1)
        jacobian = np.tile(np.eye(3), (len(theta), 1, 1))
        jacobian[:, 0] = np.column_stack([slack, -theta[:, 0], -theta[:, 0]])
        return np.column_stack([theta[:, 0] * slack, theta[:, 1:]]), jacobian

    def moments(self, theta, x):
        point, jacobian = self.original(theta)
        return jacobian.mT @ fmb.ACD().moments(point, x)

    def scores_and_information(self, theta, x, weights):
        point, jacobian = self.original(theta)
        scores, information = fmb.ACD().scores_and_information(point, x, weights)
        return jacobian.mT @ scores, jacobian.mT @ information @ jacobian

    def likelihood(self, theta, x, weights):
        point, jacobian = self.original(theta)
        value, gradient, hessian = fmb.ACD().likelihood(point, x, weights).along(jacobian)
        slope = fmb.ACD().likelihood(point, x, weights).gradient[:, :1, None]
        return Likelihood(value, gradient, hessian - slope * [[0, 1, 1], [1, 0, 0], [1, 0, 0]])


@pytest.mark.parametrize("method", ["fmb", "gaussian"])
def test_the_long_run_mean_is_that_of_the_rewritten_model(method, msft):
    year = msft.loc["2008"] / 85
    fit, rewritten = fmb.fit(year), fmb.fit(year, ByMean())
    for level in (0.5, 0.95):
        ours = fit.interval(long_run_mean, level, method=method)
        theirs = rewritten.interval("mean", level, method=method)
        assert ends(ours) == pytest.approx(ends(theirs), abs=0.005 * theirs.width)
    assert ours.parameter == "long_run_mean"


def test_a_sharpe_ratio_is_that_of_the_rewritten_model():
    returns = 0.5 + np.random.default_rng(2).gamma(3, size=200) - 3

    def plain(theta, x):
        return np.column_stack([x - theta[0], (x - theta[0]) ** 2 - theta[1]])

    def by_ratio(theta, x):
        return plain([theta[0] * theta[1], theta[1] ** 2], x)

    fit = fmb.fit(returns, fmb.MomentModel(plain, {"mean": 0.5, "variance": 3}))
    rewritten = fmb.fit(returns, fmb.MomentModel(by_ratio, {"sharpe": 0.3, "sd": 2}))
    theirs = rewritten.interval("sharpe")
    ours = fit.interval(lambda p: p["mean"] / math.sqrt(p["variance"]))
    assert ends(ours) == pytest.approx(ends(theirs), abs=0.005 * theirs.width)


def test_a_monotone_function_carries_an_interval_with_it(fit2008):
    persistence = ends(fit2008.interval("persistence"))
    falling = fit2008.interval(lambda p: 1e9 * np.exp(-3 * (p["beta1"] + p["beta2"])))
    assert ends(falling) == pytest.approx(1e9 * np.exp(-3 * persistence[::-1]), rel=2e-3)
    mean = fmb.fit(fit2008.data, fmb.Mean())
    logarithm = mean.interval(lambda p: math.log(p["mean"]))
    assert ends(logarithm) == pytest.approx(np.log(ends(mean.interval("mean"))), rel=1e-4)


def test_a_functions_curve_is_drawn_beside_its_gaussian(fit2008):
    figure = fmb.plot(fit2008.curve(long_run_mean))
    assert {"FMB", "Gaussian"} <= {trace.name for trace in figure.data}


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda p: p["alpha"], "omega, beta1, beta2"),
        (lambda p: p, "one finite number"),
        (lambda p: np.log(-p["omega"]), "one finite number"),
        (lambda p: 3.0, "flat"),
        (lambda p: round(p["beta1"], 1), "flat"),
    ],
)
def test_a_function_without_a_curve_is_refused(function, cause, fit2008):
    with pytest.raises(fmb.SettingsError, match=cause):
        fit2008.curve(function)


def test_a_kink_and_another_kind_are_refused(fit2008):
    estimate = fit2008.params["beta1"]
    with pytest.raises(fmb.SettingsError, match="not smooth"):
        fit2008.curve(lambda p: max(p["beta1"], estimate))
    with pytest.raises(fmb.SettingsError, match="concentrated"):
        fit2008.curve(long_run_mean, kind="slice")
