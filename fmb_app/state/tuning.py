"""Calibration to a stock's history, in the background. One serves all the stock's years."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import partial
from typing import Literal

import pandas as pd

import fmb_core as fmb
from fmb_app.server import costs, jobs
from fmb_app.server.cache import MISSING, RESULTS, digest
from fmb_app.server.pool import Priority
from fmb_core.data.stretches import stretch_for, unbroken_stretches
from fmb_core.studies.calibration import BATCH, LARGEST_LENGTH_RATIO

SAMPLES, SEED = 1000, 0
YEAR = 250


@dataclass(frozen=True, eq=False, kw_only=True)
class Tuning:
    """Where a calibration stands. `reason` says why it was refused."""

    state: Literal["off", "running", "ready", "refused"]
    reason: str = ""
    too_costly: bool = False
    # With the history, the model, the settings and the period, `fmb.calibrate` repeats it.
    arguments: dict[str, int] = field(default_factory=dict)
    key: Hashable = None
    result: fmb.Calibration | None = None
    job: jobs.Job | None = None

    @property
    def share(self) -> float:
        """How much of the work is done by now."""
        done, total = (self.job and self.job.progress) or (self.state == "ready", 1)
        return done / total


def grid_length(length: int) -> int:
    """Round a length to a grid through one year. No length is more than a quarter from it."""
    return round(
        YEAR * LARGEST_LENGTH_RATIO ** round(math.log(length / YEAR, LARGEST_LENGTH_RATIO))
    )


def tune(
    history: pd.Series,
    series: pd.Series,
    model: fmb.Model,
    settings: fmb.Settings,
    upload: str,
) -> Tuning:
    """Return the calibration for a period of a history, starting it if need be."""
    stretches = unbroken_stretches(history)
    stretch = stretches[stretch_for(stretches, series.index)]
    length = max(grid_length(len(series)), model.minimum_observations)
    arguments = {"length": length, "samples": SAMPLES, "seed": SEED}
    # The calibration does not depend on these, so changing one must not start another.
    plain = fmb.Settings()
    shared = settings.replace(
        seed=plain.seed, replicates=plain.replicates, kind="slice", sandwich=plain.sandwich
    )
    key = ("tuning", upload, digest(stretch), repr(model), shared, length, SAMPLES)
    outcome = RESULTS.peek(key)
    if outcome is MISSING:
        seconds = costs.replaying(model) + costs.refitting(model, shared, length, SAMPLES)
        advice = costs.advice(model, shared, length, "calibration")
        if reason := costs.refusal(seconds, costs.LONGEST_BACKGROUND, advice):
            return Tuning(state="refused", reason=reason, too_costly=True, arguments=arguments)
        task = jobs.Task(
            key=key,
            call=partial(fmb.calibrate, stretch, model, shared, length, SAMPLES, SEED),
            seconds=seconds,
            coordinates=True,
            batch_seconds=seconds * BATCH / SAMPLES,
        )
        job = jobs.REGISTRY.request(task, Priority.BACKGROUND)
        if not job.outcome.done():
            return Tuning(state="running", arguments=arguments, job=job)
        outcome = job.outcome.result()
    if isinstance(outcome, fmb.FMBError):
        return Tuning(state="refused", reason=str(outcome), arguments=arguments)
    return Tuning(state="ready", arguments=arguments, key=key, result=jobs.unwrap(outcome))
