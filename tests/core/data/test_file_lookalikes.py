"""Files that invite a confident wrong answer give the right one, a question or a refusal."""

import random

import numpy as np
import pandas as pd
import pytest

from fmb_core.data import AmbiguousFileError, read_file, read_volume
from fmb_core.errors import DataError, FMBError
from tests.core.data.tables import assert_reads

RNG = np.random.default_rng(11)
DAYS = pd.bdate_range("2024-02-26", periods=60)
SHARES = pd.Series(np.round(RNG.lognormal(5, 0.4, 60)) * 1e4, DAYS)
PRICE = pd.Series(np.round(48 * np.exp(np.cumsum(RNG.normal(0, 0.015, 60))), 2), DAYS)
TRADES = (SHARES / RNG.uniform(170, 230, 60)).round()
COLUMNS = {
    "shares": SHARES,
    "price": PRICE,
    "money": (SHARES * PRICE * RNG.uniform(0.995, 1.005, 60)).round(),
    "money in millions": (SHARES * PRICE / 1e6).round(2),
    "part": (SHARES * RNG.uniform(0.2, 0.5, 60)).round(),
    "tenth": SHARES / 10,
    "trades": TRADES,
    "trade size": (SHARES / TRADES).round(2),
    "volatility": pd.Series(RNG.uniform(0.1, 0.4, 60), DAYS).round(4),
    "average": SHARES.rolling(20, min_periods=1).mean().round(1),
    "counter": pd.Series(np.arange(1.0, 61), DAYS),
    "code": pd.Series(7203.0, DAYS),
}
COLUMNS["money at the close"] = ((SHARES + TRADES) * PRICE).round(2)
COLUMNS["money of the part"] = (COLUMNS["part"] * PRICE).round(2)


def table(columns, dates=None, date_heading="Date"):
    """Write "heading=content, …", where the content is a key of COLUMNS, or a dict of cells."""
    if isinstance(columns, str):
        pairs = (column.split("=") for column in columns.split(", "))
        columns = {heading: COLUMNS[content] for heading, content in pairs}
    frame = pd.DataFrame({heading: list(cells) for heading, cells in columns.items()})
    frame.insert(0, date_heading, list(DAYS.strftime("%Y-%m-%d") if dates is None else dates))
    return frame.to_csv(index=False, float_format="%.15g").encode()


def question(content, **options):
    with pytest.raises(AmbiguousFileError) as caught:
        read_volume(content, **options)
    return caught.value


@pytest.mark.parametrize(
    "columns",
    [
        "CLOSE=price, TRD_MENGE=shares, TRNVR_MN=money in millions, DELIV_QTY=part",
        "PX=price, CUM_UNITS_X=code, MNG=shares, GLD=money, XBVOLUM=tenth",
        "Fechamento=price, Volume=money, Quantidade=shares, Negócios=trades",
        "Close=price, Volume=money, Papers=shares",
        "Hinta=price, Vaihto=money, Kappaleet=shares, Kaupat=trades",
        "Schluss=price, Umsatz (Stück)=shares, Umsatz (EUR)=money",
        "Close=price, Volume=shares, Block Volume=part, Volume MA=average, Vol=volatility",
        "Close=price, Volume BTC=shares, Volume USD=money",
        "Volume=shares, Trades=trades, Lot=trade size",
        "Close=price, Total Traded Quantity=shares, Deliverable Qty=part, No of Trades=trades",
        "Cierre=price, Volumen negociado=shares",
        "Цена=price, Объём торгов=shares",
        "Handelsvolumen=shares",
        "msft_open=price, msft_volume=shares",
        "Nr=counter, Kod=code, KO=shares",
    ],
)
def test_volume_is_told_from_its_lookalikes(columns):
    assert_reads(table(columns), SHARES)


@pytest.mark.parametrize(
    "columns",
    [
        "Close=price, Gesamt=shares, Iceberg Volume=part",
        "Close=price, TTLQ=shares, QTY=part",
        "Close=price, Yhteensä=shares, XTRA Volume=part",
        "Close=price, Everything=shares, Dark Volume=part, Dark Value=money of the part",
        "Close=price, Kappaleet=shares, Vol=volatility",
        "Close=price, Volume=shares, Lending Volume=part",
        "Close=price, Kappaleet=shares, Volume (R$)=money of the part",
        "Close=price, Kappaleet=shares",
    ],
)
def test_doubt_is_a_question_that_offers_the_volume(columns):
    asked = question(table(columns))
    heading = columns.split(", ")[1].removesuffix("=shares")
    assert asked.option == "column" and heading in asked.choices
    assert_reads(table(columns), SHARES, column=heading)


