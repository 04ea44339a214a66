"""Where a slice holds the parameters that are off its axes.

It holds them on the rescaled data. Where a change of units mixes parameters, as in log-ACD, a held
one therefore moves across the slice in the data's units.
"""

from collections.abc import Sequence

import numpy as np

import fmb_core as fmb

Pair = tuple[str, str]


def others(model: fmb.Model, pair: Pair) -> list[str]:
    """Return the parameters that are off the axes."""
    return [name for name in model.parameters if name not in pair]


def values(fit: fmb.Fit, pair: Pair, offsets: Sequence[float]) -> dict[str, float]:
    """Return the `held` of a slice so many standard errors off centre; the rest stay put."""
    names, theta = fit.model.parameters, fit.engine.theta.copy()
    for name, offset in zip(others(fit.model, pair), offsets, strict=False):
        i = names.index(name)
        theta[i] += offset * np.sqrt(fit.engine.covariance[i, i])
    restored = dict(zip(names, fit.unit_change.restore(theta).tolist(), strict=True))
    return {name: restored[name] for name in others(fit.model, pair)}


def moving(fit: fmb.Fit, pair: Pair) -> list[str]:
    """Return the held parameters that are constant only on the rescaled data."""
    names = fit.model.parameters
    mixed = fit.unit_change.matrix[:, [names.index(name) for name in pair]]
    return [
        name for name, mixes in zip(names, mixed, strict=True) if mixes.any() and name not in pair
    ]


def constants(fit: fmb.Fit, region: fmb.Region) -> dict[str, float]:
    """Return the value that each held parameter keeps all over a slice."""
    names, point = fit.model.parameters, point_at(fit, region, region.estimate)
    rescaled = dict(zip(names, fit.rescale(point).tolist(), strict=True))
    return region.held | {name: rescaled[name] for name in moving(fit, region.parameters)}


def point_at(
    fit: fmb.Fit, region: fmb.Region, place: Sequence[float] | np.ndarray
) -> dict[str, float]:
    """Return every parameter, in the data's units, at a place (x, y) of a slice."""
    names, matrix = fit.model.parameters, fit.unit_change.matrix
    pair = [names.index(name) for name in region.parameters]
    centre = np.array([region.held.get(name, value) for name, value in fit.params.items()])
    step = np.linalg.solve(matrix[np.ix_(pair, pair)], np.asarray(place) - centre[pair])
    return dict(zip(names, (centre + matrix[:, pair] @ step).tolist(), strict=True))
