import re

from playwright.sync_api import expect

from tests.browser.driver import LAPTOP, PHONE


def start(visitor):
    visitor.main.get_by_role("button", name="Run").first.click()
    visitor.main.get_by_text(re.compile(r"about \d+ \w+ left")).wait_for()


def test_a_run_streams_beside_another_visitor_and_stops(visit):
    # With this many replicates the run outlasts the other visitor's.
    visitor = visit("coverage_lab?lab_samples=2000&replicates=9999")
    expect(visitor.charts()).to_have_count(3, timeout=60_000)
    box = visitor.charts().first.bounding_box()
    assert box["y"] + box["height"] <= LAPTOP[1] and "In 40 samples" in visitor.text()
    start(visitor)
    other = visit("coverage_lab", size=PHONE)
    assert "In 40 samples" in other.text()
    assert other.main.evaluate("main => main.scrollWidth <= main.clientWidth")
    table = other.main.locator(".fmb-table")
    assert table.evaluate("table => table.scrollWidth <= table.clientWidth")
    assert "of 2,000 samples, about" in visitor.text()
    visitor.click("Stop").main.get_by_text("Stopped: kept").wait_for()
    kept = re.search(r"Stopped: kept ([\d,]+) of 2,000", visitor.settle().text())[1]
    assert f"In {kept} samples" in visitor.text()
    assert f"In {kept} samples at 80%" in visitor.choose("level", "80%").text()


def test_a_run_finishes_by_itself(visit):
    visitor = visit("coverage_lab?lab_target=joint")
    visitor.widget("lab_samples").locator("input").fill("24")
    visitor.main.get_by_role("button", name="Run").first.click()
    visitor.main.get_by_text("In 24 samples").wait_for()
    expect(visitor.main.get_by_role("button", name="Stop").first).to_be_disabled()


def test_a_costly_view_shows_progress_and_can_be_stopped_and_started_again(visit):
    visitor = visit()
    visitor.page.goto(f"{visitor.address}/?stock=NVDA&period=all&kind=profile")
    for _ in range(2):
        visitor.main.get_by_text(re.compile(r"Computing: \d+ s so far")).wait_for()
        visitor.main.get_by_role("button", name="Stop").first.click()
        visitor.main.get_by_text("Stopped before the result was ready").wait_for()
        visitor.main.get_by_role("button", name="Start again").first.click()
