import pytest
from playwright.sync_api import expect

from fmb_app.views.learn.path import STEPS
from tests.browser.driver import LAPTOP, PHONE, PROJECTOR


@pytest.mark.parametrize("size", [LAPTOP, PROJECTOR, PHONE])
def test_a_student_walks_the_whole_path(visit, size):
    visitor = visit("learn", size=size)
    for step in STEPS.values():
        expect(visitor.main.locator("h1")).to_have_text(step.title)
        visitor.charts().first.locator(".trace").first.wait_for(state="attached")
        box = visitor.charts().first.bounding_box()
        assert box["x"] >= 0 and box["x"] + box["width"] <= size[0]
        assert visitor.main.evaluate("main => main.scrollTop") == 0
        assert size == PHONE or box["y"] + box["height"] <= size[1], "the figure needs scrolling"
        assert visitor.main.evaluate("main => main.scrollWidth <= main.clientWidth")
        assert "Try this" in visitor.text()
        visitor.click("Next")
    assert "learn_step=glossary" in visitor.page.url and "Moment indicator" in visitor.text()


def test_a_link_opens_a_step_with_its_controls(visit):
    visitor = visit("learn?learn_step=method&learn_stage=smoothing")
    assert "Each smoothed value averages" in visitor.text()
    visitor.press("learn_stage", "Inversion")
    assert "That gives the interval" in visitor.text()
    assert "learn_stage=inversion" in visitor.page.url
    expect(visitor.main.locator(".katex").first).to_be_hidden()
    visitor.main.get_by_text("The formula").click()
    expect(visitor.main.locator(".katex").first).to_be_visible()
    assert not visitor.main.locator(".katex-error").count()
