"""Every format gives the same series, and a damaged or oversized file gives a reason."""

import gzip
import io
import json
import pickle
import random
import struct
import time
import tracemalloc
import zipfile
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from fmb_core.data import (
    MAX_FILE_BYTES,
    AmbiguousFileError,
    data_folder_files,
    list_tickers,
    read_file,
    read_tickers,
    read_volume,
)
from fmb_core.errors import DataError
from tests.core.data.fake_yahoo import FakeYahoo
from tests.core.data.tables import DAYS, VOLUME, assert_reads, plain, sheet_rows, text, workbook
from tests.core.data.test_file_forms import SEVERAL, two_tickers
from tests.core.data.test_file_questions import archive, as_bytes

FRAME = pd.DataFrame({"Close": 10.125, "Volume": VOLUME}).rename_axis("Date")
RECORDS = [{"date": f"{day:%Y-%m-%d}", "close": 1.5, "volume": v} for day, v in VOLUME.items()]


def written(write, **options):
    stream = io.BytesIO()
    write(stream, **options)
    return stream.getvalue()


def ods(rows, padding=""):
    def cell(value):
        if isinstance(value, str):
            note = "<office:annotation><text:p>in thousands</text:p></office:annotation>"
            return f"<table:table-cell>{note}<text:p>{value}</text:p></table:table-cell>"
        kind, key = ("float", "value") if isinstance(value, float) else ("date", "date-value")
        stored = value if kind == "float" else value.isoformat()
        return f'<table:table-cell office:value-type="{kind}" office:{key}="{stored}"/>'

    blank = '<table:table-cell table:number-columns-repeated="16000"/>'
    body = "".join(
        f"<table:table-row>{''.join(map(cell, r))}{blank}</table:table-row>" for r in rows
    )
    body += '<table:table-row table:number-rows-repeated="1048000">'
    body += f"{padding or blank}</table:table-row>"
    content = (
        f'<office:document><table:table table:name="Data">{body}</table:table></office:document>'
    )
    return archive(
        {"mimetype": "application/vnd.oasis.opendocument.spreadsheet", "content.xml": content}
    )


def yahoo_chart(zone):
    yahoo = FakeYahoo()
    yahoo.add("KO", VOLUME, zone=zone)
    return yahoo.session.get("https://yahoo.test/v8/finance/chart/KO?interval=1d").content


def alpha_vantage():
    days = {
        row["date"]: {"4. close": "1.5000", "5. volume": f"{row['volume']:.0f}"}
        for row in RECORDS[::-1]
    }
    about = {
        "1. Information": "Daily Prices and Volumes",
        "2. Symbol": "KO",
        "3. Last Refreshed": "2023-03-31",
    }
    return json.dumps({"Meta Data": about, "Time Series (Daily)": days}, indent=4)


