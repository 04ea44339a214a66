"""Ordinary files give the same series as a clean one."""

import io

import numpy as np
import pandas as pd
import pytest

from fmb_core.data import read_file, read_volume
from fmb_core.errors import DataError
from tests.core.data.tables import DAYS, VOLUME, assert_reads, plain, sheet_rows, text, workbook

UNDATED = VOLUME.reset_index(drop=True)
ISO = "{d:%Y-%m-%d}"


def serial(day, origin="1899-12-30"):
    return (day - pd.Timestamp(origin)).days


def indian(value):
    digits = str(value)
    pairs = [digits[max(end - 2, 0) : end] for end in range(len(digits) - 3, 0, -2)]
    return ",".join([*reversed(pairs), digits[-3:]])


def german(d, v, **_):
    return f'"{d:%d.%m.%Y}","12,50","{v / 1e6:.2f}M","-0,52%"'.replace(".", ",").replace(
        ",", ".", 2
    )


FORMS = {
    "yahoo": text("Date,Open,Close,Adj Close,Volume", ISO + ",{p},{p},{p},{v}"),
    "yahoo page": text(
        "Date\tClose*\tVolume",
        "{d:%b %d, %Y}\t{p}\t{v:,}",
        footer="Feb 21, 2023\t0.23 Dividend\n*Close price adjusted for splits.",
    ),
    "yfinance": text("Price,Close,Volume\nTicker,KO,KO\nDate,,", ISO + ",{p},{v}"),
    "yfinance by ticker": text("Ticker,NA,NA\nPrice,Close,Volume\nDate,,", ISO + ",{p},{v}"),
    "tokyo offsets": text("Date,Volume", ISO + " 00:00:00+09:00,{v}"),
    "nasdaq": text(
        "Date, Close/Last, Volume\n16:00, $1.50, 123", "{d:%m/%d/%Y}, ${p}, {v}", reverse=True
    ),
    "investing": text('\ufeff"Datum","Zuletzt","Vol.","+/- %"', german, reverse=True),
    "stooq": text("<TICKER>,<PER>,<DATE>,<TIME>,<VOL>,<OPENINT>", "X.US,D,{d:%Y%m%d},000000,{v},0"),
    "wsj": text("Date, Close, Volume", '{d:%m/%d/%y}, {p}, "{v:,}"', reverse=True),
    "nse": text('"Date ","VOLUME "', lambda d, v, **_: f'"{d:%d-%b-%Y}","{indian(v)}"'),
    "lseg": text(
        "Prices 31-Mar-2026;;\nPrice;Volume;%Volume\n"
        + "200.00 - 220.00;1.145.749;0,28%\n" * 40
        + ";;\nExchange Date;Close;Volume",
        lambda d, v, **_: f"{d:%d-%b-%Y};18,50;{v:,}".replace(f"{v:,}", f"{v:,}".replace(",", ".")),
    ),
    "crsp": text("PERMNO,date,TICKER,PRC,VOL,SHROUT", "10107,{d:%Y%m%d},X,-{p},{v},{w}"),
    "alpha vantage": text("timestamp,close,volume", ISO + ",{p},{v}", reverse=True),
    "google sheets": text("Date,Volume", "{d.month}/{d.day}/{d.year} 1{d.month}:00:00,{v}"),
    "quantmod": text('"Index" "MA.Close" "MA.Volume"', ISO + " {p} {v}"),
    "R row names": text('"Date" "Volume"', '"{n}" "' + ISO + '" {v}'),
    "R dates as row names": text('"Close" "Volume"', '"' + ISO + '" {p} {v}'),
    "R table saved by Excel": text("Close,Volume,", ISO + ",{p},{v}"),
    "unnamed last column": text("Session,Volume,", ISO + ",{v},{w}"),
    "R csv2": text('"";"Date";"Volume"', '"{n}";' + ISO + ";{v},0"),
    "metatrader": text("<DATE>\t<TICKVOL>\t<VOL>\t<SPREAD>", "{d:%Y.%m.%d}\t{v}\t0\t3"),
    "unix and text": text("unix,date,Volume", lambda d, v, **_: f"{d.value // 10**9},{d},{v}"),
    "unix milliseconds": text("t,c,v", lambda d, v, **_: f"{d.value // 10**6},1.5,{v}"),
    "two day columns": text("Open time,Volume,Close time", f"{ISO} 00:00,{{v}},{ISO} 23:59"),
    "constant expiry": text("Expiry,Trade day,Volume", "2023-06-16," + ISO + ",{v}"),
    "split date": text("Year,Month,Day,Volume", "{d.year},{d.month},{d.day},{v}"),
    "no header": text("", ISO + ",{v}"),
    "no header, compact dates": text("", "{d:%Y%m%d},{v}"),
    "no header, serials": text("", lambda d, v, **_: f"{serial(d)},{v}"),
    "no header, prices": text("", ISO + ",{p},{p},{p},{p},{v}"),
    "no header, a word in the first row": text("", ISO + ",{p},{p},{p},{v}").replace(
        "101.25", "halt", 1
    ),
    "title, no header": text("Daily volume of KO\nRows,30", ISO + ",{v}"),
    "ticker as heading": text("Date,KO", ISO + ",{v}"),
    "unknown language": text("Siku,Bei,Kiasi", ISO + ",{p},{v}"),
    "derived columns": text("Date,Avg Volume,Volume,Volume % chg", ISO + ",{w},{v},{p}"),
    "millions": text("Date,Volume (millions)", lambda d, v, **_: f"{d},{v / 1e6}"),
    "units in a title": text(
        "Volume in thousands\nDate,Volume", lambda d, v, **_: f"{d},{v / 1e3}"
    ),
    "ticker V": text("Price,Close,Volume\nTicker,V,V\nDate,,", ISO + ",{p},{v}"),
    "ticker VOL": text("Price,Close,Volume\nTicker,VOL,VOL\nDate,,", ISO + ",{p},{v}"),
    "units row": text("Date,Volume\n,'000", lambda d, v, **_: f"{d},{v // 1000}"),
    "ten thousands": text("日期,成交量", lambda d, v, **_: f"{d:%Y年%m月%d日},{v // 10**4}万"),
    "swiss": text("Datum;Volumen", lambda d, v, **_: f"{d:%d.%m.%y};{v:,}".replace(",", "'")),
    "exponent": text("Date,Volume", ISO + ",{v:.6E}"),
    "excel text cells": text("Date,Volume", f'="{ISO}",="{{v}}"'),
    "whole lines quoted": text('"Date,Close,Volume"', f'"{ISO},{{p}},{{v}}"'),
    "markdown": text("| Date | Volume |\n|---|---:|", f"| {ISO} | {{v}} |"),
    "aligned": text("Date          Adj Close    Volume", "{d:%d %b %Y}   {p:9}  {v:>10,}"),
    "spaces and times": text("Date Adj Close Volume", ISO + " 16:00:00 {p} {v}"),
    "line break in a heading": text('Date,"Volume\n(shares)"', ISO + ",{v}"),
    "comments and totals": text(
        "# exported\nsep=;\nDate;Volume", ISO + ";{v}", footer="Total;99\n;5\nSource: KO, 2023"
    ),
    "summary below": plain() + "\nPrice band,Days,Volume\n" + "10 - 20,4,500\n" * 5,
    "joined files": plain(VOLUME[:1]) + "\ufeff" + plain(VOLUME[1:]),
    "note in the middle": plain().replace("2023-02-22", "market closed\n2023-02-22"),
    "remark beside a row": plain().replace("\n2023-02-22", ",earnings\n2023-02-22"),
    "sideways": VOLUME.rename("Volume").to_frame().T.to_csv(),
    "pandas to_string": VOLUME.rename("Volume").rename_axis("Date").to_frame().to_string(),
    "pandas series": VOLUME.to_csv(),
    "pandas reset_index": VOLUME.rename("Volume").reset_index().to_csv(),
}


