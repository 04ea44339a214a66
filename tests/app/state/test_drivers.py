"""The drivers that a link asks for, and those of them that are in force."""

import pytest

import fmb_core as fmb
from fmb_app.state.reading import read_link
from fmb_app.views import PAGES
from tests.app import harness

CURVES = PAGES[0]
EARNINGS = "2008-01-25,2008-04-25,2008-07-18,2008-10-24"


def view_of(**link):
    return read_link(link, CURVES, PAGES)


def test_a_link_describes_the_parameters_that_its_fit_has():
    view = view_of(move="1", falls="1", market="SP500", dates=EARNINGS, parameter="fall")
    selection = view.selection
    fit = fmb.fit(selection.series.value, drivers=selection.driver_frame.value)
    assert not (view.notices or view.ignored)
    assert fit.model.parameters[3:] == ("move", "fall", "market", "dates")
    assert selection.fitted_model.quantities == fit.model.quantities


@pytest.mark.parametrize(
    ("link", "idle", "reason"),
    [
        ({"market": "SP500", "period": "2020"}, "market", "SP500 has no value in this period"),
        ({"market": "SP500", "stock": "SP500"}, "market", "the series itself"),
        ({"dates": EARNINGS, "period": "2007"}, "dates", "marks no day"),
        ({"column": "VIX"}, "column", "no file"),
        ({"column": "move"}, "column", "Another driver"),
        ({"column": "beta1"}, "column", "so is a parameter"),
    ],
)
def test_a_driver_that_cannot_be_used_says_why_and_stays_in_the_link(link, idle, reason):
    view = view_of(move="1", **link)
    assert list(view.selection.drivers) == ["move"]
    assert reason in view.idle_drivers[idle]
    assert reason in view.notices[0]
    assert view.link[idle] == link[idle]


def test_a_timeline_keeps_a_driver_that_only_the_sidebars_period_lacks():
    timeline = next(page for page in PAGES if page.name == "timeline")
    assert read_link({"market": "SP500", "period": "2020"}, timeline, PAGES).selection.drivers


def test_tuning_gives_way_to_drivers():
    view = view_of(move="1", history="1")
    assert not view.selection.tune
    assert "cannot take drivers" in view.notices[0]


def test_the_market_is_adjusted_for_the_calendar_as_the_stock_is():
    frame = view_of(market="SP500", calendar="1").selection.driver_frame.value
    market = fmb.steps.adjust_for_calendar(fmb.load_sample("SP500"))
    assert frame["market"].equals(fmb.drivers_of(fmb.load_sample("MSFT"), market=market)["market"])


def test_the_sidebar_takes_pasted_dates_and_keeps_those_that_it_cannot_read():
    app = harness.open_page(move=1)
    harness.run(app.text_area(key="dates").set_value("01/02/2008, 03/04/2008"))
    assert "dates" not in app.query_params
    assert app.text_area(key="dates").value == "01/02/2008, 03/04/2008"
    harness.run(app.text_area(key="dates").set_value("Apr 25, 2008\n25 Jan 2008"))
    assert "2008-01-25,2008-04-25" in str(app.query_params["dates"])


def test_a_column_of_a_file_is_a_driver_in_the_page_and_its_script(tmp_path, monkeypatch):
    volume = fmb.load_sample("IBM").loc["2008"]
    table = volume.to_frame().assign(**{"News *count*": fmb.drivers_of(volume, move=True)["move"]})
    table.to_csv(tmp_path / "mine.csv")
    monkeypatch.setenv("FMB_DATA_DIR", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    app = harness.open_page(stock="folder:mine", column="News *count*", parameter="News *count*")
    assert app.toggle(key="move").disabled
    assert "“News *count*” is" in harness.headlines(app)[0]
    harness.assert_script_matches(app)
