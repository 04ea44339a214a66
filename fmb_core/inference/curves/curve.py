"""A confidence distribution for one parameter, and the intervals read from it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, get_args

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fmb_core.arrays import Array, as_tuple
from fmb_core.caching import cached_property
from fmb_core.errors import EmptySetError, SettingsError, require_choice
from fmb_core.inference.curves.interval import SIDES, Interval, Side, Status
from fmb_core.inference.subject import Subject
from fmb_core.models.quantities import Quantity
from fmb_core.resampling.distributions import Reference
from fmb_core.settings import require_level

Alternative = Literal["two-sided", "greater", "less"]
ALTERNATIVES: tuple[Alternative, ...] = get_args(Alternative)
_MOMENTS_CONFLICT = (
    "the moment conditions conflict on these data. Use the default preset, a higher level or "
    "another period."
)
_MASS_ELSEWHERE = (
    "the integrated curve peaks where the joint region is widest, and here that is far from the "
    "estimate. Use a concentrated or a profile interval."
)


class _End(NamedTuple):
    value: float
    status: Status
    error: float = 0.0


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
    quantity, gaussian
        The model's description of ψ, and the Gaussian curve beside an FMB one, for plots.
    subject
        The series, model and settings of the fit that the curve is of.
    """

    parameter: str
    method: str
    kind: str
    estimate: float
    values: Array
    raw_statistic: Array
    centre: int
    reference: Reference
    stops: tuple[Status, Status] = ("limit", "limit")
    quantity: Quantity | None = None
    gaussian: "Curve | None" = None
    subject: Subject | None = None

    def __repr__(self) -> str:
        lower, upper = self.quantile([0.025, 0.975])
        return (
            f"Curve({self.parameter}: {self.estimate:.4g}, quantiles {lower:.4g} at 2.5% and "
            f"{upper:.4g} at 97.5%, {self.method}, {self.kind})"
        )

    @cached_property
    def statistic(self) -> Array:
        """S made monotone: it falls as ψ rises."""
        below = np.maximum.accumulate(self.raw_statistic[self.centre :: -1])[:0:-1]
        return np.concatenate([below, np.minimum.accumulate(self.raw_statistic[self.centre :])])

    def cdf(self, value: ArrayLike) -> Any:
        """Return H: the confidence that the parameter is at most `value`.

        Parameters
        ----------
        value
            A number or an array, in the data's units.

        Returns
        -------
        float or ndarray

        Raises
        ------
        SettingsError
            If `value` is not numeric.
        """
        return self.reference.survival(np.interp(as_numbers(value), self.values, self.statistic))[
            ()
        ]

    def density(self, value: ArrayLike) -> Any:
        """Return the slope of H, with the bootstrap's steps smoothed away.

        Parameters
        ----------
        value
            A number or an array, in the data's units.

        Returns
        -------
        float or ndarray

        Raises
        ------
        SettingsError
            If `value` is not numeric.
        """
        return np.interp(as_numbers(value), self.values, self._density, left=0.0, right=0.0)[()]

    def pvalue(self, value: ArrayLike, alternative: Alternative = "two-sided") -> Any:
        """Test the parameter against `value`.

        Parameters
        ----------
        value
            A number or an array, in the data's units.
        alternative
            "two-sided" gives the confidence curve, 2 min(H, 1 - H). With "greater" the null
            hypothesis is that the parameter is at most `value`; with "less", at least.

        Returns
        -------
        float or ndarray

        Raises
        ------
        SettingsError
            If `value` is not numeric, or the alternative is unknown.
        """
        require_choice("alternative", alternative, ALTERNATIVES)
        below = self.cdf(value)
        if alternative == "two-sided":
            return _two_sided(below)
        return below if alternative == "greater" else 1 - below

    def raw_pvalue(self, value: ArrayLike) -> Any:
        """Return the confidence curve without the running extreme.

        Parameters
        ----------
        value
            A number or an array, in the data's units.

        Returns
        -------
        float or ndarray

        Raises
        ------
        SettingsError
            If `value` is not numeric.
        """
        statistic = np.interp(as_numbers(value), self.values, self.raw_statistic)
        return _two_sided(self.reference.survival(statistic))

    def svalue(self, value: ArrayLike) -> Any:
        """Return -log₂ of the two-sided p-value: the evidence against `value`, in bits.

        Parameters
        ----------
        value
            A number or an array, in the data's units.

        Returns
        -------
        float or ndarray

        Raises
        ------
        SettingsError
            If `value` is not numeric.
        """
        return -np.log2(np.maximum(self.pvalue(value), np.finfo(float).tiny))

    def quantile(self, probability: ArrayLike) -> Any:
        """Invert H.

        Parameters
        ----------
        probability
            A number or an array, strictly between 0 and 1.

        Returns
        -------
        float or ndarray
            Infinite where H does not reach `probability`.

        Raises
        ------
        SettingsError
            If a probability is out of range.
        """
        probability = as_numbers(probability)
        if ((probability <= 0) | (probability >= 1)).any():
            raise SettingsError("A probability must lie strictly between 0 and 1.")
        return self._quantile(probability)[()]

    @cached_property
    def estimate_pvalue(self) -> float:
        """The p-value of the estimate itself. Where the test rejects it, there is no interval.

        It counts as one for a calibrated S, which corrects the estimate's bias on purpose.
        """
        if self.reference.calibrated and self.kind in ("concentrated", "difference"):
            return 1.0
        below = float(
            self.reference.survival(np.interp(self.estimate, self.values, self.statistic))
        )
        return 2 * min(below, 1 - below)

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
        return float(self.values[np.argmax(self.density(self.values))])

    @property
    def mass_beyond(self) -> float:
        """The confidence that lies outside the range where H could be computed."""
        return float(self.cdf(self.values[0]) + 1 - self.cdf(self.values[-1]))

    def interval(self, level: float = 0.95, *, side: Side = "two-sided") -> Interval:
        """Return the equal-tailed interval, from H⁻¹(α/2) to H⁻¹(1 - α/2).

        Parameters
        ----------
        level
            1 - α, such as 0.95.
        side
            "two-sided", or "lower" or "upper" for a one-sided bound.

        Returns
        -------
        Interval

        Raises
        ------
        SettingsError
            If there are too few replicates for the level.
        EmptySetError
            If the test rejects even the estimate.
        """
        return self.intervals([level], side=side)[0]

    def intervals(self, levels: Sequence[float], *, side: Side = "two-sided") -> list[Interval]:
        """Return the interval at each level. This is quicker than one at a time.

        Parameters
        ----------
        levels, side
            As for `interval`.

        Returns
        -------
        list

        Raises
        ------
        FMBError
            If `interval` would at any of the levels.
        """
        require_choice("side", side, SIDES)
        levels, tails, estimate_pvalue = as_tuple(levels), [], self.estimate_pvalue
        for level in levels:
            require_level(level)
            tails.append((1 - level) / 2 if side == "two-sided" else 1 - level)
            self.reference.require_tail(tails[-1])
            if is_empty(estimate_pvalue, tails[-1]):
                reason = _MASS_ELSEWHERE if self.kind == "integrated" else _MOMENTS_CONFLICT
                raise EmptySetError(
                    f"At {100 * level:g}% the test rejects even the estimate, so there is no "
                    f"interval around it: {reason}"
                )
        ends = self._ends([*tails, *(1 - tail for tail in tails)])
        lowers = (
            [_End(-math.inf, "one-sided")] * len(tails) if side == "upper" else ends[: len(tails)]
        )
        uppers = (
            [_End(math.inf, "one-sided")] * len(tails) if side == "lower" else ends[len(tails) :]
        )
        return [
            Interval(
                parameter=self.parameter,
                method=self.method,
                kind=self.kind,
                level=level,
                estimate=self.estimate,
                lower=lower.value,
                upper=upper.value,
                lower_status=lower.status,
                upper_status=upper.status,
                lower_error=lower.error,
                upper_error=upper.error,
            )
            for level, lower, upper in zip(levels, lowers, uppers, strict=True)
        ]

    def other_pieces(self, level: float = 0.95) -> list[tuple[float, float]]:
        """Return the stretches outside the interval that the raw statistic would also accept.

        Parameters
        ----------
        level
            The confidence level.

        Returns
        -------
        list
            The first and last value of each.

        Raises
        ------
        SettingsError
            If the level is not between 0 and 1.
        """
        require_level(level)
        alpha = 1 - level
        accepted = (self.raw_pvalue(self.values) > alpha) & (self.pvalue(self.values) <= alpha)
        ends = np.flatnonzero(np.diff(np.r_[False, accepted, False])).reshape(-1, 2)
        return [(float(self.values[first]), float(self.values[last - 1])) for first, last in ends]

    def table(self, values: ArrayLike | None = None) -> pd.DataFrame:
        """Return the distribution in each of its forms.

        Parameters
        ----------
        values
            Where to evaluate it; by default on the curve's own grid.

        Returns
        -------
        DataFrame
            With the columns value, pvalue, cdf, density, svalue and raw_pvalue.

        Raises
        ------
        SettingsError
            If `values` is not numeric.
        """
        at = self.values if values is None else np.ravel(as_numbers(values))
        forms = (self.pvalue, self.cdf, self.density, self.svalue, self.raw_pvalue)
        return pd.DataFrame({"value": at} | {form.__name__: form(at) for form in forms})

    @cached_property
    def _density(self) -> Array:
        slopes = -np.diff(self.statistic) / np.diff(self.values)
        # The gentler neighbour: a jump in S is a point mass, not a spike in the density.
        slope = np.minimum(np.r_[slopes[0], slopes], np.r_[slopes, slopes[-1]])
        return self.reference.density(self.statistic) * slope

    def _computed_quantile(self, probability: ArrayLike) -> Any:
        return np.clip(self.quantile(probability), self.values[0], self.values[-1])

    def _quantile(self, probability: ArrayLike) -> Array:
        critical = self.reference.critical(probability)
        return np.interp(-critical, -self.statistic, self.values, -np.inf, np.inf)

    def _ends(self, probabilities: list[float]) -> list[_End]:
        """Return the ends at these probabilities: lower ends first, then as many upper ones."""
        asked = []
        for each in probabilities:
            noise = self.reference.tail_error(each)
            asked += [each, max(each - noise, 1e-15), min(each + noise, 1 - 1e-15)]
        found = self._quantile(asked)
        computed = np.minimum(np.maximum(found, self.values[0]), self.values[-1]).tolist()
        ends = []
        for i, quantile in enumerate(found[::3].tolist()):
            value, below, above = computed[3 * i : 3 * i + 3]
            if math.isinf(quantile):
                ends.append(_End(value, self.stops[2 * i // len(probabilities)]))
            else:
                ends.append(_End(value, "found", (above - below) / 2))
        return ends


def is_empty(estimate_pvalue: float | Array, tail: Any) -> Any:
    """Tell whether the test rejects even the estimate, so that there is no interval around it."""
    tail = tail if isinstance(tail, float) else np.asarray(tail)
    # At low levels a skewed interval may rightly lie beside the estimate.
    return (tail <= 0.25) & (estimate_pvalue <= 2 * tail)


def _two_sided(below: Array) -> Any:
    return 2 * np.minimum(below, 1 - below)


def as_numbers(value: ArrayLike) -> Array:
    """Return floats, or refuse anything else."""
    try:
        numbers = np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        numbers = np.array(np.nan)
    if np.isnan(numbers).any():
        raise SettingsError(f"Expected a number or an array of numbers; got {value!r:.80}.")
    return numbers
