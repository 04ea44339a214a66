import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

import fmb_core as fmb
from fmb_core.analysis.forecasts import (
    against_reference,
    assess,
    equal_accuracy,
    exponential_deviance,
    hold_out,
    next_day_forecasts,
)

MSFT = fmb.load_sample("MSFT") / 1e6
PERIOD = MSFT.loc["2008"].index
MODELS = [fmb.ACD(1, 1), fmb.LogACD(), fmb.HAR()]
QUICK = fmb.Settings(replicates=199)


class NeverForgets(fmb.ACD):
    """A real recursion forgets its start to within rounding, which would hide a leak through it."""

    def conditional_mean(self, theta, x):
        return np.full((len(theta), len(x)), x.mean())


def by_hand(model, params, values, start):
    """Run the model's equation once through the values, in the data's units."""
    omega, *beta = params
    means = [start]
    for t in range(1, len(values)):
        if model == fmb.HAR():
            past = [start] * 22 + values[:t]
            spans = (past[-1], sum(past[-5:]) / 5, sum(past[-22:]) / 22)
            means.append(omega + np.dot(beta, spans))
        elif model == fmb.LogACD():
            means.append(np.exp(omega) * values[t - 1] ** beta[0] * means[-1] ** beta[1])
        else:
            means.append(omega + beta[0] * values[t - 1] + beta[1] * means[-1])
    return np.array(means)


@pytest.mark.parametrize("model", MODELS, ids=repr)
def test_deviances_agree_with_a_plain_loop(model):
    data = hold_out(MSFT, PERIOD, horizon=100)
    assert data.later.equals(MSFT.loc["2009"].iloc[:100])
    params = fmb.fit(data.period, model).params
    means = by_hand(model, params, [*data.period, *data.later], data.period.mean())[-100:]
    # Twice the log-likelihood ratio of an exponential law centred on the outcome itself.
    density = stats.expon.logpdf
    expected = 2 * (density(data.later, scale=data.later) - density(data.later, scale=means))
    np.testing.assert_allclose(assess(data, model, QUICK).deviances, expected, atol=1e-10)


@pytest.mark.parametrize("calendar", [False, True])
@pytest.mark.parametrize("model", [*MODELS, NeverForgets()], ids=repr)
def test_no_later_value_reaches_the_fit_the_factors_or_an_earlier_forecast(model, calendar):
    history = MSFT.loc["2006":"2009"].copy()
    # The zeros bring log-ACD's floor into play.
    period, cut = PERIOD[-60:], history.index.get_loc(PERIOD[-1]) + 11
    history.iloc[[cut - 40, cut - 5]] = 0.0
    altered = history.copy()
    altered.iloc[cut:] *= np.resize([1e-3, 3.0, 2.0], len(history) - cut)
    first, second = (hold_out(h, period, horizon=40, calendar=calendar) for h in (history, altered))
    assert first.period.equals(second.period)
    assert first.period.equals(history.loc[period]) != calendar
    fit = fmb.fit(first.period, model, QUICK)
    ours, theirs = (next_day_forecasts(fit, each.later).to_numpy() for each in (first, second))
    np.testing.assert_array_equal(ours[:11], theirs[:11])
    assert ours[11] != theirs[11]


def test_an_adjusted_deviance_scores_a_forecast_of_the_raw_volume():
    data = hold_out(MSFT, PERIOD, horizon=250, calendar=True)
    raw = MSFT.loc[data.later.index]
    factors = fmb.data.estimate_calendar_effects(MSFT.loc[:"2008"]).factors(raw)
    ratio = raw / (factors * next_day_forecasts(fmb.fit(data.period), data.later))
    np.testing.assert_allclose(
        assess(data, fmb.ACD(), QUICK).deviances, 2 * (ratio - np.log(ratio) - 1), atol=1e-12
    )


