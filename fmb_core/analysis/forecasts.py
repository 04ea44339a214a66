"""Models side by side: how each fits a period, and how it forecasts days that it has not seen."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.fft import dct
from scipy.special import stdtr, stdtrit

from fmb_core.data.calendar_effects import estimate_calendar_effects
from fmb_core.data.ordering import ordered_series
from fmb_core.data.stretches import breaks
from fmb_core.errors import DataError, FitError, FitWarning, FMBError
from fmb_core.inference.cautions import ChiSquareTest
from fmb_core.inference.curve import Curve
from fmb_core.inference.diagnostics import ljung_box
from fmb_core.inference.fit import Fit, fit
from fmb_core.models.base import Model
from fmb_core.settings import Settings, require_level, require_whole

LJUNG_BOX_LAGS = 10
# Fewer days would leave the test of equal accuracy under four degrees of freedom.
FEWEST_LATER = 32


@dataclass(frozen=True, eq=False, kw_only=True)
class HoldOut:
    """A period to fit, and the days after it. Both are divided by any calendar factors."""

    period: pd.Series
    later: pd.Series

    def __repr__(self) -> str:
        return f"HoldOut({len(self.period):,} to fit, {len(self.later):,} later)"


@dataclass(frozen=True, eq=False, kw_only=True)
class Assessment:
    """One model's record. A part that it lacks is None, and `problem` says why.

    Attributes
    ----------
    ljung_box
        The test of the residuals within the period.
    persistence
        The confidence curve of the persistence.
    deviances
        The deviance of each later day's forecast.
    """

    model: Model
    ljung_box: ChiSquareTest | None = None
    persistence: Curve | None = None
    deviances: pd.Series | None = None
    warnings: tuple[FitWarning, ...] = ()
    problem: str = ""

    def __repr__(self) -> str:
        judged = "" if self.deviances is None else f"deviance {self.deviances.mean():.4g}"
        return f"Assessment({self.model.name}: {self.problem or judged or 'no later data'})"


@dataclass(frozen=True, kw_only=True)
class AccuracyTest:
    """The mean loss of one forecast less another's, so that a negative `difference` is a gain."""

    difference: float
    standard_error: float
    degrees: int
    pvalue: float

    def margin(self, level: float = 0.95) -> float:
        """Return half the width of the confidence interval for this one difference."""
        require_level(level)
        return float(stdtrit(self.degrees, (1 + level) / 2)) * self.standard_error


def hold_out(
    history: pd.Series,
    period: pd.Index,
    *,
    horizon: int | None = None,
    calendar: bool = False,
    exchange: str | None = None,
) -> HoldOut:
    """Cut a period and the days after it out of a history.

    Parameters
    ----------
    history
        The series, not adjusted for the calendar.
    period
        The labels of the observations to fit.
    horizon
        The most later observations to keep. They also end at the first long gap, and there are
        none if fewer than 32 remain.
    calendar, exchange
        Whether to divide out calendar factors, and the exchange whose calendar they follow. They
        are estimated from the history up to the period's end.

    Returns
    -------
    HoldOut

    Raises
    ------
    DataError
        If the period is not a run of the history, or the early data give no calendar factors.
    """
    history = ordered_series(history)
    inside = np.flatnonzero(history.index.isin(period))
    if not len(inside) or len(inside) != len(period) or np.ptp(inside) >= len(inside):
        raise DataError("The period must be a run of the history's dates. Cut it from the history.")
    start, end = inside[0], inside[-1] + 1
    stop = min([len(history), *(each for each in breaks(history.index) if each >= end)])
    if horizon is not None:
        require_whole("The horizon", horizon, FEWEST_LATER, 10**9)
        stop = min(stop, end + horizon)
    used = history.iloc[start : stop if stop - end >= FEWEST_LATER else end]
    if calendar:
        try:
            effects = estimate_calendar_effects(history.iloc[:end], exchange)
        except DataError as error:
            raise DataError(
                f"Only the history up to the period's end may be used. {error}"
            ) from None
        used = used / effects.factors(used)
    return HoldOut(period=used.iloc[: end - start], later=used.iloc[end - start :])


def next_day_forecasts(fitted: Fit, later: pd.Series) -> pd.Series:
    """Forecast each later day from the days before it, with the parameters as they were fitted.

    Parameters
    ----------
    fitted
        A fit of a model with a conditional mean.
    later
        The observations that follow the fitted ones.

    Returns
    -------
    Series
        On the labels of `later`, in the data's units.

    Raises
    ------
    DataError
        If a later value is missing or negative.
    FitError
        If a forecast is not positive.
    """
    values = later.to_numpy(dtype=float)
    if not (np.isfinite(values) & (values >= 0)).all():
        raise DataError("Some later values are missing or negative. Check the series.")
    scale, theta = fitted.unit_change.scale, fitted.engine.theta[None]
    x, forecasts = np.r_[fitted.data, values] / scale, np.empty(len(values))
    for day in range(len(values)):
        # A model may read all of the series that it is given, for its starting value or a floor.
        # So each day gets a series of its own, in which yesterday stands in for the day itself.
        past = x[: len(fitted.data) + day]
        forecasts[day] = fitted.model.conditional_mean(theta, np.append(past, past[-1]))[0, -1]
        if not forecasts[day] > 0:
            raise FitError(
                f"Its forecast of later day {day + 1:,} is not a positive volume, so it cannot be "
                "judged. Fit a longer period, or use another model."
            )
    return pd.Series(forecasts * scale, later.index, name="forecast")


