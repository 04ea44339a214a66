import math
import re

import numpy as np
import pandas as pd
import pytest
from scipy.stats import chi2

import fmb_core as fmb
from fmb_app.state import tuning
from fmb_app.views.curves import strip
from fmb_core.models.catalogue import MODELS
from tests.app.harness import errors, msft, open_page, plain, run, settle, text


def names(chart):
    return [trace["name"] for trace in chart.traces]


def day(text):
    return (pd.Timestamp(text) - pd.Timestamp("1970")).days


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
    expected = getattr(msft().curves()["beta2"], method)(trace["x"])
    # The S-value is zero at the peak, where only an absolute tolerance means anything.
    np.testing.assert_allclose(trace["y"], expected, atol=1e-12)


def test_a_hypothesis_gets_three_pvalues_and_a_bound_one_end():
    curve, shown = msft().curve("beta1"), text(open_page(value=0.52, side="lower"))
    for alternative in ("two-sided", "greater", "less"):
        assert f"p = {curve.pvalue(0.52, alternative):.2f}" in shown
    assert f"β₁ is at least {curve.interval(side='lower').lower:.2f}." in shown


def test_irregular_results_are_explained():
    assert "It is not clipped" in text(open_page(stock="AMZN", period=2005, parameter="beta2"))
    assert "end is open" in text(open_page(kind="profile", level=0.99, guard=0))


@pytest.mark.parametrize(
    ("model", "opening"),
    [
        ("acd11", "A surprise halves in"),
        ("logacd", "A surprise halves in"),
        ("har", "The equivalent half-life is"),
    ],
)
def test_the_half_life_is_that_of_the_persistence(model, opening, charts):
    shown = text(open_page(model=model, parameter="half_life", period=2007, curves_tab="centres"))
    fit = fmb.fit(fmb.load_sample("MSFT").loc["2007"], MODELS[model])
    persistence = fit.interval("persistence")
    found = re.search(rf"{opening} ([\d.]+) days, between ([\d.]+) and ([\d.]+) at 95%", shown)
    values = persistence.estimate, persistence.lower, persistence.upper
    expected = [math.log(0.5, each) for each in values]
    assert [float(each) for each in found.groups()] == pytest.approx(expected, rel=0.05)
    assert ("A surprise itself halves in" in shown) == (model == "har")
    assert charts[0].layout["xaxis"]["title"]["text"].endswith("alf-life (days)")


def test_a_half_life_has_no_upper_end_where_the_persistence_reaches_one(charts):
    assert msft("2000").interval("persistence").upper > 1
    shown = text(open_page(parameter="half_life", period=2000))
    assert "with no upper end" in shown and "to ∞" in shown
    assert charts[0].layout["xaxis"]["range"][1] < 200


def test_the_default_names_its_question_and_does_not_urge_tuning():
    shown = text(open_page(parameter="persistence"))
    assert "[About this period] At 95%" in shown and not re.search("narrow|[Tt]un[ei]", shown)


def test_a_tuned_headline_gives_the_peak_of_its_curve_and_names_the_estimate(charts, monkeypatch):
    monkeypatch.setattr(tuning, "SAMPLES", 200)
    app = settle(open_page(stock="AMZN", parameter="half_life", history=1))
    fit = fmb.fit(fmb.load_sample("AMZN").loc["2008"])
    for parameter, pattern in (
        ("half_life", r"halves in ([\d.]+) days.*estimate is ([\d.]+) days"),
        ("persistence", r"centres on ([\d.]+), beside the period's estimate of (0.\d+)"),
    ):
        shown = text(run(app.button_group(key="parameter").set_value(parameter)))
        centre, estimate = map(float, re.search(f"long run] .*{pattern}", shown).groups())
        drawn = charts[-1].traces[0]
        assert centre == pytest.approx(drawn["x"][np.argmax(drawn["y"])], rel=0.05)
        assert estimate == pytest.approx(fit.curve(parameter).estimate, rel=0.05)
        assert centre > 1.15 * estimate


def test_a_warning_is_said_once_and_only_where_it_touches_the_parameter():
    app = open_page(stock="AMZN", period=2005, parameter="beta2")
    assert ["inadmissible for β₂" in plain(each.value) for each in app.main.warning] == [True]
    assert text(app).count("reported as found, not clipped") == 1
    run(app.button_group(key="parameter").set_value("beta1"))
    assert not [each for each in app.main.warning if "inadmissible" in each.value]


