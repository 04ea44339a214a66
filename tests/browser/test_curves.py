import pandas as pd

import fmb_core as fmb
from tests.browser.driver import LAPTOP, PHONE


def bottom(locator):
    box = locator.first.bounding_box()
    return box["y"] + box["height"]


def on_strip(visitor, date):
    index = fmb.load_sample("MSFT").index
    box = visitor.page.locator(".strip").bounding_box()
    share = (pd.Timestamp(date) - index[0]) / (index[-1] - index[0])
    return box["x"] + share * box["width"], box["y"] + 12


def legend(visitor):
    return visitor.charts().first.locator(".legendtext").all_text_contents()


def x_range(visitor):
    return visitor.charts().first.evaluate("plot => plot.layout.xaxis.range")


def test_a_newcomer_reads_the_first_screen_and_leafs_through_the_history(visit):
    visitor = visit()
    mouse, first_range = visitor.page.mouse, x_range(visitor)
    for word in ("expected volume", "ACD(1,1)", "Fast Moving-average Bootstrap", "dotted line"):
        assert word in visitor.text()
    assert bottom(visitor.charts()) <= LAPTOP[1] and legend(visitor) == ["FMB", "Gaussian"]

    mouse.click(*on_strip(visitor, "2010-07-01"))
    assert "Period 2008 → 2010: the lower end" in visitor.settle().text()
    assert "period=2010" in visitor.page.url and "Before" in legend(visitor)
    assert x_range(visitor) == first_range
    marked = visitor.page.locator(".strip .period").bounding_box()
    assert abs(marked["x"] - on_strip(visitor, "2010-01-04")[0]) < 2

    mouse.click(*on_strip(visitor, "2014-07-01"))
    assert "period=2010" in visitor.settle().page.url
    mouse.move(*on_strip(visitor, "2016-01-01"))
    mouse.down()
    mouse.move(*on_strip(visitor, "2011-06-15"), steps=4)
    mouse.up()
    assert "Jun 2011 to 1 Mar 2013" in visitor.settle().text()
    assert "period=2011-06" in visitor.page.url


def test_the_check_arrives_beside_the_chart_without_moving_it(visit):
    visitor = visit("?replicates=199")
    place = visitor.charts().first.bounding_box()
    visitor.click("Check by simulation")
    said = visitor.main.get_by_text("simulated years like")
    assert bottom(said) <= LAPTOP[1]
    assert visitor.settle().charts().first.bounding_box() == place


def test_warnings_and_pvalues_stand_above_the_chart_and_a_presenter_gets_large_type(visit):
    def sizes():
        chart, size = visitor.charts().first, "e => parseFloat(getComputedStyle(e).{})"
        return (
            chart.locator(".legendtext").first.evaluate(size.format("fontSize")),
            chart.locator(".js-line").first.evaluate(size.format("strokeWidth")),
        )

    visitor = visit("?stock=AMZN&period=2005&parameter=beta2&value=0.3")
    top = visitor.charts().first.bounding_box()["y"]
    assert bottom(visitor.main.get_by_text("inadmissible for β₂")) < top
    assert bottom(visitor.main.get_by_text("β₂ = 0.3 has p")) < top
    assert bottom(visitor.charts()) <= LAPTOP[1]
    assert ("raw curve is dotted" in visitor.text()) <= ("Raw FMB curve" in legend(visitor))
    font, line = sizes()
    visitor.open("?presenter=1")
    assert font >= 14 and sizes()[0] >= 20 and sizes()[1] > 1.5 * line
    assert "Numbers (CSV)" not in visitor.text() and "Take this away" not in visitor.text()

    visitor.page.set_viewport_size({"width": PHONE[0], "height": PHONE[1]})
    table = visitor.open("?model=har&curves_tab=table").main.locator(".fmb-table")
    assert table.evaluate("table => table.scrollWidth <= table.clientWidth"), "a column is cut off"
    heading = "cell => getComputedStyle(cell, '::before').content"
    assert table.locator("td").last.evaluate(heading) == '"Standard error"'


def test_controls_keep_their_state_across_pages_and_take_a_typed_period(visit):
    def chosen():
        return visitor.widget("parameter").locator("[aria-checked=true]").all_inner_texts()

    def type_period(text):
        box = visitor.widget("period").locator("input")
        box.click()
        box.press_sequentially(text)
        box.press("Enter")
        return visitor.settle().link().get("period")

    visitor = visit()
    assert chosen() == ["β₁ reaction to news"]
    visitor.go("What if")
    assert chosen() == ["β₁ reaction to news"]
    visitor.press("parameter", "β₂ memory").go("Curves")
    assert chosen() == ["β₂ memory"]
    # The typed text passes through the chosen year, 2008.
    assert type_period("2008-01-01 to 2009-12-31") == "2008-01-01..2009-12-31"
    assert type_period("last year") == "2008-01-01..2009-12-31"
    assert "last year" in visitor.text()
    assert "Preset Default → Paper" in visitor.press("preset", "Paper").text()


def test_a_screen_reader_hears_each_result_and_the_camera_saves_a_captioned_figure(visit):
    visitor = visit(theme="dark").press("parameter", "β₂ memory")
    interval = fmb.fit(fmb.load_sample("MSFT").loc["2008"]).interval("beta2")
    sentence = f"and {interval.upper:.2f}. The Gaussian"
    visitor.page.get_by_role("status").filter(has_text=sentence).wait_for(state="attached")
    spoken = visitor.main.get_by_role("figure").first.aria_snapshot()
    assert sentence in spoken and "Two-sided p-value" not in spoken

    visitor.choose("kernel", "Parzen").charts().first.hover()
    name, svg = visitor.download(visitor.main.get_by_label("Download plot").first)
    assert name.startswith("confidence-curves-of-beta2-memory-for-msft-2008")
    assert "Before" in legend(visitor) and "Before" not in svg
    for fact in ("β₂ memory", "MSFT; 2008", "ACD(1,1)", "95% level", "about this period"):
        assert fact in svg
    assert "fill: rgb(255, 255, 255)" in svg.split("<defs")[0]
