import numpy as np
import pandas as pd
import pytest

from fmb_core.data import find_flags, load_sample


@pytest.fixture
def calm():
    noise = np.random.default_rng(4).lognormal(0, 0.25, 300)
    return pd.Series(1e6 * noise, pd.bdate_range("2019-01-01", periods=300))


def marks(volume, splits=None):
    return [(flag.kind, flag.position) for flag in find_flags(volume, splits)]


def test_calm_series_has_no_flags(calm):
    assert marks(calm) == []
    assert marks(calm.resample("ME").mean()) == []


def test_zero_spike_and_gap_come_in_order(calm):
    dates = calm.index
    calm.iloc[[200, 50]] = [0, 3e7]
    assert marks(calm.drop(dates[100:120])) == [
        ("spike", dates[50]),
        ("gap", dates[120]),
        ("zero", dates[200]),
    ]


def test_the_only_gap_in_msft_is_between_its_sources():
    (gap,) = [flag for flag in find_flags(load_sample("MSFT")) if flag.kind == "gap"]
    assert "between 1 March 2013 and 1 April 2015" in gap.message


@pytest.mark.parametrize("ratio", [2, 4, 10, 0.1])
def test_known_split_is_flagged_once_and_only_if_unadjusted(calm, ratio):
    splits = pd.Series([ratio], calm.index[[150]])
    assert marks(calm, splits) == []
    calm.iloc[:150] /= ratio
    assert marks(calm, splits) == [("split", calm.index[150])]


@pytest.mark.parametrize("ratio", [5, 20, 0.1])
def test_large_split_is_found_without_being_told(calm, ratio):
    calm.iloc[:150] /= ratio
    assert marks(calm) == [("split", calm.index[150])]


def test_undated_series_is_flagged_by_position():
    volume = pd.Series([5.0] * 30)
    volume[[3, 20]] = [0, 100]
    assert marks(volume) == [("zero", 3), ("spike", 20)]


@pytest.mark.parametrize("values", [[], [1.0], [np.nan, -1.0, np.inf]])
def test_degenerate_series_gives_no_flags(values):
    dates = pd.bdate_range("2020-01-01", periods=len(values))
    assert marks(pd.Series(values, dates, dtype=float), pd.Series(dtype=float)) == []


def test_the_papers_stocks_show_no_false_split(shared_data):
    kinds = set()
    for path in (shared_data / "stocks").glob("*.csv"):
        volume = pd.read_csv(path, index_col=0, parse_dates=True)["Volume"]
        kinds |= {kind for kind, _ in marks(volume)}
    assert kinds == {"spike"}
