import re
from dataclasses import replace
from functools import cache

import pytest

import fmb_core as fmb
from fmb_core.present.calls import chart
from fmb_core.present.comparisons.change_words import clear_span

COMPANIES = ("MSFT", "IBM", "AAPL", "GOOG", "AMZN", "NVDA")


@cache
def fit(name, period):
    return fmb.fit(fmb.select_period(fmb.load_sample(name), period))


def fits(period, *names):
    return {name: fit(name, period) for name in names}


def between(first, second, *names, parameter="beta1", **options):
    return fmb.compare_periods(fits(first, *names), fits(second, *names), parameter, **options)


@pytest.fixture(scope="module")
def companies():
    return between("2005", "2008", *COMPANIES)


def test_the_headline_holds_no_number_from_the_result(companies):
    assert fmb.sentence(companies) == (
        "Did β₁ (reaction to news) change from 2005 to 2008, across 6 stocks? The data cannot tell."
    )
    median, size = companies["Median of 6"], fmb.sentence(companies, form="size")
    for number in (median.median, median.interval().upper, fmb.detectable_change(median)):
        assert f"{number:.2f}" in size


def test_chart_table_and_sentence_give_one_median_and_name_the_estimates_apart(companies):
    drawn, table, median = chart(companies), fmb.table(companies), companies["Median of 6"]
    assert abs(median.median - median.estimate) > 0.02
    assert drawn.traces[0]["x"][-2] == pytest.approx(median.median)
    assert table.rows[-1]["Change"] == f"{median.median:.3f}"
    assert table.rows[-1]["From the estimates alone"] == f"{median.estimate:.3f}"
    for shown in (drawn, table, chart(companies, form="lead")):
        assert f"{median.median:.3f}, where the estimates alone give 0.070" in shown.caption
    assert drawn.numbers().equals(table.exact)


def test_one_change_reads_alike_alone_and_in_a_mapping():
    curve = fmb.difference(fit("MSFT", "2005"), fit("MSFT", "2008"), "beta1")
    for thing in (curve, {"MSFT": curve}, between("2005", "2008", "MSFT")):
        assert fmb.sentence(thing).endswith("for MSFT from 2005 to 2008? Yes, it rose.")
    assert "Yes, it fell" in fmb.sentence(between("2008", "2005", "MSFT"))
    assert "cannot tell" in fmb.sentence(curve, level=0.999)
    assert fmb.table(curve).facts["stock"] == "MSFT"


def test_a_date_that_was_searched_for_gets_no_yes():
    changes = between("2005", "2008", "MSFT", searched=True)
    assert "Yes" not in fmb.sentence(changes) and "found by a search" in fmb.sentence(changes)
    for shown in (chart(changes), chart(changes, form="lead"), fmb.table(changes)):
        assert "found by a search" in shown.caption


def test_three_stocks_in_one_year_are_all_answered_for():
    changes = fmb.compare_stocks(fits("2005", "MSFT", "IBM", "AMZN"), "beta1")
    assert fmb.sentence(changes).startswith("Did IBM or AMZN differ from MSFT in β₁")
    numbers = fmb.table(changes).exact.sort_values("pvalue")
    least, most = numbers["pvalue"]
    assert list(numbers["adjusted_pvalue"]) == pytest.approx([2 * least, max(most, 2 * least)])
    name = numbers["stock"].iloc[0].split()[0]
    # At this level the clearest difference stands alone, and not as one of two.
    assert "cannot tell" in fmb.sentence(changes, level=1 - 1.5 * least)
    assert re.search(
        f"Yes, it was higher for.* {name}", fmb.sentence(changes, level=1 - 2.1 * least)
    )


def test_ranges_read_as_ranges_and_a_short_stock_has_its_days_named():
    changes = between("2003 to 2004", "2008-09 to 2009-03", "IBM", "GOOG")
    assert "from 2003–2004 to 2 Sep 2008 – 31 Mar 2009," in fmb.sentence(changes)
    days = "GOOG (19 Aug 2004 to 31 Dec 2004, 94 observations)"
    assert days in fmb.sentence(changes, form="caveats") and days in chart(changes).caption
    firsts = [row["First"] for row in fmb.table(changes).rows]
    assert firsts[:2] == ["2003 to 2004", "19 Aug 2004 to 31 Dec 2004"]
    assert chart(changes).stem != chart(changes, form="lead").stem


