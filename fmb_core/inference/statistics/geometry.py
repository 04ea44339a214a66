"""The Gaussian ellipsoid as a map: which way, and how far, to look for the FMB sets."""

from collections.abc import Callable

import numpy as np

from fmb_core.arrays import Array, square_root

RADII_PER_BATCH = 3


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


def along_rays(
    statistic: Callable[[Array], Array], origins: Array, headings: Array, radii: Array, cap: float
) -> Array:
    """Return the running maximum of a statistic on each ray, with shape (rays, radii).

    A ray is followed until it passes `cap`; the rest of it, like any part beyond a point that
    cannot be computed, is NaN.
    """
    origins = np.broadcast_to(origins, headings.shape)
    values = np.full((len(headings), len(radii)), np.nan)
    active = np.arange(len(headings))
    for start in range(0, len(radii), RADII_PER_BATCH):
        batch = slice(start, start + RADII_PER_BATCH)
        points = origins[active, None] + radii[batch, None] * headings[active, None]
        found = statistic(points.reshape(-1, points.shape[-1])).reshape(len(active), -1)
        values[active, batch] = found
        active = active[found.max(axis=1) < cap]
        if not len(active):
            break
    return np.maximum.accumulate(values, axis=1)


def even_directions(dimensions: int) -> Array:
    """Return unit vectors that cover the sphere evenly; seeded draws beyond two dimensions."""
    if dimensions == 1:
        return np.array([[1.0], [-1.0]])
    if dimensions == 2:
        angles = np.linspace(0, 2 * np.pi, 16, endpoint=False)
        return np.column_stack([np.cos(angles), np.sin(angles)])
    draws = np.random.default_rng(0).standard_normal((16 * dimensions, dimensions))
    draws /= np.linalg.norm(draws, axis=1, keepdims=True)
    return np.vstack([draws, -draws])
