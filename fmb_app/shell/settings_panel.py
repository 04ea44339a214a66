"""The sidebar's controls for the method: the preset, and each setting on top of it."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any

import streamlit as st

import fmb_core as fmb
from fmb_app.shell import bandwidth, conflicts
from fmb_app.state import link, valid_choices
from fmb_app.state.selection import MOST_REPLICATES, PRESETS
from fmb_app.ui import controls
from fmb_core.models.catalogue import MODELS
from fmb_core.present.text import words
from fmb_core.settings import MIN_REPLICATES

# The length that the slider is laid out for where the page fits series of several lengths.
USUAL_LENGTH = 250
WHOLE_NUMBERS = {"replicates": (MIN_REPLICATES, MOST_REPLICATES), "seed": (0, 10**9)}
FOLDED = (
    *("kind", "moments", "estimator", "guard", "sandwich", "covariance_at", "draws"),
    *("approximation", "centred", "flat_top", "prewhiten", "moment_bandwidths", *WHOLE_NUMBERS),
)
HELP = {
    "preset": "Default is corrected for short series; Paper keeps the published choices.",
    "model": "The equation that is fitted to the series; the Data page shows it.",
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


@dataclass(frozen=True, kw_only=True)
class Method:
    """The settings in force, the preset that they start from, and what they are applied to."""

    settings: fmb.Settings
    preset: fmb.Settings
    model_name: str
    length: int


def read(model_name: str, level: float, length: int | None, live: Collection[str]) -> Method:
    """Return the link's settings, made to suit each other, the model and the length."""
    # Released links call the default preset "calibrated".
    if link.values().get("preset") == "calibrated":
        link.respell("preset", None)
    preset = PRESETS[link.get("preset", controls.member(PRESETS), "default")]
    if not MODELS[model_name].has_mean_moment:
        preset = preset.replace(moments="scores")
    defaults = vars(preset)
    values = {name: link.get(name, _parser(name), value) for name, value in defaults.items()}
    conflicts.repair(values, defaults, model_name, level, length, live)
    return Method(
        settings=preset.replace(**values),
        preset=preset,
        model_name=model_name,
        length=length or USUAL_LENGTH,
    )


def draw_main(method: Method, live: Collection[str]) -> None:
    """Draw the controls that are in plain sight."""
    if "preset" in live:
        controls.switch(
            "preset",
            "Preset",
            words.PRESETS,
            then=lambda: link.update(dict.fromkeys(words.SETTINGS)),
            help=HELP["preset"],
            width="stretch",
        )
    if "bandwidth" in live:
        shape = valid_choices.indicator_shape(
            method.model_name, method.settings.moments, method.length
        )
        bandwidth.slider(method.settings, method.preset, shape, HELP["bandwidth"])
    if "kernel" in live:
        _control("kernel", method.preset)


def draw_folded(method: Method, live: Collection[str]) -> None:
    """Draw the other settings. One that does not apply gives way to the reason."""
    if "bandwidth" in live:
        bandwidth.number_box(method.settings)
    idle = _not_applying(method)
    for name in FOLDED:
        if name in live and name in idle:
            st.caption(idle[name])
        elif name in live:
            _control(name, method.preset)


def _not_applying(method: Method) -> dict[str, str]:
    idle, model = {}, MODELS[method.model_name]
    if not model.has_mean_moment:
        idle["moments"] = f"The moments are the scores: {model.name} has no mean moment."
    if method.settings.approximation != "exact":
        idle["guard"] = "The guard does not apply to an approximation of Q."
    if method.settings.estimator != "root":
        idle["guard"] = "The guard does not apply: it is defined for quasi-likelihood alone."
        idle["sandwich"] = "The Gaussian's sandwich is always the Jacobian with this estimator."
    return idle


def _parser(name: str) -> Callable[[str], Any]:
    if name in words.CHOICES:
        return controls.member(words.CHOICES[name])
    if name in WHOLE_NUMBERS:
        return controls.within(*WHOLE_NUMBERS[name])
    parsers = {"bandwidth": bandwidth.parse, "moment_bandwidths": _moment_bandwidths}
    return parsers.get(name, controls.truth)


def _moment_bandwidths(text: str) -> tuple[float, ...] | str | None:
    text = text.strip().lower()
    if text in ("", bandwidth.AUTO):
        return text or None
    return tuple(map(controls.within(bandwidth.SMALLEST, bandwidth.LARGEST), text.split(",")))


def _control(name: str, preset: fmb.Settings) -> None:
    label, default = words.SETTINGS[name], getattr(preset, name)
    if name in words.CHOICES:
        controls.choice(name, label, words.CHOICES[name], default=default, help=HELP[name])
    elif name in WHOLE_NUMBERS:
        controls.whole_number(name, label, *WHOLE_NUMBERS[name], default, help=HELP[name])
    elif isinstance(default, bool):
        controls.toggle(name, label, default=default, help=HELP[name])
    else:
        controls.text(name, label, help=HELP[name], placeholder="Same for all, or as in 3, 3, 5.5")
