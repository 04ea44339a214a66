"""Finds the estimate from several starts, and reports how the search went."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import chdtri

from fmb_core.arrays import Array, generalised_inverse, inverse_root, rank, square_root
from fmb_core.errors import FitError
from fmb_core.estimation.solver import Minimum, Objective, minimise
from fmb_core.estimation.system import MomentSystem, moment_criterion, quasi_likelihood
from fmb_core.models.base import LikelihoodModel
from fmb_core.settings import Settings
from fmb_core.smoothing.covariance import LongRunCovariance

# Steps for the Jacobian of ḡ, and the estimate's precision, in standard errors.
JACOBIAN_STEP = 1e-4
PRECISION = 1e-3
REMEDY = "Try a longer period, a simpler model such as ACD(1,0), or dropping zeros and outliers."


@dataclass(frozen=True)
class Convergence:
    """How many starts were tried, how many converged, and how many agree on the estimate."""

    starts: int
    converged: int
    agreeing: int


@dataclass(frozen=True, eq=False)
class Estimate:
    """An estimate on the rescaled data, with what inference needs of it.

    Attributes
    ----------
    objective
        What the estimator minimised, for refits under a restriction.
    influence
        The matrix A (p, r) with θ̂ - θ ≈ A ḡ(θ).
    steps
        Finite-difference steps that suit each parameter.
    rivals
        Other places, one a row, where a search ended with a criterion nearly as good or better.
    """

    theta: Array
    objective: Objective
    influence: Array
    steps: Array
    convergence: Convergence
    rivals: Array


def likelihood_model(system: MomentSystem, settings: Settings) -> LikelihoodModel | None:
    """Return the model if the estimator is its own quasi-likelihood."""
    model = system.model
    return model if settings.estimator == "root" and isinstance(model, LikelihoodModel) else None


def first_step(system: MomentSystem) -> Minimum:
    """Return consistent estimates, one a start: by quasi-likelihood, or by least squares on ḡ."""
    model = system.model
    starts = model.starts(system.x) if system.start is None else system.start[None]
    if not isinstance(model, LikelihoodModel):
        return _least_squares(system, starts)
    objective = partial(quasi_likelihood, system, model)
    return minimise(objective, starts, np.eye(starts.shape[1]), tolerance=1e-6, reach=0.3)


def best_point(search: Minimum) -> Array:
    """Return the converged point with the lowest criterion."""
    if not search.converged.any():
        raise FitError(
            f"The estimator did not converge from any of its {len(search.theta)} starting "
            f"values: the criterion is flat, or best at the edge of what can be computed. {REMEDY}"
        )
    return search.theta[np.argmin(np.where(search.converged, search.value, np.inf))]


def estimate(system: MomentSystem, settings: Settings) -> Estimate:
    """Fit the model with the estimator in `settings`."""
    model, search = likelihood_model(system, settings), first_step(system)
    if model is not None:
        theta = best_point(search)
        scores, information = model.scores_and_information(
            theta[None], system.x, system.smoother.taper
        )
        _require_identified(information[0])
        influence = generalised_inverse(information[0])
        covariance = influence @ scores[0] @ scores[0].T @ influence / system.length
        # Twice the quasi-likelihood over the dispersion is on the scale of a χ².
        dispersion = np.trace(information[0] @ covariance) / len(theta)
        scale = 2 / max(dispersion, np.finfo(float).tiny)
        objective = partial(quasi_likelihood, system, model)
        return _report(search, objective, influence, covariance / system.length, scale=scale)
    return _second_step(system, settings, search)


def efficient_influence(jacobian: Array, omega: Array) -> Array:
    """Return -(D'Ω⁻¹D)⁻¹ D'Ω⁻¹ for stacks of Jacobians D and covariances Ω."""
    root = inverse_root(omega)
    whitened = root @ jacobian
    return -generalised_inverse(whitened.mT @ whitened) @ whitened.mT @ root


def _second_step(system: MomentSystem, settings: Settings, first: Minimum) -> Estimate:
    pilots = np.vstack([best_point(first), system.model.starts(system.x)])
    indicators = system.indicators(pilots)
    # The mean moment does not exist at a non-stationary first step; a start then stands in.
    usable = int(np.argmax(np.isfinite(indicators).all(axis=(1, 2))))
    pilot = pilots[usable]
    long_run = LongRunCovariance(settings, system.smoother, indicators[usable])
    omega = long_run(indicators[usable])
    steps = 1e-7 * np.maximum(np.abs(pilot), 1e-2)
    _, covariance = _linearise(system, pilot, omega, steps)
    steps = JACOBIAN_STEP / np.sqrt(np.diag(generalised_inverse(covariance)))
    objective = moment_criterion(system, settings.estimator, omega)
    directions = square_root(covariance)
    starts = _distinct(np.vstack([pilot, first.theta[first.converged]]), covariance)
    search = minimise(objective, starts, directions, tolerance=PRECISION)
    if not search.converged.any():
        search = minimise(objective, pilots, directions, tolerance=PRECISION)
    theta = best_point(search)
    if settings.estimator == "root" and search.value[search.converged].min() > PRECISION:
        raise FitError(
            "The search ended at a point that is not a root of the moments. Give a better "
            "starting value, or check that the moment function can be zero."
        )
    omega = long_run(system.indicators(theta[None])[0])
    return _report(search, objective, *_linearise(system, theta, omega, steps), scale=1.0)


def _linearise(
    system: MomentSystem, theta: Array, omega: Array, steps: Array
) -> tuple[Array, Array]:
    """Return the influence matrix and the covariance of the efficient estimate."""
    jacobian = system.jacobian(theta[None], steps)[0]
    _require_identified(jacobian.T @ generalised_inverse(omega) @ jacobian)
    influence = efficient_influence(jacobian, omega)
    return influence, influence @ omega @ influence.T / system.length


def _require_identified(information: Array) -> None:
    if not np.isfinite(information).all() or rank(information) < len(information):
        raise FitError(
            f"These data cannot tell the parameters apart, so there is no single estimate. {REMEDY}"
        )


def _distinct(points: Array, covariance: Array) -> Array:
    """Drop each point that lies within a tenth of a standard error of an earlier one."""
    if len(points) < 2:
        return points
    whitened = points @ inverse_root(covariance).T
    close = np.linalg.norm(whitened[:, None] - whitened, axis=2) < 0.1
    return points[~np.tril(close, -1).any(axis=1)]


def _report(
    search: Minimum, objective: Objective, influence: Array, covariance: Array, *, scale: float
) -> Estimate:
    _require_identified(covariance)
    theta = best_point(search)
    distance = np.linalg.norm((search.theta - theta) @ inverse_root(covariance).T, axis=1)
    excess = scale * (search.value - search.value[search.converged].min())
    # A rival is an optimum that a likelihood-ratio test would accept, or a better unfinished one.
    rival = (distance > 0.5) & (excess < np.where(search.converged, chdtri(len(theta), 0.05), 0))
    convergence = Convergence(
        len(search.theta),
        int(search.converged.sum()),
        int(np.sum(search.converged & (distance < 0.1))),
    )
    steps = JACOBIAN_STEP / np.sqrt(np.diag(generalised_inverse(covariance)))
    rivals = _distinct(search.theta[rival], covariance)
    return Estimate(theta, objective, influence, steps, convergence, rivals)


def _least_squares(system: MomentSystem, starts: Array) -> Minimum:
    from scipy.optimize import least_squares  # slow to import, and only custom models need it

    def scaled_mean(theta: Array, size: Array) -> Array:
        return system.mean(system.indicators(theta[None]))[0] / size

    fits = []
    for start in starts:
        size = np.sqrt(np.mean(system.indicators(start[None])[0] ** 2, axis=1))
        size[size == 0] = 1.0
        fits.append(least_squares(scaled_mean, start, x_scale="jac", gtol=1e-12, args=(size,)))
    return Minimum(
        np.array([fit.x for fit in fits]),
        np.array([fit.cost for fit in fits]),
        np.array([fit.jac.T @ fit.jac for fit in fits]),
        np.array([fit.success for fit in fits]),
    )
