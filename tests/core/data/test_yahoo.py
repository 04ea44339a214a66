import os
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import date, datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yfinance

from fmb_core.data import YahooError, download_volume, saved_tickers
from fmb_core.data.yahoo import store
from tests.core.data.fake_yahoo import FAILURES, FakeYahoo, install_fake_yahoo

VOLUME = pd.Series(np.arange(1.0, 31.0) * 2e8, pd.bdate_range("2024-02-26", periods=30))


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
    reasons = ["invalid", "unknown", "empty", "rate_limit", "outage", "network", "offline"]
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
        raise OSError("no space left")

    monkeypatch.setattr(store.json, "dump", full_disk)
    assert not download_volume("KO").saved
    assert store.load("KO").fetched.year == 2025
    assert len(list(store.cache_folder().iterdir())) == 1


def test_unusable_cache_folder_does_not_stop_a_download(yahoo):
    store.cache_folder().touch()
    assert len(download_volume("KO").volume) == 30
    assert saved_tickers() == []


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


def test_heavy_packages_wait_until_they_are_needed(yahoo):
    download_volume("KO")
    program = (
        "import sys; from fmb_core import data; data.download_volume('KO'); "
        "data.read_volume(b'Volume\\n1\\n2'); "
        "print({'yfinance', 'openpyxl'} & set(sys.modules))"
    )
    output = subprocess.check_output(
        [sys.executable, "-c", program],
        cwd=Path(__file__).parents[3],
        env=os.environ | {"FMB_OFFLINE": "1"},
        text=True,
    )
    assert output.strip() == "set()"
