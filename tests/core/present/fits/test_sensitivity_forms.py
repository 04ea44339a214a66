import numpy as np
import pytest

import fmb_core as fmb
from fmb_core.present.calls import chart
from fmb_core.present.text import words


@pytest.fixture(scope="module")
def year():
    return fmb.steps.in_millions(fmb.load_sample("MSFT")).loc["2008"]


def fitted(year, model=None, **settings):
    return fmb.fit(year, model, fmb.Settings(**settings))


def legend(fits):
    drawn = chart(fits, "beta1", form="scenarios")
    return [each["name"] for each in drawn.traces]


def test_the_advice_names_the_kernels_that_it_judged(year):
    one = fmb.sensitivity(year, "omega", bandwidths=[2, None, 6], kernels=["parzen"])
    assert "with the Parzen kernel" in fmb.sentence(one)
    assert f"{np.ceil(100 * one.shift):.0f}% of its width" in fmb.sentence(one)
    assert "over all kernels" in fmb.sentence(fmb.sensitivity(year, "beta1", bandwidths=[None]))
    drawn = chart(one, level=0.9)
    assert "million shares" in drawn.layout["yaxis"]["title"]["text"]
    assert "90%" in drawn.caption and "MSFT" in drawn.caption and "Parzen" not in drawn.caption
    own = fitted(year, kernel="parzen", bandwidth=6).interval("omega", 0.9)
    assert fmb.table(one, level=0.9).rows[-1]["FMB 90%"] == words.span(own)


def test_a_scenarios_legend_names_what_differs_and_nothing_else(year):
    plain, wide = fitted(year), fitted(year, bandwidth=8, kernel="parzen")
    assert legend({"A": plain, "B": wide}) == [
        "A: default bandwidth, Quadratic spectral kernel",
        "B: bandwidth 8, Parzen kernel",
    ]
    adjusted = fmb.steps.adjust_for_calendar(fmb.load_sample("IBM")).loc["2008"]
    assert legend({"A": plain, "B": fitted(adjusted)}) == ["A: MSFT", "B: IBM, calendar-adjusted"]
    paper = fmb.fit(year, settings=fmb.Settings.paper())
    assert legend({"A": plain, "B": paper}) == [
        "A: Default preset",
        "B: Paper preset (conditional)",
    ]


def test_the_scenarios_table_has_the_differences_and_each_interval(year):
    fits = {"A": fitted(year), "B": fitted(year, kernel="parzen")}
    rows = {row.pop("What"): row for row in fmb.table(fits, "beta1", form="scenarios").rows}
    assert list(rows) == ["Kernel", "Estimate", "FMB", "Gaussian", "Width ratio"]
    assert rows["FMB"] == {name: words.span(fit.interval("beta1")) for name, fit in fits.items()}


def test_a_scenario_is_not_drawn_where_its_parameter_means_something_else(year):
    fits = {"A": fitted(year, fmb.ACD(2, 0)), "B": fitted(year)}
    assert "ACD(2,0) has no β₂ memory" in fmb.sentence(fits, "beta2", form="scenarios")
    assert len(chart(fits, "beta2", form="scenarios").traces) == 1
    assert len(chart(fits, "persistence", form="scenarios").traces) == 2


def test_day_weights_are_the_implied_probabilities(year):
    fit = fitted(year, moments="scores+mean", estimator="et", kind="slice")
    weights = chart(fit, form="weights").traces[0]["y"]
    # The defining property: under these weights the smoothed moments average to zero.
    smoothed = fit.engine.system.smoother(fit.engine.indicators)
    assert np.abs(smoothed @ weights).max() < 1e-4 * np.abs(smoothed.sum(axis=1)).max()
    assert words.day(fit.index[np.argmin(weights)]) in fmb.sentence(fit, form="weights")
