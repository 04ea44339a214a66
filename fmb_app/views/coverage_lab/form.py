"""The lab's controls: the truth, what is to be covered, and the methods."""

import streamlit as st

import fmb_core as fmb
from fmb_app.shell import settings_panel
from fmb_app.state import link
from fmb_app.state.selection import Selection
from fmb_app.ui import controls
from fmb_app.views.coverage_lab import FITTED, REPLAY, plan, truth
from fmb_core.present import words
from fmb_core.present.words import parameter_labels
from fmb_core.studies.designs import ShockFamily

SAMPLES = "lab_samples"
OWN = "own"
TRUTHS = {
    "paper": "The paper's ACD(1,1)",
    "paper-acd10": "The paper's ACD(1,0)",
    "typical": "Typical volume",
    "persistent": "Persistent volume",
    "noisy": "Noisy volume",
    OWN: "Your own parameters",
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


def truth_and_target(selection: Selection) -> tuple[truth.Truth, str, int]:
    """Draw the first row. Return the truth, the target and the length."""
    row = st.container(horizontal=True)
    with row:
        name = controls.choice(
            "lab_truth",
            "Truth",
            TRUTHS,
            help="The known process that the samples are simulated from.",
        )
    with st.container():
        if name in (REPLAY, FITTED):
            chosen = truth.replayed(selection) if name == REPLAY else truth.fitted(selection)
        else:
            chosen = truth.known(_own_design() if name == OWN else fmb.DESIGNS[name])
    design = chosen.design
    with row:
        target = controls.choice(
            "lab_target",
            "To be covered",
            parameter_labels(design.model) | {plan.JOINT: "All at once (joint region)"},
            default=words.leading_parameters(design.model)[0],
            help="One parameter by an interval, or all of them by a region.",
        )
        with st.container(width=150):
            length = controls.whole_number(
                "lab_length",
                "Length T",
                design.model.minimum_observations,
                plan.LONGEST_SERIES,
                min(design.length, plan.LONGEST_SERIES),
                help="The number of observations in each simulated sample.",
            )
    return chosen, target, length


def methods(target: str, model: fmb.Model) -> list[str]:
    """Draw the choice of methods. Intervals and regions each keep their own."""
    joint = target == plan.JOINT
    return controls.several(
        "lab_tests" if joint else "lab_methods",
        "Methods",
        plan.offered(target, model),
        default=plan.DEFAULT_METHODS,
        most=plan.MOST_METHODS,
        help="All see the same samples, with the sidebar's settings unless they name others.",
    )


def samples() -> int:
    """Draw the size of the next run."""
    with st.container(width=150):
        return controls.whole_number(
            SAMPLES,
            "Samples",
            10,
            plan.MOST_SAMPLES,
            200,
            help=f"How many series a run simulates, up to {plan.MOST_SAMPLES:,}.",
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
