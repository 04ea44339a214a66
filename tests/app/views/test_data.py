import re

import numpy as np
import pandas as pd
import pytest

import fmb_core as fmb
from fmb_app.views.data import verdict
from fmb_core.analysis.forecasts import AccuracyTest, assess, hold_out
from tests.app.harness import errors, open_page, run, text

MSFT = fmb.load_sample("MSFT") / 1e6


@pytest.mark.parametrize("period", ["all", "2012-01-01..2016-01-01"])
def test_no_line_crosses_a_gap(period, charts):
    open_page("data", period=period, data_tab="calendar")
    lines = [t for chart in charts for t in chart.traces if t["mode"] == "lines"]
    for line in lines:
        joined = np.isfinite(line["y"][1:] + line["y"][:-1])
        assert np.diff(line["x"])[joined].max() < np.timedelta64(12, "D")
    drawn = sum(np.isfinite(t["y"]).sum() for t in charts[0].traces if t["mode"] == "lines")
    assert drawn == len(MSFT if period == "all" else MSFT.loc["2012":"2015"])


def test_the_calendar_tab_shows_the_factors_and_both_series(charts):
    app = open_page("data", data_tab="calendar")
    before, after = (trace["y"] for trace in charts[-1].traces)
    np.testing.assert_allclose(before / after, fmb.calendar_factors(MSFT).loc["2008"])
    early = fmb.data.estimate_calendar_effects(MSFT).table.loc["Early close", "factor"]
    assert re.search(rf"Early close\s+{early:.2f}", text(app))
    assert "treat the factors as known" in text(app)
    assert "calendar-adjusted" in text(run(app.button("offer_calendar").click()))
    np.testing.assert_allclose(charts[-2].traces[0]["y"], after)


def test_a_poor_fit_leads_to_the_table_and_one_click_adopts_a_model():
    app = open_page("data", stock="IBM", period="2001-01-01..2008-12-31", data_tab="fit")
    assert "still autocorrelated" in text(app)
    shown = text(run(app.button("offer_models").click()))
    assert re.search(r"On the 1,000 days after this period, .* better than ACD\(1,1\)", shown)
    assert "HAR-ACD (in use)" in text(run(app.button("adopt-har").click()))
    assert "no significant autocorrelation" in text(
        open_page("data", stock="IBM", period="2001-01-01..2008-12-31", data_tab="fit", model="har")
    )


def test_the_table_uses_early_factors_and_its_script_reproduces_it():
    app = open_page("data", data_tab="models", calendar=1)
    period = MSFT.loc["2008"].index
    expected = assess(hold_out(MSFT, period, horizon=253, calendar=True), fmb.HAR()).deviances
    assert re.search(rf"HAR-ACD\s+p = [\d.]+\s+{expected.mean():.4f}", text(app))
    names = {}
    exec(app.code[0].value, names)
    pd.testing.assert_series_equal(names["losses"]["HAR-ACD"], expected)


def test_without_later_data_the_table_says_so_and_keeps_the_rest(charts):
    app = open_page("data", stock="SP500", period=2018, data_tab="models", replicates=199)
    shown = text(app)
    assert "There is no later data" in shown and not errors(app)
    assert "Later deviance" not in shown and "Ljung-Box" in shown and len(charts) == 1


@pytest.mark.parametrize(
    ("results", "expected"),
    [
        (
            {"A": (-2, 0.4), "B": (1, 0.9)},
            "the other models cannot be told apart from R: the deviance of A is 2.0% lower",
        ),
        (
            {"A": (1, 0.4), "B": (9, 0.01)},
            "B forecasts worse than R, and the rest cannot be told apart from it.",
        ),
        (
            {"A": (-9, 0.2), "B": (-3, 0.01)},
            "B forecasts better than R: its deviance is 3.0% lower",
        ),
        ({"A": (-2, 0.02), "B": (-3, 0.01)}, "B and A forecast better than R: the deviance of B"),
        ({"A": (2, 0.02)}, "R forecasts better than every other model."),
        ({}, "nothing to compare"),
    ],
)
def test_the_sentence_claims_only_what_the_tests_found(results, expected):
    tests = {
        name: AccuracyTest(difference=difference, standard_error=1, degrees=9, pvalue=pvalue)
        for name, (difference, pvalue) in results.items()
    }
    assert expected in verdict.forecasts(tests, "R", 100, "days")


def test_the_sentence_on_residuals_names_the_smaller_side():
    assert "only B passes" in verdict.residuals({"A": 0.01, "B": 0.2, "C": 0.0})
    assert " A fails" in verdict.residuals({"A": 0.01, "B": 0.2, "C": 0.3})
    assert "no model" in verdict.residuals({"A": 0.01})
    assert "every model" in verdict.residuals({"A": 0.1})
