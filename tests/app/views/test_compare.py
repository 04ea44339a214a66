from urllib.parse import parse_qsl

import pandas as pd
import pytest

import fmb_core as fmb
from fmb_app.state import tuning
from fmb_app.state.files import Upload
from fmb_app.state.reading import read_link
from fmb_app.state.stocks import BuiltInStocks
from fmb_app.views import PAGES
from fmb_app.views.compare import PAGE, PERIODS, STOCKS, periods
from fmb_core.models.catalogue import MODELS
from tests.app.harness import (
    assert_script_matches,
    errors,
    headlines,
    msft,
    open_page,
    run,
    settle,
    text,
)

COMPANIES = ["MSFT", "AMZN", "NVDA", "IBM", "AAPL", "GOOG"]


def view_of(query, **more):
    return read_link(dict(parse_qsl(query)), PAGE, PAGES, **more)


def pair_of(query, **more):
    view = view_of(query, **more)
    stocks = view[STOCKS]
    return periods.pair(view, periods.years_of(view, stocks), several=len(stocks) > 1)


def labels(chart):
    return list(chart.numbers()["label"])


def test_what_a_visit_has_downloaded_does_not_change_the_default_stocks():
    class AfterThePapersStudy(BuiltInStocks):
        def own_stocks(self):
            return (f"yahoo:{each}" for each in ("BAC", "JPM", "KO", "UL"))

    view = view_of("", stocks=AfterThePapersStudy())
    assert view.link == {}
    assert view[STOCKS] == view_of("")[STOCKS] and sorted(view[STOCKS]) == sorted(COMPANIES)


@pytest.mark.parametrize(
    ("query", "before", "after"),
    [
        ("", "2005", "2008"),
        ("stocks=IBM&stock=IBM&period=2012", "2011", "2012"),
        ("periods=2018,2017", "2017", "2018"),
        ("stocks=IBM,NVDA&periods=2008", "2008", "2008"),
        ("stocks=IBM&periods=2010", "2008", "2010"),
        ("before=2005 to 2007", "2005-01-01..2007-12-31", "2008"),
    ],
)
def test_the_two_periods_follow_the_link(query, before, after):
    assert pair_of(query) == periods.Pair(before, after, swapped=False, searched=False)


def test_a_new_period_in_the_sidebar_replaces_the_pages_own():
    linked = {"before": "2001", "after": "2002"}
    assert pair_of("before=2001&after=2002&period=2012", before=linked).after == "2012"
    assert pair_of("before=2001&after=2002&period=2012").after == "2002"


def test_released_links_keep_their_meaning():
    assert view_of("stocks=IBM&tickers=ko,PEP").link == {"stocks": "IBM,yahoo:KO,yahoo:PEP"}
    assert view_of("compare_tab=curves&chosen=2001&periods=2002")[PERIODS] == ["2001"]
    years = view_of("compare_tab=years&stock=IBM&parameter=beta2")
    assert years.redirect == "timeline"
    assert years.link == {"stock": "IBM", "parameter": "beta2", "window": "1"}


def test_it_opens_on_the_companies_median_and_says_when_it_swaps_two_periods(charts):
    app = open_page("compare")
    assert "from 2005 to 2008, across 6 stocks" in headlines(app)[0] and not app.main.info
    assert sorted(charts[0].numbers()["stock"]) == sorted([*COMPANIES, "Median of 6"])
    run(app.selectbox(key="before").select("2018"))
    assert "Before (2018) was later than After (2008)" in app.main.info[0].value
    assert "from 2008 to 2018" in headlines(app)[0]
    assert [app.selectbox(key=key).value for key in ("before", "after")] == ["2008", "2018"]
    assert "Left out for lack of data: IBM in 2018" in text(app)


def test_a_date_from_the_timeline_is_called_a_search_until_another_is_chosen():
    link = {"stocks": "MSFT", "before": "2005", "after": "2008", "searched": "2008-01-01"}
    app = open_page("compare", kind="slice", approximation="cubic", **link)
    assert "found by a search" in headlines(app)[0] and "Yes" not in headlines(app)[0]
    assert "search" not in headlines(run(app.selectbox(key="before").select("2004")))[0]
    assert not pair_of("before=2005&after=2009&searched=2008-01-01").searched


def test_two_typed_ranges_save_two_figures_under_two_names():
    link = {"before": "2002-03 to 2004-10", "after": "2008-09 to 2010-03"}
    app = open_page("compare", stocks="MSFT,IBM", **link)
    assert_script_matches(app)
    saved = [line for line in app.code[-1].value.splitlines() if "write_html" in line]
    assert len({line.partition("(")[2] for line in saved}) == 2


