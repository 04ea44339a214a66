import gc
import weakref

import numpy as np
import pytest

import fmb_core as fmb
from fmb_app.server.cache import RESULTS
from fmb_app.state.reading import read_link
from fmb_app.views import PAGES
from fmb_app.views.regions import OVERLAYS, PAGE
from fmb_core.models.catalogue import MODELS
from tests.app.harness import errors, msft, open_page, plain, run, text


def test_a_typed_point_is_tested_or_told_why_not(charts):
    point = {"omega": 11, "beta1": 0.7, "beta2": 0.17}
    app = open_page("regions", point="11, 0.7, 0.17")
    assert f"{msft().pvalue(point):.2f}" in text(app)
    np.testing.assert_allclose(charts[1].traces[2]["y"], msft().conditional_mean(point))
    for typed, why in (("1, 1, 5", "cannot be evaluated"), ("1, 1", "3 param"), ("a", "numbers")):
        assert why in text(run(app.text_input("point").set_value(typed))) and not errors(app)


def test_overlays_are_drawn_and_one_that_fails_leaves_the_rest(charts):
    app = open_page("regions", overlays="quadratic,chi2", versus=2005, held=1.5)
    rows = charts[-1].numbers().groupby("series").first()
    assert rows.loc[["Quadratic", "Q against χ²", "2005"], "period"].tolist() == [
        "2008",
        "2008",
        "2005",
    ]
    for name, fit in (("FMB 95%", msft()), ("2005", msft("2005"))):
        held = fit.params["omega"] + 1.5 * fit.standard_errors["omega"]
        assert rows.loc[name, "omega"] == pytest.approx(held)
    app = open_page("regions", overlays="chi2", versus=1950)
    assert "“1950” is not drawn" in text(app) and charts[-1].shows("Q against χ²")


def test_the_form_in_force_leaves_the_overlays_and_the_others_stay():
    link = {"overlays": "chi2,cubic", "approximation": "cubic", "kind": "slice"}
    view = read_link(link, PAGE, PAGES)
    assert view[OVERLAYS] == ["chi2"] and not view.ignored


def test_the_block_bootstrap_is_offered_only_where_it_can_run():
    for period, offered in (("2008", True), ("all", False)):
        view = read_link({"period": period}, PAGE, PAGES)
        assert ("blocks" in OVERLAYS.options(view)) == offered


def test_closed_tabs_compute_nothing_and_a_visit_keeps_no_fit_alive(monkeypatch):
    monkeypatch.setattr(fmb.Fit, "surface", lambda *_: pytest.fail("the 3-D tab is closed"))
    made, region = [], fmb.Fit.region

    def noted(fit, *arguments, **options):
        made.append(weakref.ref(fit))
        return region(fit, *arguments, **options)

    monkeypatch.setattr(fmb.Fit, "region", noted)
    app = open_page("regions", period=2006, seed=41)
    assert not errors(app) and len(made) == 1
    RESULTS.clear()
    gc.unfreeze()
    gc.collect()
    assert made[0]() is None


def test_every_held_parameter_has_a_slider_that_shows_its_own_values():
    app = open_page("regions", {"regions_held": True}, model="acd50", held4=-2, replicates=199)
    fit = fmb.fit(msft().data, MODELS["acd50"])
    value = fit.params["beta5"] - 2 * fit.standard_errors["beta5"]
    sliders = app.main.select_slider
    assert [plain(each.label).split()[1] for each in sliders] == ["ω", "β₃", "β₄", "β₅"]
    labelled = sliders[3].options[8].replace("−", "-")
    assert sliders[3].value == -2 and float(labelled) == pytest.approx(value, abs=0.005)
    assert f"β₅ held at {value:.3g}".replace("-", "−") in text(app)
    assert "3-D" not in [tab.label for tab in app.tabs]


def test_a_model_with_one_parameter_leads_on_in_one_click(charts):
    app = open_page("regions", model="mean")
    assert not errors(app) and not charts
    run(app.button("offer_default_model").click())
    assert charts[-1].shows("FMB 95%")
