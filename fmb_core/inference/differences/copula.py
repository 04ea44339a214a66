"""Joint draws from the confidence distributions of fits that share dates.

Stocks share the market's news, so their estimates err together. Each fit's smoothed efficient
score G_t, scaled to Σ G_t² = 1, measures that: with one standard normal ξ_t for each date, the
sums z = Σ ξ_t G_t have the correlations of the estimates, and H⁻¹(Φ(z)) is a draw from each fit's
own confidence distribution H. That is a Gaussian copula.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import ndtr

from fmb_core.arrays import Array
from fmb_core.errors import FitError
from fmb_core.inference.curves.curve import Curve
from fmb_core.inference.fit import Fit
from fmb_core.models.quantities import HalfLife, Quantity
from fmb_core.resampling.distributions import Normal, Reference
from fmb_core.settings import MethodName

DRAWS = 20_000
NORMAL_SCORES = np.linspace(-7.0, 7.0, 281)
# A quantile with fewer replicates than this beyond it is too noisy to continue a tail from.
TAIL_REPLICATES = 5


@dataclass(frozen=True, eq=False, kw_only=True)
class Marginal:
    """All that a test of change needs from one fit, for one parameter, in a few kilobytes.

    Attributes
    ----------
    estimate, standard_error, quantiles
        The quantiles are H⁻¹(Φ(z)) at `NORMAL_SCORES`, and infinite beyond an open end. For a
        half-life all three are the persistence's, and `transform` converts them.
    dates, score
        The scaled efficient score on each date. A series without dates has None for them.
    tuning
        The reference distribution of a tuned fit, which limits the levels that can be read.
    """

    parameter: str
    method: str
    quantity: Quantity
    estimate: float
    standard_error: float
    quantiles: Array = field(repr=False)
    dates: NDArray[np.datetime64] | None = field(repr=False)
    score: Array = field(repr=False)
    transform: HalfLife | None = None
    tuning: Reference | None = None

    @classmethod
    def of(cls, fit: Fit, parameter: str, method: MethodName = "fmb") -> Self:
        """Summarise a fit's concentrated curve. Raise a `FitError` if it cannot be traced."""
        transform = fit.model.transformed_targets.get(parameter)
        name = transform.target if transform else parameter
        curve = fit.curve(name, method=method, kind="concentrated")
        engine, target = fit.engine, fit.rescaled_targets[name]
        score = target.weights @ engine.estimate.influence @ engine.long_run.rows(engine.indicators)
        dates = dates_of(fit)
        return cls(
            parameter=parameter,
            method=method,
            quantity=fit.model.describe(parameter),
            estimate=curve.estimate,
            standard_error=target.standard_error(engine.covariance),
            quantiles=_continued_quantiles(curve, fit.settings.replicates),
            dates=None if dates is None else dates[-len(score) :],
            score=score / np.linalg.norm(score),
            transform=transform,
            tuning=curve.reference if curve.reference.calibrated else None,
        )

    @property
    def gaussian(self) -> Self:
        """The same fit with its Wald curve."""
        quantiles = self.estimate + self.standard_error * NORMAL_SCORES
        return replace(self, method="gaussian", quantiles=quantiles, tuning=None)

    def converted(self, values: Any) -> Any:
        """Return values of the underlying target as values of the parameter."""
        return self.transform(values) if self.transform else values

    def bounds(self, z: Array) -> tuple[Array, Array]:
        """Return the least and the most that H⁻¹(Φ(z)) can be. They differ beyond an open end."""
        found = np.isfinite(self.quantiles)
        scores = NORMAL_SCORES[found]
        held = np.interp(z, scores, self.quantiles[found])
        least, most = np.where(z < scores[0], -np.inf, held), np.where(z > scores[-1], np.inf, held)
        return self.converted(least), self.converted(most)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ChangeCurve(Curve):
    """The curve of the median change across `stocks`. `left_out` says why others had no part."""

    stocks: tuple[Any, ...] = ()
    left_out: Mapping[Any, str] = field(default_factory=dict)

    def __repr__(self) -> str:
        median = f", median of {len(self.stocks)} stocks" * (len(self.stocks) > 1)
        without = f", without {', '.join(map(str, self.left_out))}" * bool(self.left_out)
        return f"{super().__repr__()[:-1]}{median}{without})"

    @property
    def estimate_pvalue(self) -> float:
        """One: the median of many skewed curves may rightly lie beside that of their estimates."""
        return 1.0


def dates_of(fit: Fit) -> NDArray[np.datetime64] | None:
    """Return a fit's local dates. Daily bars lose their time of day, which differs by vendor."""
    if not isinstance(fit.index, pd.DatetimeIndex):
        return None
    times = fit.index.tz_localize(None).to_numpy().astype("datetime64[ns]")
    days = times.astype("datetime64[D]").astype(times.dtype)
    return days if (days[1:] > days[:-1]).all() else times


