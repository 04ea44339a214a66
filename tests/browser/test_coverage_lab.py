import re

from playwright.sync_api import expect

from tests.browser.driver import PHONE

# Two thousand samples of the paper's estimator outlast any click, and wait for one to start.
LONG_RUN = "coverage_lab?lab_truth=paper&preset=paper&lab_samples=2000&lab_length=1000"


def test_stop_ends_a_run_and_keeps_its_samples(visit):
    visitor = visit(LONG_RUN)
    visitor.widget("start_run").get_by_role("button").first.click()
    visitor.main.get_by_text(re.compile(r"samples: [1-9]\d*%")).wait_for()
    visitor.main.get_by_role("button", name="Stop").first.click()
    visitor.main.get_by_text("Stopped").wait_for()
    kept = re.search(r"In ([\d,]+) samples?", visitor.settle().text())[1]
    assert 0 < int(kept.replace(",", "")) < 2000
    visitor.main.get_by_role("button", name="Start again").first.click()
    visitor.main.get_by_text("Simulating").wait_for()


def test_arrows_in_the_population_box_do_not_give_the_answer_away(visit):
    visitor = visit("coverage_lab?presenter=1&lab_truth=paper&lab_samples=10")
    box = visitor.widget("lab_truth").locator("input")
    box.click()
    for key in ("ArrowDown", "ArrowDown", "Enter"):
        box.press(key)
    assert visitor.settle().link()["lab_truth"] != "paper"
    expect(visitor.widget("step-next").get_by_role("button").first).to_be_enabled()
    assert not visitor.charts().count()
    visitor.key("ArrowDown").main.get_by_text("In 10 samples").wait_for()


def test_on_a_phone_a_class_guesses_first_and_can_read_the_panels(visit):
    link = "coverage_lab?presenter=1&lab_truth=paper&lab_samples=10&lab_methods=fmb,information"
    visitor = visit(link, size=PHONE)
    assert not visitor.charts().count()
    visitor.widget("start_run").get_by_role("button").first.click()
    visitor.main.get_by_text("Take this away").wait_for()
    plot = visitor.settle().charts().first
    labels = plot.locator(".annotation-text, .xtitle, .x2title")
    boxes = labels.evaluate_all("all => all.map(each => each.getBoundingClientRect().toJSON())")
    middle = plot.locator(".nsewdrag").nth(1).bounding_box()["x"]
    assert all(box["right"] < middle or box["left"] > middle - 15 for box in boxes)
    assert plot.locator(".nsewdrag").first.bounding_box()["height"] > 180
    assert visitor.main.evaluate("main => main.scrollWidth <= main.clientWidth")
