from importlib.resources import files

import numpy as np
import pandas as pd
import pytest

from fmb_core.data import SAMPLES, available_years, find_faults, find_flags, load_sample
from fmb_core.data.prices import prices_of
from fmb_core.data.provenance import provenance
from fmb_core.errors import DataError


@pytest.mark.parametrize("name", SAMPLES)
def test_sample_is_a_clean_daily_series(name):
    volume = load_sample(name)
    assert volume.dtype == float
    assert volume.index.is_monotonic_increasing and volume.index.is_unique
    assert volume.index.tz is None and volume.index.is_normalized
    assert len(volume) > 2000
    faulty_days = [f"{day:%Y-%m-%d}" for fault in find_faults(volume) for day in fault.days]
    assert faulty_days == (["2018-01-09"] if name == "NASDAQ" else [])
    known = provenance(volume.iloc[100:400])
    assert (known.name, known.credit, known.unit) == (name, SAMPLES[name].credit, "shares")
    assert (prices_of(volume) > 0).all()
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
    assert abs(prices_of(load_sample(name)).pct_change()[day]) < 0.11


@pytest.mark.parametrize(("name", "left_out"), [("SP500", 26), ("NASDAQ", 1), ("IBM", 0)])
def test_the_placeholders_can_be_put_back(name, left_out):
    mended, published = load_sample(name), load_sample(name, placeholders=True)
    assert len(published) == len(mended) + left_out
    assert published[mended.index].equals(mended)
    assert set(published.drop(mended.index)) <= {0, 4_521_050_000, 4_223_740_000, 3_846_250_000}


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
