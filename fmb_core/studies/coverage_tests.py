"""Whether methods that saw the same samples differ in coverage, and from their stated level."""

from dataclasses import dataclass

import numpy as np
from scipy.special import bdtr, ndtri

from fmb_core.arrays import Array, Indices, Mask
from fmb_core.studies.results import Study

SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class Comparison:
    """One method against a reference. A failed fit counts as a miss.

    Attributes
    ----------
    gained, lost
        The samples that only the method covers, and those that only the reference covers.
    pvalue
        McNemar's exact test of equal coverage, with Holm's correction for the other comparisons.
    closer
        Whether the method's coverage is strictly nearer to the stated level than the reference's.
    decided
        Whether the samples also show which is nearer. A method that covers too often and one that
        covers too seldom can differ beyond doubt, and be equally far from the level.
    """

    label: str
    reference: str
    gained: int
    lost: int
    pvalue: float
    closer: bool
    decided: bool

    @property
    def distinguishable(self) -> bool:
        """Whether chance alone is an unlikely cause of the difference."""
        return self.pvalue < SIGNIFICANCE


def hits(study: Study, label: str, level: float) -> Mask:
    """Tell for each sample whether the method covered the truth."""
    return (study.samples(label, level)["result"] == "covered").to_numpy()


def compare(study: Study, reference: str, level: float) -> list[Comparison]:
    """Compare every other method of a study with `reference`, sample by sample."""
    base = hits(study, reference, level)
    others = [each.label for each in study.methods if each.label != reference]
    theirs = [hits(study, label, level) for label in others]
    counts = [(int(np.sum(own & ~base)), int(np.sum(base & ~own))) for own in theirs]
    pvalues = holm(np.array([mcnemar(*pair) for pair in counts]))
    return [
        Comparison(
            label=label,
            reference=reference,
            gained=gained,
            lost=lost,
            pvalue=float(pvalue),
            closer=bool(abs(own.mean() - level) < abs(base.mean() - level) - 1e-9),
            decided=bool(pvalue < SIGNIFICANCE) and _midpoint_differs(own, base, level),
        )
        for label, own, (gained, lost), pvalue in zip(others, theirs, counts, pvalues, strict=True)
    ]


def _midpoint_differs(first: Mask, second: Mask, level: float) -> bool:
    """Test whether two coverages average `level`, which is when they are equally far from it."""
    midpoints = (first.astype(float) + second) / 2
    error = midpoints.std(ddof=1) / np.sqrt(len(midpoints))
    return bool(abs(midpoints.mean() - level) > ndtri(1 - SIGNIFICANCE / 2) * error)


def mcnemar(gained: int, lost: int) -> float:
    """Return the exact two-sided p-value that both kinds of disagreement are equally likely."""
    return min(1.0, 2 * float(bdtr(min(gained, lost), gained + lost, 0.5)))


def holm(pvalues: Array) -> Array:
    """Return p-values adjusted so that the chance of any false finding keeps its level."""
    order, adjusted = np.argsort(pvalues), np.empty(len(pvalues))
    adjusted[order] = np.maximum.accumulate(pvalues[order] * np.arange(len(pvalues), 0, -1))
    return np.minimum(adjusted, 1.0)


def chance_band(level: Array | float, samples: Indices | int) -> tuple[Array, Array]:
    """Return limits that an exact method's observed coverage stays within at least 95% of the time.

    They are binomial quantiles, and hold at each number of samples taken alone.
    """
    level, size = np.broadcast_arrays(level, samples)
    limits = []
    for probability in (SIGNIFICANCE / 2, 1 - SIGNIFICANCE / 2):
        # Bisection on the count spares the app the slow import of scipy.stats.
        low, high = np.zeros_like(size), size
        while (low < high).any():
            middle = (low + high) // 2
            enough = bdtr(middle, size, level) >= probability
            low, high = np.where(enough, low, middle + 1), np.where(enough, middle, high)
        limits.append(high / size)
    return limits[0], limits[1]
