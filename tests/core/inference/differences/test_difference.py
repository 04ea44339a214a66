import pickle
import tracemalloc
import warnings
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import fmb_core as fmb
from fmb_core.inference.differences.copula import correlations, median_change
from fmb_core.inference.differences.marginal import NORMAL_SCORES, Marginal, _continued_quantiles

COMPANIES = ("MSFT", "IBM", "AAPL", "GOOG", "AMZN", "NVDA")
FINE = fmb.Settings(replicates=19_999)


def fits_of(volumes, year, settings=None):
    return {name: fmb.fit(each.loc[year], settings=settings) for name, each in volumes.items()}


def summary(curve):
    interval = curve.interval()
    return [curve.estimate, interval.lower, interval.upper]


def normal_panel(stocks, correlation, year, seed, length=365):
    """Return fits of the mean to normal series that share a market."""
    generator, days = np.random.default_rng(seed), pd.date_range(str(year), periods=length)
    market = np.sqrt(correlation) * generator.normal(size=length)
    values = market + np.sqrt(1 - correlation) * generator.normal(size=(stocks, length))
    return {n: fmb.fit(pd.Series(each, days), fmb.Mean()) for n, each in enumerate(values)}


@pytest.fixture(scope="module")
def companies():
    volumes = {name: fmb.load_sample(name) for name in COMPANIES}
    return [fits_of(volumes, year, FINE) for year in ("2005", "2008")]


def test_the_built_in_companies_give_an_independent_implementations_values(companies):
    curve = fmb.difference(*companies, "beta1")
    assert summary(curve) == pytest.approx([0.070, -0.059, 0.286], abs=0.012)
    assert curve.pvalue(0) == pytest.approx(0.20, abs=0.02)
    assert curve.gaussian.method == "gaussian"
    assert repr(curve).endswith("median of 6 stocks)")


def test_the_papers_stocks_give_an_independent_implementations_values(shared_data):
    volumes = {
        t: fmb.read_volume(shared_data / "stocks" / f"{t}.csv") for t in fmb.data.PAPER_TICKERS
    }
    first, crisis, last = (fits_of(volumes, year, FINE) for year in ("2005", "2008", "2018"))
    for before, after, name, expected, pvalue in [
        (first, crisis, "beta1", [0.310, 0.110, 0.497], 0.005),
        (first, crisis, "beta2", [-0.074, -0.463, 0.250], 0.50),
        (crisis, last, "beta1", [-0.132, -0.347, 0.080], 0.21),
        (crisis["BAC"], crisis["JPM"], "beta1", [0.041, -0.264, 0.246], 0.82),
    ]:
        curve = fmb.difference(before, after, name)
        assert summary(curve) == pytest.approx(expected, abs=0.015)
        assert curve.pvalue(0) == pytest.approx(pvalue, abs=0.002 + 0.04 * pvalue)
    pair = [Marginal.of(crisis[each], "beta1") for each in ("BAC", "JPM")]
    assert correlations(pair)[0, 1] == pytest.approx(0.515, abs=0.005)


def test_two_means_on_the_same_dates_differ_as_the_mean_of_their_difference():
    first, second = normal_panel(2, 0.8, 2001, seed=0).values()
    paired = fmb.fit(pd.Series(second.data - first.data, first.index), fmb.Mean())
    expected = paired.interval("mean", method="gaussian")
    found = fmb.difference(first, second, "mean").gaussian.interval()
    assert [found.lower, found.upper] == pytest.approx(
        [expected.lower, expected.upper], abs=0.02 * expected.width
    )


def test_stocks_whose_holidays_differ_keep_their_correlation():
    first, second = normal_panel(2, 0.8, 2001, seed=1).values()
    kept = np.random.default_rng(1).random(365) > 0.04
    shorter = fmb.fit(pd.Series(second.data, second.index)[kept], fmb.Mean())
    whole, found = (fmb.difference(first, each, "mean").interval() for each in (second, shorter))
    assert found.width == pytest.approx(whole.width, rel=0.2)


