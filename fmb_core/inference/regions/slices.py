"""Where a slice holds the parameters that are off its axes.

It holds them on the rescaled data. Where a change of units mixes parameters, as in log-ACD, a held
one therefore moves across the slice in the data's units.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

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


def moving(region: Region) -> list[str]:
    """Return the held parameters that are constant only on the rescaled data."""
    if region.model is None or region.unit_change is None:
        return []
    names = region.model.parameters
    mixed = region.unit_change.matrix[:, [names.index(name) for name in region.parameters]]
    return [name for name in region.held if mixed[names.index(name)].any()]


def constants(region: Region) -> dict[str, float]:
    """Return the value that each held parameter keeps all over a slice."""
    if region.unit_change is None or not moving(region):
        return dict(region.held)
    point = point_at(region, region.estimate)
    theta = region.unit_change.remove(np.array(list(point.values())))
    rescaled = dict(zip(point, theta.tolist(), strict=True))
    return region.held | {name: rescaled[name] for name in moving(region)}


def constants_along(fit: Fit, region: Region, name: str, offsets: Sequence[float]) -> list[float]:
    """Return what `constants` gives one held parameter, so many standard errors off centre."""
    i = fit.model.parameters.index(name)
    steps = np.multiply(offsets, np.sqrt(fit.engine.covariance[i, i]))
    if name in moving(region):
        return list(fit.engine.theta[i] + steps)
    return list(fit.params[name] + fit.unit_change.matrix[i, i] * steps)


def point_at(region: Region, places: ArrayLike) -> dict[str, Any]:
    """Return the parameters, in the data's units, at one place (x, y) of a region or at several.

    A profile gives only the two on its axes.
    """
    places = np.asarray(places, dtype=float)
    values: dict[str, Any] = dict(zip(region.parameters, places.T, strict=True))
    if region.model is None or region.unit_change is None:
        return values
    names, matrix = region.model.parameters, region.unit_change.matrix
    pair = [names.index(name) for name in region.parameters]
    steps = np.linalg.solve(matrix[np.ix_(pair, pair)], (places - region.estimate).T)
    for name, value in region.held.items():
        values[name] = value + matrix[names.index(name), pair] @ steps
    return {name: values[name] for name in names if name in values}


def lies_on(fit: Fit, region: Region, point: Mapping[str, float]) -> bool:
    """Tell whether a point is in the plane of a slice."""
    on_slice = point_at(region, [point[name] for name in region.parameters])
    gaps = fit.rescale(point) - fit.rescale(on_slice)
    return bool((np.abs(gaps) < OFF_THE_SLICE * np.sqrt(np.diag(fit.engine.covariance))).all())
