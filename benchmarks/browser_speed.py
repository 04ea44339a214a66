"""Times the app in Chromium against a trivial Streamlit app that draws the same figures."""

import tempfile
import time
from collections.abc import Sequence
from itertools import count, cycle
from pathlib import Path
from statistics import median
from typing import Any

from playwright.sync_api import sync_playwright

from benchmarks import release
from benchmarks.common import ROOT, Row, arguments, markdown_table, publish
from tests.browser import driver

TRIVIAL = driver.streamlit_command(ROOT / "benchmarks" / "trivial_app.py")
PAGES = {"curves": "", "regions": "regions"}
# Each change leads to a view that no visitor has seen. A tuple is an untimed step.
CHANGES: dict[str, list[Any]] = {
    "bandwidth": ["1.5", "2", "4", "6", "8", "10", "15"],
    "kernel": [
        *("Truncated", "Bartlett", "Parzen", ("period", "2006")),
        *("Truncated", "Bartlett", "Quadratic spectral"),
    ],
    "period": ["2002", "2004", "2006", "2010", "2012"],
}
NEXT_YEARS = ["2009", "2010", "2011", "2012"]
# Where to click a slider, as a share of its width, in place of choosing a value.
SLIDER_PLACES = {"1.5": 0.1, "2": 0.2, "4": 0.45, "6": 0.55, "8": 0.65, "10": 0.75, "15": 0.85}
SLIDER_PLACES |= {"a": 0.1, "b": 0.9}
FIGURE = "plot => JSON.stringify({data: plot.data, layout: {...plot.layout, template: undefined}})"
# Resolves to the times from the click to the frame in which the main chart's lines have changed,
# and to the frame in which the run has also ended, with nothing stale or undrawn.
STOPWATCH = """() => {
    const lines = () => [...document.querySelector('.js-plotly-plot')
        ?.querySelectorAll('.scatterlayer .js-line') ?? []].map(l => l.getAttribute('d')).join();
    const whole = () => document.querySelector('.stApp').dataset.testScriptState === 'notRunning'
        && !document.querySelector('[data-stale=true],.stSkeleton')
        && !document.querySelector('.stPlotlyChart:not(:has(.main-svg))');
    const before = lines();
    let chart = null;
    window.elapsed = new Promise(done => addEventListener('pointerdown', event => {
        const check = () => {
            const now = performance.now() - event.timeStamp;
            if (chart === null && lines() && lines() !== before) chart = now;
            if (chart !== null && whole()) done([chart, now]);
            else if (now > 60000) done(null);
            else requestAnimationFrame(check);
        };
        requestAnimationFrame(check);
    }, {once: true, capture: true}));
}"""


def is_slider(visitor: Any, key: str) -> bool:
    """Tell whether a control is a slider, and not a list."""
    return bool(visitor.widget(key).get_by_test_id("stSlider").count())


def timed_choice(visitor: Any, key: str, text: str) -> list[float]:
    """Pick a value, and return the milliseconds until the main chart and the page are redrawn."""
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


def redraws(browser: Any, version: str, app: Path, page: str, rounds: int) -> list[Row]:
    """Time each control on one page, in turn with the trivial app on the figure that it gave."""
    rows: list[Row] = []
    changes = [(key.replace("period", "year"), key, values) for key, values in CHANGES.items()]
    changes += [("next year", "period", NEXT_YEARS)] * (page == "curves")
    with (
        tempfile.TemporaryDirectory() as folder,
        release.serve(app) as (address, _),
        driver.serve(TRIVIAL, FMB_FIGURES=folder) as (yardstick, _),
    ):
        ours, trivial = driver.Visitor(browser, address), driver.Visitor(browser, yardstick)

        def save(name: str) -> None:
            figure = ours.charts().first.evaluate(FIGURE)
            Path(folder, f"{name}.json").write_text(figure, "utf-8")

        seeds = count(1)
        for title, key, values in changes:
            times = []
            for _ in range(rounds):
                ours.open(f"{PAGES[page]}?seed={next(seeds)}")
                save("a")
                save("b")
                trivial.open("?slider" if is_slider(ours, key) else "")
                slots = cycle("ba")
                for value in values:
                    if isinstance(value, tuple):
                        timed_choice(ours, *value)
                        continue
                    elapsed, slot = timed_choice(ours, key, value), next(slots)
                    save(slot)
                    times.append([*elapsed, *timed_choice(trivial, "figure", slot)])
            title += " (slider)" * is_slider(ours, key)
            rows.append({"Change": title.capitalize(), "Version": version, **_summary(times)})
        ours.context.close()
        trivial.context.close()
    return rows


def starts(browser: Any, version: str, app: Path, rounds: int) -> list[Row]:
    """Time a server from its start to the first chart and page of a new browser session."""
    with tempfile.TemporaryDirectory() as folder:

        def start(server: Any) -> list[float]:
            began = time.perf_counter()
            with server as (address, _):
                visitor = driver.Visitor(browser, address)
                visitor.page.goto(address)
                visitor.page.wait_for_function("document.querySelector('.scatterlayer .js-line')")
                chart = time.perf_counter() - began
                visitor.page.wait_for_selector(".stApp[data-test-script-state=notRunning]")
                page = time.perf_counter() - began
                figure = visitor.charts().first.evaluate(FIGURE)
                visitor.context.close()
            Path(folder, "a.json").write_text(figure, "utf-8")
            return [1000 * chart, 1000 * page]

        times = [
            start(release.serve(app)) + start(driver.serve(TRIVIAL, FMB_FIGURES=folder))
            for _ in range(3 * rounds)
        ]
    return [{"Version": version, **_summary(times)}]


def main() -> None:
    """Run the measurements that are asked for."""
    parser = arguments(__doc__, [*PAGES, "start"])
    parser.add_argument("--rounds", type=int, default=2, help="repeats; default: %(default)s")
    release.add_option(parser)
    options = parser.parse_args()
    with sync_playwright() as playwright, release.versions(options.release) as versions:
        browser = driver.launch(playwright)
        for part in options.only:
            rows: list[Row] = []
            for version, app in versions.items():
                if part == "start":
                    rows += starts(browser, version, app, options.rounds)
                else:
                    rows += redraws(browser, version, app, part, options.rounds)
            publish("performance.md", f"browser-{part}", markdown_table(rows), write=options.write)


def _summary(times: Sequence[Sequence[float]]) -> Row:
    chart, page, plain_chart, plain_page = map(median, zip(*times, strict=True))
    return {
        "Chart / page": f"{chart:,.0f} / {page:,.0f} ms",
        "Trivial app": f"{plain_chart:,.0f} / {plain_page:,.0f} ms",
        "Ratio, chart": f"{chart / plain_chart:.2f}",
        "Ratio, page": f"{page / plain_page:.2f}",
    }


if __name__ == "__main__":
    main()