def test_the_median_of_independent_normal_changes_has_its_order_statistics_distribution():
    days = [np.datetime64("2001") + np.arange(2 * n, 2 * n + 2).astype("m8[D]") for n in range(6)]
    quantity = fmb.Quantity(symbol="m")
    marginals = [
        Marginal(
            parameter="mean",
            method="fmb",
            quantity=quantity,
            estimate=n % 2,
            standard_error=1,
            quantiles=n % 2 + NORMAL_SCORES,
            dates=dates,
            score=np.sqrt([0.5, 0.5]),
        )
        for n, dates in enumerate(days)
    ]
    curve = median_change(dict(enumerate(zip(marginals[::2], marginals[1::2], strict=True))))
    probabilities = [0.025, 0.3, 0.5, 0.975]
    expected = stats.norm.ppf(stats.beta.ppf(probabilities, 2, 2), 1, np.sqrt(2))
    assert curve.quantile(probabilities) == pytest.approx(expected, abs=0.04)


def test_copies_of_one_stock_say_no_more_than_it_does(companies):
    before, after = (each["MSFT"] for each in companies)
    copies = fmb.difference(dict.fromkeys("abcde", before), dict.fromkeys("abcde", after), "beta1")
    assert summary(copies) == pytest.approx(
        summary(fmb.difference(before, after, "beta1")), abs=0.01
    )


def test_an_open_end_counts_against_finding_a_change(companies):
    before, after = (Marginal.of(each["MSFT"], "beta1") for each in companies)
    assert median_change({0: (before, after)}).interval().lower > 0
    opened = replace(before, quantiles=np.where(NORMAL_SCORES > 1.2, np.inf, before.quantiles))
    curve = median_change({0: (opened, after)})
    assert curve.interval().lower_open
    assert not curve.interval().upper_open
    assert curve.pvalue(0) >= 2 * stats.norm.sf(1.35)
    assert fmb.detectable_change(curve) == np.inf


def test_it_is_seeded_picklable_and_blind_to_the_order_of_the_stocks(companies):
    before, after = companies
    curve = pickle.loads(pickle.dumps(fmb.difference(before, after, "beta2")))
    assert summary(fmb.difference(dict(reversed(before.items())), after, "beta2")) == summary(curve)
    assert summary(fmb.difference(before, after, "beta2", seed=5)) != summary(curve)
    assert fmb.difference(after, before, "beta2").median == pytest.approx(-curve.median, abs=0.005)


def test_a_stock_without_a_fit_is_left_out_by_name(companies):
    before, after = companies
    after = {name: after[name] for name in COMPANIES[1:]} | {"IBM": fmb.FitError("No start.")}
    curve = fmb.difference(before, after, "beta1")
    assert curve.stocks == COMPANIES[2:]
    assert curve.left_out == {"MSFT": "It has no fit in the second period.", "IBM": "No start."}
    with pytest.raises(fmb.FitError, match="No stock has a fit on both sides"):
        fmb.difference({"IBM": before["IBM"]}, {"KO": None}, "beta1")


def test_other_units_overlaps_and_series_are_refused(companies):
    volume, before = fmb.load_sample("MSFT"), companies[0]["MSFT"]
    in_millions = fmb.fit(volume.loc["2008"] / 1e6)
    with pytest.raises(fmb.DataError, match="same units"):
        fmb.difference(before, in_millions, "omega")
    assert fmb.difference(before, in_millions, "beta1").pvalue(0) < 0.05
    with pytest.raises(fmb.DataError, match="not independent"):
        fmb.difference(fmb.fit(volume.loc["2007-07":"2008-06"]), in_millions, "beta1")
    with pytest.raises(fmb.SettingsError, match="Fit each period first"):
        fmb.difference(volume.loc["2005"], volume.loc["2008"], "beta1")


def test_the_gaussians_detectable_change_is_the_textbook_multiple_of_its_error(companies):
    pair = [each["IBM"] for each in companies]
    error = np.hypot(*(each.standard_errors["beta1"] for each in pair))
    curve = fmb.difference(*pair, "beta1").gaussian
    assert fmb.detectable_change(curve) == pytest.approx(2.8016 * error, rel=0.01)
    assert fmb.detectable_change(curve, 0.9, 0.5) == pytest.approx(1.6449 * error, rel=0.01)


def test_a_marginals_gaussian_twin_is_the_wald_distribution(fit2008):
    twin, wald = (
        Marginal.of(fit2008, "beta1").gaussian,
        fit2008.interval("beta1", method="gaussian"),
    )
    ends = np.interp(stats.norm.ppf([0.025, 0.975]), NORMAL_SCORES, twin.quantiles)
    assert ends == pytest.approx([wald.lower, wald.upper], abs=1e-4)


