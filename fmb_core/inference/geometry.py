"""The Gaussian ellipsoid as a map: which way, and how far, to look for the FMB sets."""

import numpy as np

from fmb_core.arrays import Array, square_root


def ridge(covariance: Array, restrictions: Array) -> Array:
    """Return how the best θ moves when the restricted combinations Cθ move by one, (p, k)."""
    return covariance @ restrictions.mT @ np.linalg.inv(restrictions @ covariance @ restrictions.mT)


def free_axes(covariance: Array, restrictions: Array) -> Array:
    """Return directions, one standard error long, that leave Cθ unchanged, (..., p, p - k)."""
    null = np.linalg.svd(restrictions)[2][..., restrictions.shape[-2] :, :].mT
    remaining = covariance - ridge(covariance, restrictions) @ restrictions @ covariance
    return null @ square_root(null.mT @ remaining @ null)


def stretched(reach: float, count: int, *, core: float = 2.0) -> Array:
    """Return `count` distances from 0 to `reach`, even within `core` and geometric beyond."""
    return core * np.sinh(np.linspace(0, np.arcsinh(reach / core), count))
