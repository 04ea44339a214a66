import gc
import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import astuple

import numpy as np
import pandas as pd
import pytest
from statsmodels.stats.multitest import multipletests

import fmb_core as fmb
from fmb_core.models.catalogue import MODELS

STOCKS = {name: fmb.load_sample(name) for name in ("IBM", "GOOG", "NVDA", "SP500")}
YEARS = (2003, 2008, 2009)


@pytest.fixture(scope="module")
def survey():
    return fmb.survey(STOCKS, periods=YEARS)


@pytest.fixture(scope="module")
def fits():
    return {y: {name: fmb.fit(v.loc[y]) for name, v in STOCKS.items()} for y in ("2008", "2009")}


def test_the_table_holds_each_fits_intervals_and_the_warnings_that_touch_them(survey, fits):
    for name in ("beta1", "beta2", "half_life"):
        table = survey.table(name, 0.9).set_index(["stock", "period"])
        assert ("GOOG", "2003") not in table.index
        for stock, fit in fits["2008"].items():
            ours, gaussian = (fit.interval(name, 0.9, method=m) for m in ("fmb", "gaussian"))
            found = table.loc[(stock, "2008"), ["fmb_lower", "fmb_upper", "gaussian_lower"]]
            assert list(found) == pytest.approx([ours.lower, ours.upper, gaussian.lower], 1e-3)
    assert repr(survey) == "Survey(ACD(1,1), stocks=4, periods=3, fitted=11, failed=0)"


def test_a_warning_about_one_parameter_leaves_the_others_unmarked():
    volume = fmb.load_sample("AMZN")
    (warning,) = (w for w in fmb.fit(volume.loc["2005"]).warnings if w.code == "inadmissible")
    assert warning.parameters == ("beta2",)
    found = fmb.survey({"AMZN": volume}, periods=2005)
    marked = ["inadmissible" in found.table(n)["warnings"][0] for n in ("beta1", "beta2")]
    assert marked == [False, True]


def test_changes_are_those_of_difference_and_the_index_is_no_part_of_the_median(survey, fits):
    changes = survey.changes("beta1", 2008, 2009).set_index("stock")
    for stock in STOCKS:
        curve = fmb.difference(fits["2008"][stock], fits["2009"][stock], "beta1")
        found = changes.loc[stock, ["change", "pvalue"]]
        assert list(found) == pytest.approx([curve.estimate, curve.pvalue(0)], abs=0.005)
        assert changes.loc[stock, "rose"] == (curve.estimate > 0)
    companies = [{k: v for k, v in each.items() if k != "SP500"} for each in fits.values()]
    curve, median = fmb.difference(*companies, "beta1"), changes.loc["Median"]
    assert median["stocks"] == ("IBM", "GOOG", "NVDA")
    expected = [curve.interval().lower, curve.interval().upper, curve.pvalue(0)]
    assert list(median[["lower", "upper", "pvalue"]]) == pytest.approx(expected, abs=0.002)
    assert survey.changes("beta1", 2003, 2008).iloc[-1]["left_out"] == ("GOOG",)


def test_a_small_common_change_stands_in_the_median_with_a_discovery_rate_of_its_own():
    days, generator = pd.bdate_range("2001", "2005-12-31"), np.random.default_rng(3)
    level = np.where(days.year < 2004, 1, 1.05)
    stocks = {
        f"S{n}": pd.Series(generator.gamma(20, 1e5, len(days)) * level, days) for n in range(9)
    }
    changes = fmb.survey(stocks, fmb.Mean()).changes("mean")
    for _, family in changes.groupby("is_median"):
        expected = multipletests(family["pvalue"], 0.05, "fdr_by")
        np.testing.assert_allclose(family["adjusted_pvalue"], expected[1])
        np.testing.assert_array_equal(family["discovered"], expected[0])
    assert list(changes.query("is_median and discovered")["after"]) == ["2004"]
    assert changes.query("not is_median and after == '2004'")["discovered"].mean() < 0.5


@pytest.mark.parametrize("model", ["acd11", "logacd"])
def test_the_baseline_is_for_volume_over_the_stocks_average(model):
    small = STOCKS["IBM"].loc["2008":"2009"]
    found = fmb.survey({"a": small, "b": 1000 * small}, MODELS[model], parameters="omega")
    fits = [fmb.fit((small / small.mean()).loc[year], MODELS[model]) for year in ("2008", "2009")]
    expected = [each.interval("omega").upper for each in fits]
    assert list(found.table("omega")["fmb_upper"]) == pytest.approx(2 * expected, rel=1e-3)
    change = fmb.difference(*fits, "omega")
    assert found.changes("omega")["change"][1] == pytest.approx(change.estimate, rel=1e-3)


