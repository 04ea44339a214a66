import json

from playwright.sync_api import expect

import fmb_core as fmb
from fmb_core.present.text import words
from tests.browser.driver import LAPTOP


def ends(**settings):
    fit = fmb.fit(fmb.load_sample("MSFT").loc["2008"], settings=fmb.Settings(**settings))
    return f"between {words.span(fit.interval('beta1'), 2).replace(' to ', ' and ')}"


def verdict(visitor):
    return visitor.main.get_by_text("The interval is").inner_text()


def bandwidth(visitor):
    return visitor.main.locator(".instrument .value").inner_text()


def test_the_curve_follows_a_drag_without_the_server_and_the_link_follows_its_end(visit):
    visitor, traffic = visit("data"), []
    visitor.page.on("websocket", lambda socket: socket.on("framesent", traffic.append))
    said, mouse = verdict(visitor.open("what_if")), visitor.page.mouse
    curve, box = visitor.main.locator("path.result"), visitor.main.locator(".map").bounding_box()
    whole = visitor.settle().main.locator(".instrument").bounding_box()
    assert whole["y"] + whole["height"] <= LAPTOP[1] and traffic
    start, outlines = curve.get_attribute("d"), set()
    traffic.clear()
    mouse.move(box["x"] + 0.5 * box["width"], box["y"] + 40)
    mouse.down()
    for share in (0.6, 0.7, 0.8):
        mouse.move(box["x"] + share * box["width"], box["y"] + 40)
        outlines.add(curve.get_attribute("d"))
    chosen = bandwidth(visitor)
    assert len(outlines - {start}) == 3 and not traffic and not visitor.link()
    assert ends(bandwidth=float(chosen)) in visitor.text()
    assert visitor.main.locator("g[clip-path] > path.ghost").get_attribute("d") == start
    mouse.up()
    assert visitor.settle().link() == {"bandwidth": chosen}
    assert verdict(visitor) == said
    expect(visitor.page.locator("#fmb-voice")).to_contain_text(ends(bandwidth=float(chosen)))

    # The arrow keys go on from there, and the next control is the kernel.
    visitor.page.keyboard.press("Home")
    visitor.page.keyboard.press("ArrowRight")
    visitor.page.wait_for_url("**bandwidth=1.25")
    visitor.settle().page.keyboard.press("Tab")
    visitor.page.keyboard.press("ArrowRight")
    visitor.page.wait_for_url("**kernel=truncated**")
    assert ends(bandwidth=1.25, kernel="truncated") in visitor.settle().text()
    assert "Truncated kernel" in verdict(visitor)
    assert not visitor.click("Back to the preset").link() and "default" in bandwidth(visitor)


def test_a_finger_moves_the_slider_on_a_phone(visit):
    visitor = visit("what_if", size=(360, 720))
    slider = visitor.settle().main.locator(".map")
    slider.scroll_into_view_if_needed()
    box, device = slider.bounding_box(), visitor.context.new_cdp_session(visitor.page)
    for kind, share in (("touchStart", 0.5), ("touchMove", 0.6), ("touchMove", 0.8)):
        finger = {"x": box["x"] + share * box["width"], "y": box["y"] + 50}
        device.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [finger]})
    device.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    visitor.page.wait_for_url("**bandwidth=**")
    assert visitor.settle().link()["bandwidth"] == bandwidth(visitor)
    assert float(bandwidth(visitor)) > 5
    visitor.main.get_by_label("Parzen").click()
    visitor.page.wait_for_url("**kernel=parzen**")
    legend = visitor.settle().main.locator(".curve .legend")
    inner, outer = legend.bounding_box(), visitor.main.locator(".curve").bounding_box()
    assert "Start: Quadratic spectral" in legend.text_content()
    assert inner["x"] + inner["width"] <= outer["x"] + outer["width"]
    assert visitor.main.evaluate("main => main.scrollWidth <= main.clientWidth")


def test_a_double_click_removes_one_pin(visit):
    pins = [["IBM", year, "acd11", {}, 0] for year in ("2005", "2006")]
    visitor = visit(f"what_if?pins={json.dumps(pins)}")
    button = visitor.page.get_by_role("button", name="Remove pin 1").first
    button.click()
    expect(visitor.settle().page.get_by_role("button", name="Remove pin 2")).to_have_count(0)
    # The second click of a double one, after the next button has moved under the pointer.
    button.hover()
    visitor.page.mouse.down(click_count=2)
    visitor.page.mouse.up(click_count=2)
    assert json.loads(visitor.settle().link()["pins"]) == pins[1:]
    button.click()
    visitor.page.wait_for_url(lambda url: "pins" not in url)
