"""What each estimator minimises. These are partial functions, not closures, so fits can pickle."""

from functools import partial

import numpy as np

from fmb_core.arrays import Array, apply, in_chunks, inverse_root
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
    terms = model.likelihood(theta, system.x, system.smoother.taper)
    across = directions.mT
    return terms.value, apply(across, terms.gradient), across @ terms.hessian @ directions


def _moment_criterion(system: MomentSystem, estimator: str, root: Array, theta: Array) -> Array:
    indicators = system.indicators(theta)
    if estimator in CARRIERS:
        blocks = system.length / system.smoother.window
        return 2 * blocks * gel_criterion(system.smoother(indicators), estimator)
    return system.length * np.sum((system.mean(indicators) @ root.T) ** 2, axis=1)
