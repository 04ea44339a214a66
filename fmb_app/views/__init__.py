"""One folder a page, with all that only that page uses."""

from fmb_app.views import atlas, compare, coverage_lab, curves, data, learn, regions, what_if

# In the order of the menu. The first is the home.
PAGES = (
    curves.PAGE,
    atlas.PAGE,
    regions.PAGE,
    compare.PAGE,
    what_if.PAGE,
    data.PAGE,
    coverage_lab.PAGE,
    learn.PAGE,
)
