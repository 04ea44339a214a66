"""What the reader reports, what it asks, and what it refuses."""

import io
import pickle
import zipfile

import numpy as np
import pandas as pd
import pytest

from fmb_core.data import MAX_FILE_BYTES, AmbiguousFileError, read_file, read_volume
from fmb_core.data.files.formats import source
from fmb_core.data.files.formats.source import MAX_UNPACKED_BYTES
from fmb_core.errors import DataError
from tests.core.data.tables import DAYS, VOLUME, assert_reads, plain, sheet_rows, text, workbook
from tests.core.data.test_file_forms import FORMS, SEVERAL

ISO = "{d:%Y-%m-%d}"
EARLY_MARCH = VOLUME.loc["2023-03-01":"2023-03-10"]
SMALL = pd.Series(np.arange(1001.0, 1031.0), DAYS)
EVERY_DAY = VOLUME.set_axis(pd.date_range("2020-01-01", periods=30))
REPEATED = plain() + "2023-02-20,1.5,7\n"

QUESTIONS = {
    "date order": (
        text("Date,Volume", "{d:%d/%m/%Y},{v}", volume=EARLY_MARCH),
        ("date_order", "day first", "month first"),
        EARLY_MARCH,
    ),
    "origin": (
        text("Date,Volume", lambda v, n, **_: f"{18261 + n},{v}"),
        (
            "date_order",
            "days since 1970 (R)",
            "days since 1960 (Stata, SAS)",
            "days since 1900 (Excel)",
        ),
        EVERY_DAY,
    ),
    "decimal": (
        text("Date;Volume", ISO + ";{v:,}", volume=SMALL),
        ("decimal", "decimal point", "decimal comma"),
        SMALL,
    ),
    "two volumes": (
        text("Date,Volume BTC,Volume USD", ISO + ",{v},{w}"),
        ("column", "Volume BTC", "Volume USD"),
        VOLUME,
    ),
    "no headings": (text("", ISO + ",{v},{w}"), ("column", "column 2", "column 3"), VOLUME),
    "two dates": (
        text("Traded,Settled,Volume", lambda d, v, **_: f"{d},{d + pd.Timedelta(days=2)},{v}"),
        ("date_column", "Traded", "Settled"),
        VOLUME,
    ),
    "share classes": (
        text("PERMNO,date,TICKER,VOL", f"1,{ISO},BRK,{{v}}\n2,{ISO},BRK,{{w}}"),
        ("ticker", "BRK (1)", "BRK (2)"),
        VOLUME,
    ),
    "repeated day": (
        REPEATED,
        ("duplicates", "keep the first", "keep the last", "add them up"),
        VOLUME,
    ),
    "sheets": (
        workbook(Notes=[("Read me",)], A=sheet_rows(), B=sheet_rows(VOLUME * 2)),
        ("sheet", "A", "B"),
        VOLUME,
    ),
}


def as_bytes(content):
    return content.encode() if isinstance(content, str) else content


@pytest.mark.parametrize("name", QUESTIONS)
def test_ambiguous_file_gets_a_question_whose_answer_reads_it(name):
    content, (option, *choices), expected = QUESTIONS[name]
    with pytest.raises(AmbiguousFileError) as caught:
        read_volume(as_bytes(content))
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.option, set(error.choices)) == (option, set(choices))
    assert all(choice in str(error) for choice in choices)
    assert error.question.endswith("?") and "_" not in error.question
    assert_reads(content, expected, **{option: choices[0]})
    assert not read_volume(as_bytes(content), **{option: choices[1]}).equals(expected)


@pytest.mark.parametrize("name", [*FORMS, *(f"several: {name}" for name in SEVERAL)])
def test_decisions_can_be_passed_back(name):
    several = name not in FORMS
    content = as_bytes(SEVERAL[name.removeprefix("several: ")]() if several else FORMS[name])
    reading = read_file(content, ticker="KO" if several else None)
    overrides = {decision.option: decision for decision in reading.decisions if decision.option}
    assert all(decision.value in decision.choices for decision in overrides.values())
    assert_reads(content, **{option: decision.value for option, decision in overrides.items()})


@pytest.mark.parametrize(("price", "factor"), [("12.5", 1), ("12,5", 1e-3)])
def test_prices_settle_the_number_style(price, factor):
    assert_reads(text("Date;Close;Volume", f"{ISO};{price};{{v:,}}", volume=SMALL), SMALL * factor)


