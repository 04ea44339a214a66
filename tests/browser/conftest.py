import os

import pytest

from tests.browser import driver, yahoo_server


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


@pytest.fixture(scope="session")
def yahoo_address(browser, tmp_path_factory):
    """A server with the Yahoo source on, over the stand-in: `visit(path, at=yahoo_address)`."""
    with yahoo_server.serve(tmp_path_factory.mktemp("yahoo")) as (address, _):
        yield address


@pytest.fixture(scope="session")
def spare_tabs():
    """A tab that has run Streamlit's scripts before loads them in a third of the time."""
    return []


@pytest.fixture
def visit(browser, address, spare_tabs):
    """Open a path in a new session of the app."""
    visitors = []

    def open_path(path="", at=address, **options):
        if at == address and spare_tabs:
            visitors.append(spare_tabs.pop().restyle(**options))
        else:
            visitors.append(driver.Visitor(browser, at, **options))
        return visitors[-1].open(path)

    yield open_path
    for visitor in visitors:
        if visitor.address == address:
            spare_tabs.append(visitor.leave())
        else:
            visitor.context.close()
