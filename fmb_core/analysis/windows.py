"""Fits the windows of a timeline, and keeps a few kilobytes of each.

A whole fit, or even one curve with its replicates, is too large to keep for hundreds of windows.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from fmb_core.errors import FitError, FitWarning, FMBError
from fmb_core.inference.curves.curve import Curve
from fmb_core.inference.differences.copula import Marginal
from fmb_core.inference.fit import Fit
from fmb_core.inference.stack import fit_many
from fmb_core.models.base import Model
from fmb_core.resampling.distributions import Reference, Resampled
from fmb_core.settings import Settings
from fmb_core.studies.calibration import Calibration

WAITING = "It is not fitted yet."
# A kept curve equals the fit's own at these probabilities: both ends of every level in whole per
# cent, and of 99.5%, 99.8% and 99.9%.
_TAILS = np.array([0.0005, 0.001, 0.0025])
_PROBABILITIES = np.r_[_TAILS, np.arange(1, 200) / 200, 1 - _TAILS[::-1]]
# The Gaussian statistic is a straight line, so a coarser grid loses nothing.
_GAUSSIAN_STRIDE = 10


@dataclass(frozen=True, eq=False, kw_only=True)
class Window:
    """One window of a `Timeline`.

    Attributes
    ----------
    first, start, end, middle
        The position in the history of its first observation, and the labels of three of them.
    stretch
        The number of the unbroken stretch that holds it.
    problem
        Why it has no fit; empty if it has one.
    curves, marginals
        By target: its curve, and what a test of change needs. Text says why one is missing.
    """

    first: int
    start: Any
    end: Any
    middle: Any
    stretch: int
    problem: str = WAITING
    warnings: tuple[FitWarning, ...] = ()
    curves: Mapping[str, Curve | str] = field(default_factory=dict, repr=False)
    marginals: Mapping[str, Marginal | str] = field(default_factory=dict, repr=False)


def fit_windows(
    windows: Sequence[Window],
    *,
    volume: pd.Series,
    length: int,
    model: Model,
    settings: Settings,
    targets: Sequence[str],
    calibration: Calibration | None,
    drivers: pd.DataFrame | None,
) -> list[Window]:
    """Return the windows with what is kept of their fits. One that fails says why."""
    series = [volume.iloc[each.first : each.first + length] for each in windows]

    def fits(settings: Settings) -> Iterator[Fit | FMBError]:
        frames = None if drivers is None else [drivers] * len(series)
        for fitted in fit_many(series, model, settings, parameters=targets, drivers=frames):
            if calibration and isinstance(fitted, Fit):
                try:
                    fitted = calibration.apply(fitted)
                except FMBError as error:
                    fitted = error
            yield fitted

    # A change is read from concentrated curves, which have no approximation.
    exact = None
    if settings.approximation != "exact":
        exact = fits(settings.replace(approximation="exact", kind="concentrated"))
    return [
        _kept(window, fitted, next(exact) if exact else fitted, targets)
        for window, fitted in zip(windows, fits(settings), strict=True)
    ]


def _kept(
    window: Window, fitted: Fit | FMBError, tested: Fit | FMBError, targets: Sequence[str]
) -> Window:
    if isinstance(fitted, FMBError):
        return replace(window, problem=str(fitted))
    curves: dict[str, Curve | str] = {}
    marginals: dict[str, Marginal | str] = {}
    for name in targets:
        try:
            curves[name] = _thinned(fitted.curve(name))
        except FitError as error:
            curves[name] = str(error)
        try:
            marginals[name] = _marginal(tested, name) if isinstance(tested, Fit) else str(tested)
        except FitError as error:
            marginals[name] = str(error)
    return replace(window, problem="", warnings=fitted.warnings, curves=curves, marginals=marginals)


def _marginal(fitted: Fit, name: str) -> Marginal:
    """Leave out the dates, which follow from the window's position, and the tuning's samples."""
    marginal = Marginal.of(fitted, name)
    return replace(marginal, dates=None, tuning=marginal.tuning and _ideal(marginal.tuning))


def _thinned(curve: Curve) -> Curve:
    """Return the same distribution as a table of its quantiles, with no replicates of its own."""
    reference = _ideal(curve.reference)
    quantiles = curve.quantile(_PROBABILITIES)
    values = np.unique([*quantiles[np.isfinite(quantiles)], *curve.values[[0, -1]], curve.estimate])
    gaussian = curve.gaussian and replace(
        curve.gaussian,
        values=curve.gaussian.values[::_GAUSSIAN_STRIDE].copy(),
        raw_statistic=curve.gaussian.raw_statistic[::_GAUSSIAN_STRIDE].copy(),
        centre=curve.gaussian.centre // _GAUSSIAN_STRIDE,
    )
    return replace(
        curve,
        values=values,
        raw_statistic=reference.critical(np.clip(curve.cdf(values), 1e-15, 1 - 1e-15)),
        centre=int(np.abs(values - curve.values[curve.centre]).argmin()),
        reference=reference,
        gaussian=gaussian,
    )


def _ideal(reference: Reference) -> Reference:
    """Return a reference that resolves the same tails as this one, and that windows can share."""
    if isinstance(reference, Resampled):
        return _normal_scores(len(reference.values), calibrated=reference.calibrated)
    return reference


@lru_cache(maxsize=8)
def _normal_scores(count: int, *, calibrated: bool) -> Resampled:
    return Resampled(ndtri(np.arange(1, count + 1) / (count + 1)), calibrated=calibrated)