def test_overlapping_periods_are_refused():
    app = open_page("compare", stocks="MSFT", before="2007-06-01..2008-06-01")
    assert "not independent" in errors(app)[0]


def test_one_period_compares_every_stock_with_the_first():
    app = open_page("compare", stocks="IBM,NVDA,MSFT", periods=2008, parameter="beta2")
    assert "NVDA or MSFT differ from IBM" in headlines(app)[0]


def test_side_by_side_names_the_days_used_and_survives_failures(charts):
    link = {"stocks": "MSFT,GOOG", "periods": "2018,2003 to 2004,1950-01", "tickers": "KO"}
    app = open_page("compare", compare_tab="table", **link)
    used = ["MSFT, 2003 to 2004", "MSFT, 2018", "GOOG, 19 Aug 2004 to 31 Dec 2004"]
    assert labels(charts[0]) == used
    assert charts[0].numbers()["fmb_upper"][1] == pytest.approx(
        msft("2018").interval("beta1").upper
    )
    for reason in ("lack of data: GOOG in 2018", "no data from", "switched off"):
        assert reason in text(app)


def test_a_visitors_own_stocks_come_first_and_compare_with_a_built_in_series(charts):
    volumes = {name: fmb.load_sample(name).loc["2007":"2008"] for name in ("IBM", "GOOG")}
    table = pd.concat(volumes, names=["Ticker", "Date"]).rename("Volume")
    file = Upload("two.csv", table.to_csv().encode())
    assert "from 2007 to 2008, across 2 stocks" in text(open_page("compare", {"uploads": [file]}))
    stocks = f"upload:{file.mark}/IBM,upload:{file.mark}/GOOG,IBM"
    app = open_page("compare", {"uploads": [file]}, stocks=stocks, periods="2007,2008")
    assert "across 2 stocks" in headlines(app)[0] and "same data as IBM" in text(app)


def test_a_stock_without_any_chosen_period_is_mended_in_one_click(charts):
    app = open_page("compare", stocks="IBM", periods=2018, compare_tab="table")
    assert not errors(app)
    run(app.button(key="add_period-0").click())
    assert labels(charts[-1]) == ["IBM, 2012"]


@pytest.mark.parametrize("model", ["acd11", "logacd"])
def test_the_baseline_is_drawn_for_volume_over_the_stocks_average(model, charts):
    link = {"stocks": "IBM,SP500", "periods": 2008, "parameter": "omega", "compare_tab": "table"}
    open_page("compare", model=model, **link)
    volumes = (fmb.load_sample(stock) for stock in ("IBM", "SP500"))
    fits = (fmb.fit((each / each.mean()).loc["2008"], MODELS[model]) for each in volumes)
    expected = [each.interval("omega").upper for each in fits]
    assert list(charts[-1].numbers()["fmb_upper"]) == pytest.approx(expected, rel=1e-3)


def test_a_drivers_effect_is_compared_like_any_parameter(charts):
    app = open_page("compare", stocks="MSFT,IBM", move=1, parameter="move")
    assert "the effect of the price move" in headlines(app)[0]
    volume = fmb.load_sample("IBM")
    first, second = (
        fmb.fit(volume.loc[year], drivers=fmb.drivers_of(volume, move=True)).params["move"]
        for year in ("2005", "2008")
    )
    assert charts[0].numbers()["estimate"][1] == pytest.approx(second - first, abs=1e-5)


def test_a_tuned_change_says_why_it_hardly_shows(monkeypatch):
    monkeypatch.setattr(tuning, "SAMPLES", 100)
    link = {"stocks": "GOOG", "stock": "GOOG", "parameter": "persistence", "history": 1}
    shown = text(settle(open_page("compare", **link)))
    assert "Tuned for the long run" in shown and "the same long run" in shown


def test_the_papers_study_says_what_is_missing():
    app = open_page("compare", compare_tab="paper")
    assert "Missing in whole or in part: BAC, JPM, KO, UL." in text(app)
    assert "For MSFT alone" in headlines(app)[0]


def test_the_papers_study_prefers_the_data_folder(shared_data, monkeypatch):
    monkeypatch.setenv("FMB_DATA_DIR", str(shared_data / "stocks"))
    assert "15 of the paper's 15 stock-years" in text(open_page("compare", compare_tab="paper"))
