from tests.browser.driver import PHONE


def labels(visitor):
    return visitor.charts().first.locator(".ytick").all_text_contents()


def sentence(visitor):
    return visitor.page.locator("[class*=st-key-sentence]").first.inner_text()


def type_slowly(visitor, key, text):
    box = visitor.widget(key).locator("input")
    box.click()
    box.press("ControlOrMeta+a")
    box.press_sequentially(text, delay=15)
    box.press("Enter")
    return visitor.settle()


def test_typed_ranges_fit_a_phone_and_the_other_tabs_follow_them(visit):
    visitor = visit("compare?stocks=MSFT,IBM", size=PHONE)
    assert labels(visitor) == ["MSFT", "IBM", "Median of 2"]
    type_slowly(visitor, "before", "2005-01-01 to 2007-12-31")
    type_slowly(visitor, "after", "2008-2010")
    assert "from 2005–2007 to 2008–2010" in sentence(visitor)
    box = visitor.widget("after").bounding_box()
    assert 0 < box["x"] < box["x"] + box["width"] <= PHONE[0]
    visitor.tab("Side by side")
    assert labels(visitor)[1] == "MSFT, 2008 to 2010"
    visitor.choose("periods", "2011").page.keyboard.press("Escape")
    visitor.tab("Did it change?")
    assert "before" not in visitor.link()
    assert "from 2005–2007 to 2008–2010" in sentence(visitor)


def test_a_released_link_to_the_years_opens_the_timeline(visit):
    visitor = visit("compare?compare_tab=years&stock=GOOG")
    visitor.page.wait_for_url("**/timeline?**")
    assert visitor.link() == {"stock": "GOOG", "window": "1"}
