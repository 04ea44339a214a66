"""Volume models with drivers, against a plain loop, statsmodels and an independent prototype."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

import fmb_core as fmb
from fmb_core.models.driven import describing

MODELS = [fmb.ACD(), fmb.ACD(2, 2), fmb.ACD(1, 0), fmb.LogACD(), fmb.HAR()]


@pytest.fixture(scope="module")
def drivers(msft):
    return fmb.drivers_of(msft, move=True, market=fmb.load_sample("SP500"))


@pytest.fixture(scope="module")
def driven(msft, drivers):
    return fmb.fit(msft.loc["2008"], drivers=drivers)


def means_by_loop(model, theta, x, z):
    """The model as its formula reads, in the data's own units."""
    size = len(model.parameters)
    omega, *betas = theta[:size]
    factors = np.exp((z - z.mean(axis=0)) @ theta[size:])
    net, means = x / factors, np.full(len(x), x.mean())
    padded = np.r_[np.full(22, x.mean()), net]
    for t in range(model.presample, len(x)):
        if model == fmb.LogACD():
            means[t] = np.exp(omega) * net[t - 1] ** betas[0] * means[t - 1] ** betas[1]
        elif model == fmb.HAR():
            past = [padded[22 + t - span : 22 + t].mean() for span in (1, 5, 22)]
            means[t] = omega + np.dot(betas, past)
        else:
            past = [*net[t - model.p : t][::-1], *means[t - model.q : t][::-1]]
            means[t] = omega + np.dot(betas, past)
    return factors * means


@pytest.mark.parametrize("model", MODELS, ids=repr)
def test_the_mean_is_that_of_the_formula(model, msft, drivers):
    fit = fmb.fit(msft.loc["2007"], model, drivers=drivers)
    expected = means_by_loop(model, fit.params.to_numpy(), fit.data, drivers.loc["2007"].to_numpy())
    assert fit.conditional_mean().to_numpy() == pytest.approx(expected, rel=1e-9)
    own = fit.params[list(model.parameters[1:])]
    assert fit.interval("persistence", method="gaussian").estimate == pytest.approx(own.sum())


@pytest.mark.parametrize("model", MODELS, ids=repr)
def test_the_derivatives_are_those_of_the_criterion(model, msft, drivers):
    fit = fmb.fit(msft.loc["2007"], model, drivers=drivers)
    x, theta = fit.engine.system.x, 0.9 * fit.engine.theta + 0.01
    weights = np.random.default_rng(0).uniform(0.5, 1.5, len(x))
    steps = 1e-6 * np.eye(len(theta))
    at, above, below = (
        fit.model.likelihood(points, x, weights)
        for points in (theta[None], theta + steps, theta - steps)
    )
    assert at.gradient[0] == pytest.approx((above.value - below.value) / 2e-6, abs=1e-5)
    assert at.hessian[0] == pytest.approx((above.gradient - below.gradient) / 2e-6, abs=1e-4)
    assert fit.model.moments(theta[None], x)[0] @ weights == pytest.approx(-at.gradient[0])


def test_the_estimate_is_the_one_that_a_general_optimiser_finds(driven, drivers):
    x, z = driven.data, drivers.loc["2008"].to_numpy()

    def criterion(theta):
        means = means_by_loop(fmb.ACD(), theta * [10, 1, 1, 0.1, 1], x, z)
        return driven.engine.system.smoother.taper @ (np.log(means) + x / means)

    bounds = [(0.1, 5), (0.1, 0.8), (0.1, 0.8), (-1, 1), (-1, 1)]
    found = minimize(criterion, [1.5, 0.5, 0.3, 0, 0], bounds=bounds, tol=1e-11)
    assert driven.params.to_numpy() == pytest.approx(found.x * [10, 1, 1, 0.1, 1], rel=5e-3)


def test_a_known_effect_is_recovered():
    generator = np.random.default_rng(1)
    z = pd.DataFrame({"news": generator.exponential(size=8000)})
    net = fmb.ACD().simulate(np.array([0.2, 0.45, 0.35]), generator.gamma(12, 1 / 12, 8000))
    fit = fmb.fit(net * np.exp(0.3 * (z["news"] - z["news"].mean())), drivers=z)
    misses = (fit.params - [0.2, 0.45, 0.35, 0.3]) / fit.standard_errors[fit.params.index]
    assert misses.abs().max() < 3
    assert fit.standard_errors["news"] < 0.005


