"""The lab's controls: the population, the truth, what is to be covered, and the methods."""

import streamlit as st

from fmb_app.state.parameters import Changes
from fmb_app.state.view import View
from fmb_app.ui import controls
from fmb_app.views.coverage_lab import choices, population
from fmb_app.views.coverage_lab.choices import JOINT, POPULATION, SAMPLES, TARGET


def question(view: View) -> None:
    """Draw the choice of population, truth and target."""
    controls.tied(
        st.selectbox,
        POPULATION.name,
        view[POPULATION],
        lambda name: {POPULATION.name: name, choices.SIDE.name: None},
        "Population",
        list(choices.POPULATIONS),
        index=controls.position(list(choices.POPULATIONS), view[POPULATION]),
        format_func=choices.POPULATIONS.get,
        help="The known process that the samples are simulated from.",
    )
    hint = "One parameter by an interval, or all of them by a region."
    controls.choice(view, TARGET, "To be covered", help=hint, also=kept(view))
    if population.has_two_truths(view):
        hint = "Score each sample against its own best parameters, or an endless series'."
        controls.switch(view, choices.QUESTION, "Truth", help=hint)


def own_design(view: View) -> None:
    """Draw the sliders of a population of the visitor's own."""
    model = choices.model_of(view)
    with st.container(horizontal=True, gap="medium"):
        for name, number in choices.COEFFICIENTS.items():
            quantity, step = model.describe(name), 0.05 if name == "omega" else 0.01
            controls.slider(
                view, number, quantity.label, step, help=quantity.explanation, width=165
            )
        hint = "The distribution of the random factor, whose mean is one."
        controls.choice(view, choices.SHOCKS, "Shocks", help=hint, width=150)
        if view[choices.SHOCKS] != "exponential":
            hint = "The standard deviation of a gamma shock, or of a lognormal one's logarithm."
            controls.slider(view, choices.SPREAD, "Spread of shocks", 0.05, help=hint, width=165)


def methods(view: View) -> None:
    """Draw the choice of methods, of which intervals and regions each keep their own, and of T."""
    controls.several(
        view,
        choices.TESTS if view[TARGET] == JOINT else choices.METHODS,
        "Methods",
        help="All see the same samples, with the sidebar's settings or those that they name.",
        also=kept(view),
    )
    hint = "The number of observations in each sample."
    controls.whole_number(view, choices.LENGTH, "Length T", help=hint, width=130, also=kept(view))


def samples(shown: int) -> None:
    """Draw the size of the run."""
    controls.tied(
        st.number_input,
        SAMPLES.name,
        shown,
        SAMPLES.change,
        "Samples",
        SAMPLES.low,
        SAMPLES.high,
        shown,
        step=100,
        help=f"How many series are simulated, up to {SAMPLES.high:,}.",
        width=130,
    )


def kept(view: View) -> Changes:
    """Name the population along with a change, since an experiment without one is the paper's."""
    return {POPULATION.name: view[POPULATION]}