@pytest.mark.parametrize("name", FORMS)
def test_text_form(name):
    assert_reads(FORMS[name])


@pytest.mark.parametrize(
    "spelling",
    [
        "{d:%d%b%Y}",
        "{d:%d%b%y}",
        "{d:%y%m%d}",
        "{d:%d%m%Y}",
        "{d.month}{d:%d%Y}",
        "{d:%d%b%Y}:00:00:00",
        "{d:%A, %B %d, %Y}",
        "{d:%a %d/%m/%Y}",
        "{d:%d %B %Y}",
        "{d:%B} {d.day}th, {d.year}",
        "{d:%Y-%b-%d}",
        "{d:%y/%m/%d}",
        "{d:%d-%m-%y}",
        "{d:%Y. %m. %d.}",
        "{d:%m/%d/%Y} 4:00:00 PM",
        "{d:%Y-%m-%d}T23:00:00.000Z",
        "{d:%Y-%m-%d} 16:00:00 EST",
        "{d:%Y%m%d} 16:00",
        "{d:%Y/%m/%d}(月)",
    ],
)
def test_date_spelling(spelling):
    assert_reads(text("Date;Volume", spelling + ";{v}"))


@pytest.mark.parametrize(
    "months",
    ["févr. mars", "Feb. Mär", "de_febrero_de de_marzo_de", "lut mar", "февр. мар.", "Şub Mar"],
)
def test_month_names_in_other_languages(months):
    names = months.split()
    content = text("Date;Volume", lambda d, v, **_: f"{d.day} {names[d.month - 2]} {d.year};{v}")
    assert_reads(content.replace("_", " "))


