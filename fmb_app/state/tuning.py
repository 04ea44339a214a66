"""Tuning to a stock's history, in the background. One serves all the stock's years."""

import math
from dataclasses import dataclass
from typing import Literal

import fmb_core as fmb
from fmb_app.server import calls, costs, jobs
from fmb_app.server.cache import MISSING
from fmb_app.server.calls import Call
from fmb_app.server.pool import Priority
from fmb_core.data.stretches import stretch_for, unbroken_stretches
from fmb_core.studies.calibration import LARGEST_LENGTH_RATIO

SAMPLES, SEED = 1000, 0
YEAR = 250
_BATCHES = 10


@dataclass(frozen=True, eq=False, kw_only=True)
class Tuning:
    """Where a tuning stands. `reason` says why it was refused, and `share` how much is done."""

    state: Literal["off", "running", "ready", "refused"]
    reason: str = ""
    too_costly: bool = False
    share: float = 0.0


def grid_length(length: int) -> int:
    """Round a length to a grid through one year. No length is more than a quarter from it."""
    return round(
        YEAR * LARGEST_LENGTH_RATIO ** round(math.log(length / YEAR, LARGEST_LENGTH_RATIO))
    )


def stretch_around(history: Call, series: Call) -> Call:
    """Return the unbroken stretch of a history that holds a period."""
    stretches = unbroken_stretches(history.value)
    if len(stretches) == 1:
        return history
    index = stretches[stretch_for(stretches, series.value.index)].index
    return calls.of(fmb.select_period, history, f"{index[0]:%Y-%m-%d}..{index[-1]:%Y-%m-%d}")


def calibration(history: Call, series: Call, model: fmb.Model, settings: fmb.Settings) -> Call:
    """Return the call that tunes FMB for a period of a history, and for others of its length."""
    length = max(grid_length(len(series.value)), model.minimum_observations)
    call = for_length(stretch_around(history, series), length, model, settings)
    return call.named(call.name, history.subject)


def for_length(history: Call, length: int, model: fmb.Model, settings: fmb.Settings) -> Call:
    """Return the call that tunes FMB for any period of this length in a history."""
    # The tuning does not depend on these, so changing one must not start another.
    plain = fmb.Settings()
    shared = settings.replace(
        seed=plain.seed,
        replicates=plain.replicates,
        kind=plain.kind if settings.approximation == "exact" else "slice",
        sandwich=plain.sandwich,
    )
    seconds = costs.replaying(model) + costs.refitting(model, shared, length, SAMPLES)
    cost = costs.Cost(
        seconds,
        advice=costs.advice(model, shared, length, "calibration"),
        coordinates=True,
        batch_seconds=seconds / _BATCHES,
    )
    call = calls.of(
        fmb.calibrate, history, model, shared, length=length, samples=SAMPLES, seed=SEED
    )
    comment = "FMB is tuned for the stock's long-run behaviour. This simulation takes a while."
    return call.costing(cost).named("tuning", history.subject, comment)


def start(call: Call) -> Tuning:
    """Start a tuning unless it has been, and say where it stands."""
    outcome = calls.known_outcome(call)
    if outcome is MISSING:
        task = calls.task_of(call, jobs.wait)
        if reason := costs.refusal(task.cost.seconds, costs.LONGEST_BACKGROUND, task.cost.advice):
            return Tuning(state="refused", reason=reason, too_costly=True)
        job = jobs.REGISTRY.request(task, Priority.BACKGROUND)
        if not job.outcome.done():
            done, total = job.progress or (0, 1)
            return Tuning(state="running", share=done / total)
        outcome = job.outcome.result()
        calls.note_outcome(call, outcome)
    if isinstance(outcome, fmb.FMBError):
        return Tuning(state="refused", reason=str(outcome))
    calls.unwrap(outcome)
    return Tuning(state="ready", share=1.0)
