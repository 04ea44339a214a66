import pickle
import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from statsmodels.stats.multitest import multipletests

import fmb_core as fmb
from fmb_core.models.catalogue import MODELS
from fmb_core.present.comparisons.atlas import heat_map
from fmb_core.present.comparisons.atlas_colours import COLOURINGS, colouring

STOCKS = {name: fmb.load_sample(name) for name in ("IBM", "GOOG", "NVDA", "SP500")}
YEARS = (2003, 2008, 2009)
CODE_NAMES = re.compile(r"beta\d|omega|\bnan\b|\binf\b|\bNone\b|\b[a-z]+_[a-z]+\b")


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
            STOCKS, periods=YEARS, executor=pool, progress=lambda *n: calls.append(n)
        )
        changes = again.changes("beta2", executor=pool)
    assert calls == [(n, 4) for n in (1, 2, 3, 4)]
    pd.testing.assert_frame_equal(changes, pickle.loads(pickle.dumps(survey)).changes("beta2"))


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


def test_each_colouring_shows_its_own_number(survey, fits):
    before, after = (fits[year]["IBM"] for year in ("2008", "2009"))
    ours, gaussian = (after.interval("beta1", method=each) for each in ("fmb", "gaussian"))
    change = fmb.difference(before, after, "beta1")
    expected = {
        "estimate": ours.estimate,
        "width": ours.width,
        "ratio": np.log2(ours.width / gaussian.width),
        "change": -np.log10(change.pvalue(0)) * np.sign(change.estimate),
    }
    for form, value in expected.items():
        figure = fmb.plot(survey, "beta1", form=form)
        row = list(figure.layout.yaxis.ticktext).index("IBM")
        assert figure.data[0].z[row][2] == pytest.approx(value, rel=0.01, abs=0.003)
    assert figure.layout.yaxis.ticktext[0] == "<i>Median</i>"


@pytest.mark.parametrize(
    ("model", "settings"),
    [
        *((model, fmb.Settings(replicates=199)) for model in MODELS.values()),
        (fmb.ACD(), fmb.Settings(kind="slice", approximation="cubic")),
    ],
)
def test_every_model_fills_its_cells_and_is_read_in_plain_words(model, settings):
    found = fmb.survey({"IBM": STOCKS["IBM"]}, model, settings, periods=(2009, 2010), levels=0.9)
    for name in found.parameters:
        for form in COLOURINGS:
            changes = found.changes(name) if form == "change" else None
            colours = colouring(found, name, 0.9, form, changes)
            # Two half-lives without an upper end have no ratio.
            if (name, form) != ("half_life", "ratio"):
                assert colours.cells["value"].count() == 2 - (form == "change")
            said = [*colours.headline(), *heat_map(found, colours).traces[-1]["text"]]
            assert not CODE_NAMES.findall(" ".join(said))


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


def test_a_tall_map_leaves_its_numbers_to_the_hover(survey):
    def numbered(found):
        return bool(fmb.plot(found, "beta1").data[0].texttemplate)

    names = [f"stock {number}" for number in range(41)]
    volumes, summaries = (
        dict.fromkeys(names, each["IBM"]) for each in (survey.volumes, survey.summaries)
    )
    assert numbered(survey) and not numbered(replace(survey, volumes=volumes, summaries=summaries))
