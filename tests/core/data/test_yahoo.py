import os
import pickle
import shutil
import sqlite3
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import date, datetime
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import requests
import yfinance

from fmb_core import DataError
from fmb_core.data import Listing, YahooError, download_volume, saved_tickers, search_tickers
from fmb_core.data.prices import prices_of
from fmb_core.data.provenance import provenance
from fmb_core.data.yahoo import store
from tests.core.data.fake_yahoo import FAILURES, FakeYahoo, install_fake_yahoo

REAL_CACHES = {name: getattr(yfinance.cache, name) for name in ("get_tz_cache", "get_cookie_cache")}
VOLUME = pd.Series(np.arange(1.0, 31.0) * 2e8, pd.bdate_range("2024-02-26", periods=30))
CLOSES = 50 + np.arange(30) / 4
UNSPLIT = CLOSES * np.where(np.arange(30) < 10, 4, 1)


@pytest.fixture
def yahoo(monkeypatch):
    yahoo = install_fake_yahoo(monkeypatch)
    yahoo.add("KO", VOLUME)
    return yahoo


def failure_of(ticker, **options):
    with pytest.raises(YahooError) as caught:
        download_volume(ticker, **options)
    return caught.value


def save_old_copy():
    store.save(replace(download_volume("KO"), fetched=datetime(2025, 3, 4, 12).astimezone()))


def test_download_is_the_whole_history(yahoo):
    download = download_volume(" ko ")
    assert (download.ticker, download.saved, download.note) == ("KO", False, "")
    assert download.volume.to_dict() == VOLUME.to_dict()
    assert download.volume.dtype == float and download.volume.index.tz is None
    assert download.splits.empty and download.fetched.date() == date.today()
    assert yfinance.config.debug.hide_exceptions


def test_given_session_carries_the_requests(yahoo):
    other = FakeYahoo()
    other.add("UL", VOLUME)
    assert len(download_volume("UL", session=other.session).volume) == 30
    assert yahoo.urls == []


@pytest.mark.parametrize("ticker", ["7203.T", "^N225", "BRK-B", "ES=F", "M&M.NS", "CON"])
def test_dates_stay_the_exchanges_own(yahoo, ticker):
    yahoo.add(ticker, VOLUME, zone="Asia/Tokyo", opens="08:00:00")
    assert list(download_volume(ticker).volume.index) == list(VOLUME.index)
    assert saved_tickers() == [ticker]


def test_splits_nulls_and_unpriced_days(yahoo):
    days, volume = VOLUME.index, VOLUME.copy()
    volume.iloc[[3, 5, 10]] = np.nan
    yahoo.add("KO", volume, splits={days[10]: 4, days[20]: 0.5}, unpriced=days[[5, 10, -1]])
    for download in (download_volume("KO"), download_volume("KO")):
        assert download.volume.to_dict() == volume.drop(days[[5, 10]]).fillna(0).to_dict()
        assert download.splits.to_dict() == {days[10]: 4, days[20]: 0.5}
        attrs = download.volume.loc["2024"].attrs
        assert attrs["ticker"] == "KO"
        assert attrs["splits"] == (("2024-03-11", 4.0, "listed"), ("2024-03-25", 0.5, "listed"))


@pytest.mark.parametrize(
    ("closes", "adjusted", "expected"),
    [
        (CLOSES, CLOSES * 0.9, CLOSES * 0.9),
        (CLOSES, CLOSES - 51, CLOSES),
        (UNSPLIT, UNSPLIT, CLOSES),
    ],
    ids=["adjusted", "negative", "missed split"],
)
def test_prices_come_with_a_download(yahoo, closes, adjusted, expected):
    yahoo.add("KO", VOLUME, closes=closes, adjusted=adjusted, splits={VOLUME.index[10]: 4})
    for how in ("downloaded", "copy saved"):
        volume = download_volume("KO").volume
        np.testing.assert_allclose(prices_of(volume), expected)
        known = provenance(volume)
        assert (known.name, known.unit) == ("KO", "shares") and how in known.origin


def test_a_download_without_prices_is_saved_and_needs_no_refresh(yahoo):
    yahoo.add("KO", VOLUME, closes=0.0)
    for saved in (False, True):
        download = download_volume("KO")
        assert download.saved == saved
        with pytest.raises(DataError, match="no closing price"):
            prices_of(download.volume)


