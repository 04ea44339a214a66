"""Many stocks over many periods: each one's intervals, and the changes between periods."""

import math
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise
from typing import Any

import pandas as pd

from fmb_core.analysis.changes import adjusted_pvalues, without_indices
from fmb_core.analysis.summaries import (
    Periods,
    Summary,
    calendar_years,
    dated,
    parse_periods,
    summarise,
)
from fmb_core.arrays import as_tuple
from fmb_core.data.periods import parse_period
from fmb_core.errors import DataError, FMBError, SettingsError, require_choice
from fmb_core.inference.curves.interval import interval_numbers
from fmb_core.inference.differences.copula import Marginal, median_change, separate_pvalue
from fmb_core.inference.inputs import model_and_settings
from fmb_core.models.base import Model
from fmb_core.settings import Settings, require_level
from fmb_core.studies.batches import mapped

LEVELS = (0.5, 0.8, 0.9, 0.95, 0.99)
FALSE_DISCOVERY_RATE = 0.05
MEDIAN = "Median"
WAITING = Summary(problem="It is not fitted yet.")
TABLE_COLUMNS = (
    "stock period observations parameter kind level estimate fmb_lower fmb_upper lower_open "
    "upper_open gaussian_lower gaussian_upper width_ratio warnings problem"
)
CHANGE_COLUMNS = (
    "stock is_median before after parameter change rose pvalue adjusted_pvalue discovered "
    "lower upper stocks left_out problem"
)

Progress = Callable[[int, int], object]


