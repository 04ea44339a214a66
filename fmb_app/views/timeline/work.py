"""The timeline of one stock, as a call that fills in while the page waits."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import fmb_core as fmb
from fmb_app.server import calls, costs
from fmb_app.server.calls import Call
from fmb_app.state import tuning
from fmb_app.state.selection import Selection
from fmb_app.ui import display, waiting
from fmb_core.analysis.windows import WAITING, place_windows, stack_size

# A window moves by this share of its length, unless that makes more windows than a chart can show.
STEPS_IN_A_WINDOW = 10
MOST_WINDOWS = 300


@dataclass(frozen=True)
class Work:
    """A stock's timeline as far as it has come, and whether it is about the long run."""

    call: Call
    is_whole: bool
    is_tuned: bool


def timeline_of(selection: Selection, window: int, parameter: str) -> Work:
    """Start the work, show its progress, and return what there is."""
    history, settings, model = selection.history, selection.settings, selection.fitted_model
    step = max(window // STEPS_IN_A_WINDOW, -(-len(history.value) // MOST_WINDOWS))
    windows = place_windows(history.value.index, window, step)
    options = dict(selection.fit_options)
    if settings.kind in ("profile", "integrated"):
        # Otherwise all parameters cost little more than one, and a switch is then instant.
        options["parameters"] = parameter
    calibration = _calibration(selection, window) if selection.tune else None
    if calibration:
        options["calibration"] = calibration
    each = costs.stacked(model, settings, window)
    if settings.kind != "concentrated":
        # The test of a change reads concentrated curves.
        each += costs.tracing(model, settings, window, "concentrated")
    cost = costs.Cost(
        each * len(windows),
        advice="Choose a longer window, a concentrated interval or the Default preset.",
        coordinates=True,
        batch_seconds=each * stack_size(settings),
    )
    call = calls.of(
        fmb.timeline, history, window, step, model=selection.model, settings=settings, **options
    )
    call = call.run_by(_watched).costing(cost).named("line", selection.source.name)
    growing = waiting.growing(call, f"Fitting {len(windows)} windows of {selection.name}")
    so_far = growing.call or call.standing_in(
        fmb.Timeline(
            volume=history.value,
            window=window,
            step=step,
            model=model,
            settings=settings,
            targets=tuple(model.targets),
            calibrated=False,
            windows=tuple(windows),
        )
    )
    return Work(so_far, growing.is_whole, calibration is not None)


def _calibration(selection: Selection, window: int) -> Call | None:
    """Return the tuning once it is ready. Until then the windows are about their own days."""
    call = tuning.for_length(selection.history, window, selection.model, selection.settings)
    try:
        growing = waiting.growing(call, f"Tuning {selection.name} for the long run")
    except fmb.FMBError as error:
        display.caution(
            f"{selection.name} cannot be tuned for the long run, so this is about each window. "
            f"{error}"
        )
        return None
    return call if growing.is_whole else None


def _watched(*arguments: Any, progress: Callable[..., object], **options: Any) -> fmb.Timeline:
    def watch(line: fmb.Timeline) -> None:
        progress(sum(each.problem != WAITING for each in line.windows), len(line.windows), line)

    return fmb.timeline(*arguments, watch=watch, **options)
