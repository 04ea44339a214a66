import numpy as np
import pandas as pd
import pytest

import fmb_core as fmb
from fmb_core.data import prices_of, read_dates
from fmb_core.data.drivers.meanings import described
from fmb_core.data.prices import with_prices

DAYS = pd.bdate_range("2024-01-01", periods=10)
VOLUME = pd.Series(np.arange(10.0) + 100, DAYS)
RETURNS = np.array([0, 1, -2, 3, 0, -1, 2, 1, 1, -4])
PRICED = with_prices(VOLUME, pd.Series(50 * np.exp(RETURNS.cumsum() / 100), DAYS))


def test_the_move_is_the_size_of_the_days_return_even_after_a_dropped_day():
    frame = fmb.drivers_of(PRICED.drop(DAYS[[0, 2]]), falls=True)
    assert frame["move"].to_numpy() == pytest.approx([1, 3, 0, 1, 2, 1, 1, 4])
    assert frame["fall"].to_numpy() == pytest.approx([0, 0, 0, 1, 0, 0, 0, 4])


def test_weekly_volume_goes_with_the_weeks_return():
    weekly = PRICED.resample("W-FRI").sum()
    weekly.attrs = PRICED.attrs
    assert fmb.drivers_of(weekly, move=True)["move"].iloc[1] == pytest.approx(1)
    for other in ({"market": VOLUME}, {"dates": ["2024-01-03"]}):
        with pytest.raises(fmb.DataError, match=r"more often|not daily"):
            fmb.drivers_of(weekly, **other)


def test_neither_a_split_nor_a_gap_is_a_move(msft):
    move = fmb.drivers_of(msft, move=True)["move"]
    assert move.loc["2003-02-18"] < 5
    assert np.isnan(move.loc["2015"].iloc[0])
    assert move.isna().sum() == 2
    assert move.max() < 20 < prices_of(msft).max()


def test_the_market_is_a_logarithm_on_the_stocks_days():
    market = (VOLUME * 3).drop(DAYS[1]).replace(306.0, 0.0)
    logs = fmb.drivers_of(VOLUME, market=market)["market"]
    assert logs.isna().tolist() == [False, True, True] + [False] * 7
    assert logs.iloc[-1] == pytest.approx(np.log(327))


def test_a_closed_day_marks_the_next_trading_day():
    marks = fmb.drivers_of(VOLUME, dates=["2023-12-31", "2024-01-03", "2024-01-06", "2025-01-01"])
    assert marks.index[marks["dates"] == 1].day.tolist() == [3, 8]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, "No driver"),
        ({"move": True}, "no prices"),
        ({"move": VOLUME}, "columns="),
        ({"market": "SP500"}, "load_sample"),
        ({"market": VOLUME * 0}, "no volume"),
        ({"market": VOLUME - 105}, "negative"),
        ({"market": VOLUME.shift(100, "D")}, "shares no day"),
        ({"dates": "2008-01-24"}, "None of the dates"),
        ({"market": VOLUME, "columns": {"market": VOLUME}}, "Rename"),
    ],
)
def test_a_driver_that_is_not_available_says_why(options, cause):
    with pytest.raises(fmb.FMBError, match=cause):
        fmb.drivers_of(VOLUME, **options)


def test_a_column_keeps_its_meaning_only_while_it_keeps_its_values():
    frame = fmb.drivers_of(PRICED, move=True, market=VOLUME, columns={"size": VOLUME})
    assert [each.kind for each in described(frame.iloc[3:]).values()] == ["move", "market", "other"]
    edited = frame.assign(move=frame["move"].shift(1))
    assert [each.kind for each in described(edited).values()] == ["other", "market", "other"]


@pytest.mark.parametrize(
    "given",
    [
        "2008-01-24,2008-04-03",
        "2008-04-03 2008-01-24 2008-01-24",
        "2008-01-24, 2008-04-03,\n",
        "Jan 24, 2008, April 3, 2008",
        "Thursday, January 24, 2008\r\n\r\n3 Apr 2008",
        "24/01/2008; 03/04/2008",
        "01/24/2008\t04/03/2008",
        "20080124,20080403",
        "2008-01-24 16:05:00-05:00\n2008-04-03 08:00",
        [pd.Timestamp("2008-01-24 23:00", tz="America/New_York"), np.datetime64("2008-04-03")],
    ],
)
def test_dates_are_read_as_people_paste_them(given):
    assert read_dates(given).strftime("%F").tolist() == ["2008-01-24", "2008-04-03"]


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ("01/02/2008, 03/04/2008", "more than one way"),
        ("24/01/2008, 01/25/2008", "another order"),
        ("2008-02-30", "not a day of the calendar"),
        ("2008-01-24, soon", "soon"),
        ("January 2008", "cannot be read"),
        ("2008-01", "cannot be read"),
        ("2008Q1", "cannot be read"),
        ("24 Jan 2008 3 Apr 2008", "cannot be read"),
        ([pd.NaT], "cannot be read"),
        (" ", "empty"),
    ],
)
def test_a_doubtful_date_is_never_guessed(given, cause):
    with pytest.raises(fmb.DataError, match=cause):
        read_dates(given)
