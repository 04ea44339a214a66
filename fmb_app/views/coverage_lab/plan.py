"""What the lab is asked to simulate: the methods on offer, and the caps."""

from collections.abc import Generator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

import fmb_core as fmb
from fmb_app.server import costs
from fmb_app.server.pool import POOL
from fmb_app.state.selection import LEVELS
from fmb_core.caching import cached_property

MOST_SAMPLES, LONGEST_SERIES, MOST_METHODS, MOST_REPLICATES = 2000, 1000, 6, 10_000
LONGEST_MINUTES = costs.LONGEST_BACKGROUND // 60
# Seconds a sample above which a plan is slow, and one curve's share of the cost of all.
SLOW, ONE_TARGET = 0.15, 0.5
OPENING_SAMPLES, SLOW_OPENING_SAMPLES = 40, 8
BLOCK_REPLICATES = 99
JOINT = "joint"
DEFAULT_METHODS = ("fmb", "gaussian")

_FOR_BOTH = {
    "fmb": "FMB",
    "gaussian": "Gaussian",
    "calibrated": "FMB, Default preset",
    "paper": "FMB, Paper preset",
    "all_draws": "FMB, T draws",
    "unguarded": "FMB, no guard",
    "information": "Gaussian, information sandwich",
}
INTERVAL_METHODS = _FOR_BOTH | {"slice": "FMB slice", "profile": "FMB profile"}
JOINT_METHODS = _FOR_BOTH | {
    "cubic": "FMB, cubic",
    "quadratic": "FMB, quadratic",
    "chi2": "Q against χ²",
    "block": "Block bootstrap",
}


@dataclass(frozen=True, kw_only=True)
class Plan:
    """Everything that a study's samples depend on. It is hashable, and holds no name of a file."""

    design: fmb.Design
    methods: tuple[fmb.Method, ...]
    levels: tuple[float, ...]
    seed: int
    upload: str = ""

    @cached_property
    def seconds(self) -> float:
        """The estimated cost of one sample."""
        model, length = self.design.model, self.design.length
        fits = {each.settings for each in self.methods}
        total = sum(costs.fitting(model, settings, length) for settings in fits)
        for each in self.methods:
            if each.test == "block":
                total += costs.refitting(model, each.settings, length, BLOCK_REPLICATES)
            elif each.parameter and each.test == "fmb":
                kind = each.kind or each.settings.kind
                share = 1 if kind == "integrated" else ONE_TARGET
                total += share * costs.tracing(model, each.settings, length, kind)
        return total

    @property
    def batch(self) -> int:
        """The samples in one call. Short calls let visitors take turns."""
        return 1 if self.seconds > SLOW else 4

    @property
    def opening_samples(self) -> int:
        """The size of the run that is drawn without being asked for."""
        return SLOW_OPENING_SAMPLES if self.seconds > SLOW else OPENING_SAMPLES

    def stream(self, samples: int, executor: Executor) -> Generator[fmb.Study, None, None]:
        """Yield the growing study."""
        return fmb.stream_study(
            self.design,
            self.methods,
            levels=self.levels,
            samples=min(samples, MOST_SAMPLES),
            seed=self.seed,
            executor=executor,
            batch=self.batch,
            in_flight=2 * POOL.workers,
        )


def offered(target: str, model: fmb.Model) -> dict[str, str]:
    """Return the methods that can be tried on a target of this model."""
    methods = JOINT_METHODS if target == JOINT else INTERVAL_METHODS
    return {
        name: label for name, label in methods.items() if name != "paper" or model.has_mean_moment
    }


def make_plan(
    design: fmb.Design,
    target: str,
    names: Sequence[str],
    settings: fmb.Settings,
    level: float,
    upload: str = "",
) -> Plan:
    """Plan a study of the named methods, at `level` and at every level that the sidebar lists."""
    if not names:
        raise fmb.SettingsError("Choose at least one method to simulate.")
    if settings.replicates > MOST_REPLICATES:
        raise fmb.SettingsError(
            f"The lab takes at most {MOST_REPLICATES:,} replicates a sample. Lower Replicates "
            "under Expert settings in the sidebar."
        )
    methods = tuple(_method(name, target, settings) for name in names)
    fewest = min(each.settings.replicates for each in methods)
    tails = 1 if target == JOINT else 2
    listed = [each for each in map(float, LEVELS) if (1 - each) * (fewest + 1) >= tails]
    if "block" in names and (1 - level) * (BLOCK_REPLICATES + 1) < 1:
        raise fmb.SettingsError(
            f"The block bootstrap runs {BLOCK_REPLICATES} replicates here, too few for this "
            "level. Lower the level, or remove that method."
        )
    return Plan(
        design=design,
        methods=methods,
        levels=tuple(sorted({level, *listed})),
        seed=settings.seed,
        upload=upload,
    )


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
    choices: dict[str, dict[str, Any]] = {
        **{test: {"test": test} for test in ("gaussian", "chi2", "block")},
        "information": {"test": "gaussian"},
        **{kind: {"kind": kind} for kind in ("slice", "profile")},
        **{form: {"approximation": form} for form in ("cubic", "quadratic")},
    }
    return fmb.Method(
        label=(INTERVAL_METHODS | JOINT_METHODS)[name],
        parameter=None if target == JOINT else target,
        settings=own.get(name, settings),
        **choices.get(name, {}),
    )
