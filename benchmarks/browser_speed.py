"""Times the app in Chromium against a trivial Streamlit app that draws the same figures."""

import sys
import tempfile
import time
from pathlib import Path
from statistics import median
from typing import Any

from playwright.sync_api import sync_playwright

from benchmarks.common import ROOT, Row, arguments, markdown_table, publish, target_row
from tests.browser import driver

OURS = [sys.executable, "-m", "fmb_app.launcher", "--port"]
TRIVIAL = driver.streamlit_command(ROOT / "benchmarks" / "trivial_app.py")
PAGES = {"Curves": ("", 1.5), "Regions": ("regions", 2.0)}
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
    """Time each control on one page, then the trivial app on the figures that it produced."""
    (path, limit), ours, names = PAGES[title], {}, {}
    with driver.serve(OURS) as (address, _):
        visitor = driver.Visitor(browser, address).open(path)
        (folder / "0.json").write_text(visitor.charts().first.evaluate(FIGURE), "utf-8")
        for seed, (key, values) in enumerate(CHANGES.items(), start=1):
            visitor.open(f"{path}?seed={seed}")
            ours[key], names[key] = list[float](), list[str]()
            for value in values:
                if isinstance(value, tuple):
                    timed_choice(visitor, *value)
                    continue
                ours[key].append(timed_choice(visitor, key, value))
                names[key].append(f"{key}{len(ours[key])}")
                figure = visitor.charts().first.evaluate(FIGURE)
                (folder / f"{names[key][-1]}.json").write_text(figure, "utf-8")
        visitor.context.close()
    rows = []
    with driver.serve(TRIVIAL, FMB_FIGURES=str(folder)) as (address, _):
        visitor = driver.Visitor(browser, address).open()
        for key in CHANGES:
            app, trivial = (
                median(ours[key]),
                median(timed_choice(visitor, "figure", n) for n in names[key]),
            )
            what = f"{title}: change the {'year' if key == 'period' else key}"
            rows.append(
                target_row(what, f"{app:.0f} ms / {trivial:.0f} ms", app / trivial, at_most=limit)
            )
        visitor.context.close()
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
            [start(browser, c, Path(name) / "Curves") for c in (OURS, TRIVIAL)] for _ in range(5)
        ]
        app, trivial = map(median, zip(*pairs, strict=True))
        times = f"{app:.2f} s / {trivial:.2f} s"
        rows.append(target_row("Server start to first chart", times, app / trivial, at_most=1.5))
    publish("performance.md", "browser", markdown_table(rows), write=options.write)


if __name__ == "__main__":
    main()
