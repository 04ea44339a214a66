"""The Yahoo source, over the stand-in transport; see yahoo_server.py."""

import pytest

from tests.browser.test_navigation import errors, sentence

CHANGE = "compare?compare_tab=difference"


@pytest.fixture
def online(visit, yahoo_address):
    return lambda path="": visit(path, at=yahoo_address)


def rows(visitor):
    return " ".join(visitor.charts().first.locator(".ytick").all_text_contents())


def paste(visitor, text):
    box = visitor.click("Stocks").page.get_by_role("textbox", name="From Yahoo Finance")
    box.fill(text)
    box.press("Enter")
    return visitor


def test_a_name_offers_symbols_and_a_failed_search_can_be_repeated(online, yahoo_folder):
    visitor = online().press("source", "Yahoo").choose("ticker", "Coca-Cola")
    offered = visitor.widget("listings-ticker").inner_text()
    assert "KO The Coca-Cola Company · NYSE" in offered and "HBC AG · London" in offered
    assert not errors(visitor)
    assert "CCH.L · " in visitor.click("CCH.L").text()
    assert visitor.link()["ticker"] == "CCH.L" and not visitor.widget("listings-ticker").count()
    (yahoo_folder / "no-search").touch()
    try:
        assert "CCH.L · " in visitor.choose("ticker", "Unilever").text()
        assert "failed" in visitor.widget("listings-ticker").inner_text()
    finally:
        (yahoo_folder / "no-search").unlink()
    assert "ULVR.L · " in visitor.click("Search again").click("ULVR.L").text()


def test_the_papers_five_give_the_change_in_2008_in_two_clicks(online):
    visitor = online("compare").click("Stocks").click("The paper's five")
    visitor.charts().first.get_by_text("BAC").first.wait_for()
    visitor.settle()
    assert "from 2005 to 2008" in sentence(visitor)
    assert all(each in rows(visitor) for each in ("BAC", "JPM", "MSFT", "KO", "UL", "Median"))
    assert not visitor.page.get_by_test_id("stPopoverBody").is_visible()


def test_a_bad_ticker_costs_its_own_row_and_a_rate_limit_ends_the_asking(online, yahoo_folder):
    visitor = paste(online(CHANGE), "wfc, NOSUCH; 'USB'")
    # The old chart stays until the new one is computed.
    visitor.charts().first.get_by_text("WFC").first.wait_for()
    visitor.settle()
    assert "WFC" in rows(visitor) and "USB" in rows(visitor) and "NOSUCH" not in rows(visitor)
    assert visitor.text().count("does not know the ticker NOSUCH") == 1
    paste(visitor, "GS LIMIT PNC").charts().first.get_by_text("GS").first.wait_for()
    visitor.settle()
    assert "LIMIT and PNC: Yahoo Finance is limiting requests" in visitor.text()
    assert "GS" in rows(visitor) and visitor.widget("retry_stocks").is_visible()
    assert "PNC" not in (yahoo_folder / "requests.log").read_text()


def test_stop_keeps_what_has_arrived(online, yahoo_folder):
    visitor = paste(online(CHANGE), "XOM CVX SLOW1 COP")
    try:
        visitor.main.get_by_text("Downloading SLOW1: 3 of 4").wait_for()
        visitor.main.get_by_role("button", name="Stop").click()
        assert "SLOW1 and COP: The download was stopped" in visitor.settle().text()
        assert "XOM" in rows(visitor) and "CVX" in rows(visitor) and "MSFT" not in rows(visitor)
        assert "COP" not in (yahoo_folder / "requests.log").read_text()
    finally:
        (yahoo_folder / "SLOW1").touch()
    assert "COP" in rows(visitor.click("Go on")) and "stopped" not in visitor.text()


def test_offline_nothing_is_offered_that_cannot_work(visit):
    visitor = visit("compare")
    assert "Yahoo" not in visitor.widget("source").inner_text()
    offered = visitor.click("Stocks").page.get_by_test_id("stPopoverBody")
    assert "Chosen" in offered.inner_text()
    assert not offered.get_by_text("Yahoo").or_(offered.get_by_text("The paper's five")).count()
