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

    from fmb_app.state import link, link_table, sources
    from fmb_app.state.reading import read_link
    from fmb_app.state.view import Page
    from fmb_app.ui import display, stock_list

    stocks = link_table.stock_list(
        "stocks", lambda view: link_table.usual_stocks(view, ("MSFT", "AMZN", "NVDA")), most=6
    )
    listing = Page(name="page", title="Page", parameters=(stocks,), controls=())
    link.read_url(listing.name)
    view = read_link(link.values(), listing, [listing], sources, link.before())
    link.adopt(view)
    display.start_page(view)
    chosen = stock_list.choose(view, stocks, messages=st.container())
    st.session_state["names"] = [sources.short_name(each) for each in chosen]


def opened(uploads=(), **link):
    app = AppTest.from_function(page, default_timeout=180)
    app.query_params.update(link)
    app.session_state["stocks_choice"], app.session_state["uploads"] = True, list(uploads)
    return run(app)


def typed(app, words):
    return run(app.text_input[0].set_value(words))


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
    yahoo.add("MMM", VOLUME, name="3M Company")
    yahoo.add("T", VOLUME, name="AT&T Inc.")
    return yahoo


@pytest.mark.parametrize("pasted", ["JPM, NOPE KO", "jpm nope ko", "['JPM', 'NOPE', 'KO', 'ko']"])
def test_a_pasted_list_replaces_the_default_and_a_bad_ticker_costs_its_own_row(yahoo, pasted):
    app = typed(opened(), pasted)
    assert names(app) == ["JPM", "KO"]
    assert text(app).count("NOPE") == 1
    assert app.query_params == {"stocks": "yahoo:JPM,yahoo:NOPE,yahoo:KO"}


def test_a_paste_outlasts_the_browsers_late_reports_of_the_old_list(yahoo):
    app = opened(stocks="IBM,AAPL")
    app.text_input[0].set_value("JPM KO")
    # What the browser sends on Enter, and again on a click before the answer has come.
    states = app._tree.get_widget_states()
    report = type(states)(widgets=[each for each in states.widgets if "_group-" not in each.id])
    for _ in range(4):
        app.session_state["stocks_choice"] = True
        app._run(report)
        assert not app.exception and names(app) == ["JPM", "KO", "IBM", "AAPL"]
    run(app.multiselect[0].unselect("IBM"))
    assert names(app) == ["JPM", "KO", "AAPL"]


@pytest.mark.parametrize(("name", "ticker"), [("Ford", "F"), ("3M", "MMM"), ("AT&T", "T")])
def test_a_name_offers_its_listings(yahoo, name, ticker):
    app = typed(opened(), name)
    assert not asked(yahoo)
    offer = app.button("listing-stocks_typed-0")
    assert "NYSE" in offer.label
    assert names(run(offer.click())) == [ticker, "MSFT", "AMZN", "NVDA"]


def test_a_name_that_finds_nothing_is_not_cut_into_tickers(yahoo):
    app = typed(opened(), "Coca Colla")
    assert "Nothing was found" in text(app) and not asked(yahoo)
    assert names(typed(app, "ko"))[0] == "KO"


@pytest.mark.parametrize("failure", ["rate_limit", "outage"])
def test_a_failed_search_keeps_the_list_and_can_be_repeated(yahoo, failure):
    yahoo.failure = failure
    app = opened(stocks="IBM,AAPL")
    for name in ("Coca Cola", "Ford"):
        assert f"“{name}” failed" in text(typed(app, name))
        assert names(app) == ["IBM", "AAPL"] and not asked(yahoo)
    yahoo.failure = None
    assert "failed" in text(run(app))
    run(app.button("search_again-stocks_typed").click())
    assert "Ford Motor" in app.button("listing-stocks_typed-0").label


def test_tickers_in_capitals_need_no_search(yahoo):
    typed(opened(), "FORD 7203.T M&M.NS")
    assert asked(yahoo) >= {"FORD", "7203.T"} and not any("/search" in url for url in yahoo.urls)


@pytest.mark.parametrize(
    ("failure", "failing", "reached"),
    [
        ("timeout", "JPM", "BAC JPM KO UL F T"),
        ("outage", "BAC JPM UL F", "BAC JPM KO UL F T"),
        ("outage", "JPM KO UL", "BAC JPM KO UL"),
        ("network", "BAC JPM KO", "BAC JPM KO"),
    ],
)
def test_a_list_stops_after_three_failures_in_a_row(yahoo, failure, failing, reached):
    def fail_some(url):
        is_failing = any(f"/chart/{each}?" in url for each in failing.split())
        yahoo.failure = failure if is_failing else None

    yahoo.before_reply = fail_some
    app = typed(opened(), "BAC JPM KO UL F T")
    assert asked(yahoo) == set(reached.split())
    assert names(app) == [each for each in reached.split() if each not in failing.split()]
    yahoo.before_reply, yahoo.failure = lambda url: None, None
    assert len(names(run(app.button("retry_stocks").click()))) == 6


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


def test_a_list_that_is_too_long_is_cut(yahoo):
    app = opened(stocks="IBM,AAPL,yahoo:ko")
    assert names(app) == ["IBM", "AAPL", "KO"]
    assert names(typed(app, "BAC JPM UL F")) == ["BAC", "JPM", "UL", "F", "IBM", "AAPL"]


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
    app = typed(opened(twins), "UL")
    assert names(app) == ["UL (Yahoo)", "KO.csv", "KO.txt", "IBM.csv", "UL"]
