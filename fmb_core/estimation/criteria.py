"""What each estimator minimises. These are partial functions, not closures, so fits can pickle."""

from functools import partial

import numpy as np

from fmb_core.arrays import CHUNK_SIZE, Array, apply, chunks, in_chunks, inverse_root
from fmb_core.estimation.differences import by_differences
from fmb_core.estimation.gel import CARRIERS, gel_criterion
from fmb_core.estimation.solver import Objective
from fmb_core.estimation.system import MomentSystem
from fmb_core.models.base import LikelihoodModel


def quasi_likelihood(system: MomentSystem, model: LikelihoodModel) -> Objective:
    """Return the tapered quasi-likelihood, whose stationary points are the roots of ḡ."""
    return partial(_quasi_likelihood, system, model)


def moment_criterion(system: MomentSystem, estimator: str, omega: Array) -> Objective:
    """Return a GEL criterion, or else T ḡ'Ω⁻¹ḡ with this Ω; both are on the scale of a χ²."""
    criterion = partial(_moment_criterion, system, estimator, inverse_root(omega))
    return by_differences(partial(in_chunks, criterion, length=system.length))


def _quasi_likelihood(
    system: MomentSystem, model: LikelihoodModel, theta: Array, directions: Array
) -> tuple[Array, Array, Array]:
    def projected(rows: slice) -> tuple[Array, Array, Array]:
        terms, along = model.likelihood(theta[rows], system.x, taper), directions[rows]
        return terms.value, apply(along.mT, terms.gradient), along.mT @ terms.hessian @ along

    taper = system.smoother.taper
    first, *rest = map(projected, chunks(len(theta), system.length, 2 * CHUNK_SIZE))
    if not rest:
        return first
    value, gradient, hessian = map(np.concatenate, zip(first, *rest, strict=True))
    return value, gradient, hessian


def _moment_criterion(system: MomentSystem, estimator: str, root: Array, theta: Array) -> Array:
    indicators = system.indicators(theta)
    if estimator in CARRIERS:
        blocks = system.length / system.smoother.window
        return 2 * blocks * gel_criterion(system.smoother(indicators), estimator)
    return system.length * np.sum((system.mean(indicators) @ root.T) ** 2, axis=1)
