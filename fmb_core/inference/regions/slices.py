"""Where a slice holds the parameters that are off its axes.

It holds them on the rescaled data. Where a change of units mixes parameters, as in log-ACD, a held
one therefore moves across the slice in the data's units.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from fmb_core.inference.fit import Fit
from fmb_core.inference.regions.region import Region
from fmb_core.models.base import Model

Pair = tuple[str, str]
# A point this many standard errors from a slice's plane is not on it.
OFF_THE_SLICE = 0.01


def others(model: Model, pair: Pair) -> list[str]:
    """Return the parameters that are off the axes."""
    return [name for name in model.parameters if name not in pair]


def held_values(fit: Fit, pair: Pair, offsets: Sequence[float]) -> dict[str, float]:
    """Return the `held` of a slice so many standard errors off centre; the rest stay put."""
    names, theta = fit.model.parameters, fit.engine.theta.copy()
    for name, offset in zip(others(fit.model, pair), offsets, strict=False):
        i = names.index(name)
        theta[i] += offset * np.sqrt(fit.engine.covariance[i, i])
    restored = dict(zip(names, fit.unit_change.restore(theta).tolist(), strict=True))
    return {name: restored[name] for name in others(fit.model, pair)}


def moving(fit: Fit, pair: Pair) -> list[str]:
    """Return the held parameters that are constant only on the rescaled data."""
    names = fit.model.parameters
    mixed = fit.unit_change.matrix[:, [names.index(name) for name in pair]]
    return [
        name for name, mixes in zip(names, mixed, strict=True) if mixes.any() and name not in pair
    ]


def constants(fit: Fit, region: Region) -> dict[str, float]:
    """Return the value that each held parameter keeps all over a slice."""
    names, point = fit.model.parameters, point_at(fit, region, region.estimate)
    rescaled = dict(zip(names, fit.rescale(point).tolist(), strict=True))
    return region.held | {name: rescaled[name] for name in moving(fit, region.parameters)}


def point_at(fit: Fit, region: Region, place: Sequence[float] | np.ndarray) -> dict[str, float]:
    """Return every parameter, in the data's units, at a place (x, y) of a slice."""
    names, matrix = fit.model.parameters, fit.unit_change.matrix
    pair = [names.index(name) for name in region.parameters]
    centre = np.array([region.held.get(name, value) for name, value in fit.params.items()])
    step = np.linalg.solve(matrix[np.ix_(pair, pair)], np.asarray(place) - centre[pair])
    return dict(zip(names, (centre + matrix[:, pair] @ step).tolist(), strict=True))


def lies_on(fit: Fit, region: Region, point: Mapping[str, float]) -> bool:
    """Tell whether a point is in the plane of a slice."""
    on_slice = point_at(fit, region, [point[name] for name in region.parameters])
    gaps = fit.rescale(point) - fit.rescale(on_slice)
    return bool((np.abs(gaps) < OFF_THE_SLICE * np.sqrt(np.diag(fit.engine.covariance))).all())
