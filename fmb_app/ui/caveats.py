"""What the settings and the fit's warnings mean for a result."""

import math

import numpy as np
import streamlit as st
from scipy.special import chdtri

import fmb_core as fmb
from fmb_app.state import link
from fmb_app.state.selection import Selection
from fmb_app.ui import display
from fmb_core.data.stretches import stretch_for, unbroken_stretches
from fmb_core.present import words
from fmb_core.studies.replay import SHORTEST_HISTORY

KIND_NOTES = {
    "slice": "A slice holds the other parameters at their estimates, so it is conditional. As an "
    "interval for the parameter itself it is several times too short: in simulations like real "
    "volume, a 95% slice covers the truth about half the time or less.",
    "profile": "A profile interval is the shadow of the joint region. It is valid but "
    "conservative, and on one year of data it is often open.",
    "integrated": "An integrated curve follows the paper's figure. Its coverage is not guaranteed.",
}
MEAN_MOMENT_NOTE = (
    "The paper's extra mean moment is autocorrelated far beyond the bandwidth, which lowers "
    "coverage on persistent series such as real volume. The Coverage lab measures by how much."
)
HELD_COVARIANCE_NOTE = (
    "With Ω held at the estimate, as printed in the paper, regions cover less often than they "
    "claim."
)
_KIND_CLAUSES = {
    "slice": "a slice is conditional, and far too short as an interval for the parameter",
    "integrated": "an integrated curve has no guaranteed coverage",
}


def beside_headline(selection: Selection, *, intervals: bool = True) -> None:
    """Say in one line, under a headline, what undermines it and which parameter is at fault.

    `method_notes` and `fit_warnings` give the details and the remedies further down.
    """
    settings = selection.settings
    clauses = words.warning_clauses(selection.fit.warnings, selection.model)
    if intervals and settings.kind in _KIND_CLAUSES:
        clauses.append(_KIND_CLAUSES[settings.kind])
    if settings.moments == "scores+mean":
        clauses.append("the mean moment lowers coverage")
    if settings.covariance_at == "estimate":
        clauses.append("Ω held at the estimate lowers coverage")
    if clauses:
        display.caution(f"Read with care: {'; '.join(clauses)}. Details are below.")


def too_narrow(selection: Selection, parameter: str | None = None) -> None:
    """Say that a parameter's interval, or else a region, tends to be too narrow; offer tuning."""
    if selection.tuning.state in ("running", "ready"):
        return
    if parameter and not _follows_the_level(selection.model, parameter):
        return
    what = "this interval tends" if parameter else "joint regions tend"
    text = f"On real volume, whose level wanders for months, {what} to be too narrow."
    if selection.wants_tuning:
        # It was asked for and refused, and the router has said why.
        display.note(text)
        return
    if _days_of_history(selection) < SHORTEST_HISTORY:
        display.note(f"{text} Tuning would need a history of {SHORTEST_HISTORY:,} observations.")
        return
    with st.container(horizontal=True, vertical_alignment="center", gap="small"):
        display.note(text, width="content")
        st.button(
            "Tune to this stock's history",
            key="offer_history",
            on_click=link.put,
            args=("history", "1"),
            type="tertiary",
            icon=":material/tune:",
            help="Take the critical values from simulated replays of this stock's whole history.",
        )


def slice_ratio(fit: fmb.Fit, level: float, side: str = "two-sided") -> None:
    """Say, beside a slice, how much of its width ratio is only degrees of freedom."""
    degrees = fit.engine.rank
    if fit.settings.kind != "slice" or degrees < 2 or side != "two-sided":
        return
    factor = math.sqrt(chdtri(degrees, 1 - level) / chdtri(1, 1 - level))
    display.note(
        "As a rule, most of a slice's width ratio is degrees of freedom, not the bootstrap: FMB's "
        f"is cut with {degrees} and the Gaussian's with 1, which alone makes it {factor:.2f} times "
        "as wide."
    )


def unguarded(fit: fmb.Fit) -> None:
    """Say so where the guard does not apply."""
    settings = fit.settings
    if settings.estimator != "root":
        reason = "it is defined for the quasi-likelihood estimator alone"
    elif settings.approximation != "exact":
        reason = "it is defined for the exact statistic alone"
    elif settings.guard and not fit.guarded:
        reason = "this model has no quasi-likelihood"
    else:
        return
    display.note(f"The guard against runaway ends does not apply here: {reason}.")


def _days_of_history(selection: Selection) -> int:
    stretches = unbroken_stretches(selection.history)
    return int(np.sum(stretches[stretch_for(stretches, selection.series.index)] > 0))


def _follows_the_level(model: fmb.Model, parameter: str) -> bool:
    """Tell whether a target is the persistence, a function of it, or the baseline."""
    persistence = model.targets.get("persistence")
    if persistence is None:
        return False
    weights = model.targets.get(parameter, persistence)
    return np.array_equal(weights, persistence) or not weights @ persistence


def method_notes(settings: fmb.Settings, *, intervals: bool = True) -> None:
    """Say what the chosen settings do to coverage."""
    notes = [
        KIND_NOTES.get(settings.kind, "") if intervals else "",
        MEAN_MOMENT_NOTE if settings.moments == "scores+mean" else "",
        HELD_COVARIANCE_NOTE if settings.covariance_at == "estimate" else "",
    ]
    if any(notes):
        display.caution(" ".join(filter(None, notes)))


def fit_warnings(selection: Selection) -> None:
    """Show every warning of a fit."""
    for warning in selection.fit.warnings:
        display.caution(str(warning))