@pytest.mark.parametrize(("replicates", "tail"), [(2499, 0.002), (49, 0.05)])
def test_an_exponential_tail_is_continued_exactly(replicates, tail):
    laplace = SimpleNamespace(quantile=stats.laplace.ppf)
    expected = np.sign(NORMAL_SCORES) * stats.laplace.isf(stats.norm.sf(np.abs(NORMAL_SCORES)))
    np.testing.assert_allclose(_continued_quantiles(laplace, replicates), expected, atol=1e-6)
    normal = _continued_quantiles(SimpleNamespace(quantile=stats.norm.ppf), replicates)
    inside = stats.norm.sf(np.abs(NORMAL_SCORES)) > tail
    np.testing.assert_allclose(normal[inside], NORMAL_SCORES[inside], atol=1e-6)


def test_two_infinite_half_lives_count_against_a_change_and_no_more():
    volume = fmb.load_sample("NVDA")
    before, after = (fmb.fit(volume.loc[year]) for year in ("2011", "1999"))
    infinite = 1 - before.curve("persistence").cdf(1.0)
    assert infinite > 0.1
    # A fall beyond every bound needs an infinite half-life before, whatever comes after.
    change = fmb.difference(before, after, "half_life")
    assert change.cdf(change.values[0]) == pytest.approx(infinite, abs=0.012)


def near_copies(volume, number=6):
    generator = np.random.default_rng(0)
    return [volume * generator.lognormal(0, 0.05, len(volume)) for _ in range(number)]


def restamped_pvalues(series, restamp, periods):
    """Return the median change's p-value as stamped, and with every other series restamped."""
    sides = [[each.loc[period] for each in series] for period in periods]
    mixed = [[restamp(each) if n % 2 else each for n, each in enumerate(side)] for side in sides]
    curves = [
        fmb.difference(*(dict(enumerate(map(fmb.fit, side))) for side in both), "beta1")
        for both in (sides, mixed)
    ]
    assert [len(each.stocks) for each in curves] == [len(series)] * 2
    return [each.pvalue(0) for each in curves]


@pytest.mark.parametrize("days", [-4, -5, 3], ids=["monday", "sunday before", "monday after"])
def test_the_weekday_on_which_a_week_is_stamped_changes_nothing(days):
    series = near_copies(fmb.load_sample("IBM").resample("W-FRI").sum(), 4)
    periods = slice("2001", "2004"), slice("2007", "2010")
    alike, mixed = restamped_pvalues(series, lambda each: each.shift(days, "D"), periods)
    assert mixed == pytest.approx(alike, rel=1e-6)


@pytest.mark.parametrize(
    "restamp",
    [
        lambda each: each.tz_localize("UTC").tz_convert("America/New_York"),
        lambda each: each.tz_localize("Europe/London").tz_convert("UTC"),
        lambda each: each.shift(-1, "D"),
        lambda each: each.shift(16, "h"),
    ],
    ids=["the evening before", "only in summer", "a whole day", "the close"],
)
def test_a_time_zone_that_moves_the_days_changes_nothing(restamp):
    series = near_copies(fmb.load_sample("IBM"), 4)
    alike, mixed = restamped_pvalues(series, restamp, ("2005", "2008"))
    assert mixed == pytest.approx(alike, rel=1e-6)


def hours(first):
    days = pd.bdate_range("2020", periods=30)
    return pd.DatetimeIndex([day + pd.Timedelta(hours=first + n) for day in days for n in range(7)])


@pytest.mark.parametrize(
    "stamps",
    [
        [pd.date_range("2000", periods=210, freq=each) for each in ("MS", "ME")],
        [pd.date_range("2000", periods=210, freq=each) for each in ("W-MON", "W-FRI")],
        [hours(9), hours(20)],
    ],
    ids=["months", "weeks", "hours"],
)
def test_two_series_that_are_stamped_apart_keep_their_correlation(stamps):
    first, second = (each.data for each in normal_panel(2, 0.8, 2001, 0, length=210).values())
    one = fmb.fit(pd.Series(first, stamps[0]), fmb.Mean())
    alike, apart = (fmb.fit(pd.Series(second, each), fmb.Mean()) for each in stamps)
    assert summary(fmb.difference(one, apart, "mean")) == pytest.approx(
        summary(fmb.difference(one, alike, "mean"))
    )


