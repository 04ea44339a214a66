"""A visitor changes controls, pages and Back in random order.

FMB_WANDER="1,2,3:60" runs those seeds, with sixty steps each.
"""

import os
import random
from urllib.parse import urlsplit

import pytest

from fmb_app.views import PAGES

SEEDS, _, STEPS = os.environ.get("FMB_WANDER", "0:8").partition(":")
STEPS_BETWEEN_WITNESSES = 8
# These take many seconds, or may be refused as too costly; other tests have them.
SLOW = ("Tune for", "Presenter", "Profile (", "Integrated (", "block", "Block", "Which model")
# Every control's value by its key, the first headline, and the line that names the data.
ON_SCREEN = """() => {
    const seen = {};
    const main = document.querySelector('[data-testid=stMain]');
    for (const element of document.querySelectorAll('.stElementContainer[class*=st-key-]')) {
        const inputs = [...element.querySelectorAll('input:not([type=file],[type=hidden])')].map(
            each => each.type === 'checkbox' ? each.checked
                : (each.ariaValueText ?? each.value).replace('\\u2060', ''));
        const marked = element.querySelectorAll(
            '[aria-checked=true],[aria-pressed=true],[data-tag]');
        const values = [...inputs, ...[...marked].map(each => each.innerText)];
        if (values.length) seen[element.className.match(/st-key-(\\S+)/)[1]] = values;
    }
    seen.tabs = [...main.querySelectorAll('[role=tab][aria-selected=true]')].map(t => t.innerText);
    seen.title = main.querySelector('h1')?.innerText;
    seen.data = main.innerText.match(/.* · .* observations.*/)?.[0];
    seen.headline = main.querySelector('[class*=st-key-sentence]')?.innerText;
    return seen;
}"""


def pick(rng, locator):
    offered = [
        each
        for each in locator.filter(visible=True).all()
        if each.is_enabled() and not any(word in each.inner_text() for word in SLOW)
    ]
    return rng.choice(offered) if offered else None


def click_on(selector):
    def click(visitor, rng):
        if chosen := pick(rng, visitor.page.locator(selector)):
            label = chosen.inner_text()
            chosen.click()
            return f"click {label!r}"

    return click


def choose(visitor, rng):
    if box := pick(rng, visitor.page.get_by_test_id("stSelectbox")):
        label = box.inner_text()
        box.locator("input").click()
        # A click opens no list that has had the focus since its last choice.
        if not visitor.settle().page.get_by_role("option").count():
            box.locator("input").press("ArrowDown")
        visitor.page.get_by_role("option").first.wait_for()
        option = pick(rng, visitor.page.get_by_role("option"))
        label = f"choose {option.inner_text()!r} in {label!r}"
        option.click()
        return label


def slide(visitor, rng):
    if visitor.widget("bandwidth").count():
        key = rng.choice(["Home", "End", "ArrowLeft", "ArrowRight"])
        visitor.widget("bandwidth").locator("input").press(key)
        return f"bandwidth {key}"


def step(visitor, rng):
    key = rng.choice(["n", "p", "Shift+N", "Shift+P"])
    visitor.key(key)
    return f"key {key}"


def change_page(visitor, rng):
    title = rng.choice(PAGES).title
    visitor.go(title)
    return f"go to {title}"


def back(visitor, rng):
    return "back"


ACTIONS = [
    *[choose] * 4,
    *[change_page] * 2,
    *[click_on("[data-testid=stButtonGroup] [role=radio]:not(:has-text('Upload'))")] * 2,
    click_on("[data-testid=stCheckbox]:has(input:enabled) label"),
    click_on("[role=tab]"),
    *(slide, step, back, back),
]


def address(visitor):
    return urlsplit(visitor.page.url).path, visitor.link()


def on_screen(visitor):
    # The Atlas fills in as results arrive.
    visitor.main.get_by_test_id("stProgress").first.wait_for(state="detached")
    return visitor.settle().page.evaluate(ON_SCREEN)


def unfold(visitor):
    fold = visitor.page.locator(".st-key-more_settings details:not([open]) summary")
    if fold.count():
        fold.click()
        visitor.settle()


@pytest.mark.parametrize("seed", SEEDS.split(","))
def test_after_a_walk_the_address_alone_gives_the_same_controls_and_result(visit, seed):
    rng, visitor = random.Random(seed), visit()
    visited, done = [address(visitor)], []
    while len(done) < int(STEPS):
        unfold(visitor)
        action = rng.choice(ACTIONS)
        if (action is back and len(visited) < 2) or not (label := action(visitor, rng)):
            continue
        done.append(label)
        if action is back:
            visited.pop()
            assert address(visitor.back()) == visited[-1], done
        if address(visitor.settle()) != visited[-1]:
            visited.append(address(visitor))
        story = f"{visitor.page.url} after {done}"
        assert not visitor.page.get_by_test_id("stAlertContentError").all_inner_texts(), story
        if len(done) % STEPS_BETWEEN_WITNESSES == 0 or len(done) == int(STEPS):
            unfold(visitor)
            unfold(witness := visit(visitor.page.url))
            seen = on_screen(visitor)
            assert seen == on_screen(witness) and seen["title"], story
            assert address(witness) == address(visitor), story
