"""Tests of many changes at once, with their false discovery rate held down."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from fmb_core.arrays import Array, Mask
from fmb_core.inference.curve import Curve
from fmb_core.inference.difference import PROBABILITIES
from fmb_core.inference.fit import Fit

# A quantile with fewer replicates than this beyond it is too noisy to continue a tail from.
TAIL_REPLICATES = 5
_SCORES = np.linspace(-7.0, 7.0, 281)


def change_pvalue(before: Fit, after: Fit, parameter: str) -> float:
    """Return the two-sided p-value of "no change" between two independent samples.

    It is that of `difference` wherever R replicates resolve it, which is down to about 4 / R.
    Among hundreds of tests only far smaller values count, so below that each curve's tails are
    continued exponentially. That is an extrapolation, heavier than a normal tail. An open end is
    never continued.

    Parameters
    ----------
    before, after
        Fits of one model, in the same units, to periods that do not overlap.
    parameter
        A target. A transformed one, such as the half-life, changes when its original does.

    Returns
    -------
    float

    Raises
    ------
    FitError
        If either concentrated curve cannot be traced.
    """
    if transform := before.model.transformed_targets.get(parameter):
        parameter = transform.target
    first, second = (each.curve(parameter, kind="concentrated") for each in (before, after))
    below = float(second.cdf(first.quantile(PROBABILITIES)).mean())
    resolved = 2 * min(below, 1 - below)
    finest = 1 / (min(before.settings.replicates, after.settings.replicates) + 1)
    if resolved > 4 * finest:
        return resolved
    tail = min(TAIL_REPLICATES * finest, 0.05)
    starts, ends = (_continued_quantiles(each, tail) for each in (first, second))
    found = np.isfinite(ends)
    scores = np.interp(starts, ends[found], _SCORES[found])
    weights = np.exp(-(_SCORES**2) / 2)
    tails = [np.average(ndtr(sign * scores), weights=weights) for sign in (1, -1)]
    return min(2 * float(min(tails)), resolved)


def discoveries(pvalues: ArrayLike, rate: float = 0.05) -> Mask:
    """Tell which tests to reject so that at most `rate` of them are false, on average.

    This is the procedure of Benjamini and Yekutieli (2001), which holds under any dependence.
    Benjamini and Hochberg's needs positive dependence, and the changes into and out of one year
    are correlated negatively.

    Parameters
    ----------
    pvalues
        Those of every test that was looked at.
    rate
        The false discovery rate.

    Returns
    -------
    ndarray
        One boolean for each test.
    """
    # Imported here because it takes half a second, which every start would otherwise pay.
    from scipy.stats import false_discovery_control

    pvalues = np.asarray(pvalues, dtype=float)
    return np.atleast_1d(false_discovery_control(pvalues, method="by")) <= rate


def _continued_quantiles(curve: Curve, tail: float) -> Array:
    """Return the quantile at each normal score, with exponential tails beyond `tail`."""
    values = curve.quantile(np.clip(ndtr(_SCORES), tail, 1 - tail))
    for sign, probabilities in ((-1, [tail, 5 * tail]), (1, [1 - tail, 1 - 5 * tail])):
        outer, inner = curve.quantile(probabilities)
        if np.isfinite(outer):
            beyond = np.maximum(np.log(tail / ndtr(-sign * _SCORES)), 0.0)
            values += (outer - inner) / np.log(5) * beyond
    return values
