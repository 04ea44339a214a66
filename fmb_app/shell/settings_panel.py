"""The sidebar's controls for the method: the preset, and each setting on top of it."""

from collections.abc import Collection

import streamlit as st

from fmb_app.shell import bandwidth
from fmb_app.state.link_table import PRESET, SETTINGS
from fmb_app.state.parameters import Choice, Number, Switch
from fmb_app.state.selection import Selection
from fmb_app.state.view import View
from fmb_app.ui import controls
from fmb_core.present.text import words

FOLDED = (
    *("kind", "moments", "estimator", "guard", "sandwich", "covariance_at", "draws"),
    *("approximation", "centred", "flat_top", "prewhiten", "moment_bandwidths"),
    *("replicates", "seed"),
)
HELP = {
    "preset": "Default is corrected for short series; Paper keeps the published choices.",
    "bandwidth": "How many neighbouring days are averaged, roughly; “Auto” asks the data.",
    "kernel": "The shape of the weights with which neighbouring days are averaged.",
    "kind": "How the other parameters are treated when one gets an interval.",
    "moments": "The conditions that define the estimate; the paper adds the mean to the scores.",
    "estimator": "How the estimate is found; with the mean moment it cannot be quasi-likelihood.",
    "guard": "Also reject values that fit far worse than the estimate, so that ends cannot run "
    "away; it needs quasi-likelihood and the exact Q.",
    "sandwich": "How the Gaussian gets its standard errors under quasi-likelihood; the "
    "information matrix is right only if the model is.",
    "covariance_at": "Where the long-run covariance is evaluated when a value is tested.",
    "draws": "How many smoothed rows one replicate draws; matching keeps the skewness.",
    "approximation": "Replace Q by its Taylor expansion at the estimate, as the paper proposes.",
    "centred": "Measure a replicate's variance around its own mean rather than around zero.",
    "flat_top": "Estimate the original statistic's variance with a less biased kernel.",
    "prewhiten": "Remove first-order autocorrelation before smoothing, and restore it afterwards.",
    "moment_bandwidths": "One number for each moment, separated by commas, or the word auto.",
    "replicates": "More replicates make the bootstrap's own noise smaller.",
    "seed": "The same seed gives the same draws, and so the same numbers.",
}


def draw_main(view: View, shown: Collection[str], length: int | None = None) -> None:
    """Draw the controls that are in plain sight."""
    if "preset" in shown:
        usual = dict.fromkeys(SETTINGS)
        controls.switch(view, PRESET, "Preset", also=usual, help=HELP["preset"], width="stretch")
    if "bandwidth" in shown:
        bandwidth.slider(view, HELP["bandwidth"], length)
    if "kernel" in shown:
        _control(view, "kernel")


def draw_folded(view: View, shown: Collection[str]) -> None:
    """Draw the other settings. One that does not apply gives way to the reason."""
    if "bandwidth" in view.live:
        bandwidth.number_box(view)
    idle = _not_applying(view.selection)
    for name in FOLDED:
        if name in shown and name in idle:
            st.caption(idle[name])
        elif name in shown:
            _control(view, name)


def _not_applying(selection: Selection) -> dict[str, str]:
    idle, model = {}, selection.model
    if not model.has_mean_moment:
        idle["moments"] = f"The moments are the scores: {model.name} has no mean moment."
    if selection.settings.approximation != "exact":
        idle["guard"] = "The guard does not apply to an approximation of Q."
    if selection.settings.estimator != "root":
        idle["guard"] = "The guard does not apply: it is defined for quasi-likelihood alone."
        idle["sandwich"] = "The Gaussian's sandwich is always the Jacobian with this estimator."
    return idle


def _control(view: View, name: str) -> None:
    parameter, label = SETTINGS[name], words.SETTINGS[name]
    if isinstance(parameter, Choice):
        controls.choice(view, parameter, label, help=HELP[name])
    elif isinstance(parameter, Number):
        controls.whole_number(view, parameter, label, help=HELP[name])
    elif isinstance(parameter, Switch):
        controls.toggle(view, parameter, label, help=HELP[name])
    else:
        hint = "Same for all, or as in 3, 3, 5.5"
        controls.text(view, parameter, label, help=HELP[name], placeholder=hint)
