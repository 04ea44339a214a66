"""The confidence distribution of a change: in one stock, between two, or the median of many."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from fmb_core.errors import DataError, FitError, FMBError, SettingsError
from fmb_core.inference.curves.curve import Curve
from fmb_core.inference.curves.transformed import TransformedCurve
from fmb_core.inference.differences.alignment import (
    aligned_slots,
    calendar_of,
    require_one_spacing,
)
from fmb_core.inference.differences.copula import ChangeCurve, InfiniteChangeError, median_change
from fmb_core.inference.differences.marginal import Marginal, dates_of
from fmb_core.inference.fit import Fit
from fmb_core.inference.statistics.geometry import stretched
from fmb_core.models.base import Model, same_model
from fmb_core.models.driven import drivers_in, without_drivers
from fmb_core.resampling.distributions import Normal
from fmb_core.settings import MethodName

# None stands for a period that the stock lacks, and an error for a fit that failed.
Fits: TypeAlias = Mapping[Any, Fit | FMBError | None]
Pairs: TypeAlias = Mapping[Any, tuple[Fit, Fit]]

PROBABILITIES = (np.arange(1000) + 0.5) / 1000
# Thousands against shares, even if the true level tripled meanwhile.
OTHER_UNITS = 300.0
# Per cent against fractions, even if the driver's true spread tripled.
OTHER_DRIVER_UNITS = 30.0


def difference(
    before: Fit | Fits,
    after: Fit | Fits,
    parameter: str,
    *,
    method: MethodName = "fmb",
    independent: bool = False,
    seed: int | None = None,
) -> ChangeCurve:
    """Return the curve of `after` minus `before`, or of its median across several stocks.

    For two separate periods it is H(d) = ∫ H_after(ψ + d) dH_before(ψ). Fits that share dates are
    drawn from jointly, with the correlations of their scores. It uses the concentrated curves,
    whatever kind the settings name, since only those have the stated coverage.

    Parameters
    ----------
    before, after
        Two fits of one model with the same drivers, or two mappings of stocks to such fits. A stock
        is left out if either mapping lacks it or holds None or an `FMBError` for it, if it has no
        curve, or if it repeats another stock's data.
    parameter, method
        As for `Fit.curve`.
    independent
        Vouches that series without dates are independent of all the others.
    seed
        Of the joint draws; by default that of the fits.

    Returns
    -------
    Curve
        An FMB curve has its twin in `gaussian`. For mappings, `stocks` names those that were
        used, and `left_out` gives the reason for each of the others.

    Raises
    ------
    DataError
        If two periods of one series overlap, dates are missing and `independent` is not set, the
        series differ in their spacing, as weekly and daily ones do, or the parameter has units
        and the two series differ in theirs.
    SettingsError
        If these are not fits of one model with the same drivers.
    FitError
        If no stock has both curves, or an estimated half-life is infinite.

    Examples
    --------
    >>> stocks = {name: fmb.load_sample(name) for name in ("MSFT", "IBM", "AMZN")}
    >>> before = {name: fmb.fit(volume.loc["2005"]) for name, volume in stocks.items()}
    >>> after = {name: fmb.fit(volume.loc["2008"]) for name, volume in stocks.items()}
    >>> median = fmb.difference(before, after, "beta1").interval()
    >>> in_one_year = fmb.difference(after["IBM"], after["MSFT"], "beta1").pvalue(0)

    References
    ----------
    The curves are those of La Vecchia, Moor and Scaillet, arXiv 2001.04867. docs/changes.md has
    the way that they are combined, and its measured error rates.
    """
    pairs, left_out = paired(before, after, parameter, method, independent)
    for pair in pairs.values():
        if doubt := doubt_about_units(*pair, parameter):
            warnings.warn(doubt, stacklevel=2)
    curve = _change_curve(pairs, parameter, method, seed)
    left_out |= curve.left_out
    used = {name: pair for name, pair in pairs.items() if name not in left_out}
    sides: dict[str, Any] = {
        "before": tuple(first.subject for first, _ in used.values()),
        "after": tuple(second.subject for _, second in used.values()),
    }
    if not isinstance(before, Fit):
        sides |= {"stocks": tuple(used), "left_out": left_out}
    return replace(curve, gaussian=curve.gaussian and replace(curve.gaussian, **sides), **sides)


def paired(
    before: Fit | Fits, after: Fit | Fits, parameter: str, method: MethodName, independent: bool
) -> tuple[Pairs, dict[Any, str]]:
    """Return each stock's two fits, checked, and the reason why any other stock is left out."""
    single = isinstance(before, Fit) and isinstance(after, Fit)
    sides: list[Any] = [{"": side} if single else side for side in (before, after)]
    if not all(isinstance(side, Mapping) for side in sides) or not all(
        isinstance(each, Fit | FMBError | None) for side in sides for each in side.values()
    ):
        raise SettingsError(
            "A change is between two fits, or two mappings of stocks to fits. Fit each period "
            'first, as in fmb.fit(volume.loc["2008"]).'
        )
    pairs, left_out = {}, {}
    for name in dict.fromkeys([*sides[0], *sides[1]]):
        pair = sides[0].get(name), sides[1].get(name)
        if reason := _unusable(pair, parameter, method):
            left_out[name] = reason
        else:
            pairs[name] = pair
    if not pairs:
        reasons = " ".join(f"{name}: {reason}" for name, reason in list(left_out.items())[:3])
        raise FitError(left_out[""] if single else f"No stock has a fit on both sides. {reasons}")
    fits = [each for pair in pairs.values() for each in pair]
    for each in fits:
        _require_one_model(fits[0].model, each.model)
        if dates_of(each) is None and not independent:
            raise DataError(
                "Without dates there is no telling whether the samples overlap. Pass dated "
                "series, or independent=True if they are separate."
            )
    require_one_spacing([calendar_of(dates) for dates in map(dates_of, fits) if dates is not None])
    for pair in pairs.values():
        _refuse_overlap(*pair)
    return pairs, left_out


