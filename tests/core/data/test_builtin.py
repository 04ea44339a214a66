from importlib.resources import files

import numpy as np
import pandas as pd
import pytest

from fmb_core.data import SAMPLES, available_years, find_flags, load_sample
from fmb_core.errors import DataError


@pytest.mark.parametrize("name", SAMPLES)
def test_sample_is_a_clean_daily_series(name):
    volume = load_sample(name)
    assert volume.dtype == float
    assert volume.index.is_monotonic_increasing and volume.index.is_unique
    assert volume.index.tz is None and volume.index.is_normalized
    assert len(volume) > 2000
    assert (volume > 0).sum() == len(volume) - (2 if name == "NASDAQ" else 0)
    assert "split" not in {flag.kind for flag in find_flags(volume)}


@pytest.mark.parametrize("name", ["MSFT", "AMZN", "NVDA", "SP500", "NASDAQ"])
def test_five_samples_cover_the_papers_years(name):
    assert {2005, 2008, 2018} <= set(available_years(load_sample(name), minimum=250))


@pytest.mark.parametrize(
    ("name", "day"), [("MSFT", "2003-02-18"), ("AAPL", "2000-06-21"), ("AAPL", "2005-02-28")]
)
def test_level_does_not_double_at_a_split(name, day):
    flags = find_flags(load_sample(name), pd.Series([2.0], pd.to_datetime([day])))
    assert [flag for flag in flags if flag.kind == "split"] == []


@pytest.mark.parametrize(
    ("name", "file", "later_splits"),
    [("MSFT", "stocks/MSFT.csv", 1), ("AAPL", "hard/AAPL.csv", 28)],
)
def test_sample_matches_yahoos_adjusted_volume(shared_data, name, file, later_splits):
    yahoo = pd.read_csv(shared_data / file, index_col="Date", parse_dates=True)["Volume"]
    ratio = (load_sample(name) * later_splits / yahoo).dropna()
    np.testing.assert_allclose(ratio.loc[:"2013"], 1, rtol=1e-12)
    assert ratio.between(0.7, 1.1).all()


def test_changing_a_loaded_sample_does_not_change_the_next():
    volume = load_sample("IBM")
    volume.iloc[:] = 0
    assert load_sample("IBM").min() > 0


def test_unknown_sample_lists_the_valid_ones():
    with pytest.raises(DataError, match="MSFT, AMZN"):
        load_sample("../BAC")


def test_credits_name_every_sample_and_carry_the_notices():
    text = (files("fmb_core.data") / "samples" / "CREDITS.md").read_text(encoding="utf-8")
    assert all(name in text for name in SAMPLES)
    assert all(owner in text for owner in ("Bokeh Contributors", "Caceres Rossi", "Sheppard"))
