"""Times the Atlas in Chromium, beside the last release: `python -m benchmarks.atlas`.

The part "memory" opens 120 stocks of 27 years on a server that is told of 690 MB.
"""

import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import psutil
from playwright.sync_api import sync_playwright

import fmb_core as fmb
from benchmarks import release
from benchmarks.common import RELEASE, ROOT, Row, arguments, publish_rows
from benchmarks.sessions import cpu_seconds
from tests.browser import driver

LONG_STOCKS, LONG_YEARS, MEMORY_MB = 120, ("1999", "2025-12-31"), 690
LONGEST_WAIT_MS = 1_200_000


@dataclass(frozen=True)
class Wait:
    """The seconds on the clock, and those that the server and its workers computed for."""

    wall: float
    processor: float

    def __str__(self) -> str:
        return f"{self.wall:.1f} s"

    def against(self, then: "Wait") -> str:
        """Give its ratios to an earlier one."""
        return f"{self.wall / then.wall:.2f} ({self.processor / then.processor:.2f} in CPU time)"


def write_stocks(folder: Path, amount: int) -> None:
    """Write built-in series with a little noise, so that no two files share a result."""
    names, generator = list(fmb.SAMPLES), np.random.default_rng(0)
    for number in range(amount):
        volume = fmb.load_sample(names[number % len(names)])
        noisy = (volume * generator.lognormal(sigma=0.1, size=len(volume))).round()
        noisy.rename("Volume").rename_axis("Date").to_csv(folder / f"S{number:03}.csv")


def write_long_stocks(folder: Path) -> None:
    """Write simulated histories with prices, as Yahoo has them."""
    days = pd.bdate_range(*LONG_YEARS, name="Date")
    design, generator = fmb.DESIGNS["typical"].with_length(len(days)), np.random.default_rng(0)
    for number in range(LONG_STOCKS):
        close = 50 * np.exp(generator.normal(0, 0.01, len(days)).cumsum())
        columns = {"Close": close.round(2), "Volume": (1e7 * design.simulate(number)).round()}
        pd.DataFrame(columns, days).to_csv(folder / f"L{number:03}.csv")


def processes(server: Any) -> list[psutil.Process]:
    """Return the server and its workers."""
    own = psutil.Process(server.pid)
    return [own, *own.children(recursive=True)]


def until(visitor: Any, server: Any, gesture: Any, label: str, text: str = "is highest") -> Wait:
    """Click, and wait until the sentence and the map are those of this parameter."""
    sentence = visitor.page.locator("[class*=st-key-sentence]").filter(has_text=label)
    began, used = time.perf_counter(), cpu_seconds(server.pid)
    gesture.click()
    sentence.filter(has_text=text).wait_for(timeout=LONGEST_WAIT_MS)
    visitor.widget("chart-atlas").locator(".xtitle").filter(has_text=label).wait_for()
    visitor.page.evaluate("new Promise(done => requestAnimationFrame(done))")
    wait = Wait(time.perf_counter() - began, cpu_seconds(server.pid) - used)
    visitor.settle()
    return wait


def wait_until_idle(server: Any) -> None:
    """Wait for the work that goes on in the background."""
    before = -1.0
    while (used := cpu_seconds(server.pid)) - before > 0.05:
        before = used
        time.sleep(1)


def tour(visitor: Any, server: Any) -> dict[str, Wait]:
    """Open the Atlas from the home page and, once all is computed, change the parameter."""
    visitor.open()
    # Whatever the home page starts is no part of the Atlas.
    wait_until_idle(server)
    # 0.3.0 has no groups in its menu.
    group = visitor.page.get_by_test_id("stTopNavSection").filter(has_text="Explore")
    if group.count():
        group.click()
    link = visitor.page.locator("a[href*='/atlas']:visible").first
    first = until(visitor, server, link, "reaction to news")
    wait_until_idle(server)
    switch = visitor.widget("parameter").get_by_text("persistence")
    return {"Filled in": first, "Another parameter": until(visitor, server, switch, "persistence")}


def measure(browser: Any, folder: Path, **environment: str) -> dict[str, Wait]:
    """Take the tour on a new server."""
    with release.serve(folder, FMB_LIVE_CHECK="auto", **environment) as (address, server):
        visitor = driver.Visitor(browser, address)
        waits = tour(visitor, server)
        visitor.context.close()
    return waits


def peak_megabytes(server: Any) -> str:
    """Return the sum of each process's highest resident memory, which Linux keeps."""
    with suppress(OSError):
        statuses = (
            Path(f"/proc/{each.pid}/status").read_text("utf-8") for each in processes(server)
        )
        return f"{sum(int(each.partition('VmHWM:')[2].split()[0]) for each in statuses) / 1024:.0f}"
    return "–"


def within_memory(browser: Any) -> Row:
    """Take the tour of many long histories on a small server, and then test their changes."""
    with tempfile.TemporaryDirectory() as files:
        write_long_stocks(Path(files))
        limits = {"FMB_DATA_DIR": files, "FMB_MEMORY_MB": str(MEMORY_MB)}
        with release.serve(ROOT, **limits) as (address, server):
            visitor = driver.Visitor(browser, address)
            waits = tour(visitor, server)
            change = visitor.widget("colour").get_by_text("Change")
            waits["Changes"] = until(visitor, server, change, "persistence", "from chance")
            peak = peak_megabytes(server)
            visitor.context.close()
    what = f"{LONG_STOCKS} more of 27 years, in {MEMORY_MB} MB"
    return {"Atlas of": what, **waits, "Peak MB": peak}


def main() -> None:
    """Print the times."""
    parser = arguments(__doc__, ("builtin", "folder", "memory"))
    parser.add_argument("--files", type=int, default=100, help="stocks in the data folder")
    release.add_option(parser)
    options, rows = parser.parse_args(), list[Row]()
    with (
        sync_playwright() as playwright,
        tempfile.TemporaryDirectory() as files,
        release.versions(options.release) as versions,
    ):
        browser = driver.launch(playwright)
        write_stocks(Path(files), options.files if "folder" in options.only else 0)
        cases = {
            "builtin": (f"The {len(fmb.SAMPLES)} built-in series", {}),
            "folder": (f"Those and {options.files} files", {"FMB_DATA_DIR": files}),
        }
        for what, environment in (cases[name] for name in options.only if name in cases):
            now, then = (measure(browser, each, **environment) for each in versions.values())
            ratios = {f"{name} / {RELEASE}": wait.against(then[name]) for name, wait in now.items()}
            rows.append({"Atlas of": what, **now, **ratios})
        if "memory" in options.only:
            rows.append(within_memory(browser))
    publish_rows("performance.md", "atlas", rows, write=options.write)


if __name__ == "__main__":
    main()
