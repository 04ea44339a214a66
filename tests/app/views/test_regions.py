import numpy as np
import pytest

import fmb_core as fmb
from fmb_core.models.catalogue import MODELS
from tests.app.harness import errors, msft, open_page, text


def test_a_typed_point_gets_its_joint_pvalues(charts):
    point = {"omega": 11, "beta1": 0.7, "beta2": 0.17}
    shown = text(open_page("regions", point="11, 0.7, 0.17", blocks=1))
    assert f"joint p-value {msft().pvalue(point):.2f}, so it lies inside" in shown
    assert "block-bootstrap refits (0 failed)" in shown
    np.testing.assert_allclose(charts[1].traces[2]["y"], msft().conditional_mean(point))
    assert "cannot be evaluated" in errors(open_page("regions", point="1, 1, 5"))[0]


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


def test_parameters_beyond_the_sliders_are_held_at_their_estimates():
    app = open_page("regions", model="acd50", replicates=199)
    assert not errors(app) and "β₅ = " in text(app)


@pytest.mark.parametrize("model", ["acd11", "logacd"])
def test_the_rings_in_three_dimensions_are_where_the_wald_test_rejects(model, charts):
    open_page("regions", model=model, regions_tab="solid")
    rings = next(each for each in charts[-1].traces if each["name"] == "Gaussian 95%")
    fit = fmb.fit(msft().data, MODELS[model])
    for i in (0, 20, 80, 140):
        point = dict(zip(fit.model.parameters, (rings[axis][i] for axis in "xyz"), strict=True))
        assert fit.pvalue(point, method="gaussian") == pytest.approx(0.05, rel=1e-4)
