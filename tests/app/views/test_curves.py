import math
import re
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import chi2

import fmb_core as fmb
from fmb_app.server import calls, jobs
from fmb_app.views.curves import coverage, memory, strip
from fmb_app.views.curves.memory import spelled_move
from fmb_core.present.studies.study_summary import share
from tests.app.harness import (
    errors,
    headlines,
    msft,
    open_page,
    plain,
    run,
    run_script,
    settle,
    text,
)


def names(chart):
    return [trace["name"] for trace in chart.traces]


def day(text):
    return (pd.Timestamp(text) - pd.Timestamp("1970")).days


def test_the_first_screen_gives_the_model_the_estimate_and_the_interval():
    fit, shown = msft(), text(open_page())
    interval = fit.interval("beta1")
    for value in (*fit.params[1:], interval.lower, interval.upper):
        assert f"{value:.2f}" in shown
    for fact in ("ACD(1,1)", "2 Jan 2008", "About this period", "Fast Moving-average Bootstrap"):
        assert fact in shown
    assert not re.search("[Tt]un[ei]|degrees of freedom|does not apply", shown)


def test_the_controls_reach_the_chart_and_the_tests(charts):
    shown = text(open_page(form="cdf", parameter="beta2", side="lower", value=0.1, level=0.8))
    curve, trace = msft().curve("beta2"), charts[0].traces[0]
    np.testing.assert_allclose(trace["y"], curve.cdf(trace["x"]), atol=1e-6)
    assert f"at least {curve.interval(0.8, side='lower').lower:.2f}" in shown
    assert shown.count(f"p = {curve.pvalue(0.1):.2f}") >= 2


def test_drivers_are_put_in_words_and_set_beside_a_fit_without_them():
    shown = text(open_page(move=1, parameter="move", curves_tab="drivers"))
    assert "more volume" in shown and "Without drivers" in shown
    assert f"from {msft().params['beta1']:.2f} to" in shown


def test_the_check_serves_similar_periods_and_opens_its_own_run_in_the_lab(monkeypatch):
    monkeypatch.setenv("FMB_LIVE_CHECK", "auto")
    monkeypatch.setattr(coverage, "SAMPLES", 30)
    app = open_page(parameter="beta2", side="upper", level=0.8, replicates=199)
    assert app.main.get("plotly_chart") and "simulated" not in text(app)
    settings = fmb.Settings(replicates=199)
    check = fmb.check_coverage(fmb.load_sample("MSFT"), period=2008, settings=settings, samples=30)
    said = fmb.sentence(check, "beta2", level=0.8, side="upper")
    assert said in text(settle(app))
    assert said in text(run(app.selectbox("period").set_value("2005")))

    run(app.button("check_in_lab").click())
    settle(app.switch_page("pages/coverage_lab.py"))
    study = run_script(app)["study"]
    rates = check.rates("beta2", 0.8, "upper")
    found = [study.coverage(each, 0.8, side="upper") for each in ("FMB", "Gaussian")]
    assert found == [rates.fmb, rates.gaussian] and len(study) == 30
    assert study.samples("FMB", 0.95)["estimate"].to_numpy() == pytest.approx(
        check.study.samples("FMB beta2", 0.95)["estimate"].to_numpy(), abs=1e-5
    )


def test_on_a_busy_server_the_check_waits_for_a_click(monkeypatch):
    monkeypatch.setenv("FMB_LIVE_CHECK", "auto")
    monkeypatch.setattr(coverage, "SAMPLES", 10)
    monkeypatch.setattr(coverage, "RUN_QUEUE", SimpleNamespace(waiting=1))
    app = open_page(seed=5, replicates=199)
    assert not jobs.REGISTRY.pending()
    assert "10 simulated years" in text(settle(run(app.button("check").click())))


def test_the_check_says_why_it_cannot_be_made():
    assert "needs a model of volume" in text(open_page(model="mean"))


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


def test_the_last_curve_stays_on_the_screen_and_out_of_the_exports(charts):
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
    assert "Before" not in set(second.numbers()["curve"])
    assert "Before" not in [each.name for each in run_script(app)["figure"].data]

    run(app.button_group(key="parameter").set_value("omega"))
    assert "Before" not in names(charts[-1]) and "→" not in text(app)
    # An index trades fifty times as much, so the axis must move and the ghost is out of view.
    run(app.selectbox(key="stock").set_value("SP500"))
    assert "Stock MSFT → SP500" in text(app) and not errors(app)
    assert charts[-1].shows("Before") == ("faint grey" in text(app))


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


def test_the_line_on_what_moved_names_the_visitors_own_change():
    app = run(open_page(kernel="parzen").button_group("preset").set_value("paper"))
    assert "Preset Default → Paper:" in text(app)


def test_a_tuned_result_belongs_to_the_change_that_it_was_waited_for():
    def shown(calendar, *, provisional):
        fit = calls.of(max, calendar, provisional)
        return memory.Shown(
            fit=fit, choices={"C": calendar}, bandwidth=3, interval=None, provisional=provisional
        )

    first, tuned = shown("off", provisional=False), shown("on", provisional=False)
    seen = memory.Memory("β₁", first)
    seen.note(shown("on", provisional=True))
    seen.note(tuned)
    assert seen.before is first and seen.now is tuned


def test_a_move_keeps_two_digits_of_its_ends_however_wide_the_interval():
    assert spelled_move(0.84, 0.95, scale=1.3) == ("0.84", "0.95")
    assert spelled_move(0.431, 0.434, scale=0.35) == ("0.431", "0.434")


def test_a_tuned_check_opens_its_own_run_in_the_lab_too(monkeypatch):
    monkeypatch.setenv("FMB_LIVE_CHECK", "auto")
    monkeypatch.setattr(coverage, "SAMPLES", 30)
    monkeypatch.setattr("fmb_app.state.tuning.SAMPLES", 500)
    app = settle(open_page(stock="GOOG", history=1, model="acd10", level=0.8, side="upper"))
    rates = run_script(app)["check"].rates("beta1", 0.8, "upper")
    run(app.button("check_in_lab").click())
    (headline,) = headlines(settle(app.switch_page("pages/coverage_lab.py")))
    assert share(rates.fmb) in headline and share(rates.gaussian) in headline
