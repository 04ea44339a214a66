"""The Curves page, from top to bottom."""

import streamlit as st

from fmb_app.export.script import script
from fmb_app.state.selection import View
from fmb_app.ui import caveats, controls, display
from fmb_app.ui.controls import parameter_switch
from fmb_app.views.curves import tabs
from fmb_core.inference.interval import Side
from fmb_core.present import words
from fmb_core.present.curves import FORMS, both_curves, two_methods

SIDES: dict[Side, str] = {"two-sided": "Two-sided", "lower": "Lower bound", "upper": "Upper bound"}


def render(view: View) -> None:
    """Draw the page."""
    selection, model = view.selection, view.selection.model
    display.heading("Confidence curves", selection)
    with st.container(horizontal=True, gap="medium"):
        parameter = parameter_switch(model)
        forms = {name: form.label for name, form in FORMS.items()}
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
    symbol = model.describe(parameter).symbol
    with lead:
        with st.spinner("Fitting and resampling…"):
            curves = both_curves(selection.fit, parameter)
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
        tabs.irregularities(curves[0], intervals[0], model)
        caveats.method_notes(selection.settings)
        caveats.fit_warnings(selection)
    lines = [f"print(fit.summary({view.level}).to_string())"]
    lines.append(f"interval = fit.interval({parameter!r}, {view.level}, side={side!r})")
    if value is not None:
        tabs.hypothesis(curves, symbol, value)
        lines.append(f"pvalue = fit.curve({parameter!r}).pvalue({value!r})")
    display.panels(
        "curves_tab",
        {
            "table": ("All parameters", lambda: tabs.all_parameters(view)),
            "volume": ("Volume and fitted mean", lambda: tabs.fitted_volume(selection)),
            "centres": ("Median, mean and mode", lambda: tabs.point_estimates(curves)),
        },
    )
    display.exports(f"Confidence curves for {selection.title}", view, script(selection, *lines))