def test_an_end_near_zero_shows_its_side():
    interval = replace(fit("MSFT", "2008").interval("beta1"), lower=0.0031, upper=0.5)
    assert clear_span(interval) == "0.003 to 0.500"
    assert clear_span(replace(interval, lower=-0.11)) == "−0.11 to 0.50"


def test_a_half_life_is_called_so_in_every_title():
    cases = {year: fit("MSFT", year) for year in ("2005", "2008")}
    assert chart(cases, "half_life").title == "Confidence curves of half-life"
    changes = between("2005", "2008", "MSFT", parameter="half_life")
    assert chart(changes).layout["xaxis"]["title"]["text"] == "Change in half-life (days)"
    assert fmb.sentence(changes).startswith("Did the half-life change")


def test_labelled_fits_have_a_table_of_their_days_and_a_sentence_of_extremes():
    cases = fits("2004", "IBM", "GOOG") | {"MSFT": fit("MSFT", "2008")}
    numbers = fmb.table(cases, "beta1").exact.set_index("label")
    assert numbers.loc["GOOG", "period"] == "19 Aug 2004 to 31 Dec 2004"
    assert list(numbers["observations"]) == [252, 94, 253]
    assert numbers.loc["MSFT", "fmb_upper"] == cases["MSFT"].interval("beta1").upper
    assert f"highest for {numbers['estimate'].idxmax()} " in fmb.sentence(cases, "beta1")
    assert f"{numbers['width_ratio'].median():.2f} times" in fmb.sentence(
        cases, "beta1", form="widths"
    )


def test_a_warning_marks_only_the_parameter_that_it_concerns():
    cases = fits("2005", "AMZN", "MSFT")
    assert "AMZN: inadmissible" in fmb.sentence(cases, "beta2", form="warnings")
    ticks = chart(cases, "beta2", form="forest").layout["yaxis"]["ticktext"]
    assert ["⚠" in each for each in ticks] == [True, False]


def test_the_papers_study_tests_its_claims_on_what_is_at_hand():
    study = fmb.paper_study({"MSFT": fmb.load_sample("MSFT")})
    assert "For MSFT alone, was β₁ larger in 2008" in fmb.sentence(study)
    assert "Against 2005, yes; against 2018, the data cannot tell" in fmb.sentence(study)
    assert "3 of the paper's 15 stock-years" in fmb.sentence(study, form="agreement")
    own = fmb.difference(fit("MSFT", "2005"), fit("MSFT", "2008"), "beta1")
    claims = fmb.table(study, form="claims")
    assert claims.exact["pvalue"][0] == pytest.approx(own.pvalue(0), rel=0.05)
    assert "Default preset" in claims.caption and "Paper preset" in fmb.table(study).caption
    assert chart(study).traces[2]["x"] == [0.271, 0.595, 0.570]
    with pytest.raises(fmb.SettingsError, match="Unknown ticker"):
        fmb.paper_study({"IBM": fmb.load_sample("IBM")})


def test_with_the_papers_data_one_claim_holds_and_the_other_is_undecided(shared_data):
    tickers = fmb.data.PAPER_TICKERS
    study = fmb.paper_study({t: fmb.read_volume(shared_data / f"stocks/{t}.csv") for t in tickers})
    assert len(study.fits) == 15
    verdicts = [row["Does it hold?"] for row in fmb.table(study, form="claims").rows]
    assert verdicts == ["Yes", *["The data cannot tell"] * 3]


def test_a_wild_interval_is_clipped_so_that_the_others_can_be_read():
    wild = fmb.fit(fmb.load_sample("SP500").loc["2005"], settings=fmb.Settings(guard=False))
    drawn = chart({"SP500": wild} | fits("2005", "MSFT", "IBM"), "beta1", form="forest")
    assert drawn.layout["xaxis"]["range"][1] < 1 < 2 < wild.interval("beta1").upper
    assert drawn.shows("Ends off the chart")