def test_it_is_the_same_on_an_executor_and_after_pickling_and_reports_progress(survey):
    calls = []
    with ThreadPoolExecutor(2) as pool:
        again = fmb.survey(
            STOCKS, periods=YEARS, executor=pool, batch=4, progress=lambda *n: calls.append(n)
        )
        changes = again.changes("beta2", executor=pool)
    assert calls == [(n, 4) for n in (1, 2, 3, 4)]
    pd.testing.assert_frame_equal(
        changes, pickle.loads(pickle.dumps(survey)).changes("beta2"), atol=1e-4
    )


def test_a_faulty_or_unusable_stock_costs_only_its_own_cells():
    volume = STOCKS["IBM"].loc["2007":"2009-01"]
    faulty = volume * np.where(volume.index < "2008-07", 1, 1000)
    found = fmb.survey({"faulty": faulty, "undated": volume.to_numpy()}, parameters="beta1")
    table = found.table("beta1").set_index("period")
    assert ["data_unit" in f"{each}" for each in table["warnings"][:2]] == [False, True]
    assert "needs at least 60" in table.loc["2009", "problem"]
    assert "no dates" in found.left_out["undated"]


@pytest.mark.parametrize(
    "call",
    [
        lambda s: fmb.survey([1, 2]),
        lambda s: fmb.survey({}),
        lambda s: fmb.survey(STOCKS, periods=["last year"]),
        lambda s: fmb.survey(STOCKS, periods=[("2009", "2008")]),
        lambda s: fmb.survey(STOCKS, parameters="gamma"),
        lambda s: fmb.survey(STOCKS, levels=95),
        lambda s: fmb.survey(STOCKS, executor=4),
        lambda s: fmb.survey(STOCKS, years=0),
        lambda s: fmb.survey(STOCKS, years=2, periods=2008),
        lambda s: fmb.survey(STOCKS, watch=True),
        lambda s: fmb.survey(STOCKS, periods=2008, changes=False).changes("beta1"),
        lambda s: s.table("beta1", 0.77),
        lambda s: s.changes("beta1", 2008),
        lambda s: s.changes("beta1", 2008, 2008),
        lambda s: s.changes("beta1", 1999, 2008),
        lambda s: s.changes("beta1", median_of=["KO"]),
    ],
)
def test_mistakes_are_named(survey, call):
    with pytest.raises(fmb.FMBError):
        call(survey)


def test_two_stocks_have_a_median_and_one_series_keeps_its_name(survey):
    changes = survey.changes("beta1", 2008, 2009, median_of=["IBM", "GOOG"]).set_index("stock")
    (median,) = changes.loc[changes["is_median"], "change"]
    assert median == pytest.approx(changes.loc[["IBM", "GOOG"], "change"].mean())
    alone = fmb.survey(STOCKS["IBM"].rename("Mine"), periods=2008)
    assert list(alone.table("beta1")["stock"]) == ["Mine"]


def test_on_the_common_scale_nothing_about_omega_depends_on_the_units():
    stocks = {"shares": STOCKS["IBM"], "millions": STOCKS["IBM"] / 1e6}
    summaries = fmb.survey(stocks, periods=[2008, 2009]).summaries
    one, two = (summaries[name]["2008"] for name in stocks)
    for field in ("lower", "upper", "lower_error", "upper_error"):
        first, second = (getattr(each.intervals["omega", 0.95][0], field) for each in (one, two))
        assert first == pytest.approx(second, rel=1e-3)
    first, second = (each.marginals["omega"].standard_error for each in (one, two))
    assert first == pytest.approx(second, rel=1e-3)


@pytest.mark.parametrize(
    "settings", [fmb.Settings(), fmb.Settings(replicates=99, guard=False), fmb.Settings.paper()]
)
def test_every_interval_that_is_kept_is_the_fits_own_with_its_open_ends_and_refusals(settings):
    volume = STOCKS["GOOG"] / STOCKS["GOOG"].mean()
    found = fmb.survey(
        {"GOOG": volume}, settings=settings, periods=(2004, 2005), levels=(0.9, 0.99)
    )
    for year, summary in found.summaries["GOOG"].items():
        fit = fmb.fit(volume.loc[year], settings=settings)
        for (name, level), kept in summary.intervals.items():
            try:
                expected = [fit.interval(name, level, method=m) for m in ("fmb", "gaussian")]
            except fmb.FMBError as error:
                assert kept == str(error)
                continue
            for ours, theirs in zip(kept, expected, strict=True):
                for one, two in zip(astuple(ours), astuple(theirs), strict=True):
                    assert one == (two if isinstance(two, str) else pytest.approx(two, 0.02, 1e-3))


