import gzip
import io
import json
import math
import shutil
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import streamlit as st
from streamlit.runtime.context import ContextProxy

import fmb_core as fmb
from fmb_app.server.cache import RESULTS, holds
from fmb_app.server.run_queue import RunQueue
from fmb_app.state import downloads, files
from fmb_app.state.files import Upload
from fmb_app.ui import visit, waiting
from fmb_core.data.yahoo import store
from tests.app.harness import errors, headlines, open_page, run, text
from tests.core.data.fake_yahoo import install_fake_yahoo

IBM = fmb.load_sample("IBM").loc["2007":"2008"]
AMZN = fmb.load_sample("AMZN").loc["2007":"2008"]
LONG = pd.concat({"AAA": IBM, "BBB": AMZN}, names=["Ticker"])


def uploaded(content, page="curves", name="mine.csv", **link):
    content = content if isinstance(content, str) else content.to_csv()
    return open_page(page, {"uploads": [Upload(name, content.encode())]}, source="upload", **link)


def sentence(app):
    return headlines(app)[0]


def test_an_upload_a_folder_file_and_a_download_give_the_built_in_result(monkeypatch, tmp_path):
    expected = sentence(open_page(stock="IBM"))
    IBM.to_csv(tmp_path / "mine.csv")
    monkeypatch.setenv("FMB_DATA_DIR", str(tmp_path))
    install_fake_yahoo(monkeypatch).add("KO", IBM)
    assert sentence(uploaded(IBM)) == expected
    assert sentence(open_page(stock="folder:mine")) == expected
    assert sentence(open_page(source="yahoo", ticker="ko")) == expected


def test_two_visitors_with_the_same_file_name_see_their_own_data():
    assert sentence(uploaded(IBM)) != sentence(uploaded(fmb.load_sample("AMZN")))
    assert "do not travel" in text(open_page(source="upload"))


def test_retry_really_asks_again_and_other_clicks_do_not(monkeypatch):
    yahoo = install_fake_yahoo(monkeypatch)
    yahoo.add("BAC", IBM)
    yahoo.failure = "rate_limit"
    app = open_page(source="yahoo")
    assert "limiting requests" in errors(app)[0]
    yahoo.failure = None
    assert errors(run(app.selectbox("level").select("0.9")))
    assert "Yahoo Finance, downloaded on" in text(run(app.button("retry").click()))
    assert "does not know the ticker NOPE" in errors(open_page(source="yahoo", ticker="NOPE"))[0]
    monkeypatch.setenv("FMB_OFFLINE", "1")
    assert "copy saved on" in text(open_page(source="yahoo"))


def type_in_sidebar(app, words):
    box = app.selectbox("ticker")
    # AppTest can only pick an option, where the browser can also type one.
    box.options.append(words)
    return run(box.set_value(words))


def test_a_failed_search_keeps_the_page_and_can_be_repeated(monkeypatch):
    yahoo = install_fake_yahoo(monkeypatch)
    yahoo.add("KO", IBM, name="The Coca-Cola Company")
    yahoo.add("MMM", AMZN, name="3M Company")
    app = open_page(source="yahoo", ticker="KO")
    before, yahoo.failure = sentence(app), "rate_limit"
    for name in ("Ford", "3M"):
        assert "limiting requests" in type_in_sidebar(app, name).sidebar.warning[0].value
        assert sentence(app) == before and app.query_params["ticker"] == "KO"
    yahoo.failure = None
    assert sentence(run(app.button("search_again-ticker").click())) == before
    assert "MMM · " in text(run(app.button("listing-ticker-0").click()))
    assert sentence(type_in_sidebar(app, "ko")) == before


def test_a_download_that_could_not_be_saved_says_so_until_it_is(monkeypatch):
    install_fake_yahoo(monkeypatch).add("KO", IBM)
    store.cache_folder().touch()
    app = open_page(source="yahoo", ticker="KO")
    assert text(app).count("could not be saved") == 1 and sentence(app)
    store.cache_folder().unlink()
    assert "could not be saved" not in text(run(app.button("retry_saved").click()))
    assert fmb.data.saved_tickers() == ["KO"]


