"""What the settings and the fit's warnings mean for a result."""

import math
from collections.abc import Collection

from scipy.special import chdtri

import fmb_core as fmb
from fmb_app.state.selection import Selection
from fmb_app.ui import data_faults, display, waiting
from fmb_core.present.text import words

KIND_NOTES = {
    "slice": "A slice holds the other parameters at their estimates, so it is conditional. As an "
    "interval for the parameter itself it is several times too short: in simulations like real "
    "volume, a 95% slice covers the truth about half the time or less.",
    "profile": "A profile interval is the shadow of the joint region. It is valid but "
    "conservative, and on one year of data it is often open.",
    "integrated": "An integrated curve follows the paper's figure. Its coverage is not guaranteed.",
}
_KIND_CLAUSES = {
    "slice": "a slice is conditional, and far too short as an interval for the parameter",
    "profile": "a profile interval is conservative",
    "integrated": "an integrated curve has no guaranteed coverage",
}


def beside_headline(
    selection: Selection,
    parameters: Collection[str] = (),
    *,
    intervals: bool = True,
    omit: Collection[str] = (),
) -> None:
    """Say in one line what undermines a headline, with the reasons and remedies a click away.

    With `parameters`, warnings that concern only other parameters are left out. So are those
    whose codes are in `omit`.
    """
    settings, model = selection.settings, selection.fitted_model
    data_faults.beside_headline(selection)
    warnings = [
        each
        for each in of_the_fit(selection)
        if each.code not in omit
        and (not parameters or any(model.is_touched(name, each) for name in parameters))
    ]
    method = _method_caveats(settings, intervals)
    if clauses := [*words.warning_clauses(warnings, model), *method]:
        details = [*map(str, warnings), " ".join(method.values())]
        display.caution(f"Read with care: {'; '.join(clauses)}.", details=details)


def of_the_fit(selection: Selection) -> list[fmb.FitWarning]:
    """Return a fit's warnings without the series' faults, which `data_faults` shows."""
    fit = waiting.result(selection.fit)
    return [each for each in fit.warnings if not each.code.startswith("data_")]


def slice_ratio(fit: fmb.Fit, level: float, side: str = "two-sided") -> None:
    """Say, beside a slice, how much of its width ratio is only degrees of freedom."""
    degrees = fit.degrees_of_freedom
    if fit.settings.kind != "slice" or degrees < 2 or side != "two-sided":
        return
    factor = math.sqrt(chdtri(degrees, 1 - level) / chdtri(1, 1 - level))
    display.note(
        "As a rule, most of a slice's width ratio is degrees of freedom, not the bootstrap: FMB's "
        f"is cut with {degrees} and the Gaussian's with 1, which alone makes it {factor:.2f} times "
        "as wide."
    )


def unguarded(fit: fmb.Fit) -> None:
    """Say so where the guard does not apply."""
    settings = fit.settings
    if settings.estimator != "root":
        reason = "it is defined for the quasi-likelihood estimator alone"
    elif settings.approximation != "exact":
        reason = "it is defined for the exact statistic alone"
    elif settings.guard and not fit.guarded:
        reason = "this model has no quasi-likelihood"
    else:
        return
    display.note(f"The guard against runaway ends does not apply here: {reason}.")


def method_notes(settings: fmb.Settings, *, intervals: bool = True) -> None:
    """Say what the chosen settings do to coverage, on a page that has no single fit."""
    if method := _method_caveats(settings, intervals):
        display.caution(" ".join(method.values()))


def _method_caveats(settings: fmb.Settings, intervals: bool) -> dict[str, str]:
    """Return each caveat of these settings: a short clause, and the note that explains it."""
    found = {}
    if intervals and settings.kind in KIND_NOTES:
        found[_KIND_CLAUSES[settings.kind]] = KIND_NOTES[settings.kind]
    if settings.moments == "scores+mean":
        found["the mean moment lowers coverage"] = (
            "The paper's extra mean moment is autocorrelated far beyond the bandwidth, which "
            "lowers coverage on persistent series such as real volume. The Coverage lab measures "
            "by how much."
        )
    if settings.covariance_at == "estimate":
        found["Ω held at the estimate lowers coverage"] = (
            "With Ω held at the estimate, as printed in the paper, regions cover less often than "
            "they claim."
        )
    return found
