"""What a file's other columns say about splits reaches `volume.attrs["splits"]`."""

import io
import json

import numpy as np
import pandas as pd
import pytest

from fmb_core.data import read_tickers, read_volume

RNG = np.random.default_rng(3)
DAYS = pd.bdate_range("2021-03-15", periods=80, name="Date")
DAY = "2021-05-17"
AFTER = DAYS >= DAY
ADJUSTED = 60 * np.exp(np.cumsum(RNG.normal(0, 0.012, 80)))
VOLUME = np.round(RNG.lognormal(14, 0.3, 80))


def stock(ratio, **columns):
    """Make a table with a split on DAY. Each column is one of the names below, or its values."""
    factor = np.where(AFTER, 1.0, ratio)
    known = {
        "price": np.round(ADJUSTED * factor, 2),
        "quote": np.round(ADJUSTED * factor, 2) * np.resize([1, -1, -1], 80),
        "adjusted": np.round(ADJUSTED * 0.97, 4),
        "factor": factor,
        "inverse": 1 / factor,
        "shares": np.round(np.linspace(9e4, 8.9e4, 80) / factor),
        "listed": np.where(DAYS == DAY, ratio, 0),
        "coefficient": np.where(DAYS == DAY, ratio, 1),
    }
    values = {name: known[v] if isinstance(v, str) else v for name, v in columns.items()}
    return pd.DataFrame(values | {"Volume": VOLUME}, DAYS)


def splits(table, ticker=None, **csv):
    return read_volume(table.to_csv(**csv).encode(), ticker=ticker).attrs.get("splits", ())


@pytest.mark.parametrize("ratio", [1.5, 2, 7, 20, 1 / 2, 1 / 10])
@pytest.mark.parametrize(
    ("columns", "basis"),
    [
        ({"Close": "price"}, "price"),
        ({"Zamknięcie": "price"}, "price"),
        ({"Kapanış": "price"}, "price"),
        ({"PRC": "quote"}, "price"),
        ({"PRC": "quote", "SHROUT": "shares"}, "shares"),
        ({"SHROUT": "shares"}, "shares"),
        ({"CFACSHR": "factor"}, "factor"),
        ({"close": "price", "adj_factor": "inverse"}, "factor"),
        ({"Close": "price", "Adj Close": "adjusted"}, "factor"),
        ({"split_coefficient": "coefficient"}, "factor"),
        ({"Close": "adjusted", "Stock Splits": "listed"}, "listed"),
    ],
)
def test_each_source_gives_the_day_and_the_ratio(columns, basis, ratio):
    assert splits(stock(ratio, **columns)) == ((DAY, pytest.approx(ratio), basis),)


def test_the_layout_does_not_matter():
    table, expected = stock(2, Close="price"), ((DAY, 2, "price"),)
    assert splits(table[::-1], sep=";", decimal=",") == expected
    assert splits(table, header=False) == expected
    assert splits(table.assign(Close=table["Close"].map("${}".format))) == expected
    book = io.BytesIO()
    table.to_excel(book)
    volume = read_volume(book.getvalue())
    assert volume.loc["2021"].attrs["splits"] == expected


def test_each_ticker_has_its_own_splits():
    stocks = {"LOW": stock(3, Close="price"), "KO": stock(1, Close="price")}
    wide = pd.concat(stocks, axis=1, names=["Ticker", "Price"])
    flat = wide.set_axis([".".join(column) for column in wide], axis=1)
    stacked = pd.concat(stocks, names=["Ticker"]).swaplevel().sort_index()
    for table in (wide, wide.swaplevel(axis=1).sort_index(axis=1), flat, stacked):
        readings = read_tickers(table.to_csv().encode())
        assert readings["LOW"].volume.attrs["splits"] == ((DAY, 3, "price"),)
        assert "splits" not in readings["KO"].volume.attrs
    only_volumes = pd.DataFrame({"LOW": stocks["LOW"]["Close"] * 100, "KO": VOLUME})
    assert splits(only_volumes, "KO") == ()


def test_the_opening_price_gives_the_ratio_on_a_wild_day():
    table = stock(5, Open="price", Close="price")
    table.loc[DAY:, "Close"] *= 1.14
    table.loc["2021-05-18":, "Open"] *= 1.14
    assert splits(table) == ((DAY, 5, "price"),)


def test_a_split_on_a_day_without_volume_moves_to_the_next():
    table = stock(2, **{"Stock Splits": np.where(DAYS == DAY, "2:1", "")})
    table.loc[DAY, "Volume"] = np.nan
    assert splits(table) == (("2021-05-18", 2, "listed"),)


def test_a_late_share_count_is_no_second_split():
    table = stock(2, PRC="price", SHROUT=np.where(DAYS > "2021-05-28", 2000, 1000))
    assert splits(table) == ((DAY, 2, "price"),)


def test_a_saved_reply_from_yahoo_lists_its_splits():
    times = (DAYS + pd.Timedelta(hours=14)).as_unit("s").asi8.tolist()
    event = {"date": times[AFTER.argmax()], "splitRatio": "4:1"}
    chart = {"meta": {}, "timestamp": times, "events": {"splits": {"0": event}}}
    chart["indicators"] = {"quote": [{"volume": VOLUME.tolist()}]}
    assert read_volume(json.dumps(chart).encode()).attrs["splits"] == ((DAY, 4, "listed"),)


@pytest.mark.parametrize(
    "columns",
    [
        {"Close": ADJUSTED * np.where(AFTER, 0.78, 1)},
        {"Close": ADJUSTED * np.where(AFTER, 0.58, 1)},
        {"Close": ADJUSTED * np.where(DAYS == DAY, 100, 1)},
        {"Close": RNG.choice([0.01, 0.02], 80)},
        {"Close": "price", "Open": np.append(120, stock(2, p="price")["p"][:-1])},
        {"Close": "adjusted", "SHROUT": np.where(AFTER, 1430, 1000)},
        {"Close": "adjusted", "Trades": np.round(VOLUME / np.where(AFTER, 100, 200))},
    ],
    ids=["bad news", "crash", "wrong price", "ticks", "fall within the day", "issue", "count"],
)
def test_what_is_no_split(columns):
    assert splits(stock(2, **columns)) == ()
