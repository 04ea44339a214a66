"""The live check beside the chart: how often each method covers on replays of this stock."""

import os

import streamlit as st

import fmb_core as fmb
from fmb_app.server import calls, costs, internals, jobs
from fmb_app.server.calls import Call
from fmb_app.server.run_queue import RUN_QUEUE
from fmb_app.state import tuning
from fmb_app.state.link_table import PARAMETER
from fmb_app.state.parameters import Changes
from fmb_app.state.selection import Selection
from fmb_app.state.view import View
from fmb_app.ui import controls, display, waiting
from fmb_app.views.curves import SIDE
from fmb_core.models.driven import drivers_in
from fmb_core.studies.live_check import similar_length, why_no_check

STARTED = "started_check"
SAMPLES = 1000
# For settings whose fits share no work. Such a check is of the one parameter on show.
FEWER_SAMPLES = 200
# A check that would take longer than this waits for a click.
SECONDS_UNASKED = 15
BATCH_SECONDS = 0.3
# What benchmarks/drivers.py finds.
WITH_DRIVERS = (
    "In the manual's simulations with drivers, the Gaussian's 95% interval for β₁ often covers "
    "under 88% of the time, and FMB's does better."
)


def show(view: View) -> None:
    """Show the check if it is ready, and else start it or offer it. Nothing here waits."""
    st.markdown("**Does this interval cover?**")
    selection = view.selection
    stretch = tuning.stretch_around(selection.history, selection.series)
    length = similar_length(len(selection.series.value))
    if reason := _why_not(selection, stretch, length):
        st.caption(f"The check by simulation {reason}.")
        if selection.drivers and view[PARAMETER] not in drivers_in(selection.fitted_model):
            st.caption(WITH_DRIVERS)
        return
    call = _check(view, stretch, length)
    seconds = call.cost.seconds if call.cost else 0
    if not waiting.is_ready(call):
        if costs.refusal(seconds, costs.LONGEST_BACKGROUND, ""):
            st.caption("With these settings, the check by simulation is too slow for this server.")
            return
        if not _may_start(call, seconds):
            hint = "Simulate many periods like this one, and count how often each method covers."
            st.button("Check by simulation", key="check", on_click=_start, args=(call,), help=hint)
            return
        _start(call)
        if not waiting.in_background(call):
            st.caption("Simulating periods like this one…")
            return
    try:
        check = waiting.result(call)
        said = calls.sentence(call, view[PARAMETER], level=view.level, side=view[SIDE])
        display.sentence(said, lead=False)
    except fmb.FMBError as error:
        display.note(f"The check by simulation failed. {error}")
        return
    controls.button(
        "Open this run in the lab",
        _same_run(view, check),
        "coverage_lab",
        key="check_in_lab",
        type="tertiary",
        icon=":material/science:",
    )


def _why_not(selection: Selection, stretch: Call, length: int) -> str:
    if selection.drivers:
        return "cannot take drivers"
    if selection.tuning.state == "running":
        return "waits for the tuning"
    return str(calls.of(why_no_check, stretch, length, selection.model).value)


def _check(view: View, stretch: Call, length: int) -> Call:
    """Return the check. It serves every level and side, and all periods of about this length."""
    selection = view.selection
    model, settings = selection.model, selection.settings
    each = costs.stacked(model, settings, length)
    options: dict[str, object] = {"samples": SAMPLES}
    seconds = SAMPLES * each
    if seconds > SECONDS_UNASKED:
        options = {"parameters": [view[PARAMETER]], "samples": FEWER_SAMPLES}
        seconds = FEWER_SAMPLES * each
    if selection.is_tuned:
        options["calibration"] = selection.calibration
    call = calls.of(
        fmb.check_coverage,
        stretch,
        length,
        model=model,
        settings=settings,
        seed=settings.seed,
        **options,
    )
    cost = costs.Cost(seconds, coordinates=True, batch_seconds=BATCH_SECONDS)
    return call.costing(cost).named("check", comment="This simulation takes a few seconds.")


def _may_start(call: Call, seconds: float) -> bool:
    """Tell whether to run a check without a click: only where that holds up nobody else."""
    if st.session_state.get(STARTED) == call.key:
        return True
    if os.environ.get("FMB_LIVE_CHECK") == "click":
        return False
    pending = jobs.REGISTRY.pending()
    if any(job.task.key == call.key for job in pending):
        return True
    # The visitor's own last check may still fill the pool, and is about to be withdrawn.
    others = any(job.wanted_by - {internals.current_visitor()} for job in pending)
    is_busy = jobs.REGISTRY.is_crowded or RUN_QUEUE.waiting > 0 or (others and jobs.is_busy())
    return seconds <= SECONDS_UNASKED and not is_busy


def _start(call: Call) -> None:
    st.session_state[STARTED] = call.key


def _same_run(view: View, check: fmb.CoverageCheck) -> Changes:
    """Return the lab's link parameters for the check's run. The sidebar gives it the rest."""
    return {
        "lab_truth": "replay",
        "lab_question": check.truth,
        "lab_target": view[PARAMETER],
        "lab_side": SIDE.change(view[SIDE])[SIDE.name],
        "lab_length": str(check.length),
        "lab_samples": str(check.samples),
        "lab_methods": "tuned,gaussian" if view.selection.is_tuned else None,
    }
