"""The call of the study that the lab shows: its methods, its size and its cost."""

import math
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from typing import Any

import fmb_core as fmb
from fmb_app.server import calls, costs
from fmb_app.server.calls import Call
from fmb_app.server.pool import POOL
from fmb_app.state.link_table import LEVELS
from fmb_app.state.view import View
from fmb_app.views.coverage_lab import choices, population
from fmb_app.views.coverage_lab.choices import JOINT, TARGET, TUNED

MOST_REPLICATES, BLOCK_REPLICATES = 10_000, 99
# Unless the link says, a run has the most of these that take no longer than this. The first is
# the size of the check on Curves, and tells a coverage of 91% from one of 94%.
USUAL_SAMPLES, USUAL_SECONDS = (1000, 500, 200, 100, 40, 10), 6
# Short tasks let visitors take turns.
SECONDS_A_TASK, MOST_SAMPLES_A_TASK = 0.4, 125
# One curve's share of the cost of all.
ONE_TARGET = 0.5
ADVICE = "Lower the samples, the length or the replicates, or remove a slow method."


@dataclass(frozen=True, eq=False, kw_only=True)
class Plan:
    """An experiment, before its design is built."""

    view: View
    methods: dict[str, fmb.Method]
    levels: list[float]

    @property
    def seconds_a_sample(self) -> float:
        """The estimated cost of one sample."""
        model, length = choices.model_of(self.view), self.view[choices.LENGTH]
        fits = {each.settings for each in self.methods.values()}
        total = sum(ONE_TARGET * costs.stacked(model, settings, length) for settings in fits)
        for each in self.methods.values():
            if each.test == "block":
                total += costs.refitting(model, each.settings, length, BLOCK_REPLICATES)
            elif each.kind:
                total += ONE_TARGET * costs.tracing(model, each.settings, length, each.kind)
        return total

    @property
    def samples(self) -> int:
        """The size of the run."""
        quick = (each for each in USUAL_SAMPLES if each * self.seconds_a_sample <= USUAL_SECONDS)
        return self.view[choices.SAMPLES] or next(quick, USUAL_SAMPLES[-1])

    @property
    def seconds(self) -> float:
        """The estimated cost of the run."""
        return self.samples * self.seconds_a_sample

    def study(self) -> Call:
        """Return the study. Visitors who ask for the same one share it."""
        call = calls.of(
            fmb.run_study,
            population.design(self.view),
            calls.collection("methods", [self._method(name) for name in self.methods]),
            levels=self.levels,
            samples=self.samples,
            seed=self.view.selection.settings.seed,
        )
        batch = min(math.ceil(SECONDS_A_TASK / self.seconds_a_sample), MOST_SAMPLES_A_TASK)
        seconds = batch * self.seconds_a_sample
        cost = costs.Cost(self.seconds, ADVICE, coordinates=True, batch_seconds=seconds)
        return call.run_by(watched_study, batch=batch).costing(cost).named("study")

    def _method(self, name: str) -> Call:
        method = self.methods[name]
        options: dict[str, Any] = {"kind": method.kind, "approximation": method.approximation}
        if name == TUNED:
            options["calibration"] = self.view.selection.calibration
        given = {key: value for key, value in options.items() if value}
        return calls.of(
            fmb.Method, method.label, method.parameter, method.test, method.settings, **given
        )


def make_plan(view: View) -> Plan:
    """Plan a study at the view's level, and at every other that the sidebar lists."""
    target, settings, level = view[TARGET], view.selection.settings, view.level
    names = view[choices.TESTS if target == JOINT else choices.METHODS]
    if not names:
        raise fmb.SettingsError("Choose at least one method to simulate.")
    if settings.replicates > MOST_REPLICATES:
        raise fmb.SettingsError(
            f"The lab takes at most {MOST_REPLICATES:,} replicates a sample. Lower Replicates "
            "under Expert settings in the sidebar."
        )
    if "block" in names and (1 - level) * (BLOCK_REPLICATES + 1) < 1:
        raise fmb.SettingsError(
            f"The block bootstrap runs {BLOCK_REPLICATES} replicates here, too few for this "
            "level. Lower the level, or remove that method."
        )
    methods = {name: _method(name, target, settings) for name in names}
    fewest = min(each.settings.replicates for each in methods.values())
    tails = 1 if target == JOINT else 2
    listed = [each for each in map(float, LEVELS) if (1 - each) * (fewest + 1) >= tails]
    return Plan(view=view, methods=methods, levels=sorted({level, *listed}))


def watched_study(*arguments: Any, progress: Callable[..., None], **options: Any) -> fmb.Study:
    """Do what `fmb.run_study` does, and hand over the samples so far after every batch."""
    with closing(fmb.stream_study(*arguments, in_flight=2 * POOL.workers, **options)) as growing:
        for study in growing:
            progress(len(study), options["samples"], study)
    return study


def _method(name: str, target: str, settings: fmb.Settings) -> fmb.Method:
    kept = {"replicates": settings.replicates, "seed": settings.seed}
    own = {
        "calibrated": fmb.Settings().replace(**kept),
        "paper": fmb.Settings.paper(**kept),
        "all_draws": settings.replace(draws="all"),
        "unguarded": settings.replace(guard=False),
        "information": settings.replace(sandwich="information"),
        "block": settings.replace(replicates=BLOCK_REPLICATES),
    }
    options: dict[str, dict[str, Any]] = {
        **{test: {"test": test} for test in ("gaussian", "chi2", "block")},
        "information": {"test": "gaussian"},
        **{kind: {"kind": kind} for kind in ("slice", "profile")},
        **{form: {"approximation": form} for form in ("cubic", "quadratic")},
    }
    return fmb.Method(
        label=(choices.INTERVAL_METHODS | choices.JOINT_METHODS)[name],
        parameter=None if target == JOINT else target,
        settings=own.get(name, settings),
        **options.get(name, {}),
    )
