"""The Curves page, from top to bottom."""

from functools import partial

import streamlit as st

from fmb_app.server import calls
from fmb_app.server.calls import Call
from fmb_app.state.link_table import PARAMETER
from fmb_app.state.view import View
from fmb_app.ui import caveats, controls, display, waiting
from fmb_app.views.curves import FORM, SIDE, TAB, VALUE, cases, coverage, memory, strip
from fmb_core.models.driven import drivers_in
from fmb_core.present.fits.curves import with_ghost
from fmb_core.present.text import escape

# Fixed places: a line that comes and goes would make the browser rebuild all that follows it.
PLACES = ("model_in_words", "choice", "result", "figure", "remarks")
METHODS = (
    "FMB is the Fast Moving-average Bootstrap; the Gaussian is the usual normal approximation."
)


def render(view: View) -> None:
    """Draw the page."""
    selection, parameter, value = view.selection, view[PARAMETER], view[VALUE]
    display.heading("Confidence curves", selection)
    strip.draw(selection)
    model, choice, result, figure, remarks = (st.container(key=name) for name in PLACES)
    with choice:
        hint = "The quantity whose uncertainty is shown."
        controls.switch(view, PARAMETER, "Parameter", help=hint, label_visibility="collapsed")

    fit = selection.traced([parameter])
    asked = {"level": view.level, "side": SIDE.change(view[SIDE])["side"]}
    with result:
        fitted = waiting.result(fit, "Fitting")
    with model:
        display.sentence(calls.sentence(fit, form="equation"), lead=False)
    with result:
        if not view.presenter:
            display.sentence(calls.sentence(fit, parameter, form="estimate"), lead=False)
        display.sentence(calls.sentence(fit, parameter, **asked), tuned=selection.is_tuned)
        if value is not None:
            hypothesis = calls.sentence(fit, parameter, form="hypothesis", value=value)
            display.sentence(hypothesis, lead=False)
        caveats.beside_headline(selection, [parameter])

    seen = memory.update(view, fit)
    ghost = seen.ghost(parameter)
    form = FORM.change(view[FORM])["form"]
    curves = calls.plot(fit, parameter, form=form, value=value, **asked)
    # The check has a column of its own, so that the chart stays put when it arrives.
    drawing, check = figure.columns([3, 1], gap="medium")
    with drawing:
        on_screen = partial(with_ghost, curve=ghost, form=view[FORM]) if ghost else None
        chart = display.chart(curves, on_screen=on_screen, download=False)
    with remarks:
        cases.offer(view)
        if moved := seen.what_moved(chart, ghost):
            # It tells of this visit and not of this view, so no export has it.
            st.caption(escape.markdown(moved))
        with st.container(horizontal=True):
            display.note(f"{METHODS} {chart.notes}")
            display.chart_download(curves)
        caveats.slice_ratio(fitted, view.level, view[SIDE])
        caveats.unguarded(fitted)
        if drivers_in(fitted.model):
            display.sentence(calls.sentence(fit, form="drivers"), lead=False)
    panels = {
        "views": lambda: _views(view),
        "table": lambda: _table(view, calls.table(selection.traced(), level=view.level)),
        "drivers": lambda: _drivers(view),
        "volume": lambda: _volume(fit),
        "centres": lambda: _table(view, calls.table(fit, parameter, form="centres")),
    }
    display.panels(view, TAB, panels)
    with st.container():
        if value is not None:
            display.table(calls.table(fit, parameter, form="tests", value=value))
    with check:
        coverage.show(view)
    display.exports(chart.title)


def _views(view: View) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        controls.switch(view, FORM, "Show as", help="Four views of the same thing.")
        controls.switch(view, SIDE, "Interval", help="Two ends, or a one-sided bound.")
        controls.optional_number(
            view,
            VALUE,
            "Hypothesised value",
            help="A value of the parameter to test, one-sided and two-sided.",
            placeholder="Type a number",
            width=270 if view.presenter else 180,
        )


def _table(view: View, call: Call) -> None:
    notes = display.table(call).notes
    if not view.presenter:
        display.note(notes)


def _drivers(view: View) -> None:
    """Set the other parameters with the drivers beside those of a fit without them."""
    selection = view.selection
    call = calls.table(selection.traced(), form="drivers", level=view.level)
    display.table(call.costing(selection.cost(selection.settings.kind)))


def _volume(fit: Call) -> None:
    display.chart(calls.plot(fit, form="means"))
