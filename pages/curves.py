"""Curves: what do this stock and period say about each parameter?"""

import streamlit as st

from fmb_app import controls, display, words
from fmb_app.export.script import script
from fmb_app.figures.curves import FORMS, two_methods
from fmb_app.navigation import run_page
from fmb_app.panels import common
from fmb_app.panels import curves as panels
from fmb_app.selection import View

SIDES = {"two-sided": "Two-sided", "lower": "Lower bound", "upper": "Upper bound"}


def render(view: View) -> None:
    """Draw the page."""
    selection, model = view.selection, view.selection.model
    display.heading("Confidence curves", selection)
    with st.container(horizontal=True, gap="medium"):
        parameter = common.parameter_switch(model)
        forms = {name: form[0] for name, form in FORMS.items()}
        form = controls.switch("form", "Show as", forms, help="Four views of the same thing.")
    lead = st.container()
    with st.container(horizontal=True, gap="medium"):
        value = controls.optional_number(
            "value",
            "Hypothesised value",
            help="A value of the parameter to test, one-sided and two-sided.",
            placeholder="Type a number",
            width=200,
        )
        side = controls.switch("side", "Interval", SIDES, help="Two ends, or a one-sided bound.")
    symbol = words.symbol(parameter, model)
    with lead:
        with st.spinner("Fitting and resampling…"):
            curves = common.both_curves(selection.fit, parameter)
        intervals = [curve.interval(view.level, side=side) for curve in curves]
        display.sentence(words.interval_sentence(symbol, *intervals))
        chart = two_methods(
            f"Confidence curves for {selection.title}",
            selection.axis_title(parameter),
            curves,
            view.level,
            form=form,
            side=side,
            admissible=model.admissible_range(parameter),
            marked=None if value is None else (value, "Hypothesis"),
        )
        display.chart(chart)
        panels.irregularities(curves[0], intervals[0], model)
        common.method_notes(selection.settings)
        common.fit_warnings(selection)
    lines = [f"print(fit.summary({view.level}).to_string())"]
    lines.append(f"interval = fit.interval({parameter!r}, {view.level}, side={side!r})")
    if value is not None:
        panels.hypothesis(curves, symbol, value)
        lines.append(f"pvalue = fit.curve({parameter!r}).pvalue({value!r})")
    display.panels(
        "curves_tab",
        {
            "table": ("All parameters", lambda: panels.all_parameters(view)),
            "volume": ("Volume and fitted mean", lambda: panels.fitted_volume(selection)),
            "centres": ("Median, mean and mode", lambda: panels.point_estimates(curves)),
        },
    )
    display.take_away(f"Confidence curves for {selection.title}", view, script(selection, *lines))


run_page(render)
