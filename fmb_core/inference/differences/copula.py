"""Joint draws from the confidence distributions of fits that share dates.

Stocks share the market's news, so their estimates err together. Each fit's smoothed efficient
score G_t, scaled to Σ G_t² = 1, measures that: with one standard normal ξ_t for each date, the
sums z = Σ ξ_t G_t have the correlations of the estimates, and H⁻¹(Φ(z)) is a draw from each fit's
own confidence distribution H. That is a Gaussian copula.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.special import ndtr

from fmb_core.arrays import Array
from fmb_core.errors import DataError, FitError
from fmb_core.inference.curves.curve import Curve
from fmb_core.inference.differences.alignment import (
    IRREGULAR,
    Slots,
    aligned_slots,
    calendar_of,
)
from fmb_core.inference.differences.marginal import Marginal
from fmb_core.inference.subject import Subject
from fmb_core.resampling.distributions import Normal

DRAWS = 20_000
# Draws are made in blocks of this many numbers, so that memory does not grow with the stocks.
BLOCK = 2**20
# Two sources of one stock agree on most days' moves to within this share of a typical move, which
# is about 2% of daily volume. Two stocks do so on about one day in twenty.
SAME_MOVE = 0.07


class InfiniteChangeError(FitError):
    """A half-life is infinite, and so has no difference. Its persistence has one."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ChangeCurve(Curve):
    """The curve of a change, or of the median change across `stocks`.

    Attributes
    ----------
    before, after
        What was fitted on each side, a stock each.
    left_out
        Why other stocks had no part.
    """

    stocks: tuple[Any, ...] = ()
    left_out: Mapping[Any, str] = field(default_factory=dict)
    before: tuple[Subject, ...] = ()
    after: tuple[Subject, ...] = ()

    def __repr__(self) -> str:
        text = super().__repr__().removesuffix(")")
        if self.is_median:
            text += f", median of {len(self.stocks)} stocks"
        if self.left_out:
            text += f", without {', '.join(map(str, self.left_out))}"
        return f"{text})"

    @property
    def is_median(self) -> bool:
        """Whether it is about more than one stock's change."""
        return len(self.stocks) > 1

    @property
    def subjects(self) -> tuple[Subject, ...]:
        """All that was fitted."""
        return (*self.before, *self.after)

    @property
    def estimate_pvalue(self) -> float:
        """One for joint draws, whose median may rightly lie beside that of the estimates."""
        return 1.0 if self.stocks else super().estimate_pvalue


def correlations(marginals: Sequence[Marginal]) -> Array:
    """Return the correlations of the estimates: Σ G_t G′_t over the dates that two fits share."""
    scores = _score_matrix(marginals, _slots(marginals))
    return scores @ scores.T


def median_change(
    pairs: Mapping[Any, tuple[Marginal, Marginal]],
    *,
    seed: int = 0,
    draws: int = DRAWS,
    with_gaussian: bool = False,
) -> ChangeCurve:
    """Return the curve of the median, over the stocks, of after minus before.

    A draw beyond an open end could lie anywhere out there. The curve's lower half takes it at its
    least and the upper half at its most, so it counts against finding a change either way.

    `pairs` has each stock's marginals before and after; one pair gives that stock's own change.
    A stock that repeats another's data counts once, and is named in the curve's `left_out`.
    No p-value is below about 2 / `draws`. Series of different spacings raise a `DataError`.
    `with_gaussian` adds the Gaussian twin, from the same draws.
    """
    # Sorted, so that the order in which the stocks were listed does not move the numbers.
    names = sorted(pairs, key=str)
    marginals = [each for name in names for each in pairs[name]]
    slots = _slots(marginals)
    scores = _score_matrix(marginals, slots)
    repeats = _repeats(marginals, slots, scores)
    if repeats:
        kept = [row for row in range(len(marginals)) if row // 2 not in repeats]
        marginals = [marginals[row] for row in kept]
        scores = scores[kept]
    left_out = {
        names[repeat]: f"It has the same data as {names[original]}, which counts once."
        for repeat, original in repeats.items()
    }
    twins = [each.gaussian for each in marginals] if with_gaussian else []
    medians, twin_medians = [], []
    for z in _draws(scores, seed, draws):
        medians.append(_median_bounds(marginals, z))
        if twins:
            twin_medians.append(_median_bounds(twins, z))
    stocks = tuple(name for name in pairs if name not in left_out)
    twin = _from_draws(twins, np.hstack(twin_medians), stocks) if twins else None
    curve = _from_draws(marginals, np.hstack(medians), stocks)
    return replace(curve, gaussian=twin, left_out=left_out)


def _from_draws(
    marginals: Sequence[Marginal], bounds: Array, stocks: tuple[Any, ...]
) -> ChangeCurve:
    """Return the curve whose quantiles are those of the median's bounds in the draws."""
    lowest, highest = np.sort(bounds)
    draws = len(lowest)
    estimates = np.array([each.converted(each.estimate) for each in marginals])
    with np.errstate(invalid="ignore"):
        estimate = float(np.median(estimates[1::2] - estimates[::2]))
    steps = np.arange(0.0, float(Normal().critical(1 / draws)), 0.1)
    ranks = np.round(ndtr(-steps) * draws).astype(int) - 1
    values = np.r_[lowest[ranks[::-1]], highest[-1 - ranks]]
    statistic = np.r_[steps[::-1], -steps]
    if not np.isfinite([estimate, *values[len(steps) - 2 : len(steps) + 2]]).all():
        raise (InfiniteChangeError if marginals[0].transform else FitError)(
            "Infinite half-lives or intervals without an end leave this change undecided. Compare "
            "the persistence, or longer periods."
        )
    found = np.isfinite(values)
    values = values[found]
    first = marginals[0]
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
        stocks=stocks,
    )


