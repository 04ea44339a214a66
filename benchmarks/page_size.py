"""Counts each page's words and controls, beside the last release's."""

from typing import Any

from playwright.sync_api import sync_playwright

from benchmarks import release
from benchmarks.common import arguments, markdown_table
from fmb_app.views import PAGES
from tests.browser import driver

# Counts what is visible, sidebar included, and how much of it lies on the first screen. A row of
# buttons of which one is chosen is one control. Help icons and the insides of charts are left out.
COUNT = """() => {
    const counts = [0, 0, 0, 0];
    const add = (kind, box, amount) => {
        if (box.width < 2 || box.height < 2) return;
        counts[kind] += amount * (box.top < innerHeight);
        counts[kind + 1] += amount;
    };
    const skipped = 'svg, style, script, .js-plotly-plot, [data-testid=stIconMaterial], .katex';
    const groups = '[data-testid=stButtonGroup], [role=radiogroup], [role=tablist], .stSelectbox,'
        + '.stMultiSelect, .stSlider, .stNumberInput, .stTextInput, .stCheckbox';
    const shown = (each) => each.checkVisibility() && !each.closest(skipped);
    for (const root of document.querySelectorAll('[data-testid=stMain], [data-testid=stSidebar]')) {
        const walk = document.createTreeWalker(root, NodeFilter.SHOW_TEXT);
        while (walk.nextNode()) {
            const range = new Range(), text = walk.currentNode;
            range.selectNode(text);
            const words = text.data.split(/\\s+/).filter((word) => /[\\p{L}\\p{N}]/u.test(word));
            if (shown(text.parentElement)) add(0, range.getBoundingClientRect(), words.length);
        }
        for (const each of root.querySelectorAll(`${groups}, button, summary, a, [type=range]`)) {
            const inner = each.parentElement.closest(groups) || /^Help/.test(each.ariaLabel);
            if (shown(each) && !inner) add(2, each.getBoundingClientRect(), 1);
        }
    }
    return counts;
}"""
COLUMNS = ("Words on the first screen", "Words", "Controls on the first screen", "Controls")


def count(visitor: Any, page: str) -> list[int]:
    """Open a page as a newcomer, wait for its background work, and count."""
    visitor.open("" if page == PAGES[0].name else page)
    visitor.page.get_by_test_id("stProgress").first.wait_for(state="detached")
    return visitor.settle().settle().page.evaluate(COUNT)


def main() -> None:
    """Print each count as the release's, then ours."""
    parser = arguments(__doc__)
    release.add_option(parser)
    found = []
    with sync_playwright() as playwright, release.versions(parser.parse_args().release) as versions:
        browser = driver.launch(playwright)
        for folder in reversed(versions.values()):
            with release.serve(folder) as (address, _):
                visitor = driver.Visitor(browser, address)
                counts = {page.title: count(visitor, page.name) for page in PAGES}
            found.append(counts | {"Total": list(map(sum, zip(*counts.values(), strict=True)))})
    then, now = found
    print(
        markdown_table(
            {"Page": page} | {c: f"{then[page][i]} → {now[page][i]}" for i, c in enumerate(COLUMNS)}
            for page in now
        )
    )


if __name__ == "__main__":
    main()
