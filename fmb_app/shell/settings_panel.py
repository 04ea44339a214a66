"""The sidebar's controls for the method: the preset, and each setting on top of it."""

from typing import Any

import streamlit as st

import fmb_core as fmb
from fmb_app.state import link
from fmb_app.state.selection import MOST_REPLICATES, PRESETS
from fmb_app.ui import controls
from fmb_core.models.catalogue import MODELS
from fmb_core.present import words
from fmb_core.settings import MIN_REPLICATES

DEFAULT, AUTO = "default", "auto"
BANDWIDTHS = ("1", "1.5", "2", "3", "4", "5", "6", "8", "10", "15")
HELP = {
    "model": "The equation that is fitted to the series; the Data page shows it.",
    "bandwidth": "How far the smoother reaches, in observations; pick a value or type your own.",
    "kernel": "The shape of the weights that smooth neighbouring moment indicators.",
    "kind": "How the other parameters are treated when one gets an interval.",
    "moments": "The conditions that define the estimate; the paper adds the mean to the scores.",
    "estimator": "How the estimate is found; with the mean moment it cannot be quasi-likelihood.",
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


def draw() -> tuple[str, bool, fmb.Settings]:
    """Draw the controls; return the model's name, whether to drop zeros, and the settings."""
    preset = PRESETS[
        controls.switch(
            "preset",
            "Preset",
            words.PRESETS,
            then=reset,
            help="Calibrated intervals cover as stated; Paper follows the published choices.",
            width="stretch",
        )
    ]
    values: dict[str, Any] = {"bandwidth": _bandwidth(preset), "kernel": _choice("kernel", preset)}
    with controls.folded("more_settings", "More settings"):
        model = controls.choice(
            "model",
            "Model",
            {name: each.name for name, each in MODELS.items()},
            help=HELP["model"],
        )
        for name in ("kind", "moments", "estimator", "covariance_at", "draws", "approximation"):
            values[name] = _choice(name, preset)
        values["sandwich"] = controls.choice(
            "sandwich",
            "Gaussian's standard errors",
            {"jacobian": "Jacobian sandwich", "information": "Information sandwich"},
            help="The Jacobian is right even where the model is only an approximation.",
        )
        values["guard"] = controls.toggle(
            "guard",
            "Guard",
            default=preset.guard,
            help="Keeps an interval's ends from running away.",
        )
        for name in ("centred", "flat_top", "prewhiten"):
            default = getattr(preset, name)
            values[name] = controls.toggle(
                name, words.SETTINGS[name], default=default, help=HELP[name]
            )
        name = "moment_bandwidths"
        each = controls.text(
            name, words.SETTINGS[name], help=HELP[name], placeholder="Same for all"
        )
        for name, low, high in (
            ("replicates", MIN_REPLICATES, MOST_REPLICATES),
            ("seed", 0, 10**9),
        ):
            values[name] = controls.whole_number(
                name, words.SETTINGS[name], low, high, getattr(preset, name), help=HELP[name]
            )
        drop_zeros = controls.toggle(
            "drop_zeros", "Drop zeros", help="Treat zero volume as missing, not as observed."
        )
    changed = each or any(value != getattr(preset, name) for name, value in values.items())
    if changed:
        st.button("Back to the preset", on_click=reset, icon=":material/undo:", type="tertiary")
    if isinstance(values["bandwidth"], str) and values["bandwidth"] != AUTO:
        raise fmb.SettingsError(
            f'"{values["bandwidth"][:40]}" is not a bandwidth. Type a positive number such as 3.5.'
        )
    each = each.strip().lower()
    values["moment_bandwidths"] = (each or None) if each in ("", AUTO) else controls.numbers(each)
    return model, drop_zeros, preset.replace(**values)


def reset() -> None:
    """Return every setting to the preset's value."""
    for name in vars(fmb.Settings()):
        link.put(name, None)


def _choice(name: str, preset: fmb.Settings) -> str:
    return controls.choice(
        name,
        words.SETTINGS[name],
        words.CHOICES[name],
        default=getattr(preset, name),
        help=HELP[name],
    )


def _bandwidth(preset: fmb.Settings) -> float | str | None:
    def accept(text: str) -> str:
        # A bad value in a link is dropped with a notice; a typed one stays, and gets an error.
        if link.is_from_url("bandwidth"):
            controls.within(1e-3, 1e6)(text)
        return text

    chosen = controls.choice(
        "bandwidth",
        words.SETTINGS["bandwidth"],
        {DEFAULT: "Default: ½ ∛T", AUTO: "Chosen from the data"} | {b: b for b in BANDWIDTHS},
        default=DEFAULT if preset.bandwidth is None else f"{preset.bandwidth:g}",
        accept=accept,
        accept_new_options=True,
        help=HELP["bandwidth"],
    )
    try:
        return None if chosen == DEFAULT else float(chosen.replace(",", "."))
    except ValueError:
        return chosen
