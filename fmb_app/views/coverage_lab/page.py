"""The Coverage lab page, from top to bottom."""

import streamlit as st

from fmb_app.state.selection import View
from fmb_app.ui import display
from fmb_app.views.coverage_lab import form, results, session
from fmb_app.views.coverage_lab.plan import make_plan
from fmb_app.views.coverage_lab.run import opening
from fmb_app.views.coverage_lab.script import script


def render(view: View) -> None:
    """Draw the page."""
    selection, level = view.selection, view.level
    display.heading("Coverage lab")
    about = st.container()
    design, target, like_stock = form.truth_and_target(selection)
    with about:
        source = f" Fitted to {selection.describe_data()}." if like_stock else ""
        display.note(f"Simulated from a known truth: {form.describe(design)}.{source}")
        if like_stock and selection.source.note:
            display.caution(selection.source.note)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        names = form.methods(target)
        form.samples()
        plan = make_plan(design, target, names, selection.settings, level)
        run = session.current(plan)
        running = run if run and not run.ending else None
        session.buttons(plan, running is not None)
    with display.progress("Simulating a first look") as progress:
        progress(0, plan.opening_samples)
        study = opening(plan, progress)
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
            st.code(script(study, level, selection if like_stock else None), language="python")
