"""One folder a page, with all that only that page uses."""

from fmb_app.views import (
    atlas,
    compare,
    coverage_lab,
    curves,
    data,
    learn,
    regions,
    timeline,
    what_if,
)

# The pages under each heading of the menu. Those under none stand in the bar; the first is home.
MENU = {
    "": (curves.PAGE, learn.PAGE),
    "Explore": (timeline.PAGE, atlas.PAGE, compare.PAGE, regions.PAGE),
    "Check": (data.PAGE, what_if.PAGE, coverage_lab.PAGE),
}
PAGES = tuple(page for group in MENU.values() for page in group)