def test_later_data_end_at_a_gap_and_a_few_days_count_as_none():
    assert hold_out(MSFT, MSFT.loc["2012"].index).later.equals(MSFT.loc["2013"])
    for last in ("2013-02-15", "2013-12-31", "2021"):
        data = hold_out(MSFT, MSFT.loc[:last].index[-250:])
        assert data.later.empty
    found = assess(data, fmb.ACD(), QUICK)
    assert found.deviances is None and found.persistence and not found.problem
    for wrong in (PERIOD[::2], PERIOD[:0], PERIOD + pd.Timedelta(hours=1)):
        with pytest.raises(fmb.DataError, match="run of the history"):
            hold_out(MSFT, wrong)


def test_a_zero_is_scored_by_the_likelihood_whatever_the_floor():
    zero = pd.Series([0.0])
    for floor in (0.1, 7.0):
        low, high = (exponential_deviance(zero, pd.Series([m]), floor)[0] for m in (2.0, 5.0))
        assert high - low == pytest.approx(2 * np.log(5 / 2))


def test_a_model_that_cannot_be_fitted_or_judged_says_why():
    data = hold_out(MSFT, PERIOD, horizon=50)
    assert "bandwidth" in assess(data, fmb.LogACD(), fmb.Settings(bandwidth=200)).problem
    spiked = MSFT.copy()
    # HAR's weight on the month is negative in 2008, and outlasts those on the day and the week.
    spiked.loc["2009-01-09"] *= 1e4
    found = assess(hold_out(spiked, PERIOD, horizon=50), fmb.HAR(), QUICK)
    assert "later day 12 is not a positive volume" in found.problem
    assert found.deviances is None and found.ljung_box and found.persistence


def test_the_accuracy_test_is_a_regressions_t_test_on_slow_cosines():
    differences = np.random.default_rng(1).normal(0.2, 1, 130)
    times = (np.arange(130) + 0.5) / 130
    waves = [np.sqrt(2 / 130) * np.cos(np.pi * j * times) @ differences for j in range(1, 11)]
    error = np.sqrt(np.mean(np.square(waves)) / 130)
    test = equal_accuracy(differences + 3, np.full(130, 3.0))
    assert test.pvalue == pytest.approx(2 * stats.t.sf(abs(differences.mean()) / error, 10))
    assert test.margin(0.9) == pytest.approx(stats.t.ppf(0.95, 10) * error)
    assert equal_accuracy(differences, differences).pvalue == 1
    with pytest.raises(fmb.DataError, match="same days"):
        equal_accuracy(differences, differences[1:])


def test_the_accuracy_test_keeps_its_size_where_a_plain_t_test_does_not():
    noise = signal.lfilter([1], [1, -0.5], np.random.default_rng(0).normal(size=(2000, 250)))
    rejected = np.mean([equal_accuracy(row, 0 * row).pvalue < 0.05 for row in noise])
    assert 0.035 < rejected < 0.075
    assert np.mean(stats.ttest_1samp(noise, 0, axis=1).pvalue < 0.05) > 0.2


def test_many_comparisons_raise_the_pvalues_by_holms_method():
    noise = np.random.default_rng(2).normal(size=100)
    noise -= noise.mean()
    losses = {"a": noise + 0.21, "none": 0 * noise, "b": noise - 0.4, "c": noise + 0.2}
    alone = {name: equal_accuracy(each, 0 * noise).pvalue for name, each in losses.items()}
    together = {name: test.pvalue for name, test in against_reference(losses, "none").items()}
    assert together == pytest.approx(
        {"b": 3 * alone["b"], "a": 2 * alone["a"], "c": 2 * alone["a"]}
    )


def test_a_test_that_two_days_dominate_is_withheld_and_still_counts_for_holm():
    noise = np.random.default_rng(3).normal(0.3, 1, 250)
    spiked = noise + 20 * np.isin(np.arange(250), [40, 170])
    tests = against_reference({"none": 0 * noise, "plain": noise, "spiked": spiked}, "none")
    assert np.isnan(tests["spiked"].pvalue)
    assert tests["plain"].pvalue == pytest.approx(2 * equal_accuracy(noise, 0 * noise).pvalue)


