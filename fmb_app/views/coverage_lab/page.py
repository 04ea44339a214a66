"""The Coverage lab page, from top to bottom."""

from functools import partial

import streamlit as st

from fmb_app.export import formats
from fmb_app.server import costs
from fmb_app.state import link
from fmb_app.state.selection import View
from fmb_app.ui import controls, display, waiting
from fmb_app.views.coverage_lab import form, results
from fmb_app.views.coverage_lab import run as runs
from fmb_app.views.coverage_lab.plan import make_plan
from fmb_core.present import words


def render(view: View) -> None:
    """Draw the page. A presenter gets one row of controls, and no result before the guess."""
    selection, level = view.selection, view.level
    display.heading("Coverage lab")
    about, row = st.container(), st.container(horizontal=True, vertical_alignment="bottom")
    population, target = form.population_and_target(selection, row)
    facts, stock = population.facts(), population.selection
    with about:
        if stock or not view.presenter:
            display.note(formats.caption(facts))
        if stock and stock.source.note:
            display.caution(stock.source.note)
    facts |= {"level": words.percent(level), "settings": formats.named_settings(selection)}
    if stock and (remark := formats.remark([stock])):
        facts["remark"] = remark
    with row if view.presenter else st.container(horizontal=True, vertical_alignment="bottom"):
        with controls.hidden(view.presenter):
            names, samples = form.methods(target, population.design.model), form.samples()
        upload = stock.upload if stock else ""
        plan = make_plan(population.design, target, names, selection.settings, level, upload)
        run = runs.current(plan)
        running = run if run and not run.ending else None
        asked = runs.task(plan, samples)
        refusal = costs.refusal(asked.seconds, costs.LONGEST_BACKGROUND, asked.advice)
        runs.buttons(plan, samples, running=running is not None, refused=bool(refusal))
        if view.presenter and "learn_step" in link.values():
            hint = "Return to the lessons."
            controls.button("Back", {}, "learn", key="step-back", help=hint)
    script, study = partial(population.script, plan, level), None
    with st.container():
        if refusal:
            waiting.show_refusal(refusal, script(samples))
        if not view.presenter:
            first_look = runs.task(plan, plan.opening_samples)
            study = waiting.run(first_look, "Simulating a first look", script(samples))
    with st.container():
        if running:
            runs.watch(running, study, level, facts)
        else:
            study = runs.show_ended(run, study, level, facts)
    results.method_notes(plan, selection.settings)
    if not view.presenter:
        results.paper_figures(plan, level)
    if study and not running:
        display.exports("Coverage lab", view, script(len(study)))
