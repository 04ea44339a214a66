import re

import fmb_core as fmb


def labels(visitor):
    return visitor.charts().first.locator(".ytick").all_text_contents()


def legend(visitor):
    return visitor.charts().first.locator(".legendtext").all_text_contents()


def x_range(visitor):
    return visitor.charts().first.evaluate("plot => plot._fullLayout.xaxis.range")


def sentence(visitor):
    return visitor.page.locator("[class*=st-key-sentence]").first.inner_text()


def test_a_popover_opened_after_a_rerun_keeps_the_periods_and_offers_only_years_with_data(visit):
    visitor = visit("compare").press("parameter", "β₂ memory").click("Stocks and periods")
    assert re.findall(r"\d{4}", visitor.widget("periods").inner_text()) == ["2005", "2008", "2018"]
    visitor.widget("periods").locator("input").fill("199")
    offered = [
        each for each in visitor.page.get_by_role("option").all_inner_texts() if each.isdigit()
    ]
    assert sorted(offered) == ["1997", "1998", "1999"]
    visitor.widget("periods").locator("input").fill("")
    visitor.page.get_by_test_id("stPopoverBody").get_by_text("From Yahoo Finance").click()
    visitor.choose("stocks", "IBM").close_popover()
    assert len(labels(visitor)) == 17
    assert labels(visitor)[-2:] == ["IBM, 2005", "IBM, 2008"]
    assert "Left out for lack of data: IBM in 2018" in visitor.text()
    assert not visitor.main.get_by_test_id("stAlert").count()
    visitor.open("compare?stock=IBM&period=2010&compare_tab=difference")
    assert "IBM, 2010" in labels(visitor)
    assert "from 2008 to 2010? The data cannot tell." in visitor.text()
    assert "MSFT, Whole series" in labels(visitor.open("compare?stocks=MSFT&periods=all"))[0]
    assert "longest unbroken stretch" in visitor.text()


def test_the_headline_marks_a_warning_and_the_chart_names_only_what_it_shows(visit):
    visitor = visit("compare?stocks=AMZN,MSFT&periods=2005,2008&parameter=beta2")
    assert re.search(r"lowest for AMZN, 2005 \(\S+ ⚠", sentence(visitor))
    beside = visitor.main.get_by_text("Among fits without a warning")
    assert re.search("AMZN, 2005: .*inadmissible", beside.inner_text())
    assert "β₂" in beside.inner_text()
    assert beside.bounding_box()["y"] < visitor.charts().first.bounding_box()["y"]
    assert ["⚠" in each for each in labels(visitor)] == [True, False, False, False]
    assert legend(visitor) == ["FMB", "Gaussian", "Inadmissible"]

    visitor.open("compare?stocks=SP500,MSFT&periods=2005,2008&guard=0")
    volume = fmb.load_sample("SP500").loc["2005"]
    wild = fmb.fit(volume, settings=fmb.Settings(guard=False)).interval("beta1")
    assert x_range(visitor)[1] < 1 < 2 < wild.upper
    assert "Ends off the chart" in legend(visitor)

    visitor.open("compare?stocks=IBM,SP500&periods=2008&parameter=omega")
    ends = "plot => [...plot._fullData.find(trace => trace.name === 'FMB').x]"
    lower, upper = visitor.charts().first.evaluate(ends)[:2]
    low, high = x_range(visitor)
    assert upper - lower > (high - low) / 4
    assert "relative to the stock's average volume" in sentence(visitor)
