import numpy as np
import pandas as pd
import pytest

import fmb_core as fmb
from fmb_app.server import jobs
from fmb_app.server.cache import RESULTS
from fmb_app.state.files import Upload
from fmb_app.state.reading import read_link
from fmb_app.state.stocks import BuiltInStocks
from fmb_app.views import PAGES
from fmb_app.views.atlas import PAGE, STOCKS
from tests.app.harness import errors, headlines, open_page, run, settle, text

IBM = fmb.load_sample("IBM")


def atlas(stocks="IBM", files=(), **link):
    stocks = ",".join(f"upload:{each.mark}" for each in files) or stocks
    app = settle(open_page("atlas", {"uploads": list(files)}, atlas_stocks=stocks, **link))
    assert not errors(app)
    return app


def upload(name, volume):
    return Upload(name, volume.rename("Volume").rename_axis("Date").to_csv().encode())


def test_a_list_with_the_visitors_tickers_is_written_into_the_link():
    class WithTickers(BuiltInStocks):
        def own_stocks(self):
            return (f"yahoo:T{number}" for number in range(120))

    assert STOCKS.name not in read_link({}, PAGE, PAGES).link
    view = read_link({}, PAGE, PAGES, WithTickers())
    assert read_link(view.link, PAGE, PAGES)[STOCKS] == list(WithTickers().own_stocks())


def test_another_parameter_level_or_colouring_starts_no_work(charts, monkeypatch):
    atlas()
    monkeypatch.setattr(jobs.REGISTRY, "request", lambda *_: pytest.fail("the Atlas was refitted"))
    for link in ({"parameter": "half_life"}, {"level": 0.8, "colour": "width", "period": 2003}):
        open_page("atlas", atlas_stocks="IBM", **link)
        assert charts[-1].numbers()["estimate"].count() == 13


def test_it_finishes_and_keeps_its_survey_in_a_cache_that_holds_few_fits(monkeypatch):
    RESULTS.clear()
    # That is a fit's size, for each of 12 periods. There are 54.
    monkeypatch.setattr(RESULTS, "budget", 12 * 100_000)
    app = atlas("IBM,GOOG,AAPL,SP500")
    assert headlines(app) and not jobs.REGISTRY.pending()
    assert headlines(open_page("atlas", atlas_stocks="IBM,GOOG,AAPL,SP500", parameter="beta2"))


def test_a_change_over_two_years_opens_on_compare(charts):
    days, generator = pd.bdate_range("2000", "2005-12-31"), np.random.default_rng(3)
    values = generator.gamma(20, 1e5, (2, len(days))) * np.where(days.year < 2004, 1, 1.3)
    files = [
        upload(f"{n}.csv", pd.Series(v.round(), days)) for n, v in zip("ab", values, strict=True)
    ]
    app = atlas(files=files, model="mean", colour="change", atlas_years=2)
    assert list(charts[-1].numbers().query("discovered")["after"]) == ["2004 to 2005"] * 3
    run(app.selectbox(key="atlas_stock").select("Median"))
    run(app.selectbox(key="atlas_year").select("2004 to 2005"))
    link = app.button(key="atlas_open").click().run().session_state["link_state"].values
    assert (link["before"], link["after"]) == ("2002-01-01..2003-12-31", "2004-01-01..2005-12-31")
    assert link["stocks"] == link["atlas_stocks"]


def test_it_follows_the_steps_and_the_drivers_and_is_never_tuned(charts):
    app = atlas("GOOG", calendar=1, history=1, move=1, parameter="move", atlas_years=4)
    volume = fmb.steps.adjust_for_calendar(fmb.load_sample("GOOG"))
    fit = fmb.fit(volume.loc["2008":"2011"], drivers=fmb.drivers_of(volume, move=True))
    assert charts[-1].numbers()["fmb_lower"][1] == pytest.approx(fit.interval("move").lower, 1e-3)
    assert "never tuned" in text(app)


def test_a_files_fault_is_named_and_the_repair_reaches_the_survey(charts):
    assert not atlas("NASDAQ", atlas_years=4).warning
    clean = IBM.loc["2007":"2009"]
    app = atlas(files=[upload("lots.csv", clean * np.where(clean.index < "2008-07", 1, 100))])
    assert "2008-07-01" in text(app)
    settle(run(app.button(key="repair_series").click()))
    expected = fmb.fit(clean.loc["2008"]).interval("beta1").upper
    assert charts[-1].numbers()["fmb_upper"][1] == pytest.approx(expected, rel=1e-3)


def test_files_that_give_no_cells_say_why(tmp_path, monkeypatch):
    (tmp_path / "broken.csv").write_text("nothing to see")
    IBM.loc["2008"].rename("Volume").to_csv(tmp_path / "undated.csv", index=False)
    monkeypatch.setenv("FMB_DATA_DIR", str(tmp_path))
    shown = text(atlas("GOOG,folder:broken,folder:undated"))
    assert "undated: It has no dates" in shown and "broken: " in shown
    assert "no dates" in errors(settle(open_page("atlas", atlas_stocks="folder:undated")))[0]
