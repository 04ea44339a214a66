import pickle

import numpy as np
import pytest

import fmb_core as fmb


def fits(year, *names):
    return {name: fmb.fit(fmb.load_sample(name).loc[year]) for name in names}


@pytest.fixture(scope="module")
def sides():
    return [fits(year, "MSFT", "IBM", "SP500") for year in ("2005", "2008")]


def test_each_stock_has_its_change_and_an_index_stays_out_of_the_median(sides):
    before, after = sides
    changes = fmb.compare_periods(before | {"KO": None}, after, "beta1")
    assert list(changes) == ["MSFT", "IBM", "SP500", "Median of 2"]
    assert list(changes.left_out) == ["KO"]
    own = fmb.difference(before["IBM"], after["IBM"], "beta1")
    assert changes["IBM"].interval() == own.interval()
    median = fmb.difference(*({n: side[n] for n in ("MSFT", "IBM")} for side in sides), "beta1")
    assert pickle.loads(pickle.dumps(changes))["Median of 2"].interval() == median.interval()


def test_one_stock_under_two_names_has_no_median(sides):
    twice = [{"ours": side["MSFT"], "theirs": side["MSFT"]} for side in sides]
    changes = fmb.compare_periods(*twice, "beta1")
    assert list(changes) == ["ours", "theirs"]
    assert "same data as ours" in changes.left_out["The median"]


def test_stocks_are_set_against_the_first_that_has_a_fit(sides):
    crisis = sides[1]
    changes = fmb.compare_stocks({"KO": fmb.FitError("No start.")} | crisis, "beta2")
    assert list(changes) == ["IBM less MSFT", "SP500 less MSFT"]
    assert changes.left_out == {"KO": "No start."}
    expected = crisis["IBM"].params["beta2"] - crisis["MSFT"].params["beta2"]
    assert changes["IBM less MSFT"].estimate == pytest.approx(expected)


def test_an_infinite_half_life_gives_way_to_the_persistence(sides):
    explosive = fmb.load_sample("MSFT").loc["2008"] * 1.03 ** np.arange(253)
    after = sides[1] | {"MSFT": fmb.fit(explosive)}
    assert after["MSFT"].curve("persistence").estimate > 1
    changes = fmb.compare_periods(sides[0], after, "half_life")
    assert (changes.asked, changes.parameter) == ("half_life", "persistence")
    assert {each.parameter for each in changes.values()} == {"persistence"}
    assert "compares the persistence" in fmb.sentence(changes, form="caveats")


def test_what_cannot_be_compared_is_refused_with_its_cause(sides):
    before, after = sides
    with pytest.raises(fmb.SettingsError, match="mappings of stocks to fits"):
        fmb.compare_periods(before["IBM"], after["IBM"], "beta1")
    with pytest.raises(fmb.SettingsError, match="Choose one of"):
        fmb.compare_periods(before, after, "gamma")
    with pytest.raises(fmb.FMBError, match="not independent"):
        fmb.compare_periods(after, after, "beta1")
    with pytest.raises(fmb.FitError, match="two stocks"):
        fmb.compare_stocks({"IBM": after["IBM"], "KO": None}, "beta1")
