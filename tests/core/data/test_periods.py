from datetime import date

import pandas as pd
import pytest

from fmb_core.data import available_years, load_sample, select_period
from fmb_core.data.periods import parse_period
from fmb_core.errors import DataError, SettingsError


def test_both_ends_are_included():
    period = select_period(load_sample("MSFT"), date(2008, 1, 2), date(2008, 12, 31))
    assert len(period) == 253
    assert list(period.index[[0, -1]].date) == [date(2008, 1, 2), date(2008, 12, 31)]


def test_last_day_keeps_its_intraday_observations():
    volume = pd.Series(1.0, pd.date_range("2024-03-04", periods=72, freq="h"))
    assert len(select_period(volume, date(2024, 3, 5), date(2024, 3, 5))) == 24


def test_widest_period_is_the_whole_series():
    volume = load_sample("GOOG")
    assert select_period(volume, date.min, date.max).equals(volume)


def test_empty_period_names_each_available_stretch():
    with pytest.raises(DataError, match="1 March 2000 to 1 March 2013 and 1 April 2015 to 31 M"):
        select_period(load_sample("MSFT"), date(2014, 1, 1), date(2014, 12, 31))


def test_reversed_period_is_refused():
    with pytest.raises(DataError, match=r"after its end.*19 August 2004"):
        select_period(load_sample("GOOG"), date(2009, 1, 1), date(2008, 1, 1))


def test_undated_series_has_no_periods():
    volume = pd.Series([1.0] * 100)
    assert available_years(volume) == []
    with pytest.raises(DataError, match="no dates"):
        select_period(volume, date(2008, 1, 1), date(2009, 1, 1))


def test_short_years_are_left_out():
    volume = load_sample("MSFT")
    assert available_years(volume) == [*range(2000, 2013), *range(2015, 2022)]
    assert 2013 in available_years(volume, minimum=41)


YEARS = ("2005 to 2007", "2005-01-01..2007-12-31")
WINTER = "2008-09-01..2009-03-31"


@pytest.mark.parametrize(
    ("written", "label", "text"),
    [
        (2008, "2008", "2008"),
        ("2008-01-01..2008-12-31", "2008", "2008"),
        (" 2005 to 2007 ", *YEARS),
        ("2005-2007", *YEARS),
        ("2005 – 2007", *YEARS),
        ("2005..2007", *YEARS),
        ((2005, date(2007, 12, 31)), *YEARS),
        ("2008-09 to 2009-03", "2008-09 to 2009-03", WINTER),
        ("2008-09-01 - 2009-03-31", "2008-09-01 to 2009-03-31", WINTER),
        ("2008-09", "2008-09", "2008-09-01..2008-09-30"),
        ("2008Q3", "2008Q3", "2008-07-01..2008-09-30"),
    ],
)
def test_each_way_to_write_a_period(written, label, text):
    period = parse_period(written)
    assert (period.label, period.text) == (label, text)
    for again in (period, period.text, period.label):
        assert parse_period(again).ends == period.ends
    volume = load_sample("MSFT")
    assert select_period(volume, written).equals(volume.loc[slice(*period.ends)])


@pytest.mark.parametrize(
    "written",
    [
        "",
        "last year",
        "2008 to",
        "2005-2006-2007",
        "2008-13",
        "2008-02-30",
        "0000",
        "200809",
        "2005,2007",
        None,
    ],
)
def test_what_is_no_period_is_refused_with_an_example(written):
    with pytest.raises(SettingsError, match=r"not a period.*2005 to 2007"):
        parse_period(written)


def test_reversed_text_is_not_swapped_in_silence():
    with pytest.raises(SettingsError, match="starts after its end"):
        parse_period("2007-2005")
