import re
from urllib.parse import parse_qs, urlsplit

from tests.browser import driver

# The place on the screen of a cell, by its year and the label of its row. The first year is 1997.
CELL = """(plot, [stock, year]) => {
    const {xaxis: x, yaxis: y} = plot._fullLayout, box = plot.getBoundingClientRect();
    const line = y.tickvals[y.ticktext.indexOf(stock)];
    return [box.x + x._offset + x.l2p(year - 1997), box.y + y._offset + y.l2p(line)];
}"""


def filled(visitor, sentence="is highest for"):
    visitor.main.get_by_text(sentence).first.wait_for()
    return visitor.settle()


def on_curves(visitor, stock, year):
    visitor.main.get_by_text(f"{stock} · ").filter(has_text=f"Dec {year}").first.wait_for()
    address = urlsplit(visitor.settle().page.url)
    assert address.path == "/"
    return {key: value for key, (value,) in parse_qs(address.query).items()}


def test_the_map_is_in_view_and_a_cell_has_a_hover_and_opens_on_curves(visit):
    visitor = filled(visit("atlas?parameter=persistence"))
    plot = visitor.charts().first
    box = plot.bounding_box()
    assert box["y"] + box["height"] <= driver.LAPTOP[1]
    year = 2006
    place = plot.evaluate(CELL, ["IBM", year])
    visitor.page.mouse.move(*place)
    assert "FMB interval is" in plot.locator(".hovertext").text_content()
    visitor.page.mouse.down()
    visitor.page.mouse.up()
    link = on_curves(visitor, "IBM", year)
    assert (link["stock"], link["period"], link["parameter"]) == ("IBM", str(year), "persistence")


def test_on_a_phone_the_map_fits_and_a_keyboard_opens_a_cell(visit):
    visitor = filled(visit("atlas?parameter=half_life&atlas_stocks=MSFT,NVDA", size=driver.PHONE))
    assert visitor.main.evaluate("main => main.scrollWidth <= main.clientWidth")
    assert visitor.charts().first.locator(".hm image").bounding_box()["width"] > 250
    for key, typed in (("atlas_stock", "NVDA"), ("atlas_year", "2019")):
        box = visitor.widget(key).locator("input")
        box.focus()
        box.press("ControlOrMeta+a")
        box.press_sequentially(typed)
        box.press("ArrowDown")
        box.press("Enter")
        visitor.settle()
    visitor.widget("atlas_open").get_by_role("button").first.press("Enter")
    assert on_curves(visitor, "NVDA", 2019)["parameter"] == "half_life"


def test_a_click_on_the_medians_change_opens_that_change(visit):
    visitor = filled(visit("atlas?colour=change&atlas_stocks=AMZN,GOOG"), "from chance")
    plot = visitor.charts().first
    visitor.page.mouse.move(*plot.evaluate(CELL, ["<i>Median</i>", 2008]))
    pvalue = re.search(r"\(p ?= ?(0\.\d)", plot.locator(".hovertext").text_content())[1]
    visitor.page.mouse.down()
    visitor.page.mouse.up()
    visitor.page.wait_for_url("**/compare?*")
    link = visitor.settle().link()
    assert (link["stocks"], link["before"], link["after"]) == ("AMZN,GOOG", "2007", "2008")
    visitor.main.get_by_text(pvalue).first.wait_for()