def test_a_copy_from_an_earlier_release_opens_and_its_prices_can_be_refreshed(monkeypatch):
    shutil.copytree(Path(__file__).parents[2] / "core/data/saved_version_1", store.cache_folder())
    yahoo = install_fake_yahoo(monkeypatch)
    yahoo.add("M&M.NS", IBM)
    yahoo.failure = "network"
    app = open_page(source="yahoo", ticker="M&M.NS", period="all")
    assert "30 observations" in text(app) and text(app).count("prices need a refresh") == 1
    yahoo.failure = None
    assert "need a refresh" not in text(run(app.button("retry_saved").click()))
    assert len(fmb.data.prices_of(store.load("M&M.NS").volume)) == len(IBM)


@pytest.mark.parametrize(
    ("page", "link"),
    [
        ("curves", {}),
        ("compare", {"stocks": "upload:0123456789,IBM", "periods": "2005,2008"}),
        ("atlas", {"atlas_stocks": "upload:0123456789/A,upload:0123456789/B"}),
    ],
)
def test_a_lost_upload_is_named_once(page, link):
    lost = {"lost_uploads": {"0123456789": "mine.csv"}}
    app = open_page(page, lost, source="upload", file="0123456789", **link)
    assert text(app).count("mine.csv") == 1


def test_uploads_stand_side_by_side_and_a_file_offers_each_ticker():
    kept = [Upload("one.csv", IBM.to_csv().encode()), Upload("two.csv", LONG.to_csv().encode())]
    app = open_page(state={"uploads": kept}, source="upload")
    assert app.selectbox("file").options == ["one.csv", "AAA in two.csv", "BBB in two.csv"]
    assert sentence(app) == sentence(run(app.button("next_stock").click()))
    assert sentence(run(app.button("next_stock").click())) == sentence(open_page(stock="AMZN"))
    assert "BBB · 2 Jan 2008" in text(app)
    assert "two" not in str(app.query_params)


def test_a_folder_file_offers_each_ticker_and_an_earlier_link_names_one(monkeypatch, tmp_path):
    LONG.to_frame().to_parquet(tmp_path / "both.parquet")
    monkeypatch.setenv("FMB_DATA_DIR", str(tmp_path))
    app = open_page(stock="folder:both", read=json.dumps({"folder:both": {"ticker": "BBB"}}))
    assert app.selectbox("stock").value == "folder:both/BBB"
    assert app.selectbox("stock").options[-2] == "AAA in both · your folder"
    assert sentence(app) == sentence(open_page(stock="AMZN"))


def test_packed_and_binary_uploads_give_the_same_result():
    parquet = io.BytesIO()
    IBM.to_frame().to_parquet(parquet)
    records = IBM.reset_index().to_json(orient="records", date_format="iso").encode()
    for content in (gzip.compress(IBM.to_csv().encode()), parquet.getvalue(), records):
        app = open_page(state={"uploads": [Upload("data", content)]}, source="upload")
        assert sentence(app) == sentence(open_page(stock="IBM"))


def test_the_readers_questions_are_answered_on_the_page_and_can_be_changed(monkeypatch, tmp_path):
    (IBM / 100).rename("Volume (lots)").to_csv(tmp_path / "lots.csv")
    monkeypatch.setenv("FMB_DATA_DIR", str(tmp_path))
    app = open_page("data", stock="folder:lots")
    assert f"{IBM.iloc[0]:,.0f}" in text(run(app.selectbox("read:unit").select("100")))
    assert f"{IBM.iloc[0]:,.0f}" in text(open_page("data", **app.query_params))

    app = uploaded(LONG, "data")
    assert f"{AMZN.iloc[0]:,.0f}" in text(run(app.selectbox("read:ticker").select("BBB")))
    assert app.selectbox("file").value.endswith("/BBB")


def test_removing_an_upload_drops_all_that_came_from_it():
    app = uploaded(IBM + 7)
    mark = app.session_state["uploads"][0].digest

    def cached():
        return {type(each.result) for key, each in RESULTS._entries.items() if holds(key, mark)}

    assert {dict, fmb.Fit} <= cached()
    assert "needs an uploaded file" in text(run(app.button("remove_upload").click()))
    assert not cached()