def test_a_name_finds_the_listings_that_have_volume(yahoo):
    yahoo.add("KO", VOLUME, name="The Coca-Cola Company")
    yahoo.add("CCH.L", VOLUME, name="Coca-Cola HBC AG", exchange="London")
    yahoo.quotes += [
        {"symbol": "COCAX", "longname": "Coca-Cola Fund", "quoteType": "MUTUALFUND"},
        {"symbol": "../KO", "longname": "Coca-Cola"},
        {"symbol": "COKE", "shortname": "Bottler"},
    ]
    assert search_tickers(" coca-cola ") == [
        Listing("KO", "The Coca-Cola Company", "NYSE"),
        Listing("CCH.L", "Coca-Cola HBC AG", "London"),
    ]
    assert search_tickers("coke") == [Listing("COKE", "Bottler", "")]
    assert search_tickers("A & B?x=1") == []
    assert "q=A+%26+B%3Fx%3D1&" in yahoo.urls[-1]


@pytest.mark.parametrize(("failure", "reason"), FAILURES.items())
def test_a_failed_search_gives_its_reason_and_can_be_repeated(yahoo, failure, reason):
    yahoo.add("KO", VOLUME, name="Coca-Cola")
    yahoo.failure = failure
    with pytest.raises(YahooError) as caught:
        search_tickers("Coca-Cola")
    assert caught.value.reason == reason
    yahoo.failure = None
    assert search_tickers("Coca-Cola")[0].ticker == "KO"


def test_an_empty_or_offline_search_sends_nothing(yahoo, monkeypatch):
    monkeypatch.setenv("FMB_OFFLINE", "1")
    for name, message in ((" ", "as text"), (None, "as text"), ("Coca-Cola", "switched off")):
        with pytest.raises(DataError, match=message):
            search_tickers(name)
    assert yahoo.urls == []


@pytest.mark.parametrize("failure", ["network", "timeout"])
def test_a_dead_network_is_no_outage_on_the_fallback_transport(yahoo, monkeypatch, failure):
    monkeypatch.setattr(yfinance.data, "requests", requests)
    yahoo.failure = failure
    assert failure_of("KO").reason == "network"


@pytest.mark.parametrize(("hours_to_close", "kept"), [(None, 9), (2, 9), (-0.1, 9), (-2, 10)])
def test_todays_bar_counts_only_after_the_close(yahoo, hours_to_close, kept):
    # A zone in which it is about noon keeps the test clear of midnight.
    zone = f"Etc/GMT{pd.Timestamp.now('UTC').hour - 12:+d}"
    now = pd.Timestamp.now(zone)
    end = None if hours_to_close is None else now + pd.Timedelta(hours=hours_to_close)
    volume = pd.Series(5.0, pd.date_range(end=now.date(), periods=10))
    yahoo.add("KO", volume, zone=zone, opens="05:00:00", session_end=end)
    assert list(download_volume("KO").volume.index) == list(volume.index[:kept])


@pytest.mark.parametrize(
    "ticker", ["", "  ", "A B", "../v7", "KO?x=1", "KO#", "A/B", "..", "ß", "US0378331005", None]
)
def test_invalid_ticker_is_never_sent(yahoo, ticker):
    assert failure_of(ticker).reason == "invalid"
    assert yahoo.urls == []


@pytest.mark.parametrize("quote_status", [200, 401, 404])
def test_unknown_symbol(yahoo, quote_status):
    yahoo.quote_status = quote_status
    assert [failure_of("NOPE").reason for _ in range(3)] == ["unknown"] * 3
    assert saved_tickers() == []


@pytest.mark.parametrize("volume", [VOLUME.iloc[:0], VOLUME * 0])
def test_symbol_without_volume(yahoo, volume):
    yahoo.add("EURUSD=X", volume)
    assert failure_of("EURUSD=X").reason == "empty"


@pytest.mark.parametrize(("failure", "reason"), FAILURES.items())
def test_failure_has_its_reason_and_a_retry_asks_again(yahoo, failure, reason):
    yahoo.failure = failure
    assert failure_of("KO").reason == reason
    yahoo.failure = None
    assert len(download_volume("KO").volume) == 30


@pytest.mark.parametrize(("failure", "reason"), FAILURES.items())
def test_older_copy_is_served_with_the_cause_and_its_date(yahoo, failure, reason):
    save_old_copy()
    yahoo.failure = failure
    download = download_volume("KO")
    assert download.saved and download.volume.to_dict() == VOLUME.to_dict()
    assert download.note.startswith(YahooError(reason, "KO").cause)
    assert "4 March 2025" in download.note


def test_each_reason_has_its_own_message():
    reasons = ["invalid", "unknown", "empty", "rate_limit", "outage", "network", "offline", "cache"]
    errors = [pickle.loads(pickle.dumps(YahooError(reason, "KO"))) for reason in reasons]
    assert [error.reason for error in errors] == reasons
    assert len(set(map(str, errors))) == len(reasons)


