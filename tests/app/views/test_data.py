import re
from datetime import date

import numpy as np
import pandas as pd
import pytest

import fmb_core as fmb
from fmb_app.state import downloads
from fmb_app.state.steps import SPLITS, with_split
from fmb_core.analysis.forecasts import assess, hold_out
from fmb_core.data.exchanges import exchange_schedule
from fmb_core.inference.statistics import engine
from tests.app.harness import assert_script_matches, errors, headlines, open_page, run, text

MSFT = fmb.load_sample("MSFT") / 1e6


def test_the_calendar_tab_shows_the_factors_and_both_series(charts):
    app = open_page("data", data_tab="calendar")
    before, after = (trace["y"] for trace in charts[-1].traces[:2])
    np.testing.assert_allclose(before / after, fmb.calendar_factors(MSFT).loc["2008"])
    early = fmb.data.estimate_calendar_effects(MSFT).table.loc["Early close", "factor"]
    assert re.search(rf"Early close\s+{early:.2f}", text(app))
    assert "treat the factors as known" in text(app)
    assert "calendar-adjusted" in text(run(app.button("offer_calendar").click()))
    np.testing.assert_allclose(charts[-2].traces[0]["y"], after)


def test_a_poor_fit_leads_to_the_table_and_one_click_adopts_a_model():
    app = open_page("data", stock="IBM", period="2001..2008", data_tab="fit", replicates=199)
    assert "still autocorrelated" in text(app)
    shown = text(run(app.button("offer_models").click()))
    assert re.search(r"On the 1,000 days after this period, .* better than ACD\(1,1\)", shown)
    assert "HAR-ACD is in use" in text(run(app.button("adopt-har").click()))


def test_the_drivers_tab_offers_the_price_move_and_draws_what_it_explains(charts):
    run(open_page("data", data_tab="drivers").button("offer_move").click())
    history = fmb.load_sample("MSFT")
    fit = fmb.fit(history.loc["2008"], drivers=fmb.drivers_of(history, move=True))
    np.testing.assert_allclose(charts[-1].traces[1]["y"], fit.driver_factors, rtol=1e-5)


def test_the_table_uses_early_factors():
    app = open_page("data", data_tab="models", calendar=1)
    period = MSFT.loc["2008"].index
    expected = assess(hold_out(MSFT, period, horizon=253, calendar=True), fmb.HAR()).deviances
    assert re.search(rf"HAR-ACD\s+p = [\d.]+\s+{expected.mean():.4f}", text(app))


def test_without_later_data_the_table_says_so_and_keeps_the_rest(charts):
    app = open_page("data", stock="SP500", period=2018, data_tab="models", replicates=199)
    shown = text(app)
    assert "There is no later data" in shown and not errors(app)
    assert "Later deviance" not in shown and "Ljung-Box" in shown and len(charts) == 1


