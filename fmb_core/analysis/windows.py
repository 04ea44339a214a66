"""Places and fits the windows of a timeline, and keeps a few kilobytes of each.

A whole fit, or even one curve with its replicates, is too large to keep for hundreds of windows.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from fmb_core.data.stretches import breaks
from fmb_core.errors import DataError, FitError, FitWarning, FMBError, SettingsError
from fmb_core.inference.curves.curve import Curve
from fmb_core.inference.curves.interval import Interval
from fmb_core.inference.curves.transformed import transformed
from fmb_core.inference.differences.marginal import Marginal, marginals_of
from fmb_core.inference.fit import Fit
from fmb_core.inference.stack import fit_many, trace_together
from fmb_core.models.base import Model
from fmb_core.resampling.distributions import Reference, Resampled
from fmb_core.settings import Settings
from fmb_core.studies.batches import SERIES_PER_TASK
from fmb_core.studies.calibration import Calibration

# The joint draws of `sharpest_change` need a matrix with a row and a column for each window.
MOST_WINDOWS = 3000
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

    def cut(self, history: pd.Series, length: int) -> pd.Series:
        """Return its days of the history."""
        return history.iloc[self.first : self.first + length]

    def cut_drivers(self, drivers: Any, history: pd.Series, length: int) -> Any:
        """Return its rows of drivers that go by position. A fit aligns any others by itself."""
        undated = not isinstance(history.index, pd.DatetimeIndex)
        if (
            undated
            and isinstance(drivers, pd.DataFrame | pd.Series)
            and len(drivers) == len(history)
        ):
            return drivers.set_axis(history.index).iloc[self.first : self.first + length]
        return drivers

    def curve(self, parameter: str, model: Model) -> Curve:
        """Return a parameter's curve, or raise a `FitError` that says why it has none."""
        transform = model.transformed_targets.get(parameter)
        curve = self.problem or self.curves[transform.target if transform else parameter]
        if isinstance(curve, str):
            raise FitError(curve)
        return transformed(curve, parameter, model) if transform else curve

    def intervals(self, parameter: str, level: float, model: Model) -> list[Interval] | str:
        """Return FMB's interval and the Gaussian's, or the reason why there are none."""
        try:
            curve = self.curve(parameter, model)
            return [each.interval(level) for each in (curve, curve.gaussian) if each]
        except FitError as error:
            return str(error)

    def warnings_about(self, parameter: str, model: Model) -> list[FitWarning]:
        """Return the warnings that touch a parameter."""
        return [each for each in self.warnings if model.is_touched(parameter, each)]


def place_windows(index: pd.Index, window: int, step: int) -> list[Window]:
    """Return the windows of a history, not yet fitted, or say why it has none."""
    stretches = list(pairwise([0, *breaks(index).tolist(), len(index)]))
    firsts = [range(start, stop - window + 1, step) for start, stop in stretches]
    count = sum(map(len, firsts))
    if not count:
        longest = max(stop - start for start, stop in stretches)
        holder = "This history" if len(stretches) == 1 else "The longest stretch without a gap"
        raise DataError(
            f"{holder} has {longest:,} observations, which is too short for a window of "
            f"{window:,}. Choose a shorter window, or a longer history."
        )
    if count > MOST_WINDOWS:
        raise SettingsError(
            f"That makes {count:,} windows, and a timeline takes at most {MOST_WINDOWS:,}. Choose "
            "a longer step."
        )
    return [
        Window(
            first=first,
            start=index[first],
            end=index[first + window - 1],
            middle=index[first + window // 2],
            stretch=stretch,
        )
        for stretch, own in enumerate(firsts)
        for first in own
    ]


def stack_size(settings: Settings) -> int:
    """Return the windows in one task. Slow settings gain nothing from a stack, and get fewer."""
    is_quick = settings.estimator == "root" and settings.kind in ("concentrated", "slice")
    return SERIES_PER_TASK if is_quick else 5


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
    series = [each.cut(volume, length) for each in windows]
    frames = [each.cut_drivers(drivers, volume, length) for each in windows]

    def fits(settings: Settings) -> Iterator[Fit | FMBError]:
        if calibration is None:
            return fit_many(series, model, settings, parameters=targets, drivers=frames)
        untraced = fit_many(series, model, settings, parameters=(), drivers=frames)
        return iter(tuned_together(untraced, calibration, targets))

    # A change is read from concentrated curves, which have no approximation.
    exact = None
    if settings.approximation != "exact":
        exact = fits(settings.replace(approximation="exact", kind="concentrated"))
    return [
        _kept(window, fitted, next(exact) if exact else fitted, targets)
        for window, fitted in zip(windows, fits(settings), strict=True)
    ]


def tuned_together(
    fits: Iterable[Fit | FMBError], calibration: Calibration, targets: Sequence[str]
) -> list[Fit | FMBError]:
    """Tune each fit, and trace their curves as one stack."""
    tuned: list[Fit | FMBError] = []
    for each in fits:
        try:
            tuned.append(calibration.apply(each) if isinstance(each, Fit) else each)
        except FMBError as error:
            tuned.append(error)
    trace_together([each for each in tuned if isinstance(each, Fit)], targets)
    return tuned


def _kept(
    window: Window, fitted: Fit | FMBError, tested: Fit | FMBError, targets: Sequence[str]
) -> Window:
    if isinstance(fitted, FMBError):
        return replace(window, problem=str(fitted))
    curves: dict[str, Curve | str] = {}
    for name in targets:
        try:
            curves[name] = _thinned(fitted.curve(name))
        except FitError as error:
            curves[name] = str(error)
    marginals: dict[str, Marginal | str]
    if isinstance(tested, FMBError):
        marginals = dict.fromkeys(targets, str(tested))
    else:
        marginals = {name: _lean(each) for name, each in marginals_of(tested, targets).items()}
    return replace(window, problem="", warnings=fitted.warnings, curves=curves, marginals=marginals)


def _lean(marginal: Marginal | str) -> Marginal | str:
    """Leave out what follows from the window's position, and the tuning's samples."""
    if isinstance(marginal, str):
        return marginal
    tuning = marginal.tuning and _ideal(marginal.tuning)
    return replace(marginal, dates=None, moves=None, tuning=tuning)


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
        subject=None,
    )
    return replace(
        curve,
        values=values,
        raw_statistic=reference.critical(np.clip(curve.cdf(values), 1e-15, 1 - 1e-15)),
        centre=int(np.abs(values - curve.values[curve.centre]).argmin()),
        reference=reference,
        gaussian=gaussian,
        subject=None,
    )


def _ideal(reference: Reference) -> Reference:
    """Return a reference that resolves the same tails as this one, and that windows can share."""
    if isinstance(reference, Resampled):
        return _normal_scores(len(reference.values), calibrated=reference.calibrated)
    return reference


@lru_cache(maxsize=8)
def _normal_scores(count: int, *, calibrated: bool) -> Resampled:
    return Resampled(ndtri(np.arange(1, count + 1) / (count + 1)), calibrated=calibrated)
