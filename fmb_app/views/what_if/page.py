"""The What if page, from top to bottom."""

from contextlib import suppress

import streamlit as st

import fmb_core as fmb
from fmb_app.server import calls, costs
from fmb_app.server.calls import Call
from fmb_app.state import valid_choices
from fmb_app.state.link_table import PARAMETER_WITHOUT_HALF_LIFE, TUNE
from fmb_app.state.view import View
from fmb_app.ui import caveats, controls, display, waiting
from fmb_app.views.what_if import TAB, scenarios, smoothing
from fmb_app.views.what_if.sweeps import sweep
from fmb_core.present.fits.steps import STEPS
from fmb_core.settings import KERNELS
from fmb_core.smoothing.bandwidth import default_bandwidth

# A sweep that should take longer than this many seconds follows the first curve, in a second run.
LONGEST_AHEAD = 1.5


def render(view: View) -> None:
    """Draw the page."""
    selection, settings, level = view.selection, view.selection.settings, view.level
    parameter = view[PARAMETER_WITHOUT_HALF_LIFE]
    display.heading("What if the settings were different?", selection)
    controls.parameter_switch(view, PARAMETER_WITHOUT_HALF_LIFE)
    # One container, so that the instrument keeps its place in the page and a drag goes on.
    with st.container(key="live_headline"):
        fit = selection.traced([parameter])
        length = len(waiting.result(fit, "Fitting").data)
        has_interval = _headline(view, fit, parameter)
        shape = valid_choices.indicator_shape(
            selection.model_name, settings.moments, length, len(selection.drivers)
        )
        default = default_bandwidth(shape[1])
        own = sweep(selection, parameter, default, [settings.kernel])
    place, beneath = st.container(), st.container()
    with beneath:
        is_swept = _is_swept(own)
        if is_swept and view[TAB] != "kernels":
            display.sentence(calls.sentence(own, level=level), lead=False)
    with place:
        smoothing.show(view, parameter, shape, own if is_swept else None)
    if has_interval:
        display.add_to_exports(calls.plot(fit, parameter, level=level))
    panels = {
        "scenarios": lambda: scenarios.show(view, parameter),
        "kernels": lambda: _all_kernels(sweep(selection, parameter, default, KERNELS), level),
        "why": lambda: _why(fit, parameter, level if has_interval else None),
        "weights": lambda: _day_weights(fit),
    }
    display.panels(view, TAB, panels)
    display.exports(f"What if, for {selection.title}")


def _headline(view: View, fit: Call, parameter: str) -> bool:
    """Show the sentence and what undermines it. Tell whether there is an interval."""
    has_interval = True
    try:
        curve = fit.method("curve", parameter).named("curve")
        display.sentence(calls.sentence(curve, level=view.level), tuned=False)
    except fmb.EmptySetError:
        has_interval = False
        display.sentence(smoothing.NO_INTERVAL, tuned=False)
    # The instrument shows this warning itself, since it comes and goes with the bandwidth.
    caveats.beside_headline(view.selection, [parameter], omit=["long_dependence"])
    if view[TUNE]:
        display.note(
            "Tuning is on, but it serves one kernel and bandwidth, so this curve is not tuned. "
            "Curves answers for the long run, and its interval differs."
        )
    return has_interval


def _is_swept(call: Call) -> bool:
    """Wait for a quick sweep, and start a slower one. Tell whether its result is at hand."""
    seconds = call.cost.seconds if call.cost else 0.0
    if seconds > LONGEST_AHEAD and (
        seconds > costs.LONGEST_VIEW or not waiting.in_background(call)
    ):
        display.note("These settings are slow, so the curve follows when you let go of the slider.")
        return False
    # Where no usual bandwidth can be fitted, the one that was chosen is still drawn.
    with suppress(fmb.FitError, fmb.SettingsError):
        waiting.result(call, "Trying other bandwidths")
        return True
    return False


def _all_kernels(call: Call, level: float) -> None:
    waiting.result(call, "Trying every kernel")
    display.sentence(calls.sentence(call, level=level), lead=False)
    display.chart(calls.plot(call, level=level))


def _why(fit: Call, parameter: str, level: float | None) -> None:
    """Show the indicators before and after smoothing, and the replicates."""
    if level:
        display.sentence(calls.sentence(fit, parameter, form="steps", level=level), lead=False)
    for column, form in zip([*st.columns(2), *st.columns(2)], STEPS, strict=True):
        with column:
            display.chart(calls.plot(fit, parameter, form=form))


def _day_weights(fit: Call) -> None:
    display.sentence(calls.sentence(fit, form="weights"), lead=False)
    display.chart(calls.plot(fit, form="weights"))
