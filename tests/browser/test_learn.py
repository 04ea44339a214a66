from playwright.sync_api import expect

from fmb_app.views.learn.page import SCREENS, STEPS
from tests.browser.driver import LAPTOP, PROJECTOR, Visitor

UPRIGHT, SIDEWAYS = (390, 720), (720, 390)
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
# Holds once the plot is large enough, its legend is clear of it, and no two labels overlap.
READABLE = """least => {
    const chart = document.querySelector('.js-plotly-plot');
    const boxes = (parts) => [...chart.querySelectorAll(parts)].map(e => e.getBoundingClientRect());
    const panels = boxes('.nsewdrag'), [legend] = boxes('.legend .bg');
    const labels = boxes('.annotation-text, .ytick text, .y2tick text');
    const overlap = (a, b) => a !== b && Math.min(a.right, b.right) > Math.max(a.left, b.left)
        && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > a.height / 3;
    const main = document.querySelector('[data-testid=stMain]');
    return legend && panels.at(-1).bottom - panels[0].top >= least
        && panels[0].width > 0.7 * innerWidth && chart.clientHeight <= innerHeight - 60
        && legend.bottom <= panels[0].top + 1 && legend.right <= innerWidth
        && !labels.some(a => labels.some(b => overlap(a, b)))
        && main.scrollWidth <= main.clientWidth;
}"""


def shows(visitor, name, stage=""):
    expect(visitor.main.locator("h1")).to_have_text(STEPS[name].title, timeout=60_000)
    if stage:
        chosen = visitor.widget(STEPS[name].stages.name).locator("[aria-checked=true]")
        expect(chosen).to_have_text(STEPS[name].stages.options()[stage], timeout=60_000)


def fits_a_projector(visitor):
    visitor.settle().page.wait_for_function(CHART_FITS)
    assert len(" ".join(visitor.main.locator(PROSE).all_inner_texts()).split()) <= 42


def test_the_class_runs_from_a_clicker(visit):
    visitor = visit("learn?presenter=1&lab_truth=paper&lab_samples=20")
    keys = visitor.page.keyboard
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


def test_the_fullest_step_fits_a_laptop(visit):
    visitor = visit("learn?learn_step=method&learn_stage=resampling", size=LAPTOP)
    assert "Try this" in visitor.text()
    visitor.page.wait_for_function(CHART_FITS)


def test_on_a_phone_the_class_link_is_readable_both_ways_and_a_swipe_scrolls(browser, address):
    visitor = Visitor(browser, address, size=UPRIGHT)
    page = visitor.page
    device = visitor.context.new_cdp_session(page)
    device.send("Emulation.setTouchEmulationEnabled", {"enabled": True})

    def touch(*places):
        for number, (x, y) in enumerate(places):
            kind = "touchMove" if number else "touchStart"
            finger = {"x": x, "y": y}
            device.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [finger]})
        device.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

    def middle(element):
        box = element.bounding_box()
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    visitor.open("learn?presenter=1&learn_step=skewness")
    for screen in SCREENS[SCREENS.index(("skewness", "")) :][:3]:
        shows(visitor, *screen)
        visitor.restyle(SIDEWAYS).settle().page.wait_for_function(READABLE, arg=200)
        visitor.restyle(UPRIGHT).page.wait_for_function(READABLE, arg=250)
        page.wait_for_function(CHART_FITS)
        touch(middle(visitor.widget("step-next").locator("button")))

    shows(visitor, "slice")
    chart = visitor.settle().charts().first
    ranges = "plot => [plot._fullLayout.xaxis.range, plot._fullLayout.yaxis.range]"
    shown = chart.evaluate(ranges)
    x, y = middle(chart.locator(".nsewdrag"))
    touch(*((x + step, y - 6 * step) for step in range(0, 16, 2)))
    page.wait_for_function("document.querySelector('[data-testid=stMain]').scrollTop > 30")
    assert chart.evaluate(ranges) == shown
    visitor.context.close()
