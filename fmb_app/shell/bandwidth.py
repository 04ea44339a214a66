"""The bandwidth's slider, which ends where the kernel, the model and the period allow."""

from functools import partial

import streamlit as st

from fmb_app.state import valid_choices
from fmb_app.state.link_table import (
    AUTO_BANDWIDTH,
    DEFAULT_BANDWIDTH,
    LARGEST_BANDWIDTH,
    SETTINGS,
    SMALLEST_BANDWIDTH,
    bandwidth_text,
)
from fmb_app.state.parameters import Changes, to_text
from fmb_app.state.view import View
from fmb_app.ui import controls
from fmb_core.present.text import words
from fmb_core.smoothing.bandwidth import default_bandwidth

BANDWIDTH = SETTINGS["bandwidth"]
STOPS = (1, 1.5, 2, 2.5, 3, 3.5, 4, 4.5, 5, 6, 7, 8, 9, 10, 12, 15, 20, 25, 30, 40, 50, 75, 100)
# The length that the slider is laid out for where the page fits series of several lengths.
USUAL_LENGTH = 250


def slider(view: View, help: str, length: int | None = None) -> None:
    """Draw the slider, by default for the period's length. Its leftmost stop is "auto"."""
    selection, settings = view.selection, view.selection.settings
    if length is None and "period" in view.live:
        length = valid_choices.length(selection)
    shape = valid_choices.indicator_shape(
        selection.model_name, settings.moments, length or USUAL_LENGTH, len(selection.drivers)
    )
    limit = valid_choices.bandwidth_limit(settings.kernel, shape)
    numbers = {float(each) for each in STOPS if each < limit} | {limit}
    if isinstance(settings.bandwidth, float):
        numbers.add(settings.bandwidth)
    places = {to_text(each): each for each in numbers}
    labels = {AUTO_BANDWIDTH: "Auto"}
    if settings.bandwidth is None or valid_choices.allows(settings.kernel, shape, None):
        rule = places[DEFAULT_BANDWIDTH] = default_bandwidth(shape[1])
        name = "default" if view.preset.bandwidth is None else "½∛T"
        labels[DEFAULT_BANDWIDTH] = f"{rule:.3g} ({name})"
    stops = [AUTO_BANDWIDTH, *sorted(places, key=lambda stop: (places[stop], stop))]
    now = bandwidth_text(settings.bandwidth)
    controls.tied(
        partial(st.select_slider, words.SETTINGS["bandwidth"], stops, now, help=help),
        BANDWIDTH.name,
        now,
        partial(changes, view),
        format_func=lambda stop: labels.get(stop, stop),
    )


def number_box(view: View) -> None:
    """Draw the box for a bandwidth between the slider's stops."""
    bandwidth = view.selection.settings.bandwidth
    controls.tied(
        st.number_input,
        "exact_bandwidth",
        bandwidth if isinstance(bandwidth, float) else None,
        partial(BANDWIDTH.change, view=view),
        "Exact bandwidth",
        SMALLEST_BANDWIDTH,
        LARGEST_BANDWIDTH,
        value=None,
        step=0.1,
        format="%g",
        placeholder="Type a number",
        help="A bandwidth between the slider's stops.",
    )


def changes(view: View, stop: str) -> Changes:
    """Return the change to the link that sets a bandwidth, given as a link writes it."""
    return {BANDWIDTH.name: None if stop == bandwidth_text(view.preset.bandwidth) else stop}
