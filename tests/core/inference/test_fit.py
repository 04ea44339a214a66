import re
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import fmb_core as fmb
from fmb_core.settings import KINDS

GOOD = fmb.DESIGNS["typical"].simulate(0)


def codes(data, **options):
    return [warning.code for warning in fmb.fit(data, **options).warnings]


def changed(position, value):
    data = GOOD.copy()
    data[position] = value
    return data


@pytest.mark.parametrize("settings", [fmb.Settings(), fmb.Settings.paper()])
@pytest.mark.parametrize("factor", [1e-9, 1e6, 1e200])
def test_results_do_not_depend_on_the_units(msft, settings, factor):
    fits = [fmb.fit(msft.loc["2008"] * each, settings=settings) for each in (1, factor)]
    first, second = (fit.summary().select_dtypes(float).drop(columns="width_ratio") for fit in fits)
    second.loc["omega"] /= factor
    np.testing.assert_allclose(second, first, rtol=1e-5)
    assert fits[1].pvalue(fits[1].params * 1.02) == pytest.approx(
        fits[0].pvalue(fits[0].params * 1.02), abs=1e-5
    )


def test_the_seed_decides_the_result():
    first, again, other = (
        fmb.fit(GOOD, settings=fmb.Settings(seed=seed)).interval("beta1") for seed in (1, 1, 2)
    )
    assert first == again
    assert first.lower != other.lower


def test_a_fit_keeps_its_own_copy_of_the_data():
    data = GOOD.copy()
    fit = fmb.fit(data)
    data[:] = 0
    np.testing.assert_allclose(fit.residuals * fit.conditional_mean(), GOOD)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (GOOD[:59], "needs at least 60. Choose a longer period"),
        ([], "needs at least 60"),
        (np.ones(100_001), "at most 100,000"),
        (np.full(99, 5.0), "constant"),
        (np.zeros(99), "Every value is zero"),
        (changed(9, -99), "negative values .*position 10"),
        (-GOOD, "negative values"),
        (changed(4, np.nan), "missing or infinite .*position 5"),
        (changed(4, np.inf), "missing or infinite"),
        (pd.Series([*GOOD, None], dtype="Float64"), "missing or infinite"),
        (np.ma.masked_greater(GOOD, 1.5), "missing or infinite"),
        (["a"] * 99, "not real numbers"),
        (GOOD + 1j, "not real numbers"),
        (pd.date_range("2000", periods=99), "not real numbers"),
        (None, "one series"),
        (np.ones((99, 2)), "one series"),
        (pd.Series(GOOD, pd.bdate_range("2000", periods=125).repeat(2)), "Days are repeated"),
    ],
)
def test_bad_series_are_refused_with_cause_and_remedy(data, message):
    with pytest.raises(fmb.DataError, match=message):
        fmb.fit(data)


def test_a_fit_never_runs_across_the_gap_in_msft(msft):
    with pytest.raises(fmb.DataError, match=r"no data between 2013-03-\d\d and 2015-04-01"):
        fmb.fit(msft.loc["2012":"2016"])


def test_an_ordinary_year_has_no_warnings(fit2008):
    assert fit2008.warnings == ()


def test_each_awkward_feature_raises_its_warning():
    rng = np.random.default_rng(1)
    assert "weak_identification" in codes(fmb.Design((1, 0.02, 0.3)).simulate(1))
    assert "many_zeros" in codes(GOOD * (rng.random(250) > 0.2))
    negative_memory = fmb.ACD().simulate(np.array([1, 0.6, -0.25]), rng.lognormal(0, 0.2, 900))
    assert "inadmissible" in codes(negative_memory)
    assert fmb.fit(negative_memory).params["beta2"] < 0
    spiked = pd.Series(changed(100, 8), pd.bdate_range("2020-01-01", periods=250))
    (dominant,) = (w for w in fmb.fit(spiked).warnings if w.code == "dominant_observation")
    assert f"{spiked.index[100]:%Y-%m-%d}" in dominant.message


def test_a_rival_optimum_raises_a_warning():
    clusters = np.outer(np.random.default_rng(0).normal(5, 0.3, 20), [-1, 1]).ravel()
    assert "rival_optimum" in codes(clusters, model=fmb.CauchyLocation())


def test_conflicting_moments_warn_and_give_no_interval():
    data = np.random.default_rng(0).standard_normal((200, 2)) + np.array([0, 1])
    model = fmb.MomentModel(lambda t, d: d - t[0], {"mean": 0})
    fit = fmb.fit(data, model, fmb.Settings(estimator="gmm", kind="slice"))
    assert "overidentification" in [warning.code for warning in fit.warnings]
    with pytest.raises(fmb.FitError, match="rejects"):
        fit.interval("mean")


@pytest.mark.parametrize(
    ("case", "model", "settings"),
    [
        *product(
            [("GME", 2021), ("CKX", 2003), ("SIEB", 2012), ("AIG", 2009)],
            [fmb.ACD()],
            [fmb.Settings(), fmb.Settings.paper()],
        ),
        (("CKX", 2003), fmb.LogACD(), fmb.Settings()),
    ],
)
def test_hard_stocks_give_a_result_or_a_refusal(stock, case, model, settings):
    from benchmarks.awkward import FAULT, examine

    counts = examine(stock(*case), True, model, settings)
    assert not [key for key in counts if key[1] == FAULT]
    assert counts["fit", "closed"] == 1
    # An integrated curve is refused where its region is unbounded. Nothing else may be.
    assert {what for what, ending in counts if ending == "refused"} <= {"integrated interval"}
    ends = [counts[f"{kind} interval", end] for kind in KINDS for end in ("closed", "open")]
    # On SIEB, a change of one value in its 13th digit decides whether a second one is refused.
    assert sum(ends) >= 4 * len(KINDS) - 2 and any(ends[::2])


