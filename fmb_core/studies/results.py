"""What a simulation study found."""

from collections import Counter
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fmb_core.arrays import Array
from fmb_core.errors import SettingsError, require_choice
from fmb_core.inference.curves.curve import as_numbers, is_empty
from fmb_core.inference.curves.interval import SIDES, Side
from fmb_core.studies.designs import Design
from fmb_core.studies.trial import Method, Outcome, covered

MOST_PRINTED = 6


@dataclass(frozen=True)
class Study:
    """The outcome of every method on every sample so far."""

    design: Design
    methods: tuple[Method, ...]
    levels: tuple[float, ...]
    seed: int
    trials: tuple[tuple[Outcome, ...], ...] = ()

    def __repr__(self) -> str:
        level, shown = self.levels[-1], [method.label for method in self.methods[:MOST_PRINTED]]
        lines = [f"  {label}: {float(self.coverage(label, level)):.3f}" for label in shown]
        if rest := len(self.methods) - len(shown):
            lines.append(f"  and {rest} more in table()")
        heading = f"Study({len(self):,} samples of {self.design.length:,}), coverage at {level:g}:"
        return "\n".join([heading, *lines])

    def __len__(self) -> int:
        return len(self.trials)

    def samples(self, label: str, level: float) -> pd.DataFrame:
        """Return one row a sample for a method.

        Parameters
        ----------
        label
            The method's label.
        level
            One of the study's levels.

        Returns
        -------
        DataFrame
            `result` is "covered"; "too low" or "too high" for an interval wholly below or above
            the truth; "missed" for a joint region or an empty interval; or "failed". `truth` is
            the value that an interval is scored against.

        Raises
        ------
        SettingsError
            If the study has no such method or level.
        """
        if not np.isscalar(level) or level not in self.levels:
            raise SettingsError(f"The study ran at the levels {self.levels}. Choose one of them.")
        at, outcomes, rows = self.levels.index(level), self._outcomes(label), []
        for outcome, covers in zip(outcomes, covered(outcomes, level, "two-sided"), strict=True):
            lower, upper = outcome.ends[at] if outcome.ends else (np.nan, np.nan)
            result = "covered" if covers else _miss(outcome, level)
            rows.append((outcome.estimate, lower, upper, outcome.pvalue, result, outcome.truth))
        columns = ["estimate", "lower", "upper", "pvalue", "result", "truth"]
        numbers = {name: float for name in columns if name != "result"}
        return pd.DataFrame(rows, columns=columns).astype(numbers)

    def coverage(
        self, label: str, levels: ArrayLike, *, among_fitted: bool = False, side: Side = "two-sided"
    ) -> Array:
        """Return the share of samples in which a method covered the truth.

        Parameters
        ----------
        label
            The method's label.
        levels
            Any levels, not only those at which the study ran.
        among_fitted
            Whether to leave failed fits out. By default each counts as a miss.
        side
            "two-sided", or "lower" or "upper" for the rate of that one-sided bound.

        Returns
        -------
        ndarray

        Raises
        ------
        SettingsError
            If the study has no such method.
        """
        levels, outcomes = as_numbers(levels), self._outcomes(label)
        require_choice("side", side, SIDES)
        if side != "two-sided" and any(m.label == label and not m.parameter for m in self.methods):
            raise SettingsError("A joint region has no sides. Leave out side, or name a parameter.")
        counted = [each for each in outcomes if not (among_fitted and each.failure)]
        if not counted:
            return np.full(np.shape(levels), np.nan)
        return covered(counted, levels, side).mean(axis=0)

    def failures(self, label: str) -> dict[str, int]:
        """Count a method's failed samples by their reason.

        Parameters
        ----------
        label
            The method's label.

        Returns
        -------
        dict

        Raises
        ------
        SettingsError
            If the study has no such method.
        """
        return dict(Counter(each.failure for each in self._outcomes(label) if each.failure))

    def table(self, *, among_fitted: bool = False) -> pd.DataFrame:
        """Return one row for each method and level.

        Parameters
        ----------
        among_fitted
            Whether to leave failed fits out of `coverage`, its Monte Carlo `error`, and the shares
            `too_low`, `too_high` and `open`. They are always misses in `coverage_of_all`.

        Returns
        -------
        DataFrame
            An open interval has infinite width. Tails and widths are NaN for joint regions.
        """
        cells = product(self.methods, self.levels)
        return pd.DataFrame([self._row(method, level, among_fitted) for method, level in cells])

    def _row(self, method: Method, level: float, among_fitted: bool) -> dict[str, object]:
        everything = self.samples(method.label, level)
        fitted = everything[everything["result"] != "failed"]
        results = (fitted if among_fitted else everything)["result"]
        coverage = (results == "covered").mean()
        row = {
            "method": method.label,
            "level": level,
            "coverage": coverage,
            "error": np.sqrt(coverage * (1 - coverage) / max(len(results), 1)),
            **dict.fromkeys(("too_low", "too_high", "median_width", "open"), np.nan),
            "failed": len(everything) - len(fitted),
            "samples": len(everything),
            "coverage_of_all": (everything["result"] == "covered").mean(),
        }
        if method.parameter is not None and len(fitted):
            widths = (fitted["upper"] - fitted["lower"]).fillna(0.0).to_numpy()
            row["too_low"] = (results == "too low").mean()
            row["too_high"] = (results == "too high").mean()
            row["median_width"] = np.median(widths)
            row["open"] = np.isinf(widths).sum() / len(results)
        return row

    def _outcomes(self, label: str) -> list[Outcome]:
        labels = [method.label for method in self.methods]
        require_choice("method", label, labels)
        column = labels.index(label)
        return [trial[column] for trial in self.trials]


def _miss(outcome: Outcome, level: float) -> str:
    if outcome.failure:
        return "failed"
    if np.isnan(outcome.cdf) or is_empty(outcome.estimate_pvalue, (1 - level) / 2):
        return "missed"
    return "too low" if outcome.cdf > 0.5 else "too high"