FORMATS = {
    "gzip": lambda: gzip.compress(plain().encode()),
    "zip": lambda: archive({"KO.csv": plain()}),
    "zip from a Mac": lambda: archive(
        {"a/KO.csv": plain(), "__MACOSX/a/._KO.csv": "1", "README.txt": "Hello"}
    ),
    "workbook in a zip": lambda: archive({"KO.xlsx": workbook(Data=sheet_rows())}),
    "JSON in gzip in a zip": lambda: archive(
        {"KO.json.gz": gzip.compress(json.dumps(RECORDS).encode())}
    ),
    "Parquet": lambda: written(FRAME.to_parquet),
    "Parquet without an index": lambda: written(FRAME.reset_index().to_parquet, index=False),
    "Parquet of periods": lambda: written(FRAME.to_period("D").to_parquet),
    "Parquet in Tokyo": lambda: written(
        FRAME.tz_localize("Asia/Tokyo").rename_axis(None).to_parquet
    ),
    "Parquet with lists": lambda: written(FRAME.assign(Tags=[[1, 2]] * 30, Ticker="KO").to_parquet),
    "Stata 10": lambda: written(FRAME.to_stata, convert_dates={"Date": "td"}),
    "Stata 14": lambda: written(FRAME.to_stata, version=118),
    "Stata with a unit": lambda: written(
        (FRAME / 1000).to_stata, variable_labels={"Volume": "Shares, in thousands"}
    ),
    # sheet_rows() and one more day of #N/A, written once with xlwt.
    "xls": Path(__file__).with_name("volume.xls").read_bytes,
    "ods": lambda: ods(sheet_rows()),
    "records": lambda: json.dumps(RECORDS),
    "records in a code fence": lambda: f"```json\n{json.dumps(RECORDS)}\n```\n",
    "records in UTF-16": lambda: json.dumps(RECORDS).encode("utf-16"),
    "wrapped records": lambda: json.dumps(
        {"status": "ok", "error": None, "page": {"n": 1}, "result": {"rows": RECORDS}}
    ),
    "nested records": lambda: json.dumps(
        [{"date": row["date"], "quote": {"volume": row["volume"]}} for row in RECORDS]
    ),
    "JSON Lines": lambda: "\n".join(map(json.dumps, RECORDS)) + "\n",
    "arrays": lambda: json.dumps(FRAME.reset_index().astype({"Date": str}).to_dict("list")),
    "letters": lambda: json.dumps(
        {"s": "ok", "t": DAYS.as_unit("s").asi8.tolist(), "v": list(VOLUME)}
        | {key: [1.5] * 30 for key in "ohlc"}
    ),
    "Alpha Vantage": alpha_vantage,
    "Yahoo chart": lambda: yahoo_chart("America/New_York"),
    "Yahoo chart of Auckland": lambda: yahoo_chart("Pacific/Auckland"),
    "Series": lambda: VOLUME.to_json(date_format="iso"),
    "Series, split": lambda: VOLUME.rename("Volume").to_json(orient="split", date_format="iso"),
    "Berlin in UTC": lambda: FRAME.tz_localize("Europe/Berlin").to_json(date_format="iso"),
}


@cache
def content_of(name):
    return as_bytes(FORMATS[name]())


@pytest.mark.parametrize("name", FORMATS)
def test_format(name):
    assert_reads(content_of(name))
    decisions = {each.option: each.value for each in read_file(content_of(name)).decisions}
    assert_reads(content_of(name), **{option: decisions[option] for option in decisions if option})


@pytest.mark.filterwarnings("ignore:.*epoch")
@pytest.mark.parametrize("dates", ["iso", "epoch"])
@pytest.mark.parametrize("orient", ["columns", "index", "split", "table", "records", "values"])
def test_pandas_layout(orient, dates):
    dates = "iso" if orient == "table" else dates
    frames = [FRAME.reset_index()] + [FRAME] * (orient not in ("records", "values"))
    for frame in frames:
        assert_reads(frame.to_json(orient=orient, date_format=dates))


def test_unix_times_keep_one_unit_across_1970():
    volume = VOLUME.set_axis(pd.date_range("1969-01-01", periods=30, freq="YS"))
    assert_reads(
        text("Date,Volume", lambda d, v, **_: f"{d.value // 10**6},{v}", volume=volume), volume
    )


def test_json_without_dates_keeps_its_order():
    undated = VOLUME.reset_index(drop=True)
    assert_reads(json.dumps(list(VOLUME)), undated)
    assert_reads(
        json.dumps({"Volume": {str(n): v for n, v in undated.items()}}, sort_keys=True), undated
    )


@pytest.mark.parametrize("name", ["Alpha Vantage", "Yahoo chart", "zip"])
def test_ticker_is_checked_against_the_reply(name):
    assert_reads(content_of(name), ticker="KO")
    with pytest.raises(DataError, match="does not mention"):
        read_volume(content_of(name), ticker="UL")


@pytest.mark.parametrize(
    "reply",
    [
        {"Error Message": "Invalid API call."},
        {"Information": "Invalid API call."},
        {"chart": {"result": None, "error": {"code": "x", "description": "Invalid API call."}}},
        {"finance": {"result": None, "error": {"description": "Invalid API call."}}},
        {"code": 400, "message": "Invalid API call.", "status": "error"},
    ],
)
def test_saved_error_reply_is_named(reply):
    with pytest.raises(DataError, match=r"saved error reply.*Invalid API call"):
        read_volume(json.dumps(reply).encode())


