import re

import fmb_core as fmb


def labels(visitor):
    return visitor.charts().first.locator(".ytick").all_text_contents()


def legend(visitor):
    return visitor.charts().first.locator(".legendtext").all_text_contents()


def sentence(visitor):
    return visitor.page.locator("[class*=st-key-sentence]").first.inner_text()


def type_slowly(visitor, key, text):
    box = visitor.widget(key).locator("input")
    box.click()
    box.press("ControlOrMeta+a")
    box.press_sequentially(text, delay=15)
    box.press("Enter")
    return visitor.settle()


def test_a_typed_range_keeps_its_year_and_the_other_tabs_follow_it(visit):
    visitor = visit("compare?stocks=MSFT,IBM&compare_tab=difference")
    assert labels(visitor) == ["MSFT", "IBM", "Median of 2"]
    type_slowly(visitor, "before", "2005-01-01 to 2007-12-31")
    assert "from 2005-01-01 to 2007-12-31 to 2008" in sentence(visitor)
    name, table = visitor.download(visitor.page.get_by_role("button", name="Table (CSV)"))
    assert name.startswith("change-in")
    assert [line.split(",")[0] for line in table.splitlines()][-1] == '"Median of 2"'
    visitor.tab("Side by side")
    first, second = labels(visitor)[:2]
    assert first.startswith("MSFT, 2005-01-01 to 2007-12-31") and second == "MSFT, 2008"
    visitor.choose("periods", "2011").page.keyboard.press("Escape")
    visitor.tab("Did it change?")
    assert "before" not in visitor.link()
    assert "2007-12-31 to 2008" in sentence(visitor)


def test_the_headline_marks_a_warning_and_the_chart_names_only_what_it_shows(visit):
    visitor = visit("compare?stocks=AMZN,MSFT&parameter=beta2&compare_tab=table")
    assert re.search(r"lowest for AMZN, 2005 \(\S+ ⚠", sentence(visitor))
    assert re.search("AMZN, 2005: inadmissible", visitor.text())
    assert ["⚠" in each for each in labels(visitor)] == [True, False, False, False]
    assert legend(visitor) == ["FMB 95%", "Gaussian 95%", "Inadmissible"]

    visitor.open("compare?stocks=SP500,MSFT&guard=0&compare_tab=table")
    volume = fmb.load_sample("SP500").loc["2005"]
    wild = fmb.fit(volume, settings=fmb.Settings(guard=False)).interval("beta1")
    shown = visitor.charts().first.evaluate("plot => plot._fullLayout.xaxis.range")
    assert shown[1] < 1 < 2 < wild.upper
    assert "Ends off the chart" in legend(visitor)
