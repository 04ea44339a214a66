"""Retakes the manual's pictures: `python -m scripts.screenshot`."""

import re
import tempfile
from contextlib import chdir
from typing import Any

from playwright.sync_api import sync_playwright

from tests.browser import driver

DOCS = driver.ROOT / "docs"
TUTORIAL_FIGURES = ("curve", "years")


def tutorial_figures() -> dict[str, Any]:
    """Run the tutorial, and return its figures by name."""
    blocks = re.findall(r"```python\n(.*?)```", (DOCS / "tutorial.md").read_text("utf-8"), re.S)
    names: dict[str, Any] = {}
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        exec("\n".join(blocks), names)
    return {name: names[name] for name in TUTORIAL_FIGURES}


if __name__ == "__main__":
    figures = tutorial_figures()
    with driver.serve(FMB_LIVE_CHECK="auto") as (address, _), sync_playwright() as playwright:
        visitor = driver.Visitor(driver.launch(playwright), address, size=(1366, 700)).open()
        visitor.main.get_by_text("Open this run in the lab").wait_for()
        visitor.settle().page.screenshot(path=DOCS / "images" / "curves.png")
        visitor.open("timeline?stock=AAPL&period=2004..2005")
        visitor.main.get_by_role("button", name="Sharpest change").wait_for()
        visitor.settle().main.locator(".instrument").screenshot(
            path=DOCS / "images" / "timeline.png"
        )
        for name, figure in figures.items():
            page = visitor.context.new_page()
            page.set_content(figure.update_layout(width=820).to_html())
            picture = DOCS / "images" / f"tutorial-{name}.png"
            page.locator(".main-svg").first.screenshot(path=picture)