def test_pickle_is_never_opened(tmp_path):
    class Marker:
        def __reduce__(self):
            return (tmp_path / "opened").touch, ()

    for protocol in (0, 2, 5):
        content = pickle.dumps(Marker(), protocol)
        for packed in (content, gzip.compress(content)):
            with pytest.raises(DataError, match="pickle" if protocol else None):
                read_volume(packed)
    assert not (tmp_path / "opened").exists()


ONE_OF_EACH = ["gzip", "zip", "Parquet", "Stata 10", "Stata 14", "xls", "ods", "records"]


@pytest.mark.parametrize("name", [*ONE_OF_EACH, "JSON Lines", "Yahoo chart"])
def test_truncated_file_is_refused(name):
    content = content_of(name)
    for share in (0.1, 0.31, 0.5, 0.77, 0.97):
        with pytest.raises(DataError, match="incomplete"):
            read_volume(content[: int(share * len(content))].rstrip(b"}\n"))


@pytest.mark.parametrize("name", ONE_OF_EACH)
def test_damaged_file_gives_a_series_or_a_reason_quickly(name):
    rng, start, refused = random.Random(0), time.process_time(), 0
    for _ in range(40):
        content = bytearray(content_of(name))
        for _ in range(rng.choice([1, 4])):
            at = rng.randrange(len(content))
            content[at : at + 4] = rng.choice([b"\xff\xff\xff\x7f", bytes(4), rng.randbytes(4)])
        try:
            volume = read_volume(content)
        except DataError:
            refused += 1
        else:
            assert np.isfinite(volume).all()
            assert name not in ("gzip", "zip", "ods") or list(volume) == list(VOLUME)
    assert refused and time.process_time() - start < 10


def nested_gzip():
    content = plain().encode()
    for _ in range(50):
        content = gzip.compress(content)
    return content


