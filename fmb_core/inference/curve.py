"""A confidence distribution for one parameter, and the intervals read from it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fmb_core.arrays import Array
from fmb_core.caching import cached_property
from fmb_core.errors import EmptySetError, SettingsError, require_choice
from fmb_core.resampling.distributions import Reference
from fmb_core.settings import require_level

SIDES = ("two-sided", "lower", "upper")
ALTERNATIVES = ("two-sided", "greater", "less")
_MOMENTS_CONFLICT = (
    "the moment conditions conflict on these data. Use the calibrated preset, a higher level or "
    "another period."
)
_MASS_ELSEWHERE = (
    "the integrated curve peaks where the joint region is widest, and here that is far from the "
    "estimate. Use a concentrated or a profile interval."
)


@dataclass(frozen=True)
class Interval:
    """A confidence interval. An end that does not exist holds the last value computed.

    Attributes
    ----------
    lower_status, upper_status
        "found"; "edge" where the statistic could not be computed further out; "limit" where it
        stayed below the critical value as far as it was followed; "one-sided" for the infinite
        end of a one-sided interval.
    lower_error, upper_error
        The bootstrap's own Monte Carlo standard error of each end.
    """

    parameter: str
    method: str
    kind: str
    level: float
    estimate: float
    lower: float
    upper: float
    lower_status: str = "found"
    upper_status: str = "found"
    lower_error: float = 0.0
    upper_error: float = 0.0

    @property
    def lower_open(self) -> bool:
        """Whether the data give no lower end."""
        return self.lower_status != "found"

    @property
    def upper_open(self) -> bool:
        """Whether the data give no upper end."""
        return self.upper_status != "found"

    @property
    def width(self) -> float:
        """The length of the interval; with an open end, of the part that was computed."""
        return self.upper - self.lower

    def __contains__(self, value: float) -> bool:
        return (self.lower_open or self.lower <= value) and (self.upper_open or value <= self.upper)


@dataclass(frozen=True, eq=False)
class Curve:
    """The confidence distribution H(ψ) = P*(S* ≥ S(ψ)) of one parameter.

    S is replaced by its running extreme outward from the estimate, so H never falls and every
    interval is the connected piece around the estimate. Beyond `values`, H keeps its last value,
    which makes p-values there conservative.

    Attributes
    ----------
    values, raw_statistic
        The rising grid of ψ, and S on it before the running extreme is taken.
    centre
        The index from which the running extreme starts.
    stops
        Why the grid ends below and above: "edge" or "limit".
    """

    parameter: str
    method: str
    kind: str
    estimate: float
    values: Array
    raw_statistic: Array
    centre: int
    reference: Reference
    stops: tuple[str, str] = ("limit", "limit")

    @cached_property
    def statistic(self) -> Array:
        """S made monotone: it falls as ψ rises."""
        below = np.maximum.accumulate(self.raw_statistic[self.centre :: -1])[:0:-1]
        return np.r_[below, np.minimum.accumulate(self.raw_statistic[self.centre :])]

    def cdf(self, value: ArrayLike) -> Any:
        """Return H: the confidence that the parameter is at most `value`."""
        return self.reference.survival(np.interp(_numbers(value), self.values, self.statistic))[()]

    def density(self, value: ArrayLike) -> Any:
        """Return the slope of H, with the bootstrap's steps smoothed away."""
        return np.interp(_numbers(value), self.values, self._density, left=0.0, right=0.0)[()]

    def pvalue(self, value: ArrayLike, alternative: str = "two-sided") -> Any:
        """Test the parameter against `value`. Two-sided, this is the confidence curve.

        With "greater" the null hypothesis is that the parameter is at most `value`.
        """
        require_choice("alternative", alternative, ALTERNATIVES)
        below = self.cdf(value)
        if alternative == "two-sided":
            return _two_sided(below)
        return below if alternative == "greater" else 1 - below

    def raw_pvalue(self, value: ArrayLike) -> Any:
        """Return the confidence curve without the running extreme."""
        statistic = np.interp(_numbers(value), self.values, self.raw_statistic)
        return _two_sided(self.reference.survival(statistic))

    def svalue(self, value: ArrayLike) -> Any:
        """Return -log₂ of the two-sided p-value: the evidence against `value`, in bits."""
        return -np.log2(np.maximum(self.pvalue(value), np.finfo(float).tiny))

    def quantile(self, probability: ArrayLike) -> Any:
        """Invert H. The result is infinite where H does not reach `probability`."""
        probability = _numbers(probability)
        if ((probability <= 0) | (probability >= 1)).any():
            raise SettingsError("A probability must lie strictly between 0 and 1.")
        target, rising = -self.reference.critical(probability), -self.statistic
        inside = np.interp(target, rising, self.values)
        above = np.where(target > rising[-1], np.inf, inside)
        return np.where(target < rising[0], -np.inf, above)[()]

    @property
    def median(self) -> float:
        """The value with confidence one half on each side."""
        return float(self._computed_quantile(0.5))

    @property
    def mean(self) -> float:
        """The mean of H, with the share `mass_beyond` placed at the last computed values."""
        return float(self._computed_quantile((np.arange(4000) + 0.5) / 4000).mean())

    @property
    def mode(self) -> float:
        """The value with the highest confidence density."""
        return float(self.values[np.argmax(self._density)])

    @property
    def mass_beyond(self) -> float:
        """The confidence that lies outside the range where H could be computed."""
        return float(self.cdf(self.values[0]) + 1 - self.cdf(self.values[-1]))

    def interval(self, level: float = 0.95, *, side: str = "two-sided") -> Interval:
        """Return the equal-tailed interval, or with `side` only a "lower" or an "upper" bound."""
        require_level(level)
        require_choice("side", side, SIDES)
        tail = (1 - level) / 2 if side == "two-sided" else 1 - level
        self.reference.require_tail(tail)
        lower = (-np.inf, "one-sided", 0.0) if side == "upper" else self._end(tail, 0)
        upper = (np.inf, "one-sided", 0.0) if side == "lower" else self._end(1 - tail, 1)
        # At low levels a skewed interval may rightly lie beside the estimate.
        if tail <= 0.25 and self.pvalue(self.estimate) <= 2 * tail:
            reason = _MASS_ELSEWHERE if self.kind == "integrated" else _MOMENTS_CONFLICT
            raise EmptySetError(
                f"At {100 * level:g}% the test rejects even the estimate, so there is no "
                f"interval around it: {reason}"
            )
        names = (self.parameter, self.method, self.kind, level, self.estimate)
        return Interval(*names, lower[0], upper[0], lower[1], upper[1], lower[2], upper[2])

    def other_pieces(self, level: float = 0.95) -> list[tuple[float, float]]:
        """Return the stretches outside the interval that the raw statistic would also accept."""
        require_level(level)
        alpha = 1 - level
        accepted = (self.raw_pvalue(self.values) > alpha) & (self.pvalue(self.values) <= alpha)
        ends = np.flatnonzero(np.diff(np.r_[False, accepted, False])).reshape(-1, 2)
        return [(float(self.values[first]), float(self.values[last - 1])) for first, last in ends]

    def table(self, values: ArrayLike | None = None) -> pd.DataFrame:
        """Return the distribution in each of its forms, on its own grid or at `values`."""
        at = self.values if values is None else np.atleast_1d(_numbers(values))
        return pd.DataFrame(
            {
                "value": at,
                "pvalue": self.pvalue(at),
                "cdf": self.cdf(at),
                "density": self.density(at),
                "svalue": self.svalue(at),
                "raw_pvalue": self.raw_pvalue(at),
            }
        )

    @cached_property
    def _density(self) -> Array:
        slopes = -np.diff(self.statistic) / np.diff(self.values)
        # The gentler neighbour: a jump in S is a point mass, not a spike in the density.
        slope = np.minimum(np.r_[slopes[0], slopes], np.r_[slopes, slopes[-1]])
        return self.reference.density(self.statistic) * slope

    def _computed_quantile(self, probability: ArrayLike) -> Any:
        return np.clip(self.quantile(probability), self.values[0], self.values[-1])

    def _end(self, probability: float, side: int) -> tuple[float, str, float]:
        value = self.quantile(probability)
        if np.isinf(value):
            return float(self._computed_quantile(probability)), self.stops[side], 0.0
        noise = self.reference.tail_error(probability)
        nearby = np.clip([probability - noise, probability + noise], 1e-15, 1 - 1e-15)
        return float(value), "found", float(np.ptp(self._computed_quantile(nearby)) / 2)


def _two_sided(below: Array) -> Any:
    return 2 * np.minimum(below, 1 - below)


def _numbers(value: ArrayLike) -> Array:
    try:
        numbers = np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        numbers = np.array(np.nan)
    if np.isnan(numbers).any():
        raise SettingsError(f"Expected a number or an array of numbers; got {value!r}.")
    return numbers
