"""Other regions drawn over FMB's: its rivals, other forms of Q, and a second period."""

from collections.abc import Callable
from functools import partial

import streamlit as st

import fmb_core as fmb
from fmb_app.server.calls import Call
from fmb_app.state.parameters import Changes
from fmb_app.state.periods import period_label
from fmb_app.state.view import View
from fmb_app.ui import controls, display, waiting
from fmb_app.views.regions import (
    BLOCK_BOOTSTRAP,
    CHI_SQUARE,
    NO_PERIOD,
    OVERLAY_NAMES,
    OVERLAYS,
    VERSUS,
    work,
)


def choose(view: View) -> None:
    """Draw the controls of the other regions and the second period."""
    controls.several(
        view,
        OVERLAYS,
        "Other regions",
        help="Q cut at the χ² quantile, the slow block bootstrap, or the paper's Taylor "
        "expansions of Q; all at the same level.",
        width=280,
    )
    if view.selection.source.dated:
        controls.choice(
            view,
            VERSUS,
            "A second period",
            accept_new_options=True,
            help="Pick a year, or type a range such as 2008-09 to 2009-03.",
        )


def compute(view: View, region: Call) -> dict[str, Call | str]:
    """Return the overlays by name. One that fails says why, here, and leaves the rest alone."""
    wanted: dict[str, tuple[Callable[[], Call | str], Changes]] = {}
    for kind, name in OVERLAY_NAMES.items():
        if kind in view[OVERLAYS]:
            rest = [each for each in view[OVERLAYS] if each != kind]
            wanted[name] = partial(_other_region, view, region, kind), OVERLAYS.change(rest, view)
    if view[VERSUS] != NO_PERIOD:
        wanted[period_label(view[VERSUS])] = partial(_second_period, view), VERSUS.change(None)
    found = {}
    for number, (name, (make_overlay, removal)) in enumerate(wanted.items()):
        try:
            found[name] = make_overlay()
        except fmb.FMBError as error:
            message, remedy = st.columns([7, 1], vertical_alignment="center")
            with message:
                display.caution(f"The overlay “{name}” is not drawn. {error}")
            with remedy:
                hint = "Stop asking for this overlay."
                controls.button("Remove it", removal, key=f"remove_overlay-{number}", help=hint)
    return found


def _other_region(view: View, region: Call, kind: str) -> Call | str:
    if kind == CHI_SQUARE:
        return kind
    if kind != BLOCK_BOOTSTRAP:
        return _checked(view, work.region(view, view.selection, approximation=kind))
    blocks = work.block_bootstrap(view.selection, view.level)
    # Too many failed refits leave it no outline.
    waiting.result(blocks).outline(waiting.result(region), view.level)
    return blocks


def _second_period(view: View) -> Call:
    other = view.selection.replace(period=view[VERSUS])
    if other.tune and other.calibration.key != view.selection.calibration.key:
        waiting.tuning_notice(other)
    return _checked(view, work.region(view, other))


def _checked(view: View, region: Call) -> Call:
    """Meet a region's error now, when it can be put down to its overlay."""
    waiting.result(region, "Computing a region").contour(view.level)
    return region
