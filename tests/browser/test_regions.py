from tests.browser.driver import LAPTOP, Visitor


def names(chart):
    return set(chart.evaluate("plot => plot.data.map(trace => trace.name)"))


def on_first_screen(visitor, text):
    box = visitor.main.get_by_text(text).first.bounding_box()
    return box["y"] + box["height"] < LAPTOP[1]


def test_the_overlays_survive_reruns_and_their_faults_are_in_plain_sight(visit):
    visitor = visit("regions?straighten=1&overlays=quadratic&versus=2018")
    visitor.choose("level", "90%").click("Overlays and view")
    assert visitor.widget("straighten").locator("input").is_checked()
    visitor.widget("overlays").get_by_text("Quadratic").wait_for()
    visitor.choose("overlays", "Block bootstrap").close_popover()
    assert {"FMB 90%", "Quadratic", "Block bootstrap", "2018"} <= names(visitor.charts().first)
    expected = {"straighten": "1", "overlays": "quadratic,blocks", "versus": "2018"}
    assert expected.items() <= visitor.link().items()

    visitor.choose("stock", "IBM")
    assert on_first_screen(visitor, "is not drawn")
    assert names(visitor.charts().first) & {"Quadratic", "2018"} == {"Quadratic"}
    assert "is not drawn" not in visitor.click("Remove it").text()
    assert "versus" not in visitor.link()


def test_regions_offers_only_what_works_and_warns_beside_its_headline(visit):
    visitor = visit("regions?model=acd22&replicates=499")
    assert on_first_screen(visitor, "Read with care")
    tabs = visitor.main.get_by_role("tab").all_inner_texts()
    assert tabs == ["Test a point", "Slice and profile", "All pairs"]
    assert "Crosses" in visitor.text() or "Open edge" not in names(visitor.charts().first)
    visitor.page.get_by_text("Expert settings").click()
    visitor.widget("estimator").wait_for()
    assert not visitor.settle().widget("kind").count()
    visitor.page.get_by_text("Data and model").click()
    assert "A region needs two parameters" in visitor.choose("model", "Cauchy").text()
    shown = visitor.click("Use ACD").choose("level", "50%").text()
    assert "plausible pairs" in shown and "Crosses" not in shown and "dotted" not in shown


def test_on_a_phone_a_swipe_scrolls_a_tap_tests_and_the_legend_leaves_room(browser, address):
    visitor = Visitor(browser, address, size=(360, 720))
    device = visitor.context.new_cdp_session(visitor.page)
    device.send("Emulation.setTouchEmulationEnabled", {"enabled": True})

    def touch(*places):
        for number, (x, y) in enumerate(places):
            kind = "touchMove" if number else "touchStart"
            device.send(
                "Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y}]}
            )
        device.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

    chart = visitor.open("regions?overlays=chi2&versus=2005").charts().first
    area = chart.locator(".nsewdrag")
    area.scroll_into_view_if_needed()
    plot, legend = area.bounding_box(), chart.locator(".legend .bg").bounding_box()
    assert plot["height"] > 250 and not chart.locator(".modebar-btn").count()
    assert 0 <= legend["x"] < legend["x"] + legend["width"] <= 360
    assert legend["y"] + legend["height"] <= plot["y"] + 1

    x, y = plot["x"] + plot["width"] / 2, plot["y"] + plot["height"] / 2
    touch((x, y))
    visitor.page.wait_for_url("**point=**")
    ranges = "plot => [plot.layout.xaxis.range, plot.layout.yaxis.range]"
    shown = visitor.settle().charts().first.evaluate(ranges)
    top = visitor.main.evaluate("main => main.scrollTop")
    touch(*((x + step, y - 6 * step) for step in range(0, 16, 2)))
    visitor.page.wait_for_function(
        "top => document.querySelector('[data-testid=stMain]').scrollTop > top + 30", arg=top
    )
    assert chart.evaluate(ranges) == shown
    visitor.context.close()
