from dataclasses import replace
from datetime import datetime

import pytest
from streamlit.testing.v1 import AppTest

import fmb_core as fmb
from fmb_app.state.files import Upload
from fmb_core.data.yahoo import store
from tests.app.harness import run, text
from tests.core.data.fake_yahoo import install_fake_yahoo

VOLUME = fmb.load_sample("IBM").loc["2008-01"]


def page():
    import streamlit as st

    from fmb_app.state import link, sources
    from fmb_app.ui import display, stock_list

    link.read_url(frozenset({"stocks", "tickers", "file", "read"}), "page")
    display.start_report()
    usual = stock_list.usual("MSFT", ("MSFT", "AMZN", "NVDA"))
    chosen = stock_list.choose(
        "stocks", usual, messages=st.container(), tickers_key="tickers", most=6
    )
    st.session_state["names"] = [sources.short_name(each) for each in chosen]
    link.write_url()


def opened(uploads=(), **link):
    app = AppTest.from_function(page, default_timeout=180)
    app.query_params.update(link)
    app.session_state["stocks_choice"], app.session_state["uploads"] = True, list(uploads)
    return run(app)


def typed(app, words):
    return run(app.text_input("stocks_typed").set_value(words))


def names(app):
    return app.session_state["names"]


def asked(yahoo):
    return {url.partition("/chart/")[2].partition("?")[0] for url in yahoo.urls} - {""}


@pytest.fixture
def yahoo(monkeypatch):
    yahoo = install_fake_yahoo(monkeypatch)
    for ticker in ("BAC", "JPM", "MSFT", "UL", "FORD"):
        yahoo.add(ticker, VOLUME)
    yahoo.add("KO", VOLUME, name="The Coca-Cola Company")
    yahoo.add("F", VOLUME, name="Ford Motor Company")
    return yahoo


@pytest.mark.parametrize("pasted", ["JPM, NOPE KO", "jpm nope ko", "['JPM', 'NOPE', 'KO', 'ko']"])
def test_a_pasted_list_replaces_the_default_and_a_bad_ticker_costs_its_own_row(yahoo, pasted):
    app = typed(opened(), pasted)
    assert names(app) == ["JPM", "KO"]
    assert text(app).count("NOPE") == 1
    assert app.query_params == {"stocks": "yahoo:JPM,yahoo:NOPE,yahoo:KO"}


def test_a_name_offers_its_listings_and_a_ticker_works_when_the_search_fails(yahoo):
    app = typed(opened(), "Ford")
    assert not asked(yahoo)
    offer = app.button("listing-stocks_typed-0")
    assert "Ford Motor Company · NYSE" in offer.label
    assert names(run(offer.click())) == ["F", "MSFT", "AMZN", "NVDA"]
    assert names(typed(opened(), "ko"))[0] == "KO"
    yahoo.before_reply = lambda url: setattr(yahoo, "failure", "outage" * ("/search" in url))
    assert names(typed(opened(), "jpm"))[0] == "JPM"


def test_a_rate_limit_ends_the_asking_but_keeps_what_arrived_and_what_was_saved(yahoo):
    store.save(replace(fmb.download_volume("UL"), fetched=datetime(2025, 3, 4, 12).astimezone()))
    yahoo.urls.clear()
    yahoo.before_reply = lambda url: setattr(yahoo, "failure", "rate_limit" * ("/JPM" in url))
    app = run(opened().button("stocks_group-0").click())
    assert (names(app), asked(yahoo)) == (["BAC", "UL"], {"BAC", "JPM"})
    assert "JPM, MSFT and KO: Yahoo Finance is limiting requests" in text(app)
    yahoo.before_reply, yahoo.failure = lambda url: None, None
    assert names(run(app.button("retry_stocks").click())) == [
        "BAC",
        "JPM",
        "MSFT (Yahoo)",
        "KO",
        "UL",
    ]


def test_released_tickers_are_read_and_a_list_that_is_too_long_is_cut(yahoo):
    app = opened(stocks="IBM,AAPL", tickers="ko")
    assert names(app) == ["IBM", "AAPL", "KO"]
    assert names(typed(app, "BAC JPM UL F")) == ["BAC", "JPM", "UL", "F", "IBM", "AAPL"]
    assert "tickers" not in app.query_params


def test_offline_a_group_is_offered_only_if_it_is_at_hand(monkeypatch, tmp_path):
    app = opened()
    assert not app.button and not app.text_input
    assert app.multiselect("stocks").options == list(dict.fromkeys([*names(app), *fmb.SAMPLES]))
    for ticker in ("BAC", "JPM", "KO", "UL"):
        VOLUME.to_csv(tmp_path / f"{ticker}.csv")
    monkeypatch.setenv("FMB_DATA_DIR", str(tmp_path))
    (group,) = opened().button
    assert names(run(group.click())) == ["BAC", "JPM", "MSFT", "KO", "UL"]


def test_own_files_come_first_under_plain_names_unless_two_share_one(yahoo):
    def upload(name, factor):
        return Upload(name, (VOLUME * factor).to_csv().encode())

    assert names(opened([upload("JPM.csv", 1)])) == ["JPM", "MSFT", "AMZN", "NVDA"]
    twins = [upload("KO.csv", 1), upload("KO.txt", 2), upload("IBM.csv", 3), upload("UL.csv", 4)]
    assert names(opened(twins, tickers="UL")) == ["KO.csv", "KO.txt", "IBM.csv", "UL", "UL (Yahoo)"]
