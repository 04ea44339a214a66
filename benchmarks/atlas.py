"""Times the Atlas in Chromium, from asking for it to its sentence: `python -m benchmarks.atlas`."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from playwright.sync_api import sync_playwright

import fmb_core as fmb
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


def until(visitor: Any, gesture: Any, text: str) -> str:
    """Click, and return the time until the sentence holds `text` and the map is drawn."""
    sentence = visitor.page.locator("[class*=st-key-sentence]").filter(has_text=text)

    def wait() -> None:
        gesture.click()
        sentence.wait_for(timeout=LONGEST_WAIT_MS)
        visitor.widget("chart-atlas").locator(".hm image").wait_for()

    elapsed = seconds(wait)
    visitor.settle()
    return f"{elapsed:.1f} s"


def measure(browser: Any, what: str, **environment: str) -> Row:
    """Open the Atlas on a new server, then as a second visitor, then change the parameter."""
    row = {"Stocks": what}
    with driver.serve(**environment) as (address, _):
        for visit in ("First visit", "Second visit"):
            visitor = driver.Visitor(browser, address).open()
            link = visitor.page.get_by_role("link", name="Atlas").first
            row[visit] = until(visitor, link, "is highest for")
        switch = visitor.widget("parameter").get_by_text("persistence")
        row["Another parameter"] = until(visitor, switch, "persistence is highest")
    return row


def main() -> None:
    """Print the times."""
    options = arguments(__doc__, ("builtin", "folder")).parse_args()
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        browser, rows = driver.launch(playwright), []
        if "builtin" in options.only:
            rows.append(measure(browser, f"The {len(fmb.SAMPLES)} built-in series"))
        if "folder" in options.only:
            write_stocks(Path(folder), FILES)
            rows.append(measure(browser, f"Those and {FILES} files", FMB_DATA_DIR=folder))
    publish("performance.md", "atlas", markdown_table(rows), write=options.write)


if __name__ == "__main__":
    main()
