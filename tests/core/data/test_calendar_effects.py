import pickle

import exchange_calendars
import numpy as np
import pandas as pd
import pytest

from fmb_core.data import (
    EXCHANGES,
    SAMPLES,
    calendar_factors,
    estimate_calendar_effects,
    load_sample,
    suggest_exchange,
)
from fmb_core.errors import DataError, SettingsError

EARLY, YEAR_END = "Early close", "Other days from 22 December"
QUARTERLY, MONTHLY = "Third Friday of March, June, September, December", "Other third Fridays"
MONTH_END = "Last trading day of a month but December"
# Each kind's planted factor, and its range over twelve real series in an independent prototype.
KINDS = {
    EARLY: (0.5, 0.42, 0.56),
    YEAR_END: (0.7, 0.60, 0.82),
    QUARTERLY: (1.8, 1.14, 1.93),
    MONTHLY: (1.3, 0.98, 1.70),
    MONTH_END: (1.15, 0.97, 1.20),
    "Monday": (0.9, 0.90, 1.01),
    "Friday": (0.95, 0.90, 1.01),
}


def noise(days):
    wander = 0.5 * np.sin(np.arange(len(days)) / 150)
    return pd.Series(1e6 * np.random.default_rng(3).lognormal(wander, 0.04), days)


@pytest.fixture(scope="module")
def planted():
    calendar = exchange_calendars.get_calendar("XNYS", start="2009-01-01", end="2013-12-31")
    days = calendar.sessions
    early = days.isin(calendar.early_closes)
    expiry = days.isin(pd.date_range(days[0], days[-1], freq="WOM-3FRI"))
    indicators = [
        early,
        (days.strftime("%m%d") >= "1222") & ~early,
        expiry & days.month.isin([3, 6, 9, 12]),
        expiry & ~days.month.isin([3, 6, 9, 12]),
        np.append(np.diff(days.month) == 1, False),
        days.day_name() == "Monday",
        days.day_name() == "Friday",
    ]
    parts = [factor**on for (factor, *_), on in zip(KINDS.values(), indicators, strict=True)]
    factors = pd.Series(np.prod(parts, axis=0), days)
    return noise(days) * factors, factors


def test_planted_factors_are_found(planted):
    volume, factors = planted
    effects = pickle.loads(pickle.dumps(estimate_calendar_effects(volume)))
    assert (effects.exchange, effects.notes, list(effects.table.index)) == ("XNYS", (), list(KINDS))
    np.testing.assert_allclose(effects.table["factor"], [k[0] for k in KINDS.values()], rtol=0.04)
    assert list(effects.table.loc[[QUARTERLY, MONTHLY, MONTH_END], "days"]) == [20, 40, 55]
    np.testing.assert_allclose(calendar_factors(volume), factors, rtol=0.05)
    assert len(repr(effects).splitlines()) == 9


def test_early_estimate_applies_to_later_dates_without_their_volume(planted):
    volume, factors = planted
    effects, later = estimate_calendar_effects(volume.loc[:"2011"]), volume.loc["2012":]
    np.testing.assert_allclose(effects.factors(later), factors.loc["2012":], rtol=0.07)
    np.testing.assert_array_equal(effects.factors(later.index), effects.factors(later))
    # A series that stops on 14 March does not make that the month's last day.
    assert effects.factors(later.loc[:"2012-03-14"]).iloc[-1] == 1


def test_expiry_on_a_holiday_moves_to_the_day_before(planted):
    effects = estimate_calendar_effects(planted[0])
    thursday = pd.DatetimeIndex(["2014-04-17"])
    assert effects.factors(thursday).iloc[0] == pytest.approx(effects.table.at[MONTHLY, "factor"])


def test_factors_keep_the_callers_labels_and_ignore_units(planted):
    volume = planted[0]
    as_text = volume.set_axis(volume.index.strftime("%m/%d/%Y"))[::-1] * 1e-9
    factors = calendar_factors(as_text, "nyse")
    assert factors.index.equals(as_text.index)
    np.testing.assert_allclose(factors[::-1], calendar_factors(volume))


