import re

import numpy as np
import pandas as pd
import pytest

import fmb_core as fmb
from fmb_app.state import tuning
from fmb_app.state.sources import Upload
from fmb_core.models.catalogue import MODELS
from tests.app.harness import errors, msft, open_page, run, settle, text


def rows(chart):
    return [f"{row.stock} {row.period}" for row in chart.numbers().itertuples()]


def test_compare_opens_on_fifteen_results_and_survives_failures(charts):
    open_page("compare")
    numbers = charts[0].numbers()
    assert len(numbers) == numbers["fmb_lower"].count() == 15
    assert numbers["fmb_upper"][1] == pytest.approx(msft().interval("beta1").upper, rel=1e-9)
    app = open_page("compare", stocks="MSFT,IBM", periods="2008,2018,often", tickers="KO")
    assert charts[1].numbers()["fmb_lower"].count() == 3
    for reason in ("lack of data: IBM in 2018", "is not a period", "Downloads are switched off"):
        assert reason in text(app)


def test_it_starts_from_the_sidebar_unless_the_link_names_stocks_and_periods(charts):
    app = open_page("compare", stock="IBM", period=2010)
    assert rows(charts[-1])[:4] == ["IBM 2005", "IBM 2008", "IBM 2010", "MSFT 2005"]
    assert not app.warning
    open_page("compare", stock="IBM", period=2010, stocks="NVDA", periods="2008,2018")
    assert rows(charts[-1]) == ["NVDA 2008", "NVDA 2018"]


def test_the_tickers_of_a_file_compare_with_each_other_and_a_built_in_series(charts):
    volumes = {name: fmb.load_sample(name).loc["2008"] for name in ("IBM", "GOOG")}
    table = pd.concat(volumes, names=["Ticker", "Date"]).rename("Volume")
    file = Upload("two.csv", table.to_csv().encode())
    stocks = f"upload:{file.mark}/IBM,upload:{file.mark}/GOOG,IBM"
    open_page("compare", {"uploads": [file]}, stocks=stocks, periods=2008)
    first, second, built_in = charts[-1].numbers()["fmb_lower"]
    assert first == pytest.approx(built_in) != second


def test_a_stock_without_any_chosen_period_is_mended_in_one_click(charts):
    app = open_page("compare", stocks="IBM", periods=2018)
    assert not errors(app)
    run(app.button(key="add_period-0").click())
    assert rows(charts[-1]) == ["IBM 2012"]


@pytest.mark.parametrize("model", ["acd11", "logacd", "har"])
def test_the_baseline_is_drawn_for_volume_over_the_stocks_average(model, charts):
    open_page("compare", stocks="IBM,SP500", periods=2008, parameter="omega", model=model)
    for stock, drawn in zip(("IBM", "SP500"), charts[-1].numbers()["fmb_upper"], strict=True):
        volume = fmb.load_sample(stock)
        expected = fmb.fit((volume / volume.mean()).loc["2008"], MODELS[model]).interval("omega")
        assert drawn == pytest.approx(expected.upper, rel=1e-3)


def test_a_half_life_has_no_upper_end_where_persistence_reaches_one(charts):
    link = {"stocks": "GOOG", "periods": "2005,2006", "parameter": "half_life", "stock": "GOOG"}
    for tab in ("years", "curves", "difference", "table"):
        app = open_page("compare", compare_tab=tab, **link)
        assert not errors(app)
        assert not re.search(r"\b(nan|inf)\b", text(app))
    volume = fmb.load_sample("GOOG")
    upper = [fmb.fit(volume.loc[year]).interval("persistence").upper for year in ("2005", "2006")]
    assert upper[0] < 1 <= upper[1]
    expected = [np.log(0.5) / np.log(upper[0]), np.inf]
    np.testing.assert_allclose(charts[-1].numbers()["fmb_upper"], expected, 1e-3)
    assert charts[-1].shows("No end found")


def test_rows_and_differences_follow_the_calendar_and_each_stocks_own_tuning(charts, monkeypatch):
    monkeypatch.setattr(tuning, "SAMPLES", 100)
    link = {"stocks": "IBM,GOOG", "periods": 2008, "stock": "IBM", "compare_tab": "difference"}
    app = open_page("compare", history=1, calendar=1, **link)
    assert re.search("Not tuned yet: .*GOOG, 2008", text(app))
    assert "GOOG, 2008 (untuned)" in charts[0].layout["yaxis"]["ticktext"][1]
    shown = text(settle(app))
    assert "Calendar-adjusted. Each stock is tuned to its own history." in shown
    forest, change = charts[-2:]
    for stock, drawn in list(zip(("IBM", "GOOG"), forest.numbers()["fmb_lower"], strict=True))[
        ::-1
    ]:
        volume = fmb.load_sample(stock)
        history = volume / fmb.calendar_factors(volume) / 1e6
        calibration = fmb.calibrate(history, samples=100)
        pair = [calibration.apply(fmb.fit(history.loc[year])) for year in ("2005", "2008")]
        assert drawn == pytest.approx(pair[1].interval("beta1").lower, rel=1e-3)
    expected = fmb.difference(*pair, "beta1").interval()
    assert change.title == "Change for IBM from 2005 to 2008"
    assert f"{expected.lower:.2f} to {expected.upper:.2f}".replace("-", "−") in shown


def test_a_change_offers_only_pairs_that_can_be_tested():
    link = {"stocks": "IBM", "periods": 2008, "compare_tab": "difference", "stock": "IBM"}
    app = open_page("compare", period=2010, kind="slice", approximation="cubic", **link)
    assert "from 2008 to 2010?" in text(app)
    assert "degrees of freedom" in text(app)
    assert "2010" not in app.selectbox(key="before").options
    app = open_page("compare", before=2018, **link)
    assert "no data" in errors(app)[0]
    assert "from 2005 to 2008?" in text(run(app.button(key="usual_change").click()))


def test_the_difference_answers_or_declines():
    change = fmb.difference(msft("2005"), msft(), "beta1").interval()
    shown = text(open_page("compare", compare_tab="difference"))
    assert "Did β₁ of MSFT rise from 2005 to 2008? Yes, it rose." in shown
    assert f"{change.lower:.2f} to {change.upper:.2f}" in shown
    assert "cannot tell" in text(open_page("compare", compare_tab="difference", before=2018))
    overlapping = open_page("compare", compare_tab="difference", before="2007-06-01..2008-06-01")
    assert "not independent" in errors(overlapping)[0]


def test_the_papers_study_says_what_is_missing():
    shown = text(open_page("compare", compare_tab="paper"))
    assert "3 of the paper's 15 stock-years" in shown
    assert "Missing in whole or in part: BAC, JPM, KO, UL." in shown


def test_the_papers_study_is_whole_with_its_data(shared_data, monkeypatch):
    monkeypatch.setenv("FMB_DATA_DIR", str(shared_data / "stocks"))
    shown = text(open_page("compare", compare_tab="paper"))
    assert "15 of the paper's 15 stock-years" in shown
    assert "Missing" not in shown