def test_a_comparison_is_the_same_however_it_is_asked_for():
    calls = []
    found = fmb.compare_models(
        MSFT, 2008, settings=QUICK, progress=lambda *step: calls.append(step)
    )
    assert calls == [(1, 3), (2, 3), (3, 3)]
    assert repr(found) == "ModelComparison(3 models; 253 fitted, 253 forecast)"
    table = pickle.loads(pickle.dumps(found)).table(0.9)
    with ThreadPoolExecutor(2) as pool:
        again = fmb.compare_models(MSFT, MSFT.loc["2008"], MODELS, QUICK, executor=pool)
    pd.testing.assert_frame_equal(again.table(0.9), table)
    ends = fmb.fit(MSFT.loc["2008"], fmb.HAR(), QUICK).interval("persistence", 0.9)
    assert table.loc["HAR-ACD", ["lower", "upper"]].tolist() == [ends.lower, ends.upper]
    turned = found.against("HAR-ACD").table()
    assert (1 + turned.change["ACD(1,1)"]) * (1 + table.change["HAR-ACD"]) == pytest.approx(1)
    drawn = np.concatenate([trace.x for trace in fmb.plot(found).data])
    np.testing.assert_allclose(np.sort(drawn), np.sort(100 * table.change.dropna()))
    with pytest.raises(fmb.SettingsError, match="conditional mean"):
        fmb.compare_models(MSFT, 2008, [fmb.ACD(), fmb.Mean()])


def test_a_later_day_without_trading_has_a_finite_loss(msft):
    volume = msft.loc["2008":"2009"].copy()
    volume.iloc[300] = 0
    (found,) = fmb.compare_models(volume, "2008", models=[fmb.ACD()]).assessments
    assert np.isfinite(found.deviances).all() and len(found.deviances) == len(volume.loc["2009"])


def test_forecasts_stop_before_a_split_and_say_so():
    history = MSFT.loc["2007":"2009"]
    faulty = history / np.where(history.index < "2009-07-01", 4, 1)
    faulty.attrs["splits"] = (("2009-07-01", 4, "price"),)
    found = fmb.compare_models(faulty, 2008, MODELS[:2], QUICK)
    clean = fmb.compare_models(history.loc[:"2009-06"], 2008, MODELS[:2], QUICK)
    assert found.table().change.max() == pytest.approx(clean.table().change.max())
    (warning,) = found.warnings
    assert warning.code == "data_split" and warning.message in fmb.table(found).caption
    assert clean.warnings == () and "data_split" in found.table()["warnings"].iloc[0]

    across = fmb.compare_models(faulty, 2008, MODELS[:2], QUICK, horizon=250)
    assert len(across.later) == 250 and "in doubt" in fmb.sentence(across)
    soon = fmb.compare_models(faulty, "2008-07..2009-06", MODELS[:2], QUICK)
    assert soon.later.empty and "jumps" in fmb.sentence(soon)


def test_the_later_days_are_checked_apart_from_the_period():
    history = MSFT.loc["2008":"2009"].copy()
    history.loc[["2008-05-01", "2009-05-01"]] = 0
    history.loc["2009-01-15":] *= 3.2
    found = hold_out(history, PERIOD).findings
    messages = {each.warning.code: each.warning.message for each in found}
    assert "on 2009-05-01" in messages.pop("data_zeros")
    assert [code in ("data_step", "data_split") for code in messages] == [True]


def test_the_papers_preset_fits_every_model_and_says_how_its_intervals_differ():
    found = fmb.compare_models(MSFT, 2008, settings=fmb.Settings.paper(replicates=199))
    table = fmb.table(found)
    assert (
        not found.table()["problem"].any() and "Log-ACD(1,1) uses the scores alone" in table.notes
    )
    assert "Concentrated" in table.caption and "differ from the slice" in table.notes
