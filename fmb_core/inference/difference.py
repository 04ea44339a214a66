"""The confidence distribution of the change in a parameter between two independent samples."""

import numpy as np
import pandas as pd

from fmb_core.errors import DataError, FitError, SettingsError
from fmb_core.inference.curve import Curve
from fmb_core.inference.fit import Fit
from fmb_core.inference.geometry import stretched
from fmb_core.inference.transformed import TransformedCurve
from fmb_core.models.base import same_model
from fmb_core.resampling.distributions import Normal
from fmb_core.settings import MethodName

PROBABILITIES = (np.arange(1000) + 0.5) / 1000


def difference(
    before: Fit,
    after: Fit,
    parameter: str,
    *,
    method: MethodName = "fmb",
    independent: bool = False,
) -> Curve:
    """Return the curve of `after` minus `before`: H(d) = ∫ H_after(ψ + d) dH_before(ψ).

    It combines the two concentrated curves, whatever kind the settings name, since the other
    kinds are not confidence distributions with the stated coverage.

    Parameters
    ----------
    before, after
        Fits of one model to independent samples in the same units.
    parameter, method
        As for `Fit.curve`.
    independent
        Vouches that series without dates do not overlap.

    Returns
    -------
    Curve

    Raises
    ------
    DataError
        If the dates overlap, or there are none and `independent` is not set.
    SettingsError
        If the models differ.
    FitError
        If either curve cannot be traced, or an estimated half-life is infinite.
    """
    _require_independent(before.index, after.index, independent)
    if not same_model(before.model, after.model):
        raise SettingsError(
            f"The two fits have different models, {before.model.name} and {after.model.name}, so "
            "their parameters mean different things. Fit the same model to both."
        )
    first, second = (
        each.curve(parameter, method=method, kind="concentrated") for each in (before, after)
    )
    return _convolved(before, after, first, second)


def _convolved(before: Fit, after: Fit, first: Curve, second: Curve) -> Curve:
    estimate = second.estimate - first.estimate
    if not np.isfinite(estimate):
        raise FitError(
            "An estimated persistence is at least 1, so its half-life is infinite and has no "
            "difference. Compare the persistence instead."
        )
    error = np.hypot(_scale(before, first), _scale(after, second))
    half = stretched(40.0, 161)
    values = estimate + error * np.r_[-half[:0:-1], half]
    quantiles = first.quantile(PROBABILITIES)
    below = second.cdf(values[:, None] + quantiles).mean(axis=1)
    if isinstance(second, TransformedCurve):
        # Two infinite half-lives could differ by anything, so that share counts against rejecting.
        undecided = np.mean(np.isinf(quantiles)) * (1 - second.cdf(np.inf))
        below = np.clip(0.5, below, below + undecided)
    gaussian = None
    if first.gaussian and second.gaussian:
        gaussian = _convolved(before, after, first.gaussian, second.gaussian)
    return Curve(
        parameter=first.parameter,
        method=first.method,
        kind="difference",
        estimate=estimate,
        values=values,
        raw_statistic=Normal().critical(np.clip(below, 1e-12, 1 - 1e-12)),
        centre=len(half) - 1,
        reference=Normal(
            *(each.reference for each in (first, second) if each.reference.calibrated)
        ),
        quantity=first.quantity,
        gaussian=gaussian,
    )


def _scale(fit: Fit, curve: Curve) -> float:
    """Return about one standard error, which spaces the grid."""
    covariance = fit.engine.metric if curve.method == "fmb" else fit.engine.covariance
    if not isinstance(curve, TransformedCurve):
        return fit.rescaled_targets[curve.parameter].standard_error(covariance)
    error = _scale(fit, curve.original)
    return float(error / curve.transform.inverse_slope(max(curve.estimate, 1.0)))


def _require_independent(first: pd.Index, second: pd.Index, vouched: bool) -> None:
    if not (isinstance(first, pd.DatetimeIndex) and isinstance(second, pd.DatetimeIndex)):
        if not vouched:
            raise DataError(
                "Without dates there is no telling whether the two samples overlap. Pass dated "
                "series, or independent=True if they are separate."
            )
        return
    first, second = first.tz_localize(None), second.tz_localize(None)
    start, end = max(first[0], second[0]), min(first[-1], second[-1])
    if start <= end:
        raise DataError(
            f"Both samples cover {start:%Y-%m-%d} to {end:%Y-%m-%d}, so they are not independent: "
            "the same days, or the same market news, drive both. Choose periods that do not "
            "overlap."
        )
