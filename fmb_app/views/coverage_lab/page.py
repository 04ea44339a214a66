"""The Coverage lab page, from top to bottom."""

import streamlit as st

from fmb_app.server import costs
from fmb_app.state.selection import View
from fmb_app.ui import display, waiting
from fmb_app.views.coverage_lab import form, results, session
from fmb_app.views.coverage_lab.plan import make_plan
from fmb_app.views.coverage_lab.run import task
from fmb_app.views.coverage_lab.script import script


def render(view: View) -> None:
    """Draw the page."""
    selection, level = view.selection.replace(wants_tuning=False), view.level
    display.heading("Coverage lab")
    about = st.container()
    truth, target, length = form.truth_and_target(selection)
    with about:
        display.note(truth.describe(length))
        if truth.remark and selection.source.note:
            display.caution(selection.source.note)
    design = truth.design.with_length(length)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        names = form.methods(target, design.model)
        samples = form.samples()
        plan = make_plan(design, target, names, selection.settings, level, truth.upload)
        run = session.current(plan)
        running = run if run and not run.ending else None
        asked = task(plan, samples)
        refusal = costs.refusal(asked.seconds, costs.LONGEST_BACKGROUND, asked.advice)
        session.buttons(plan, running is not None, refused=bool(refusal))
    with st.container():
        if refusal:
            waiting.show_refusal(refusal, script(truth, plan, level, samples))
        study = waiting.run(
            task(plan, plan.opening_samples),
            "Simulating a first look",
            script(truth, plan, level, samples),
        )
    with st.container():
        if running:
            session.watch(running, study, level)
        else:
            study = session.show_ended(run, study, level)
    results.paper_figures(plan, level)
    results.method_notes(plan, selection.settings)
    results.small_print(selection.settings)
    if not running:
        with st.expander("Python script for these numbers", icon=":material/code:"):
            st.code(script(truth, plan, level, len(study)), language="python")