@pytest.mark.parametrize(
    "columns",
    [
        "Close=price, Turnover=money",
        "Close=price, Dollar Volume=money",
        "Close=price, Short Volume=part",
        "Close=price, EXT Volume=part",
        "Close=price, Volume 30=average",
        "Close=price, Number of shares=code",
        "Close=price, Volume MA=average",
        "Close=price, Vol=volatility",
        "Close=price, Quantidade de negócios=trades",
        "Close=price, Shares=code",
        "Close=price, Trades=trades",
        "Close=price, KAMA=price",
        "成交金額=money",
        "Transactions=trades",
        "Vol=counter",
        "Close=price, Volume=counter",
        "Close=price, Volume=money at the close",
        "Row=counter",
        "Kod=code",
        "Hinta=price",
    ],
)
def test_file_without_volume_says_so(columns):
    with pytest.raises(DataError, match="no volume column"):
        read_volume(table(columns))


@pytest.mark.parametrize("columns", ["Hinta=price, Vaihto=money", "Kaupat=trades"])
def test_unknown_word_over_uneven_numbers_is_asked_about(columns):
    assert question(table(columns)).option == "column"


UNITS = {
    "Volume in thousands ('000)": 1e3,
    "成交量(仟股)": 1e3,
    "Volume (000s)": 1e3,
    "Volume ('000)": 1e3,
    "Volume x100": 1e2,
    "Volume (x 1,000)": 1e3,
    "Volume (100s)": 1e2,
    "Volume (10k)": 1e4,
    "Volume (10^3)": 1e3,
    "Volume (10 thousand shares)": 1e4,
    "volume_thousands": 1e3,
    "Volume in Mio.": 1e6,
    "Vol (M)": 1e6,
    "Total Traded Quantity (Lakhs)": 1e5,
    "Volumen (miles)": 1e3,
    "Wolumen (tys. szt.)": 1e3,
    "Объём, тыс. шт.": 1e3,
    "Shares (millions)": 1e6,
    "成交量(万股)": 1e4,
    "成交量（手）": 1e2,
    "成交量(万手)": 1e6,
    "成交量(張)": 1e3,
    "成交股數(千股)": 1e3,
    "出来高(百万株)": 1e6,
    "거래량(천주)": 1e3,
    "Volume (shares)": 1,
    "5. volume": 1,
}


@pytest.mark.parametrize("heading", UNITS)
def test_unit_in_a_heading_is_applied(heading):
    assert_reads(table({"Close": PRICE, heading: SHARES / UNITS[heading]}), SHARES)


@pytest.mark.parametrize(
    ("title", "heading"),
    [
        ("", "Volume (lots)"),
        ("", "Volume (mil)"),
        ("", "Volume (ezer db)"),
        ("", "Volume_K"),
        ("", "VolumeK"),
        ("", "VOLUME (EZER)"),
        ("Volume in millions\n", "Volume (000)"),
        ("All figures in thousands\n", "Volume"),
        ("単位:千株\n", "出来高"),
    ],
)
def test_unclear_unit_is_asked_about(title, heading):
    content = title.encode() + table({heading: SHARES / 1000})
    asked = question(content)
    assert asked.option == "unit" and "1,000" in asked.choices
    assert_reads(content, SHARES, unit="1,000")
    assert_reads(content, SHARES, unit=1000)


@pytest.mark.parametrize(
    ("heading", "suffix", "size"),
    [
        ("出来高", "株", 1),
        ("Volume", " shares", 1),
        ("成交量", "万股", 1e4),
        ("成交量", "手", 100),
        ("成交量(手)", "万", 1e6),
        ("Volume (thousands)", "M", 1e6),
    ],
)
def test_unit_in_a_cell_is_applied_once(heading, suffix, size):
    assert_reads(table({heading: [f"{value / size:.15g}{suffix}" for value in SHARES]}), SHARES)


@pytest.mark.parametrize(
    ("remark", "size"),
    [
        ("KO 2024, volume in thousands", 1e3),
        ("Prices in USD; volume in thousands; market cap in millions", 1e3),
        ("Market cap in millions, volume in shares", 1),
        ("Peak volume: 12 million", 1),
        ("Russell 1000 volume", 1),
        ("Brookfield (BN)", 1),
        ("Volume as of 31 March 16:00 +0000", 1),
    ],
)
def test_unit_in_a_title_or_a_footer_is_applied(remark, size):
    content, line = table({"Volume": SHARES / size}), remark.encode() + b"\n"
    assert_reads(line + content, SHARES)
    assert_reads(content + line, SHARES)


