import re

import numpy as np
import pytest

import fmb_core as fmb
from fmb_app.server import calls, jobs
from fmb_app.state.reading import read_link
from fmb_app.views import PAGES
from fmb_app.views.learn import PAGE, WITHOUT_LEVEL, glossary, inversion, method, page
from fmb_app.views.learn.parameters import STAGE, STEP
from fmb_core.present.drawing.chart import METHOD_LINES
from fmb_core.present.text import words
from tests.app.harness import errors, finish_jobs, open_page, run, text


def trace(chart, name):
    return next(each for each in chart.traces if each["name"].startswith(name))


def view_of(**link):
    return read_link({name: str(value) for name, value in link.items()}, PAGE, PAGES)


def scene_of(**link):
    view = view_of(**link)
    return calls.evaluate(page.STEPS[view[STEP]].scene(view), lambda task: task.work())


def test_next_walks_the_path_and_every_step_is_complete(charts):
    app = open_page("learn", source="yahoo", ticker="NOSUCH")
    for name, stage in page.SCREENS:
        step, shown = page.STEPS[name], text(app)
        assert app.title[0].value == step.title and not errors(app)
        assert len(app.get("plotly_chart")) == 1 and len(app.latex) == len(step.formulas)
        assert "Try this" in shown
        assert not re.search(r"beta\d|omega|\bnan\b|learn_", shown + str(charts[-1].layout))
        widgets = [*app.main.slider, *app.main.button, *app.main.get("button_group")]
        assert all(each.proto.help.count(". ") == 0 < len(each.proto.help) for each in widgets)
        assert app.query_params.get("learn_step", "volume") in (name, [name])
        assert not stage or app.button_group(key=step.stages.name).value == stage
        app = run(app.button(key="step-next").click())
    assert app.title[0].value == "Glossary"
    assert run(app.button(key="step-back").click()).title[0].value == step.title


@pytest.mark.parametrize("level", [0.5, 0.999])
@pytest.mark.parametrize("name", [name for name in page.STEPS if name not in WITHOUT_LEVEL])
def test_steps_follow_the_sidebars_level(name, level):
    scene = scene_of(learn_step=name, level=level, learn_stage="inversion")
    assert words.percent(level) in scene.sentence


@pytest.mark.parametrize("view", ["intervals", "distribution", "pvalues"])
def test_the_stacked_intervals_are_those_of_the_core(view):
    scene = scene_of(learn_view=view, learn_intervals=5)
    interval = fmb.fit(fmb.load_sample("MSFT").loc["2008"]).interval("beta1")
    assert words.span(interval, 2) in scene.sentence
    curve, others = trace(scene.chart, "FMB curve"), trace(scene.chart, "Other levels")
    starts = np.flatnonzero(np.isnan(others["x"]))[:-1] + 1
    assert len(starts) == 4 and curve["line"] == METHOD_LINES["fmb"]
    heights = np.interp(others["x"][starts], curve["x"], curve["y"])
    assert heights == pytest.approx(others["y"][starts], abs=0.01)


def test_the_simulated_volume_follows_the_sliders(charts):
    link = {"learn_step": "model", "learn_omega": 30, "learn_beta1": 0.2, "learn_beta2": 0.3}
    app = open_page("learn", **link)
    assert "around 60 million shares" in text(app) and "halves in 1.0 days" in text(app)
    assert "MSFT · 2 Jan 2008 to 31 Dec 2008" in text(app)
    assert trace(charts[-1], "Simulated")["y"].mean() == pytest.approx(60, rel=0.1)
    assert "no steady state" in text(run(app.slider(key="learn_beta2").set_value(0.8)))


def test_every_stage_draws_at_the_widest_bandwidth():
    assert list(method.STAGES) == list(STAGE.options())
    for draw in method.STAGES.values():
        assert draw(method.example(10.0), 0.95)[1].figure(validate=True)


def test_the_first_picture_counts_busy_days_after_busy_days():
    scene, volume = scene_of(), fmb.load_sample("MSFT").loc["2008"].to_numpy()
    busy = volume > np.quantile(volume, 0.8)
    assert f"is busy {busy[1:][busy[:-1]].mean():.0%} of the time" in scene.sentence
    assert len(trace(scene.chart, "The busiest")["y"]) == busy.sum()


@pytest.mark.parametrize(("stage", "count"), [("one", 1), ("ten", 10), ("hundred", 100)])
def test_the_marked_draws_make_the_histograms_latest_replicate(stage, count):
    fit = method.example(3.0)
    _, chart = method.STAGES[stage](fit, 0.95)
    drawn = trace(chart, "Latest draws")["y"]
    studentised = np.sqrt(fit.draws) * drawn.mean() / drawn.std()
    assert chart.layout["shapes"][0]["x0"] == pytest.approx(studentised)
    assert len(drawn) == fit.draws and trace(chart, "Replicates")["y"].sum() == count