@pytest.mark.parametrize("origin", ["1899-12-30", "1904-01-01", "1960-01-01", "1970-01-01"])
def test_weekends_reveal_the_origin_of_day_numbers(origin):
    assert_reads(text("date,volume", lambda d, v, **_: f"{serial(d, origin)},{v}"))


@pytest.mark.parametrize(
    ("header", "encoding"),
    [
        ("Date;Clôture;Quantité", "cp1252"),
        ("Datum;Schluß;Stück", "mac_roman"),
        ("Datum;Schluß;Stück", "cp850"),
        ("Дата;Цена;Объём", "cp1251"),
        ("Дата;Цена;Объем", "koi8_r"),
        ("Ημερομηνία;Τιμή;Όγκος", "cp1253"),
        ("日付;終値;出来高", "cp932"),
        ("日期;收盘;成交量", "gbk"),
        ("日期;收盤;成交股數", "big5"),
        ("날짜;종가;거래량", "cp949"),
        ("Date;Close;Volume", "utf-16"),
        ("Date;Close;Volume", "utf-16-be"),
        ("Date;Close;Volume", "utf-16-le"),
        ("Date;Close;Volume", "utf-32"),
    ],
)
def test_encoding(header, encoding):
    assert_reads(text(header, ISO + ";{w};{v}").encode(encoding))


def test_unknown_words_in_a_code_page_are_still_shown():
    content = text("Торговая сессия;Количество проданных акций", ISO + ";{v}").encode("cp1251")
    assert "Количество проданных акций" in [d.value for d in read_file(content).decisions]


def two_tickers():
    frame = pd.DataFrame({"Close": 1.5, "Volume": VOLUME}).rename_axis("Date")
    other = frame.assign(Volume=VOLUME * 3).iloc[2:]
    return pd.concat({"7203.T": other, "KO": frame}, axis=1, names=["Ticker", "Price"], sort=True)


def as_workbook(frame):
    stream = io.BytesIO()
    frame.to_excel(stream)
    return stream.getvalue()


