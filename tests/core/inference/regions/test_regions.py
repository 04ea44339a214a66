import numpy as np
import pytest
from scipy import stats

import fmb_core as fmb
from fmb_core.inference.regions.slices import held_values
from fmb_core.inference.statistics.taylor import expand


@pytest.fixture(scope="module")
def regular():
    return fmb.fit(fmb.DESIGNS["typical"].with_length(600).simulate(1))


@pytest.mark.parametrize("held", [None, {"omega": 15.0}])
def test_every_point_of_a_slices_outline_has_the_levels_pvalue(fit2008, held):
    region = fit2008.region("beta1", "beta2", held=held)
    contour = region.contour(0.9)
    assert len(contour.rings) == 1
    assert not contour.open
    assert len(contour.points) > 50
    for beta1, beta2 in contour.points[::5]:
        point = {**region.held, "beta1": beta1, "beta2": beta2}
        assert fit2008.pvalue(point) == pytest.approx(0.1, abs=0.01)
    for beta1, beta2 in region.gaussian.outline(0.9)[::20]:
        point = {**region.held, "beta1": beta1, "beta2": beta2}
        assert fit2008.pvalue(point, method="gaussian") == pytest.approx(0.1)


@pytest.mark.parametrize("pair", [("beta1", "beta2"), ("beta2", "omega")])
def test_a_profile_regions_extremes_are_the_profile_intervals(regular, pair):
    points = regular.region(*pair, kind="profile", level=0.9).contour(0.9).points
    for axis, name in enumerate(pair):
        interval = regular.interval(name, 0.9, kind="profile")
        extremes = (points[:, axis].min(), points[:, axis].max())
        assert extremes == pytest.approx(
            (interval.lower, interval.upper), abs=0.005 * interval.width
        )


def test_the_surface_lies_on_the_boundary(regular):
    surface = regular.surface(0.8)
    assert not surface.open.any()
    for point in surface.points[::6, ::9].reshape(-1, 3):
        assert regular.pvalue(dict(zip(regular.params.index, point, strict=True))) == pytest.approx(
            0.2, abs=0.01
        )


def test_a_slice_that_misses_the_region_is_empty(regular):
    region = regular.region("beta1", "beta2", held={"omega": 0.01})
    assert region.contour(0.5).empty
    assert not len(region.gaussian.outline(0.5))


def test_a_region_that_meets_the_edge_says_so(msft):
    fit2008 = fmb.fit(msft.loc["2008"], settings=fmb.Settings(guard=False))
    assert fit2008.region("beta1", "beta2", kind="profile").contour(0.95).open


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda f: f.region("beta1", "beta1"), "two different"),
        (lambda f: f.region("beta1", "persistence"), "Choose one of"),
        (lambda f: f.region("beta1", "beta2", held={"beta1": 1}), "not on its axes"),
        (lambda f: f.region("beta1", "beta2", level=0.9).contour(0.95), "level=0.95"),
    ],
)
def test_bad_requests_are_refused(fit2008, call, message):
    with pytest.raises(fmb.SettingsError, match=message):
        call(fit2008)


def test_the_expansions_have_errors_of_third_and_fourth_order(msft):
    fit = fmb.fit(msft.loc["2008"], settings=fmb.Settings.paper())
    directions = np.random.default_rng(0).standard_normal((20, 3)) @ fit.engine.axes.T * fit.units

    def error(size, approximation):
        points = [fit.params + size * direction for direction in directions]
        return sum(
            abs(fit.statistic(p, approximation=approximation) - fit.statistic(p)) for p in points
        )

    assert np.log2(error(0.1, "quadratic") / error(0.05, "quadratic")) == pytest.approx(3, abs=0.3)
    assert np.log2(error(0.1, "cubic") / error(0.05, "cubic")) == pytest.approx(4, abs=0.3)


def test_the_cubics_barrier_is_the_papers_formula_in_one_dimension():
    x = np.random.default_rng(0).exponential(size=100)
    model = fmb.MomentModel(lambda t, x: x - np.exp(t[0]), {"log": 0})
    fit = fmb.fit(x, model, fmb.Settings(covariance_at="estimate"))
    slope = -np.exp(fit.params["log"]) * fit.engine.system.smoother.taper.mean()
    expected = 4 * 100 / (27 * fit.engine.omega[0, 0]) * (slope**2 / slope) ** 2
    assert fit.engine.expansion.barrier() == pytest.approx(expected, rel=1e-3)
    level = fit.highest_connected_level()
    assert level == pytest.approx(stats.chi2.cdf(expected, 1), abs=0.02)


def test_the_cubics_barrier_is_its_lowest_saddle_in_two_dimensions():
    """The Hénon-Heiles potential, shifted and sheared, has its saddles at height 1/6."""

    def potential(points):
        x, y = (points @ [[1, 0.4], [0, 2]] - [0.05, -0.1]).T
        return (x**2 + y**2) / 2 + x**2 * y - y**3 / 3

    assert expand(potential, np.zeros(2), np.eye(2)).barrier() == pytest.approx(1 / 6, abs=1e-4)


def test_the_chi_square_and_block_regions_end_where_their_tests_reject(fit2008):
    region = fit2008.region("beta1", "beta2", resolution=129)
    blocks = fmb.block_bootstrap(fit2008, replicates=39)

    def pvalues(outline, test):
        return [test({**fit2008.params, "beta1": x, "beta2": y}) for x, y in outline[::15]]

    outline = region.contour(0.9, method="chi2").points
    found = pvalues(outline, lambda point: fit2008.pvalue(point, method="chi2"))
    np.testing.assert_allclose(found, 0.1, atol=0.01)
    offsets = blocks.outline(region, 0.9) - region.estimate
    assert set(pvalues(region.estimate + 1.0001 * offsets, blocks.pvalue)) == {0.1}
    assert set(pvalues(region.estimate + 0.9999 * offsets, blocks.pvalue)) == {0.125}
    with pytest.raises(fmb.SettingsError, match="too few refits"):
        blocks.outline(region, 0.99)


def test_a_slice_is_held_so_many_standard_errors_from_the_estimate(fit2008):
    expected = fit2008.params["omega"] - 2 * fit2008.standard_errors["omega"]
    assert held_values(fit2008, ("beta1", "beta2"), [-2]) == pytest.approx({"omega": expected})