def test_todays_copy_needs_no_request_unless_refreshed(yahoo):
    first = download_volume("KO")
    asked = len(yahoo.urls)
    yahoo.add("KO", VOLUME * 2)
    copy = download_volume("KO")
    assert (copy.saved, copy.note, copy.fetched, len(yahoo.urls)) == (
        True,
        "",
        first.fetched,
        asked,
    )
    pd.testing.assert_series_equal(copy.volume, first.volume)
    assert download_volume("KO", refresh=True).volume.equals(first.volume * 2)
    assert download_volume("KO").volume.equals(first.volume * 2)


def test_older_copy_is_refreshed(yahoo):
    save_old_copy()
    assert not download_volume("KO").saved


def test_offline_serves_copies_and_asks_nothing(yahoo, monkeypatch):
    save_old_copy()
    yahoo.urls.clear()
    monkeypatch.setenv("FMB_OFFLINE", "1")
    assert "switched off" in download_volume("KO", refresh=True).note
    assert failure_of("BAC").reason == "offline"
    assert yahoo.urls == []


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: content[: len(content) // 2],
        lambda content: content.replace(b"400000000.0", b"900000000.0"),
        lambda content: b"",
        lambda content: b"[1]",
        lambda content: b"\xff\xfe\x00",
    ],
)
def test_damaged_copy_is_fetched_again(yahoo, damage):
    download_volume("KO")
    (path,) = store.cache_folder().iterdir()
    path.write_bytes(damage(path.read_bytes()))
    download = download_volume("KO")
    assert not download.saved and download.volume.to_dict() == VOLUME.to_dict()
    assert download_volume("KO").saved


def test_failed_write_leaves_the_old_copy_whole(yahoo, monkeypatch):
    save_old_copy()

    def full_disk(_, stream):
        stream.write("{")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(store.json, "dump", full_disk)
    download = download_volume("KO")
    assert not download.saved and "No space left" in download.not_saved
    assert store.load("KO").fetched.year == 2025
    assert len(list(store.cache_folder().iterdir())) == 1


def test_unusable_cache_folder_is_named_and_does_not_stop_a_download(yahoo):
    store.cache_folder().touch()
    download = download_volume("KO")
    assert len(download.volume) == 30 and saved_tickers() == []
    assert "FMB_CACHE_DIR" in download.not_saved and "could not be saved" in repr(download)
    assert str(store.cache_folder()) not in download.not_saved
    store.cache_folder().unlink()
    assert download_volume("KO").not_saved == ""


def test_default_cache_is_the_users(monkeypatch):
    monkeypatch.delenv("FMB_CACHE_DIR")
    assert "fmb-explorer" in store.cache_folder().parts


def test_threads_each_get_their_own_ticker(yahoo):
    for number in (1, 2, 3):
        yahoo.add(f"T{number}", VOLUME * number)
    numbers = [1, 2, 3] * 3
    with ThreadPoolExecutor(4) as pool:
        downloads = list(pool.map(lambda n: download_volume(f"T{n}", refresh=True), numbers))
    assert [download.volume.iloc[0] / 2e8 for download in downloads] == numbers
    assert saved_tickers() == ["T1", "T2", "T3"]


@pytest.mark.parametrize("failure", [None, "outage"])
def test_callers_of_one_ticker_share_one_download(yahoo, failure):
    def outcome(_):
        try:
            return download_volume("KO", refresh=True).volume
        except YahooError as error:
            return error.reason

    def charts_asked():
        return sum("/chart/" in url for url in yahoo.urls)

    outcome(0)
    shutil.rmtree(store.cache_folder())
    yahoo.failure = failure
    yahoo.urls.clear()
    outcome(0)
    alone = charts_asked()
    yahoo.before_reply = lambda url: time.sleep(0.2 * ("/chart/" in url))
    with ThreadPoolExecutor(6) as pool:
        outcomes = list(pool.map(outcome, range(6)))
    assert charts_asked() == 2 * alone
    if failure:
        assert outcomes == [failure] * 6
    else:
        outcomes[0].iloc[0] = -1
        assert all(list(volume) == list(VOLUME) for volume in outcomes[1:])


def test_slow_download_holds_up_no_other_ticker(yahoo):
    yahoo.add("SLOW", VOLUME)
    started, released = threading.Event(), threading.Event()

    def stall(url):
        if "/SLOW" in url:
            started.set()
            released.wait(20)

    yahoo.before_reply = stall
    with ThreadPoolExecutor(1) as pool:
        slow = pool.submit(download_volume, "SLOW")
        assert started.wait(20)
        assert [download_volume("KO").saved for _ in range(2)] == [False, True]
        assert not slow.done() and not yfinance.config.debug.hide_exceptions
        released.set()
    assert len(slow.result().volume) == 30 and yfinance.config.debug.hide_exceptions


