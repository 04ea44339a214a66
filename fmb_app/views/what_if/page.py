"""The What if page, from top to bottom."""

from fmb_app.export.script import script
from fmb_app.state.selection import View
from fmb_app.ui import caveats, display, problems
from fmb_app.ui.controls import parameter_switch
from fmb_app.views.what_if import rates, resampling, scenarios, smoothing, weights


def render(view: View) -> None:
    """Draw the page."""
    selection = view.selection
    display.heading("What if the settings were different?", selection)
    parameter = parameter_switch(selection.model)
    # Without a fit there is nothing to vary, and every tab would repeat the same error.
    grid = smoothing.bandwidths(selection)
    with problems.shown():
        smoothing.sweep(view, parameter)
        display.note(rates.statement(selection.settings))
        caveats.method_notes(selection.settings)
        caveats.fit_warnings(selection)
    display.panels(
        "what_if_tab",
        {
            "scenarios": ("Scenarios", lambda: scenarios.show(view, parameter)),
            "scrub": ("Scrub the bandwidth", lambda: smoothing.scrub(view, parameter)),
            "why": ("Why it moved", lambda: resampling.indicators_and_replicates(view, parameter)),
            "weights": ("Day weights", lambda: weights.show(selection)),
            "noise": ("Monte Carlo error", lambda: resampling.monte_carlo(view)),
        },
    )
    lines = [
        *(["# The sweep is not tuned to the history."] if selection.wants_tuning else []),
        f"bandwidths = {grid!r}",
        f"points = fmb.sweep(series, [{parameter!r}], bandwidths, model=model, settings=settings)",
        "for point in points:",
        "    for curve in point.curves.values():",
        f"        print(point.kernel, point.bandwidth, curve.interval({view.level}))",
    ]
    display.exports(f"What if, for {selection.title}", view, script(selection, *lines))
