from urllib.parse import quote

import pandas as pd

import fmb_core as fmb
from tests.browser import driver

IBM = fmb.load_sample("IBM").loc["2007":"2008"]
BADGE = "About this period "
PAGES = ("Curves", "Regions", "Compare", "What if", "Data")


def sentence(visitor):
    return visitor.page.locator("[class*=st-key-sentence]").first.inner_text().removeprefix(BADGE)


def upload(visitor, contents):
    files = [
        {"name": name, "mimeType": "text/csv", "buffer": content.encode()}
        for name, content in contents.items()
    ]
    visitor.page.locator("input[type=file]").set_input_files(files)
    visitor.widget("remove_upload").wait_for()
    return visitor.settle()


def shown(visitor, key):
    return visitor.widget(key).locator("input").input_value().strip("\u2060")


def errors(visitor):
    return visitor.page.get_by_test_id("stAlertContentError").all_inner_texts()


def test_a_cold_deep_link_opens_its_page_with_the_sidebar(visit):
    with driver.serve() as (address, _):
        visitor = visit("regions?period=2005&level=0.9", at=address)
        assert "90%" in sentence(visitor) and "25.7" in visitor.text()
        assert visitor.widget("kernel").is_visible()
        assert "Confidence curves" in visitor.open("curves?period=2005").text()
        assert "30 Dec 2005" in visitor.text()


def test_the_arrows_beside_the_stock_are_in_sight_and_step_through_the_stocks(visit):
    visitor = visit()
    visitor.widget("next_stock").locator("button").click()
    assert visitor.settle().link() == {"stock": "AMZN"}


def test_state_survives_a_page_change_and_back_retraces_every_step(visit):
    visitor = visit().choose("period", "2010").choose("kernel", "Bartlett")
    assert "AMZN · 4 Jan 2010" in visitor.key("Shift+N").go("Data").text()
    assert visitor.go("Curves").link() == {"period": "2010", "kernel": "bartlett", "stock": "AMZN"}
    assert "/data?" in visitor.back().page.url
    assert "/data" not in visitor.back().page.url
    assert "MSFT · 4 Jan 2010" in visitor.back().text()
    assert shown(visitor.back(), "kernel") == "Quadratic spectral"
    assert "MSFT · 2 Jan 2008" in visitor.back().text()
    assert not visitor.link()


def test_folded_settings_apply_while_shut_and_show_their_values_when_opened(visit):
    visitor = visit("?seed=12&curves_tab=table")
    fold = visitor.page.get_by_text("Expert settings")
    assert "seed 12." in visitor.text()
    fold.click()
    assert visitor.settle().widget("seed").locator("input").input_value() == "12"
    assert "seed 34." in visitor.type("seed", "34").text()
    assert visitor.go("Regions").widget("seed").is_visible()
    fold.click()
    assert "seed 34." in visitor.settle().go("Curves").text()
    fold.click()
    assert visitor.settle().widget("seed").locator("input").input_value() == "34"


def test_a_popover_opened_after_a_rerun_shows_the_state_and_hides_no_error(visit):
    visitor = visit("regions?straighten=1&overlays=quadratic&versus=2018").choose("level", "90%")
    visitor.main.get_by_test_id("stPopoverButton").first.click()
    assert shown(visitor.settle(), "versus") == "2018"
    assert visitor.widget("straighten").locator("input").is_checked()
    visitor.close_popover().choose("stock", "IBM")
    assert visitor.link().items() >= {"straighten": "1", "overlays": "quadratic"}.items()
    assert visitor.main.get_by_test_id("stAlert").filter(has_text="2018").first.is_visible()


def test_what_cannot_work_is_repaired_or_one_click_from_working(visit):
    visitor = visit("?bandwidth=15&period=2018").choose("kernel", "Truncated")
    assert visitor.link()["bandwidth"] == visitor.widget("bandwidth").inner_text().split()[1]
    assert "leaves too few draws" in visitor.text()
    assert "so this is 2012" in visitor.choose("stock", "IBM").text()
    assert "longest unbroken" in visitor.back().choose("period", "Whole series").text()
    visitor.page.get_by_text("Expert settings").click()
    visitor.settle().choose("period", "2008").choose("moments", "Scores and the mean")
    assert shown(visitor, "estimator") == "Exponential tilting"
    assert not errors(visitor)
    assert errors(visitor.open("?period=2008-09-01..2008-09-20"))
    assert sentence(visitor.click("Show 2008")).startswith("At 95%")


def test_a_page_shows_only_the_controls_that_act_on_it(visit):
    visitor = visit("learn?bandwidth=900&stock=IBM")
    assert visitor.charts().count()
    assert not visitor.widget("stock").count() + visitor.widget("bandwidth").count()
    assert "IBM · 2 Jan 2008" in visitor.go("Curves").text()
    assert sentence(visitor).startswith("At 95%")


