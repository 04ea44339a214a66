"""Columns and time stamps that pass for something else, and files that pass for damaged."""

import numpy as np
import pandas as pd
import pytest

from fmb_core.data import AmbiguousFileError, prices_of, read_file, read_tickers, read_volume
from fmb_core.data.files.formats import json_tables, source
from fmb_core.errors import DataError
from tests.core.data.tables import VOLUME, assert_reads, plain, text

TRADES = VOLUME.set_axis(pd.date_range("2021-01-04 09:30:02", periods=30, freq="61s"))


@pytest.mark.parametrize(
    "spelling", ["%Y%m%d-%H:%M:%S", "%Y-%m-%d-%H:%M:%S.000", "%Y%m%dT%H%M%SZ", "%Y%m%d_%H%M%S"]
)
def test_a_time_joined_to_its_date(spelling):
    assert_reads(text("date,close,volume", f"{{d:{spelling}}},{{p}},{{v}}", volume=TRADES), TRADES)


def test_an_offset_after_a_bare_date_is_no_time_of_day():
    assert_reads(text("date,volume", "{d:%Y-%m-%d}-05:00,{v}"))


@pytest.mark.parametrize("heading", ["ts_event", "date", "stamp"])
def test_stamps_of_17_digits_keep_their_milliseconds(heading):
    assert_reads(text(f"{heading},volume", "{d:%Y%m%d}000000000,{v}", reverse=True))
    late = TRADES.shift(freq="30999ms")
    assert_reads(text(f"{heading},volume", "{d:%Y%m%d%H%M%S}999,{v}", volume=late), late)


@pytest.mark.parametrize("header", ["hour min second price volume", "hh mm ss   price   volume"])
def test_padded_hours_minutes_and_seconds_are_no_date(header):
    content = text(header, "{d.hour:2} {d:%M %S}   {p:9.4f}  {v:9}", volume=TRADES)
    assert read_volume(content.encode()).tolist() == TRADES.tolist()


def test_single_spaces_stay_inside_cells_that_runs_of_spaces_separate():
    assert_reads(text("Trade date   Total volume", "{d:%d %b %Y}   {v}"))


def test_datastreams_turnover_by_volume_is_thousands_of_shares():
    stocks = ["OPEN TEXT", "PRICE T ROWE UNITS"]
    header = ",".join(["Name", *stocks, *(f"{each} - TURNOVER BY VOLUME" for each in stocks)])
    content = text(header, lambda d, v, p, **_: f"{d:%d/%m/%Y},{p},{p * 2},{v / 1e3},{v / 500}")
    readings = read_tickers(content.encode())
    assert list(readings) == stocks
    for times, reading in enumerate(readings.values(), start=1):
        np.testing.assert_allclose(reading.volume, VOLUME * times)
        assert prices_of(reading.volume).iloc[0] == 101.25 * times
        assert any("thousands" in note for note in reading.notes)
    assert_reads(content, VOLUME / 1000, ticker=stocks[0], unit=1)


@pytest.mark.parametrize(
    ("heading", "option"), [("Turnover by volume", "unit"), ("KO - TURNOVER BY VALUE", "column")]
)
def test_another_turnover_is_asked_about(heading, option):
    with pytest.raises(AmbiguousFileError) as caught:
        read_volume(text(f"Date,{heading}", "{d:%Y-%m-%d},{v}").encode())
    assert caught.value.option == option


def test_durations_beside_the_volume_are_pointed_out():
    content = text("time,volume,durations", "{d},{v},{w}", volume=TRADES).encode()
    reading = read_file(content)
    assert reading.volume.tolist() == TRADES.tolist()
    assert any('"durations"' in note for note in reading.notes)
    assert not read_file(content, column="durations").notes


def test_codes_are_not_offered_as_the_volume():
    content = text("date,SHRCD,SIC code,RET", lambda d, n, **_: f"{d},{n % 7},{n % 5},{n % 3 - 1}")
    with pytest.raises(DataError, match="has no volume column;"):
        read_volume(content.encode())


def test_shared_files(shared_data):
    folder = shared_data / "repairs"
    assert len(read_volume(folder / "ticks_padded_hour_min_second.txt")) == 300
    for name, rows, first in (
        ("stamps_with_dash.csv", 104, "2021-01-04 14:30"),
        ("stamps_17_digits.csv", 80, "2021-01-04"),
    ):
        volume = read_volume(folder / name)
        assert (len(volume), volume.index[0]) == (rows, pd.Timestamp(first))
    stocks = read_tickers(folder / "datastream_wide.csv")
    assert len(stocks) == 3 and stocks["ALDER WORKS"].volume.iloc[0] == 1_723_000
    assert "durations" in " ".join(read_file(folder / "durations_beside_volume.csv").notes)
    with pytest.raises(DataError, match="has no volume column;"):
        read_volume(folder / "crsp_codes_no_volume.txt")


@pytest.mark.parametrize(
    "content",
    [b'{"v":1}\n' * 150, b"[1]\n" + b"1\n" * 150, b"[" + b'{"v":1},' * 150 + b"{}]"],
    ids=["objects", "bare values", "array"],
)
def test_too_many_json_rows_are_refused_before_they_are_parsed(content, monkeypatch):
    for module in (source, json_tables):
        monkeypatch.setattr(module, "MAX_ROWS", 100)
    # Parsing would find this damage first.
    with pytest.raises(DataError, match="limit of 100 rows"):
        read_volume(content[:-9] + b"?" + content[-9:])


def test_a_json_line_holds_one_record():
    with pytest.raises(DataError, match="damaged"):
        read_volume(b'{"v":1}\n{"v":2},{"v":3}\n')


@pytest.mark.parametrize(
    ("content", "stage"),
    [
        ('{"Volume":1}\n{"Volume":2}', "formats.json_tables._parse"),
        (plain(), "formats.content.split_text"),
        (plain(), "reader.make_series"),
    ],
    ids=["JSON", "text", "series"],
)
def test_a_lack_of_memory_is_not_blamed_on_the_file(content, stage, monkeypatch):
    def exhausted(*_):
        raise MemoryError

    monkeypatch.setattr(f"fmb_core.data.files.{stage}", exhausted)
    with pytest.raises(DataError, match="not enough free memory"):
        read_volume(content.encode())
