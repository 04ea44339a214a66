import math
import re

import numpy as np
import pytest

import fmb_core as fmb
from fmb_core.present import calls
from fmb_core.present.fits.curves import with_ghost


@pytest.fixture(scope="module")
def volume():
    return fmb.steps.in_millions(fmb.load_sample("MSFT"))


@pytest.fixture(scope="module")
def fit(volume):
    return fmb.fit(volume.loc["2008"])


def numbers_in(text):
    return [float(each) for each in re.findall(r"-?\d+\.\d+", re.sub("− ?", "-", text))]


@pytest.mark.parametrize("model", [fmb.ACD(), fmb.ACD(2, 2), fmb.HAR(), fmb.LogACD()], ids=repr)
def test_the_equation_as_it_is_written_gives_the_fitted_mean(volume, model):
    fit = fmb.fit(volume.loc["2008"], model)
    x, mean = fit.data, fit.conditional_mean().to_numpy()
    code, name = fmb.sentence(fit, form="equation").split(". ")
    code = code.lower().replace("−", "-").replace("×", "*")
    assert model.name in name
    for pattern, meant in {
        " million shares": "",
        "yesterday's expected volume": "mean[-2]",
        "yesterday's volume": "x[-2]",
        r"expected volume (\d+) days ago": r"mean[-1 - \1]",
        r"volume (\d+) days ago": r"x[-1 - \1]",
        r"the last (\d+) days' mean": r"x[-1 - \1 : -1].mean()",
        "expected volume": "mean[-1]",
    }.items():
        code = re.sub(pattern, meant, code)
    left, right = (eval(side, {"x": x, "mean": mean, "log": np.log}) for side in code.split(" = "))
    assert left == pytest.approx(right, rel=0.02)


def test_the_estimate_in_words_is_what_the_recursion_does(fit):
    bumped = fit.data.copy()
    bumped[100] += 100
    theta = fit.params.to_numpy()[None]
    effect = fit.model.conditional_mean(theta, bumped) - fit.model.conditional_mean(theta, fit.data)
    assert fmb.sentence(fit, "beta1", form="estimate").endswith(f"by {effect[0, 101]:.0f}.")
    for name in ("persistence", "half_life"):
        assert f"{fit.params[1:].sum():.0%} of a" in fmb.sentence(fit, name, form="estimate")


def test_a_model_without_lags_lists_its_estimates(volume):
    year = volume.loc["2008"]
    assert f"{year.mean():.0f}" in fmb.sentence(fmb.fit(year, fmb.Mean()), form="equation")


@pytest.mark.parametrize("side", ["two-sided", "lower", "upper"])
def test_the_headline_gives_both_methods_ends_and_never_calls_one_shorter(fit, side):
    said = fmb.sentence(fit, "beta1", level=0.9, side=side)
    both = [fit.interval("beta1", 0.9, side=side, method=each) for each in ("fmb", "gaussian")]
    ends = [end for each in both for end in (each.lower, each.upper) if math.isfinite(end)]
    assert numbers_in(said) == pytest.approx(ends, abs=0.005) and "shorter" not in said


def test_a_tuned_headline_gives_the_peak_of_its_curve_and_says_that_it_is_tuned():
    history = fmb.load_sample("AMZN")
    fit = fmb.calibrate(history, samples=200).apply(fmb.fit(history.loc["2008"]))
    for parameter in ("half_life", "persistence"):
        said, chart = fmb.sentence(fit, parameter), calls.chart(fit, parameter)
        peak = chart.traces[0]["x"][np.argmax(chart.traces[0]["y"])]
        assert numbers_in(said)[0] == pytest.approx(peak, rel=0.05)
        estimate = float(re.search(r"estimate (?:is|of) (\d+\.\d+)", said)[1])
        assert estimate == pytest.approx(fit.curve(parameter).estimate, rel=0.05)
        assert peak > 1.15 * estimate and "tuned" in said and "tuned" in chart.caption


@pytest.mark.parametrize(
    ("parameter", "unit"), [("omega", "million shares"), ("half_life", "days")]
)
def test_a_chart_names_its_data_and_its_unit(fit, parameter, unit):
    chart = calls.chart(fit, parameter, level=0.9)
    assert chart.layout["xaxis"]["title"]["text"].endswith(f"({unit})")
    assert chart.title.endswith("for MSFT, 2008") and " h " not in chart.title
    assert all(each in chart.caption for each in ("ACD(1,1)", "90%", "253 observations"))
    rows = chart.numbers().query("curve == 'FMB'")
    assert set(rows["unit"]) == {unit}
    assert rows["cdf"].to_numpy() == pytest.approx(fit.curve(parameter).cdf(rows["value"]))
    assert chart.stem != calls.chart(fit, parameter, level=0.9, form="cdf").stem


def test_a_hypothesis_is_tested_and_stretches_the_axis_only_if_it_is_near(fit):
    def view(**options):
        return calls.chart(fit, "beta1", **options).layout["xaxis"]["range"]

    assert view(value=5) == view() == [0, 1] and view(value=1.2)[1] > 1.2
    assert "off the chart" in calls.chart(fit, "beta1", value=5).notes
    expected = [fit.curve("beta1").pvalue(0.52, each) for each in ("two-sided", "greater", "less")]
    table = fmb.table(fit, "beta1", form="tests", value=0.52)
    assert list(table.exact.query("method == 'fmb'")["pvalue"]) == expected
    said = fmb.sentence(fit, "beta1", form="hypothesis", value=0.52)
    assert all(f"p = {each:.2f}" in said for each in expected)


def test_irregular_results_are_explained(volume):
    amazon = fmb.fit(fmb.load_sample("AMZN").loc["2005"])
    assert "not clipped" in calls.chart(amazon, "beta2").notes
    wild = fmb.fit(volume.loc["2008"], settings=fmb.Settings(kind="profile", guard=False))
    assert "end is open" in calls.chart(wild, "beta1", level=0.99).notes
    lasting = calls.chart(fmb.fit(volume.loc["2000"]), "half_life")
    assert "no upper end" in lasting.notes and lasting.layout["xaxis"]["range"][1] < 200


def test_the_curve_before_is_for_the_screen_alone(volume, fit):
    chart = calls.chart(fit, "beta1")
    shown = with_ghost(chart.on_screen(), fmb.fit(volume.loc["2005"]).curve("beta1"))
    assert shown.shows("Before") and not chart.shows("Before")
    assert "Before" not in set(shown.numbers()["curve"])