def test_zeros_and_missing_values_get_factors_but_give_none(planted):
    volume, factors = planted
    holed = volume.where(np.arange(len(volume)) % 50 > 0, 0).where(np.arange(len(volume)) != 7)
    np.testing.assert_allclose(calendar_factors(holed), factors, rtol=0.06)


def assert_in_reference_ranges(volume):
    table = estimate_calendar_effects(volume).table
    for kind, (_, lowest, highest) in KINDS.items():
        assert lowest - 0.03 <= table.at[kind, "factor"] <= highest + 0.03, kind


@pytest.mark.parametrize("name", SAMPLES)
def test_built_in_series_have_the_reference_factors(name):
    assert_in_reference_ranges(load_sample(name))


def test_the_papers_stocks_have_the_reference_factors(shared_data):
    for name in ("BAC", "JPM", "KO", "UL"):
        table = pd.read_csv(shared_data / f"stocks/{name}.csv", index_col=0)
        assert_in_reference_ranges(table["Volume"])


def test_seven_day_market_gets_the_factors_that_apply():
    days = pd.date_range("2019-01-01", "2022-12-31")
    volume = noise(days) * np.where(days.day_of_week >= 5, 0.7, 1)
    effects = estimate_calendar_effects(volume)
    assert effects.exchange is None and not {EARLY, QUARTERLY, MONTHLY} & set(effects.table.index)
    np.testing.assert_allclose(effects.table.loc[["Saturday", "Sunday"], "factor"], 0.7, rtol=0.02)
    with pytest.raises(DataError, match="New York was closed"):
        calendar_factors(volume, "XNYS")


def test_another_exchange_needs_its_own_calendar_for_early_closes():
    london = exchange_calendars.get_calendar("XLON", start="2009-01-01", end="2013-12-31")
    volume = noise(london.sessions) * np.where(london.sessions.isin(london.early_closes), 0.3, 1)
    own = estimate_calendar_effects(volume, suggest_exchange("ULVR.L"))
    assert own.table.at[EARLY, "factor"] == pytest.approx(0.3, rel=0.05)
    unknown = estimate_calendar_effects(volume)
    assert EARLY not in unknown.table.index and "Choose its own exchange" in unknown.notes[0]
    with pytest.raises(DataError, match="own exchange"):
        calendar_factors(volume, "XNYS")


def test_years_beyond_a_calendar_are_noted():
    effects = estimate_calendar_effects(noise(pd.bdate_range("1990-01-01", "1991-12-31")), "Tokyo")
    assert "lacks the years" in effects.notes[0]


def test_kind_with_too_few_days_is_left_alone(planted):
    effects = estimate_calendar_effects(planted[0].loc["2010"])
    assert effects.table.loc[EARLY].tolist() == [1, 1] and "left at 1" in effects.notes[0]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda volume: volume.resample("W").sum(), "weekly"),
        (lambda volume: volume.to_numpy(), "undated"),
        (lambda v: v.set_axis(pd.date_range("2020", periods=len(v), freq="h")), "intraday"),
        (lambda volume: volume.iloc[:60], "at least 100"),
        (lambda volume: volume * 0, "has 0"),
        (lambda volume: -volume, "negative"),
        (lambda volume: pd.concat([volume, volume]), "repeated"),
    ],
)
def test_unsuitable_series_is_refused(planted, change, cause):
    with pytest.raises(DataError, match=cause):
        calendar_factors(change(planted[0]))


@pytest.mark.parametrize("exchange", ["Atlantis", "", 5])
def test_unknown_exchange_is_refused(planted, exchange):
    with pytest.raises(SettingsError, match="Unknown exchange"):
        calendar_factors(planted[0], exchange)


def test_ticker_suggests_its_exchange():
    expected = {"KO": "XNYS", "brk-b": "XNYS", "0005.HK": "XHKG", "BT-A.L": "XLON", "^N225": "XTKS"}
    expected |= dict.fromkeys(["BTC-USD", "ES=F", "X.UNKNOWN", "^WHAT", ""])
    assert {ticker: suggest_exchange(ticker) for ticker in expected} == expected
    assert set(EXCHANGES) <= set(exchange_calendars.get_calendar_names(include_aliases=False))
