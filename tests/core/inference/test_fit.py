import numpy as np
import pandas as pd
import pytest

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


@pytest.mark.parametrize("case", [("GME", 2021), ("CKX", 2003), ("SIEB", 2012), ("AIG", 2009)])
@pytest.mark.parametrize("settings", [fmb.Settings(), fmb.Settings.paper()])
def test_hard_stocks_give_a_result_or_a_refusal(stock, case, settings):
    from benchmarks.awkward import FAULT, examine

    counts = examine(stock(*case), settings)
    assert not [key for key in counts if key[1] == FAULT]
    answered = sum(count for (what, _), count in counts.items() if "interval" in what)
    assert answered == 4 * len(KINDS) or counts["fit", "refused"]
