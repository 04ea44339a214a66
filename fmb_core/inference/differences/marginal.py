"""What a test of change keeps of one fit: its quantiles, and its score on each date."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import ndtr

from fmb_core.arrays import Array
from fmb_core.errors import FitError
from fmb_core.inference.curves.curve import Curve
from fmb_core.inference.differences.alignment import (
    Dates,
)
from fmb_core.inference.fit import Fit
from fmb_core.models.quantities import HalfLife, Quantity
from fmb_core.resampling.distributions import Normal, Reference
from fmb_core.settings import MethodName

NORMAL_SCORES = np.linspace(-7.0, 7.0, 281)
# A quantile with fewer replicates than this beyond it is too noisy to continue a tail from.
TAIL_REPLICATES = 5


@dataclass(frozen=True, eq=False, kw_only=True, slots=True)
class Marginal:
    """All that a test of change needs from one fit, for one parameter, in a few kilobytes.

    Attributes
    ----------
    estimate, standard_error, quantiles
        The quantiles are H⁻¹(Φ(z)) at `NORMAL_SCORES`, and infinite beyond an open end. For a
        half-life all three are the persistence's, and `transform` converts them.
    dates, score
        The scaled efficient score on each date. A series without dates has None for them.
    moves
        The change in the logarithm of the series on each date, by which a stock is recognised.
    tuning
        The reference distribution of a tuned fit, which limits the levels that can be read.
    """

    parameter: str
    method: str
    quantity: Quantity
    estimate: float
    standard_error: float
    quantiles: Array = field(repr=False)
    dates: Dates | None = field(repr=False)
    score: NDArray[np.floating] = field(repr=False)
    moves: NDArray[np.float16] | None = field(default=None, repr=False)
    transform: HalfLife | None = None
    tuning: Reference | None = None

    @staticmethod
    def of(fit: Fit, parameter: str, method: MethodName = "fmb") -> "Marginal":
        """Summarise a fit's concentrated curve. Raise a `FitError` if it cannot be traced."""
        found = marginals_of(fit, [parameter], method)[parameter]
        if isinstance(found, str):
            raise FitError(found)
        return found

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
        found = np.flatnonzero(np.isfinite(self.quantiles))
        scores, quantiles = NORMAL_SCORES[found], self.quantiles[found]
        # The scores are evenly spaced, so this is np.interp without its search, and much quicker.
        position = (z - scores[0]) / (NORMAL_SCORES[1] - NORMAL_SCORES[0])
        position = position.clip(0, len(scores) - 1)
        below = position.astype(np.intp)
        slopes = np.append(np.diff(quantiles), 0.0)
        held = self.converted(quantiles.take(below) + (position - below) * slopes.take(below))
        least = most = held
        if found[0] > 0:
            least = np.where(z < scores[0], self.converted(-np.inf), held)
        if found[-1] < len(NORMAL_SCORES) - 1:
            most = np.where(z > scores[-1], self.converted(np.inf), held)
        return least, most


def marginals_of(
    fit: Fit, parameters: Sequence[str], method: MethodName = "fmb"
) -> dict[str, Marginal | str]:
    """Return each parameter's marginal, or the reason why it has none. They share their arrays."""
    engine, transforms = fit.engine, fit.model.transformed_targets
    influences = engine.estimate.influence @ engine.rows
    length = influences.shape[1]
    dates = dates_of(fit)
    moves = _moves(fit.data[-length:])

    def summarised(name: str) -> Marginal | str:
        try:
            curve = fit.curve(name, method=method, kind="concentrated")
        except FitError as error:
            return str(error)
        target = fit.rescaled_targets[name]
        score = target.weights @ influences
        return Marginal(
            parameter=name,
            method=method,
            quantity=curve.quantity or fit.model.describe(name),
            estimate=curve.estimate,
            standard_error=target.standard_error(engine.covariance),
            quantiles=_continued_quantiles(curve, fit.settings.replicates),
            dates=None if dates is None else dates[-length:],
            score=(score / np.linalg.norm(score)).astype(np.float32),
            moves=moves,
            tuning=curve.reference if curve.reference.calibrated else None,
        )

    targets = {name: transforms[name].target if name in transforms else name for name in parameters}
    originals = {target: summarised(target) for target in set(targets.values())}
    found = {name: originals[target] for name, target in targets.items()}
    for name, original in found.items():
        if name in transforms and isinstance(original, Marginal):
            quantity = fit.model.describe(name)
            found[name] = replace(
                original, parameter=name, quantity=quantity, transform=transforms[name]
            )
    return found


def dates_of(fit: Fit) -> Dates | None:
    """Return a fit's dates, in local time."""
    if not isinstance(fit.index, pd.DatetimeIndex):
        return None
    index = fit.index if fit.index.tz is None else fit.index.tz_localize(None)
    return index.to_numpy().astype("datetime64[ns]", copy=False)


def separate_pvalue(before: Marginal, after: Marginal) -> float:
    """Return the two-sided p-value of "no change" between periods that share no dates.

    It is a sum over the two tables of quantiles, so it is quick and resolves very small values.
    A half-life changes when its persistence does.
    """
    found = np.isfinite(after.quantiles)
    scores = np.interp(before.quantiles, after.quantiles[found], NORMAL_SCORES[found])
    weights = Normal().density(NORMAL_SCORES)
    return 2 * min(float(np.average(ndtr(sign * scores), weights=weights)) for sign in (1, -1))


def _moves(data: Array) -> NDArray[np.float16] | None:
    if data.ndim > 1:
        return None
    logarithms = np.log(np.abs(np.where(data == 0, np.nan, data)))
    return np.diff(logarithms, prepend=np.nan).astype(np.float16)


def _continued_quantiles(curve: Curve, replicates: int) -> Array:
    """Return the quantile at each normal score, with exponential tails beyond the replicates.

    That is an extrapolation, heavier than a normal tail. An open end is never continued.
    """
    probabilities, beyond = _tail_plan(min(TAIL_REPLICATES / (replicates + 1), 0.05))
    quantiles = curve.quantile(probabilities)
    values = quantiles[4:]
    for (outer, inner), distance in zip(quantiles[:4].reshape(2, 2).tolist(), beyond, strict=True):
        if math.isfinite(outer):
            values += (outer - inner) * distance
    return values


@cache
def _tail_plan(tail: float) -> tuple[Array, Array]:
    """Return the probabilities to read, and how far each score lies beyond each tail.

    The first four are two points in each tail, whose distance is the unit.
    """
    inside = np.clip(ndtr(NORMAL_SCORES), tail, 1 - tail)
    beyond = np.log(tail / ndtr([NORMAL_SCORES, -NORMAL_SCORES])).clip(0) / np.log(5)
    return np.r_[tail, 5 * tail, 1 - tail, 1 - 5 * tail, inside], beyond