def test_intervals_hold_their_own_years_truth_more_often_than_the_long_runs():
    scene = scene_of(learn_step="truth")
    shown, chart = scene.sentence, scene.chart
    lower, upper = trace(chart, "FMB")["y"][1:].reshape(-1, 3).T[:2]
    truths = trace(chart, "This period")["y"], trace(chart, "The long run")["y"][0]
    own, long_run = (np.sum((lower < each) & (each < upper)) for each in truths)
    assert f"in {own} of 20 years, and the long run's in {long_run}." in shown and own > long_run


def test_a_released_link_opens_the_curve_and_can_still_leave_it():
    view = view_of(learn_intervals=1)
    assert view.link["learn_step"] == "curve" and view.live == {"level"}
    assert STEP.change("volume", view) == {"learn_step": "volume"}


def test_a_class_shares_each_scene_and_finds_the_next_simulation_done(charts, monkeypatch):
    monkeypatch.setattr(jobs, "is_busy", lambda: False)
    link = {"learn_skewness": 0.5, "learn_bandwidth": 4}
    open_page("learn", learn_step="method", **link)
    finish_jobs()
    monkeypatch.setattr(jobs.REGISTRY, "request", lambda *_: pytest.fail("It simulated again."))
    for level in (0.9, 0.8, 0.8):
        open_page("learn", learn_step="skewness", level=level, **link)
    assert charts[-1] is charts[-2] is not charts[-3]


def test_the_estimate_is_the_papers_closed_form():
    chart = scene_of(learn_step="method", learn_stage="estimate").chart
    fit = method.example(3.0)
    y, taper = fit.data, fit.engine.system.smoother.taper
    expected = (taper @ (y[1:] * y[:-1])) / (taper @ y[:-1] ** 2)
    line = trace(chart, "Mean smoothed")
    assert trace(chart, "Estimate")["x"] == pytest.approx([expected])
    assert np.interp(expected, line["x"], line["y"]) == pytest.approx(0, abs=1e-6)


def test_the_cauchy_set_falls_into_pieces():
    chart = scene_of(learn_step="inversion").chart
    drawn, fit = trace(chart, "Q = S²"), inversion.example(30, 1)
    score = [2 * (fit.data - at) / (1 + (fit.data - at) ** 2) for at in (*drawn["x"], *fit.params)]
    assert drawn["y"] == pytest.approx(30 * np.mean(score[:-1], axis=1) ** 2 / np.var(score[-1]))
    accepted = np.isfinite(trace(chart, "Accepted")["y"])
    assert accepted[0] and accepted[-1] and np.diff(accepted).sum() == 4


def test_the_guard_leaves_the_cauchy_set_one_piece():
    scene = scene_of(learn_step="inversion", learn_guard=1)
    plain_q, guarded = trace(scene.chart, "Q = S²"), trace(scene.chart, "Guarded Q")
    fit = inversion.example(30, 1)
    residuals = fit.data - np.r_[guarded["x"], fit.params][:, None]
    minus_log_likelihood = np.log1p(residuals**2).sum(axis=1)
    ratio = 2 * (minus_log_likelihood[:-1] - minus_log_likelihood[-1])
    floored = guarded["y"] > plain_q["y"] * (1 + 1e-9) + 1e-9
    # The floor is the likelihood ratio over one constant, 4φ.
    constant = ratio[floored] / guarded["y"][floored]
    assert floored[0] and floored[-1] and constant == pytest.approx(constant[0])
    accepted = np.isfinite(trace(scene.chart, "Accepted")["y"])
    assert not accepted[0] and np.diff(accepted).sum() == 2 and "1 piece," in scene.sentence


def test_the_shadow_spans_the_region_and_the_slice_covers_least():
    scene = scene_of(learn_step="slice")
    outline = trace(scene.chart, "Region")["x"]
    extremes = [np.nanmin(outline), np.nanmax(outline)]
    assert trace(scene.chart, "Shadow")["x"] == pytest.approx(extremes, abs=0.005)
    _, region, cut, shadow = map(int, re.findall(r"(\d+)%", scene.sentence))
    assert cut < region <= shadow


def test_the_glossary_agrees_with_the_sidebar():
    app = open_page("learn", learn_step="glossary")
    terms = {term: meaning for part in glossary.SECTIONS.values() for term, meaning in part.items()}
    kinds = ("selectbox", "toggle", "number_input", "text_input", "button_group", "select_slider")
    sidebar = open_page().sidebar
    helps = {each.label: each.proto.help for kind in kinds for each in sidebar.get(kind)}
    shared = terms.keys() & helps.keys()
    assert shared >= {*words.SETTINGS.values(), "Confidence level", "Preset", "Model"}
    assert all(terms[label] == helps[label] for label in shared)
    assert terms.keys() >= {*words.METHODS.values(), *words.CHOICES["kind"].values()}
    assert all(meaning in text(app) for meaning in terms.values())


def test_a_bad_link_falls_back_and_says_so():
    view = view_of(learn_step="nine", learn_length=7)
    assert view[STEP] == "volume" and view.ignored == {"learn_step": "nine", "learn_length": "7"}
