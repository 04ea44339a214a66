"""The What if page, from top to bottom."""

import math

import streamlit as st

from fmb_app.export.script import figure_lines, script
from fmb_app.state import link
from fmb_app.state.selection import Selection, View
from fmb_app.ui import controls, display
from fmb_app.views.what_if import instrument, scenarios
from fmb_app.views.what_if.sweeps import Sweeps
from fmb_core.present.fits import steps
from fmb_core.present.text import words


def render(view: View) -> None:
    """Draw the page with the curves that are at hand, then wait for more."""
    selection, level = view.selection, view.level
    display.heading("What if the settings were different?", selection)
    parameter = controls.parameter_switch(selection.model)
    sweeps = Sweeps(selection, parameter, level)
    instrument.show(sweeps)
    beneath = st.container()
    if advice := sweeps.advice():
        with beneath:
            display.sentence(advice, lead=False)
    display.code(
        f"interval = fit.interval({parameter!r}, {level})",
        "print(interval)",
        *figure_lines(f"fmb.plot(fit, {parameter!r}, level={level})", "Confidence curves"),
        f"bandwidths = {sweeps.bandwidths}",
        f"options = dict(bandwidths=bandwidths, model=model, settings=settings, level={level})",
        f"sensitivity = fmb.sensitivity(series, {parameter!r}, **options)",
        "print(sensitivity, sensitivity.table().to_string(), sep='\\n')",
    )
    current = selection.replace(wants_tuning=controls.is_on("history"))
    tabs = {
        "scenarios": ("Scenarios", lambda: scenarios.show(current, parameter, level)),
        "kernels": ("All kernels", lambda: _all_kernels(sweeps)),
        "why": ("Why it moved", lambda: _why(selection, parameter, level)),
    }
    if selection.settings.estimator != "gmm" and selection.fit.overidentification:
        tabs["weights"] = ("Day weights", lambda: _day_weights(selection))
    # Released links name tabs that are now part of another.
    nearest = {"scrub": None, "noise": "why", "weights": "weights" if "weights" in tabs else "why"}
    if (tab := link.values().get("what_if_tab")) in nearest:
        link.respell("what_if_tab", nearest[tab])
    display.panels("what_if_tab", tabs)
    if sweeps.result and tab != "kernels":
        display.add_to_report(sweeps.chart)
    display.exports(f"What if, for {selection.title}", view, script(selection))
    with beneath:
        sweeps.wait_for_more()


def _all_kernels(sweeps: Sweeps) -> None:
    if sweeps.result:
        display.chart(sweeps.chart(), code="fmb.plot(sensitivity)")
    else:
        display.note("The intervals at other settings are not computed yet.")


def _why(selection: Selection, parameter: str, level: float) -> None:
    """Show the indicators before and after smoothing, and the replicates."""
    fit, interval = selection.fit, selection.fit.interval(parameter, level)
    errors = [each for each in (interval.lower_error, interval.upper_error) if 0 < each < math.inf]
    text = (
        f"A replicate draws {fit.draws:,} smoothed values. A wider bandwidth covers longer "
        "dependence, but leaves fewer draws, which fattens the replicates' tails."
    )
    if errors:
        text += f" Another seed would move an end by about {words.number(max(errors), digits=1)}."
    display.sentence(text, lead=False)
    charts = [steps.step_chart(fit, parameter, form) for form in steps.STEPS]
    for column, chart in zip([*st.columns(2), *st.columns(2)], charts, strict=True):
        with column:
            display.chart(chart)
    drawing = f"fmb.plot(fit, {parameter!r}, form='steps')"
    display.code(*figure_lines(drawing, "Indicators and replicates", "steps"))


def _day_weights(selection: Selection) -> None:
    """Show GEL's implied probabilities."""
    chart = steps.day_weights_chart(selection.fit)
    relative = chart.traces[0]["y"]
    lightest = selection.fit.index[-len(relative) :][relative.argmin()]
    when = words.day(lightest) if selection.source.dated else f"observation {lightest}"
    display.sentence(
        "To meet its spare moment, the estimator reweighs the days. It discounts those around "
        f"{when} most, to {words.number(relative.min(), digits=3)} times an equal share.",
        lead=False,
    )
    display.code("print(fit.implied_probabilities.to_string())")
    display.chart(chart, code="fmb.plot(fit, form='weights')")
