import json
import re

import numpy as np
import pytest

from fmb_app.views.what_if import sweeps
from fmb_core.present.text import words
from tests.app.harness import errors, msft, open_page, run, settle, text


@pytest.fixture(autouse=True)
def few_bandwidths(monkeypatch):
    monkeypatch.setattr(sweeps, "usual_bandwidths", lambda default: [1.5, default, 8.0])


def sent(app):
    """Return what the instrument was given."""
    (instrument,) = app.main.get("bidi_component")
    return json.loads(instrument.proto.json)


def press(app, label):
    return run(next(each for each in app.button if each.label.startswith(label)).click())


def pins_of(app):
    return np.ravel(app.query_params["pins"])[0]


def run_script(app):
    names = {"__name__": "script"}
    exec(app.code[-1].value, names)
    return names


@pytest.mark.parametrize(
    "pins",
    [
        "7",
        '[["MSFT","2008","acd11",{"x":1},0]]',
        '[["MSFT","2008",[],{},0]]',
        '[["MSFT","2008","acd11",{},0,0,0,0,"Mars"]]',
    ],
)
def test_invalid_pins_are_ignored(pins):
    assert "was ignored: pins=" in text(open_page("what_if", pins=pins))


def test_pins_overlay_up_to_four_scenarios(charts):
    app = open_page("what_if")
    for kernel in ("truncated", "bartlett", "parzen"):
        press(app, "Pin current")
        run(app.selectbox("kernel").select(kernel))
    assert next(b for b in app.button if b.label == "Pin current settings").disabled
    assert len(charts[-1].traces) == 4
    assert re.search(r"Kernel\s+Quadratic spectral\s+Truncated\s+Bartlett\s+Parzen", text(app))
    assert not re.search(r"Bandwidth\s+Default", text(app))


def test_the_instrument_is_sent_the_librarys_curves():
    data = sent(open_page("what_if", bandwidth=4.2))
    assert data["current"] == {"kernel": "quadratic-spectral", "stop": "4.2"}
    for kernel, stop in (("quadratic-spectral", "4.2"), ("parzen", "8"), ("truncated", "1.5")):
        fit, drawn = msft(kernel=kernel, bandwidth=float(stop)), data["settings"][kernel][stop]
        interval, (values, heights) = fit.interval("beta1"), drawn["curves"][0]
        assert drawn["intervals"][0]["ends"] == pytest.approx([interval.lower, interval.upper])
        assert heights == pytest.approx(fit.curve("beta1").pvalue(values), abs=0.002)
    # A truncated kernel of 1.5 is the plain mean of three days.
    assert drawn["weights"][:3] == pytest.approx([1 / 3, 1 / 3, 0], abs=1e-4)


def test_the_verdict_does_not_depend_on_the_slider():
    links = ({}, {"bandwidth": 16.2}, {"bandwidth": "auto"}, {"kernel": "truncated"})
    (verdict,) = {re.search("Trust .*", text(open_page("what_if", **link)))[0] for link in links}
    assert "Trust the default bandwidth, 3.16. The interval is robust" in verdict
    assert "is fragile" in text(
        open_page("what_if", stock="SP500", period=2005, guard=0, level=0.99)
    )


def test_slow_settings_are_computed_only_when_they_are_chosen(monkeypatch):
    monkeypatch.setattr(sweeps.costs, "LONGEST_VIEW", 0.2)
    app = open_page("what_if", period=2003)
    computed = [s for each in sent(app)["settings"].values() for s in each if "curves" in each[s]]
    assert computed == ["default"] and "follows when you let go" in text(app)


def test_a_tuned_page_says_that_its_curve_is_not_and_pins_keep_the_difference():
    app = open_page("what_if", history=1, parameter="persistence")
    assert "this curve is not tuned" in text(app)
    pins = pins_of(press(app, "Pin current"))
    shown = text(settle(open_page("what_if", pins=pins, calendar=1, parameter="persistence")))
    assert re.search(r"Tuned for the long run\s+Yes\s+No", shown)
    assert re.search(r"Calendar-adjusted\s+No\s+Yes", shown)


def test_pins_keep_the_repair_and_the_exchange():
    pins = pins_of(press(open_page("what_if", repair=1, exchange="XLON"), "Pin current"))
    shown = text(open_page("what_if", pins=pins))
    assert re.search(r"Repaired\s+Yes\s+No", shown) and re.search(r"Exchange\s+London", shown)


def test_the_script_reproduces_the_sweep_and_the_scenarios(charts):
    names = run_script(open_page("what_if", what_if_tab="kernels", level=0.9))
    assert names["sensitivity"].table().equals(charts[-1].numbers())
    names = run_script(
        open_page("what_if", pins='[["IBM","2005","acd11",{"kernel":"parzen"},false]]')
    )
    drawn = [each for each in names["figure_2"].data if each.showlegend]
    for ours, theirs in zip(charts[-1].traces, drawn, strict=True):
        assert ours["name"] == theirs.name and ours["y"] == pytest.approx(theirs.y)


@pytest.mark.parametrize(("tab", "drawn"), [("scrub", 0), ("noise", 4), ("weights", 4)])
def test_released_tabs_open_the_nearest_view(tab, drawn):
    app = open_page("what_if", what_if_tab=tab)
    assert "ignored" not in text(app) and len(app.get("plotly_chart")) == drawn
    assert "Day weights" not in [each.label for each in app.tabs]


def test_one_click_compares_the_presets():
    shown = text(press(open_page("what_if"), "Paper against Default"))
    assert re.search(r"Estimator\s+Quasi-likelihood\s+Exponential tilting", shown)
    assert re.search(rf"FMB\s+{words.span(msft().interval('beta1'))}\s+0\.5", shown)


def test_a_pin_is_not_overlaid_where_its_parameter_means_something_else(charts):
    pins = '[["MSFT","2008","acd20",{},0]]'
    assert "ACD(2,0) has no β₂ memory" in text(open_page("what_if", pins=pins, parameter="beta2"))
    assert len(charts[-1].traces) == 1
    open_page("what_if", pins=pins, parameter="persistence")
    assert len(charts[-1].traces) == 2


def test_day_weights_are_the_implied_probabilities(charts):
    app = open_page(
        "what_if", what_if_tab="weights", moments="scores+mean", estimator="et", kind="slice"
    )
    shown = text(app)
    fit = msft(moments="scores+mean", estimator="et")
    drawn = charts[-1].traces[0]
    # The defining property: under these weights the smoothed moments average to zero.
    smoothed = fit.engine.system.smoother(fit.engine.indicators)
    assert np.abs(smoothed @ drawn["y"]).max() < 1e-4 * np.abs(smoothed.sum(axis=1)).max()
    lightest = fit.index[np.argmin(drawn["y"])]
    assert f"around {lightest.day} {lightest:%b %Y} most" in shown
    assert not errors(app)
