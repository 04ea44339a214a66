from playwright.sync_api import expect

import fmb_core as fmb
from fmb_core.present.text import words
from tests.browser.driver import LAPTOP, PHONE

SMALL = "timeline?stock=GOOG&window=4"


def whole(visitor):
    visitor.main.get_by_role("button", name="Sharpest change").wait_for()
    return visitor.settle()


def readings(visitor):
    return visitor.main.locator(".curve .reading").all_text_contents()


def own_ends(period):
    interval = fmb.fit(fmb.select_period(fmb.load_sample("GOOG"), period)).interval("beta1")
    return words.span(interval, 2).split(" to ")


def test_the_curve_follows_a_drag_without_the_server_and_letting_go_sets_the_period(visit):
    visitor, traffic = visit("data"), []
    visitor.page.on("websocket", lambda socket: socket.on("framesent", traffic.append))
    whole(visitor.open(SMALL))
    curve, box = visitor.main.locator("path.result"), visitor.main.locator(".map").bounding_box()
    assert box["y"] + box["height"] <= LAPTOP[1] and traffic
    mouse, outlines = visitor.page.mouse, set()
    traffic.clear()
    mouse.move(box["x"] + 0.4 * box["width"], box["y"] + 150)
    mouse.down()
    for share in (0.4, 0.5, 0.65):
        mouse.move(box["x"] + share * box["width"], box["y"] + 150)
        outlines.add(curve.get_attribute("d"))
    assert len(outlines) == 3 and not traffic
    mouse.up()
    visitor.page.wait_for_url("**period=**")
    dragged = visitor.settle().link()["period"]
    assert readings(visitor) == own_ends(dragged)

    visitor.page.keyboard.press("Home")
    visitor.page.wait_for_url("**period=2004-08-19**")
    assert readings(visitor.settle()) == own_ends(visitor.link()["period"])

    # A play ends on the last window, which then becomes the period.
    visitor.page.keyboard.press("End")
    visitor.page.keyboard.press("ArrowLeft")
    visitor.main.get_by_role("button", name="Play").click()
    last = fmb.load_sample("GOOG").index[1100]
    visitor.page.wait_for_url(f"**period={last:%Y-%m-%d}**")
    expect(visitor.main.get_by_role("button", name="Play")).to_be_visible()

    visitor.settle().main.get_by_role("button", name="Sharpest change").click()
    visitor.page.wait_for_url("**/compare?**")
    change = fmb.timeline(fmb.load_sample("GOOG"), 1000, 100).sharpest_change("beta1")
    link = visitor.settle().link()
    assert link["after"].startswith(link["searched"]) and link["searched"] == f"{change.date:%F}"
    assert "search" in visitor.text()


def test_a_finger_drags_through_time_on_a_phone(visit):
    visitor = whole(visit(SMALL, size=PHONE))
    bands = visitor.main.locator(".map")
    bands.scroll_into_view_if_needed()
    box, device = bands.bounding_box(), visitor.context.new_cdp_session(visitor.page)
    for kind, share in (("touchStart", 0.6), ("touchMove", 0.4), ("touchMove", 0.2)):
        finger = {"x": box["x"] + share * box["width"], "y": box["y"] + 150}
        device.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [finger]})
    device.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    visitor.page.wait_for_url("**period=2004-08-19**")
    assert visitor.main.evaluate("main => main.scrollWidth <= main.clientWidth")
