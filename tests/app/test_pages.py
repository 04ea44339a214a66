import re

import numpy as np
import pytest

import fmb_core as fmb
from fmb_app.selection import MODELS
from tests.app.harness import errors, open_page, run, text

TABS = {
    "curves": ("table", "volume", "centres"),
    "regions": ("point", "profile", "pairs", "solid"),
    "compare": ("table", "difference", "years", "curves", "paper"),
    "what_if": ("scenarios", "scrub", "why", "noise"),
    "data": ("read", "summary", "fit"),
}
EVERY_TAB = [(page, tab) for page, tabs in TABS.items() for tab in tabs]
CODE_NAMES = re.compile(r"beta\d|omega|\bnan\b|\binf\b|\bNone\b|\b[a-z]+_[a-z]+\b")


def msft(year="2008", **settings):
    return fmb.fit(fmb.load_sample("MSFT").loc[year] / 1e6, settings=fmb.Settings(**settings))


@pytest.mark.parametrize(("page", "tab"), EVERY_TAB)
def test_every_tab_shows_a_result_in_plain_words(page, tab, charts):
    app = open_page(page, **{f"{page}_tab": tab})
    assert not errors(app)
    assert charts
    assert "ignored" not in text(app)
    assert not CODE_NAMES.findall(text(app))
    controls = [*app.selectbox, *app.slider, *app.toggle, *app.number_input, *app.multiselect]
    assert all(control.help for control in controls)


@pytest.mark.parametrize("model", ["acd10", "acd21", "ar1", "mean", "cauchy"])
def test_other_models_work_or_say_what_they_lack(model):
    for page, tab in EVERY_TAB:
        link = {"model": model, "stocks": "MSFT", "periods": "2008", "replicates": 199}
        if tab not in ("years", "scrub") and (page != "what_if" or model == "mean"):
            for error in errors(open_page(page, **link, **{f"{page}_tab": tab})):
                assert re.search("needs (two|a model with three) parameters|are for ACD", error)


def test_every_model_can_be_chosen(charts):
    app = open_page()
    for name in MODELS:
        assert not errors(run(app.selectbox("model").select(name)))
    assert len(charts) == len(MODELS) + 1


def test_the_first_screen_reads_the_librarys_result():
    interval, shown = msft().interval("beta1"), text(open_page())
    assert f"At 95%, β₁ lies between {interval.lower:.2f} and {interval.upper:.2f}." in shown
    assert "MSFT · 2 Jan 2008 to 31 Dec 2008 · 253 observations · Built-in" in shown


@pytest.mark.parametrize(
    ("form", "method"),
    [("curve", "pvalue"), ("cdf", "cdf"), ("density", "density"), ("svalue", "svalue")],
)
def test_each_form_of_the_curve(form, method, charts):
    open_page(form=form, parameter="beta2")
    trace = charts[0].traces[0]
    expected = getattr(msft().curve("beta2"), method)(trace["x"])
    # The S-value is zero at the peak, where only an absolute tolerance means anything.
    np.testing.assert_allclose(trace["y"], expected, atol=1e-12)


def test_a_hypothesis_gets_three_pvalues_and_a_bound_one_end():
    curve, shown = msft().curve("beta1"), text(open_page(value=0.52, side="lower"))
    for alternative in ("two-sided", "greater", "less"):
        assert f"p = {curve.pvalue(0.52, alternative):.2f}" in shown
    assert f"β₁ is at least {curve.interval(side='lower').lower:.2f}." in shown


def test_the_paper_preset_sets_its_own_defaults_and_warns_about_coverage():
    app = run(open_page(kernel="parzen").button_group("preset").set_value("paper"))
    assert [app.selectbox(key).value for key in ("kernel", "bandwidth", "estimator")] == [
        "quadratic-spectral",
        "3",
        "et",
    ]
    assert "held at their estimates" in text(app)
    assert "lowers coverage" in text(app)


def test_irregular_results_are_explained():
    assert "outside the admissible set" in text(open_page(stock="AMZN", period=2005))
    assert "end is open" in text(open_page(kind="profile", level=0.99))