def test_a_weekly_fit_is_not_compared_with_a_daily_one(companies):
    before, after = companies
    weeks = fmb.load_sample("IBM").resample("W-FRI").sum()
    early, late = fmb.fit(weeks.loc["2001":"2004"]), fmb.fit(weeks.loc["2007":"2010"])
    with pytest.raises(fmb.DataError, match="daily and another is weekly"):
        fmb.difference(before["IBM"], late, "beta1")
    with pytest.raises(fmb.DataError, match="daily and another is weekly"):
        fmb.difference(before | {"IBM": early}, after | {"IBM": late}, "beta1")


def test_one_stock_from_two_sources_counts_once(companies):
    before, after = companies
    # The other source counts in hundreds, revises some days, misses some, and starts late.
    other = (fmb.load_sample("MSFT") / 100).round().loc["2005-04":]
    generator = np.random.default_rng(0)
    other *= np.where(generator.random(len(other)) < 0.1, 1.1, 1.0)
    other = other[generator.random(len(other)) > 0.02]
    twice = fmb.difference(
        before | {"other": fmb.fit(other.loc["2005"])},
        after | {"other": fmb.fit(other.loc["2008"])},
        "beta1",
    )
    assert twice.stocks == COMPANIES
    assert "same data as MSFT" in twice.left_out["other"]
    assert summary(twice) == pytest.approx(summary(fmb.difference(before, after, "beta1")))


def test_many_stocks_take_little_memory_and_give_the_median_of_a_common_factor():
    generator, stocks, days = np.random.default_rng(0), 1000, 40
    market = np.eye(days)[0]

    def marginal(year):
        own = np.append(0.0, generator.normal(size=days - 1))
        return Marginal(
            parameter="mean",
            method="fmb",
            quantity=fmb.Quantity(symbol="m"),
            estimate=0.0,
            standard_error=1.0,
            quantiles=NORMAL_SCORES,
            dates=pd.date_range(year, periods=days).to_numpy(),
            score=0.6 * market + 0.8 * own / np.linalg.norm(own),
        )

    pairs = {stock: (marginal("2001"), marginal("2002")) for stock in range(stocks)}
    tracemalloc.start()
    curve = median_change(pairs, draws=5000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 50e6
    # Among so many, each stock's own error cancels, and the market's two remain.
    assert curve.interval().upper == pytest.approx(1.96 * 0.6 * np.sqrt(2), rel=0.06)


def driven(year, effect, seed, *, unit=1.0, size=1.0):
    """Return the fit to simulated volume that a normal driver multiplies by exp(effect z)."""
    days = pd.bdate_range(str(year), periods=250)
    news = pd.Series(np.random.default_rng([1, seed]).normal(size=250), days)
    volume = size * fmb.DESIGNS["typical"].simulate(seed) * np.exp(effect * news)
    return fmb.fit(volume, drivers={"news": news * unit})


def test_a_drivers_change_is_found_whatever_the_sizes_of_the_stocks():
    before = {n: driven(2001, 0.1, n, size=1000.0**n) for n in range(3)}
    after = {n: driven(2002, 0.3, 3 + n) for n in range(3)}
    with warnings.catch_warnings(action="error"):
        one, median = (fmb.difference(*e, "news") for e in ((before[2], after[2]), (before, after)))
    for interval in (one.interval(0.99), median.interval(0.99)):
        assert 0.05 < interval.lower < 0.2 < interval.upper < 0.35
    error = np.hypot(before[2].standard_errors["news"], after[2].standard_errors["news"])
    assert one.gaussian.interval().width == pytest.approx(2 * 1.96 * error, rel=0.01)
    assert 0 in fmb.difference(before, after, "beta1").interval(0.99)


def test_fits_need_the_same_drivers_in_the_same_units():
    before, after = driven(2001, 0.1, 0), driven(2002, 0.1, 1, unit=100)
    with pytest.warns(UserWarning, match="“news” varies"):
        fmb.difference(before, after, "news")
    with pytest.raises(fmb.SettingsError, match="Only some of the fits allow for the driver"):
        fmb.difference(before, fmb.fit(pd.Series(after.data, after.index)), "beta1")


def test_the_gaussian_twin_from_shared_draws_is_the_one_drawn_alone(companies):
    twin = fmb.difference(*companies, "beta1").gaussian
    alone = fmb.difference(*companies, "beta1", method="gaussian")
    assert summary(twin) == pytest.approx(summary(alone), abs=1e-3)
