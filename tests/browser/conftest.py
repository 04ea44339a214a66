import os
from collections import defaultdict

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
def yahoo_folder(tmp_path_factory):
    return tmp_path_factory.mktemp("yahoo")


@pytest.fixture(scope="session")
def yahoo_address(browser, yahoo_folder):
    """A server with the Yahoo source on, over the stand-in: `visit(path, at=yahoo_address)`."""
    with yahoo_server.serve(yahoo_folder) as (address, _):
        yield address


@pytest.fixture(scope="session")
def spare_tabs():
    """A tab that has run Streamlit's scripts before loads them in a third of the time."""
    return defaultdict(list)


@pytest.fixture
def visit(browser, address, spare_tabs):
    """Open a path in a new session of the app."""
    visitors = []

    def open_path(path="", at=address, **options):
        if spare_tabs[at]:
            visitors.append(spare_tabs[at].pop().restyle(**options))
        else:
            visitors.append(driver.Visitor(browser, at, **options))
        return visitors[-1].open(path)

    yield open_path
    for visitor in visitors:
        if driver.is_up(visitor.address):
            spare_tabs[visitor.address].append(visitor.leave())
        else:
            visitor.context.close()
