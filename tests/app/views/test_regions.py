import numpy as np
import pytest

import fmb_core as fmb
from fmb_app.views.regions import work
from fmb_core.inference.regions import slices
from fmb_core.models.catalogue import MODELS
from tests.app.harness import errors, msft, open_page, run, text


def outline(chart, name):
    trace = next(each for each in chart.traces if each["name"] == name)
    points = np.column_stack([trace["x"], trace["y"]])
    return points[np.isfinite(points).all(axis=1)]


def test_a_typed_point_gets_its_joint_pvalues(charts):
    point = {"omega": 11, "beta1": 0.7, "beta2": 0.17}
    shown = text(open_page("regions", point="11, 0.7, 0.17", blocks=1))
    assert f"joint p-value {msft().pvalue(point):.2f}, so it lies inside" in shown
    assert "block-bootstrap refits (0 failed)" in shown
    np.testing.assert_allclose(charts[1].traces[2]["y"], msft().conditional_mean(point))
    for link, why in (
        ({"point": "1, 1, 5"}, "cannot be evaluated"),
        ({"model": "har"}, "has 4 par"),
    ):
        assert why in text(open_page("regions", **{"point": "11, 0.7, 0.17"} | link))


def test_the_view_of_a_region_holds_all_of_it(charts):
    for straighten in (0, 1):
        open_page("regions", held=1.5, straighten=straighten, overlays="quadratic", versus=2005)
        for trace in charts[-1].traces:
            if trace["name"] in ("FMB 95%", "Gaussian 95%", "Quadratic", "2005"):
                for axis in "xy":
                    low, high = charts[-1].layout[f"{axis}axis"]["range"]
                    assert low < np.nanmin(trace[axis]) < np.nanmax(trace[axis]) < high
        assert {"Stationarity line", "Quadratic", "2005"} <= {t["name"] for t in charts[-1].traces}


def test_closed_tabs_compute_nothing(monkeypatch):
    monkeypatch.setattr(fmb.Fit, "surface", lambda *_: pytest.fail("the 3-D tab is closed"))
    assert not errors(open_page("regions", period=2006))


def test_every_held_parameter_has_a_control():
    app = open_page("regions", {"regions_held": True}, model="acd50", held4=-2, replicates=199)
    fit = fmb.fit(msft().data, MODELS["acd50"])
    value = fit.params["beta5"] - 2 * fit.standard_errors["beta5"]
    assert [each.label.split()[1] for each in app.main.slider] == ["ω", "β₃", "β₄", "β₅"]
    assert f"β₅ = {value:.3g}".replace("-", "−") in text(app)
    assert "3-D" not in [tab.label for tab in app.tabs]


def test_the_chi_square_and_block_overlays_end_where_their_tests_reject(charts):
    open_page("regions", overlays="chi2,blocks", held=0.5)
    fit = msft()
    omega = fit.params["omega"] + 0.5 * fit.standard_errors["omega"]
    blocks = fmb.block_bootstrap(fit, replicates=199)
    tests = {
        "Q against χ²": lambda at: fit.pvalue(at, method="chi2"),
        "Block bootstrap": blocks.pvalue,
    }
    for name, pvalue in tests.items():
        found = [
            pvalue({"omega": omega, "beta1": x, "beta2": y}) for x, y in outline(charts[0], name)
        ]
        assert np.quantile(found, [0.1, 0.9]) == pytest.approx(0.05, abs=0.006)


@pytest.mark.parametrize("pair", [("beta1", "beta2"), ("omega", "beta2")])
def test_a_click_on_a_log_acd_slice_tests_the_point_that_is_drawn_there(pair):
    fit = fmb.fit(msft().data, fmb.LogACD())
    region = work.Cut(pair, (1.0,)).of(fit, 0.99)
    for node in ((32, 32), (36, 30), (29, 34)):
        point = slices.point_at(fit, region, [region.x[node], region.y[node]])
        assert fit.statistic(point) == pytest.approx(region.statistic[node], rel=1e-6)


def test_log_acds_held_baseline_is_that_of_the_volume_over_its_mean():
    volume = msft().data
    rescaled = fmb.fit(volume / volume.mean(), fmb.LogACD())
    value = rescaled.params["omega"] + rescaled.standard_errors["omega"]
    shown = text(open_page("regions", model="logacd", held=1))
    assert f"with rescaled ω = {value:.3g}," in shown
    assert f"divided by {volume.mean():.1f} (million shares)" in shown


def test_captions_name_only_what_is_drawn(charts):
    for link in ({"level": 0.5, "pair": "omega,beta1"}, {"guard": 0, "level": 0.99}):
        shown, chart = text(open_page("regions", **link)), charts[-1]
        names = {"Grey areas": "Inadmissible", "Crosses": "Open edge", "dotted": "Other pieces"}
        said = {phrase: phrase in shown for phrase in names}
        assert said == {phrase: chart.shows(name) for phrase, name in names.items()}
        assert said["Crosses"] == said["Grey areas"] == ("guard" in link), said


def test_a_point_off_the_slice_is_marked_as_such(charts):
    for omega, off in ((msft().params["omega"], False), (15, True)):
        open_page("regions", point=f"{omega}, 0.6, 0.25")
        name = next(t["name"] for t in charts[-2].traces if t["name"].startswith("Tested"))
        assert ("off this slice" in name) == off


def test_the_matrix_draws_curves_of_its_own_kind_whatever_the_link_says(charts):
    open_page("regions", regions_tab="pairs", kind="profile")
    curve = next(t for t in charts[-1].traces if t.get("meta") == "beta1" and t["name"] == "FMB")
    expected = msft().curve("beta1", kind="slice")
    middle = int(np.argmin(np.abs(np.asarray(curve["y"]) - 0.3)))
    assert curve["y"][middle] == pytest.approx(expected.pvalue(curve["x"][middle]), abs=0.01)


def test_a_model_with_one_parameter_leads_on_in_one_click(charts):
    app = open_page("regions", model="mean")
    assert not errors(app) and not charts
    assert "plausible pairs" in text(run(app.button("offer_default_model").click()))


@pytest.mark.parametrize("model", ["acd11", "logacd"])
def test_the_rings_in_three_dimensions_are_where_the_wald_test_rejects(model, charts):
    open_page("regions", model=model, regions_tab="solid")
    rings = next(each for each in charts[-1].traces if each["name"] == "Gaussian 95%")
    fit = fmb.fit(msft().data, MODELS[model])
    for i in (0, 20, 80, 140):
        point = dict(zip(fit.model.parameters, (rings[axis][i] for axis in "xyz"), strict=True))
        assert fit.pvalue(point, method="gaussian") == pytest.approx(0.05, rel=1e-4)
