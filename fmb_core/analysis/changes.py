"""Tests of many changes at once, with their false discovery rate held down."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from fmb_core.arrays import Mask
from fmb_core.inference.copula import Marginal, separate_pvalue
from fmb_core.inference.difference import PROBABILITIES
from fmb_core.inference.fit import Fit

BUILT_IN_INDICES = ("SP500", "NASDAQ")


def without_indices(names: Iterable[str]) -> list[str]:
    """Return the stocks of a default median: an index beside its members is not a further stock.

    Yahoo's indices begin with a caret. If there are only indices, they all stay.
    """
    names = list(names)
    return [n for n in names if n not in BUILT_IN_INDICES and not str(n).startswith("^")] or names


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
    return min(
        separate_pvalue(*(Marginal.of(each, parameter) for each in (before, after))), resolved
    )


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
