import numpy as np
import pandas as pd
import pytest

import fmb_core as fmb


@pytest.fixture(scope="module")
def year(msft):
    return msft.loc["2008"]


@pytest.fixture(scope="module")
def noise(msft):
    return pd.DataFrame({"news": np.random.default_rng(0).normal(size=len(msft))}, msft.index)


def marking(series, days):
    return pd.Series(1.0 * np.isin(np.arange(len(series)), 5 + 9 * np.arange(days)), series.index)


def notes(fit):
    return {each.code: each for each in fit.warnings if each.code.startswith("driver")}


def test_rows_are_matched_by_date_however_they_come(year, noise):
    expected = fmb.fit(year.to_numpy(), drivers={"news": noise.loc["2008", "news"].to_numpy()})
    at_the_close = noise.index + pd.Timedelta(hours=20)
    for given in (
        noise,
        noise["news"],
        noise.iloc[::-1],
        noise.reset_index(),
        noise.set_axis(noise.index.strftime("%Y-%m-%d")),
        noise.set_axis(at_the_close.tz_localize("America/New_York")),
    ):
        assert fmb.fit(year, drivers=given).params.equals(expected.params)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda d, x: d.assign(flat=3), "“flat” is 3 throughout"),
        (lambda d, x: d.assign(event=0), "marks no day"),
        (lambda d, x: d.assign(event=marking(x, 1)), "only one day"),
        (lambda d, x: d.assign(twin=2 * d["news"] + 1), "'news' and 'twin' are collinear"),
        (lambda d, x: d.rename(columns={"news": "beta1"}), "called 'beta1'"),
        (lambda d, x: d.rename(columns={"news": "half_life"}), "called 'half_life'"),
        (lambda d, x: pd.concat([d, d], axis=1), "Two drivers"),
        (lambda d, x: d.set_axis([0], axis=1), "needs a name"),
        (lambda d, x: d.to_numpy(), "no names"),
        (lambda d, x: d.reset_index(drop=True), "drivers have none"),
        (lambda d, x: d.assign(kind="a"), "does not hold numbers"),
        (lambda d, x: d.loc[:"2008-10"], "41 of the 253 observations, first on 3 November 2008"),
        (lambda d, x: d.loc["2008-06":], "it starts on 2 June 2008"),
        (lambda d, x: d.iloc[:0], "no value in this period"),
        (lambda d, x: d.replace(d.iloc[2, 0], np.inf), "infinite on 4 January 2008"),
        (lambda d, x: d.assign(itself=np.log(x)), "the series itself"),
        (lambda d, x: pd.concat([d, d.iloc[:1]]), "repeated"),
    ],
)
def test_a_driver_that_cannot_be_estimated_is_refused(spoil, cause, year, noise):
    with pytest.raises(fmb.DataError, match=cause):
        fmb.fit(year, drivers=spoil(noise.loc["2008"], year))


def test_a_missing_day_is_filled_in_and_noted(year, noise):
    given = noise.loc["2008"].assign(level=lambda d: d["news"].cumsum())
    given.loc["2008-03-05"] = np.nan
    fit = fmb.fit(year, drivers=given)
    filled = given.assign(level=given["level"].interpolate()).fillna(given.mean())
    assert fit.params.to_numpy() == pytest.approx(fmb.fit(year, drivers=filled).params)
    noted = [each for each in fit.warnings if each.code == "driver_missing_days"]
    assert [each.parameters for each in noted] == [("news",), ("level",)]
    assert "5 March 2008" in noted[0].message


def test_few_days_and_near_twins_are_warned_of(year, noise):
    few = fmb.fit(year, drivers={"event": marking(year, 4)})
    assert notes(few)["driver_few_days"].parameters == ("event",)
    assert not notes(fmb.fit(year, drivers={"event": marking(year, 10)}))
    twins = noise.assign(twin=noise["news"] + 0.1 * noise["news"].shift(1))
    assert notes(fmb.fit(year, drivers=twins))["drivers_overlap"].parameters == ("news", "twin")


def test_a_fault_of_the_market_is_named_in_the_period_that_it_touches(msft):
    market = fmb.load_sample("SP500")
    market.loc["2008-06-02":] *= 1000
    drivers = fmb.drivers_of(msft, market=market)
    assert "2008-06-02" in notes(fmb.fit(msft.loc["2008"], drivers=drivers))["driver_fault"].message
    assert "driver_fault" not in notes(fmb.fit(msft.loc["2009"], drivers=drivers))
