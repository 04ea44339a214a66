import re
from dataclasses import replace

import pytest
from scipy.stats import binom

import fmb_core as fmb
from fmb_core.present import calls
from fmb_core.present.studies import study_charts, study_summary
from fmb_core.present.studies.paper import published_coverage
from fmb_core.studies.trial import Outcome

PAPER = fmb.DESIGNS["paper"]
OUTCOMES = {
    "+": Outcome(0.5, 0.25, 0.3, ((0.1, 0.5),)),
    "<": Outcome(0.001, 0.9995, 0.1, ((0.0, 0.2),)),
    ">": Outcome(0.001, 0.0005, 0.4, ((0.3, float("inf")),)),
    "x": Outcome(failure="No start converged. Try another period."),
}


def study_of(**results):
    """Build a study from one string a method: + covers, < and > miss, x fails."""
    trials = tuple(tuple(map(OUTCOMES.get, each)) for each in zip(*results.values(), strict=True))
    methods = tuple(fmb.Method(label, "beta1") for label in results)
    return fmb.Study(PAPER, methods, (0.95,), 0, trials)


def test_a_published_figure_needs_the_papers_own_experiment():
    method = fmb.Method("FMB", settings=fmb.Settings.paper(bandwidth=5, seed=2, guard=True))
    assert published_coverage(PAPER, method, 0.95) == 0.90
    assert published_coverage(fmb.DESIGNS["typical"], method, 0.95) is None
    for change in ({"parameter": "beta1"}, {"settings": fmb.Settings(bandwidth=5)}):
        assert published_coverage(PAPER, replace(method, **change), 0.95) is None


@pytest.mark.parametrize(
    ("ours", "gaussian", "in_order"),
    [
        (95, 80, ["95.0%, within chance", "80.0%, too seldom", "FMB comes closer"]),
        (80, 95, ["80.0%, too seldom", "95.0%, within chance", "Gaussian comes closer"]),
        (28, 38, ["neither method reaches 95%", "28.0%", "38.0%", "Gaussian comes closer"]),
        (100, 89, ["100.0%, too often", "89.0%, too seldom", "FMB covers more often"]),
        (92, 89, ["92.0%, within chance", "89.0%, too seldom", "may be chance", "p = 0.25"]),
        (95, 95, ["95.0%, within chance", "95.0%, within chance", "may be chance"]),
    ],
)
def test_the_verdict_judges_each_method_as_the_table_does_and_then_compares(
    ours, gaussian, in_order
):
    study = study_of(FMB=("+" * ours).ljust(100, "<"), Gaussian=("+" * gaussian).ljust(100, "<"))
    sentence = fmb.sentence(study)
    assert re.search(".*".join(map(re.escape, in_order)), sentence)
    for row, covered in zip(fmb.table(study).rows, (ours, gaussian), strict=True):
        assert (row["Against the level"] == "Too seldom") == (binom.cdf(covered, 100, 0.95) < 0.025)


def test_a_long_run_calls_a_small_shortfall_small_and_judges_every_further_method():
    shares = {"FMB": 930, "Gaussian": 950, "Slice": 400}
    study = study_of(**{label: ("+" * n).ljust(1000, "<") for label, n in shares.items()})
    assert "93.0%, a little too seldom" in fmb.sentence(study)
    assert "Slice covers 40.0%, too seldom" in fmb.sentence(study, form="others")


def test_a_study_is_captioned_with_its_population_and_truth():
    study = study_of(FMB="++<")
    for shown in (fmb.table(study), calls.chart(study, form="samples")):
        assert all(each in shown.caption for each in ("exponential", "β₁ = 0.25", "95%", "250"))
    fit = fmb.fit(fmb.load_sample("IBM").loc["2008"])
    assert "IBM, 2 Jan 2008 to 31 Dec 2008" in fmb.sentence(fmb.Design.like(fit))


def test_failed_fits_count_as_misses_everywhere():
    study = study_of(FMB="+++++<<>xx", Gaussian="x" * 10)
    ours, gaussian = study_summary.table(study, 0.95).rows
    shares = [ours[name] for name in ("Coverage", "Too low", "Too high", "Coverage among fitted")]
    assert shares == ["50.0%", "20.0%", "10.0%", "62.5%"]
    assert (ours["Failed fits"], gaussian["Coverage"]) == ("2", "0.0%")
    assert "2 for FMB; 10 for the Gaussian" in study_summary.failures(study)
    stack, running = study_charts.stack(study, 0.95), study_charts.running(study, 0.95)
    levels = study_charts.calibration(study)
    assert all(chart.figure() for chart in (stack, running, levels))
    marked = {each["name"]: list(each["y"]) for each in stack.traces if each["showlegend"]}
    assert (marked["Too low"], marked["Too high"], marked["Failed fit"]) == ([6, 7], [8], [9, 10])
    assert running.traces[1]["y"][-1] == levels.traces[2]["y"][94] == 0.5


def test_a_study_of_the_half_life_is_drawn_against_its_truth():
    study = replace(study_of(FMB="++<"), methods=(fmb.Method("FMB", "half_life"),))
    assert "Truth, 1" in [each["name"] for each in study_charts.stack(study, 0.95).traces]


def test_the_released_coverage_among_fitted_samples_is_a_keyword_away():
    study = study_of(FMB="+++++<<>xx")
    columns = ["coverage", "too_low", "too_high", "open", "coverage_of_all"]
    assert list(study.table().loc[0, columns]) == [5 / 10, 2 / 10, 1 / 10, 1 / 10, 5 / 10]
    assert list(study.table(among_fitted=True).loc[0, columns]) == [5 / 8, 2 / 8, 1 / 8, 1 / 8, 0.5]
    assert study.coverage("FMB", 0.95) == 0.5
    assert study.coverage("FMB", 0.95, among_fitted=True) == 5 / 8


@pytest.mark.parametrize("opened", [4, 11])
def test_the_verdict_mentions_open_ends_when_they_are_common(opened):
    results = (">" * opened).ljust(100, "+")
    for study in (study_of(FMB=results), study_of(FMB=results, Gaussian="+" * 100)):
        (sentence,) = study_summary.verdicts(study, 0.95)
        assert ("open ends" in sentence) == sentence.endswith("11.0% for FMB.") == (opened == 11)


def test_samples_with_their_own_truths_cross_the_line_only_where_they_cover():
    trials = tuple((replace(OUTCOMES[mark], truth=t),) for mark, t in (("+", 0.45), ("<", 0.22)))
    study = replace(study_of(FMB="+"), design=PAPER.with_truth("period"), trials=trials)
    chart = study_charts.stack(study, 0.95)
    covering, missing = (each["x"][1:3] for each in chart.traces[:4:2])
    assert [*covering, *missing] == pytest.approx([-0.35, 0.05, -0.22, -0.02])
    assert chart.layout["shapes"][0]["x0"] == 0
