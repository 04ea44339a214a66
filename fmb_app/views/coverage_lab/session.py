"""Starts, watches and stops the visitor's run."""

import streamlit as st

import fmb_core as fmb
from fmb_app.server import costs
from fmb_app.ui import display, problems, waiting
from fmb_app.views.coverage_lab import form, results
from fmb_app.views.coverage_lab.plan import LONGEST_MINUTES, Plan
from fmb_app.views.coverage_lab.run import Run
from fmb_core.present import study_summary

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


def buttons(plan: Plan, samples: int, *, running: bool, refused: bool) -> None:
    """Draw Run and Stop. They are two, so that a late click on Stop cannot start a new run."""
    # The key lets a presenter's clicker press the first; see shell/browser.js.
    key = "step-next" if display.presenting() else "run_buttons"
    with st.container(horizontal=True, width="content", key=key):
        st.button(
            "Run",
            key="start_run",
            on_click=_start,
            args=(plan, samples),
            type="primary",
            disabled=running or refused,
            help="Simulate the samples, until you change the experiment or leave the page.",
        )
        st.button(
            "Stop",
            key="stop_run",
            on_click=_stop,
            disabled=not running,
            help="End the run and keep the samples that it has.",
        )


@st.fragment(run_every=REFRESH_SECONDS)
def watch(run: Run, opening: fmb.Study | None, level: float, facts: dict[str, str]) -> None:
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
        results.show(study or opening, level, facts)


def show_ended(
    run: Run | None, opening: fmb.Study | None, level: float, facts: dict[str, str]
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
    results.show(study, level, facts)
    return study


def _start(plan: Plan, samples: int) -> None:
    _stop()
    # Read now: a number typed just before the click is newer than the page.
    samples = st.session_state.get(form.SAMPLES, samples)
    if plan.seconds * samples <= costs.LONGEST_BACKGROUND:
        st.session_state[KEY] = Run(plan, samples)


def _stop() -> None:
    if run := st.session_state.get(KEY):
        run.stop()