def test_an_inadmissible_estimate_names_the_parameter():
    fit = fmb.fit(fmb.load_sample("AMZN").loc["2005"])
    (warning,) = (each for each in fit.warnings if each.code == "inadmissible")
    assert warning.parameters == ("beta2",)
    assert f"β₂ = −{-fit.params['beta2']:.3g}" in warning.message


def test_dependence_beyond_the_bandwidth_is_warned_of_and_its_remedy_helps():
    design, before, after, warned = fmb.DESIGNS["typical"], [], [], 0
    for seed in range(120):
        settings, data = fmb.Settings(replicates=399, seed=seed), design.simulate(seed)
        fit = better = fmb.fit(data, fmb.Mean(), settings)
        for warning in (each for each in fit.warnings if each.code == "long_dependence"):
            warned += 1
            bandwidth = float(re.search(r"bandwidth of (\d+)", warning.remedy)[1])
            better = fmb.fit(data, fmb.Mean(), settings.replace(bandwidth=bandwidth))
        before.append(fit.pvalue({"mean": 1}) > 0.05)
        after.append(better.pvalue({"mean": 1}) > 0.05)
    assert warned > 100
    assert np.mean(before) < 0.85 < np.mean(after)
    noise = np.random.default_rng(0).exponential(size=(40, 250))
    assert sum("long_dependence" in codes(row, model=fmb.Mean()) for row in noise) <= 2


@pytest.mark.parametrize(
    "labels",
    [
        lambda dates: dates,
        lambda dates: dates.strftime("%Y-%m-%d"),
        lambda dates: dates.date,
        lambda dates: dates.to_period("D"),
        lambda dates: dates.strftime("%Y%m%d").astype(int),
        lambda dates: pd.MultiIndex.from_product([["MSFT"], dates]),
    ],
)
def test_a_newest_first_series_is_fitted_forwards(msft, fit2008, labels):
    backwards = msft.loc["2008"].set_axis(labels(msft.loc["2008"].index)).iloc[::-1]
    np.testing.assert_allclose(fmb.fit(backwards).params, fit2008.params)
    shuffled = backwards.sample(frac=1, random_state=0)
    assert fmb.ljung_box(shuffled) == fmb.ljung_box(fit2008.data)
    with pytest.raises(fmb.DataError, match="not independent"):
        fmb.difference(fmb.fit(backwards), fit2008, "beta1", independent=True)


def test_the_warning_of_dependence_states_the_share_that_an_autoregression_implies():
    x = lfilter([1], [1, -0.7], np.random.default_rng(0).standard_normal(20_000))
    settings, lags = fmb.Settings(kernel="truncated", bandwidth=2), np.abs(np.arange(-4, 5))
    (warning,) = fmb.fit(x, fmb.Mean(), settings).warnings
    share = np.sum((1 - lags / 5) * 0.7**lags) * 0.3 / 1.7
    assert int(re.search(r"about (\d+)%", warning.message)[1]) == pytest.approx(100 * share, abs=2)


@pytest.mark.parametrize(("statistic", "warned"), [(3.0, True), (5.0, False)])
def test_an_optimum_is_a_rival_only_if_a_likelihood_ratio_test_accepts_it(statistic, warned):
    """Two mirrored clusters, and one value off centre that favours the upper by about 0.77 × it."""
    clusters = np.outer(np.random.default_rng(0).normal(5, 0.3, 200), [-1, 1]).ravel()
    settings = fmb.Settings(kernel="truncated", bandwidth=0.5)
    gap = clusters - abs(fmb.fit(clusters, fmb.CauchyLocation(), settings).params["location"])
    dispersion = np.sum(4 * gap**2 / (1 + gap**2) ** 2) / np.sum(
        2 * (1 - gap**2) / (1 + gap**2) ** 2
    )
    data = np.append(clusters, statistic * dispersion / 2 / 0.77)
    found = codes(data, model=fmb.CauchyLocation(), settings=settings)
    assert ("rival_optimum" in found) == warned


def test_trades_that_share_a_time_stamp_keep_their_order():
    stamps = pd.date_range("2024-01-02 09:30", periods=125, freq="7s").repeat(2)
    np.testing.assert_array_equal(fmb.fit(pd.Series(GOOD, stamps)).data, GOOD)


@pytest.mark.parametrize("estimator", ["el", "et", "cue"])
def test_implied_probabilities_solve_the_first_order_conditions(msft, estimator):
    fit = fmb.fit(msft.loc["2008"], settings=fmb.Settings.paper(estimator=estimator))
    weights = fit.implied_probabilities
    smoothed = fit.engine.system.smoother(fit.engine.indicators)
    assert weights.index.equals(msft.loc["2008"].index)
    assert weights.sum() == pytest.approx(1)
    assert np.abs(smoothed.mean(axis=1)).max() > 1e-3
    np.testing.assert_allclose(smoothed @ weights.to_numpy(), 0, atol=1e-5)
    # Each estimator's weights are its own function of one index that is linear in G.
    index = {"el": 1 / weights, "et": np.log(weights), "cue": weights}[estimator].to_numpy()
    design = np.vstack([np.ones(253), smoothed]).T
    np.testing.assert_allclose(design @ np.linalg.lstsq(design, index)[0], index)


def test_without_spare_moments_no_day_is_discounted(msft, fit2008):
    np.testing.assert_allclose(fit2008.implied_probabilities, 1 / 253)
    gmm = fmb.fit(msft.loc["2008"], settings=fmb.Settings.paper(estimator="gmm"))
    assert gmm.implied_probabilities is None