def test_uploads_stand_side_by_side_and_stay_with_their_visitor(visit):
    both = pd.concat({"AAA": IBM * 2, "BBB": IBM[::-1].set_axis(IBM.index)}, names=["Ticker"])
    visitor = visit().press("source", "Upload")
    assert "sent to the server" in visitor.page.get_by_test_id("stSidebar").inner_text()
    expected = sentence(upload(visitor, {"mine.csv": IBM.to_csv(), "both.csv": both.to_csv()}))
    assert "AAA · " in visitor.key("Shift+N").go("Data").text()
    assert sentence(visitor.go("Curves")) == expected
    assert sentence(visitor.choose("file", "BBB")) != expected
    stranger = visit(visitor.page.url)
    assert "files do not travel with a link" in stranger.text()
    assert "both.csv" not in stranger.page.content()
    assert sentence(upload(stranger, {"again.csv": both.to_csv()})) == sentence(visitor)
    assert "mine · " in visitor.click("Remove this file").text()


def test_a_reload_names_the_uploads_that_it_lost(visit):
    contents = {"mine.csv": IBM.to_csv(), "*other*.csv": (IBM * 2).to_csv()}
    visitor = upload(visit("?source=upload"), contents)
    assert "mine" not in visitor.page.url
    visitor.page.reload()
    visitor.main.get_by_text("This view needs mine.csv").wait_for()
    assert visitor.settle().text().count("mine.csv") == 1
    assert "mine.csv" not in visit(visitor.page.url).text()


def test_hostile_text_is_shown_as_it_is(visit):
    name = "<b>x<b> ![i](a.png) $a$ :smile: :red[r] www.example.com a@b.org -> `c`.csv"
    link = f"compare_tab=table&source=upload&stocks=upload&periods=2008&tickers={quote(name)}"
    visitor = upload(visit(f"compare?{link}"), {name: IBM.to_csv()})
    assert name[:-4] in visitor.text()
    assert f"{name[:-4]} · 2 Jan 2008" in visitor.go("Curves").text()
    assert f"x={name[:40]}" in visit(f"?x={quote(name)}").text()
    for page in (visitor.main, visitor.go("Compare").main):
        assert not page.locator("img, b, .katex, a[href*=example], a[href^=mailto]").count()


def test_the_main_chart_fits_a_laptop_and_a_phone_reaches_every_page(visit):
    visitor, phone = visit(theme="dark"), visit(size=driver.PHONE)
    menu = phone.page.get_by_test_id("stExpandSidebarButton")
    chart = ".js-plotly-plot, .instrument"
    assert "Pages" in menu.evaluate("button => getComputedStyle(button, '::after').content")
    for title in PAGES:
        box = visitor.go(title).main.locator(chart).first.bounding_box()
        assert box["y"] + box["height"] <= driver.LAPTOP[1], title
        menu.click()
        phone.go(title)
        assert phone.main.evaluate("main => main.scrollWidth <= main.clientWidth"), title
        assert phone.main.locator(chart).first.bounding_box()["width"] > 300, title


def test_presenter_mode_has_large_type_and_the_keys_work_without_the_sidebar(visit):
    size = "element => parseFloat(getComputedStyle(element).fontSize)"
    visitor = visit("?presenter=1", size=(1920, 1080))
    assert visitor.page.locator("[class*=st-key-sentence] p").first.evaluate(size) > 28
    assert visitor.page.get_by_test_id("stSidebar").get_attribute("data-collapsed") == "true"
    assert visitor.key("n").link() == {"presenter": "1", "period": "2009"}


def test_a_phone_ignores_presenter_type_upright_and_sideways_and_keeps_the_link(visit):
    size = "parseFloat(getComputedStyle(document.documentElement).fontSize)"
    phone = visit("?presenter=1", size=(390, 720))
    for screen in ((390, 720), (720, 390)):
        phone.restyle(screen).settle().main.get_by_text("Take this away").wait_for()
        assert phone.page.evaluate(size) < 17 and phone.link() == {"presenter": "1"}
    phone.restyle(driver.PROJECTOR).page.wait_for_function(f"{size} >= 17")


def test_the_controls_work_by_keyboard(visit):
    visitor = visit()
    visitor.widget("period").locator("input").focus()
    for key in ("Control+a", *"2005", "ArrowDown", "Enter"):
        visitor.page.keyboard.press(key)
    assert "30 Dec 2005" in visitor.settle().text()
    visitor.widget("next_year").locator("button").press("Enter")
    assert "29 Dec 2006" in visitor.settle().text()
    assert visitor.slide("bandwidth", "1.5").link() == {"period": "2006", "bandwidth": "1.5"}
    assert "30 Dec 2005" in visitor.key("p").text()
    before = visitor.charts().count()
    visitor.page.get_by_role("tab", name="All parameters").focus()
    for key in ("ArrowRight", "Enter"):
        visitor.page.keyboard.press(key)
    assert visitor.settle().charts().count() == before + 1