def test_series_with_one_name_are_refused_and_not_dropped():
    volumes = [STOCKS[name].loc["2008"] for name in ("IBM", "GOOG", "NVDA")]
    with pytest.raises(fmb.DataError, match="3 series are named “Volume”"):
        fmb.survey(pd.concat(volumes, axis=1))
    with pytest.raises(fmb.DataError, match="2 series are named “1”"):
        fmb.survey({1: volumes[0], "1": volumes[1]})
    assert list(fmb.survey(pd.concat(volumes, axis=1, keys=list("abc"))).volumes) == list("abc")


@pytest.mark.parametrize(
    ("rows", "factor"),
    [
        ("2007-03-01", np.inf),
        ("2007-03-01", np.nan),
        ("2007-03-01", 1e9),
        (slice("2011-07", None), 1000),
        (slice(None, "2002-06"), 0.01),
    ],
)
def test_a_fault_in_another_year_leaves_omega_as_it_was(survey, rows, factor):
    volume = STOCKS["IBM"].copy()
    volume.loc[rows] *= factor
    (found,) = fmb.survey({"IBM": volume}, periods=2008).table("omega").itertuples()
    clean = survey.table("omega").set_index(["stock", "period"]).loc["IBM", "2008"]
    ends = [found.fmb_lower, found.fmb_upper]
    assert ends == pytest.approx([clean.fmb_lower, clean.fmb_upper], rel=0.01)
    # The size of a change of unit is only estimated.
    assert ("data_average" in found.warnings) == isinstance(rows, slice)


def test_one_stock_from_two_sources_counts_once_in_the_median(survey):
    noise = np.random.default_rng(0).lognormal(0, 0.005, len(STOCKS["IBM"]))
    stocks = STOCKS | {"IBM (Yahoo)": 2 * STOCKS["IBM"] * noise}
    found = fmb.survey(stocks, periods=(2008, 2009), parameters="beta1")
    median, expected = (each.changes("beta1", 2008, 2009).iloc[-1] for each in (found, survey))
    assert (median["stocks"], median["left_out"]) == (expected["stocks"], ("IBM (Yahoo)",))
    assert median["pvalue"] == pytest.approx(expected["pvalue"], abs=0.002)
    alone = found.changes("beta1", median_of=["IBM", "IBM (Yahoo)"]).iloc[-1]
    assert np.isnan(alone["pvalue"]) and "one stock" in alone["problem"]


def test_longer_periods_line_up_across_stocks_and_a_part_says_which_days_it_had():
    found = fmb.survey({"GOOG": STOCKS["GOOG"]}, years=4, parameters="beta1")
    table = found.table("beta1")
    assert list(table["period"]) == ["2004 to 2007", "2008 to 2011", "2012 to 2015"]
    assert list(table["is_partial"]) == [True, False, True]
    assert table["first_day"][0] == STOCKS["GOOG"].index[0]
    expected = fmb.fit(STOCKS["GOOG"].loc["2008":"2011"]).interval("beta1")
    assert table["fmb_upper"][1] == pytest.approx(expected.upper, abs=0.01 * expected.width)
    assert len(found.changes("beta1", "2004-2007", (2008, 2011))) == 1


def test_it_can_be_watched_and_holds_no_fit_in_the_meantime():
    def fits_alive():
        return sum(type(each) is fmb.Fit for each in gc.get_objects())

    seen, before = [], fits_alive()
    found = fmb.survey(STOCKS, periods=YEARS, parameters="beta1", batch=4, watch=seen.append)
    assert [each.table("beta1")["estimate"].count() for each in seen] == [3, 7, 11]
    assert [each.waiting for each in (*seen, found)] == [8, 4, 0, 0]
    gc.collect()
    assert fits_alive() <= before


def test_drivers_are_shared_or_each_stocks_own():
    stocks = {name: STOCKS[name] for name in ("IBM", "GOOG", "NVDA")}
    market = np.log(STOCKS["SP500"]).to_frame("market")
    shared = fmb.survey(stocks, periods=(2008, 2020), drivers=market).table("market")
    expected = fmb.fit(STOCKS["IBM"].loc["2008"], drivers=market).interval("market")
    assert shared["fmb_lower"][0] == pytest.approx(expected.lower, rel=1e-3)
    assert "has no value" in shared["problem"].iloc[-1]
    own = fmb.survey(stocks, periods=2008, drivers={"IBM": market, "GOOG": 2 * market})
    halved = shared["estimate"][:2] / [1, 2]
    assert list(own.table("market")["estimate"]) == pytest.approx(list(halved), rel=1e-4)
    assert "no table of drivers" in own.left_out["NVDA"]
    with pytest.raises(fmb.DataError, match="same columns"):
        fmb.survey(stocks, drivers={"IBM": market, "GOOG": market.add_prefix("the_")})
