"""Judging a model by its forecasts of the days after the period that it was fitted to."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.fft import dct
from scipy.special import stdtr, stdtrit

from fmb_core.data.calendar_effects import estimate_calendar_effects
from fmb_core.data.faults import with_faults
from fmb_core.data.ordering import ordered_series
from fmb_core.data.provenance import derived
from fmb_core.data.steps import CALENDAR
from fmb_core.data.stretches import breaks
from fmb_core.errors import DataError, FitError, FitWarning, FMBError
from fmb_core.inference.cautions import ChiSquareTest
from fmb_core.inference.curves.curve import Curve
from fmb_core.inference.diagnostics import ljung_box
from fmb_core.inference.fit import Fit, fit
from fmb_core.inference.series_warnings import Finding, findings
from fmb_core.models.base import Model
from fmb_core.settings import Settings, require_level, require_whole
from fmb_core.studies.coverage_tests import holm

LJUNG_BOX_LAGS = 10
# Fewer days would leave the test of equal accuracy under four degrees of freedom.
FEWEST_LATER = 32
# Where two days make up more of the variance, the test rejects far more often than it claims.
MOST_FROM_TWO_DAYS = 0.5
STOPPED = "The forecasts stop before that day."
# A step soon after the period shows only against the period's last days.
_LEAD_IN = 60


@dataclass(frozen=True, eq=False, kw_only=True)
class HoldOut:
    """A period to fit, and the days after it with the `findings` about those.

    Both are divided by any calendar factors.
    """

    period: pd.Series
    later: pd.Series
    findings: tuple[Finding, ...] = ()

    def __repr__(self) -> str:
        return f"HoldOut({len(self.period):,} to fit, {len(self.later):,} later)"


@dataclass(frozen=True, eq=False, kw_only=True)
class Assessment:
    """One model's results. A part that it lacks is None, and `problem` says why.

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
    """The mean loss of one forecast less another's, so that a negative `difference` is a gain.

    `pvalue` is NaN where the test is withheld; see `equal_accuracy`.
    """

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
    stop_at_jump: bool = False,
) -> HoldOut:
    """Cut a period and the days after it out of a history. `compare_models` has the options."""
    history = with_faults(ordered_series(history))
    inside = np.flatnonzero(history.index.isin(period))
    if not len(inside) or len(inside) != len(period) or np.ptp(inside) >= len(inside):
        raise DataError("The period must be a run of the history's dates. Cut it from the history.")
    start, end = inside[0], inside[-1] + 1
    stop = min([len(history), *(each for each in breaks(history.index) if each >= end)])
    if horizon is not None:
        require_whole("The horizon", horizon, FEWEST_LATER, 10**9)
        stop = min(stop, end + horizon)
    stop = stop if stop - end >= FEWEST_LATER else end
    stopped = []
    if stop_at_jump and (jump := _first_jump(history.iloc[end - 1 : stop])) and jump.step:
        stopped = [jump.saying(after=STOPPED)]
        stop = end - 1 + jump.step.row
        stop = stop if stop - end >= FEWEST_LATER else end
    used = history.iloc[start:stop]
    found = [*stopped, *_later_findings(used, end - start)]
    if calendar:
        try:
            effects = estimate_calendar_effects(history.iloc[:end], exchange)
        except DataError as error:
            raise DataError(
                f"Only the history up to the period's end may be used. {error}"
            ) from None
        used = derived(used / effects.factors(used), used, CALENDAR)
    used = with_faults(used)
    return HoldOut(
        period=used.iloc[: end - start],
        later=used.iloc[end - start :],
        findings=tuple(each.saying(before="After the period:") for each in found),
    )


def _first_jump(series: pd.Series) -> Finding | None:
    jumps = (each for each in findings(series) if each.warning.code in ("data_split", "data_unit"))
    return next(jumps, None)


def _later_findings(used: pd.Series, fitted: int) -> Iterator[Finding]:
    """Yield the findings about all but the first `fitted` days."""
    if len(used) > fitted:
        first = max(fitted - _LEAD_IN, 0)
        around, later = findings(used.iloc[first:]), findings(used.iloc[fitted:])
        yield from (each for each in around if each.step and first + each.step.row >= fitted)
        yield from (each for each in later if not each.step)


def next_day_forecasts(fitted: Fit, later: pd.Series) -> pd.Series:
    """Forecast each later day from the days before it, with the parameters as they were fitted."""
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
    `floor` stands in for a zero inside the logarithm, and cancels between two forecasts.
    """
    logarithm = np.log(volume.where(volume > 0, floor) / forecasts)
    return (2 * (volume / forecasts - logarithm - 1)).rename("deviance")


def residual_test(fitted: Fit) -> ChiSquareTest:
    """Return the Ljung-Box test of the residuals, less a degree of freedom for each slope."""
    slopes = len(fitted.model.parameters) - 1
    return ljung_box(fitted.residuals, LJUNG_BOX_LAGS, fitted=min(slopes, LJUNG_BOX_LAGS - 1))


def comparable(settings: Settings) -> Settings:
    """Ask for concentrated intervals. What a slice holds fixed differs from model to model."""
    return settings.replace(kind="concentrated", approximation="exact")


def assess(data: HoldOut, model: Model, settings: Settings | None = None) -> Assessment:
    """Fit a model, test its residuals and score its forecasts. A refusal becomes its `problem`."""
    settings = comparable(settings or Settings())
    if not model.has_mean_moment:
        settings = settings.replace(moments="scores")
    found = Assessment(model=model)
    try:
        fitted = fit(data.period, model, settings)
        found = replace(
            found,
            ljung_box=residual_test(fitted),
            warnings=(*fitted.warnings, *(each.warning for each in data.findings)),
        )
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


def equal_accuracy(losses: ArrayLike, reference: ArrayLike) -> AccuracyTest:
    """Test whether two forecasts have the same expected loss: the Diebold-Mariano test.

    The long-run variance of the daily differences is the mean square of their ν = 0.4 T^(2/3)
    slowest cosine components, and the ratio is referred to Student's t with ν degrees of freedom.
    Where two days make up over half of the differences' variance, the test does not hold its
    level, and its p-value is withheld.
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
    squares = np.sort((differences - mean) ** 2)
    if squares[-2:].sum() > MOST_FROM_TWO_DAYS * squares.sum():
        pvalue = np.nan
    return AccuracyTest(difference=mean, standard_error=error, degrees=degrees, pvalue=pvalue)


def against_reference(losses: Mapping[str, ArrayLike], reference: str) -> dict[str, AccuracyTest]:
    """Test every other forecast against one that was chosen beforehand.

    Holm's method raises the p-values, so that the chance of any false finding keeps their level.
    """
    tests = {
        name: equal_accuracy(each, losses[reference])
        for name, each in losses.items()
        if name != reference
    }
    pvalues = np.array([each.pvalue for each in tests.values()])
    # A withheld test still counts among the comparisons.
    adjusted = np.where(np.isnan(pvalues), np.nan, holm(np.nan_to_num(pvalues, nan=1.0))).tolist()
    return {name: replace(tests[name], pvalue=p) for name, p in zip(tests, adjusted, strict=True)}