def test_unit_in_a_column_of_its_own_is_applied():
    assert_reads(table({"Volume": SHARES / 1e3, "Unit": ["thousands"] * 60}), SHARES)


def test_unit_that_only_the_turnover_shows_is_pointed_out():
    content = table({"收盘": PRICE, "成交量": SHARES / 100, "成交额": COLUMNS["money"]})
    assert "100 times volume × price" in read_file(content).notes[0]


@pytest.mark.parametrize("unit", [0, "-1", "lots", "nan"])
def test_bad_unit_is_refused(unit):
    with pytest.raises(DataError, match="not a number of shares"):
        read_volume(table("Volume=shares"), unit=unit)


ZONES = ["Europe/London", "Europe/Berlin", "Asia/Kolkata", "Asia/Tokyo", "Australia/Sydney"]
ZONES += ["America/New_York", "UTC"]
SPELLINGS = {
    "offset": lambda stamps: stamps.astype(str),
    "Z": lambda stamps: stamps.strftime("%Y-%m-%dT%H:%M:%S.000Z"),
    "Unix": lambda stamps: stamps.as_unit("s").asi8,
}


def in_utc(zone, hours=0, days=DAYS):
    return (days + pd.Timedelta(hours=hours)).tz_localize(zone).tz_convert("UTC")


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize("hours", [0, 10, 16])
@pytest.mark.parametrize("zone", ZONES)
def test_local_time_written_in_utc_keeps_its_day(zone, hours, spelling):
    assert_reads(table("Volume=shares", SPELLINGS[spelling](in_utc(zone, hours))), SHARES)


def test_exchange_that_trades_on_sundays_keeps_its_days():
    days = DAYS - pd.Timedelta(days=1)
    volume = SHARES.set_axis(days)
    for dates in (days, in_utc("Asia/Riyadh", days=days), in_utc("Asia/Riyadh", 10, days)):
        assert_reads(table("Volume=shares", dates), volume)
    content = table("Volume=shares", days)
    assert "Sundays but no Saturdays" in read_file(content).notes[0]
    assert_reads(content, SHARES, trading_day="the next day")


@pytest.mark.parametrize(
    ("days", "written", "answer"),
    [
        (pd.date_range("2024-01-01", periods=60), "UTC", "the next day"),
        (pd.date_range("2024-01-05", periods=60, freq="7D"), "UTC", "the next day"),
        (DAYS, "America/Los_Angeles", "the next day"),
    ],
)
def test_day_that_weekdays_do_not_settle_is_asked_about(days, written, answer):
    hours = 0 if written == "UTC" else 9
    content = table("Volume=shares", in_utc("Asia/Tokyo", hours, days).tz_convert(written))
    assert question(content).option == "trading_day"
    assert_reads(content, SHARES.set_axis(days), trading_day=answer)


def test_close_written_in_a_zone_further_east_is_asked_about():
    content = table("Volume=shares", in_utc("America/New_York", 16).tz_convert("Asia/Tokyo"))
    assert "the day before" in question(content).choices
    assert_reads(content, SHARES, trading_day="the day before")


@pytest.mark.parametrize(
    "spelling",
    ["113/%m/%d", "113%m%d", "113年%m月%d日", "民國113年%m月%d日", "%d/%m/2567", "2567%m%d",
     "令和6年%m月%d日", "R6.%m.%d"],
)  # fmt: skip
def test_years_that_name_their_calendar_are_converted(spelling):
    assert_reads(table("Volume=shares", [day.strftime(spelling) for day in DAYS]), SHARES)


@pytest.mark.parametrize(
    ("heading", "start", "spelling", "calendar"),
    [
        ("日期", "2009-01-05", "98/%m/%d", "Republic of China (Taiwan)"),
        ("Date", "2008-01-07", "97/%m/%d", "Republic of China (Taiwan)"),
        ("วันที่", "2024-02-26", "%d/%m/67", "Buddhist (Thailand)"),
        ("日付", "2015-01-05", "27.%m.%d", "Heisei (Japan)"),
    ],
)
def test_short_years_of_another_calendar_are_asked_about(heading, start, spelling, calendar):
    days = pd.bdate_range(start, periods=60)
    content = table("Volume=shares", days.strftime(spelling), heading)
    assert calendar in question(content).choices
    assert_reads(content, SHARES.set_axis(days), calendar=calendar)


def test_taiwanese_years_run_from_99_to_100():
    days = pd.bdate_range("2010-11-15", periods=60)
    dates = [f"{day.year - 1911}/{day:%m/%d}" for day in days]
    assert_reads(table("Volume=shares", dates), SHARES.set_axis(days))


