"""Models side by side: how each fits a period, and how it forecasts days that it has not seen."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.fft import dct
from scipy.special import stdtr, stdtrit

from fmb_core.arrays import as_tuple
from fmb_core.caching import cached_property
from fmb_core.data.calendar_effects import estimate_calendar_effects
from fmb_core.data.ordering import ordered_series
from fmb_core.data.periods import select_period
from fmb_core.data.stretches import breaks
from fmb_core.errors import DataError, FitError, FitWarning, FMBError, SettingsError, require_choice
from fmb_core.inference.cautions import ChiSquareTest
from fmb_core.inference.curves.curve import Curve
from fmb_core.inference.diagnostics import ljung_box
from fmb_core.inference.fit import Fit, fit
from fmb_core.inference.inputs import model_and_settings
from fmb_core.models.acd import ACD
from fmb_core.models.base import Model
from fmb_core.models.har import HAR
from fmb_core.models.log_acd import LogACD
from fmb_core.settings import Settings, require_level, require_whole
from fmb_core.studies.batches import mapped
from fmb_core.studies.coverage_tests import holm

LJUNG_BOX_LAGS = 10
# Fewer days would leave the test of equal accuracy under four degrees of freedom.
FEWEST_LATER = 32
# Where two days make up more of the variance, the test rejects far more often than it claims.
MOST_FROM_TWO_DAYS = 0.5


@dataclass(frozen=True, eq=False, kw_only=True)
class HoldOut:
    """A period to fit, and the days after it. Both are divided by any calendar factors."""

    period: pd.Series
    later: pd.Series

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


@dataclass(frozen=True, eq=False)
class ModelComparison:
    """Models fitted to one period, with their forecasts of the days after it.

    Attributes
    ----------
    period, later
        The observations that were fitted, and those that were forecast.
    assessments
        Each model's test of its residuals, curve of its persistence, deviances and warnings.
    reference
        The name of the model that the others are tested against. Empty if none could forecast.
    """

    period: pd.Series
    later: pd.Series
    assessments: tuple[Assessment, ...]
    reference: str = ""

    def __repr__(self) -> str:
        sizes = f"{len(self.period):,} fitted, {len(self.later):,} forecast"
        return f"ModelComparison({len(self.assessments)} models; {sizes})"

    @property
    def losses(self) -> dict[str, pd.Series]:
        """Each later day's exponential deviance, for each model that could forecast."""
        return {a.model.name: a.deviances for a in self.assessments if a.deviances is not None}

    @cached_property
    def tests(self) -> dict[str, AccuracyTest]:
        """Each other model's Diebold-Mariano test against the reference, with Holm's correction."""
        return against_reference(self.losses, self.reference)

    def against(self, model: Model | str) -> "ModelComparison":
        """Return the same comparison with another reference.

        Parameters
        ----------
        model
            One of the models, or its name. If it could not forecast, the first that could is taken.

        Returns
        -------
        ModelComparison
        """
        name = model.name if isinstance(model, Model) else model
        require_choice("model", name, [each.model.name for each in self.assessments])
        return replace(self, reference=name if name in self.losses else next(iter(self.losses), ""))

    def table(self, level: float = 0.95) -> pd.DataFrame:
        """Return one row for each model.

        Parameters
        ----------
        level
            That of the persistence's interval.

        Returns
        -------
        DataFrame
            The Ljung-Box p-value, the mean later deviance, its relative `change` from the
            reference's with Holm's p-value, and the persistence's ends. That p-value is missing
            where two days make up most of the variance of the comparison.
        """
        require_level(level)
        rows = []
        for each in self.assessments:
            row: dict[str, object] = {"model": each.model.name, "problem": each.problem}
            row["warnings"] = " ".join(warning.code for warning in each.warnings)
            if each.ljung_box:
                row["ljung_box_pvalue"] = each.ljung_box.pvalue
            if each.deviances is not None:
                row["deviance"] = each.deviances.mean()
            if test := self.tests.get(each.model.name):
                row["change"] = test.difference / self.losses[self.reference].mean()
                row["holm_pvalue"] = test.pvalue
            try:
                if each.persistence:
                    ends = each.persistence.interval(level)
                    is_open = ends.lower_open or ends.upper_open
                    row |= {"lower": ends.lower, "upper": ends.upper, "open": is_open}
            except FMBError as error:
                row["problem"] = f"{each.problem} {error}".strip()
            rows.append(row)
        columns = "ljung_box_pvalue deviance change holm_pvalue lower upper open warnings problem"
        return pd.DataFrame(rows).set_index("model").reindex(columns=columns.split())


def hold_out(
    history: pd.Series,
    period: pd.Index,
    *,
    horizon: int | None = None,
    calendar: bool = False,
    exchange: str | None = None,
) -> HoldOut:
    """Cut a period and the days after it out of a history. `compare_models` has the options."""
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


def assess(data: HoldOut, model: Model, settings: Settings | None = None) -> Assessment:
    """Fit a model, test its residuals and score its forecasts. A refusal becomes its `problem`."""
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


def compare_models(
    history: pd.Series,
    period: Any = None,
    models: Sequence[Model] | None = None,
    settings: Settings | None = None,
    *,
    horizon: int | None = None,
    calendar: bool = False,
    exchange: str | None = None,
    executor: Executor | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> ModelComparison:
    """Fit several models to one period, and score their next-day forecasts of the days after it.

    Parameters
    ----------
    history
        The whole series, not adjusted for the calendar.
    period
        The part to fit: 2008, a first and a last day, or a slice of the history or of its index.
        By default all of it, which leaves no forecasts to judge.
    models
        By default ACD(1, 1), log-ACD and HAR-ACD. The first is the reference for the others.
    settings
        As for `fit`. The persistence's interval is concentrated, whatever kind they name.
    horizon
        The most later observations to forecast. By default as many as the period has, but from
        250 to 1,000. They end at the first long gap, and fewer than 32 count as none.
    calendar, exchange
        Whether to divide out calendar factors, and the exchange whose calendar they follow. They
        are estimated from the history up to the period's end.
    executor, progress
        A `concurrent.futures.Executor` for the models, and a function ``progress(done, total)``.

    Returns
    -------
    ModelComparison
        A model that cannot be fitted does not stop the rest; its row says why.

    Raises
    ------
    DataError
        If the period is not in the history, or the early data give no calendar factors.
    SettingsError
        If a model has no conditional mean, or two have one name.

    Examples
    --------
    >>> comparison = fmb.compare_models(fmb.load_sample("IBM"), ("2001", "2008"))
    >>> comparison.table()["deviance"].idxmin()
    'HAR-ACD'

    References
    ----------
    Diebold and Mariano (1995), "Comparing Predictive Accuracy".
    """
    history = ordered_series(history)
    if period is None or isinstance(period, pd.Series | pd.Index):
        index = history.index if period is None else getattr(period, "index", period)
    else:
        index = select_period(history, period).index
    models = (ACD(), LogACD(), HAR()) if models is None else as_tuple(models)
    chosen = [model_and_settings(each, settings)[0] for each in models]
    if not 0 < len({each.name for each in chosen if each.has_conditional_mean}) == len(chosen):
        raise SettingsError(
            "Compare different models that have a conditional mean, such as ACD(1, 1) and HAR()."
        )
    horizon = min(max(len(index), 250), 1000) if horizon is None else horizon
    data = hold_out(history, index, horizon=horizon, calendar=calendar, exchange=exchange)
    found = mapped(partial(assess, data, settings=settings), chosen, executor, progress)
    return ModelComparison(data.period, data.later, tuple(found)).against(chosen[0])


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
