"""Log-ACD, HAR-ACD and long ACD models, and what every model says of itself."""

import numpy as np
import pytest
from scipy import stats

import fmb_core as fmb
from fmb_core.models.catalogue import MODELS
from fmb_core.models.quantities import halving_time
from fmb_core.present.text import headlines, tables
from fmb_core.settings import KINDS

UNSMOOTHED = fmb.Settings(kernel="truncated", bandwidth=0.5)
LOGNORMAL = fmb.Shocks("lognormal", 0.3)


def log_acd_means(theta, x):
    means = [x.mean()]
    for value in x[:-1]:
        means.append(np.exp(theta[0]) * value ** theta[1] * means[-1] ** theta[2])
    return np.array(means)


def har_means(theta, x):
    past = [x.mean()] * 22 + list(x)
    windows = ([np.mean(past[t + 22 - n : t + 22]) for n in (1, 5, 22)] for t in range(len(x)))
    return np.array([theta[0] + np.dot(theta[1:], each) for each in windows])


def gradient(function, theta, step=1e-6):
    shifts = step * np.eye(len(theta))
    return np.array([function(theta + s) - function(theta - s) for s in shifts]) / (2 * step)


@pytest.mark.parametrize(
    ("model", "plain"), [(fmb.LogACD(), log_acd_means), (fmb.HAR(), har_means)]
)
def test_analytic_derivatives_equal_numerical_ones(model, plain):
    rng = np.random.default_rng(0)
    x, weights = 2 * rng.exponential(size=70), rng.uniform(0.5, 1, 70)
    points = rng.uniform(0.05, 0.3, (2, len(model.parameters)))
    terms, (scores, information, value) = (
        each(points, x, weights) for each in (model.likelihood, model.score_terms)
    )
    for row, theta in enumerate(points):
        means, slopes = plain(theta, x), gradient(lambda t: np.log(plain(t, x)), theta)
        np.testing.assert_allclose(model.conditional_mean(points, x)[row], means)
        for each in (scores, model.moments(points, x)):
            np.testing.assert_allclose(each[row], (x / means - 1) * slopes, rtol=1e-5, atol=1e-7)
        np.testing.assert_allclose(information[row], slopes * weights @ slopes.T / 70, rtol=1e-5)
        assert value[row] == pytest.approx(weights @ (np.log(means) + x / means - 1))
        first = gradient(lambda t: model.likelihood(t[None], x, weights).value[0], theta)
        second = gradient(lambda t: model.likelihood(t[None], x, weights).gradient[0], theta)
        np.testing.assert_allclose(terms.gradient[row], first, rtol=1e-5)
        np.testing.assert_allclose(terms.hessian[row], second, rtol=1e-5)


@pytest.mark.parametrize(
    ("model", "year", "estimates", "errors"),
    [
        (fmb.LogACD(), "2005", [0.0072, 0.2821, 0.3559], [0.0120, 0.0634, 0.1286]),
        (fmb.LogACD(), "2008", [0.0138, 0.5517, 0.3102], [0.0128, 0.0966, 0.1270]),
        (fmb.HAR(), "2005", [0.6394, 0.2634, 0.1245, -0.0274], [0.2836, 0.0912, 0.1315, 0.3104]),
        (fmb.HAR(), "2008", [0.1545, 0.5729, 0.2994, -0.0259], [0.0570, 0.0898, 0.1094, 0.0768]),
    ],
)
def test_estimates_agree_with_an_independent_implementation(msft, model, year, estimates, errors):
    fit = fmb.fit(msft.loc[year] / msft.loc[year].mean(), model, UNSMOOTHED)
    np.testing.assert_allclose(fit.params, estimates, atol=1e-4)
    np.testing.assert_allclose(fit.standard_errors[fit.params.index], errors, atol=1e-4)


@pytest.mark.parametrize(
    ("model", "plain", "theta"),
    [
        (fmb.LogACD(), log_acd_means, (0.9, 0.45, 0.35)),
        (fmb.HAR(), har_means, (0.4, 0.4, 0.25, 0.15)),
    ],
)
def test_a_simulation_follows_the_models_own_equation(model, plain, theta):
    shocks = LOGNORMAL.draw(np.random.default_rng(0), 120)
    x = model.simulate(np.array(theta), shocks)
    np.testing.assert_allclose((x / plain(theta, x))[40:], shocks[40:])
    assert np.ptp(model.simulate(np.array(theta), np.ones(30))) < 1e-9
    fit = fmb.fit(fmb.Design(theta, LOGNORMAL, 20_000, model).simulate(), model)
    assert (abs(fit.params - np.array(theta)) < 4 * fit.standard_errors[fit.params.index]).all()


