"""What if: how much does the answer depend on bandwidth, kernel and estimator?"""

from fmb_app import display, problems
from fmb_app.export.script import script
from fmb_app.navigation import run_page
from fmb_app.panels import common, scenarios, smoothing, workings
from fmb_app.selection import View


def render(view: View) -> None:
    """Draw the page."""
    selection = view.selection
    display.heading("What if the settings were different?", selection)
    parameter = common.parameter_switch(selection.model)
    with problems.shown():
        smoothing.sweep(view, parameter)
        common.method_notes(selection.settings)
        common.fit_warnings(selection)
    display.panels(
        "what_if_tab",
        {
            "scenarios": ("Scenarios", lambda: scenarios.show(view, parameter)),
            "scrub": ("Scrub the bandwidth", lambda: smoothing.scrub(view, parameter)),
            "why": ("Why it moved", lambda: workings.why(view, parameter)),
            "noise": ("Monte Carlo error", lambda: workings.monte_carlo(view)),
        },
    )
    lines = [
        f"bandwidths = {smoothing.bandwidths(selection)!r}",
        f"points = fmb.sweep(series, [{parameter!r}], bandwidths, model=model, settings=settings)",
        "for point in points:",
        "    for curve in point.curves.values():",
        f"        print(point.kernel, point.bandwidth, curve.interval({view.level}))",
    ]
    display.take_away(f"What if, for {selection.title}", view, script(selection, *lines))


run_page(render)
