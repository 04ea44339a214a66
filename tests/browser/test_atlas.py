import csv
import io
import re
from urllib.parse import parse_qs, urlsplit

import fmb_core as fmb
from tests.browser import driver

# The place on the screen of a cell, by its year and the label of its row. The first year is 1997.
CELL = """(plot, [stock, year]) => {
    const {xaxis: x, yaxis: y} = plot._fullLayout, box = plot.getBoundingClientRect();
    const line = y.tickvals[y.ticktext.indexOf(stock)];
    return [box.x + x._offset + x.l2p(year - 1997), box.y + y._offset + y.l2p(line)];
}"""
OUTLINED = """(plot, stock) => {
    const y = plot._fullLayout.yaxis, line = y.tickvals[y.ticktext.indexOf(stock)];
    const corners = plot._fullData.find(trace => trace.name === "Each stock's highest");
    const first = [...corners.y].findIndex((at, i) => at === line - 0.5 && isNaN(corners.y[i-1]));
    return corners.x[first] + 0.5 + 1997;
}"""


def filled(visitor, sentence="is highest for"):
    visitor.main.get_by_text(sentence).first.wait_for()
    return visitor.settle()


def on_curves(visitor, stock, year):
    visitor.main.get_by_text(f"{stock} · ").filter(has_text=f"Dec {year}").first.wait_for()
    address = urlsplit(visitor.settle().page.url)
    assert address.path == "/"
    return {key: value for key, (value,) in parse_qs(address.query).items()}


def test_ibms_most_persistent_year_is_three_clicks_away_and_the_next_one_key(visit):
    volume = fmb.load_sample("IBM")
    persistence = {
        year: fmb.fit(volume.loc[str(year)]).params[["beta1", "beta2"]].sum()
        for year in range(2000, 2013)
    }
    visitor = visit().go("Atlas").press("parameter", "β₁ + β₂ persistence")
    filled(visitor, "persistence is highest for")
    plot = visitor.charts().first
    box = plot.bounding_box()
    assert box["y"] + box["height"] <= driver.LAPTOP[1]
    year = plot.evaluate(OUTLINED, "IBM")
    assert year == max(persistence, key=persistence.get)
    place = plot.evaluate(CELL, ["IBM", year])
    visitor.page.mouse.move(*place)
    assert "FMB interval is" in plot.locator(".hovertext").text_content()
    visitor.page.mouse.down()
    visitor.page.mouse.up()
    link = on_curves(visitor, "IBM", year)
    assert (link["stock"], link["period"], link["parameter"]) == ("IBM", str(year), "persistence")
    visitor.key("n")
    assert on_curves(visitor, "IBM", year + 1)["period"] == str(year + 1)


def test_on_a_phone_the_map_fits_and_a_keyboard_opens_a_cell(visit):
    visitor = filled(visit("atlas?parameter=half_life&atlas_stocks=MSFT,NVDA", size=driver.PHONE))
    assert visitor.main.evaluate("main => main.scrollWidth <= main.clientWidth")
    assert visitor.charts().first.locator(".hm image").bounding_box()["width"] > 250
    _, numbers = visitor.download(visitor.page.get_by_role("button", name="Numbers (CSV)"))
    assert {row["stock"] for row in csv.DictReader(io.StringIO(numbers))} == {"MSFT", "NVDA"}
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
    visitor = visit("atlas?colour=change&atlas_stocks=AMZN,GOOG")
    visitor.main.get_by_text("changes in the median").first.wait_for()
    plot = visitor.settle().charts().first
    visitor.page.mouse.move(*plot.evaluate(CELL, ["<i>Median</i>", 2008]))
    hover = plot.locator(".hovertext").text_content()
    visitor.page.mouse.down()
    visitor.page.mouse.up()
    answer = visitor.main.get_by_text("change from 2007 to 2008, across 2 stocks?").first
    assert re.search(r"\(p ?= ?(0\.\d)", hover)[1] in answer.inner_text()
