import os

import pytest

from tests.browser import driver


@pytest.fixture(scope="session")
def browser():
    hint = "browser tests need Chromium or Chrome: install one, or set FMB_CHROMIUM to its path"
    if not driver.find_chromium():
        (pytest.fail if os.environ.get("FMB_REQUIRE_BROWSER") else pytest.skip)(hint)
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield driver.launch(playwright)


@pytest.fixture(scope="session")
def address(browser, tmp_path_factory):
    with driver.serve(FMB_CACHE_DIR=str(tmp_path_factory.mktemp("cache"))) as (address, _):
        yield address


@pytest.fixture
def visit(browser, address):
    """Open a path in a new browser session."""
    visitors = []

    def open_path(path="", at=address, **options):
        visitors.append(driver.Visitor(browser, at, **options))
        return visitors[-1].open(path)

    yield open_path
    for visitor in visitors:
        visitor.context.close()
