"""Prices travel with volume, and a file's other columns can be read beside it."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest

import fmb_core as fmb
from fmb_core.data.files.reader import read_column, read_file, read_tickers
from fmb_core.data.prices import prices_of, with_prices_split
from fmb_core.data.provenance import provenance
from tests.core.data.test_file_splits import ADJUSTED, AFTER, DAY, DAYS, VOLUME, stock


def prices(table, **csv):
    return prices_of(fmb.read_volume(table.to_csv(**csv).encode()))


@pytest.mark.parametrize(
    "step",
    [
        lambda volume: fmb.select_period(volume, 2018) / 1e6,
        fmb.repair,
        fmb.steps.adjust_for_calendar,
        fmb.steps.drop_zeros,
        fmb.steps.in_millions,
        lambda volume: pickle.loads(pickle.dumps(pd.concat([volume[:9], volume[-9:]]))),
        lambda volume: volume.tz_localize("America/New_York"),
    ],
)
def test_prices_survive(step):
    volume = step(fmb.load_sample("NASDAQ"))
    closes = prices_of(volume)
    assert closes.index.equals(volume.index) and closes.notna().all()
    # The index's published close on the last day of 2018.
    assert closes.iloc[-1] == 6635.28
    assert len(prices_of(volume, whole=True)) == 5031


def test_prices_are_shared_by_periods_and_can_be_written_as_json():
    volume = fmb.load_sample("IBM")
    packed = volume.loc["2008"].attrs["prices"]
    assert packed is volume.attrs["prices"] and len(repr(packed)) < 40
    assert repr(packed) != repr(fmb.load_sample("AAPL").attrs["prices"])
    restored = pd.Series(volume.to_numpy(), volume.index)
    restored.attrs["prices"] = json.loads(json.dumps(packed))
    assert prices_of(restored).equals(prices_of(volume))


def test_having_no_prices_is_explained():
    ibm = fmb.load_sample("IBM")
    for volume, reason in (
        (pd.concat([ibm, fmb.load_sample("AAPL")]), "carries no prices"),
        (ibm.to_numpy(), "carries no prices"),
        (ibm.reset_index(drop=True), "lost its dates"),
        (ibm.resample("W").sum(), "no price on any date"),
        (fmb.read_volume(stock(1, High="price").to_csv().encode()), "file has no closing"),
    ):
        with pytest.raises(fmb.DataError, match=reason):
            prices_of(volume)


@pytest.mark.parametrize("ratio", [1, 2, 7, 1 / 10])
@pytest.mark.parametrize(
    "columns",
    [
        {"Close": "price"},
        {"Prev Close": ADJUSTED[::-1], "High": ADJUSTED[::-1], "Close/Last": "price"},
        {"Zamknięcie": "price"},
        {"PRC": "quote", "SHROUT": "shares"},
        {"close": "price", "split_coefficient": "coefficient"},
        {"Close": "price", "Adj Close": ADJUSTED},
        {"Close": ADJUSTED, "Stock Splits": "listed"},
    ],
)
def test_a_split_is_no_move(columns, ratio):
    np.testing.assert_allclose(prices(stock(ratio, **columns)), ADJUSTED, rtol=1e-3)


def test_a_crash_is_a_move():
    table = stock(2, Close="price")
    table.loc[DAY, "Volume"] *= 8
    np.testing.assert_allclose(prices(table), table["Close"])


def test_a_split_that_the_user_knows_is_undone_once():
    volume = fmb.read_volume(stock(1.25, Close="price").to_csv().encode())
    for _ in range(2):
        volume = with_prices_split(volume, {DAY: 1.25})
        np.testing.assert_allclose(prices_of(volume), ADJUSTED, rtol=1e-3)


def test_prices_follow_their_rows_and_their_ticker():
    table = stock(1, Close=ADJUSTED)
    table.loc[DAY, "Close"] = np.nan
    np.testing.assert_allclose(prices(table[::-1], sep=";", decimal=","), table["Close"])
    stocks = {"LOW": stock(1, Close=ADJUSTED * 3), "KO": table}
    wide = pd.concat(stocks, axis=1, names=["Ticker", "Price"])
    for both in (wide, pd.concat(stocks, names=["Ticker"]).swaplevel().sort_index()):
        for ticker, reading in read_tickers(both.to_csv().encode()).items():
            np.testing.assert_allclose(prices_of(reading.volume), stocks[ticker]["Close"])
            assert provenance(reading.volume).name == ticker


def test_a_further_column_is_read_on_the_volumes_dates(tmp_path):
    returns = np.linspace(-2, 2, 80).round(2)
    marks = np.where(DAYS == DAY, "1", "")
    table = stock(1, Return=[f"{r}%" for r in returns], Late=AFTER, Earnings=marks, Note=["x"] * 80)
    table.loc[DAYS[3], "Volume"] = 0
    path = tmp_path / "KO.csv"
    table[::-1].to_csv(path)
    reading = read_file(path, drop_zeros=True)
    assert reading.columns == ("Return", "Late", "Earnings")
    assert (provenance(reading.volume).name, provenance(reading.volume).unit) == ("KO", "shares")
    column = read_column(path, "return", drop_zeros=True)
    assert column.index.equals(reading.volume.index) and column.name == "Return"
    assert column.tolist() == np.delete(returns, 3).tolist()
    assert read_column(path, "Late").tolist() == AFTER.tolist()
    assert read_column(path, "Earnings").dropna().to_dict() == {pd.Timestamp(DAY): 1}
    with pytest.raises(fmb.DataError, match='"Return", "Late"'):
        read_column(path, "Note")


def test_a_garbled_cell_of_a_further_column_is_named():
    content = stock(1, VIX=[*VOLUME[:4], "high", *VOLUME[5:]]).to_csv().encode()
    with pytest.raises(fmb.DataError, match='Line 6 gives "VIX" as "high"'):
        read_column(content, "VIX")
