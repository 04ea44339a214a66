import itertools
from functools import partial

import pandas as pd
import pytest

import fmb_core as fmb
from fmb_app.server import internals, jobs
from fmb_app.views.coverage_lab import plan
from fmb_app.views.coverage_lab import run as runs
from tests.app.harness import errors, finish_jobs, open_page, run, settle, text
from tests.app.server.workload import until

PAPER = fmb.DESIGNS["paper"]


@pytest.fixture(autouse=True)
def small_opening(monkeypatch):
    monkeypatch.setattr(plan, "OPENING_SAMPLES", 4)
    monkeypatch.setattr(plan, "SLOW_OPENING_SAMPLES", 1)


def quick_plan():
    return plan.make_plan(PAPER, plan.JOINT, ["gaussian"], fmb.Settings(), 0.95)


def rerun_script(app):
    names = {"__name__": "script"}
    exec(app.code[0].value, names)
    assert names["figure"].data and "Population: " in names["CAPTION"]
    return names["study"]


def assert_drawn(chart, study, level=0.95):
    drawn = chart.numbers()
    for method in study.methods:
        rows = drawn[drawn["method"] == method.label].reset_index(drop=True)
        expected = study.samples(method.label, level)
        pd.testing.assert_frame_equal(rows[expected.columns], expected)


def test_it_opens_on_a_drawn_run_whatever_the_stock(charts):
    app = open_page("coverage_lab", source="yahoo", ticker="NOSUCH")
    assert not errors(app) and len(charts) == 3
    shown = text(app)
    assert "In 4 samples at 95%" in shown and "Truth: ω = 1.5, β₁ = 0.25, β₂ = 0.25." in shown
    assert all(each.help for each in [*app.main.selectbox, *app.main.button, *app.main.multiselect])
    methods = [fmb.Method("FMB", "beta1"), fmb.Method("Gaussian", "beta1", "gaussian")]
    assert_drawn(charts[0], fmb.run_study(PAPER, methods, samples=4))


@pytest.mark.parametrize(
    ("link", "expected"),
    [
        ({"lab_truth": "stock", "period": 2005}, "fitted to MSFT · 3 Jan 2005"),
        (
            {"lab_truth": "replay", "model": "logacd", "calendar": 1, "lab_target": "persistence"},
            "misses, calendar-adjusted",
        ),
        ({"lab_methods": "fmb,unguarded,gaussian,information"}, "FMB (no guard)"),
        ({"lab_truth": "level_shifts", "guard": 0, "sandwich": "information"}, "level jumps"),
        (
            {"lab_truth": "own", "lab_beta1": 0.1, "lab_shocks": "gamma"},
            "β₁ = 0.1, β₂ = 0.35.",
        ),
        ({"lab_methods": "paper,slice,profile", "lab_length": 100, "seed": 3}, "conditional"),
        ({"lab_target": "joint", "lab_tests": "block,all_draws,calibrated"}, "Block bootstrap"),
    ],
)
def test_the_script_reproduces_each_kind_of_experiment(link, expected, charts):
    app = open_page("coverage_lab", level=0.93, **link)
    assert expected in text(app) and not errors(app)
    assert_drawn(charts[0], rerun_script(app), 0.93)


def test_the_papers_figures_stand_beside_the_live_ones(charts):
    app = open_page("coverage_lab", lab_length=500, level=0.8)
    app = run(next(each for each in app.button if "paper's table" in each.label).click())
    assert "Published" in text(app)
    assert "Wald" not in text(app) and "T = 500" in text(app)
    points = {each["name"]: each["y"] for each in charts[-1].traces}
    assert points["FMB, published"] == [0.91, 0.95, 0.99]
    assert points["Gaussian, published"] == [0.78, 0.83, 0.92]


@pytest.mark.parametrize(
    ("link", "message"),
    [
        ({"lab_truth": "own", "lab_beta1": 0.7}, "must stay below 1"),
        ({"lab_truth": "stock", "model": "mean"}, "Mean has no simulator"),
        ({"lab_methods": ","}, "at least one method"),
        ({"replicates": 50_000}, "at most 10,000 replicates"),
        ({"lab_target": "joint", "lab_tests": "block", "level": 0.999}, "too few for this level"),
        ({"bandwidth": 15, "lab_length": 60}, "Use a bandwidth of at most"),
    ],
)
def test_an_impossible_experiment_says_what_to_change(link, message):
    app = open_page("coverage_lab", **link)
    assert message in errors(app)[0] and app.selectbox(key="lab_truth")