def _slots(marginals: Sequence[Marginal]) -> list[Slots | None]:
    """Return the place of each fit's observations on one calendar; None for a fit without dates."""
    dated = {row: each.dates for row, each in enumerate(marginals) if each.dates is not None}
    # Most stocks share their dates, which then need reading only once.
    distinct = {dates.tobytes(): dates for dates in dated.values()}
    known = {key: calendar_of(dates) for key, dates in distinct.items()}
    calendars = [known[dates.tobytes()] for dates in dated.values()]
    slots = aligned_slots(calendars, [marginals[row].score for row in dated])
    if calendars and calendars[0].spacing == IRREGULAR:
        _require_shared_times(slots)
    by_row = dict(zip(dated, slots, strict=True))
    return [by_row.get(row) for row in range(len(marginals))]


def _require_shared_times(slots: Sequence[Slots]) -> None:
    """Refuse irregular series that run side by side and seldom meet, as trades' times do."""
    for first, second in pairwise(sorted(slots, key=lambda each: each[0])):
        within = second[second <= first[-1]]
        if len(within) > 1 and np.isin(within, first).mean() < 0.5:
            raise DataError(
                "Two series cover the same time, but on different dates, so the news that they "
                "share cannot be measured. Use daily data for all."
            )


def _score_matrix(marginals: Sequence[Marginal], slots: Sequence[Slots | None]) -> Array:
    """Return a row of scores for each fit. One without dates has a column to itself."""
    dated = [each for each in slots if each is not None]
    calendar = np.unique(np.concatenate(dated)) if dated else np.empty(0)
    scores = np.zeros((len(marginals), len(calendar) + len(slots) - len(dated)))
    spare = len(calendar)
    for row, marginal, own in zip(scores, marginals, slots, strict=True):
        if own is None:
            row[spare] = 1.0
            spare += 1
        else:
            row[:] = np.bincount(np.searchsorted(calendar, own), marginal.score, len(row))
            row /= np.linalg.norm(row)
    return scores


def _draws(scores: Array, seed: int, draws: int) -> Iterator[Array]:
    factor = scores
    if len(scores) < scores.shape[1]:
        # With fewer fits than dates, a root of their correlations needs fewer random numbers.
        sizes, axes = np.linalg.eigh(scores @ scores.T)
        factor = axes * np.sqrt(sizes.clip(0)) @ axes.T
    generator = np.random.default_rng(seed)
    size = max(BLOCK // len(factor), 1)
    for done in range(0, draws, size):
        yield factor @ generator.standard_normal((factor.shape[1], min(size, draws - done)))


def _median_bounds(marginals: Sequence[Marginal], z: Array) -> Array:
    """Return the least and the most that the median change can be in each draw, as two rows."""
    changes = np.empty((2, len(marginals) // 2, z.shape[1]))
    with np.errstate(invalid="ignore"):
        for row in range(0, len(marginals), 2):
            least_before, most_before = marginals[row].bounds(z[row])
            least_after, most_after = marginals[row + 1].bounds(z[row + 1])
            changes[0, row // 2] = least_after - most_before
            changes[1, row // 2] = most_after - least_before
        lowest = _median(changes[0], undecided=-np.inf)
        differ = (changes[0] != changes[1]).any(axis=0) | ~np.isfinite(lowest)
        highest = lowest.copy()
        highest[differ] = _median(changes[1][:, differ], undecided=np.inf)
    return np.array([lowest, highest])


def _median(changes: Array, *, undecided: float) -> Array:
    """Return the median of each column, with `undecided` in place of ∞ - ∞."""
    ordered = changes.T.copy()
    ordered[np.isnan(ordered)] = undecided
    ordered.sort()
    middle = (ordered[:, (len(changes) - 1) // 2] + ordered[:, len(changes) // 2]) / 2
    return np.where(np.isnan(middle), undecided, middle)


def _repeats(
    marginals: Sequence[Marginal], slots: Sequence[Slots | None], scores: Array
) -> dict[int, int]:
    """Return the number of each stock that repeats an earlier one's data, with that one's."""

    def same(first: int, second: int) -> bool:
        one, two = marginals[first].moves, marginals[second].moves
        ours, theirs = slots[first], slots[second]
        if one is None or two is None or ours is None or theirs is None:
            return False
        _, here, there = np.intersect1d(ours, theirs, return_indices=True)
        one, two = one[here].astype(float), two[there].astype(float)
        moved = np.isfinite(one + two) & (one != 0)
        if not moved.any():
            return False
        return bool(np.median(np.abs(one - two)[moved]) < SAME_MOVE * one[moved].std())

    repeats: dict[int, int] = {}
    before, after = scores[::2], scores[1::2]
    for stock in range(1, len(before)):
        # One source may lack much of one period, so either period makes a candidate.
        likeness = np.maximum(before[:stock] @ before[stock], after[:stock] @ after[stock])
        for other in np.argsort(-likeness)[:3].tolist():
            if likeness[other] > 0.8 and all(same(2 * other + n, 2 * stock + n) for n in (0, 1)):
                repeats[stock] = repeats.get(other, other)
                break
    return repeats
