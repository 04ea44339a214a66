"""The lab's controls: the population, the truth, what is to be covered, and the methods."""

from dataclasses import replace
from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

import fmb_core as fmb
from fmb_app.state.selection import Selection
from fmb_app.ui import controls, display
from fmb_app.views.coverage_lab import FITTED, REPLAY, plan, population
from fmb_core.present.text import words
from fmb_core.studies.designs import ShockFamily

SAMPLES = "lab_samples"
OWN = "own"
POPULATIONS = {
    "paper": "The paper's ACD(1,1)",
    "paper-acd10": "The paper's ACD(1,0)",
    "typical": "Typical volume",
    "persistent": "Persistent volume",
    "noisy": "Noisy volume",
    OWN: "Your own parameters",
    **{name: label for name, (label, _) in population.INEXACT.items()},
    REPLAY: "Like this stock: a replay",
    FITTED: "Like this stock: fitted model",
}
FAMILIES: dict[ShockFamily, str] = {
    "lognormal": "Lognormal",
    "exponential": "Exponential",
    "gamma": "Gamma",
}
RANGES = {"omega": (0.05, 3.0, 0.05), "beta1": (0.0, 0.95, 0.01), "beta2": (0.0, 0.95, 0.01)}


def population_and_target(
    selection: Selection, row: DeltaGenerator
) -> tuple[population.Population, str]:
    """Draw the first row. Return the population, at its length and truth, and the target."""
    with row:
        hint = "The known process that the samples are simulated from."
        name = controls.choice("lab_truth", "Population", POPULATIONS, help=hint)
    with st.container():
        if name in (REPLAY, FITTED):
            chosen = (population.replayed if name == REPLAY else population.fitted)(selection)
        elif name in population.INEXACT:
            chosen = population.inexact(name, selection.model)
        else:
            chosen = population.known(_own_design() if name == OWN else fmb.DESIGNS[name])
    design, model = chosen.design, chosen.design.model
    with row:
        # Elsewhere the two truths are the same, or a period has no parameters of its own.
        two_truths = chosen.selection or not chosen.exact
        if two_truths and isinstance(model, fmb.MultiplicativeModel):
            hint = "Score each sample against its own best parameters, or an endless series'."
            truth = controls.switch("lab_question", "Truth", population.TRUTHS, help=hint)
            design = design.with_truth(truth)
        target = controls.choice(
            "lab_target",
            "To be covered",
            words.parameter_labels(model) | {plan.JOINT: "All at once (joint region)"},
            default=words.leading_parameters(model)[0],
            help="One parameter by an interval, or all of them by a region.",
        )
        with controls.hidden(display.presenting()):
            hint, longest = "The number of observations in each sample.", plan.LONGEST_SERIES
            span = model.minimum_observations, longest, min(design.length, longest)
            length = controls.whole_number("lab_length", "Length T", *span, help=hint, width=130)
    return replace(chosen, design=design.with_length(length)), target


def methods(target: str, model: fmb.Model) -> list[str]:
    """Draw the choice of methods. Intervals and regions each keep their own."""
    joint = target == plan.JOINT
    return controls.several(
        "lab_tests" if joint else "lab_methods",
        "Methods",
        plan.offered(target, model),
        default=plan.DEFAULT_METHODS,
        most=plan.MOST_METHODS,
        help="All see the same samples, untuned, with the sidebar's settings or those they name.",
    )


def samples() -> int:
    """Draw the size of the next run."""
    most = plan.MOST_SAMPLES
    hint = f"How many series a run simulates: up to {most:,}, in {plan.LONGEST_MINUTES} minutes."
    return controls.whole_number(SAMPLES, "Samples", 10, most, 200, help=hint, width=130)


def _own_design() -> fmb.Design:
    start, values, deviation = fmb.DESIGNS["typical"], [], 1.0
    slider = partial(controls.slider, width=165)
    with st.container(horizontal=True, gap="medium"):
        for name, (low, high, step) in RANGES.items():
            quantity, span = start.model.describe(name), (low, high, start.truth[name], step)
            values.append(slider(f"lab_{name}", quantity.label, *span, help=quantity.explanation))
        hint = "The distribution of the random factor, whose mean is one."
        family = controls.choice("lab_shocks", "Shocks", FAMILIES, help=hint, width=150)
        if family != "exponential":
            hint = "The standard deviation of a gamma shock, or of a lognormal one's logarithm."
            span = 0.1, 1.5, start.shocks.spread, 0.05
            deviation = slider("lab_spread", "Spread of shocks", *span, help=hint)
    if values[1] + values[2] >= 1 - 1e-9:
        raise fmb.SettingsError(
            "β₁ + β₂ must stay below 1, or volume has no long-run mean. Lower one of them."
        )
    return fmb.Design(tuple(values), fmb.Shocks(family, deviation))
