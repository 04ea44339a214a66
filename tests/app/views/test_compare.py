import re

import numpy as np
import pandas as pd
import pytest

import fmb_core as fmb
from fmb_app.state import tuning
from fmb_app.state.sources import Upload
from fmb_core.models.catalogue import MODELS
from tests.app.harness import errors, msft, open_page, run, run_script, settle, text


def rows(chart):
    return [f"{row.stock} {row.period}" for row in chart.numbers().itertuples()]


def year(stock, period):
    return fmb.fit(fmb.load_sample(stock).loc[period])


def written(interval):
    return f"{interval.lower:.2f} to {interval.upper:.2f}".replace("-", "−")


def test_it_opens_on_the_median_change_of_the_companies_and_says_what_it_could_show(charts):
    app, companies = open_page("compare"), ["MSFT", "AMZN", "NVDA", "IBM", "AAPL", "GOOG"]
    curve = fmb.difference(*({s: year(s, y) for s in companies} for y in ("2005", "2008")), "beta1")
    shown, numbers = text(app), charts[0].numbers()
    assert "from 2005 to 2008, across 6 stocks? The data cannot tell." in shown
    assert written(curve.interval()) in shown
    assert f"A true change of {fmb.detectable_change(curve):.2f} would show" in shown
    assert sorted(numbers["stock"]) == sorted([*companies, "Median of 6"])
    found = run_script(app)["changes"]
    assert [each.pvalue(0) for each in found.values()] == pytest.approx(list(numbers["pvalue"]))


def test_it_follows_the_chosen_stocks_and_periods_in_time_order(charts):
    link = {"stocks": "MSFT,NVDA,NASDAQ,IBM", "periods": "2018,2017", "compare_tab": "difference"}
    app = open_page("compare", **link)
    assert "from 2017 to 2018, across 2 stocks?" in text(app)
    assert list(charts[0].numbers()["stock"]) == ["MSFT", "NVDA", "NASDAQ", "Median of 2"]
    assert "Left out for lack of data: IBM in 2017 and 2018" in text(app)
    run(app.selectbox(key="before").select("2020"))
    assert "from 2018 to 2020" in text(app)
    assert "of IBM change from 2011 to 2012?" in text(
        open_page("compare", stocks="IBM", stock="IBM", period=2012)
    )


def test_one_stock_answers_or_declines():
    change = fmb.difference(msft("2005"), msft(), "beta1").interval()
    shown = text(open_page("compare", stocks="MSFT", kind="slice", approximation="cubic"))
    assert "Did β₁ of MSFT change from 2005 to 2008? Yes, it rose." in shown
    assert written(change) in shown
    assert "The Atlas allows for a search among many" in shown
    overlapping = open_page("compare", stocks="MSFT", before="2007-06-01..2008-06-01")
    assert "not independent" in text(overlapping)


def test_two_stocks_compare_in_one_period():
    expected = fmb.difference(year("IBM", "2008"), year("NVDA", "2008"), "beta2").interval()
    shown = text(open_page("compare", stocks="IBM,NVDA", periods=2008, parameter="beta2"))
    assert "Did β₂ differ between NVDA and IBM in 2008?" in shown
    assert written(expected) in shown


def test_side_by_side_survives_failures(charts):
    link = {"stocks": "MSFT,IBM", "periods": "2018,2008,often", "tickers": "KO"}
    app = open_page("compare", compare_tab="table", **link)
    assert rows(charts[0]) == ["MSFT 2008", "MSFT 2018", "IBM 2008"]
    assert charts[0].numbers()["fmb_upper"][0] == pytest.approx(msft().interval("beta1").upper)
    for reason in ("lack of data: IBM in 2018", "is not a period", "Downloads are switched off"):
        assert reason in text(app)


def test_a_visitors_own_stocks_come_first_and_compare_with_a_built_in_series(charts):
    volumes = {name: fmb.load_sample(name).loc["2007":"2008"] for name in ("IBM", "GOOG")}
    table = pd.concat(volumes, names=["Ticker", "Date"]).rename("Volume")
    file = Upload("two.csv", table.to_csv().encode())
    assert "from 2007 to 2008, across 2 stocks" in text(open_page("compare", {"uploads": [file]}))
    stocks = f"upload:{file.mark}/IBM,upload:{file.mark}/GOOG,IBM"
    open_page("compare", {"uploads": [file]}, stocks=stocks, periods=2008, compare_tab="table")
    first, second, built_in = charts[-1].numbers()["fmb_lower"]
    assert first == pytest.approx(built_in) != second


