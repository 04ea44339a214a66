"""Starts, watches and stops the visitor's run."""

import streamlit as st

import fmb_core as fmb
from fmb_app.server import costs
from fmb_app.ui import display, problems, waiting
from fmb_app.views.coverage_lab import form, results
from fmb_app.views.coverage_lab.plan import LONGEST_MINUTES, Plan
from fmb_app.views.coverage_lab.run import Run
from fmb_core.present import study_summary, words

KEY = "coverage_run"
REFRESH_SECONDS = 1.0
ENDINGS = {
    "stopped": "Stopped",
    "left": "Stopped when you left the page",
    "overtime": f"Stopped at the cap of {LONGEST_MINUTES} minutes",
    "failed": "Stopped by an error",
}


def current(plan: Plan) -> Run | None:
    """Return the visitor's run if it belongs to this plan, and stop it if it does not."""
    run: Run | None = st.session_state.get(KEY)
    if run and run.plan != plan:
        run.stop()
        return None
    if run:
        run.keep_going()
    return run


def buttons(plan: Plan, running: bool, refused: bool) -> None:
    """Draw Run and Stop. They are two, so that a late click on Stop cannot start a new run."""
    with st.container(horizontal=True, width="content"):
        st.button(
            "Run",
            key="start_run",
            on_click=_start,
            args=(plan,),
            type="primary",
            disabled=running or refused,
            help="Simulate this many samples, and watch them come in.",
        )
        st.button(
            "Stop",
            key="stop_run",
            on_click=_stop,
            disabled=not running,
            help="End the run and keep the samples that it has.",
        )


@st.fragment(run_every=REFRESH_SECONDS)
def watch(run: Run, opening: fmb.Study, level: float) -> None:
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
        results.show(study or opening, level)


def show_ended(run: Run | None, opening: fmb.Study, level: float) -> fmb.Study:
    """Show a run that has ended, or else the opening one. Return the study that is shown."""
    study = run.study if run and run.study else opening
    if run is None:
        status = f"A first look at {len(study)} samples. Press Run for a firmer answer."
    elif run.ending == "finished":
        status = f"Finished {run.samples:,} samples."
    elif run.study:
        status = f"{ENDINGS[run.ending]}: kept {len(study):,} of {run.samples:,} samples."
    else:
        shown = words.count(len(study), "sample")
        status = (
            f"{ENDINGS[run.ending]} before any sample came in. This is the first look, {shown}."
        )
    display.note(status)
    if run and run.error:
        with problems.shown():
            raise run.error
    results.show(study, level)
    return study


def _start(plan: Plan) -> None:
    _stop()
    # Read now: a number typed just before the click is newer than the page.
    samples = st.session_state[form.SAMPLES]
    if plan.seconds * samples <= costs.LONGEST_BACKGROUND:
        st.session_state[KEY] = Run(plan, samples)


def _stop() -> None:
    if run := st.session_state.get(KEY):
        run.stop()