@pytest.mark.parametrize("factor", [1e-6, 1e6, 1e200])
def test_log_acds_omega_follows_the_units_and_nothing_else_does(msft, factor):
    first, second = (fmb.fit(msft.loc["2008"] * each, fmb.LogACD()) for each in (1, factor))

    def moved(point):
        shift = (1 - point["beta1"] - point["beta2"]) * np.log(factor)
        return point + np.array([shift, 0, 0])

    np.testing.assert_allclose(second.params, moved(first.params), rtol=1e-7)
    np.testing.assert_allclose(second.conditional_mean() / factor, first.conditional_mean())
    np.testing.assert_allclose(
        first.conditional_mean(), log_acd_means(first.params.to_numpy(), first.data)
    )
    point = first.params + np.array([0.05, -0.05, 0.04])
    for method in ("fmb", "gaussian"):
        assert second.pvalue(moved(point), method=method) == pytest.approx(
            first.pvalue(point, method=method), abs=1e-5
        )
    for method in ("fmb", "gaussian"):
        interval = second.interval("omega", method=method)
        assert interval.lower < second.params["omega"] < interval.upper
        assert interval.estimate == pytest.approx(second.params["omega"])
    weights = np.array([1, -np.log(factor), -np.log(factor)])
    assert second.standard_errors["omega"] ** 2 == pytest.approx(
        weights @ first.covariance @ weights
    )
    for kind in ("concentrated", "slice"):
        ours, theirs = (each.interval("beta1", kind=kind) for each in (first, second))
        assert (ours.lower, ours.upper) == pytest.approx((theirs.lower, theirs.upper), abs=1e-5)
    ours, theirs = (each.region("beta1", "beta2", resolution=21) for each in (first, second))
    np.testing.assert_allclose(ours.contour().points, theirs.contour().points, atol=1e-5)


@pytest.mark.parametrize("kind", ["slice", "profile"])
def test_log_acds_regions_are_in_the_units_of_the_data(msft, kind):
    fit = fmb.fit(msft.loc["2008"], fmb.LogACD())
    region = fit.region("omega", "beta1", kind=kind, level=0.9, resolution=41)
    node = dict(zip(fit.model.parameters, region.points[21, 19], strict=True))
    assert fit.statistic(node) == pytest.approx(region.statistic[21, 19], abs=0.05)
    assert (region.x[21, 19], region.y[21, 19]) == (node["omega"], node["beta1"])
    covariance = fit.covariance.to_numpy()
    expected = covariance[:2, :2] if kind == "profile" else np.linalg.inv(covariance)[:2, :2]
    precision = np.linalg.inv(expected) if kind == "profile" else expected
    outline = region.gaussian.outline(0.9) - region.estimate
    np.testing.assert_allclose(np.vecdot(outline @ precision, outline), stats.chi2(3).ppf(0.9))
    if kind == "profile":
        interval, reach = fit.interval("omega", 0.9, kind=kind), region.contour(0.9).points[:, 0]
        assert (interval.lower, interval.upper) == pytest.approx(
            (reach.min(), reach.max()), abs=0.05
        )


def test_log_acd_lags_a_zero_as_the_smallest_positive_value_and_says_so(msft):
    x = msft.loc["2008"].to_numpy().copy()
    x[100] = 0
    fit = fmb.fit(x, fmb.LogACD())
    (omega, reaction, memory), means = fit.params, fit.conditional_mean()
    assert means[101] == pytest.approx(
        np.exp(omega) * x[x > 0].min() ** reaction * means[100] ** memory
    )
    assert "log_of_zero" in [warning.code for warning in fit.warnings]
    assert np.isfinite(fmb.Design.like(fit).simulate()).all()


@pytest.mark.parametrize("model", [fmb.LogACD(), fmb.HAR()])
@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_interval_holds_the_estimate(msft, model, kind):
    interval = fmb.fit(msft.loc["2008"], model, fmb.Settings(replicates=99)).interval(
        "persistence", 0.8, kind=kind
    )
    assert interval.lower < interval.estimate < interval.upper


