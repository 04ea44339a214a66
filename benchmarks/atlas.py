"""Times the Atlas in Chromium, beside the last release: `python -m benchmarks.atlas`."""

import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from playwright.sync_api import sync_playwright

import fmb_core as fmb
from benchmarks import release
from benchmarks.common import Row, arguments, markdown_table, publish, seconds
from tests.browser import driver

FILES = 100
LONGEST_WAIT_MS = 1_200_000


def write_stocks(folder: Path, amount: int) -> None:
    """Write built-in series with a little noise, so that no two files share a result."""
    names, generator = list(fmb.SAMPLES), np.random.default_rng(0)
    for number in range(amount):
        volume = fmb.load_sample(names[number % len(names)])
        noisy = (volume * generator.lognormal(sigma=0.1, size=len(volume))).round()
        noisy.rename("Volume").rename_axis("Date").to_csv(folder / f"S{number:03}.csv")


def until(visitor: Any, gesture: Any, label: str) -> float:
    """Click, and return the time until the sentence and the map are those of this parameter."""
    sentence = visitor.page.locator("[class*=st-key-sentence]").filter(has_text=label)

    def wait() -> None:
        gesture.click()
        sentence.filter(has_text="is highest for").wait_for(timeout=LONGEST_WAIT_MS)
        visitor.widget("chart-atlas").locator(".xtitle").filter(has_text=label).wait_for()
        visitor.page.evaluate("new Promise(done => requestAnimationFrame(done))")

    elapsed = seconds(wait)
    visitor.settle()
    return elapsed


def wait_until_idle(server: Any) -> None:
    """Wait for the work that goes on in the background."""
    used = -1.0
    while True:
        workers = psutil.Process(server.pid).children()
        before, used = used, sum(each.cpu_times().user for each in workers)
        if used - before < 0.05:
            return
        time.sleep(1)


def measure(browser: Any, folder: Path, **environment: str) -> dict[str, float]:
    """Open the Atlas on a new server and, once all is computed, change the parameter."""
    with release.serve(folder, **environment) as (address, server):
        visitor = driver.Visitor(browser, address).open()
        link = visitor.page.get_by_role("link", name="Atlas").first
        first = until(visitor, link, "reaction to news")
        wait_until_idle(server)
        switch = visitor.widget("parameter").get_by_text("persistence")
        other = until(visitor, switch, "persistence")
        visitor.context.close()
    return {"Filled in": first, "Another parameter": other}


def main() -> None:
    """Print the times."""
    parser = arguments(__doc__, ("builtin", "folder"))
    release.add_option(parser)
    options, rows = parser.parse_args(), list[Row]()
    with (
        sync_playwright() as playwright,
        tempfile.TemporaryDirectory() as files,
        release.versions(options.release) as versions,
    ):
        browser = driver.launch(playwright)
        write_stocks(Path(files), FILES)
        cases = {
            "builtin": (f"The {len(fmb.SAMPLES)} built-in series", {}),
            "folder": (f"Those and {FILES} files", {"FMB_DATA_DIR": files}),
        }
        for what, environment in map(cases.__getitem__, options.only):
            now, then = (measure(browser, each, **environment) for each in versions.values())
            times = {k: f"{v:.1f} s ({v / then[k]:.2f} of 0.3.0's)" for k, v in now.items()}
            rows.append({"Atlas of": what} | times)
    publish("performance.md", "atlas", markdown_table(rows), write=options.write)


if __name__ == "__main__":
    main()
