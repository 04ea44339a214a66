import pytest
from playwright.sync_api import expect

from fmb_app.views.learn.page import SCREENS, STEPS
from tests.browser.driver import LAPTOP, PHONE, PROJECTOR

# What is there to be read: the title, the sentence and the small print.
PROSE = "h1, [class*=st-key-sentence] p, [data-testid=stCaptionContainer]"
# Holds once the chart has taken its size: the title of its lowest axis is on the screen.
CHART_FITS = """() => {
    const titles = [...document.querySelector('.js-plotly-plot')?.querySelectorAll('g') ?? []]
        .filter(each => /^g-x\\d*title$/.test(each.getAttribute('class')) && each.textContent);
    const main = document.querySelector('[data-testid=stMain]');
    return titles.length && !main.scrollTop && main.scrollWidth <= main.clientWidth
        && titles.every(each => each.getBoundingClientRect().bottom <= innerHeight);
}"""


def shows(visitor, name, stage=""):
    expect(visitor.main.locator("h1")).to_have_text(STEPS[name].title, timeout=60_000)
    if stage:
        chosen = visitor.widget(STEPS[name].stage_key).locator("[aria-checked=true]")
        expect(chosen).to_have_text(STEPS[name].stages[stage], timeout=60_000)


def fits_a_projector(visitor):
    visitor.settle().page.wait_for_function(CHART_FITS)
    assert len(" ".join(visitor.main.locator(PROSE).all_inner_texts()).split()) <= 42


def test_the_class_runs_from_a_clicker(visit):
    visitor = visit("?presenter=1")
    fits_a_projector(visitor)
    keys = visitor.open("learn?presenter=1&lab_samples=20").page.keyboard
    for number, screen in enumerate(SCREENS):
        shows(visitor, *screen)
        fits_a_projector(visitor)
        keys.press(("PageDown", "ArrowRight", "ArrowDown")[number % 3])
    visitor.main.get_by_text("Guess first").wait_for()
    assert not visitor.settle().charts().count()
    keys.press("PageDown")
    visitor.main.get_by_text("In 20 samples").wait_for()
    fits_a_projector(visitor)
    keys.press("PageUp")
    shows(visitor, "speed")


def test_keys_walk_whatever_has_the_focus_but_arrows_move_a_slider(visit):
    visitor = visit("learn?learn_step=method&learn_stage=smoothing", size=PROJECTOR)
    keys = visitor.page.keyboard
    visitor.widget("learn_bandwidth").locator("input").press("ArrowRight")
    visitor.page.wait_for_url("**learn_stage=smoothing&learn_bandwidth=3.5")
    visitor.settle().page.wait_for_function(CHART_FITS)
    keys.press("PageUp")
    shows(visitor, "method", "kernel")
    visitor.settle().widget("learn_step").locator("[aria-checked=true]").focus()
    keys.press("ArrowLeft")
    shows(visitor, "method", "indicators")
    visitor.settle().widget("level").locator("input").focus()
    keys.press("PageUp")
    shows(visitor, "curve", "pvalues")
    assert visitor.settle().link()["learn_bandwidth"] == "3.5"
    visitor.main.get_by_text("The formula").click()
    expect(visitor.main.locator(".katex").first).to_be_visible()
    assert not visitor.main.locator(".katex-error").count()


def test_quick_presses_all_count_and_change_nothing_else(visit):
    visitor = visit("learn")
    for _ in range(4):
        visitor.page.keyboard.press("PageDown")
    visitor.widget("step-next").locator("button").first.dblclick()
    shows(visitor, *SCREENS[6])
    assert visitor.settle().link() == {"learn_step": "method", "learn_stage": "kernel"}


@pytest.mark.parametrize("size", [LAPTOP, PHONE])
def test_the_fullest_step_fits_a_students_screen(visit, size):
    visitor = visit("learn?learn_step=method&learn_stage=resampling", size=size)
    assert "Try this" in visitor.text()
    assert visitor.main.evaluate("main => main.scrollWidth <= main.clientWidth")
    assert size == PHONE or visitor.page.wait_for_function(CHART_FITS)
