import numpy as np
import pytest

import fmb_core as fmb
from fmb_core.models.recursion import is_stable

ORDERS = [(1, 0), (1, 1), (2, 1), (1, 2), (3, 3)]


def plain_means(theta, x, p, q):
    means = [x.mean()] * max(p, q)
    for t in range(max(p, q), len(x)):
        past = [x[t - i] for i in range(1, p + 1)] + [means[t - j] for j in range(1, q + 1)]
        means.append(theta[0] + np.dot(theta[1:], past))
    return np.array(means)


def gradient(function, theta, step=1e-6):
    shifts = step * np.eye(len(theta))
    return np.array([function(theta + s) - function(theta - s) for s in shifts]) / (2 * step)


@pytest.mark.parametrize(("p", "q"), ORDERS)
def test_means_scores_and_hessian_match_a_plain_loop(p, q):
    rng = np.random.default_rng(p + 10 * q)
    x, weights = rng.exponential(size=70), rng.uniform(0.5, 1, 70)
    model, points = fmb.ACD(p, q), rng.uniform(0.02, 0.15, (3, 1 + p + q))
    terms = model.likelihood(points, x, weights)
    for row, theta in enumerate(points):
        means = plain_means(theta, x, p, q)
        scores = (x - means) / means**2 * gradient(lambda t: plain_means(t, x, p, q), theta)
        np.testing.assert_allclose(model.conditional_mean(points, x)[row], means)
        np.testing.assert_allclose(model.moments(points, x)[row], scores, rtol=1e-5, atol=1e-6)
        np.testing.assert_allclose(terms.gradient[row], -scores @ weights, rtol=1e-5)
        hessian = gradient(lambda t: model.likelihood(t[None], x, weights).gradient[0], theta)
        np.testing.assert_allclose(terms.hessian[row], hessian, rtol=1e-5)


def test_an_impossible_point_is_nan_and_leaves_its_neighbours_alone():
    x, good = np.random.default_rng(0).exponential(size=80), [0.3, 0.3, 0.4]
    points = np.array([good, [0.3, 0.3, 1.2], good, [-5, 0.1, 0.1], good, [np.nan] * 3, good])
    terms = fmb.ACD().likelihood(points, x, np.ones(80))
    assert np.isnan(terms.value[1::2]).all()
    np.testing.assert_allclose(terms.hessian[::2], terms.hessian[[0] * 4], equal_nan=False)


def test_the_mean_moment_contains_omega():
    x = np.linspace(1, 2, 60)
    moments = fmb.ACD().with_mean_moment().moments(np.array([[1.5, 0.25, 0.25]]), x)
    np.testing.assert_allclose(moments[0, 3], x - 3)


def test_stability_agrees_with_the_roots_of_the_polynomial():
    coefficients = np.random.default_rng(0).uniform(-1.3, 1.3, (300, 3))
    expected = [np.abs(np.roots([1, *-row])).max() < 1 for row in coefficients]
    assert is_stable(coefficients).tolist() == expected


def test_a_long_simulation_gives_back_its_parameters():
    design = fmb.Design((0.2, 0.3, 0.1, 0.4), length=20_000, model=fmb.ACD(2, 1))
    fit = fmb.fit(design.simulate(), design.model)
    errors = fit.standard_errors[fit.params.index]
    assert (abs(fit.params - np.array(design.parameters)) < 4 * errors).all()
    assert errors.max() < 0.05


def test_without_surprises_a_simulation_stays_at_the_stationary_mean():
    assert fmb.ACD().simulate(np.array([0.4, 0.5, 0.3]), np.ones(5)) == pytest.approx([2.0] * 5)