def survey(
    stocks: Mapping[str, pd.Series] | pd.DataFrame,
    model: Model | None = None,
    settings: Settings | None = None,
    *,
    periods: Any = None,
    parameters: str | Sequence[str] | None = None,
    levels: float | Sequence[float] = LEVELS,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> "Survey":
    """Fit every stock in every period. A stock or a period that fails does not stop the rest.

    Each result is about its own period, and is never tuned. So that stocks compare, a parameter
    with the data's units, such as ω, is given for volume divided by the stock's average.

    Parameters
    ----------
    stocks
        Names and their series with dates, or a table with a column for each stock.
    model, settings
        As for `fit`. The settings' seed decides the result, whatever the executor.
    periods
        By default every calendar year. Otherwise a list, or a mapping of labels to periods, of
        years such as 2008 and pairs such as ``("2008-09-01", "2009-03-31")``.
    parameters, levels
        The intervals to keep: by default those of every target, at five usual levels. One
        parameter takes about two thirds of the time of all.
    executor
        Any ``concurrent.futures.Executor``, which gets one task a stock.
    progress
        Called as ``progress(done, total)`` after every stock.

    Returns
    -------
    Survey

    Raises
    ------
    DataError
        If no stock has a series with dates.
    SettingsError
        If a period, a parameter or a level cannot be used.

    Examples
    --------
    >>> stocks = {name: fmb.load_sample(name) for name in ("MSFT", "IBM", "AMZN")}
    >>> survey = fmb.survey(stocks, periods=range(2005, 2009))
    >>> table, changes = survey.table("beta1"), survey.changes("beta1", 2005, 2008)
    >>> figure = fmb.plot(survey, "beta1")

    References
    ----------
    La Vecchia, Moor and Scaillet, arXiv 2001.04867, fit five stocks in three years in this way.
    """
    model, settings = model_and_settings(model, settings)
    volumes, left_out = _volumes(stocks)
    periods = calendar_years(volumes.values()) if periods is None else parse_periods(periods)
    offered = [*model.targets, *model.transformed_targets]
    names, kept = as_tuple(offered if parameters is None else parameters), as_tuple(levels)
    for name in names or [None]:
        require_choice("parameter", name, offered)
    for level in kept or [0.0]:
        require_level(level)
    work = partial(
        summarise, periods=periods, model=model, settings=settings, parameters=names, levels=kept
    )
    found = mapped(work, list(volumes.values()), executor, progress)
    return Survey(
        model=model,
        settings=settings,
        periods=periods,
        parameters=names,
        levels=kept,
        volumes=volumes,
        summaries=dict(zip(volumes, found, strict=True)),
        left_out=left_out,
    )


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Survey:
    """The result of `survey`. ``fmb.plot`` draws it as the app's Atlas.

    Attributes
    ----------
    periods
        Each period's label, with its first and last moment, in time order.
    volumes, summaries
        Each stock's series, and what is kept of its fit in each period.
    left_out
        The stocks that could not be used, each with the reason.
    """

    model: Model
    settings: Settings
    periods: Periods
    parameters: tuple[str, ...]
    levels: tuple[float, ...]
    volumes: Mapping[str, pd.Series]
    summaries: Mapping[str, Mapping[str, Summary]]
    left_out: Mapping[str, str] = field(default_factory=dict)

    def __repr__(self) -> str:
        tried = [each for row in self.summaries.values() for each in row.values()]
        fitted = sum(not each.problem for each in tried)
        failed = sum(each.observations > 0 for each in tried) - fitted
        without = f", without {', '.join(self.left_out)}" * bool(self.left_out)
        return (
            f"Survey({self.model.name}, stocks={len(self.volumes)}, periods={len(self.periods)}, "
            f"fitted={fitted}, failed={failed}{without})"
        )

    def table(self, parameter: str, level: float = 0.95) -> pd.DataFrame:
        """Return a parameter's estimate and intervals for each stock and period that has data.

        Parameters
        ----------
        parameter, level
            One of the survey's `parameters`, and one of its `levels`.

        Returns
        -------
        DataFrame
            The columns are named as in `Fit.summary`. `warnings` has the codes of those that touch
            this parameter, and `problem` says why a row has no numbers.

        Raises
        ------
        SettingsError
            If the survey did not keep this parameter or level.
        """
        self.require(parameter, level)
        rows = []
        for stock, summaries in self.summaries.items():
            for period in self.periods:
                summary = summaries.get(period, WAITING)
                if summary.observations or summary is WAITING:
                    row = _table_row(summary, self.model, parameter, level)
                    rows.append({"stock": stock, "period": period, **row})
        table = pd.DataFrame(rows, columns=TABLE_COLUMNS.split())
        table = table.astype({"lower_open": "boolean", "upper_open": "boolean"})
        return table.assign(parameter=parameter, kind=self.settings.kind, level=level)

    def changes(
        self,
        parameter: str,
        before: Any = None,
        after: Any = None,
        *,
        level: float = 0.95,
        median_of: Sequence[str] | None = None,
        executor: Executor | None = None,
        progress: Progress | None = None,
    ) -> pd.DataFrame:
        """Test each stock's change between periods, and the median change across the stocks.

        The tests are those of `difference`, with the curves' tails continued to resolve very small
        p-values. These are adjusted by the procedure of Benjamini and Yekutieli (2001), which
        holds under any dependence: the stocks' rows together, and the median's by themselves.

        Parameters
        ----------
        parameter
            One of the survey's `parameters`.
        before, after
            Two of its periods; by default each period and the next.
        level
            Of the median's interval.
        median_of
            The stocks in the median; by default all but the indices. Fewer than two give none.
        executor, progress
            As for `survey`, with one task for each median.

        Returns
        -------
        DataFrame
            One row a stock and pair of periods, then the median's, which have `is_median`.
            `discovered` holds the false discovery rate at 5%. Only a median has the interval
            `lower` to `upper`, and names its `stocks` and those `left_out`. `problem` says why a
            row has no test.

        Raises
        ------
        FMBError
            If a name is unknown, or the periods overlap.
        """
        self.require(parameter)
        require_level(level)
        members = without_indices(self.volumes) if median_of is None else as_tuple(median_of)
        for name in members:
            require_choice("stock", name, self.volumes)
        rows, medians, tasks = [], [], []
        for pair in self._pairs(before, after):
            common = {"before": pair[0], "after": pair[1], "parameter": parameter, "problem": ""}
            found = {stock: self._marginals(stock, pair, parameter) for stock in self.volumes}
            rows += [
                common | {"stock": stock, "is_median": False} | _own_change(each)
                for stock, each in found.items()
                if before is not None
                or all(self.summaries[stock].get(label, WAITING).observations for label in pair)
            ]
            if len(members) > 1:
                medians.append(common | {"stock": MEDIAN, "is_median": True})
                tasks.append({stock: found[stock] for stock in members})
        work = partial(_median_change, seed=self.settings.seed, level=level)
        for row, numbers in zip(medians, mapped(work, tasks, executor, progress), strict=True):
            row.update(numbers)
        order = {stock: number for number, stock in enumerate(self.volumes)}
        rows.sort(key=lambda row: order[str(row["stock"])])
        table = pd.DataFrame(rows + medians, columns=CHANGE_COLUMNS.split())
        families = table.dropna(subset="pvalue").groupby("is_median")["pvalue"]
        table["adjusted_pvalue"] = families.transform(adjusted_pvalues)
        table["discovered"] = table["adjusted_pvalue"] <= FALSE_DISCOVERY_RATE
        return table.astype({"rose": "boolean"})

    def require(self, parameter: str, level: float | None = None) -> None:
        """Refuse what the survey did not keep.

        Parameters
        ----------
        parameter, level
            As for `table`.

        Returns
        -------
        None
        """
        require_choice("parameter", parameter, self.parameters)
        if level is not None:
            require_level(level)
        if level is not None and level not in self.levels:
            raise SettingsError(
                f"This survey kept the levels {', '.join(f'{each:g}' for each in self.levels)}. "
                f"Choose one of them, or survey again with levels={level:g}."
            )

    def _pairs(self, before: Any, after: Any) -> list[tuple[str, str]]:
        pairs = list(pairwise(self.periods))
        if before is not None or after is not None:
            if before is None or after is None:
                raise SettingsError("Name two periods, or none for each period and the next.")
            pairs = [(self._label(before), self._label(after))]
        for pair in pairs:
            starts, ends = zip(*(self.periods[label] for label in pair), strict=True)
            if max(starts) <= min(ends):
                raise DataError(
                    f"The periods {pair[0]} and {pair[1]} overlap, so they are not independent. "
                    "Name two that do not."
                )
        return pairs

    def _label(self, period: Any) -> str:
        label = parse_period(period)[0] if isinstance(period, tuple | list) else str(period)
        label = label if label in self.periods else label.replace("..", " to ")
        require_choice("period", label, self.periods)
        return label

    def _marginals(self, stock: str, pair: Sequence[str], name: str) -> tuple[Marginal, ...] | str:
        found = []
        for label in pair:
            summary = self.summaries[stock].get(label, WAITING)
            marginal = summary.problem or summary.marginals[name]
            if isinstance(marginal, str):
                return f"{label}: {marginal}"
            found.append(marginal)
        return tuple(found)


def _volumes(stocks: Any) -> tuple[dict[str, pd.Series], dict[str, str]]:
    """Return the series that can be used, and the reason for each of the others."""
    if isinstance(stocks, pd.Series):
        stocks = {stocks.name or "Series": stocks}
    elif isinstance(stocks, pd.DataFrame):
        stocks = {name: column.dropna() for name, column in stocks.items()}
    if not isinstance(stocks, Mapping) or not stocks:
        raise DataError(
            'A survey takes names and their series, such as {"IBM": fmb.load_sample("IBM")}.'
        )
    volumes, left_out = {}, {}
    for name, volume in stocks.items():
        try:
            volumes[str(name)] = dated(volume)
        except FMBError as error:
            left_out[str(name)] = str(error)
    if not volumes:
        name, reason = next(iter(left_out.items()))
        raise DataError(f"No stock can be surveyed: each needs a dated series. {name}: {reason}")
    return volumes, left_out


def _table_row(summary: Summary, model: Model, parameter: str, level: float) -> dict[str, Any]:
    codes = (each.code for each in summary.warnings if model.is_touched(parameter, each))
    row = {"observations": summary.observations, "warnings": ", ".join(codes), "problem": ""}
    pair = summary.problem or summary.intervals[parameter, level]
    return row | ({"problem": pair} if isinstance(pair, str) else interval_numbers(*pair))


def _own_change(pair: tuple[Marginal, ...] | str) -> dict[str, Any]:
    if isinstance(pair, str):
        return {"problem": pair}
    first, second = (float(each.converted(each.estimate)) for each in pair)
    # Two infinite half-lives still have a direction, that of their persistence.
    rose = pair[1].estimate > pair[0].estimate
    return {"change": second - first, "rose": rose, "pvalue": separate_pvalue(*pair)}


def _median_change(found: Mapping[str, Any], seed: int, level: float) -> dict[str, Any]:
    pairs = {stock: pair for stock, pair in found.items() if not isinstance(pair, str)}
    row = {"stocks": tuple(pairs), "left_out": tuple(name for name in found if name not in pairs)}
    if len(pairs) < 2:
        return row | {"problem": "Fewer than two stocks have a fit in both periods."}
    try:
        curve = median_change(pairs, seed=seed)
        interval = curve.interval(level)
    except FMBError as error:
        return row | {"problem": str(error)}
    return row | {
        "change": curve.estimate,
        "rose": curve.median > 0,
        "pvalue": float(curve.pvalue(0)),
        "lower": -math.inf if interval.lower_open else interval.lower,
        "upper": math.inf if interval.upper_open else interval.upper,
    }
