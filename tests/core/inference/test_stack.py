import weakref

import numpy as np
import pytest

import fmb_core as fmb
from fmb_core.inference import stack
from fmb_core.inference.stack import fit_many

QUICK = fmb.Settings(replicates=399)


@pytest.fixture(scope="module")
def awkward(msft):
    """Years of several lengths, with a spike, zeros or no dynamics. Some cannot be fitted."""
    generator, volume = np.random.default_rng(1), msft.to_numpy()
    spiked, thin = volume[:251].copy(), volume[300:545] * (generator.random(245) < 0.6)
    spiked[100] *= 400
    noise = [generator.exponential(size=250) for _ in range(3)]
    plain = [msft.loc["2008"], volume[1000:1070], volume[2000:2300]]
    return [spiked, np.ones(250), *noise, thin, volume[:20], np.arange(1.0, 251) ** 4, *plain]


def alone(series, model, settings, **options):
    try:
        return fmb.fit(series, model, settings, **options)
    except fmb.FMBError as error:
        return error


def everything(result):
    if isinstance(result, fmb.FMBError):
        return repr(result)
    curves = [(each.values.tolist(), each.interval(0.9)) for each in result.curves().values()]
    return result.params.tolist(), result.standard_errors.tolist(), result.warnings, curves


@pytest.mark.parametrize(
    ("model", "settings"),
    [
        (fmb.ACD(), QUICK),
        (fmb.LogACD(), QUICK),
        (fmb.HAR(), QUICK.replace(bandwidth="auto", guard=False)),
        (fmb.ACD(1, 0), QUICK.replace(prewhiten=True)),
        (fmb.AR(1, intercept=True), QUICK.replace(covariance_at="estimate")),
    ],
)
def test_a_fit_does_not_depend_on_the_series_that_share_its_stack(awkward, model, settings):
    together = [everything(each) for each in fit_many(awkward, model, settings)]
    assert together == [everything(alone(each, model, settings)) for each in awkward]
    assert 2 <= sum(isinstance(each, str) for each in together) < len(awkward) / 2


@pytest.mark.parametrize(
    ("model", "position", "numbers", "open_ends", "codes"),
    [
        (fmb.ACD(), 2, [0.8126, 0.1438, 0.9473], (False, True), "inadmissible"),
        (fmb.ACD(), 5, [0.585, -0.969, 0.9645], (True, True), "weak_identification many_zeros"),
        (fmb.ACD(), 9, [0.5926, 0.322, 0.9127], (False, False), "dominant_observation"),
        (fmb.LogACD(), 3, [-0.5817, -0.9954, 0.9636], (True, False), "rival_optimum"),
        (fmb.LogACD(), 5, [0.7406, 0.3648, 1.0122], (False, False), "many_zeros log_of_zero"),
        (
            fmb.HAR(),
            0,
            [-0.1295, -1.4273, 0.4106],
            (False, False),
            "inadmissible dominant_observation",
        ),
    ],
)
def test_awkward_years_keep_the_answers_of_version_0_3(
    awkward, model, position, numbers, open_ends, codes
):
    _, fit = fit_many([awkward[8], awkward[position]], model, QUICK, parameters=["persistence"])
    found = fit.interval("persistence")
    assert [found.estimate, found.lower, found.upper] == pytest.approx(numbers, abs=2e-3)
    assert (found.lower_open, found.upper_open) == open_ends
    assert [w.code for w in fit.warnings if not w.code.startswith("data_")] == codes.split()


def test_each_series_has_its_own_drivers_or_none(msft):
    years = [msft.loc[year] for year in ("2005", "2008", "2009")]
    frame = fmb.drivers_of(fmb.load_sample("MSFT"), move=True)
    drivers = [frame, None, frame]
    found = fit_many(years, settings=QUICK, drivers=drivers)
    for year, own, fit in zip(years, drivers, found, strict=True):
        assert everything(fit) == everything(alone(year, None, QUICK, drivers=own))
        assert ("move" in fit.targets) == (own is not None)


def test_a_subclass_with_a_formula_of_its_own_keeps_it(msft):
    class Unweighted(fmb.ACD):
        def likelihood(self, theta, x, weights, response=None):
            return super().likelihood(theta, x, np.ones(len(x)))

    year = msft.loc["2008"]
    (found,) = fit_many([year], Unweighted(), parameters=())
    unsmoothed = fmb.fit(year, settings=fmb.Settings(kernel="truncated", bandwidth=0.5))
    np.testing.assert_allclose(found.params, unsmoothed.params, rtol=1e-6)


def test_a_model_that_refuses_one_series_does_not_spoil_the_others(msft):
    class Choosy(fmb.ACD):
        def likelihood(self, theta, x, weights, response=None):
            if len(x) == 252:
                raise fmb.DataError("Not this year.")
            return super().likelihood(theta, x, weights)

    refused, fit = fit_many([msft.loc["2005"], msft.loc["2008"]], Choosy(), QUICK)
    assert isinstance(refused, fmb.DataError)
    assert fit.params["beta1"] == pytest.approx(0.6, abs=0.01)


def test_only_one_stack_of_fits_is_held(msft, monkeypatch):
    monkeypatch.setattr(stack, "OBSERVATIONS_PER_STACK", 4 * 256)
    series = [msft.to_numpy()[start : start + 250] for start in range(0, 1200, 100)]
    seen = []
    for fit in fit_many(series, settings=QUICK, parameters=["half_life"]):
        seen.append(weakref.ref(fit.engine))
        assert sum(each() is not None for each in seen) <= 5
    assert len(seen) == 12


def test_a_sweep_gives_each_settings_own_fit_with_its_drivers(msft):
    year, frame = msft.loc["2008"], fmb.drivers_of(fmb.load_sample("MSFT"), move=True)
    options = {"kernels": ["parzen", "truncated"], "settings": QUICK, "drivers": frame}
    points = fmb.sensitivity(year, "move", bandwidths=[2, 6, 90], **options).points
    assert [bool(each.refusal) for each in points] == [False, False, True] * 2
    fit = fmb.fit(year, settings=QUICK.replace(kernel="truncated", bandwidth=6), drivers=frame)
    assert points[4].curves["move", "fmb"].interval() == fit.interval("move")


def test_a_wide_automatic_bandwidth_warns_of_its_few_draws():
    overlapping = np.convolve(np.random.default_rng(0).normal(size=760), np.ones(60), "valid")
    fit = fmb.fit(overlapping, fmb.Mean(), fmb.Settings(bandwidth="auto"))
    (warning,) = (each for each in fit.warnings if each.code == "few_draws")
    assert f"only {fit.draws} " in warning.message
    assert "few_draws" not in [each.code for each in fmb.fit(overlapping[:60], fmb.Mean()).warnings]


def test_a_custom_model_with_a_poor_start_is_told_about_its_start():
    model = fmb.MomentModel(lambda theta, x: np.tanh(x - theta[0]), {"centre": 500.0})
    with pytest.raises(fmb.FitError, match="starting value") as caught:
        fmb.fit(np.random.default_rng(0).normal(size=100), model)
    assert "ACD" not in str(caught.value)
