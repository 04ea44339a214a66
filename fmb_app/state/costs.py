"""Estimates of what a request costs, in seconds of one core of an ordinary laptop."""

import fmb_core as fmb

# Work below this is done in the page's own thread, where it is quicker than a trip to a worker.
CHEAP = 0.1
LONGEST_VIEW, LONGEST_BACKGROUND = 60, 600


class TooCostlyError(fmb.SettingsError):
    """A request would take longer than the server allows."""


def require_within(seconds: float, limit: float, advice: str) -> None:
    """Refuse a request whose estimate is past the limit."""
    if seconds > limit:
        raise TooCostlyError(
            f"This would take about {seconds:,.0f} seconds of computing, and the limit is "
            f"{limit:,}. {advice}"
        )


def fitting(model: fmb.Model, settings: fmb.Settings, length: int) -> float:
    """Return the cost of a fit with its replicates."""
    return 0.02 * max(1, length / 500) * max(1, settings.replicates / 5000)


def tracing(model: fmb.Model, settings: fmb.Settings, length: int, kind: str) -> float:
    """Return the cost of every target's curve of one kind, or of a "region" or a "surface"."""
    return {"profile": 0.3, "integrated": 3.0}.get(kind, 0.03) * max(1, length / 250)


def calibrating(model: fmb.Model, settings: fmb.Settings, length: int, samples: int) -> float:
    """Return the cost of a calibration."""
    return 0.005 * samples * max(1, length / 250)


def advice(model: fmb.Model, settings: fmb.Settings, length: int) -> str:
    """Say what to lower."""
    return "Choose a shorter period or fewer replicates."