@pytest.fixture
def folder(monkeypatch, tmp_path):
    """A data folder: IBM with made-up splits, with prices and without, and a London stock."""
    volume = fmb.load_sample("IBM").loc["2006":"2009"]
    split = np.where(volume.index < "2008-06-02", 4, 1)
    price = split * (90 + np.sin(np.arange(len(volume))))
    pd.DataFrame({"Close": price, "Volume": volume / split}).to_csv(tmp_path / "SPLIT.csv")
    (volume / np.where(volume.index < "2008-03-03", 2.5, 1)).to_csv(tmp_path / "BARE.csv")
    london().to_csv(tmp_path / "LONDON.csv")
    monkeypatch.setenv("FMB_DATA_DIR", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    return volume / 1e6


def london():
    schedule = exchange_schedule("XLON", 2005, 2014)
    noise = np.random.default_rng(5).lognormal(15, 0.2, len(schedule.sessions))
    factor = np.where(schedule.sessions.isin(schedule.early_closes), 0.35, 1)
    return pd.Series(noise * factor, schedule.sessions.rename("Date"), name="Volume").round()


def early_close(app):
    return float(re.search(r"Early close\s+([\d.]+)", text(app))[1])


def test_a_fault_is_warned_of_once_and_one_click_shows_the_series_before_and_after(folder, charts):
    app = open_page("data", stock="folder:SPLIT", period=2008, data_tab="fit")
    assert text(app).count("not adjusted for the 4-for-1 split on 2008-06-02") == 1
    assert "A repair moves β₁ from" in text(app) and "repair" not in app.query_params
    del charts[:]
    shown = text(run(app.button("repair_series").click()))
    assert "Undid the 4-for-1 split" in shown and "not adjusted" not in shown
    before, after = charts[0].traces[:2]
    assert (before["name"], after["name"]) == ("As read", "Repaired")
    np.testing.assert_allclose(after["y"], folder.loc["2008"])
    np.testing.assert_allclose(before["y"][:50], after["y"][:50] / 4)
    assert "not adjusted" in text(run(app.button("undo_series").click()))


def give_split(app, day, ratio):
    app.session_state["split_series"] = True
    app.main.text_input[0].set_value(day)
    app.main.number_input[0].set_value(ratio)
    return run(next(each for each in app.button if each.label == "Undo this split").click())


def test_a_step_is_warned_of_and_its_split_travels_in_the_link_and_the_script(folder):
    app = open_page("data", {"split_series": True}, stock="folder:BARE", period=2008)
    assert "a step in the level" in headlines(app)[0] and "with this step and" in text(app)
    assert "not a day between 2006-01-03" in text(give_split(app, "3/3/2008", 2.5))
    assert "needs its ratio" in text(give_split(app, "2008-03-03", None))
    give_split(app, "2008-03-03", 2.5)
    assert "Undid the 2.5-for-1 split" in text(app) and not app.warning
    link = {name: "".join(value) for name, value in app.query_params.items()}
    names = assert_script_matches(open_page("data", **link))
    np.testing.assert_allclose(names["figure"].data[1].y, folder.loc["2008"])
    assert "splits" not in run(app.button("undo_series").click()).query_params


def test_a_split_replaces_only_one_given_for_about_the_same_day():
    link = SPLITS.change({"KO": {"2012-08-10": 4, "1996-05-13": 2}, "UL": {"2006-05-22": 1.8}})
    assert SPLITS.read(with_split(link, "KO", date(2012, 8, 13), 2.0)) == {
        "KO": {"1996-05-13": 2, "2012-08-13": 2},
        "UL": {"2006-05-22": 1.8},
    }


def test_a_year_that_no_repair_changed_is_not_called_repaired():
    assert "epaired" not in text(open_page("data", stock="NASDAQ", repair=1, data_tab="summary"))


def test_a_split_after_the_period_is_warned_of_beside_the_forecasts(folder):
    app = open_page("data", stock="folder:SPLIT", period=2007, data_tab="models", replicates=199)
    assert "The forecasts stop before that day" in text(app)
    app = run(app.button("repair_later").click())
    assert "On the 251 days after" in text(app) and not app.warning


def test_a_fit_that_a_fault_breaks_offers_the_repair(folder, tmp_path, monkeypatch):
    def refuse_zeros(system, settings, estimate=engine.estimate):
        if not system.x.all():
            raise fmb.FitError("The estimator did not converge.")
        return estimate(system, settings)

    monkeypatch.setattr(engine, "estimate", refuse_zeros)
    folder.mask(folder.index > "2009-12-22", 0).mul(1e6).to_csv(tmp_path / "ZEROS.csv")
    app = open_page("data", data_tab="fit", stock="folder:ZEROS", period=2009)
    assert "Volume is zero on 6 days" in text(app) and errors(app)
    app = run(next(each for each in app.button if each.label == "Repair").click())
    assert "Dropped zeros on 6 days" in text(app) and not errors(app)


def test_a_files_exchange_can_be_chosen_beside_the_note_that_asks_for_it(folder):
    app = open_page("data", stock="folder:LONDON", data_tab="calendar")
    assert "Choose its own exchange" in text(app)
    app = run(app.selectbox("exchange").set_value("XLON"))
    assert early_close(app) == pytest.approx(0.35, abs=0.04)
    app = run(app.button("offer_calendar").click())
    assert "exchange='XLON'" in app.code[0].value and "calendar of London" in text(app)


def test_a_tickers_exchange_reaches_the_calendar(monkeypatch):
    nothing = pd.Series([], pd.DatetimeIndex([]), dtype=float)
    download = fmb.data.Download("ULVR.L", london(), nothing, pd.Timestamp("2015-01-05"))
    monkeypatch.setattr(downloads, "download", lambda ticker: download)
    app = open_page("data", source="yahoo", ticker="ULVR.L", data_tab="calendar", repair=1)
    assert early_close(app) == pytest.approx(0.35, abs=0.04)