def test_persian_dates_are_named():
    with pytest.raises(DataError, match="Persian"):
        read_volume(b"Date,Volume\n1402/10/11,500\n1402/10/12,700\n")


def test_fixed_width_fields_are_named():
    lines = [f"{day:%Y%m%d}EXMP3   {value:012.0f}" for day, value in SHARES.items()]
    with pytest.raises(DataError, match="fixed width"):
        read_volume("\n".join(lines).encode())


TIMES = pd.date_range("2024-03-04 09:59:40", periods=20, freq="2s")
TICKS = TIMES.repeat(3)
CLOCKS = {
    "one column": {"Time": TICKS.strftime("%H:%M:%S")},
    "packed": {"Zeit": TICKS.strftime("%H%M%S").astype(int)},
    "packed with milliseconds": {"time": TICKS.strftime("%H%M%S000").astype(int)},
    "seconds since midnight": {"time": (TICKS - TICKS.normalize()).seconds + 0.0},
    "three columns": {"Stunde": TICKS.hour, "Minute": TICKS.minute, "Sekunde": TICKS.second},
    "abbreviated": {"hh": TICKS.hour, "mm": TICKS.minute, "ss": TICKS.second},
}


@pytest.mark.parametrize("clock", CLOCKS)
def test_equal_trades_are_added_up_at_their_time(clock):
    sizes = np.repeat(np.tile([100, 300], 10), 3)
    content = table(CLOCKS[clock] | {"Price": [20.5] * 60, "Size": sizes}, TICKS.date)
    assert question(content).option == "duplicates"
    assert_reads(content, pd.Series(3.0 * sizes[::3], TIMES), duplicates="add them up")


def test_equal_trades_with_only_a_date_are_not_copies():
    content = table({"Quantity": SHARES.iloc[:20].repeat(3)}, DAYS[:20].repeat(3))
    assert question(content).option == "duplicates"
    assert_reads(content, 3 * SHARES.iloc[:20], duplicates="add them up")
    assert question(b"Date,Id,Volume\n" + b"\n".join(
        f"{day:%F},T{n},{100 * day.day}".encode() for n, day in enumerate(DAYS[[0, *range(30)]])
    )).option == "duplicates"  # fmt: skip


def test_repeated_bar_is_a_copy():
    bars = pd.date_range("2024-03-04 09:30", periods=60, freq="min")
    content = table("High=price, Low=price, Volume=shares", bars)
    assert_reads(content + content.splitlines()[-1], SHARES.set_axis(bars))


def long_file(damage, by):
    stocks = [pd.DataFrame({"Ticker": name, "Volume": SHARES + n}) for n, name in enumerate("KLM")]
    stocks[0].loc[DAYS[[7, 30]], "Ticker"] = damage
    frame = pd.concat(stocks).rename_axis("Date")
    return (frame.sort_index(kind="stable") if by == "date" else frame).to_csv().encode()


@pytest.mark.parametrize("by", ["date", "ticker"])
@pytest.mark.parametrize("damage", ["", "#N/A", "?", "K\ufffd", "1-Mar", "KK"])
def test_rows_with_a_damaged_ticker_are_counted(damage, by):
    reading = read_file(long_file(damage, by), ticker="K")
    (note,) = reading.notes
    assert "2 rows" in note and "ticker" in note
    assert (
        reading.volume.to_dict()
        == (SHARES if "Gave" in note else SHARES.drop(DAYS[[7, 30]])).to_dict()
    )
    assert_reads(long_file(damage, by), SHARES + 2, ticker="M")


def test_sound_long_file_has_nothing_to_report():
    assert read_file(long_file("K", "date"), ticker="L").notes == ()


DECOYS = {
    "money": ["Turnover", "Volume (USD)", "Dollar Volume", "Volume financeiro", "VOLTOT", "Vaihto"],
    "part": ["Short Volume", "DELIV_QTY", "XBVOLUM", "Dark pool volume", "Qty", "Osuus"],
    "trades": ["Trades", "Trade count", "Qty of trades", "Kaupat", "成交笔数"],
    "volatility": ["Vol", "vol_30d", "Hist Vol", "Volatility"],
    "average": ["Volume MA", "Avg Volume", "Volume SMA"],
    "counter": ["", "No", "Unnamed: 0"],
}


