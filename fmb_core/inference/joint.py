"""Checks a request for a joint set, and returns the engine's answer in the data's units."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import chdtri

from fmb_core.arrays import Array
from fmb_core.errors import EmptySetError, SettingsError, require_choice, require_type
from fmb_core.inference import grids
from fmb_core.inference.engine import Engine
from fmb_core.inference.geometry import free_axes, ridge
from fmb_core.inference.region import Ellipse, Region, RegionKind
from fmb_core.models.quantities import Units
from fmb_core.settings import Approximation, require_level, require_number, require_whole


def region(
    engine: Engine,
    units: Units,
    parameters: tuple[str, str],
    *,
    kind: RegionKind,
    held: Mapping[str, float],
    approximation: Approximation | None,
    level: float,
    resolution: int,
) -> Region:
    """Return a slice or a profile region; see `Fit.region`."""
    names = engine.system.model.parameters
    require_choice("kind of region", kind, ("slice", "profile"))
    require_whole("The resolution", resolution, 11, 401)
    for name in parameters:
        require_choice("parameter", name, names)
    if parameters[0] == parameters[1]:
        raise SettingsError("A region needs two different parameters.")
    others = [name for name in names if name not in parameters]
    require_type(held, Mapping | pd.Series, 'the held values by name, as in {"omega": 11}')
    held = dict(held)
    if held and (kind == "profile" or not set(held) <= set(others)):
        raise SettingsError(
            "Only a slice holds parameters fixed, and only those that are not on its axes."
        )
    require_level(level)
    cap = max(float(engine.q_star.critical(1 - level)), chdtri(engine.rank, 1 - level))
    pair, estimate = [names.index(name) for name in parameters], units.restore(engine.theta)
    fixed = dict(zip(names, estimate, strict=True)) | held
    statistic, factors = engine.statistic(approximation), np.diag(units.matrix)[pair]
    axes = units.matrix[pair] / factors[:, None]
    if kind == "slice" or not others:
        at = units.remove(np.array([require_number(name, fixed[name]) for name in names]))
        restrictions = np.delete(np.eye(len(names)), pair, axis=0)
        plane = grids.slice_plane(engine, statistic, restrictions, at, resolution, cap)
        centre, covariance = _wald_cut(engine, restrictions, at)
    else:
        plane = grids.profile_plane(engine, statistic, axes, resolution, cap)
        centre, covariance = engine.theta, engine.covariance
    points = units.restore(plane.points)
    return Region(
        parameters=parameters,
        kind=kind,
        highest_level=level,
        held={name: float(fixed[name]) for name in others if kind == "slice"},
        estimate=estimate[pair],
        points=points,
        x=points[..., pair[0]],
        y=points[..., pair[1]],
        statistic=plane.statistic,
        reference=engine.q_star,
        gaussian=Ellipse(
            centre=units.restore(centre)[pair] / factors,
            covariance=axes @ covariance @ axes.T,
            used=float(engine.wald(centre[None])[0]),
            degrees=len(names),
            units=factors,
        ),
        rank=engine.rank,
        model=engine.system.model,
    )


def surface(engine: Engine, units: Units, level: float) -> grids.Surface:
    """Return the boundary of a three-parameter region; see `Fit.surface`."""
    require_level(level)
    if len(engine.theta) != 3:
        raise SettingsError("A surface needs a model with three parameters, such as ACD(1,1).")
    engine.q_star.require_tail(1 - level)
    if engine.q_star.survival(engine.statistic()(engine.theta[None])[0]) <= 1 - level:
        raise EmptySetError(
            "The test rejects even the estimate, so the region is empty. Use the default "
            "preset or a higher level."
        )
    found = grids.surface(engine, level)
    return replace(found, points=units.restore(found.points))


def _wald_cut(engine: Engine, restrictions: Array, at: Array) -> tuple[Array, Array]:
    """Return the Gaussian's conditional mean and covariance given the held parameters."""
    shift = ridge(engine.covariance, restrictions) @ restrictions @ (at - engine.theta)
    axes = free_axes(engine.covariance, restrictions)
    return engine.theta + shift, axes @ axes.T
