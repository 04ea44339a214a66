import pandas as pd
import pytest

import fmb_core as fmb
from fmb_app.server import jobs
from fmb_app.state.reading import read_link
from fmb_app.views import PAGES
from fmb_app.views.coverage_lab import PAGE, choices
from fmb_app.views.coverage_lab.plan import make_plan
from tests.app.harness import errors, headlines, open_page, run, settle, text
from tests.app.server.workload import until


def view_of(**link):
    return read_link({name: str(value) for name, value in link.items()}, PAGE, PAGES)


def lab(**link):
    return settle(open_page("coverage_lab", **{"lab_truth": "paper", "lab_samples": 10} | link))


def test_every_visitor_opens_on_one_run_that_tells_the_methods_apart():
    plan = make_plan(view_of())
    others = ({"stock": "IBM", "period": 2003, "level": 0.8}, {"source": "yahoo", "move": 1})
    assert {make_plan(view_of(**link)).study().key for link in others} == {plan.study().key}
    study = jobs.result(plan.study())
    ours, gaussian = (study.coverage(label, 0.95) for label in ("FMB", "Gaussian"))
    assert gaussian < min(ours, 0.92)
    assert "FMB comes closer" in fmb.sentence(study)


def test_a_released_experiment_without_a_population_is_still_the_papers(charts):
    assert view_of(lab_target="joint")[choices.POPULATION] == "paper"
    assert view_of(lab_samples=500)[choices.POPULATION] == choices.OPENING
    app = open_page("coverage_lab", presenter=1)
    run(app.selectbox(key="lab_target").set_value("joint"))
    assert app.selectbox(key="lab_truth").value == choices.OPENING


def test_the_stock_and_the_model_are_offered_only_where_they_act():
    offered = {
        name: view_of(lab_truth=name).live & {"stock", "model"} for name in choices.POPULATIONS
    }
    assert offered["paper"] == offered["own"] == set()
    assert offered["long_memory"] == offered[choices.OPENING] == {"model"}
    assert offered["replay"] == offered["stock"] == {"stock", "model"}


def test_a_link_cannot_lift_the_caps_and_slow_methods_get_fewer_samples():
    assert set(view_of(lab_samples=10**6, lab_length=10**5).ignored) == {
        "lab_samples",
        "lab_length",
    }
    assert make_plan(view_of(lab_methods="profile")).samples < make_plan(view_of()).samples


@pytest.mark.parametrize(
    ("link", "message"),
    [
        ({"lab_truth": "own", "lab_beta1": 0.7}, "must stay below 1"),
        ({"lab_methods": ","}, "at least one method"),
        ({"replicates": 50_000}, "at most 10,000 replicates"),
        ({"lab_target": "joint", "lab_tests": "block", "level": 0.999}, "too few for this level"),
    ],
)
def test_an_impossible_experiment_says_what_to_change(link, message):
    with pytest.raises(fmb.FMBError, match=message):
        make_plan(view_of(**link)).study()


def test_a_replay_is_the_run_of_the_live_check(charts):
    history = fmb.steps.in_millions(fmb.load_sample("MSFT"))
    check = fmb.check_coverage(history, 253, period="2008", parameters="half_life", samples=20)
    link = {"lab_length": check.length, "lab_samples": 20, "lab_question": check.truth}
    app = lab(lab_truth="replay", lab_target="half_life", lab_side="upper", level=0.8, **link)
    rates, bound = (check.rates("half_life", 0.8, side) for side in ("two-sided", "upper"))
    covered = (
        charts[-3].numbers().groupby("method")["result"].apply(lambda r: r.eq("covered").mean())
    )
    assert list(covered) == pytest.approx([rates.fmb, rates.gaussian])
    assert f"{bound.fmb:.1%} for FMB" in text(app)


def test_the_papers_figures_stand_beside_the_live_ones(charts):
    app = lab(lab_length=500, level=0.8)
    methods = [fmb.Method("FMB", "beta1")]
    study = fmb.run_study(fmb.DESIGNS["paper"].with_length(500), methods, levels=0.8, samples=10)
    expected = study.samples("FMB", 0.8)
    pd.testing.assert_frame_equal(charts[-3].numbers()[expected.columns][:10], expected)
    app = settle(run(next(each for each in app.button if "paper's table" in each.label).click()))
    assert "Published" in text(app) and "T = 500" in text(app)
    points = {each["name"]: each["y"] for each in charts[-1].traces}
    assert points["FMB, published"] == [0.91, 0.95, 0.99]
    assert points["Gaussian, published"] == [0.78, 0.83, 0.92]


def test_a_long_run_waits_for_a_click_and_stop_keeps_its_samples(charts):
    app = open_page("coverage_lab", lab_truth="paper", preset="paper", lab_samples=2000)
    assert not charts and not jobs.REGISTRY.pending()
    run(app.button(key="start_run").click())
    (job,) = jobs.REGISTRY.pending()
    until(lambda: job.so_far)
    run(next(each for each in app.button if each.label == "Stop").click())
    assert job.stopped and "Stopped" in text(app)
    assert 0 < len(charts[-3].numbers()) < 2 * 2000


def test_a_run_past_the_limit_is_refused_and_left_to_the_script():
    app = lab(lab_methods="profile", lab_length=1000, lab_samples=2000)
    assert "Lower the samples" in errors(app)[0] and "samples=2000" in app.code[0].value


def test_a_class_sees_no_result_before_the_guess(charts):
    app = lab(presenter=1)
    assert "Guess first" in headlines(app)[0] and not charts
    assert "10 samples" in headlines(settle(run(app.button(key="step-next").click())))[0]