def correlations(marginals: Sequence[Marginal]) -> Array:
    """Return the correlations of the estimates: Σ G_t G′_t over the dates that two fits share."""
    dated = [each.dates for each in marginals if each.dates is not None]
    calendar = np.unique(np.concatenate(dated)) if dated else np.empty(0)
    scores = np.zeros((len(marginals), len(calendar)))
    for row, each in zip(scores, marginals, strict=True):
        if each.dates is not None:
            row[np.searchsorted(calendar, each.dates)] = each.score
    matrix = scores @ scores.T
    np.fill_diagonal(matrix, 1.0)
    return matrix


def median_change(
    pairs: Mapping[Any, tuple[Marginal, Marginal]], *, seed: int = 0, draws: int = DRAWS
) -> ChangeCurve:
    """Return the curve of the median, over the stocks, of after minus before.

    A draw beyond an open end could lie anywhere out there. The curve's lower half takes it at its
    least and the upper half at its most, so it counts against finding a change either way.

    `pairs` has each stock's marginals before and after; one pair gives that stock's own change.
    No p-value is below about 2 / `draws`.
    """
    # Sorted, so that the order in which the stocks were listed does not move the numbers.
    marginals = [each for name in sorted(pairs, key=str) for each in pairs[name]]
    sizes, axes = np.linalg.eigh(correlations(marginals))
    noise = np.random.default_rng(seed).standard_normal((len(marginals), draws))
    z = (axes * np.sqrt(sizes.clip(0)) @ axes.T) @ noise
    least, most = np.swapaxes([m.bounds(row) for m, row in zip(marginals, z, strict=True)], 0, 1)
    estimates = np.array([each.converted(each.estimate) for each in marginals])
    with np.errstate(invalid="ignore"):
        lowest = np.sort(_median(least[1::2] - most[::2], undecided=-np.inf))
        highest = np.sort(_median(most[1::2] - least[::2], undecided=np.inf))
        estimate = float(np.median(estimates[1::2] - estimates[::2]))
    steps = np.arange(0.0, float(Normal().critical(1 / draws)), 0.1)
    ranks = np.round(ndtr(-steps) * draws).astype(int) - 1
    values, statistic = np.r_[lowest[ranks[::-1]], highest[-1 - ranks]], np.r_[steps[::-1], -steps]
    if not np.isfinite([estimate, *values[len(steps) - 2 : len(steps) + 2]]).all():
        raise FitError(
            "Infinite half-lives or intervals without an end leave this change undecided. Compare "
            "the persistence, or longer periods."
        )
    found = np.isfinite(values)
    values, first = values[found], marginals[0]
    return ChangeCurve(
        parameter=first.parameter,
        method=first.method,
        kind="difference",
        estimate=estimate,
        # A curve's grid must rise strictly, and draws held at an open end are tied.
        values=values + 1e-9 * (np.ptp(values) or 1.0) * np.arange(len(values)),
        raw_statistic=statistic[found],
        centre=int(found[: len(steps)].sum()),
        reference=Normal(*(each.tuning for each in marginals if each.tuning)),
        quantity=first.quantity,
        stocks=tuple(pairs),
    )


def separate_pvalue(before: Marginal, after: Marginal) -> float:
    """Return the two-sided p-value of "no change" between periods that share no dates.

    It is a sum over the two tables of quantiles, so it is quick and resolves very small values.
    A half-life changes when its persistence does.
    """
    found = np.isfinite(after.quantiles)
    scores = np.interp(before.quantiles, after.quantiles[found], NORMAL_SCORES[found])
    weights = Normal().density(NORMAL_SCORES)
    return 2 * min(float(np.average(ndtr(sign * scores), weights=weights)) for sign in (1, -1))


def _median(changes: Array, *, undecided: float) -> Array:
    """Return the median of each column, with `undecided` in place of ∞ - ∞."""
    ordered = np.sort(np.where(np.isnan(changes), undecided, changes), axis=0)
    middle = (ordered[(len(ordered) - 1) // 2] + ordered[len(ordered) // 2]) / 2
    return np.where(np.isnan(middle), undecided, middle)


def _continued_quantiles(curve: Curve, replicates: int) -> Array:
    """Return the quantile at each normal score, with exponential tails beyond the replicates.

    That is an extrapolation, heavier than a normal tail. An open end is never continued.
    """
    tail = min(TAIL_REPLICATES / (replicates + 1), 0.05)
    values = curve.quantile(np.clip(ndtr(NORMAL_SCORES), tail, 1 - tail))
    for sign, probabilities in ((-1, [tail, 5 * tail]), (1, [1 - tail, 1 - 5 * tail])):
        outer, inner = curve.quantile(probabilities)
        if np.isfinite(outer):
            beyond = np.maximum(np.log(tail / ndtr(-sign * NORMAL_SCORES)), 0.0)
            values += (outer - inner) / np.log(5) * beyond
    return values
