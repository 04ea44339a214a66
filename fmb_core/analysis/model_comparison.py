"""Models side by side: how each fits a period, and how it forecasts days that it has not seen."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import pandas as pd

from fmb_core.analysis.forecasts import (
    AccuracyTest,
    Assessment,
    against_reference,
    assess,
    hold_out,
)
from fmb_core.arrays import as_tuple
from fmb_core.caching import cached_property
from fmb_core.data.ordering import ordered_series
from fmb_core.data.periods import select_period
from fmb_core.errors import FitWarning, FMBError, SettingsError, require_choice
from fmb_core.inference.inputs import model_and_settings
from fmb_core.inference.series_warnings import Finding
from fmb_core.models.acd import ACD
from fmb_core.models.base import Model
from fmb_core.models.har import HAR
from fmb_core.models.log_acd import LogACD
from fmb_core.settings import Settings, require_level
from fmb_core.studies.batches import mapped

SHORTEST_HORIZON, LONGEST_HORIZON = 250, 1000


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
    settings
        Those that were asked for; `compare_models` says where the fits depart from them.
    findings
        What is wrong with the days after the period.
    """

    period: pd.Series
    later: pd.Series
    assessments: tuple[Assessment, ...]
    reference: str = ""
    settings: Settings = field(default_factory=Settings)
    findings: tuple[Finding, ...] = ()

    def __repr__(self) -> str:
        sizes = f"{len(self.period):,} fitted, {len(self.later):,} forecast"
        return f"ModelComparison({len(self.assessments)} models; {sizes})"

    @property
    def warnings(self) -> tuple[FitWarning, ...]:
        """The warnings about the days after the period."""
        return tuple(each.warning for each in self.findings)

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
        As for `fit`. The persistence's interval is concentrated, whatever kind they name, and a
        model that has no mean moment uses its scores alone.
    horizon
        The most later observations to forecast. By default as many as the period has, but from
        250 to 1,000, and none from an unadjusted split or a change of unit on. They end at the
        first long gap, and fewer than 32 count as none.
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
    usual = min(max(len(index), SHORTEST_HORIZON), LONGEST_HORIZON)
    data = hold_out(
        history,
        index,
        horizon=usual if horizon is None else horizon,
        calendar=calendar,
        exchange=exchange,
        stop_at_jump=horizon is None,
    )
    found = tuple(mapped(partial(assess, data, settings=settings), chosen, executor, progress))
    comparison = ModelComparison(
        data.period, data.later, found, settings=settings or Settings(), findings=data.findings
    )
    return comparison.against(chosen[0])