def test_agreement_with_the_independent_prototype(shared_data):
    expected = pd.read_csv(shared_data / "expected" / "drivers.csv")
    for (stock, year, names), rows in expected.groupby(["stock", "year", "drivers"]):
        volume = fmb.load_sample(stock)
        frame = fmb.drivers_of(volume, move=True, market=fmb.load_sample("SP500"))[names.split()]
        settings = fmb.Settings(replicates=20_000)
        fit = fmb.fit(volume.loc[str(year)], settings=settings, drivers=frame)
        for row in rows.itertuples():
            interval = fit.interval(row.parameter)
            assert len(fit.data) == row.days
            assert interval.estimate == pytest.approx(row.estimate, abs=1e-4)
            assert fit.standard_errors[row.parameter] == pytest.approx(row.standard_error, abs=1e-4)
            # The prototype's 60,000 replicates add a little noise of their own.
            assert abs(interval.lower - row.lower) < 4 * interval.lower_error + 1e-4
            assert abs(interval.upper - row.upper) < 4 * interval.upper_error + 1e-4


@pytest.mark.parametrize("scale", [1e-160, -3.0, 1e160])
def test_no_result_depends_on_a_drivers_units(scale, msft, drivers, driven):
    changed = drivers.assign(move=(drivers["move"] + 7) * scale)
    fit = fmb.fit(msft.loc["2008"], drivers=changed)
    for name in ("omega", "persistence", "market", "move"):
        ours, theirs = fit.interval(name), driven.interval(name)
        ends = np.sort(np.array([ours.lower, ours.upper]) * (scale if name == "move" else 1))
        assert ends == pytest.approx([theirs.lower, theirs.upper], rel=1e-4)


def test_a_driver_has_regions_tests_and_changes(msft, drivers, driven):
    assert len(driven.region("move", "market", resolution=21).contour(0.9).rings) == 1
    assert driven.pvalue(driven.params) > 0.99
    assert driven.pvalue(driven.params.to_dict() | {"move": 0, "market": 0}) < 0.05
    earlier = fmb.fit(msft.loc["2007"], drivers=drivers)
    change = fmb.difference(earlier, driven, "move")
    assert change.estimate == pytest.approx(driven.params["move"] - earlier.params["move"])
    with pytest.raises(fmb.FMBError):
        fmb.difference(earlier.without_drivers, driven, "beta1")


def test_a_survey_and_a_timeline_give_each_period_its_own_drivers(msft, drivers, driven):
    expected = driven.interval("market")
    survey = fmb.survey({"MSFT": msft}, periods=[2008], drivers={"MSFT": drivers})
    line = fmb.timeline(msft.loc["2008":"2010"], window=253, step=253, drivers=drivers)
    for row in (survey.table("market").iloc[0], line.table("market").iloc[0]):
        assert row["estimate"] == pytest.approx(expected.estimate)
        assert row["fmb_upper"] == pytest.approx(expected.upper, abs=0.01 * expected.width)


def test_the_paper_preset_takes_drivers(msft, drivers, driven):
    paper = fmb.fit(msft.loc["2008"], settings=fmb.Settings.paper(), drivers=drivers)
    assert paper.overidentification.degrees == 1
    assert paper.params["move"] in driven.interval("move", 0.8)


def test_a_fit_keeps_its_drivers_and_knows_the_fit_without_them(msft, drivers, driven, fit2008):
    copied = pickle.loads(pickle.dumps(driven))
    assert copied.drivers.equals(drivers.loc["2008"])
    assert copied.model.describe("move").meaning == "price move"
    assert copied.without_drivers.params.equals(fit2008.params)
    centred = copied.drivers - copied.drivers.mean()
    assert np.log(copied.driver_factors).to_numpy() == pytest.approx(
        centred @ copied.params[["move", "market"]]
    )
    assert fmb.fit(msft.loc["2008"], drivers=drivers[[]]).params.equals(fit2008.params)


def test_a_description_names_what_a_fit_will_have(msft, drivers, driven):
    model = describing(fmb.ACD(), drivers)
    assert (model.name, tuple(model.targets)) == (driven.model.name, driven.targets)
    assert fmb.fit(msft.loc["2008"], model).params.equals(driven.params)


def test_what_cannot_take_drivers_says_so(msft, drivers, driven):
    with pytest.raises(fmb.SettingsError, match=r"AR\(1\) cannot take drivers"):
        fmb.fit(msft.loc["2008"], fmb.AR(), drivers=drivers)
    with pytest.raises(fmb.SettingsError, match="drivers"):
        fmb.calibrate(fmb.load_sample("IBM"), driven.model, length=253, samples=200)

    class Squared(fmb.ACD):
        def regressors(self, x):
            return super().regressors(x**2)

    with pytest.raises(fmb.SettingsError, match="cannot take drivers"):
        fmb.fit(msft.loc["2008"], Squared(), drivers=drivers)
