"""What if: how much does the answer depend on bandwidth, kernel and estimator?"""

from fmb_app.state.link_table import PARAMETER_WITHOUT_HALF_LIFE
from fmb_app.state.parameters import Choice
from fmb_app.state.view import CONTROLS, Amendment, Page, View
from fmb_app.views.what_if.pins import PINS


def _tabs(view: View) -> dict[str, str]:
    tabs = {"scenarios": "Scenarios", "kernels": "All kernels", "why": "Why it moved"}
    settings = view.selection.settings
    # Only a spare moment gives the days unequal weights.
    if settings.moments == "scores+mean" and settings.estimator != "gmm":
        tabs["weights"] = "Day weights"
    return tabs


def _nearest_tab(view: View) -> Amendment | None:
    """Released links name tabs that are now part of another."""
    tab, nearest = view.link.get(TAB.name), {"scrub": None, "noise": "why", "weights": "why"}
    return (
        Amendment({TAB.name: nearest[tab]}) if tab in nearest and tab not in _tabs(view) else None
    )


TAB = Choice("what_if_tab", _tabs)
PAGE = Page(
    name="what_if",
    title="What if",
    parameters=(PARAMETER_WITHOUT_HALF_LIFE, PINS, TAB),
    # A tuning serves one kernel and bandwidth, so it cannot follow a drag.
    controls=CONTROLS - {"history"},
    own_controls=("bandwidth", "kernel"),
    amendments=(_nearest_tab,),
)