def _require_one_model(first: Model, second: Model) -> None:
    if not same_model(without_drivers(first), without_drivers(second)):
        raise SettingsError(
            f"The fits have different models, {first.name} and {second.name}, so their parameters "
            "mean different things. Fit the same model to all."
        )
    # Each stock may have a market of its own, so drivers go by their columns' names.
    if lacking := drivers_in(first).keys() ^ drivers_in(second).keys():
        raise SettingsError(
            f"Only some of the fits allow for the driver “{min(lacking)}”, so their parameters "
            "mean different things. Give all the same drivers."
        )


def _change_curve(
    pairs: Pairs, parameter: str, method: MethodName, seed: int | None
) -> ChangeCurve:
    before, after = next(iter(pairs.values()))
    seed = (before.settings if seed is None else replace(before.settings, seed=seed)).seed
    if len(pairs) == 1 and not _overlap(before, after):
        first, second = (
            each.curve(parameter, method=method, kind="concentrated") for each in (before, after)
        )
        return _convolved(before, after, first, second)
    marginals = {
        name: (Marginal.of(first, parameter, method), Marginal.of(second, parameter, method))
        for name, (first, second) in pairs.items()
    }
    return median_change(marginals, seed=seed, with_gaussian=method == "fmb")


def doubt_about_units(before: Fit, after: Fit, parameter: str) -> str:
    """Say if the levels differ as two units would, and the parameter depends on the units.

    Shares are whole numbers, so fractions on the smaller side alone settle it: a `DataError`.
    """
    if parameter not in before.targets:
        return ""
    if parameter in drivers_in(before.model):
        return _doubt_about_driver(before, after, parameter)
    one, two = (each.rescaled_targets[parameter] for each in (before, after))
    if one.shift == two.shift and np.allclose(one.unit * one.weights, two.unit * two.weights):
        return ""
    small, large = sorted((np.abs(each.data) for each in (before, after)), key=np.mean)
    ratio = large.mean() / small.mean()
    if ratio < OTHER_UNITS:
        return ""
    doubt = (
        f"One series is {ratio:,.0f} times the size of the other, and "
        f"{before.model.describe(parameter).symbol} depends on the units."
    )
    if np.mean(small % 1 > 0) > 0.8 and not (large % 1).any():
        raise DataError(
            f"{doubt} The larger seems to be in shares and the smaller in thousands or millions. "
            "Put both in the same units, and fit again."
        )
    return f"{doubt} Check that both are in the same units."


def _doubt_about_driver(before: Fit, after: Fit, name: str) -> str:
    """A driver's effect depends on the driver's units, and not on the series'."""
    frames = (each.drivers for each in (before, after))
    small, large = sorted(frame[name].std() for frame in frames if frame is not None)
    if large < OTHER_DRIVER_UNITS * small:
        return ""
    return (
        f"The driver “{name}” varies {large / small:,.0f} times as much in one fit as in the "
        "other, and its effect depends on its units. Check that both are in the same units."
    )


def _unusable(pair: tuple[Any, Any], parameter: str, method: MethodName) -> str:
    for which, each in zip(("first", "second"), pair, strict=True):
        if not isinstance(each, Fit):
            return f"It has no fit in the {which} period." if each is None else str(each)
        try:
            each.curve(parameter, method=method, kind="concentrated")
        except FitError as error:
            return str(error)
    return ""


def _overlap(before: Fit, after: Fit) -> bool:
    first, second = dates_of(before), dates_of(after)
    if first is None or second is None:
        return False
    return bool(max(first[0], second[0]) <= min(first[-1], second[-1]))


def _refuse_overlap(before: Fit, after: Fit) -> None:
    """Refuse fits over the same time whose dependence the shared dates cannot measure."""
    first, second = dates_of(before), dates_of(after)
    if first is None or second is None or not _overlap(before, after):
        return
    start, end = max(first[0], second[0]), min(first[-1], second[-1])
    span = f"{start.astype('datetime64[D]')} to {end.astype('datetime64[D]')}"
    # Moves from one observation to the next show best which of them belong together.
    values = [each.data.reshape(len(each.data), -1)[:, 0] for each in (before, after)]
    moves = [np.diff(each, prepend=each[0]) for each in values]
    slots = aligned_slots([calendar_of(first), calendar_of(second)], moves)
    _, ours, theirs = np.intersect1d(slots[0], slots[1], return_indices=True)
    if 2 * len(ours) < max(((each >= start) & (each <= end)).sum() for each in (first, second)):
        raise DataError(
            f"Both samples cover {span}, but on different dates, so the news that they share "
            "cannot be measured. Use daily data for both, or periods that do not overlap."
        )
    one, two = before.data[ours], after.data[theirs]
    if len(one) > 1 and np.allclose(one * two.sum(), two * one.sum(), rtol=1e-6, atol=0):
        raise DataError(
            f"Both samples hold the same observations from {span}, so they are not independent. "
            "Choose periods that do not overlap."
        )


def _convolved(before: Fit, after: Fit, first: Curve, second: Curve) -> ChangeCurve:
    """Return H(d) = ∫ H_after(ψ + d) dH_before(ψ), for fits that share no dates."""
    estimate = second.estimate - first.estimate
    if not np.isfinite(estimate):
        raise InfiniteChangeError(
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
    return ChangeCurve(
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