@pytest.mark.parametrize(
    ("link", "message"),
    [
        ({"period": 2014}, "no data from 1 .* 2014"),
        ({"period": "2008-01-01..2008-02-01"}, "needs at least 60"),
        ({"period": "2009-01-01..2008-01-01"}, "Swap the two dates"),
        ({"period": "all"}, "must not run across such a gap"),
        ({"bandwidth": 40}, "at most"),
        ({"moments": "scores+mean"}, "no root"),
        ({"moment_bandwidths": "1,x"}, "not a list of numbers"),
        ({"moment_bandwidths": "1,2"}, "3 moments but 2"),
        ({"source": "yahoo"}, "Downloads are switched off"),
        ({"source": "upload"}, "do not travel with a link"),
    ],
)
@pytest.mark.parametrize("page", ["curves", "regions"])
def test_bad_input_gets_a_message_and_no_chart(page, link, message, charts):
    (error,) = errors(open_page(page, **link))
    assert re.search(message, error)
    assert not charts


@pytest.mark.parametrize(
    "link",
    [
        {"level": "95"},
        {"stock": "NOPE"},
        {"bandwidth": "-1"},
        {"period": "soon"},
        {"seed": "1.5"},
        {"value": "nan"},
        {"colour": "red"},
        {"read": "[[["},
    ],
)
def test_an_invalid_link_value_is_named_and_the_default_is_used(link, monkeypatch, tmp_path):
    extra = {}
    if "read" in link:
        fmb.load_sample("IBM").to_csv(tmp_path / "IBM.csv")
        monkeypatch.setenv("FMB_DATA_DIR", str(tmp_path))
        extra = {"stock": "folder:IBM"}
    ((key, value),), app = link.items(), open_page(**link, **extra)
    assert f"was ignored: {key}={value}." in text(app)
    assert "At 95%, β₁ lies between" in text(app)
    assert key not in app.query_params


@pytest.mark.parametrize(
    "pins", ["7", '[["MSFT","2008","acd11",{"x":1},0]]', '[["MSFT","2008",[],{},0]]']
)
def test_invalid_pins_are_ignored(pins):
    assert "was ignored: pins=" in text(open_page("what_if", pins=pins))


def test_compare_opens_on_fifteen_results_and_survives_failures(charts):
    open_page("compare")
    numbers = charts[0].numbers()
    assert len(numbers) == numbers["fmb_lower"].count() == 15
    assert numbers["fmb_upper"][1] == pytest.approx(msft().interval("beta1").upper, rel=1e-9)
    app = open_page("compare", stocks="MSFT,IBM", periods="2008,2018,often", tickers="KO")
    assert charts[1].numbers()["fmb_lower"].count() == 3
    for reason in ("IBM, 2018: There is no data", "is not a period", "Downloads are switched off"):
        assert reason in text(app)


def test_the_difference_answers_or_declines():
    change = fmb.difference(msft("2005"), msft(), "beta1").interval()
    shown = text(open_page("compare", compare_tab="difference"))
    assert "Did β₁ of MSFT rise from 2005 to 2008? Yes, it rose." in shown
    assert f"{change.lower:.2f} to {change.upper:.2f}" in shown
    assert "cannot tell" in text(open_page("compare", compare_tab="difference", before=2018))
    overlapping = open_page("compare", compare_tab="difference", before="2007-06-01..2008-06-01")
    assert "not independent" in errors(overlapping)[0]


def test_the_papers_study_says_what_is_missing():
    shown = text(open_page("compare", compare_tab="paper"))
    assert "3 of the paper's 15 stock-years" in shown
    assert "Missing in whole or in part: BAC, JPM, KO, UL." in shown


def test_the_papers_study_is_whole_with_its_data(shared_data, monkeypatch):
    monkeypatch.setenv("FMB_DATA_DIR", str(shared_data / "stocks"))
    shown = text(open_page("compare", compare_tab="paper"))
    assert "15 of the paper's 15 stock-years" in shown
    assert "Missing" not in shown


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


def test_pins_overlay_up_to_four_scenarios(charts):
    app = open_page("what_if")
    for bandwidth in ("2", "5", "8"):
        run(next(b for b in app.button if b.label == "Pin current settings").click())
        run(app.selectbox("bandwidth").select(bandwidth))
    assert next(b for b in app.button if b.label == "Pin current settings").disabled
    assert len(charts[-1].traces) == 4
    assert re.search(r"Bandwidth\s+Default.*\s2\s+5\s+8", text(app))
    assert not re.search(r"Kernel\s+Quadratic", text(app))


def test_closed_tabs_compute_nothing(monkeypatch):
    monkeypatch.setattr(fmb.Fit, "surface", lambda *_: pytest.fail("the 3-D tab is closed"))
    assert not errors(open_page("regions", period=2006))