SEVERAL = {
    "ticker above": lambda: two_tickers().to_csv(),
    "ticker below": lambda: two_tickers().swaplevel(axis=1).sort_index(axis=1).to_csv(),
    "merged tickers": lambda: as_workbook(two_tickers()),
    "merged headings": lambda: as_workbook(two_tickers().swaplevel(axis=1).sort_index(axis=1)),
    "stacked": lambda: two_tickers().stack("Ticker", future_stack=True).to_csv(),
    "merged long": lambda: as_workbook(
        two_tickers().stack("Ticker", future_stack=True).swaplevel().sort_index()
    ),
    "volumes only": lambda: two_tickers().xs("Volume", axis=1, level="Price").to_csv(),
    "quantmod": lambda: text("Index,X.Close,X.Volume,KO.Close,KO.Volume", ISO + ",1,{w},1,{v}"),
    "beside Visa": lambda: text("Date,V,KO", ISO + ",{w},{v}"),
    "beside Mastercard": lambda: text("Date,Volume_MA,Volume_KO", ISO + ",{w},{v}"),
    "flattened": lambda: text("Date,Volume_X,Volume_KO", ISO + ",{w},{v}"),
    "kaggle": lambda: text("date,volume,Name", f"{ISO},{{w}},NA\n{ISO},{{v}},KO"),
    "unknown heading": lambda: text("Date,Papier,Volume", f"{ISO},X,{{w}}\n{ISO},KO,{{v}}"),
    "own dates": lambda: text(
        "X US Equity,,,KO US Equity,\nDates,PX_VOLUME,,Dates,PX_VOLUME",
        lambda d, v, w, **_: f"{d - pd.Timedelta(days=7)},{w},,{d},{v}",
    ),
    "sheets": lambda: workbook(X=sheet_rows(VOLUME * 2), KO=sheet_rows()),
}


@pytest.mark.parametrize("name", SEVERAL)
def test_one_ticker_among_several(name):
    content = SEVERAL[name]()
    assert_reads(content, ticker="ko")
    with pytest.raises(DataError, match="KO"):
        assert_reads(content)


def test_spellings_of_a_ticker_are_one_stock_unless_they_share_dates():
    assert_reads(text("date,symbol,volume", ISO + ",KO,{v}").replace("KO", "ko.", 1))
    assert_reads(text("date,symbol,volume", f"{ISO},BCpC,{{v}}\n{ISO},BCPC,{{w}}"), ticker="BCpC")


def test_stray_byte_does_not_garble_utf8():
    content = text("Дата;Объём;Note", ISO + ";{v};ok").encode().replace(b"ok", b"\xe9", 1)
    assert_reads(content, column="Объём")


def test_ticker_called_na():
    assert_reads(text("date,volume,Name", f"{ISO},{{v}},NA\n{ISO},{{w}},KO"), ticker="NA")


@pytest.mark.parametrize("ticker", ["META", "FB", "13407"])
def test_renamed_stock_stays_one_series(ticker):
    def row(d, v, w, n, **_):
        return f"13407,{d:%Y%m%d},{'FB' if n < 9 else 'META'},{v}\n10107,{d:%Y%m%d},X,{w}"

    assert_reads(text("PERMNO,date,TICKER,VOL", row), ticker=ticker)


def test_bloomberg_workbook():
    rows = [
        ("Start Date", DAYS[0]),
        ("End Date", DAYS[-1]),
        (),
        (None, "KO US Equity"),
        (None, "Last Price", "Volume"),
        ("Dates", "PX_LAST", "PX_VOLUME"),
        (serial(DAYS[0]) - 3, "#N/A N/A", "#N/A N/A"),
        *((serial(day), 1.5, value) for day, value in VOLUME.items()),
    ]
    assert_reads(workbook(Notes=[("Volume is in shares",)], Data=rows), ticker="KO")


def test_stored_numbers_do_not_depend_on_the_decimal_style():
    volume = pd.Series(np.arange(1001, 1061, 2) / 1000, DAYS)
    assert_reads(workbook(Data=sheet_rows(volume)), volume, decimal="decimal comma")


def test_csv_pasted_into_one_column_of_a_sheet():
    assert_reads(workbook(Data=[(line,) for line in plain().splitlines()]))