@pytest.fixture
def yfinance_folder(yahoo, monkeypatch, tmp_path):
    """Let yfinance keep its real databases, in a folder of this test."""
    cache = yfinance.cache
    for name, getter in REAL_CACHES.items():
        monkeypatch.setattr(cache, name, getter)
    monkeypatch.setattr(cache._TzCacheManager, "_tz_cache", None)
    monkeypatch.setattr(cache._CookieCacheManager, "_Cookie_cache", None)
    for manager in (cache._TzDBManager, cache._CookieDBManager):
        monkeypatch.setattr(manager, "_db", None)
        monkeypatch.setattr(manager, "_cache_dir", str(tmp_path))
        manager.get_database().timeout = 0.05
    return tmp_path


@pytest.mark.parametrize("name", ["tkr-tz.db", "cookies.db"])
def test_damaged_yfinance_database_is_passed_by_and_left_alone(yfinance_folder, name):
    (yfinance_folder / name).write_bytes(b"not a database" * 100)
    assert len(download_volume("KO").volume) == 30
    assert (yfinance_folder / name).read_bytes() == b"not a database" * 100


@pytest.mark.parametrize("name", ["tkr-tz.db", "cookies.db"])
def test_locked_yfinance_database_is_passed_by(yfinance_folder, name):
    other_program = sqlite3.connect(yfinance_folder / name)
    other_program.execute("BEGIN EXCLUSIVE")
    assert len(download_volume("KO").volume) == 30
    other_program.close()


def test_a_search_passes_by_a_damaged_database(yahoo, yfinance_folder):
    yahoo.add("KO", VOLUME, name="Coca-Cola")
    (yfinance_folder / "cookies.db").write_bytes(b"not a database" * 100)
    assert search_tickers("Coca-Cola")[0].ticker == "KO"


def test_database_that_cannot_be_passed_by_is_named(yahoo, monkeypatch):
    def locked(*_):
        raise sqlite3.OperationalError("database is locked")

    monkeypatch.setattr(type(yfinance.cache.get_tz_cache()), "lookup", locked)
    assert failure_of("KO").reason == "cache"


def test_copy_saved_in_format_version_1_opens_whole():
    # Written by the release at commit 74aa0c3, from the stand-in transport.
    shutil.copytree(Path(__file__).with_name("saved_version_1"), store.cache_folder())
    assert saved_tickers() == ["M&M.NS"]
    download = pickle.loads(pickle.dumps(download_volume("M&M.NS")))
    assert download.saved and download.volume.to_dict() == VOLUME.to_dict()
    assert download.splits.to_dict() == {VOLUME.index[10]: 4}
    assert download.fetched.tzinfo is not None and download.fetched.year == 2026
    assert repr(download).startswith("Download(M&M.NS: 30 observations, 2024-02-26 to 2024-04-05")
    assert download.prices_need_refresh and "prices need a refresh" in download.note
    with pytest.raises(DataError, match="prices need a refresh"):
        prices_of(download.volume)


def test_copy_saved_in_format_version_2_opens_whole():
    shutil.copytree(Path(__file__).with_name("saved_version_2"), store.cache_folder())
    download = download_volume("M&M.NS")
    assert download.saved and download.volume.to_dict() == VOLUME.to_dict()
    assert download.splits.to_dict() == {VOLUME.index[10]: 4}
    assert prices_of(download.volume).tolist() == CLOSES.tolist()


def test_even_todays_version_1_copy_is_refreshed_to_get_its_prices(yahoo, monkeypatch):
    shutil.copytree(Path(__file__).with_name("saved_version_1"), store.cache_folder())
    today = SimpleNamespace(today=store.load("M&M.NS").fetched.date)
    monkeypatch.setattr("fmb_core.data.yahoo.download.date", today)
    yahoo.add("M&M.NS", VOLUME, closes=CLOSES)
    assert not download_volume("M&M.NS").saved
    assert prices_of(store.load("M&M.NS").volume).tolist() == CLOSES.tolist()


def test_heavy_packages_wait_until_they_are_needed(yahoo):
    download_volume("KO")
    program = (
        "import sys; from fmb_core import data; data.download_volume('KO'); "
        "data.read_volume(b'Volume\\n1\\n2'); "
        "print({'yfinance', 'openpyxl', 'xlrd', 'exchange_calendars'} & set(sys.modules))"
    )
    output = subprocess.check_output(
        [sys.executable, "-c", program],
        cwd=Path(__file__).parents[3],
        env=os.environ | {"FMB_OFFLINE": "1"},
        text=True,
    )
    assert output.strip() == "set()"
