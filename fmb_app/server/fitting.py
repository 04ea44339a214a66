"""The fits that a worker makes for a page. Nothing here may import Streamlit.

Each computes at once what the page would otherwise compute on first use. Whatever fails in that
fails again on the page, which shows why.
"""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import fmb_core as fmb


def resampled_fit(*arguments: Any, **options: Any) -> fmb.Fit:
    """Return `fmb.fit` with its replicates drawn and its warnings found."""
    fit = fmb.fit(*arguments, **options)
    with suppress(fmb.FMBError):
        _ = fit.engine.replicates, fit.warnings
    return fit


def traced_fit(*arguments: Any, kind: str, targets: Sequence[str], **options: Any) -> fmb.Fit:
    """Return `fmb.fit` with these curves traced too."""
    return _traced(resampled_fit(*arguments, **options), kind, targets)


def traced_tuned_fit(
    calibration: fmb.Calibration, method: str, fit: fmb.Fit, *, kind: str, targets: Sequence[str]
) -> fmb.Fit:
    """Return `calibration.apply(fit)` with these curves traced."""
    return _traced(getattr(calibration, method)(fit), kind, targets)


def _traced(fit: fmb.Fit, kind: Any, targets: Sequence[str]) -> fmb.Fit:
    # Paths share their work, so all targets cost little more than one. Integrals do not.
    if kind != "integrated":
        with suppress(fmb.FMBError):
            fit.curves(kind=kind)
    for target in targets:
        with suppress(fmb.FMBError):
            fit.curve(target, kind=kind)
    return fit