def test_a_stock_without_any_chosen_period_is_mended_in_one_click(charts):
    app = open_page("compare", stocks="IBM", periods=2018, compare_tab="table")
    assert not errors(app)
    run(app.button(key="add_period-0").click())
    assert rows(charts[-1]) == ["IBM 2012"]


@pytest.mark.parametrize("model", ["acd11", "logacd"])
def test_the_baseline_is_drawn_for_volume_over_the_stocks_average(model, charts):
    link = {"stocks": "IBM,SP500", "periods": 2008, "parameter": "omega", "compare_tab": "table"}
    app = open_page("compare", model=model, **link)
    drawn = list(charts[-1].numbers()["fmb_upper"])
    volumes = (fmb.load_sample(stock) for stock in ("IBM", "SP500"))
    fits = (fmb.fit((each / each.mean()).loc["2008"], MODELS[model]) for each in volumes)
    assert drawn == pytest.approx([each.interval("omega").upper for each in fits], rel=1e-3)
    assert [each.upper for each in run_script(app)["intervals"].values()] == pytest.approx(drawn)


def test_a_half_life_has_no_upper_end_where_persistence_reaches_one(charts):
    link = {"stocks": "GOOG", "periods": "2005,2006", "parameter": "half_life", "stock": "GOOG"}
    for tab in ("years", "curves", "difference", "table"):
        app = open_page("compare", compare_tab=tab, **link)
        assert not errors(app)
        assert not re.search(r"\b(nan|inf)\b", text(app))
        drawn = charts[-1]
        assert run_script(app)["figure"].data
    upper = [year("GOOG", each).interval("persistence").upper for each in ("2005", "2006")]
    assert upper[0] < 1 <= upper[1]
    expected = [np.log(0.5) / np.log(upper[0]), np.inf]
    np.testing.assert_allclose(drawn.numbers()["fmb_upper"], expected, 1e-3)
    assert drawn.shows("No end found")


def test_a_tuned_change_leads_with_its_centre_and_says_why_the_atlas_differs(monkeypatch):
    monkeypatch.setattr(tuning, "SAMPLES", 100)
    link = {"stocks": "GOOG", "stock": "GOOG", "parameter": "persistence", "calendar": 1}
    shown = text(settle(open_page("compare", history=1, **link)))
    volume = fmb.load_sample("GOOG")
    history = volume / fmb.calendar_factors(volume) / 1e6
    calibration = fmb.calibrate(history, samples=100)
    pair = [calibration.apply(fmb.fit(history.loc[each])) for each in ("2005", "2008")]
    curve = fmb.difference(*pair, "persistence")
    centre, estimate = (f"{each:.2f}".replace("-", "−") for each in (curve.median, curve.estimate))
    assert f"centres on {centre} (the estimates give {estimate})" in shown
    assert written(curve.interval()) in shown
    for said in ("Tuned for the long run", "The Atlas, and this page without", "Calendar-adjusted"):
        assert said in shown


def test_the_papers_study_says_what_is_missing_and_its_script_runs(capsys):
    app = open_page("compare", compare_tab="paper")
    assert "3 of the paper's 15 stock-years" in text(app)
    assert "Missing in whole or in part: BAC, JPM, KO, UL." in text(app)
    run_script(app)
    expected = fmb.difference(msft("2005"), msft(), "beta1").interval()
    assert f"Was β₁ larger in 2008? Against 2005, yes ({written(expected)})" in text(app)
    assert repr(expected) in capsys.readouterr().out


def test_with_the_papers_data_one_claim_holds_and_the_other_is_undecided(shared_data, monkeypatch):
    monkeypatch.setenv("FMB_DATA_DIR", str(shared_data / "stocks"))
    shown = text(open_page("compare", compare_tab="paper"))
    assert "15 of the paper's 15 stock-years" in shown
    assert "Was β₁ larger in 2008? Against 2005, yes (0.11 to 0.50)" in shown
    assert "Was β₂ smaller in 2008? Against 2005, the data cannot tell" in shown