def endless_xls():
    """Move the workbook's stream to the small sectors, and make their chain a circle."""
    content = bytearray(content_of("xls"))
    entry = content.index("Workbook".encode("utf-16-le"))
    struct.pack_into("<ii", content, entry + 116, 0, 100)
    struct.pack_into("<ii", content, entry - 128 + 116, len(content) // 512, 64)
    struct.pack_into("<ii", content, 60, len(content) // 512 - 1, 1)
    table = 512 * (1 + struct.unpack_from("<i", content, 76)[0])
    struct.pack_into("<ii", content, table + 4 * (len(content) // 512 - 1), -2, -2)
    return bytes(content) + bytes(1024)


FULL_ROW = '<table:table-cell office:value-type="float" office:value="1" '
FULL_ROW += 'table:number-columns-repeated="9000"/>'
EXCESSES = {
    "gzip": (lambda: gzip.compress(bytes(2**20)) * 2000, "once unpacked"),
    "zip": (lambda: archive({"a.csv": bytes(MAX_FILE_BYTES + 1)}), "once unpacked"),
    "layers": (nested_gzip, "layers"),
    "arrays": (lambda: b"[" * 10**6, "too deeply"),
    "objects": (lambda: b'{"a":' * 100 + b"1" + b"}" * 100, "too deeply"),
    "many arrays": (lambda: b"[" + b"[]," * 5_000_000 + b"[]]", "limit"),
    "sparse records": (lambda: json.dumps([{f"k{n}": 1} for n in range(9000)]).encode(), "limit"),
    "repeated cells": (lambda: ods(sheet_rows(), FULL_ROW), "limit"),
    "nested XML": (lambda: ods([], "<a>" * 10**5), "damaged"),
    "Parquet": (lambda: written(pd.DataFrame({"Volume": np.ones(2_000_001)}).to_parquet), "rows"),
    "xls": (endless_xls, "damaged"),
    "repeated key": (lambda: b'{"2024-01-02": 5, "2024-01-02": 6}', "twice"),
}


@pytest.mark.parametrize("name", EXCESSES)
def test_excess_is_refused_quickly_in_bounded_memory(name):
    make, cause = EXCESSES[name]
    content, start = make(), time.process_time()
    tracemalloc.start()
    try:
        with pytest.raises(DataError, match=cause):
            read_volume(content)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 3 * MAX_FILE_BYTES and time.process_time() - start < 5


MANY = {name: make for name, make in SEVERAL.items() if name != "beside Visa"} | {
    "files": lambda: archive({"X.csv": plain(VOLUME * 2), "KO.csv": plain()}),
    "keys": lambda: json.dumps({"data": {"X": RECORDS[1:], "KO": RECORDS}}),
    "histories": lambda: json.dumps(
        [{"symbol": "X", "history": RECORDS[1:]}, {"symbol": "KO", "history": RECORDS}]
    ),
    "Parquet side by side": lambda: written(two_tickers().to_parquet),
    "Parquet stacked": lambda: written(two_tickers().stack("Ticker", future_stack=True).to_parquet),
    "Stata labels": lambda: written(
        two_tickers()
        .stack("Ticker", future_stack=True)
        .reset_index()
        .astype({"Ticker": "category"})
        .to_stata
    ),
}


@pytest.mark.parametrize("name", MANY)
def test_every_ticker_is_read_as_it_would_be_alone(name):
    content = as_bytes(MANY[name]())
    readings = pickle.loads(pickle.dumps(read_tickers(content)))
    assert len(readings) == 2 and list(readings) == list_tickers(content)
    (ours,) = [reading for ticker, reading in readings.items() if ticker.startswith("KO")]
    assert ours.volume.to_dict() == VOLUME.to_dict()
    assert repr(ours).startswith("Reading(30 observations, 2023-02-20 to 2023-03-31; ")
    for ticker, reading in readings.items():
        alone = read_file(content, ticker=ticker)
        assert reading.volume.equals(alone.volume)
        assert (reading.decisions, reading.notes) == (alone.decisions, alone.notes)


def test_one_bad_ticker_does_not_cost_the_others():
    content = text("date,symbol,volume", "{d:%F},X,0\n{d:%F},KO,{v}").encode()
    readings = read_tickers(content)
    assert "only zeros" in str(readings["X"]) and len(readings["KO"].volume) == 30


def test_file_of_one_series_has_no_tickers_to_list():
    assert read_tickers(plain().encode()) == {}
    with pytest.raises(AmbiguousFileError, match="Several columns"):
        read_tickers(text("Date,Volume,Adj Volume", "{d:%F},{v},{w}").encode())


def test_file_of_an_archive_can_be_chosen():
    content = MANY["files"]()
    with pytest.raises(AmbiguousFileError, match=r'member.*"X\.csv", "KO\.csv"'):
        read_volume(content)
    assert_reads(content, member="KO.csv")


def test_data_folder_offers_every_format(tmp_path, monkeypatch):
    files = {"A.csv.gz": "gzip", "B.zip": "zip", "C.parquet": "Parquet", "D.dta": "Stata 14"}
    files |= {"E.xls": "xls", "F.ods": "ods", "G.json": "records", "H.jsonl": "JSON Lines"}
    for file, name in files.items():
        (tmp_path / file).write_bytes(content_of(name))
    monkeypatch.setenv("FMB_DATA_DIR", str(tmp_path))
    assert list(data_folder_files()) == list("ABCDEFGH")
    assert all(len(read_volume(path)) == 30 for path in data_folder_files().values())


def test_strict_open_xml_workbook():
    strict = io.BytesIO()
    usual = zipfile.ZipFile(io.BytesIO(workbook(Prices=sheet_rows())))
    with zipfile.ZipFile(strict, "w") as archive:
        for name in usual.namelist():
            part = usual.read(name).replace(b"<workbook ", b'<workbook conformance="strict" ')
            for family in (b"spreadsheetml", b"officeDocument", b"drawingml"):
                part = part.replace(
                    b"schemas.openxmlformats.org/%b/2006" % family, b"purl.oclc.org/ooxml/" + family
                )
            archive.writestr(name, part)
    assert_reads(strict.getvalue())
