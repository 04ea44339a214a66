import io
import re

import pandas as pd

import fmb_core as fmb


def visible_traces(chart):
    return chart.evaluate(
        "plot => plot.data.filter(t => t.visible !== false).map(t => t.meta || t.name)"
    )


def test_a_charts_slider_moves_without_the_server(visit):
    visitor, traffic = visit("data"), []
    visitor.page.on("websocket", lambda socket: socket.on("framesent", traffic.append))
    visitor.page.on("request", lambda request: traffic.append(request.url))
    chart = visitor.open("regions?regions_tab=profile").charts().last
    grip = chart.locator(".slider-grip-rect")
    grip.scroll_into_view_if_needed()
    before, box = visible_traces(chart), grip.bounding_box()
    assert any(isinstance(each, bytes) for each in traffic)
    traffic.clear()
    visitor.page.mouse.move(box["x"] + 10, box["y"] + 10)
    visitor.page.mouse.down()
    visitor.page.mouse.move(box["x"] + 200, box["y"] + 10, steps=6)
    visitor.page.mouse.up()
    visitor.settle()
    assert visible_traces(chart) != before
    assert not [each for each in traffic if "_stcore/h" not in str(each)]


def test_clicking_a_region_tests_the_point(visit):
    visitor = visit("regions")
    estimate = visitor.charts().first.locator(".scatterlayer .point").first.bounding_box()
    for shift, verdict in ((0, "inside"), (-150, "outside")):
        visitor.page.mouse.move(estimate["x"] + shift + 5, estimate["y"] + 5)
        # Plotly throttles hovers and a click takes the hovered point, so rest before pressing.
        visitor.settle().main.get_by_text("Click to test").wait_for()
        visitor.page.mouse.down()
        visitor.page.mouse.up()
        visitor.main.get_by_text(f"so it lies {verdict}").wait_for()
        assert visitor.settle().charts().count() == 2
    assert "point=" in visitor.page.url


def test_the_held_value_overlays_the_matrix_and_the_solid(visit):
    visitor = visit("regions")
    visitor.widget("held").get_by_role("slider").press("ArrowRight")
    fit = fmb.fit(fmb.load_sample("MSFT").loc["2008"] / 1e6)
    held = fit.params["omega"] + 0.25 * fit.standard_errors["omega"]
    assert f"held at {held:.1f}" in visitor.settle().text()
    visitor.click("Overlays and view").choose("versus", "2005").choose("overlays", "Cubic")
    assert {"Cubic", "2005"} <= set(visible_traces(visitor.charts().first))
    visitor.close_popover()
    assert visitor.tab("All pairs").charts().last.locator(".cartesianlayer .subplot").count() == 6
    solid = visitor.tab("3-D").charts().last
    solid.scroll_into_view_if_needed()
    camera, box = (
        "plot => JSON.stringify(plot._fullLayout.scene._scene.getCamera().eye)",
        solid.bounding_box(),
    )
    before, middle = (
        solid.evaluate(camera),
        (box["x"] + box["width"] / 2, box["y"] + box["height"] / 2),
    )
    visitor.page.mouse.move(*middle)
    visitor.page.mouse.down()
    visitor.page.mouse.move(middle[0] + 120, middle[1], steps=4)
    visitor.page.mouse.up()
    visitor.settle()
    assert solid.evaluate(camera) != before


def test_every_download(visit, tmp_path):
    visitor = visit("?seed=12&curves_tab=table")

    def button(label):
        return visitor.page.get_by_role("button", name=label).first

    name, content = visitor.download(button("Numbers (CSV)"))
    assert re.fullmatch(r"confidence-curves-of-beta1.*msft-2008.*\.csv", name)
    assert set(pd.read_csv(io.StringIO(content))["curve"]) == {"FMB", "Gaussian"}
    assert len(pd.read_csv(io.StringIO(visitor.download(button("Table (CSV)"))[1]))) == 5
    assert r"\begin{tabular}" in visitor.download(button("Table (LaTeX)"))[1]
    visitor.charts().first.hover()
    name, content = visitor.download(visitor.page.locator(".modebar-btn[data-title^=Download]"))
    assert name.endswith(".svg")
    assert "Gaussian" in content

    visitor.page.get_by_text("Take this away").click()
    report = tmp_path / "report.html"
    report.write_text(visitor.download(button("Report (HTML)"))[1], "utf-8")
    requests = []
    visitor.page.on("request", lambda request: requests.append(request.url))
    visitor.page.goto(report.as_uri())
    visitor.page.locator(".scatterlayer .trace").first.wait_for()
    assert [url for url in requests if url.startswith("http")] == []
    shown = visitor.page.inner_text("body")
    for expected in ("β₁ lies between", "Estimates and", "Quandl", "Seed = 12", "FMB Explorer 0."):
        assert expected in shown
