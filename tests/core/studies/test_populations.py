import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, linalg, optimize

import fmb_core as fmb
from fmb_core.studies.populations import PROCESSES, LongMemory, period_parameters
from fmb_core.studies.replay import ReplayProcess

TRUE_DESIGNS = [
    fmb.Design((2e6, 0.45, 0.35), fmb.Shocks("lognormal", 0.3)),
    fmb.Design((2.0, 0.45, 0.35), fmb.Shocks("lognormal", 0.3), model=fmb.LogACD()),
    fmb.Design((0.2, 0.45, 0.2, 0.15), fmb.Shocks("gamma", 0.3), model=fmb.HAR()),
]


@pytest.fixture(scope="module")
def amzn():
    return ReplayProcess.fit(fmb.load_sample("AMZN") / 1e6)


def draw(process, length, seed=0):
    return process.draw(np.random.default_rng(seed), length)


def means(model, theta, x):
    """Each model's recursion, written out as the manual states it."""
    if model == fmb.HAR():
        past = pd.Series(np.r_[[x.mean()] * 22, x]).shift(1)
        spans = np.array([past.rolling(days).mean()[22:] for days in (1, 5, 22)])
        return theta[0] + theta[1:] @ spans
    link, inverse = (np.log, np.exp) if model == fmb.LogACD() else (np.positive, np.positive)
    levels = [link(x.mean())]
    for yesterday in link(x[:-1]):
        levels.append(theta[0] + theta[1] * yesterday + theta[2] * levels[-1])
    return inverse(np.array(levels))


@pytest.mark.parametrize("model", [fmb.ACD(), fmb.LogACD(), fmb.HAR()], ids=repr)
def test_a_periods_parameters_are_those_of_a_general_optimiser(amzn, model):
    x, forecasts = draw(amzn, 120)
    fit = fmb.fit(x, model, fmb.Settings(kernel="truncated", bandwidth=3))
    taper = np.convolve(np.ones(120), np.ones(7) / 7, "same")

    def criterion(theta):
        m = means(model, theta, x)
        return taper @ (np.log(m) + forecasts / m) if m.min() > 0 else np.inf

    found = optimize.minimize(criterion, fit.params, method="Nelder-Mead", tol=1e-6)
    np.testing.assert_allclose(period_parameters(fit, forecasts), found.x, atol=1e-4)
    assert np.abs(found.x - fit.params).max() > 0.01


def test_a_replays_forecast_follows_from_the_earlier_days_alone(amzn):
    x, forecasts = draw(amzn, 200)
    past = (pd.Series(np.log(x)) - amzn.level).shift(1)
    regressors = [past, past.shift(1), *(past.rolling(days).mean() for days in (5, 22, 66))]
    expected = np.exp(amzn.level + amzn.coefficients @ regressors) * np.exp(amzn.residuals).mean()
    np.testing.assert_allclose(forecasts[66:], expected[66:])


def test_long_memory_has_the_autocovariances_of_its_spectrum():
    def density(w, lag):
        signal = (2 * np.sin(w / 2)) ** -0.8 / (1.04 - 0.4 * np.cos(w))
        return (0.26**2 * signal + 0.12**2) * np.cos(lag * w) / np.pi

    lags, process = [0, 1, 2, 20], LongMemory(past=30)
    expected = [integrate.quad(density, 0, np.pi, (lag,), limit=200)[0] for lag in lags]
    np.testing.assert_allclose(process.autocovariances(21)[lags], expected, rtol=1e-5)
    logs = np.log([draw(process, 21, seed)[0] for seed in range(1500)])
    np.testing.assert_allclose((logs[:, :1] * logs[:, lags]).mean(axis=0), expected, atol=0.025)


def test_long_memorys_forecast_is_the_normal_law_given_the_earlier_days():
    process = LongMemory(past=50)
    x, forecasts = draw(process, 51)
    precision = np.linalg.inv(linalg.toeplitz(process.autocovariances(51)))[-1]
    mean, variance = -precision[:-1] @ np.log(x[:-1]) / precision[-1], 1 / precision[-1]
    assert forecasts[-1] == pytest.approx(np.exp(mean + variance / 2))


