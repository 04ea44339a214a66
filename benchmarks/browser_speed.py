"""Times the app in Chromium against a trivial Streamlit app that draws the same figures."""

import tempfile
import time
from contextlib import ExitStack
from itertools import count, cycle, islice
from pathlib import Path
from statistics import median
from typing import Any

from playwright.sync_api import sync_playwright

from benchmarks import release
from benchmarks.common import ROOT, Row, arguments, publish_rows
from tests.browser import driver

TRIVIAL = driver.streamlit_command(ROOT / "benchmarks" / "trivial_app.py")
PAGES = {"curves": "", "regions": "regions"}
PLAIN = "Trivial app"
# Each change leads to a view that no visitor has seen.
CHANGES = {
    "bandwidth": ["1.5", "2", "4", "6", "8", "10", "15"],
    "period": ["2002", "2004", "2006", "2010", "2012", "2016", "2018"],
}
# Where to click a slider, as a share of its width, in place of choosing a value.
SLIDER_PLACES = {"1.5": 0.1, "2": 0.2, "4": 0.45, "6": 0.55, "8": 0.65, "10": 0.75, "15": 0.85}
SLIDER_PLACES |= {"a": 0.1, "b": 0.9}
FIGURE = "plot => JSON.stringify({data: plot.data, layout: {...plot.layout, template: undefined}})"
# Resolves to the time from the click to the frame in which the main chart's lines have changed and
# the run has ended, with nothing stale or undrawn.
STOPWATCH = """() => {
    const lines = () => [...document.querySelector('.js-plotly-plot')
        ?.querySelectorAll('.scatterlayer .js-line') ?? []].map(l => l.getAttribute('d')).join();
    const whole = () => document.querySelector('.stApp').dataset.testScriptState === 'notRunning'
        && !document.querySelector('[data-stale=true],.stSkeleton')
        && !document.querySelector('.stPlotlyChart:not(:has(.main-svg))');
    const before = lines();
    window.elapsed = new Promise(done => addEventListener('pointerdown', event => {
        const check = () => {
            const now = performance.now() - event.timeStamp;
            if (whole() && lines() && lines() !== before) done(now);
            else if (now > 60000) done(null);
            else requestAnimationFrame(check);
        };
        requestAnimationFrame(check);
    }, {once: true, capture: true}));
}"""


def is_slider(visitor: Any, key: str) -> bool:
    """Tell whether a control is a slider, and not a list."""
    return bool(visitor.widget(key).get_by_test_id("stSlider").count())


def timed_choice(visitor: Any, key: str, text: str) -> float:
    """Pick a value, and return the milliseconds until the page is redrawn."""
    if is_slider(visitor, key):
        thumb = visitor.widget(key).get_by_role("slider").bounding_box()
        whole = visitor.widget(key).bounding_box()
        place = whole["x"] + SLIDER_PLACES[text] * whole["width"], thumb["y"] + thumb["height"] / 2
    else:
        box = visitor.widget(key).locator("input")
        box.click()
        box.fill(text)
        option = visitor.page.get_by_role("option", name=text, exact=True)
        option.hover()
        area = option.bounding_box()
        place = area["x"] + area["width"] / 2, area["y"] + area["height"] / 2
    visitor.page.mouse.move(*place)
    visitor.settle().page.evaluate(STOPWATCH)
    visitor.page.mouse.click(*place)
    elapsed = visitor.page.evaluate("window.elapsed")
    if elapsed is None:
        raise RuntimeError(f"Choosing {text} for {key} did not redraw the chart.")
    visitor.settle()
    return elapsed


def redraws(browser: Any, versions: dict[str, Path], page: str, rounds: int) -> list[Row]:
    """Time each control on one page, in each version and the trivial app in turn."""
    rows: list[Row] = []
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        servers = {name: release.serve(app) for name, app in versions.items()}
        servers[PLAIN] = driver.serve(TRIVIAL, FMB_FIGURES=folder)
        tabs = {
            name: driver.Visitor(browser, stack.enter_context(each)[0])
            for name, each in servers.items()
        }
        trivial, seeds = tabs.pop(PLAIN), count(1)

        def save(name: str) -> None:
            figure = next(iter(tabs.values())).charts().first.evaluate(FIGURE)
            Path(folder, f"{name}.json").write_text(figure, "utf-8")

        for key, values in CHANGES.items():
            times: dict[str, list[float]] = {name: [] for name in servers}
            for seed in islice(seeds, rounds):
                for tab in tabs.values():
                    tab.open(f"{PAGES[page]}?seed={seed}")
                save("a")
                save("b")
                trivial.open("?slider" if key == "bandwidth" else "")
                for value, slot in zip(values, cycle("ba")):
                    for name, tab in tabs.items():
                        times[name].append(timed_choice(tab, key, value))
                    save(slot)
                    times[PLAIN].append(timed_choice(trivial, "figure", slot))
            rows.append({"Change": key.capitalize(), **_summary(times)})
        for tab in (*tabs.values(), trivial):
            tab.context.close()
    return rows


def starts(browser: Any, versions: dict[str, Path], rounds: int) -> list[Row]:
    """Time a server from its start to the first whole page of a new browser session."""
    times: dict[str, list[float]] = {name: [] for name in (*versions, PLAIN)}
    with tempfile.TemporaryDirectory() as folder:
        for name in list(times) * 3 * rounds:
            began, app = time.perf_counter(), versions.get(name)
            server = release.serve(app) if app else driver.serve(TRIVIAL, FMB_FIGURES=folder)
            with server as (address, _):
                visitor = driver.Visitor(browser, address)
                visitor.page.goto(address)
                visitor.page.wait_for_function("document.querySelector('.scatterlayer .js-line')")
                visitor.page.wait_for_selector(".stApp[data-test-script-state=notRunning]")
                times[name].append(1000 * (time.perf_counter() - began))
                Path(folder, "a.json").write_text(visitor.charts().first.evaluate(FIGURE), "utf-8")
                visitor.context.close()
    return [_summary(times)]


def main() -> None:
    """Run the measurements that are asked for. The manual has the one of Curves."""
    parser = arguments(__doc__, [*PAGES, "start"])
    parser.set_defaults(only=["curves"])
    parser.add_argument("--rounds", type=int, default=1, help="repeats; default: %(default)s")
    release.add_option(parser)
    options = parser.parse_args()
    with sync_playwright() as playwright, release.versions(options.release) as versions:
        browser = driver.launch(playwright)
        for part in options.only:
            if part == "start":
                rows = starts(browser, versions, options.rounds)
            else:
                rows = redraws(browser, versions, part, options.rounds)
            write = options.write and part == "curves"
            publish_rows("performance.md", f"browser-{part}", rows, write=write)


def _summary(times: dict[str, list[float]]) -> Row:
    medians = {name: median(each) for name, each in times.items()}
    return {
        name: f"{each:,.0f} ms ({each / medians[PLAIN]:.2f})" for name, each in medians.items()
    } | {PLAIN: f"{medians[PLAIN]:,.0f} ms"}


if __name__ == "__main__":
    main()
