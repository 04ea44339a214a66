"""Controls and caveats that several pages share."""

import fmb_core as fmb
from fmb_app import controls, display, words
from fmb_app.selection import Selection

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


def parameter_labels(model: fmb.Model) -> dict[str, str]:
    """Return the label of each target, leaving out a persistence that repeats the only β."""
    labels = {name: words.label(name, model) for name in model.targets}
    if "beta2" not in labels:
        labels.pop("persistence", None)
    return labels


def parameter_switch(model: fmb.Model) -> str:
    """Draw the choice of parameter that every page shares."""
    labels = parameter_labels(model)
    return controls.switch(
        "parameter",
        "Parameter",
        labels,
        default="beta1" if "beta1" in labels else None,
        help="The quantity whose uncertainty is shown.",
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


def both_curves(fit: fmb.Fit, parameter: str) -> list[fmb.Curve]:
    """Return a parameter's FMB curve and its Gaussian one."""
    return [fit.curve(parameter, method=method) for method in words.METHODS]


def interval_cells(fmb_interval: fmb.Interval, gaussian: fmb.Interval) -> dict[str, str]:
    """Return the table cells that set an FMB interval beside the Gaussian one."""
    suffix = " slice" if fmb_interval.kind == "slice" else ""
    level = words.percent(fmb_interval.level)
    at_least = "≥ " if fmb_interval.lower_open or fmb_interval.upper_open else ""
    return {
        "Estimate": words.number(fmb_interval.estimate, words.scale_of(fmb_interval), 3),
        f"FMB {level}{suffix}": words.span(fmb_interval),
        f"Gaussian {level}{suffix}": words.span(gaussian, scale=words.scale_of(fmb_interval)),
        "Width ratio": f"{at_least}{fmb_interval.width / gaussian.width:.2f}",
    }


def interval_numbers(fmb_interval: fmb.Interval, gaussian: fmb.Interval) -> dict[str, object]:
    """Return the same comparison unrounded, for a CSV."""
    return {
        "parameter": fmb_interval.parameter,
        "kind": fmb_interval.kind,
        "level": fmb_interval.level,
        "estimate": fmb_interval.estimate,
        "fmb_lower": fmb_interval.lower,
        "fmb_upper": fmb_interval.upper,
        "lower_open": fmb_interval.lower_open,
        "upper_open": fmb_interval.upper_open,
        "gaussian_lower": gaussian.lower,
        "gaussian_upper": gaussian.upper,
        "width_ratio": fmb_interval.width / gaussian.width,
    }