@pytest.mark.parametrize(
    ("rule", "first"), [("keep the last", 7), ("add them up", VOLUME.iloc[0] + 7)]
)
def test_rules_for_a_repeated_day(rule, first):
    assert read_volume(REPEATED.encode(), duplicates=rule).iloc[0] == first


def test_notes_count_what_was_dropped_and_kept():
    missing = ["null", "", "-", "#N/A N/A", "-99", "NaN", ".", "holiday"]
    extra = [f"2023-05-0{day},131.5,{cell}" for day, cell in enumerate([*missing, "0"], start=1)]
    lines = ["Export", *plain().splitlines(), plain().splitlines()[-1], *extra, "Total,,5"]
    content = "\n".join(lines).encode()
    assert set(read_file(content).notes) == {
        "Skipped 1 line above the table.",
        "Skipped 1 line of totals or text, the first at line 43.",
        "Dropped 8 missing values.",
        "Dropped 1 duplicate row.",
        "Kept 1 zero.",
    }
    assert len(read_volume(content)) == 31
    assert "Dropped 1 zero." in read_file(content, drop_zeros=True).notes
    assert_reads(content, drop_zeros=True)


def test_any_column_can_be_forced_and_dates_ignored():
    volume = read_volume(plain().encode(), column="close", date_column="no dates")
    assert volume.to_dict() == {n: 101.25 + n for n in range(30)}


def with_line(number, line, content=None):
    lines = (content or plain()).splitlines()
    lines[number - 1] = line
    return "\n".join(lines)


def archive(parts):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as packed:
        for name, content in parts.items():
            packed.writestr(name, content)
    return stream.getvalue()


def edited_workbook(edit):
    with zipfile.ZipFile(io.BytesIO(workbook(Data=sheet_rows()))) as packed:
        parts = {name: packed.read(name) for name in packed.namelist()}
    parts["xl/worksheets/sheet1.xml"] = edit(parts["xl/worksheets/sheet1.xml"])
    return archive(parts)


REFUSALS = {
    "empty": (" \n", "empty"),
    "header only": ("Date,Volume\n", "no rows of numbers"),
    "prices only": (text("Date,Close", ISO + ",{p}"), "no volume column"),
    "title over prices": (text("Volume\nOpen,Close", "{p},{p}"), "no volume column"),
    "zeros": (plain(VOLUME * 0), "only zeros"),
    "blank volume": (text("Date,Trades,Volume", ISO + ",{w},"), "only zeros and missing"),
    "negative": (with_line(5, "2023-02-23,1.5,-4"), "Line 5.*negative"),
    "infinite": (with_line(5, "2023-02-23,1.5,inf"), 'Line 5.*"inf"'),
    "overflow": (with_line(5, "2023-02-23,1.5,1e999"), "Line 5.*infinite"),
    "garbled": (with_line(5, "2023-02-23,1.5,about 12"), 'Line 5.*"about 12"'),
    "garbled, undated": ("Volume\n1\n2\nabout 12\n4\n", 'Line 4.*"about 12"'),
    "garbled first value": ("Volume\nabout 1.5\n2\n4\n", 'Line 2.*"about 1.5"'),
    "infinite first value": ("Volume\nInf\n2\n4\n", 'Line 2.*"Inf"'),
    "mixed styles": ("Date;Volume\n2023-02-20;1.5\n2023-02-21;2,5\n", "Line 3"),
    "no such day": (with_line(5, "2023-02-30,1.5,4"), 'Line 5.*"2023-02-30"'),
    "bad last day": (with_line(31, "2023-03-3x,1.5,4"), "Line 31"),
    "no date": (with_line(5, ",1.5,4"), "Line 5.*no date"),
    "mixed orders": ("Date,Volume\n13/01/2023,1\n14/01/2023,1\n01/15/2023,2\n", "Line 4"),
    "unknown dates": (text("Siku,Volume", "{d.day} Xyz {d.year},{v}"), "Line 2"),
    "no year": (text("Day,Volume", "{d:%d-%b},{v}", reverse=True), "Line 2"),
    "mostly text": (plain() + "words\n" * 50_001, "50,001 lines are not data"),
    "narrow date column": (text("Date,Volume", "########,{v}"), "Line 2"),
    "bare thousands": (text("Date,Volume", ISO + ",{v:,}"), "Line 2 has 4 cells"),
    "one bare comma": (text("Date,Volume", ISO + ",{v:,}", volume=SMALL), "Line 2 has 3 cells"),
    "slid cell": (
        with_line(4, "2023-02-22 5 9", text("Date Open Volume Trades", ISO + " {p} {v} {w}")),
        "Line 4 has 3 cells",
    ),
    "open quote": (with_line(5, '2023-02-23,"1.5,4'), "Line 5.*quotation"),
    "second table": (
        plain(VOLUME[:15]) + text("Date,Volume,Close", ISO + ",{v},{p}", volume=VOLUME[15:]),
        "Line 17.*second table",
    ),
    "web page": ("<!DOCTYPE html><p>1</p>", "web page"),
    "xls": (b"\xd0\xcf\x11\xe0" + bytes(100), "xls"),
    "binary": (bytes(range(256)), "not a text table"),
    "document": (archive({"[Content_Types].xml": "1"}), "not an xlsx"),
    "cut workbook": (workbook(Data=sheet_rows())[:2000], "damaged"),
    "broken sheet": (edited_workbook(lambda xml: xml[:-300]), "damaged"),
}


