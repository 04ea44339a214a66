"""Regions: which parameter values are plausible together?"""

from fmb_app.shell.page import Page

PAGE = Page(
    name="regions",
    title="Regions",
    link_parameters=(
        "pair",
        "held",
        "held2",
        "held3",
        "straighten",
        "overlays",
        "versus",
        "point",
        "blocks",
        "matrix",
        "regions_tab",
    ),
)
