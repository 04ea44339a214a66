import itertools
import os
import subprocess
import sys
import threading
from dataclasses import replace

import pandas as pd
import pytest

import fmb_core as fmb
from fmb_app.lab import figures, plan, session, summary
from fmb_app.lab import run as runs
from fmb_app.lab.pool import Pool, WorkerError
from fmb_core.studies.trial import Outcome
from tests.app.harness import APP, errors, open_page, run, text

PAPER = fmb.DESIGNS["paper"]
OUTCOMES = {
    "+": Outcome(0.5, 0.25, 0.3, ((0.1, 0.5),)),
    "<": Outcome(0.001, 0.9995, 0.1, ((0.0, 0.2),)),
    ">": Outcome(0.001, 0.0005, 0.4, ((0.3, float("inf")),)),
    "x": Outcome(failure="No start converged. Try another period."),
}


@pytest.fixture(autouse=True)
def small_opening(monkeypatch):
    monkeypatch.setattr(plan, "OPENING_SAMPLES", 4)
    monkeypatch.setattr(plan, "SLOW_OPENING_SAMPLES", 1)


@pytest.fixture
def pool():
    with Pool(1) as pool:
        yield pool


def study_of(**results):
    """Build a study from one string a method: + covers, < and > miss, x fails."""
    trials = tuple(tuple(map(OUTCOMES.get, each)) for each in zip(*results.values(), strict=True))
    methods = tuple(fmb.Method(label, "beta1") for label in results)
    return fmb.Study(PAPER, methods, (0.95,), 0, trials)


def quick_plan():
    return plan.make_plan(PAPER, plan.JOINT, ["gaussian"], fmb.Settings(), 0.95)


def rerun_script(app):
    names = {}
    exec(app.code[0].value, names)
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
    assert "In 4 samples at 95%" in shown and "capped at 2,000 samples" in shown
    assert "93% for FMB and 79% for the Gaussian" in shown
    assert all(each.help for each in [*app.main.selectbox, *app.main.button, *app.main.multiselect])
    methods = [fmb.Method("FMB", "beta1"), fmb.Method("Gaussian", "beta1", "gaussian")]
    assert_drawn(charts[0], fmb.run_study(PAPER, methods, samples=4))


