"""Shows a study: the verdict, the charts, the table and the paper's figures."""

import streamlit as st

import fmb_core as fmb
from fmb_app.ui import caveats, controls, display
from fmb_app.views.coverage_lab import plan
from fmb_core.present import study_charts, study_summary, words
from fmb_core.present.paper import paper_design, published_coverage
from fmb_core.studies import published

PAPER_TABLE = {
    "preset": "paper",
    "lab_target": plan.JOINT,
    "lab_tests": "fmb,cubic,quadratic,chi2,gaussian",
}


def show(study: fmb.Study | None, level: float, facts: dict[str, str]) -> None:
    """Draw everything that changes as a run grows. `facts` caption its downloads."""
    if not study:
        display.sentence(f"Guess first: how often will a {words.percent(level)} interval be right?")
        return
    display.describe(**facts)
    lead, *further = study_summary.verdicts(study, level)
    display.sentence(lead)
    drawing = f"fmb.plot(study, level={level}, form={{!r}})".format
    display.chart(study_charts.stack(study, level), code=drawing("samples"))
    for sentence in further:
        display.note(sentence)
    if failures := study_summary.failures(study):
        display.caution(failures)
    if display.presenting():
        return
    display.table(study_summary.table(study, level))
    left, right = st.columns(2)
    with left:
        display.chart(study_charts.running(study, level), code=drawing("running"))
    with right:
        display.chart(study_charts.calibration(study), code=drawing("levels"))


def paper_figures(plan: plan.Plan, level: float) -> None:
    """For the paper's designs, explain its figures, or offer the experiment that has some."""
    design, name = plan.design, paper_design(plan.design)
    if any(published_coverage(design, each, level) for each in plan.methods):
        display.note(
            "Published is the paper's figure for the same design, length, bandwidth and level; "
            "the open circles show it at 90%, 95% and 99%."
        )
    elif name:
        changes: dict[str, str | None] = dict.fromkeys(words.SETTINGS) | PAPER_TABLE
        if published.coverage(name, design.length, 3, "FMB", 0.95) is None:
            changes["lab_length"] = None
        if level not in published.LEVELS:
            changes["level"] = None
        hint = "The paper prints coverage only for the joint region under its own preset."
        controls.button("Set up the paper's table", changes, icon=":material/menu_book:", help=hint)


def method_notes(plan: plan.Plan, settings: fmb.Settings) -> None:
    """Give the caveats of the sidebar's settings, and name any other method that is a slice."""
    intervals = plan.methods[0].parameter is not None
    caveats.method_notes(settings, intervals=intervals)
    slices = [each.label for each in plan.methods if (each.kind or each.settings.kind) == "slice"]
    if intervals and slices and settings.kind != "slice":
        display.caution(f"Slices here: {'; '.join(slices)}. {caveats.KIND_NOTES['slice']}")
