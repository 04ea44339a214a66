"""Shows a study: the verdict, the charts, the table and the paper's figures."""

import streamlit as st

import fmb_core as fmb
from fmb_app.ui import caveats, display
from fmb_app.views.coverage_lab import cards, form, plan
from fmb_core.present import study_charts, study_summary, words
from fmb_core.present.paper import paper_design, published_coverage
from fmb_core.studies import published


def show(study: fmb.Study, level: float) -> None:
    """Draw everything that changes as a run grows."""
    lead, *further = study_summary.verdicts(study, level)
    display.sentence(lead)
    display.chart(study_charts.stack(study, level))
    cards.table(study_summary.table(study, level))
    for sentence in further:
        display.note(sentence)
    if failures := study_summary.failures(study):
        display.caution(failures)
    left, right = st.columns(2)
    with left:
        st.subheader("Running coverage", anchor=False)
        display.chart(study_charts.running(study, level))
    with right:
        st.subheader("At every level", anchor=False)
        display.chart(study_charts.calibration(study))


def paper_figures(plan: plan.Plan, level: float) -> None:
    """For the paper's designs, explain its figures, or offer the experiment that has some."""
    design, name = plan.design, paper_design(plan.design)
    if name is None:
        return
    if any(published_coverage(design, each, level) for each in plan.methods):
        display.note(
            "Published is the paper's figure for the same design, length, bandwidth and level; "
            "the open circles show it at 90%, 95% and 99%."
        )
        return
    has_level = level in published.LEVELS
    has_length = published.coverage(name, design.length, 3, "FMB", 0.95) is not None
    level = level if has_level else 0.95
    length = design.length if has_length else fmb.DESIGNS[name].length
    ours, wald = (
        published.coverage(name, length, 3, row, level) for row in ("FMB", "Wald against χ²")
    )
    display.note(
        "The paper prints coverage only for the joint region under its own preset: at "
        f"{words.percent(level)} and T = {length}, {ours:.0%} for FMB and {wald:.0%} for the "
        "Gaussian."
    )
    st.button(
        "Set up the paper's table",
        on_click=form.choose_paper_table,
        args=(has_length, has_level),
        icon=":material/menu_book:",
        help="Switch to the joint region and the paper preset, with the published figures beside.",
    )


def method_notes(plan: plan.Plan, settings: fmb.Settings) -> None:
    """Give the caveats of the sidebar's settings, and name any other method that is a slice."""
    intervals = plan.methods[0].parameter is not None
    caveats.method_notes(settings, intervals=intervals)
    slices = [each.label for each in plan.methods if (each.kind or each.settings.kind) == "slice"]
    if intervals and slices and settings.kind != "slice":
        display.caution(f"Slices here: {'; '.join(slices)}. {caveats.KIND_NOTES['slice']}")


def small_print(settings: fmb.Settings) -> None:
    """Say how to read the charts, what the sidebar does here, and what the caps are."""
    display.note(
        f"The first chart shows the latest {study_charts.LATEST} samples; an interval that reaches "
        "its edge runs further or is open. A method that is exactly right stays inside the grey "
        "band 95% of the time, at any one point. The paired test is McNemar's, with Holm's "
        "correction for several methods; its p-value assumes that you did not stop because of what "
        "you saw."
    )
    display.note(
        f"The sidebar sets the level, the seed ({settings.seed}) and the methods' settings. It "
        "offers a stock and a model for “Like this stock”. No method here is tuned to a history. "
        "One named after a preset takes only the replicates and the seed, and the block bootstrap "
        f"always runs {plan.BLOCK_REPLICATES} replicates."
    )
    display.note(
        f"So that other visitors are not held up, a run is capped at {plan.MOST_SAMPLES:,} "
        f"samples, T = {plan.LONGEST_SERIES:,}, {plan.MOST_METHODS} methods, "
        f"{plan.MOST_REPLICATES:,} replicates and {plan.LONGEST_MINUTES} minutes. It stops when "
        "you change the experiment or leave the page."
    )
