from tests.browser.driver import LAPTOP


def names(chart):
    return set(chart.evaluate("plot => plot.data.map(trace => trace.name)"))


def on_first_screen(visitor, text):
    box = visitor.main.get_by_text(text).first.bounding_box()
    return box["y"] + box["height"] < LAPTOP[1]


def test_the_overlays_survive_reruns_and_their_faults_are_in_plain_sight(visit):
    visitor = visit("regions?straighten=1&overlays=quadratic&versus=2018")
    visitor.choose("level", "90%").click("Overlays and view")
    assert visitor.widget("straighten").locator("input").is_checked()
    assert "Quadratic" in visitor.widget("overlays").inner_text()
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
