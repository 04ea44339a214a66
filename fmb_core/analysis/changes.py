"""What surrounds a test of change: its stocks, its power, and false discoveries among many."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from fmb_core.arrays import Array, Mask
from fmb_core.errors import SettingsError
from fmb_core.inference.curves.curve import Curve
from fmb_core.inference.differences.difference import PROBABILITIES
from fmb_core.inference.differences.marginal import Marginal, separate_pvalue
from fmb_core.inference.fit import Fit
from fmb_core.settings import require_level

BUILT_IN_INDICES = ("SP500", "NASDAQ")


def without_indices(names: Iterable[str]) -> list[str]:
    """Return the stocks of a default median: an index beside its members is not a further stock.

    Yahoo's indices begin with a caret. If there are only indices, they all stay.
    """
    names = list(names)
    return [n for n in names if n not in BUILT_IN_INDICES and not str(n).startswith("^")] or names


def change_pvalue(before: Fit, after: Fit, parameter: str) -> float:
    """Return the two-sided p-value of "no change" between two independent samples.

    It is that of `difference` wherever R replicates resolve it, which is down to about 4 / R. Below
    that the curves' tails are continued. Scripts exported by version 0.2.0 call it.
    """
    if transform := before.model.transformed_targets.get(parameter):
        parameter = transform.target
    first, second = (each.curve(parameter, kind="concentrated") for each in (before, after))
    below = float(second.cdf(first.quantile(PROBABILITIES)).mean())
    resolved = 2 * min(below, 1 - below)
    if resolved > 4 / (min(before.settings.replicates, after.settings.replicates) + 1):
        return resolved
    continued = separate_pvalue(Marginal.of(before, parameter), Marginal.of(after, parameter))
    return min(continued, resolved)


def detectable_change(curve: Curve, level: float = 0.95, power: float = 0.8) -> float:
    """Return the size of a rise or a fall that a test at `level` would find with this power.

    Parameters
    ----------
    curve
        One from `difference`. Its shape is taken for that of the estimate's errors.
    level, power
        The test's confidence level, and the chance that it finds the change.

    Returns
    -------
    float
        Infinite if the interval has an open end.
    """
    if not isinstance(curve, Curve):
        raise SettingsError("Pass the curve of a change, as fmb.difference returns it.")
    require_level(level)
    require_level(power)
    tail = (1 - level) / 2
    lowest, low, high, highest = curve.quantile([tail, 1 - power, power, 1 - tail])
    return float(max(high - lowest, highest - low))


def adjusted_pvalues(pvalues: ArrayLike) -> Array:
    """Return p-values such that, of the tests at or below a rate, at most that share is false.

    This is the procedure of Benjamini and Yekutieli (2001), which holds under any dependence.
    Benjamini and Hochberg's needs positive dependence, and the changes into and out of one year
    are correlated negatively.
    """
    # SciPy has this too, but scipy.stats takes half a second and 40 MB to import.
    pvalues = np.atleast_1d(np.asarray(pvalues, dtype=float))
    order, ranks = np.argsort(pvalues), np.arange(1, len(pvalues) + 1)
    scaled = pvalues[order] * len(pvalues) * np.sum(1 / ranks) / ranks
    adjusted = np.empty(len(pvalues))
    adjusted[order] = np.minimum.accumulate(scaled[::-1])[::-1]
    return np.minimum(adjusted, 1.0)


def discoveries(pvalues: ArrayLike, rate: float = 0.05) -> Mask:
    """Tell which tests to reject at this false discovery rate."""
    return adjusted_pvalues(pvalues) <= rate
