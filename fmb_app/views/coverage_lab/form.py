"""The lab's controls: the population, the truth, what is to be covered, and the methods."""

from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

import fmb_core as fmb
from fmb_app.shell import settings_panel
from fmb_app.state import link
from fmb_app.state.selection import Selection
from fmb_app.ui import controls, display
from fmb_app.views.coverage_lab import FITTED, REPLAY, plan, population
from fmb_core.present import words
from fmb_core.present.words import parameter_labels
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
PAPER_ROWS = ("fmb", "cubic", "quadratic", "chi2", "gaussian")


def population_and_target(
    selection: Selection, row: DeltaGenerator
) -> tuple[population.Population, str]:
    """Draw the first row. Return the population, at its length and truth, and the target."""
    with row:
        name = controls.choice(
            "lab_truth",
            "Population",
            POPULATIONS,
            help="The known process that the samples are simulated from.",
        )
    with st.container():
        if name in (REPLAY, FITTED):
            chosen = (population.replayed if name == REPLAY else population.fitted)(selection)
        elif name in population.INEXACT:
            chosen = population.inexact(name, selection.model)
        else:
            chosen = population.known(_own_design() if name == OWN else fmb.DESIGNS[name])
    design = chosen.design
    with row:
        # Elsewhere the two truths are the same, or a period has no parameters of its own.
        if (chosen.selection or not chosen.exact) and isinstance(
            design.model, fmb.MultiplicativeModel
        ):
            hint = "Score each sample against its own best parameters, or an endless series'."
            design = design.with_truth(
                controls.switch("lab_question", "Truth", population.TRUTHS, help=hint)
            )
        target = controls.choice(
            "lab_target",
            "To be covered",
            parameter_labels(design.model) | {plan.JOINT: "All at once (joint region)"},
            default=words.leading_parameters(design.model)[0],
            help="One parameter by an interval, or all of them by a region.",
        )
        with controls.hidden(display.presenting()), _narrow():
            length = controls.whole_number(
                "lab_length",
                "Length T",
                design.model.minimum_observations,
                plan.LONGEST_SERIES,
                min(design.length, plan.LONGEST_SERIES),
                help="The number of observations in each simulated sample.",
            )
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
        help="All see the same samples, untuned, with the sidebar's settings unless they name some.",
    )


def samples() -> int:
    """Draw the size of the next run."""
    with _narrow():
        return controls.whole_number(
            SAMPLES,
            "Samples",
            10,
            plan.MOST_SAMPLES,
            200,
            help=f"How many series a run simulates: up to {plan.MOST_SAMPLES:,}, within "
            f"{plan.LONGEST_MINUTES} minutes.",
        )


def choose_paper_table(keep_length: bool, keep_level: bool) -> None:
    """Set the lab and the sidebar to an experiment whose coverage the paper prints."""
    settings_panel.reset()
    link.put("preset", "paper")
    link.put("lab_target", plan.JOINT)
    link.put("lab_tests", ",".join(PAPER_ROWS))
    for key, keep in (("lab_length", keep_length), ("level", keep_level)):
        if not keep:
            link.put(key, None)


def _narrow() -> AbstractContextManager[object]:
    return nullcontext() if controls.is_hidden() else st.container(width=130)


def _own_design() -> fmb.Design:
    start = fmb.DESIGNS["typical"]
    with st.container(horizontal=True, gap="medium"):
        values = tuple(
            controls.slider(
                f"lab_{name}",
                start.model.describe(name).label,
                low,
                high,
                start.truth[name],
                step,
                help=start.model.describe(name).explanation,
                width=165,
            )
            for name, (low, high, step) in RANGES.items()
        )
        family = controls.choice(
            "lab_shocks",
            "Shocks",
            FAMILIES,
            help="The distribution of the random factor, whose mean is one.",
            width=150,
        )
        deviation = 1.0
        if family != "exponential":
            deviation = controls.slider(
                "lab_spread",
                "Spread of shocks",
                0.1,
                1.5,
                start.shocks.spread,
                0.05,
                help="The standard deviation of a gamma shock, or of a lognormal one's logarithm.",
                width=165,
            )
    if values[1] + values[2] >= 1 - 1e-9:
        raise fmb.SettingsError(
            "β₁ + β₂ must stay below 1, or volume has no long-run mean. Lower one of them."
        )
    return fmb.Design(values, fmb.Shocks(family, deviation))
