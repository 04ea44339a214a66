from datetime import date

import numpy as np
import pandas as pd
import pytest

from fmb_core import data
from fmb_core.data import in_time_order
from fmb_core.errors import DataError

DAYS = pd.bdate_range("2024-01-02", periods=90)
VALUES = np.random.default_rng(0).lognormal(12, 0.3, len(DAYS))
LABELS = {
    "stamps": DAYS,
    "zoned stamps": DAYS.tz_localize("Asia/Tokyo"),
    "ISO text": DAYS.strftime("%Y-%m-%d"),
    "American text": DAYS.strftime("%m/%d/%Y"),
    "German text": DAYS.strftime("%d.%m.%Y"),
    "named months": DAYS.strftime("%b %d, %Y"),
    "mixed offsets": DAYS.tz_localize("America/New_York").astype(str),
    "date objects": pd.Index(DAYS.date),
    "periods": DAYS.to_period("D"),
    "digits": DAYS.strftime("%Y%m%d").astype(int),
    "six digits": DAYS.strftime("%y%m%d").astype(int),
    "digits, day first": DAYS.strftime("%d%m%Y"),
    "digits, month first": DAYS.strftime("%m%d%Y").astype(int).rename("date"),
    "digits as floats": DAYS.strftime("%Y%m%d").astype(float),
    "digits as text": DAYS.strftime("%Y%m%d"),
    "Unix seconds": pd.Index(DAYS.as_unit("s").asi8),
    "Unix nanoseconds": pd.Index(DAYS.as_unit("ns").asi8),
    "categories": pd.CategoricalIndex(DAYS.strftime("%Y-%m-%d")),
    "Arrow dates": pd.Index(DAYS.date, dtype="date32[pyarrow]"),
    "ticker and date": pd.MultiIndex.from_product([["KO"], DAYS]),
    "text and ticker": pd.MultiIndex.from_product([DAYS.strftime("%Y-%m-%d"), ["KO"]]),
    "year, month and day": pd.MultiIndex.from_arrays(
        [DAYS.year, DAYS.month, DAYS.day], names=["year", "month", "day"]
    ),
}
ORDERS = {
    "oldest first": np.arange(90),
    "newest first": np.arange(90)[::-1],
    "shuffled": np.random.default_rng(1).permutation(90),
}


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("labels", LABELS)
def test_dates_of_any_type_are_sorted(labels, order):
    ordered = in_time_order(pd.Series(VALUES, LABELS[labels]).iloc[ORDERS[order]])
    assert list(ordered.index.tz_localize(None)) == list(DAYS)
    np.testing.assert_array_equal(ordered, VALUES)


@pytest.mark.parametrize("labels", LABELS)
def test_repeated_day_is_refused(labels):
    with pytest.raises(DataError, match=r"repeated.*3 January 2024"):
        in_time_order(pd.Series(VALUES, LABELS[labels]).iloc[[0, 1, *range(1, 90)]])


@pytest.mark.parametrize("labels", ["stamps", "German text", "date objects", "digits"])
def test_date_column_becomes_the_index(labels):
    table = pd.DataFrame({"Date": LABELS[labels], "Volume": VALUES})[::-1].reset_index(drop=True)
    ordered = in_time_order(table)
    assert list(ordered.index) == list(DAYS) and list(ordered) == ["Volume"]
    np.testing.assert_array_equal(ordered["Volume"], VALUES)


@pytest.mark.parametrize(
    "given",
    [
        VALUES,
        list(VALUES),
        pd.Series(VALUES),
        pd.Series(VALUES, DAYS),
        pd.Series(VALUES)[::-1],
        pd.Series(VALUES, range(1900, 1990)),
        pd.Series(VALUES, 100_101 + 3 * np.arange(90)),
        pd.Series(VALUES, ORDERS["shuffled"]),
        pd.Series(VALUES, [f"row {number}" for number in range(90)]),
        pd.DataFrame({"data": VALUES * 1e4, "stock": VALUES}),
    ],
)
def test_what_needs_no_change_is_returned_itself(given):
    assert in_time_order(given) is given


@pytest.mark.parametrize(
    "labels",
    [
        pd.to_timedelta(np.arange(90), unit="s"),
        pd.Index(range(1930, 2020), name="Year"),
        pd.Index(range(90), name="t"),
        pd.date_range("2024-11-02", periods=90, freq="30min", tz="America/New_York").astype(str),
        pd.Index((DAYS - pd.Timestamp("1899-12-30")).days),
        pd.date_range("2024-01-02 09:30", periods=90, freq="min").time,
        pd.MultiIndex.from_product([range(2010, 2019), range(1, 11)], names=["year", "month"]),
    ],
)
def test_other_measures_of_time_are_sorted(labels):
    np.testing.assert_array_equal(in_time_order(pd.Series(VALUES, labels)[::-1]), VALUES)


@pytest.mark.parametrize(
    ("labels", "cause"),
    [
        (["01/02/2024", "02/03/2024", "03/04/2024"], "more than one order"),
        (["2024-01-02", None, "2024-01-04"], "missing"),
        (pd.DatetimeIndex(["2024-01-02", None, "2024-01-04"]), "missing"),
        ([20240102, np.nan, 20240104], "missing"),
        (["2024-01-02", "2024-01-03", "Total"], '"Total" cannot be read'),
        (["2024 wk 3", "2024 wk 2", "2024 wk 1"], "cannot be read"),
        ([2020, 2019, 2018], "runs backwards"),
        (DAYS[[0, 1, 1]] + pd.Timedelta(hours=16), "repeated"),
        (DAYS.append(DAYS[-1:] + pd.Timedelta(hours=14)), "repeated"),
        (pd.MultiIndex.from_product([DAYS, ["KO", "UL"]]), "stack 2 series.*'KO'"),
        (pd.MultiIndex.from_product([["KO", "UL"], range(9)]), "stack 2 series"),
        (DAYS.append(DAYS + pd.Timedelta(hours=14)), "start again"),
        (np.tile(pd.date_range("2024-01-02", periods=50, freq="min"), 2), "start again"),
    ],
)
def test_unclear_time_is_refused_with_its_cause(labels, cause):
    with pytest.raises(DataError, match=cause):
        in_time_order(pd.Series(1.0, labels))


def test_stocks_stacked_by_a_column_are_refused():
    with pytest.raises(DataError, match="stack 2 series"):
        in_time_order(pd.DataFrame({"Ticker": ["KO", "UL"] * 45, "Volume": VALUES}, DAYS))


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize("spell", [pd.Index, lambda times: times.astype(str)])
def test_trades_that_share_a_stamp_keep_their_order(step, spell):
    times = pd.date_range("2024-01-02 09:30", periods=30, freq="s").repeat(3)
    np.testing.assert_array_equal(in_time_order(pd.Series(VALUES, spell(times))[::step]), VALUES)


@pytest.mark.parametrize(
    "function",
    [
        data.available_years,
        data.describe_spacing,
        data.find_flags,
        lambda volume: list(data.summary_statistics(volume)),
        lambda volume: list(data.select_period(volume, date(2024, 2, 1), date(2024, 3, 1))),
    ],
)
def test_every_function_of_a_series_orders_it(function):
    volume = pd.Series(np.where(np.arange(90) % 40, VALUES, 0), DAYS)
    assert function(volume.set_axis(LABELS["German text"])[::-1]) == function(volume)
    with pytest.raises(DataError, match="repeated"):
        function(pd.concat([volume, volume]))