def test_a_visitors_uploads_are_bounded_and_namesakes_are_told_apart(monkeypatch):
    kept = []
    monkeypatch.setattr(files, "own_uploads", lambda: kept)
    monkeypatch.setattr(files, "MOST_UPLOADED_BYTES", 100)
    for content in (b"a" * 40, b"a" * 40, b"b" * 40):
        files.add_upload(Upload("x.csv", content))
    assert [each.label for each in kept] == ["x.csv", "x.csv (2)"]
    with pytest.raises(fmb.DataError, match="Remove one first"):
        files.add_upload(Upload("y.csv", b"c" * 21))
    for number in range(files.MOST_UPLOADS - 2):
        files.add_upload(Upload("y.csv", bytes([number])))
    with pytest.raises(fmb.DataError, match="Remove one first"):
        files.add_upload(Upload("z.csv", b"z"))


@pytest.mark.parametrize(
    ("address", "headers", "listed"),
    [
        ("127.0.0.1", {}, True),
        ("0.0.0.0", {}, False),
        ("127.0.0.1", {"X-Forwarded-For": "127.0.0.1"}, False),
    ],
)
def test_anothers_tickers_are_listed_only_on_ones_own_computer(
    monkeypatch, address, headers, listed
):
    install_fake_yahoo(monkeypatch).add("NVO", IBM)
    monkeypatch.setattr(st, "get_option", {"server.address": address}.get)
    monkeypatch.setattr(ContextProxy, "headers", headers)
    first = open_page(source="yahoo", ticker="NVO")
    assert "NVO" in run(first.selectbox("ticker").select("KO")).selectbox("ticker").options
    assert ("NVO" in open_page(source="yahoo").selectbox("ticker").options) == listed


def test_another_visitor_gets_a_turn_during_a_download(monkeypatch):
    yahoo = install_fake_yahoo(monkeypatch)
    yahoo.add("KO", IBM)
    never_lapsing = RunQueue(longest=math.inf)
    served = []
    for module in (visit, waiting, downloads):
        monkeypatch.setattr(module, "RUN_QUEUE", never_lapsing)

    def other_visitor():
        with never_lapsing.turn(lambda ahead: pytest.fail("it had to wait")):
            served.append(True)

    def meanwhile(url):
        with ThreadPoolExecutor(1) as pool:
            pool.submit(other_visitor).exception()

    yahoo.before_reply = meanwhile
    assert not errors(open_page(source="yahoo", ticker="KO"))
    assert served


def test_a_page_without_a_stock_downloads_nothing(monkeypatch):
    asked = []
    monkeypatch.setattr(fmb, "download_volume", lambda ticker, **_: asked.append(ticker))
    assert not errors(open_page("learn", source="yahoo", ticker="KO"))
    assert not asked


def test_a_column_without_dates_can_be_analysed():
    values = "duration\n" + "\n".join(map(str, fmb.DESIGNS["paper"].simulate()))
    for page in ("curves", "regions", "data"):
        app = uploaded(values, page)
        assert not errors(app)
        assert "no dates · 250 observations" in text(app)


def test_the_data_page_marks_and_names_what_is_odd(charts):
    odd = IBM.drop(IBM.loc["2008-03"].index)
    odd.loc["2008-05-05"], odd.loc["2008-07-07"] = 0, 5e8
    assert "1 gap, 1 zero and 1 spike" in text(uploaded(odd, "data"))
    assert {"Gap", "Zero", "Spike"} <= {trace["name"] for trace in charts[0].traces}
    assert "zeros dropped" in text(uploaded(odd, "data", drop_zeros=1))
    assert "weekly, not daily" in text(uploaded(IBM.resample("W").sum(), "data"))
    assert "Over-identification" in text(open_page("data", data_tab="fit", preset="paper"))


USELESS = [IBM * 0, IBM * 0 + 5, IBM[:1], IBM[:20], -IBM, "", "hello"]


# Every page meets the reader's refusals in one place, so only what can be read is tried on each.
@pytest.mark.parametrize(
    ("page", "number"),
    [
        *(("curves", number) for number in range(len(USELESS))),
        *product(["regions", "what_if", "data"], [0, 1, 2, 3]),
    ],
)
def test_a_useless_file_gets_a_message(page, number):
    assert errors(uploaded(USELESS[number], page, data_tab="fit"))


def test_warnings_reach_the_page():
    sparse = IBM * (np.random.default_rng(0).random(len(IBM)) > 0.2)
    assert "of the observations are zero" in text(uploaded(sparse))


def test_a_missing_data_folder_is_explained(monkeypatch, tmp_path):
    monkeypatch.setenv("FMB_DATA_DIR", str(tmp_path / "gone"))
    assert "not a folder" in errors(open_page())[0]
