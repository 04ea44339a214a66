"""The Regions page, from top to bottom."""

from functools import partial
from math import comb

import numpy as np
import streamlit as st

import fmb_core as fmb
from fmb_app.server import calls
from fmb_app.state.link_table import MODEL
from fmb_app.state.view import View
from fmb_app.ui import caveats, controls, display, waiting
from fmb_app.views.regions import (
    FURTHEST,
    HELD,
    MATRIX,
    PAIR,
    STRAIGHTEN,
    TAB,
    overlays,
    point,
    work,
)
from fmb_core.inference.regions import slices
from fmb_core.models.catalogue import MODELS
from fmb_core.present import facts
from fmb_core.present.fits import joint, region_forms
from fmb_core.present.fits.regions import clickable
from fmb_core.present.text import escape, words

# The stops of a slice's slider, in standard errors from the estimate.
OFFSETS = np.linspace(-FURTHEST, FURTHEST, 33).tolist()

HOW_TO_READ = (
    "Click a point to test it. A region must hold all the parameters at once, so it can reach "
    "further than one parameter's interval on Curves."
)


def render(view: View) -> None:
    """Draw the page."""
    selection, level = view.selection, view.level
    display.heading("Confidence regions", selection)
    if len(selection.fitted_model.parameters) < 2:
        _offer_another_model(selection.fitted_model)
        return
    with st.container(horizontal=True, gap="medium", vertical_alignment="bottom"):
        controls.choice(view, PAIR, "Parameters", help="The two parameters on the axes.", width=320)
        holding = st.container(width="content")
        with controls.popover("regions_view", "Overlays and view", ":material/layers:") as is_open:
            if is_open:
                hint = "Shear the axes to open up a thin region."
                controls.toggle(view, STRAIGHTEN, "Straighten the ridge", help=hint)
                overlays.choose(view)
    # A fixed place: a line that comes and goes would make the browser rebuild the chart.
    with st.container():
        fit = waiting.result(selection.fit, "Fitting")
        region = work.region(view, selection)
        traced = waiting.result(region, "Computing the region")
        with holding:
            _held_values(view, fit, traced)
        display.sentence(calls.sentence(region, level=level), tuned=selection.is_tuned)
        caveats.beside_headline(selection, traced.parameters, intervals=False)
        others = overlays.compute(view, region)
    tested = point.tested(view)
    drawing = calls.plot(
        region,
        level=level,
        overlays=others or None,
        straighten=view[STRAIGHTEN] or None,
        point=tested,
        fit=selection.fit if tested else None,
    )
    for_clicks = partial(clickable, region=traced, level=level, straighten=view[STRAIGHTEN])
    chart = display.chart(drawing, on_click=point.put, on_screen=for_clicks)
    with st.container():
        display.note(f"{HOW_TO_READ} {chart.notes}")
        if selection.settings.approximation == "cubic" or "Cubic" in others:
            display.note(calls.sentence(selection.fit, form="cubic"))
        caveats.unguarded(fit)
    panels = {
        "point": partial(point.show, view),
        "profile": partial(_slice_and_profile, view),
        "pairs": partial(_all_pairs, view),
        "solid": partial(_three_dimensions, view),
    }
    display.panels(view, TAB, panels)
    display.exports(facts.titled("Confidence regions", fit))


def _offer_another_model(model: fmb.Model) -> None:
    st.info(escape.markdown(f"A region needs two parameters, and {model.name} has one."))
    with st.container(horizontal=True):
        label = escape.markdown(f"Use {next(iter(MODELS.values())).name}")
        hint = "Switch to the default model, on every page."
        controls.button(label, MODEL.change(None), key="offer_default_model", help=hint)
        hint = "Open Curves with this model."
        controls.button("See its confidence curve", {}, "curves", help=hint)


def _held_values(view: View, fit: fmb.Fit, region: fmb.Region) -> None:
    if len(region.held) < 2:
        _sliders(view, fit, region)
        return
    with controls.popover("regions_held", "Held values", ":material/tune:") as is_open:
        if is_open:
            _sliders(view, fit, region)


def _sliders(view: View, fit: fmb.Fit, region: fmb.Region) -> None:
    """Let each held parameter be set by its own values. The link holds standard errors."""
    for parameter, name in zip(HELD, region.held, strict=False):
        offsets = sorted({*OFFSETS, view[parameter]})
        values = slices.constants_along(fit, region, name, offsets)
        # Enough digits to tell neighbours apart.
        smallest_step = float(np.diff(values).min())
        labels = {
            offset: words.number(value, smallest_step, 1)
            for offset, value in zip(offsets, values, strict=True)
        }
        labels[0.0] += " (estimate)"
        title = facts.axis_title(fit, name)
        if name in slices.moving(region):
            title = f"rescaled {title}"
        controls.tied(
            st.select_slider,
            parameter.name,
            view[parameter],
            parameter.change,
            escape.markdown(f"Hold {title} at"),
            offsets,
            view[parameter],
            format_func=labels.get,
            help="The chart is a slice through the joint region of all the parameters, cut where "
            "this one has this value.",
            width=320,
        )


def _slice_and_profile(view: View) -> None:
    """Move a slice through the first parameter that is off the axes, over the profile region."""
    selection, pair = view.selection, work.pair_of(view)
    display.sentence(calls.sentence(selection.fit, form="slices", pair=pair))
    call = calls.plot(selection.fit, form="slices", pair=pair, level=view.level)
    _show(call.costing(work.many_regions(selection, cuts=len(joint.SLICE_OFFSETS), profiles=1)))


def _all_pairs(view: View) -> None:
    """Show every pair in a matrix."""
    selection, kind = view.selection, "profile"
    count = len(selection.fitted_model.parameters)
    if count > 2:
        controls.switch(view, MATRIX, "Regions", help="Hold the other parameters, or free them.")
        kind = view[MATRIX]
    pairs = comb(count, 2)
    regions = pairs * (region_forms.resolution_for(pairs) / region_forms.FINE) ** 2
    if kind == "slice":
        cost = work.many_regions(selection, cuts=regions)
    else:
        cost = work.many_regions(selection, profiles=regions)
    fit = selection.traced(kind=kind)
    _show(calls.plot(fit, form="pairs", kind=kind, level=view.level).costing(cost))


def _three_dimensions(view: View) -> None:
    """Show the joint region as a solid."""
    call = calls.plot(view.selection.fit, form="solid", level=view.level)
    _show(call.costing(view.selection.cost("surface")))


def _show(drawing: calls.Call) -> None:
    waiting.result(drawing, "Computing regions")
    display.note(display.chart(drawing).notes)