def test_the_mean_moment_is_there_for_har_and_refused_for_log_acd(msft):
    paper = fmb.Settings.paper()
    assert fmb.fit(msft.loc["2008"], fmb.HAR(), paper).overidentification.degrees == 1
    with pytest.raises(fmb.SettingsError, match="no extra mean moment"):
        fmb.fit(msft.loc["2008"], fmb.LogACD(), paper)


def test_a_long_acd_without_memory_stands_in_for_acd11():
    x = fmb.DESIGNS["typical"].with_length(30_000).simulate()
    fit = fmb.fit(x, fmb.ACD(10, 0))
    np.testing.assert_allclose(fit.params.iloc[1:], 0.45 * 0.35 ** np.arange(10), atol=0.02)


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_a_model_describes_itself_truly(model):
    assert eval("fmb." + repr(model)) == model
    assert model.formula != fmb.Model.formula.func(model)
    assert set(model.quantities) == {*model.targets, *model.transformed_targets}
    for target in model.quantities:
        quantity = model.describe(target)
        assert quantity.meaning and quantity.explanation and "_" not in quantity.label
    points = np.random.default_rng(0).uniform(-2.2, 2.2, (20_000, len(model.parameters)))
    points[10_000:] /= 8
    inside = points[model.admissible(points)]
    assert len(inside)
    for target, weights in model.targets.items():
        lowest, highest = model.admissible_range(target)
        assert lowest <= (inside @ weights).min() <= (inside @ weights).max() <= highest


def test_a_users_model_needs_no_description(msft):
    class Level(fmb.Model):
        parameters = ("level",)

        def __init__(self):
            self.name = "mine"

        def starts(self, x):
            return np.array([[x.mean()]])

        def moments(self, theta, x):
            return (x - theta)[:, None]

        def admissible_range(self, target):
            return 0.0, 500.0

    model = Level()
    assert model.describe("level") == fmb.Quantity(symbol="level", lowest=0, highest=500)
    assert not (model.has_conditional_mean or model.has_simulator or model.has_mean_moment)
    before, after = (fmb.fit(msft.loc[year], Level()) for year in ("2005", "2008"))
    assert fmb.difference(before, after, "level").estimate == pytest.approx(17.6, abs=0.2)
    with pytest.raises(fmb.SettingsError, match="mine has no simulator"):
        fmb.Design.like(after)


@pytest.mark.parametrize(
    "model", [fmb.ACD(), fmb.LogACD(), fmb.ACD(1, 0), fmb.AR(1, True)], ids=repr
)
def test_with_one_lag_a_surprise_halves_in_the_half_life(msft, model):
    fit = fmb.fit(msft.loc["2008"], model)
    persistence = fit.params.iloc[1:].sum()
    assert fit.halving_time == pytest.approx(np.log(0.5) / np.log(persistence))


def test_the_halving_time_follows_the_closed_form_of_the_response():
    # With roots r and s, the response of two lags is (r^(k+1) - s^(k+1)) / (r - s).
    response = 0.95 ** np.arange(2, 99) - (-0.2) ** np.arange(2, 99)
    first = int(np.argmax(response <= response[0] / 2))
    assert first - 1 < halving_time(np.array([0.75, 0.19]), np.empty(0)) <= first
    slow = halving_time(np.array([0.1]), np.array([0.8999]))
    assert slow == pytest.approx(np.log(0.5) / np.log(0.9999))
    assert halving_time(np.array([0.3]), np.array([0.8])) == np.inf


def test_hars_equivalent_half_life_is_shown_beside_the_time_in_which_a_surprise_halves():
    fit = fmb.fit(fmb.load_sample("SP500").loc["2001":"2008"] / 1e9, fmb.HAR())
    calm, shocked = np.ones(40), np.r_[2.0, np.ones(39)]
    effect = np.subtract(*(fit.model.simulate(fit.params, each) for each in (shocked, calm)))[1:]
    assert np.ceil(fit.halving_time) == np.argmax(effect <= effect[0] / 2) == 7
    pair = [fit.interval("half_life", method=method) for method in ("fmb", "gaussian")]
    sentence = headlines.headline(fit.curve("half_life"), *pair)
    assert "equivalent half-life" in sentence and "55 days" in sentence
    assert f"A surprise itself halves in {fit.halving_time:.1f} days." in sentence
    last = tables.parameter_table(fit, 0.95, half_life=True).rows[-1]
    assert "surprise halves" in last["Parameter"]
    assert float(last["Estimate"]) == pytest.approx(fit.halving_time, abs=0.01)
