"""The Coverage lab page, from top to bottom."""

import streamlit as st

import fmb_core as fmb
from fmb_app.server import calls, costs
from fmb_app.server.calls import Call
from fmb_app.state.link_table import PRESENTER
from fmb_app.state.view import View
from fmb_app.ui import caveats, controls, display, waiting
from fmb_app.views.coverage_lab import choices, form, population
from fmb_app.views.coverage_lab.choices import JOINT, OWN, POPULATION, TARGET
from fmb_app.views.coverage_lab.plan import Plan, make_plan
from fmb_core.present.studies.paper import paper_design, published_coverage
from fmb_core.present.text import words
from fmb_core.studies import published

PAPER_TABLE = {
    "preset": "paper",
    TARGET.name: JOINT,
    choices.TESTS.name: "fmb,cubic,quadratic,chi2,gaussian",
}
# A run that would take longer than this many seconds waits for a click.
LONGEST_UNASKED = 30
ASKED = "lab_run_asked"


def render(view: View) -> None:
    """Draw the page. A class gets one row of controls, and no result before the guess."""
    display.heading("Coverage lab")
    about = st.container()
    row = st.container(horizontal=True, vertical_alignment="bottom")
    with row:
        form.question(view)
    with st.container():
        if view[POPULATION] == OWN:
            form.own_design(view)
    # On a phone the result comes before the finer controls.
    if view.narrow:
        result, fine = st.container(), st.container(horizontal=True, vertical_alignment="bottom")
    else:
        fine, result = st.container(horizontal=True, vertical_alignment="bottom"), st.container()
    if not view.presenter:
        with fine:
            form.methods(view)
    plan = make_plan(view)
    if not view.presenter:
        with fine:
            form.samples(plan.samples)
    study = plan.study()
    with row:
        is_wanted = _ask(view, plan, study)
    with result:
        design: fmb.Design = waiting.result(population.design(view), "Building the population")
    with about:
        _describe(view)
    with result:
        if not is_wanted:
            _invite(view, plan)
            return
        found = waiting.growing(study, f"Simulating {plan.samples:,} samples")
        if found.call:
            _lead(view, found.call)
    if found.call and not view.presenter:
        _details(view, found.call)
        _paper_figures(view, plan, design)
    _method_notes(view, plan)
    if found.is_whole:
        display.exports("Coverage lab")


def _describe(view: View) -> None:
    stock = population.stock(view)
    if not view.presenter or stock is view.selection:
        display.note(calls.sentence(population.design(view)))
    if stock:
        display.caution(stock.source.note)


def _ask(view: View, plan: Plan, study: Call) -> bool:
    """Tell whether to run the study, and draw Run where that takes a click."""
    is_long = LONGEST_UNASKED < plan.seconds <= costs.LONGEST_BACKGROUND
    # A class's phones have the presenter's link without its large type.
    if not (view[PRESENTER] or (is_long and not waiting.is_ready(study))):
        return True
    is_asked = st.session_state.get(ASKED) == study.identity
    # The keys let a presenter's clicker press these; see shell/browser.js.
    st.button(
        "Run",
        key="step-next" if view.presenter else "start_run",
        on_click=st.session_state.__setitem__,
        args=(ASKED, study.identity),
        type="primary",
        disabled=is_asked,
        help="Simulate the samples.",
    )
    if view.presenter and "learn_step" in view.link:
        controls.button("Back", {}, "learn", key="step-back", help="Return to the lessons.")
    return is_asked


def _invite(view: View, plan: Plan) -> None:
    if view[PRESENTER]:
        what = "region" if view[TARGET] == JOINT else "interval"
        display.sentence(f"Guess first: how often will each method's {what} hold the truth?")
        display.note(f"Each claims to do so {words.percent(view.level)} of the time.")
    else:
        minutes = words.count(max(round(plan.seconds / 60), 1), "minute")
        display.note(f"This run takes about {minutes} of computing. Press Run to start it.")


def _lead(view: View, study: Call) -> None:
    level, side = view.level, view[choices.SIDE]
    # A visitor who came from a bound's check on Curves looks for that bound's figures.
    is_bound = side != "two-sided" and view[TARGET] != JOINT
    if is_bound:
        display.sentence(calls.sentence(study, level=level, form="bound", side=side))
    display.sentence(calls.sentence(study, level=level), lead=not is_bound)
    display.chart(calls.plot(study, level=level, form="samples"))
    display.note(calls.sentence(study, level=level, form="others"))
    display.caution(calls.sentence(study, form="failures"))


def _details(view: View, study: Call) -> None:
    display.table(calls.table(study, level=view.level))
    left, right = st.columns(2)
    with left:
        display.chart(calls.plot(study, level=view.level, form="running"))
    with right:
        display.chart(calls.plot(study, form="levels"))


def _paper_figures(view: View, plan: Plan, design: fmb.Design) -> None:
    """For the paper's designs, explain its figures, or offer the experiment that has some."""
    if any(published_coverage(design, each, view.level) for each in plan.methods.values()):
        display.note(
            "Published is the paper's figure for the same design, length, bandwidth and level; "
            "the open circles show it at 90%, 95% and 99%."
        )
    elif name := paper_design(design):
        changes = dict.fromkeys(words.SETTINGS) | PAPER_TABLE | dict(form.kept(view))
        if published.coverage(name, design.length, 3, "FMB", 0.95) is None:
            changes[choices.LENGTH.name] = None
        if view.level not in published.LEVELS:
            changes["level"] = None
        hint = "The paper prints coverage only for the joint region under its own preset."
        controls.button("Set up the paper's table", changes, icon=":material/menu_book:", help=hint)


def _method_notes(view: View, plan: Plan) -> None:
    """Give the caveats of the sidebar's settings, and name any other method that is a slice."""
    settings, intervals = view.selection.settings, view[TARGET] != JOINT
    caveats.method_notes(settings, intervals=intervals)
    slices = [e.label for e in plan.methods.values() if (e.kind or e.settings.kind) == "slice"]
    if intervals and slices and settings.kind != "slice":
        display.caution(f"Slices here: {'; '.join(slices)}. {caveats.KIND_NOTES['slice']}")