def test_a_slice_explains_its_width_ratio_and_the_paper_preset_its_lack_of_a_guard():
    shown = text(open_page(preset="paper"))
    assert f"{math.sqrt(chi2.ppf(0.95, 4) / chi2.ppf(0.95, 1)):.2f} times as wide" in shown
    assert "guard against runaway ends does not apply" in shown
    assert not re.search("degrees of freedom|does not apply", text(open_page()))


def test_the_last_curve_stays_as_a_ghost_on_the_same_axes(charts):
    app = open_page()
    assert "Before" not in names(charts[-1])
    run(app.selectbox(key="kernel").set_value("parzen"))
    first, second = charts[0], charts[-1]
    ghost = second.traces[names(second).index("Before")]
    np.testing.assert_allclose(ghost["y"], first.traces[0]["y"])
    assert second.layout["xaxis"]["range"] == first.layout["xaxis"]["range"]
    before, after = (msft(**each).interval("beta1") for each in ({}, {"kernel": "parzen"}))
    assert "Kernel Quadratic spectral → Parzen: the lower end" in text(app)
    moved = re.search(r"upper end (\w+) from ([\d.]+) to ([\d.]+). The faint grey", text(app))
    assert moved[1] == ("rose" if after.upper > before.upper else "fell")
    assert [float(moved[2]), float(moved[3])] == pytest.approx(
        [before.upper, after.upper], abs=0.005
    )
    assert "Before" in names(run(app) and charts[-1])

    run(app.button_group(key="parameter").set_value("omega"))
    assert "Before" not in names(charts[-1]) and "→" not in text(app)
    # An index trades fifty times as much, so the axis must move and the ghost is out of view.
    run(app.selectbox(key="stock").set_value("SP500"))
    assert "Stock MSFT → SP500" in text(app) and not errors(app)
    assert charts[-1].shows("Before") == ("faint grey" in text(app))


def test_a_far_hypothesis_leaves_the_axis_alone(charts):
    assert "β₁ = 1e+06 has p < 0.001" in text(open_page(value=1e6))
    assert charts[0].layout["xaxis"]["range"][1] < 2


def test_the_strip_draws_no_line_across_a_gap():
    history = fmb.load_sample("MSFT")
    lines = [np.array(each.split(), int) for each in strip.outline(history).split("M")[1:]]
    gap = np.diff(history.index).max() / (history.index[-1] - history.index[0])
    assert len(lines) == 2
    assert (lines[1][0] - lines[0][-2]) / strip.WIDTH == pytest.approx(gap, abs=0.005)


@pytest.mark.parametrize(
    ("first", "last", "expected"),
    [
        ("2008-09-02", "2009-03-31", "2008-09-02..2009-03-31"),
        ("2010-01-04", "2015-12-31", "2010-01-04..2013-03-01"),
        ("2014-01-01", "2014-12-31", None),
    ],
)
def test_a_drag_stays_within_one_stretch(first, last, expected):
    assert strip.usable_range(fmb.load_sample("MSFT"), day(first), day(last), 60) == expected


@pytest.mark.parametrize("first", ["2008-06-02", "2013-02-25", "2015-03-30"])
def test_a_short_drag_grows_until_it_can_be_fitted(first):
    history = fmb.load_sample("MSFT")
    start, end = strip.usable_range(history, day(first), day(first) + 7, 60).split("..")
    assert len(history.loc[start:end]) == 60 and day(end) - day(start) < 95
    assert day(start) <= day(first) + 7 and day(first) <= day(end)


def test_the_line_on_what_moved_names_the_visitors_own_change(monkeypatch):
    monkeypatch.setattr(tuning, "SAMPLES", 200)
    app = run(open_page(kernel="parzen").button_group("preset").set_value("paper"))
    assert "Preset Default → Paper: the lower end" in text(app)
    app = run(settle(open_page(stock="AMZN", history=1)).toggle("calendar").set_value(True))
    shown = text(settle(app))
    assert "\nCalendar adjustment off → on: the lower end" in shown and "Tuning off" not in shown
    assert "\nTuning on → off: the lower" in text(run(app.toggle("history").set_value(False)))