def test_the_regimes_forecast_agrees_with_the_filter_of_statsmodels():
    from statsmodels.tsa.api import MarkovAutoregression

    x, forecasts = draw(PROCESSES["two_regimes"], 600)
    model = MarkovAutoregression(np.log(x), 2, order=1, switching_ar=False)
    parameters = np.array([124 / 125, 1 / 125, 0, 0.6, 0.28**2, 0.5])
    chances = model.filter(parameters).predicted_joint_probabilities
    expected = (chances * np.exp(model.predict_conditional(parameters) + 0.28**2 / 2)).sum((0, 1))
    np.testing.assert_allclose(forecasts[-300:], expected[-300:])


@pytest.mark.parametrize("name", PROCESSES)
def test_a_forecast_is_unbiased_and_knows_nothing_of_its_days_surprise(name):
    x, forecasts = draw(PROCESSES[name], 40_000)
    surprise = x / forecasts
    assert surprise.mean() == pytest.approx(1, abs=0.005)
    assert np.log(surprise).std() == pytest.approx(0.295, abs=0.01)
    for known in (np.log(forecasts[1:]), surprise[:-1]):
        assert abs(np.corrcoef(surprise[1:], known)[0, 1]) < 0.02


def test_the_level_is_redrawn_once_in_500_days():
    x, forecasts = draw(PROCESSES["level_shifts"], 100_000)
    # Between shifts, μ_t - 0.45 x_(t-1) - 0.35 μ_(t-1) is ω times the level.
    levels = (forecasts[1:] - 0.45 * x[:-1] - 0.35 * forecasts[:-1]) / 0.2
    steady = np.isclose(levels[1:], levels[:-1])
    assert np.sum(~steady) / 2 == pytest.approx(200, abs=45)
    assert np.log(levels[1:][steady]).std() == pytest.approx(0.4, abs=0.08)


@pytest.mark.parametrize("design", TRUE_DESIGNS, ids=lambda each: each.model.name)
def test_the_two_truths_agree_where_the_model_is_true(design):
    """Only the start of the recursion parts them, so the gap shrinks faster than the error."""
    for length, share in ((250, 0.3), (4000, 0.1)):
        x, forecasts = design.with_length(length).simulate_with_forecasts(1)
        np.testing.assert_array_equal(x, design.with_length(length).simulate(1))
        fit = fmb.fit(x, design.model)
        gap = period_parameters(fit, forecasts) - np.array(design.parameters)
        assert (gap.abs() < share * fit.standard_errors[gap.index]).all()


def test_each_sample_is_scored_against_its_own_parameters_on_any_executor():
    design = fmb.Design.population("two_regimes", truth="period")
    settings = fmb.Settings(replicates=399)
    methods = [
        fmb.Method("joint", settings=settings),
        fmb.Method("Wald", "persistence", "gaussian", settings),
    ]
    own = fmb.run_study(design, methods, samples=60)
    long_run = fmb.run_study(design.with_truth("long_run"), methods, samples=60)
    # An independent study found 0.94 and 0.62. The bounds are three standard errors.
    assert own.coverage("joint", 0.95) > 0.84
    assert 0.43 < long_run.coverage("joint", 0.95) < 0.81
    samples, fixed = own.samples("Wald", 0.95), long_run.samples("Wald", 0.95)
    assert samples["estimate"].equals(fixed["estimate"])
    assert samples["truth"].nunique() == 60
    assert set(fixed["truth"]) == {design.truth["persistence"]}
    inside = samples["truth"].between(samples["lower"], samples["upper"])
    assert inside.equals(samples["result"] == "covered")
    with ThreadPoolExecutor(2) as pool:
        copy = pickle.loads(pickle.dumps(design))
        shared = fmb.run_study(copy, methods, samples=6, executor=pool, batch=2)
    pd.testing.assert_frame_equal(shared.table(), replace(own, trials=own.trials[:6]).table())


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: fmb.Design.population("regimes"), "'two_regimes'"),
        (lambda: fmb.Design.population("long_memory", truth="year"), "'long_run', 'period'"),
        (lambda: fmb.Design.population("long_memory", model=fmb.Mean(), truth="period"), "volume"),
        (lambda: fmb.Design.population("long_memory", 10), "from 60"),
    ],
)
def test_a_bad_population_is_refused(make, message):
    with pytest.raises(fmb.SettingsError, match=message):
        make()
