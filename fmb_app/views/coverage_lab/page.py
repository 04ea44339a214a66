"""The Coverage lab page, from top to bottom."""

from functools import partial

import streamlit as st

import fmb_core as fmb
from fmb_app.export import formats
from fmb_app.server import costs
from fmb_app.state import link
from fmb_app.state.selection import View
from fmb_app.ui import caveats, controls, display, problems, waiting
from fmb_app.views.coverage_lab import form
from fmb_app.views.coverage_lab import run as runs
from fmb_app.views.coverage_lab.plan import JOINT, LONGEST_MINUTES, Plan, make_plan
from fmb_core.present.studies import study_charts, study_summary
from fmb_core.present.studies.paper import paper_design, published_coverage
from fmb_core.present.text import words
from fmb_core.studies import published

PAPER_TABLE = {
    "preset": "paper",
    "lab_target": JOINT,
    "lab_tests": "fmb,cubic,quadratic,chi2,gaussian",
}
ENDINGS = {
    "stopped": "Stopped",
    "left": "Stopped when you left the page",
    "overtime": f"Stopped at the cap of {LONGEST_MINUTES} minutes",
    "failed": "Stopped by an error",
}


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
        _buttons(plan, samples, running=running is not None, refused=bool(refusal))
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
            _watch(running, study, level, facts)
        else:
            study = _show_ended(run, study, level, facts)
    _method_notes(plan, selection.settings)
    if not view.presenter:
        _paper_figures(plan, level)
    if study and not running:
        display.exports("Coverage lab", view, script(len(study)))


def _buttons(plan: Plan, samples: int, *, running: bool, refused: bool) -> None:
    """Draw Run and Stop. They are two, so that a late click on Stop cannot start a new run."""
    # The key lets a presenter's clicker press the first; see shell/browser.js.
    key = "step-next" if display.presenting() else "run_buttons"
    with st.container(horizontal=True, width="content", key=key):
        st.button(
            "Run",
            key="start_run",
            on_click=runs.start,
            args=(plan, samples),
            type="primary",
            disabled=running or refused,
            help="Simulate the samples, until you change the experiment or leave the page.",
        )
        st.button(
            "Stop",
            key="stop_run",
            on_click=runs.stop,
            disabled=not running,
            help="End the run and keep the samples that it has.",
        )


@st.fragment(run_every=waiting.REFRESH_SECONDS)
def _watch(run: runs.Run, opening: fmb.Study | None, level: float, facts: dict[str, str]) -> None:
    """Redraw a run as it grows, and the whole page once it has ended."""
    if run.ending:
        st.rerun()
    # A fragment reruns without the router, which is what begins the report.
    display.start_report()
    study, left = run.study, run.seconds_left
    pace = "waiting for a worker" if left is None else f"about {study_summary.duration(left)} left"
    done = len(study or ())
    st.progress(done / run.samples, f"{done:,} of {run.samples:,} samples, {pace}")
    with waiting.fragment_turn():
        _show(study or opening, level, facts)


def _show_ended(
    run: runs.Run | None, opening: fmb.Study | None, level: float, facts: dict[str, str]
) -> fmb.Study | None:
    """Show a run that has ended, or else the opening one. Return the study that is shown."""
    if run and run.ending != "finished":
        kept = f"kept {len(run.study):,} of {run.samples:,} samples" if run.study else "no samples"
        display.note(f"{ENDINGS[run.ending]}: {kept}.")
    if run and run.error:
        with problems.shown():
            raise run.error
    study = run.study if run and run.study else opening
    if opening and study is opening:
        display.note(f"A first look at {len(opening)} samples. Press Run for a firmer answer.")
    _show(study, level, facts)
    return study


def _show(study: fmb.Study | None, level: float, facts: dict[str, str]) -> None:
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


def _paper_figures(plan: Plan, level: float) -> None:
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


def _method_notes(plan: Plan, settings: fmb.Settings) -> None:
    """Give the caveats of the sidebar's settings, and name any other method that is a slice."""
    intervals = plan.methods[0].parameter is not None
    caveats.method_notes(settings, intervals=intervals)
    slices = [each.label for each in plan.methods if (each.kind or each.settings.kind) == "slice"]
    if intervals and slices and settings.kind != "slice":
        display.caution(f"Slices here: {'; '.join(slices)}. {caveats.KIND_NOTES['slice']}")
