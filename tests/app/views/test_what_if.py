import re

import numpy as np
import pytest

import fmb_core as fmb
from fmb_app.views.what_if import rates
from fmb_core.settings import KERNELS
from tests.app.harness import errors, msft, open_page, run, settle, text


@pytest.mark.parametrize(
    "pins", ["7", '[["MSFT","2008","acd11",{"x":1},0]]', '[["MSFT","2008",[],{},0]]']
)
def test_invalid_pins_are_ignored(pins):
    assert "was ignored: pins=" in text(open_page("what_if", pins=pins))


def test_pins_overlay_up_to_four_scenarios(charts):
    app = open_page("what_if")
    for kernel in ("truncated", "bartlett", "parzen"):
        run(next(b for b in app.button if b.label == "Pin current settings").click())
        run(app.selectbox("kernel").select(kernel))
    assert next(b for b in app.button if b.label == "Pin current settings").disabled
    assert len(charts[-1].traces) == 4
    assert re.search(r"Kernel\s+Quadratic spectral\s+Truncated\s+Bartlett\s+Parzen", text(app))
    assert not re.search(r"Bandwidth\s+Default", text(app))


@pytest.mark.parametrize(
    ("link", "verdict"),
    [({"preset": "paper"}, "fragile: an end moves by up to"), ({"bandwidth": 15}, "robust")],
)
def test_the_verdict_agrees_with_the_sweep_which_reaches_the_bandwidth_in_use(
    link, verdict, charts
):
    app = open_page("what_if", **link)
    shown, numbers = text(app), charts[0].numbers().dropna(subset="fmb_lower")
    settings = fmb.Settings.paper() if "preset" in link else fmb.Settings(**link)
    current = fmb.fit(msft().data, settings=settings).interval("beta1")
    moves = numbers[["fmb_lower", "fmb_upper"]] - [current.lower, current.upper]
    stated = int(re.search(rf"is {verdict}\D*(\d+)%", shown)[1])
    assert stated - 1 < 100 * moves.abs().max(axis=None) / current.width <= stated
    assert numbers["bandwidth"].max() >= settings.bandwidth
    assert f"to {numbers['bandwidth'].max():g}, its lower end" in shown
    assert "Triangles" not in shown


def test_open_ends_make_an_interval_fragile_and_give_no_number():
    shown = text(open_page("what_if", stock="SP500", period=2005, guard=0, level=0.99))
    assert re.search(r"fragile: it is open at \d+ of 28 settings", shown)
    assert "Triangles mark open ends" in shown


def test_a_tuned_page_says_that_its_sweep_is_not_and_pins_keep_the_difference(charts):
    app = settle(open_page("what_if", history=1, parameter="persistence"))
    tuned = next(t for t in charts[-1].traces if t["name"] == "Current, tuned")["y"]
    plain = next(t for t in charts[-1].traces if t["name"] == "Current")["y"]
    untuned = msft().interval("persistence")
    assert plain == pytest.approx([untuned.lower, untuned.upper])
    assert tuned != pytest.approx(plain, abs=0.003)
    assert "The untuned interval" in text(app) and "the sweep is not tuned" in text(app)
    run(next(b for b in app.button if b.label == "Pin current settings").click())
    pins = app.query_params["pins"]
    shown = text(open_page("what_if", pins=pins[0] if isinstance(pins, list) else pins, calendar=1))
    assert re.search(r"Tuned to its history\s+Yes\s+No", shown)
    assert re.search(r"Calendar-adjusted\s+No\s+Yes", shown)


def test_one_click_compares_the_guard_and_the_sandwich():
    app = open_page("what_if", stock="SP500", period=2005)
    shown = text(run(next(b for b in app.button if b.label.startswith("With and without")).click()))
    assert re.search(r"Guard against runaway ends\s+Yes\s+No", shown)
    assert re.search(r"sandwich\s+Jacobian \(robust\)\s+Information", shown)
    assert re.search(r"FMB\s+0\.\d+ to 0\.6\d+\s+0\.\d+ to 2\.\d+", shown)


def test_a_pin_is_not_overlaid_where_its_parameter_means_something_else(charts):
    pins = '[["MSFT","2008","acd20",{},0]]'
    assert "ACD(2,0) has no β₂ memory" in text(open_page("what_if", pins=pins, parameter="beta2"))
    assert len(charts[-1].traces) == 1
    open_page("what_if", pins=pins, parameter="persistence")
    assert len(charts[-1].traces) == 2


def test_one_click_leads_from_equal_weights_to_the_implied_probabilities(charts):
    app = open_page("what_if", what_if_tab="weights", model="logacd", kind="slice", replicates=199)
    assert "no day is discounted" in text(app)
    shown = text(run(app.button("offer_weights").click()))
    fit = msft(moments="scores+mean", estimator="et")
    drawn = charts[-1].traces[0]
    # The defining property: under these weights the smoothed moments average to zero.
    smoothed = fit.engine.system.smoother(fit.engine.indicators)
    assert np.abs(smoothed @ drawn["y"]).max() < 1e-4 * np.abs(smoothed.sum(axis=1)).max()
    lightest = fit.index[np.argmin(drawn["y"])]
    assert f"discounts {lightest.day} {lightest:%b %Y} most" in shown
    assert not errors(app)


def test_the_condition_for_higher_order_correctness():
    # They induce the quadratic-spectral, Bartlett and Parzen kernels, and a smoother one.
    known = {"quadratic-spectral": 2, "truncated": 1, "bartlett": 2, "parzen": 2}
    assert {kernel: rates.parzen_exponent(kernel) for kernel in KERNELS} == known
    assert "no bandwidth meets" in rates.statement(fmb.Settings(kernel="truncated"))
    assert "T^(1/3), which meets" in rates.statement(fmb.Settings())
    assert "has no rate" in rates.statement(fmb.Settings.paper())
