"""What a survey found: each stock's intervals in each period, and the changes between periods."""

import math
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise
from typing import Any, TypeAlias

import pandas as pd

from fmb_core.analysis.changes import adjusted_pvalues, without_indices
from fmb_core.analysis.summaries import Summary, interval_table
from fmb_core.arrays import as_tuple
from fmb_core.caching import cached_property
from fmb_core.data.periods import parse_period
from fmb_core.data.provenance import Provenance, provenance
from fmb_core.errors import DataError, FMBError, SettingsError, require_choice
from fmb_core.inference.differences.copula import median_change
from fmb_core.inference.differences.marginal import Marginal, separate_pvalue
from fmb_core.models.base import Model
from fmb_core.settings import Settings, require_level, require_runner
from fmb_core.studies.batches import mapped

FALSE_DISCOVERY_RATE = 0.05
# Data that span less of their period than this are only a part of it.
WHOLE_SHARE = 0.9
MEDIAN = "Median"
WAITING = Summary(problem="It is not fitted yet.")
NO_DATA = Summary(problem="There are no data for this period.")
CHANGE_COLUMNS = (
    "stock is_median before after parameter change rose pvalue adjusted_pvalue discovered "
    "lower upper stocks left_out problem"
)

# Each period's label, with its first and its last moment.
Periods: TypeAlias = Mapping[str, tuple[pd.Timestamp, pd.Timestamp]]
Progress: TypeAlias = Callable[[int, int], object]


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
    has_changes
        Whether it kept what `changes` needs.
    """

    model: Model
    settings: Settings
    periods: Periods
    parameters: tuple[str, ...]
    levels: tuple[float, ...]
    volumes: Mapping[str, pd.Series]
    summaries: Mapping[str, Mapping[str, Summary]]
    left_out: Mapping[str, str] = field(default_factory=dict)
    has_changes: bool = True
    # Changes take seconds, and a chart, its table and its sentence all need them.
    _changes: dict[Any, pd.DataFrame] = field(default_factory=dict, init=False)

    def __repr__(self) -> str:
        tried = [each for row in self.summaries.values() for each in row.values()]
        fitted = sum(not each.problem for each in tried)
        failed = sum(each.observations > 0 for each in tried) - fitted
        without = f", without {', '.join(self.left_out)}" if self.left_out else ""
        return (
            f"Survey({self.model.name}, stocks={len(self.volumes)}, periods={len(self.periods)}, "
            f"fitted={fitted}, failed={failed}{without})"
        )

    @cached_property
    def waiting(self) -> int:
        """The number of fits that are still to come. Only a survey that is watched has any."""
        rows = self.summaries.values()
        cells = (row.get(label, WAITING) for row in rows for label in self.periods)
        return sum(each.problem == WAITING.problem for each in cells)

    @cached_property
    def provenances(self) -> dict[str, Provenance]:
        """Where each stock's series is from, and what was done to it."""
        return {name: provenance(volume) for name, volume in self.volumes.items()}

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
            this parameter, and `problem` says why a row has no numbers. `first_day` and `last_day`
            are those that were used, and `is_partial` marks a row with under 90% of its period.

        Raises
        ------
        SettingsError
            If the survey did not keep this parameter or level.
        """
        self.require(parameter, level)
        stocks, periods, summaries = [], [], []
        for stock, row in self.summaries.items():
            for period in self.periods:
                summary = row.get(period, WAITING)
                if summary.observations or summary.problem == WAITING.problem:
                    stocks.append(stock)
                    periods.append(period)
                    summaries.append(summary)
        numbers = interval_table(summaries, self.model, parameter, level)
        names = {
            "stock": pd.Series(stocks, dtype=str),
            "period": pd.Series(periods, dtype=str),
            "observations": numbers.pop("observations"),
            "parameter": parameter,
            "kind": self.settings.kind,
            "level": level,
        }
        first = pd.DatetimeIndex([each.first for each in summaries])
        last = pd.DatetimeIndex([each.last for each in summaries])
        lengths = {label: (end - start).days for label, (start, end) in self.periods.items()}
        is_partial = (last - first).days < [WHOLE_SHARE * lengths[label] for label in periods]
        table = pd.concat([pd.DataFrame(names), numbers], axis=1)
        return table.assign(first_day=first, last_day=last, is_partial=is_partial)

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
        require_runner(executor, progress)
        if not self.has_changes:
            raise SettingsError("This survey cannot test changes. Survey again with changes=True.")
        members = without_indices(self.volumes) if median_of is None else as_tuple(median_of)
        for name in members:
            require_choice("stock", name, self.volumes)
        pairs = self._pairs(before, after)
        question = (parameter, level, before is None, tuple(pairs), tuple(members))
        if question not in self._changes:
            found = {
                pair: {stock: self._marginals(stock, pair, parameter) for stock in self.volumes}
                for pair in pairs
            }
            rows = [
                {"stock": stock, "is_median": False, "before": pair[0], "after": pair[1]}
                | _own_change(found[pair][stock])
                for stock, own in self.summaries.items()
                for pair in pairs
                if before is not None or all(own.get(label, WAITING).observations for label in pair)
            ]
            if len(members) > 1:
                tasks = [{stock: found[pair][stock] for stock in members} for pair in pairs]
                work = partial(_median_change, seed=self.settings.seed, level=level)
                rows += [
                    {"stock": MEDIAN, "is_median": True, "before": pair[0], "after": pair[1]}
                    | numbers
                    for pair, numbers in zip(
                        pairs, mapped(work, tasks, executor, progress), strict=True
                    )
                ]
            self._changes[question] = _with_discoveries(rows).assign(parameter=parameter)
        return self._changes[question].copy()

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
        label = str(period)
        if label not in self.periods:
            with suppress(SettingsError):
                label = parse_period(period).label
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


def _with_discoveries(rows: list[dict[str, Any]]) -> pd.DataFrame:
    """Return the table of changes. The medians are one family of tests, and the stocks another."""
    table = pd.DataFrame([{"problem": ""} | row for row in rows], columns=CHANGE_COLUMNS.split())
    families = table.dropna(subset="pvalue").groupby("is_median")["pvalue"]
    table["adjusted_pvalue"] = families.transform(adjusted_pvalues)
    table["discovered"] = table["adjusted_pvalue"] <= FALSE_DISCOVERY_RATE
    return table.astype({"rose": "boolean"})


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
    # The median counts a stock once, though it is listed under two names.
    row = {"stocks": curve.stocks, "left_out": tuple(n for n in found if n not in curve.stocks)}
    if len(curve.stocks) < 2:
        return row | {"problem": "The series that have a fit in both periods are all one stock."}
    return row | {
        "change": curve.estimate,
        "rose": curve.median > 0,
        "pvalue": float(curve.pvalue(0)),
        "lower": -math.inf if interval.lower_open else interval.lower,
        "upper": math.inf if interval.upper_open else interval.upper,
    }
