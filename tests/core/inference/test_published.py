"""The paper's 15 stock-years, against an independent implementation and the printed tables."""

import numpy as np
import pandas as pd
import pytest

import fmb_core as fmb
from fmb_core.studies import published

STOCK_YEARS = published.summary().index.tolist()
REPLICATES = 20_000
FIRST_RELEASE = fmb.Settings(guard=False, sandwich="information")


@pytest.mark.parametrize(("ticker", "year"), STOCK_YEARS)
def test_the_calibrated_preset_agrees_with_the_reference(shared_data, stock, ticker, year):
    expected = pd.read_csv(shared_data / "expected" / "calibrated.csv", index_col=[0, 1, 2])
    fit = fmb.fit(
        stock(ticker, year), settings=FIRST_RELEASE.replace(replicates=REPLICATES, seed=1)
    )
    # Four standard errors of a 2.5% tail, from our replicates and the reference's 100,000.
    noise = 4 * np.sqrt(0.025 * 0.975 * (1 / REPLICATES + 1 / 100_000))
    for name, row in expected.sort_index().xs((ticker, year)).iterrows():
        curve = fit.curve(name)
        assert curve.estimate == pytest.approx(row["estimate"], abs=0.002)
        assert fit.standard_errors[name] == pytest.approx(row["standard_error"], rel=0.02)
        assert curve.cdf([row["fmb_lower"], row["fmb_upper"]]) == pytest.approx(
            [0.025, 0.975], abs=noise
        )


def test_msft_2008_agrees_with_the_reference_without_third_party_data(fit2008):
    """From an independent implementation with 100,000 replicates."""
    np.testing.assert_allclose(fit2008.params, [11.1261, 0.5977, 0.2717], atol=0.002)
    np.testing.assert_allclose(fit2008.standard_errors, [3.9259, 0.083, 0.1158, 0.0518], rtol=0.002)
    interval = fit2008.interval("beta1")
    assert interval.lower == pytest.approx(0.4198, abs=4 * interval.lower_error)
    assert interval.upper == pytest.approx(0.7813, abs=4 * interval.upper_error)


@pytest.mark.parametrize("year", published.YEARS)
def test_the_built_in_msft_gives_the_papers_printed_figures(msft, year):
    volume = msft.loc[str(year)]
    summary = fmb.fit(volume, settings=fmb.Settings.paper()).summary().loc[["beta1", "beta2"]]
    printed = published.estimates().xs(("MSFT", year))
    np.testing.assert_allclose(summary["estimate"], printed["estimate"], atol=0.01)
    assert (summary["width_ratio"] > 1).all()
    # In 2018 the built-in volume differs from Yahoo's by under 0.5% on some days.
    described = published.summary().loc["MSFT", year]
    np.testing.assert_allclose(fmb.summary_statistics(volume), described, rtol=0.005, atol=0.02)


def test_the_paper_preset_gives_the_printed_estimates(stock):
    errors = []
    for ticker, year in STOCK_YEARS:
        summary = fmb.fit(stock(ticker, year), settings=fmb.Settings.paper()).summary()
        printed = published.estimates().xs((ticker, year))
        errors += list((summary["estimate"] - printed["estimate"]).dropna().abs())
        assert (summary["width_ratio"] > 1).all()
    assert len(errors) == 30
    assert max(errors) <= 0.04
    assert np.median(errors) <= 0.01


def test_the_typed_tables_match_their_source(shared_data):
    for ours, name in ((published.estimates(), "estimates"), (published.summary(), "summary")):
        path = shared_data / "expected" / f"paper_{name}.csv"
        theirs = pd.read_csv(path, index_col=list(range(ours.index.nlevels)))
        pd.testing.assert_frame_equal(
            ours.sort_index(), theirs.sort_index(), check_column_type=False
        )
    assert published.coverage("paper", 250, 5, "FMB, quadratic", 0.95) == 0.85
    assert published.coverage("paper", 300, 3, "FMB", 0.95) is None


def test_a_cell_that_the_paper_does_not_print_is_none():
    assert published.coverage("paper", 250, 3, "FMB", 0.95) == 0.93
    assert published.coverage("paper", 250, 4, "FMB", 0.95) is None
    assert published.coverage("paper", 300, 3, "FMB", 0.95) is None