@pytest.mark.parametrize(
    ("link", "expected"),
    [
        ({"lab_truth": "stock", "period": 2005}, "Fitted to MSFT · 3 Jan 2005"),
        (
            {"lab_truth": "own", "lab_beta1": 0.1, "lab_shocks": "gamma"},
            "β₁ = 0.1, β₂ = 0.35, gamma",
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


def test_a_published_figure_needs_the_papers_own_experiment():
    method = fmb.Method("FMB", settings=fmb.Settings.paper(bandwidth=5, seed=2))
    assert plan.published_coverage(PAPER, method, 0.95) == 0.90
    assert plan.published_coverage(fmb.DESIGNS["typical"], method, 0.95) is None
    for change in ({"parameter": "beta1"}, {"settings": fmb.Settings(bandwidth=5)}):
        assert plan.published_coverage(PAPER, replace(method, **change), 0.95) is None


@pytest.mark.parametrize(
    ("link", "message"),
    [
        ({"lab_truth": "own", "lab_beta1": 0.7}, "must stay below 1"),
        ({"lab_truth": "stock", "model": "mean"}, "Only a fitted ACD"),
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
    run(app.button(key="start_run").click()).session_state[session.KEY].wait()
    assert "Finished 12 samples" in text(run(app))
    assert "In 12 samples at 80%" in text(run(app.selectbox(key="level").set_value("0.8")))


def test_stop_and_a_new_experiment_both_end_a_run():
    app = open_page("coverage_lab", lab_samples=2000)
    first = run(app.button(key="start_run").click()).session_state[session.KEY]
    assert "of 2,000 samples" in app.get("progress")[0].proto.text
    assert "Stopped" in text(run(app.button(key="stop_run").click()))
    second = run(app.button(key="start_run").click()).session_state[session.KEY]
    assert "A first look" in text(run(app.selectbox(key="lab_target").set_value("joint")))
    assert first is not second and first.ending == second.ending == "stopped"


def test_a_stopped_run_keeps_its_samples_and_submits_no_more(monkeypatch):
    submit, calls, reached, go_on = plan.POOL.submit, [], threading.Event(), threading.Event()
    pause = 2 * plan.POOL.workers + 2

    def counted(*args):
        calls.append(submit(*args))
        if len(calls) == pause:
            reached.set()
            go_on.wait()
        return calls[-1]

    monkeypatch.setattr(plan.POOL, "submit", counted)
    started = runs.Run(quick_plan(), 2000, clock=lambda: 0.0)
    assert reached.wait(120)
    started.stop()
    go_on.set()
    started.wait()
    assert (started.ending, started.done, len(calls)) == ("stopped", 8, pause)


@pytest.mark.parametrize(("patience", "ending", "done"), [(10, "left", 4), (1e9, "overtime", 12)])
def test_a_run_ends_unwatched_or_at_the_time_cap(patience, ending, done, monkeypatch):
    monkeypatch.setattr(runs, "PATIENCE", patience)
    started = runs.Run(quick_plan(), 24, clock=itertools.count(0.0, 250.0).__next__)
    started.wait()
    assert (started.ending, started.done) == (ending, done)
    assert started.seconds_left == 250 * (24 - done) / 4


@pytest.mark.parametrize(
    ("ours", "gaussian", "expected"),
    [
        (95, 85, "They differ (paired test, p = 0.0020), and FMB is closer to 95%."),
        (95, 93, "cannot be told apart (paired test, p = 0.50): the gap could be chance."),
        (95, 95, "cannot be told apart (paired test, p = 1.0): the Gaussian does as well here."),
        (85, 95, "p = 0.0020), and the Gaussian does as well or better"),
    ],
)
def test_the_verdict_follows_the_samples(ours, gaussian, expected):
    study = study_of(FMB=("+" * ours).ljust(100, "<"), Gaussian=("+" * gaussian).ljust(100, "<"))
    (sentence,) = summary.verdicts(study, 0.95)
    assert f"FMB covers {ours}.0% and the Gaussian {gaussian}.0%" in sentence
    assert expected in sentence


def test_failed_fits_count_as_misses_everywhere():
    study = study_of(FMB="+++++<<>xx", Gaussian="x" * 10)
    ours, gaussian = summary.table(study, 0.95).rows
    shares = [ours[name] for name in ("Coverage", "Too low", "Too high", "Coverage among fitted")]
    assert shares == ["50.0%", "20.0%", "10.0%", "62.5%"]
    assert (ours["Failed fits"], gaussian["Coverage"]) == ("2", "0.0%")
    assert "2 for FMB; 10 for the Gaussian" in summary.failures(study)
    stack, running = figures.stack(study, 0.95), figures.running(study, 0.95)
    levels = figures.calibration(study)
    assert all(chart.figure() for chart in (stack, running, levels))
    marked = {each["name"]: list(each["y"]) for each in stack.traces if each["showlegend"]}
    assert (marked["Too low"], marked["Too high"], marked["Failed fit"]) == ([6, 7], [8], [9, 10])
    assert running.traces[1]["y"][-1] == levels.traces[2]["y"][94] == 0.5


def test_workers_are_other_processes_with_one_thread(pool, monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "8")
    assert pool.submit(os.getpid).result() != os.getpid()
    assert pool.submit(os.getenv, "OPENBLAS_NUM_THREADS").result() == "1"
    assert pool.submit(print, "noise", flush=True).result() is None
    if hasattr(os, "nice"):
        assert pool.submit(os.nice, 0).result() >= min(os.nice(0) + 1, 19)


def test_the_pool_recovers_from_errors_and_dead_workers(pool):
    first = pool.submit(os.getpid).result()
    with pytest.raises(ZeroDivisionError):
        pool.submit(divmod, 1, 0).result()
    assert pool.submit(os.getpid).result() == first
    with pytest.raises(WorkerError, match="Run again"):
        pool.submit(os._exit, 1).result()
    assert pool.submit(os.getpid).result() != first


def test_workers_end_with_a_server_that_dies_without_cleaning_up():
    code = (
        "import os; from fmb_app.lab.pool import POOL; "
        "print(POOL.submit(abs, -7).result(), flush=True); os._exit(0)"
    )
    # The worker shares the error pipe, so this returns only once the worker has gone too.
    ended = subprocess.run(
        [sys.executable, "-c", code], cwd=os.path.dirname(APP), capture_output=True, timeout=120
    )
    assert (ended.stdout.strip(), ended.stderr) == (b"7", b"")