def exponential_deviance(volume: pd.Series, forecasts: pd.Series, floor: float) -> pd.Series:
    """Return 2 (x/m − log(x/m) − 1) for each day, which does not depend on the units.

    A day's calendar factor cancels from x/m, so adjusted and raw series give comparable figures.

    Parameters
    ----------
    volume, forecasts
        The values x and their forecasts m.
    floor
        Stands in for a zero inside the logarithm. No difference between forecasts depends on it.

    Returns
    -------
    Series
    """
    logarithm = np.log(volume.where(volume > 0, floor) / forecasts)
    return (2 * (volume / forecasts - logarithm - 1)).rename("deviance")


def residual_test(fitted: Fit) -> ChiSquareTest:
    """Return the Ljung-Box test of the residuals, less a degree of freedom for each slope."""
    slopes = len(fitted.model.parameters) - 1
    return ljung_box(fitted.residuals, LJUNG_BOX_LAGS, fitted=min(slopes, LJUNG_BOX_LAGS - 1))


def assess(data: HoldOut, model: Model, settings: Settings | None = None) -> Assessment:
    """Fit a model to the period, test its residuals, and score its forecasts of the later days.

    Parameters
    ----------
    data
        From `hold_out`.
    model, settings
        As for `fit`. The persistence's curve is concentrated, whatever kind the settings name.

    Returns
    -------
    Assessment
        What could be computed. A refusal becomes its `problem`.
    """
    settings = (settings or Settings()).replace(kind="concentrated", approximation="exact")
    found = Assessment(model=model)
    try:
        fitted = fit(data.period, model, settings)
        found = replace(found, ljung_box=residual_test(fitted), warnings=fitted.warnings)
    except FMBError as error:
        return replace(found, problem=str(error))
    problems = []
    try:
        if len(data.later):
            forecasts = next_day_forecasts(fitted, data.later)
            floor = float(data.period[data.period > 0].min())
            found = replace(found, deviances=exponential_deviance(data.later, forecasts, floor))
    except FMBError as error:
        problems.append(str(error))
    try:
        if "persistence" in fitted.targets:
            found = replace(found, persistence=fitted.curve("persistence"))
    except FMBError as error:
        problems.append(str(error))
    return replace(found, problem=" ".join(problems))


def assess_models(
    history: pd.Series,
    period: pd.Index,
    models: Sequence[Model],
    settings: Settings | None = None,
    *,
    progress: Callable[[int, int], object] | None = None,
    **options: Any,
) -> tuple[HoldOut, list[Assessment]]:
    """Assess several models on the same period and the same later days.

    Parameters
    ----------
    history, period, **options
        As for `hold_out`.
    models, settings
        As for `assess`.
    progress
        Called as ``progress(done, total)`` after every model.

    Returns
    -------
    tuple
        The data that were used, and an `Assessment` for each model.

    Raises
    ------
    DataError
        As for `hold_out`.
    """
    data, found = hold_out(history, period, **options), []
    for model in models:
        found.append(assess(data, model, settings))
        if progress:
            progress(len(found), len(models))
    return data, found


def equal_accuracy(losses: ArrayLike, reference: ArrayLike) -> AccuracyTest:
    """Test whether two forecasts have the same expected loss: the Diebold-Mariano test.

    The long-run variance of the daily differences is the mean square of their ν = 0.4 T^(2/3)
    slowest cosine components, and the ratio is referred to Student's t with ν degrees of freedom.

    Parameters
    ----------
    losses, reference
        Each forecast's loss on the same days.

    Returns
    -------
    AccuracyTest
        With a two-sided p-value.

    Raises
    ------
    DataError
        If the days differ in number or are fewer than 32, or a loss is not finite.
    """
    ours, theirs = np.asarray(losses, dtype=float), np.asarray(reference, dtype=float)
    if (
        ours.shape != theirs.shape
        or ours.size < FEWEST_LATER
        or not np.isfinite(ours - theirs).all()
    ):
        raise DataError(f"Give finite losses for the same days, and at least {FEWEST_LATER} days.")
    differences = ours - theirs
    degrees = int(0.4 * len(differences) ** (2 / 3))
    variance = np.mean(dct(differences, norm="ortho")[1 : degrees + 1] ** 2)
    mean, error = float(differences.mean()), float(np.sqrt(variance / len(differences)))
    pvalue = 2 * float(stdtr(degrees, -abs(mean) / error)) if error else float(mean == 0)
    return AccuracyTest(difference=mean, standard_error=error, degrees=degrees, pvalue=pvalue)


def against_reference(losses: Mapping[str, ArrayLike], reference: str) -> dict[str, AccuracyTest]:
    """Test every other forecast against one that was chosen beforehand.

    Parameters
    ----------
    losses
        Each forecast's daily losses, by name.
    reference
        One of the names.

    Returns
    -------
    dict
        A test for each other name. Holm's method raises the p-values, so that the chance of any
        false finding among them stays below the threshold that they are held to.

    Raises
    ------
    DataError
        As for `equal_accuracy`.
    """
    tests = {
        name: equal_accuracy(each, losses[reference])
        for name, each in losses.items()
        if name != reference
    }
    highest = 0.0
    for rank, name in enumerate(sorted(tests, key=lambda name: tests[name].pvalue)):
        highest = min(1.0, max(highest, (len(tests) - rank) * tests[name].pvalue))
        tests[name] = replace(tests[name], pvalue=highest)
    return tests