def disguised(rng):
    """Write SHARES with decoy columns, a unit, a zone and a row order."""
    heading = rng.choice([*UNITS, *["Volume", "Quantity", "Kappaleet", "MNG", "成交量"] * 5])
    columns = {heading: SHARES / UNITS.get(heading, 1)}
    if rng.random() < 0.8:
        columns[rng.choice(["Close", "Hinta", "PX_LAST"])] = PRICE
    for content in rng.sample(list(DECOYS), rng.randrange(4)):
        columns[rng.choice(DECOYS[content])] = COLUMNS[content]
    stamps = in_utc(rng.choice([*ZONES, "Pacific/Auckland"]), rng.choice([0, 0, 9.5, 16]))
    dates = rng.choice([DAYS, *(spell(stamps) for spell in SPELLINGS.values())])
    shuffled = dict(rng.sample(list(columns.items()), len(columns)))
    header, *rows = table(shuffled, dates).splitlines()
    return b"\n".join([header, *rng.choice([rows, rows[::-1], rng.sample(rows, len(rows))])])


@pytest.mark.parametrize("seed", range(3))
def test_disguised_series_is_read_or_refused_but_never_another(seed):
    rng, read = random.Random(seed), 0
    for _ in range(100):
        content = disguised(rng)
        try:
            volume = read_volume(content)
        except FMBError:
            continue
        read += 1
        assert volume.to_dict() == SHARES.to_dict(), content[:300].decode(errors="replace")
    assert read >= 65


def test_shared_cases(shared_data):
    cases = pd.read_csv(shared_data / "cases/expected.csv", keep_default_na=False)
    causes = {"cotahist_fixed.txt": "fixed width", "twse_roc_dates_2009.csv": "Taiwan"}
    for case in cases[~cases["file"].str.startswith("fit_")].itertuples():
        path = shared_data / "cases" / case.file
        options = dict(option.split("=") for option in case.options.split(";") if option)
        if case.file in causes or not case.rows:
            with pytest.raises(DataError, match=causes.get(case.file, "no volume column")):
                read_volume(path)
            continue
        volume = read_volume(path, **options)
        assert (len(volume), volume.sum()) == (int(case.rows), float(case.sum)), case.file
        assert list(volume.index[[0, -1]]) == list(
            pd.to_datetime([case.first_date, case.last_date])
        )


def test_short_sunday_sessions_are_not_blamed_on_a_time_zone():
    days = pd.bdate_range("2024-02-25", periods=60, freq="C", weekmask="Sun Mon Tue Wed Thu Fri")
    volume = (SHARES.set_axis(days) / np.where(days.day_of_week == 6, 10, 1)).round()
    reading = read_file(volume.rename("Volume").to_csv().encode())
    assert list(reading.volume.index) == list(days)
    assert ["short Sunday sessions" in note for note in reading.notes] == [True]


@pytest.mark.parametrize("separator", [";", ",", "\t"])
def test_a_last_column_without_a_heading(separator):
    frame = pd.DataFrame({"Close": PRICE, "Volume": SHARES.astype(int), "": PRICE + 0.0123})
    rows = frame.to_csv(sep=separator, header=False)
    assert_reads(separator.join(["Date", "Close", "Volume\n"]) + rows, SHARES)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Date,Close,Volume", "{d},{p},{k:,.0f}"),
        ("Date,Close,Volume", "{d},1,0{p},{v:.0f}"),
        ("Date,Close,Volume", "{d},{p:.0f},25,{v:.0f}"),
        ("Date,Name,Close,Volume", "{d},Acme, Inc.,{p},{v:.0f}"),
        ("Date;Name;Volume", "{d};Acme; Inc.;{v:.0f}"),
    ],
)
def test_a_cell_that_is_cut_in_two_in_every_row_is_refused(header, row):
    rows = [row.format(d=d.date(), p=PRICE[d], v=v, k=v / 100) for d, v in SHARES.items()]
    with pytest.raises(DataError, match="contains the separator"):
        read_volume("\n".join([header, *rows]).encode())


@pytest.mark.parametrize("heading", ["vwretd", "MoM", "KO", ""])
def test_returns_and_changes_are_not_offered_as_volume(heading):
    change = PRICE.diff().fillna(0)
    for columns in ({}, {"Price": PRICE}, {"Price": PRICE, "Change": change}):
        content = table(columns | {heading: 100 * change / PRICE})
        with pytest.raises(DataError, match="no volume column;"):
            read_volume(content)


@pytest.mark.parametrize("scale", [1, 1e-3])
def test_whole_prices_without_a_header_are_not_offered(scale):
    prices = [(PRICE * factor).round() for factor in (250, 253, 247, 251)]
    frame = pd.concat([*prices, SHARES * scale], axis=1).round().astype(int)
    assert_reads(frame.to_csv(header=False), SHARES * scale)