@pytest.mark.parametrize("name", REFUSALS)
def test_refusal_names_the_cause(name):
    content, cause = REFUSALS[name]
    with pytest.raises(DataError, match=cause):
        read_volume(as_bytes(content))


@pytest.mark.parametrize(
    ("options", "listing"),
    [
        ({"column": "Turnover"}, '"Close", "Volume"'),
        ({"date_column": "Day"}, "no dates"),
        ({"date_order": "backwards"}, "day first"),
        ({"date_order": "month first"}, "Line 2"),
        ({"decimal": "dot"}, "decimal point"),
        ({"encoding": "rot13"}, "UTF-8"),
        ({"ticker": "KO"}, "does not mention"),
    ],
)
def test_bad_option_is_explained(options, listing):
    with pytest.raises(DataError, match=listing):
        read_volume(text("Date,Close,Volume", "{d:%d/%m/%Y},{p},{v}").encode(), **options)


def test_another_ticker_is_never_served_instead():
    for name in ("yfinance", "stooq"):
        with pytest.raises(DataError, match='no ticker "MSFT"'):
            read_volume(FORMS[name].encode(), ticker="MSFT")


def test_source_that_is_no_file_is_refused(tmp_path):
    for bad in (tmp_path / "absent.csv", tmp_path, "a\0b", "x" * 5000, 5):
        with pytest.raises(DataError, match="path"):
            read_volume(bad)


def test_oversized_file_is_refused(tmp_path):
    path = tmp_path / "large.csv"
    with path.open("wb") as stream:
        stream.truncate(MAX_FILE_BYTES + 1)
    with pytest.raises(DataError, match="limit of 50 MB"):
        read_volume(path)


@pytest.mark.parametrize(
    ("line", "count", "limit"),
    [(b"1\n", source.MAX_ROWS + 1, "rows"), (b"1;" * 10_000 + b"\n", 1_600, "cells")],
    ids=["rows", "cells"],
)
def test_too_many_rows_or_cells_are_refused(line, count, limit):
    with pytest.raises(DataError, match=f"limit of .* {limit}"):
        read_volume(line * count)


def test_workbook_that_unpacks_to_something_huge_is_refused():
    with pytest.raises(DataError, match="once unpacked"):
        read_volume(edited_workbook(lambda xml: xml + b" " * MAX_UNPACKED_BYTES))


def test_workbook_with_a_far_away_row_is_refused(monkeypatch):
    monkeypatch.setattr(source, "MAX_ROWS", 1000)
    with pytest.raises(DataError, match="1,000 rows"):
        read_volume(edited_workbook(lambda xml: xml.replace(b'<row r="31"', b'<row r="999999999"')))


def test_workbook_that_understates_its_size_is_read_whole():
    assert_reads(edited_workbook(lambda xml: xml.replace(b'ref="A1:C31"', b'ref="A1:B2"')))


def test_long_format_with_500_tickers():
    lines = [
        f"{day:%Y-%m-%d},T{k},{int(value) + k}" for day, value in VOLUME.items() for k in range(500)
    ]
    content = "\n".join(["date,symbol,volume", *lines])
    assert_reads(content, VOLUME + 499, ticker="T499")
    with pytest.raises(AmbiguousFileError, match="and 488 more") as caught:
        read_volume(content.encode())
    assert len(caught.value.choices) == 500
