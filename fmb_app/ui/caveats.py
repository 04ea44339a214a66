"""What the settings and the fit's warnings mean for a result."""

import fmb_core as fmb
from fmb_app.state.selection import Selection
from fmb_app.ui import display

KIND_NOTES = {
    "slice": "A slice holds the other parameters at their estimates, so it is conditional. As an "
    "interval for the parameter itself it is several times too short: in simulations like real "
    "volume, a 95% slice covers the truth about half the time or less.",
    "profile": "A profile interval is the shadow of the joint region. It is valid but "
    "conservative, and on one year of data it is often open.",
    "integrated": "An integrated curve follows the paper's figure. Its coverage is not guaranteed.",
}
MEAN_MOMENT_NOTE = (
    "The paper's extra mean moment is autocorrelated far beyond the bandwidth, which lowers "
    "coverage on persistent series such as real volume. The Coverage lab measures by how much."
)
HELD_COVARIANCE_NOTE = (
    "With Ω held at the estimate, as printed in the paper, regions cover less often than they "
    "claim."
)


def method_notes(settings: fmb.Settings, *, intervals: bool = True) -> None:
    """Say what the chosen settings do to coverage."""
    notes = [
        KIND_NOTES.get(settings.kind, "") if intervals else "",
        MEAN_MOMENT_NOTE if settings.moments == "scores+mean" else "",
        HELD_COVARIANCE_NOTE if settings.covariance_at == "estimate" else "",
    ]
    if any(notes):
        display.caution(" ".join(filter(None, notes)))


def fit_warnings(selection: Selection) -> None:
    """Show every warning of a fit."""
    for warning in selection.fit.warnings:
        display.caution(str(warning))