def test_a_link_cannot_lift_the_caps():
    app = open_page("coverage_lab", lab_samples=10**6, lab_length=10**5)
    assert [app.number_input(key=key).value for key in ("lab_samples", "lab_length")] == [200, 250]


def test_a_finished_run_is_kept_when_the_level_changes():
    app = open_page("coverage_lab", lab_target="joint", lab_samples=12)
    settle(run(app.button(key="start_run").click()))
    assert "In 12 samples at 95%" in text(run(app))
    assert "In 12 samples at 80%" in text(run(app.selectbox(key="level").set_value("0.8")))


def test_stop_and_a_new_experiment_both_end_a_run():
    app = open_page("coverage_lab", lab_samples=2000)
    first = run(app.button(key="start_run").click()).session_state[runs.KEY]
    assert "of 2,000 samples" in app.get("progress")[0].proto.text
    assert "Stopped" in text(run(app.button(key="stop_run").click()))
    second = run(app.button(key="start_run").click()).session_state[runs.KEY]
    assert "A first look" in text(run(app.selectbox(key="lab_target").set_value("joint")))
    assert first is not second and first.ending == second.ending == "stopped"


def test_a_stopped_run_keeps_its_samples_and_goes_on_for_another_visitor(monkeypatch):
    started = []
    for visitor in "ab":
        monkeypatch.setattr(internals, "current_visitor", lambda visitor=visitor: visitor)
        started.append(runs.Run(quick_plan(), 2000))
    first, second = started
    until(lambda: second.study)
    second.stop()
    kept = len(second.study)
    until(lambda: len(first.study) > kept)
    assert (first.ending, second.ending, len(second.study)) == ("", "stopped", kept)
    jobs.REGISTRY.withdraw([runs.task(quick_plan(), 2000).key], "a")
    until(lambda: first.ending)
    assert first.ending == "left" and kept < len(first.study) < 2000


def test_a_run_ends_at_the_time_cap_with_its_samples(monkeypatch):
    clock = itertools.count(0.0, 250.0).__next__
    monkeypatch.setattr(runs, "collect", partial(runs.collect, clock=clock))
    started = runs.Run(quick_plan(), 24)
    finish_jobs()
    assert (started.ending, len(started.study), started.error) == ("overtime", 12, None)


def test_a_run_past_the_limit_is_refused_and_left_to_the_script():
    app = open_page("coverage_lab", lab_methods="profile", lab_length=1000, lab_samples=2000)
    assert "Lower the samples" in errors(app)[0] and app.button(key="start_run").disabled
    assert "samples=2000" in app.code[0].value and "In 1 sample" in text(app)


def test_the_stock_is_offered_only_where_it_acts():
    app = open_page("coverage_lab", stock="IBM")
    assert not {"stock", "period"} & {each.key for each in app.selectbox}
    run(app.selectbox(key="lab_truth").set_value("stock"))
    assert app.selectbox(key="stock").value == "IBM" and "idealised case" in text(app)


def test_a_population_without_a_true_model_opens_on_the_periods_own_truth(charts):
    app = open_page("coverage_lab", lab_truth="level_shifts", lab_target="persistence")
    assert "Truth: the ACD(1,1) that fits each period best." in text(app)
    assert charts[0].numbers()["truth"].nunique() == 4
    assert "fits each period best" in app.code[0].value
    run(app.button_group(key="lab_question").set_value("long_run"))
    assert "fits the long run best, ω = " in text(app)
    assert charts[-3].numbers()["truth"].nunique() == 1


def test_a_presenter_sees_no_result_before_the_guess(charts):
    app = open_page("coverage_lab", presenter=1, lab_samples=12)
    assert "Guess first" in text(app) and not charts
    assert "In 12 samples" in text(settle(run(app.button(key="start_run").click())))
