"""Estimates of what a request costs, in seconds of one core of an ordinary laptop.

They were fitted to timings of the built-in series; `benchmarks.load --only costs` checks them.
"""

import math
from dataclasses import dataclass

import fmb_core as fmb
from fmb_core.models.driven import drivers_in

# Work below this is done in the page's own thread, where it is quicker than a trip to a worker.
CHEAP = 0.1
LONGEST_VIEW, LONGEST_BACKGROUND = 60, 600
YEAR = 250
# How many times quicker a fit is in a stack.
STACK_GAIN = 5
EMPIRICAL_LIKELIHOODS = ("el", "et", "cue")


@dataclass(frozen=True)
class Cost:
    """What a call is likely to take, and how the server may run it."""

    seconds: float
    # What to lower if it costs too much.
    advice: str = "Choose a shorter period or fewer replicates."
    # Whether it takes `progress=`, a function of (done, total).
    reports: bool = False
    # Whether it only hands out batches of about `batch_seconds`, and so can run in a thread of the
    # server. It then takes `executor=` and `progress=`, which also accepts the result so far.
    coordinates: bool = False
    batch_seconds: float = 0.1
    # The bytes that its result may gain while it is used.
    growth: int = 0

    @property
    def is_cheap(self) -> bool:
        """Whether the page's own thread should do the work."""
        return self.seconds <= CHEAP and not self.coordinates


class TooCostlyError(fmb.SettingsError):
    """A request would take longer than the server allows."""


def refusal(seconds: float, limit: int, advice: str) -> str:
    """Say why a request is refused; nothing if its estimate is within the limit."""
    if seconds <= limit:
        return ""
    return (
        f"This would take about {_spelled(seconds)} of computing, and the server's limit is "
        f"{_spelled(limit)}. {advice}"
    )


def _spelled(seconds: float) -> str:
    if seconds <= 300:
        return f"{math.ceil(seconds)} seconds"
    return f"{math.ceil(seconds / 60):,} minutes"


def fitting(model: fmb.Model, settings: fmb.Settings, length: int) -> float:
    """Return the cost of a fit with its replicates."""
    search = (
        (0.007 + 0.001 * length / YEAR)
        * _size(model)
        * (1 if settings.estimator == "root" else 2.5)
    )
    draws = length if settings.draws == "all" else length / 10
    return search + settings.replicates * (2e-6 + 1e-8 * draws)


def tracing(model: fmb.Model, settings: fmb.Settings, length: int, work: str) -> float:
    """Return the cost of one piece of work on a fit.

    That is a kind, for every target's curve (one target's if it is "integrated"), or "region",
    "profile region" or "surface".
    """
    years, size = length / YEAR, _size(model)
    if work == "concentrated":
        likelihood = settings.estimator in EMPIRICAL_LIKELIHOODS
        return (0.6 + 0.05 * years if likelihood else 0.018 + 0.004 * years) * size**2
    # The guard needs a likelihood at every point that is tried.
    guard = 1 if settings.guard and settings.estimator == "root" else 0.5
    a_year = {
        "slice": 0.012 * size**1.5,
        "profile": 0.65 * guard * min(size**5, 16),
        "integrated": 0.5 * min(size**5, 16),
        "region": 0.06,
        "profile region": 0.35 * guard * size**3.5,
        "surface": 0.8,
    }
    return a_year[work] * max(years, 0.5)


def stacked(model: fmb.Model, settings: fmb.Settings, length: int) -> float:
    """Return the cost of one fit among many, with the curve of every target."""
    fit, curves = fitting(model, settings, length), tracing(model, settings, length, settings.kind)
    if settings.kind == "integrated":
        curves *= len(model.targets)
    # Only the quasi-likelihood root without drivers shares its work, and its concentrated curves.
    if settings.estimator != "root" or drivers_in(model):
        return fit + curves
    return fit / STACK_GAIN + (curves / STACK_GAIN if settings.kind == "concentrated" else curves)


def refitting(model: fmb.Model, settings: fmb.Settings, length: int, refits: int) -> float:
    """Return the cost of many refits that start at a known point."""
    each = 0.025 if settings.estimator in EMPIRICAL_LIKELIHOODS else 0.0025
    return refits * each * (0.75 + 0.25 * length / YEAR) * _size(model) ** 2


def replaying(model: fmb.Model) -> float:
    """Return the cost of finding a model's truth in a replay."""
    return 1.5 * _size(model) ** 2


def advice(model: fmb.Model, settings: fmb.Settings, length: int, work: str) -> str:
    """Name what would make this work cheaper."""
    refits = work in ("concentrated", "calibration")
    remedies = {
        "a shorter period": length > 2 * YEAR,
        "a concentrated interval": work in ("profile", "integrated"),
        "a slice": work == "profile region",
        "fewer replicates": work == "fit" and settings.replicates > fmb.Settings().replicates,
        "a model with fewer parameters": _size(model) > 1,
        "the Default preset": refits and settings.estimator in EMPIRICAL_LIKELIHOODS,
    }
    listed = [remedy for remedy, helps in remedies.items() if helps] or ["a shorter period"]
    *others, last = listed
    return f"Choose {', '.join(others)} or {last}." if others else f"Choose {last}."


def _size(model: fmb.Model) -> float:
    return len(model.parameters) / 3
