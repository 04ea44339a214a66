"""Retakes the README's screenshot: `python -m scripts.screenshot`."""

from playwright.sync_api import sync_playwright

from tests.browser import driver

if __name__ == "__main__":
    with driver.serve() as (address, _), sync_playwright() as playwright:
        visitor = driver.Visitor(driver.launch(playwright), address, size=(1366, 650)).open()
        visitor.page.screenshot(path=driver.ROOT / "docs" / "images" / "curves.png")