def test_dates_that_a_spreadsheet_half_converted():
    def cell(day):
        return f"{day:%d/%m/%Y}" if day.day > 12 else day.replace(month=day.day, day=day.month)

    assert_reads(workbook(Data=[("Date", "Volume"), *((cell(d), v) for d, v in VOLUME.items())]))


@pytest.mark.parametrize(
    "content",
    [
        text("duration", "{v}"),
        text("", "{v}"),
        text("", "{v:,}"),
        text("Daily volume", lambda v, **_: f"{v:,}".replace(",", " ")),
        text("x", "{v},00"),
        text('"","x"', '"{n}",{v}'),
        text("", "{n},{v}"),
        text("Day,Volume", "{n},{v}", footer="Total,1"),
        text("Volume", "{v}", footer="Mean\n123"),
        text("time,Volume", lambda v, n, **_: f"{34200 + n * n},{v}"),
        text("Volume", "{v}", footer=f"{VOLUME.sum():.0f}"),
        ",".join(f"{value:.0f}" for value in VOLUME),
    ],
    ids=lambda content: content[:16],
)
def test_values_without_dates(content):
    assert_reads(content, UNDATED)
    assert isinstance(read_volume(content.encode()).index, pd.RangeIndex)


@pytest.mark.parametrize("row", ["{d},{v}", "{d:%Y.%m.%d},{d:%H:%M},{v}"])
def test_intraday_keeps_its_times(row):
    volume = VOLUME.set_axis(pd.date_range("2023-03-01 09:30", periods=30, freq="h"))
    header = "Date,Volume" if row.count(",") == 1 else "Date,Time,Volume"
    assert_reads(text(header, row, volume=volume), volume)


@pytest.mark.parametrize("spelling", ["{d:%Y-%m}", "{d:%b %Y}", "{d:%Y%m}", "{d.year}m{d.month}"])
def test_monthly_dates(spelling):
    volume = VOLUME.set_axis(pd.date_range("2019-01-01", periods=30, freq="MS"))
    assert_reads(text("Month,Volume", spelling + ",{v}", volume=volume), volume)


def test_two_digit_years_cross_the_century():
    volume = VOLUME.set_axis(pd.bdate_range("1999-12-13", periods=30))
    assert_reads(text("Date,Volume", "{d:%m/%d/%y},{v}", volume=volume), volume)


def test_path_and_bytes_agree(tmp_path):
    path = tmp_path / "données KO.xlsx"
    path.write_text(plain())
    assert read_volume(path, ticker="KO").equals(read_volume(plain().encode()))
    assert read_volume(str(path)).index.name == "Date"


def test_real_vendor_files(shared_data):
    table = pd.read_csv(shared_data / "expected/files.csv", keep_default_na=False)
    assert len(table) == 11
    for expected in table.itertuples():
        volume = read_volume(shared_data / "files" / expected.file, ticker=expected.ticker or None)
        found = (len(volume), *volume.index[[0, -1]].strftime("%Y-%m-%d"))
        assert found == (expected.rows, expected.first_date, expected.last_date), expected.file
        assert volume.iloc[0] == pytest.approx(expected.first_volume, abs=1e-3)
        assert volume.sum() == pytest.approx(expected.total_volume, abs=1)
    with pytest.raises(DataError, match="only zeros"):
        read_volume(shared_data / "files/yahoo_old_nsei_null.csv")


def test_a_last_column_without_a_heading_is_left_aside():
    assert_reads(text("Date;Close;Volume", ISO + ";{p};{v};{p}"))
    with pytest.raises(DataError, match="contains the separator"):
        read_volume(text("Date,Close,Volume", ISO + ",1,{p},{v}").encode())


def test_real_series(shared_data):
    paths = [*shared_data.glob("stocks/*.csv"), *shared_data.glob("hard/*.csv")]
    assert len(paths) == 13
    for path in paths:
        expected = pd.read_csv(path, index_col=0, parse_dates=True)["Volume"].dropna()
        pd.testing.assert_series_equal(
            read_volume(path), expected.astype(float), check_index_type=False
        )
    assert len(read_volume(shared_data / "durations/ibm.csv")) == 3534
