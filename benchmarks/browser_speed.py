"""Times the app in Chromium against a trivial Streamlit app that draws the same figures."""

import sys
import tempfile
import time
from itertools import count, cycle
from pathlib import Path
from statistics import median
from typing import Any

from playwright.sync_api import sync_playwright

from benchmarks.common import ROOT, Row, arguments, markdown_table, publish, target_row
from tests.browser import driver

OURS = [sys.executable, "-m", "fmb_app.launcher", "--port"]
TRIVIAL = driver.streamlit_command(ROOT / "benchmarks" / "trivial_app.py")
PAGES = {"Curves": ("", 1.5), "Regions": ("regions", 2.0)}
ROUNDS = 2
# Each change leads to a view that the server has not seen. A tuple is an untimed step.
CHANGES: dict[str, list[Any]] = {
    "bandwidth": ["1.5", "2", "4", "6", "8", "10", "15"],
    "kernel": [
        "Truncated",
        "Bartlett",
        "Parzen",
        ("bandwidth", "4"),
        "Truncated",
        "Bartlett",
        "Quadratic spectral",
    ],
    "period": ["2003", "2004", "2006", "2007", "2009", "2010", "2011"],
}
FIGURE = "plot => JSON.stringify({data: plot.data, layout: {...plot.layout, template: undefined}})"
# Resolves to the time from the click to the frame after the main chart's lines have changed.
STOPWATCH = """() => {
    const lines = () => [...document.querySelector('.js-plotly-plot')
        ?.querySelectorAll('.scatterlayer .js-line') ?? []].map(l => l.getAttribute('d')).join();
    const before = lines();
    window.elapsed = new Promise(done => addEventListener('pointerdown', event => {
        const check = () => lines() && lines() !== before
            ? done(performance.now() - event.timeStamp) : requestAnimationFrame(check);
        requestAnimationFrame(check);
    }, {once: true, capture: true}));
}"""


def timed_choice(visitor: Any, key: str, text: str) -> float:
    """Pick an option, and return the milliseconds until the main chart is redrawn."""
    box = visitor.widget(key).locator("input")
    box.click()
    box.fill(text)
    option = visitor.page.get_by_role("option", name=text, exact=True)
    option.hover()
    visitor.settle().page.evaluate(STOPWATCH)
    option.click()
    elapsed = float(visitor.page.evaluate("window.elapsed"))
    visitor.settle()
    return elapsed


def redraws(browser: Any, title: str, folder: Path) -> list[Row]:
    """Time each control on one page, in turn with the trivial app on the figure that it gave."""
    (path, limit), rows = PAGES[title], []
    with (
        driver.serve(OURS) as (address, _),
        driver.serve(TRIVIAL, FMB_FIGURES=str(folder)) as (yardstick, _),
    ):
        ours = driver.Visitor(browser, address).open(path)

        def save(name: str) -> None:
            figure = ours.charts().first.evaluate(FIGURE)
            (folder / f"{name}.json").write_text(figure, "utf-8")

        slots, seeds = cycle("ba"), count(1)
        save("a")
        save("b")
        trivial = driver.Visitor(browser, yardstick).open()
        for key, values in CHANGES.items():
            pairs = []
            for _ in range(ROUNDS):
                ours.open(f"{path}?seed={next(seeds)}")
                for value in values:
                    if isinstance(value, tuple):
                        timed_choice(ours, *value)
                        continue
                    elapsed, slot = timed_choice(ours, key, value), next(slots)
                    save(slot)
                    pairs.append((elapsed, timed_choice(trivial, "figure", slot)))
            app, plain = map(median, zip(*pairs, strict=True))
            what = f"{title}: change the {'year' if key == 'period' else key}"
            times = f"{app:.0f} ms / {plain:.0f} ms"
            rows.append(target_row(what, times, app / plain, at_most=limit))
        ours.context.close()
        trivial.context.close()
    return rows


def start(browser: Any, command: list[str], folder: Path) -> float:
    """Return the seconds from starting a server to its first chart in a new browser session."""
    began = time.perf_counter()
    with driver.serve(command, FMB_FIGURES=str(folder)) as (address, _):
        visitor = driver.Visitor(browser, address)
        visitor.page.goto(address)
        visitor.page.wait_for_function("document.querySelector('.scatterlayer .js-line')")
        elapsed = time.perf_counter() - began
        visitor.context.close()
    return elapsed


def main() -> None:
    """Run every measurement."""
    options = arguments(__doc__).parse_args()
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as name:
        browser, rows = driver.launch(playwright), []
        for title in PAGES:
            (Path(name) / title).mkdir()
            rows += redraws(browser, title, Path(name) / title)
        pairs = [
            [start(browser, c, Path(name) / "Curves") for c in (OURS, TRIVIAL)] for _ in range(7)
        ]
        app, trivial = map(median, zip(*pairs, strict=True))
        times = f"{app:.2f} s / {trivial:.2f} s"
        rows.append(target_row("Server start to first chart", times, app / trivial, at_most=1.5))
    publish("performance.md", "browser", markdown_table(rows), write=options.write)


if __name__ == "__main__":
    main()
