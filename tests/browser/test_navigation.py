from urllib.parse import quote

import pytest

import fmb_core as fmb
from tests.browser import driver

IBM = fmb.load_sample("IBM").loc["2007":"2008"]
PAGES = ("", "regions", "compare", "what_if", "data")


def sentence(visitor):
    return visitor.page.locator("[class*=st-key-sentence]").first.inner_text()


def upload(visitor, name, content):
    file = {"name": name, "mimeType": "text/csv", "buffer": content.encode()}
    visitor.page.locator("input[type=file]").set_input_files(file)
    visitor.main.get_by_text("does not travel with the link").first.wait_for()
    return visitor.settle()


def test_a_cold_deep_link_opens_its_page_with_the_sidebar(visit):
    with driver.serve() as (address, _):
        visitor = visit("regions?period=2005&level=0.9", at=address)
        assert sentence(visitor).startswith("At 90%, with ω = 25.7")
        assert visitor.widget("kernel").is_visible()
        assert "Confidence curves" in visitor.open("curves?period=2005").text()
        assert "30 Dec 2005" in visitor.text()


def test_state_survives_a_page_change_and_the_url_restores_it(visit):
    visitor = visit().choose("stock", "AMZN").choose("period", "2010").choose("kernel", "Bartlett")
    visitor.type("bandwidth", "4.5").press("parameter", "β₂ memory").press("form", "Density")
    visitor.type("value", "0.3").tab("Volume and fitted mean")
    before = visitor.text()
    assert "β₂ = 0.3" in before
    assert "AMZN · 4 Jan 2010" in visitor.go("Data").text()
    assert visitor.go("Curves").text() == before
    assert "bandwidth=4.5" in visitor.page.url
    assert visit(visitor.page.url).text() == before


def test_folded_settings_apply_while_shut_and_show_their_values_when_opened(visit):
    visitor = visit("?seed=12")
    fold = visitor.page.get_by_text("More settings")
    assert "seed 12." in visitor.text()
    fold.click()
    assert visitor.settle().widget("seed").locator("input").input_value() == "12"
    assert "seed 34." in visitor.type("seed", "34").text()
    assert visitor.go("Data").widget("seed").is_visible()
    fold.click()
    assert "seed 34." in visitor.settle().go("Curves").text()
    fold.click()
    assert visitor.settle().widget("seed").locator("input").input_value() == "34"


def test_the_back_button_returns_to_the_last_view(visit):
    visitor = visit("?period=2005").choose("period", "2009")
    visitor.page.go_back()
    visitor.main.get_by_text("30 Dec 2005").wait_for()
    assert "2009" not in visitor.settle().page.url


def test_a_date_range_and_a_typed_bandwidth_that_is_no_number(visit):
    visitor = visit("?period=2008-09-01..2009-03-31")
    assert "2 Sep 2008 to 31 Mar 2009" in visitor.text()
    assert "is not a bandwidth" in visitor.type("bandwidth", "wide").text()
    assert visitor.click("Back to the preset").charts().count() == 1


def test_an_upload_survives_page_changes_and_stays_with_its_visitor(visit):
    visitor = upload(visit().press("source", "Upload"), "mine.csv", IBM.to_csv())
    expected = sentence(visitor)
    assert "mine.csv" in visitor.go("Regions").text()
    assert sentence(visitor.go("Curves")) == expected
    stranger = visit(visitor.page.url)
    assert "files do not travel with a link" in stranger.text()
    assert "mine.csv" not in stranger.page.content()


def test_hostile_text_is_shown_as_it_is(visit):
    name = "<b>x<b> ![i](a.png) $a$ :smile: :red[r] www.example.com a@b.org -> `c`.csv"
    visitor = upload(
        visit(f"compare?source=upload&stocks=upload&periods=2008&tickers={quote(name)}"),
        name,
        IBM.to_csv(),
    )
    assert f"{name}\t2008" in visitor.text()
    assert f"{name} · 2 Jan 2008" in visitor.go("Curves").text()
    assert f"x={name[:40]}" in visit(f"?x={quote(name)}").text()
    for page in (visitor.main, visitor.go("Compare").main):
        assert not page.locator("img, b, .katex, a[href*=example], a[href^=mailto]").count()


@pytest.mark.parametrize("path", PAGES)
def test_the_main_chart_fits_a_laptop_and_nothing_overflows_a_phone(visit, path):
    visitor = visit(path, theme="dark")
    box = visitor.charts().first.bounding_box()
    assert box["y"] + box["height"] <= driver.LAPTOP[1]
    phone = visit(path, size=driver.PHONE)
    assert phone.main.evaluate("main => main.scrollWidth <= main.clientWidth")
    assert phone.charts().first.bounding_box()["width"] > 300


def test_the_controls_work_by_keyboard(visit):
    visitor = visit()
    visitor.widget("period").locator("input").focus()
    for key in ("Control+a", *"2005", "ArrowDown", "Enter"):
        visitor.page.keyboard.press(key)
    assert "30 Dec 2005" in visitor.settle().text()
    visitor.page.get_by_role("tab", name="All parameters").focus()
    for key in ("ArrowRight", "Enter"):
        visitor.page.keyboard.press(key)
    assert visitor.settle().charts().count() == 2
