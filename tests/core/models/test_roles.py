import numpy as np
import pytest

import fmb_core as fmb


def lagged(series):
    return np.append(0.0, series[:-1])


class WithRegressor(fmb.MultiplicativeModel):
    """An ACD(1,1) with one more regressor, written as for 0.3.0: it declares no roles."""

    parameters = ("omega", "beta1", "gamma", "beta2")
    memory_lags = presample = 1

    def __init__(self, extra):
        self.extra = extra

    def regressors(self, x):
        return np.array([lagged(np.ones(len(x))), lagged(x), self.extra(x)])

    def starts(self, x):
        return np.array([[0.2, 0.4, 0.0, 0.3]])


class Declared(WithRegressor):
    roles = ("baseline", "reaction", "regressor", "memory")


@pytest.fixture(scope="module")
def market():
    volume = fmb.load_sample("SP500").loc["2008"].to_numpy()
    return lambda x: np.append(0.0, volume[1:] / volume.mean())


def test_the_markets_volume_is_no_part_of_the_persistence(msft, market):
    fit = fmb.fit(msft.loc["2008"], WithRegressor(market))
    assert fit.params["gamma"] > 0.2
    assert fit.interval("persistence").estimate == pytest.approx(
        fit.params[["beta1", "beta2"]].sum()
    )
    assert np.isfinite(fit.interval("half_life").estimate)


@pytest.mark.parametrize(
    ("extra", "weight"),
    [
        (lambda x: lagged(lagged(x)), 1),
        (lambda x: lagged(np.convolve(x, np.ones(5))[: len(x)]), 5),
        (lambda x: lagged(x - x.mean()), 1),
        (lambda x: lagged(x - lagged(x)), 0),
        (lambda x: np.arange(len(x)) % 5 == 1, 0),
        (lambda x: lagged(x**2), None),
        (lambda x: lagged(x * (x > 1)), None),
    ],
)
def test_a_regressor_counts_by_its_total_weight_on_past_values(extra, weight):
    model = WithRegressor(extra)
    if weight is None:
        assert "persistence" not in model.targets
        assert not model.transformed_targets
    else:
        assert list(model.targets["persistence"]) == [0, 1, weight, 1]


@pytest.mark.parametrize("model", [fmb.ACD(2, 1), fmb.HAR(), fmb.LogACD()])
def test_the_built_in_roles_are_what_the_regressors_do(model):
    class Probed(type(model)):
        def regressors(self, x):
            return super().regressors(x)

    probed = Probed(2, 1) if model == fmb.ACD(2, 1) else Probed()
    assert list(probed.targets["persistence"]) == list(model.targets["persistence"])


def test_roles_are_not_inherited_along_with_other_regressors():
    class Weekly(fmb.HAR):
        def regressors(self, x):
            return np.vstack([super().regressors(x)[:3], np.arange(len(x)) % 5])

    assert list(Weekly().targets["persistence"]) == [0, 1, 1, 0]
    with pytest.raises(fmb.SettingsError, match="not lags"):
        Weekly().with_mean_moment()


def test_units_and_the_admissible_set_follow_from_declared_roles(msft, market):
    year = msft.loc["2008"]
    fit = fmb.fit(year, Declared(market))
    omega, reaction, gamma, memory = fit.params
    mean, x = fit.conditional_mean().to_numpy(), year.to_numpy()
    rebuilt = omega + reaction * x[:-1] + gamma * market(x)[1:] + memory * mean[:-1]
    np.testing.assert_allclose(mean[1:], rebuilt)
    points = np.array([[1, 0.4, -3, 0.5], [1, 0.4, 3, 0.5], [1, 0.6, 0, 0.5], [1, -0.1, 0, 0.5]])
    assert list(fit.model.admissible(points)) == [True, True, False, False]
    assert fit.model.describe("gamma").unit == "data"


def test_roles_that_do_not_suit_the_parameters_are_refused(msft, market):
    model = WithRegressor(market)
    model.roles = ("baseline", "reaction", "memory", "regressor")
    with pytest.raises(fmb.SettingsError, match="roles"):
        fmb.fit(msft.loc["2008"], model)
