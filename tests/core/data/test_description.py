import numpy as np
import pandas as pd
import pytest

from fmb_core.data import describe_spacing, load_sample, summary_statistics
from fmb_core.errors import DataError


def test_summary_of_msft_2008_is_the_papers():
    # La Vecchia, Moor and Scaillet, the summary table of the real-data application.
    printed = [16.88, 291.14, 78.50, 84.17, 38.81, 35.51, 1.55, 4.73]
    summary = summary_statistics(load_sample("MSFT").loc["2008"] / 1e6)
    np.testing.assert_allclose(summary, printed, atol=0.02)


def test_summary_reproduces_the_papers_table(shared_data):
    table = pd.read_csv(shared_data / "expected/paper_summary.csv", index_col=["ticker", "year"])
    assert len(table) == 15
    for (ticker, year), printed in table.iterrows():
        stock = pd.read_csv(shared_data / f"stocks/{ticker}.csv", index_col=0, parse_dates=True)
        error = (summary_statistics(stock["Volume"].loc[str(year)] / 1e6) - printed).abs()
        assert error.pop("iqr") <= 0.1
        assert (error <= 0.02).all(), (ticker, year)


def test_shape_does_not_depend_on_units():
    volume = pd.Series([1.0, 2, 4, 9])
    shape = ["skewness", "excess_kurtosis"]
    np.testing.assert_allclose(
        summary_statistics(volume * 1e200)[shape], summary_statistics(volume)[shape]
    )


@pytest.mark.parametrize("level", [0.0, 0.1])
def test_constant_series_has_no_shape(level):
    summary = summary_statistics(pd.Series([level] * 7))
    assert summary["sd"] == 0 and np.isnan(summary["skewness"])


@pytest.mark.parametrize("values", [[], [1.0], [1.0, np.nan], [1.0, np.inf]])
def test_summary_refuses_unusable_series(values):
    with pytest.raises(DataError, match="at least two"):
        summary_statistics(pd.Series(values, dtype=float))


@pytest.mark.parametrize(
    ("frequency", "name"),
    [
        ("B", "daily"),
        (pd.offsets.CustomBusinessDay(weekmask="Sun Mon Tue Wed Thu"), "daily"),
        ("D", "daily, seven days a week"),
        ("W", "weekly"),
        ("BME", "monthly"),
        ("QS", "quarterly"),
        ("YE", "yearly"),
        ("15min", "intraday"),
        ("17D", "irregular"),
    ],
)
def test_spacing_is_named(frequency, name):
    dates = pd.date_range("2001-01-01", periods=50, freq=frequency)
    assert describe_spacing(pd.Series(1.0, dates)) == name


def test_holidays_and_a_long_gap_leave_a_series_daily():
    assert describe_spacing(load_sample("MSFT")) == "daily"


def test_series_without_dates_is_undated():
    assert describe_spacing(pd.Series([1.0, 2.0])) == "undated"
