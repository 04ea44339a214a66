"""Finds the estimate from several starts, and reports how the search went."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.special import chdtri

from fmb_core.arrays import Array, generalised_inverse, inverse_root, square_root
from fmb_core.errors import FitError
from fmb_core.estimation.solver import Minimum, Objective, minimise
from fmb_core.estimation.stack import SystemStack, quasi_likelihood
from fmb_core.estimation.system import MomentSystem, moment_criterion
from fmb_core.models.base import LikelihoodModel, Model
from fmb_core.settings import Settings
from fmb_core.smoothing.covariance import LongRunCovariance

# Steps for the Jacobian of ḡ, and the estimate's precision, in standard errors.
JACOBIAN_STEP = 1e-4
PRECISION = 1e-3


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
    indicators
        g (r, T) at the estimate.
    criterion, hessian
        Those of a quasi-likelihood at the estimate; None for any other estimator.
    """

    theta: Array
    objective: Objective
    influence: Array
    steps: Array
    convergence: Convergence
    rivals: Array
    indicators: Array
    criterion: float | None = None
    hessian: Array | None = None


def likelihood_model(system: MomentSystem, settings: Settings) -> LikelihoodModel | None:
    """Return the model if the estimator is its own quasi-likelihood."""
    model = system.model
    return model if settings.estimator == "root" and isinstance(model, LikelihoodModel) else None


def first_step(system: MomentSystem) -> Minimum:
    """Return consistent estimates, one a start: by quasi-likelihood, or by least squares on ḡ."""
    if isinstance(system.model, LikelihoodModel):
        return SystemStack([system]).search()[0]
    return _least_squares(system, system.starts())


def best_point(search: Minimum, model: Model) -> Array:
    """Return the converged point with the lowest criterion."""
    if not search.converged.any():
        raise _not_converged(search, model)
    return search.theta[np.where(search.converged, search.value, np.inf).argmin()].copy()


def estimate(system: MomentSystem, settings: Settings) -> Estimate:
    """Fit the model with the estimator in `settings`."""
    if likelihood_model(system, settings) is None:
        return _second_step(system, settings, first_step(system))
    (found,) = likelihood_estimates([system])
    if isinstance(found, FitError):
        raise found
    return found


def likelihood_estimates(systems: Sequence[MomentSystem]) -> list[Estimate | FitError]:
    """Find the quasi-likelihood roots of a stack together; an error for each that has none."""
    stack = SystemStack(systems)
    searches = stack.search()
    # A search that failed keeps its place, at its first point.
    theta = np.array(
        [each.theta[np.where(each.converged, each.value, np.inf).argmin()] for each in searches]
    )
    owners = np.arange(len(systems))
    scores, information, criterion = stack.score_terms(theta, owners)
    hessian = stack.likelihood(theta, owners).hessian
    found: list[Estimate | FitError] = []
    for i, (system, search) in enumerate(zip(systems, searches, strict=True)):
        try:
            own = scores[i, :, : system.length].copy()
            result = _at_root(system, search, own, information[i], float(criterion[i]), hessian[i])
        except FitError as error:
            found.append(error.with_traceback(None))
            continue
        if not stack.shares_calls:
            result = replace(result, indicators=system.indicators(result.theta[None])[0])
        found.append(result)
    return found


def _at_root(
    system: MomentSystem,
    search: Minimum,
    scores: Array,
    information: Array,
    criterion: float,
    hessian: Array,
) -> Estimate:
    theta = best_point(search, system.model)
    root = _identified_root(information, system.model)
    influence = root.T @ root
    pulls = influence @ scores
    covariance = pulls @ pulls.T / system.length
    # Twice the quasi-likelihood over the dispersion is on the scale of a χ².
    dispersion = np.vdot(information, covariance) / len(theta)
    whiten = _identified_root(covariance / system.length, system.model)
    convergence, rivals = _report(search, theta, whiten, scale=2 / max(dispersion, 1e-300))
    return Estimate(
        theta=theta,
        objective=partial(quasi_likelihood, system),
        influence=influence,
        steps=_steps(whiten),
        convergence=convergence,
        rivals=rivals,
        indicators=scores,
        criterion=criterion,
        hessian=hessian.copy(),
    )


def efficient_influence(jacobian: Array, omega: Array) -> Array:
    """Return -(D'Ω⁻¹D)⁻¹ D'Ω⁻¹ for stacks of Jacobians D and covariances Ω."""
    root = inverse_root(omega)
    whitened = root @ jacobian
    return -generalised_inverse(whitened.mT @ whitened) @ whitened.mT @ root


def _second_step(system: MomentSystem, settings: Settings, first: Minimum) -> Estimate:
    pilots = np.vstack([best_point(first, system.model), system.model.starts(system.x)])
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
    starts = _distinct(np.vstack([pilot, first.theta[first.converged]]), inverse_root(covariance))
    search = minimise(objective, starts, directions, tolerance=PRECISION)
    if not search.converged.any():
        search = minimise(objective, pilots, directions, tolerance=PRECISION)
    theta = best_point(search, system.model)
    if settings.estimator == "root" and search.value[search.converged].min() > PRECISION:
        raise FitError(
            "The search ended at a point that is not a root of the moments. Give a better "
            "starting value, or check that the moment function can be zero."
        )
    at_estimate = system.indicators(theta[None])[0]
    influence, covariance = _linearise(system, theta, long_run(at_estimate), steps)
    whiten = _identified_root(covariance, system.model)
    convergence, rivals = _report(search, theta, whiten, scale=1.0)
    return Estimate(theta, objective, influence, _steps(whiten), convergence, rivals, at_estimate)


def _linearise(
    system: MomentSystem, theta: Array, omega: Array, steps: Array
) -> tuple[Array, Array]:
    """Return the influence matrix and the covariance of the efficient estimate."""
    jacobian = system.jacobian(theta[None], steps)[0]
    _identified_root(jacobian.T @ generalised_inverse(omega) @ jacobian, system.model)
    influence = efficient_influence(jacobian, omega)
    return influence, influence @ omega @ influence.T / system.length


def _not_converged(search: Minimum, model: Model) -> FitError:
    count = len(search.theta)
    starts = f"any of its {count} starting values" if count > 1 else "its starting value"
    return FitError(
        f"The estimator did not converge from {starts}: the criterion is flat, or best at the "
        f"edge of what can be computed. {model.advice}"
    )


def _identified_root(matrix: Array, model: Model) -> Array:
    """Return the inverse root of an information or covariance matrix, which must be regular."""
    if np.isfinite(matrix).all() and (root := inverse_root(matrix)).diagonal().all():
        return root
    raise FitError(
        "These data cannot tell the parameters apart, so there is no single estimate. "
        f"{model.advice}"
    )


def _steps(whiten: Array) -> Array:
    return JACOBIAN_STEP / np.sqrt(np.vecdot(whiten.T, whiten.T))


def _distinct(points: Array, whiten: Array) -> Array:
    """Drop each point that lies within a tenth of a standard error of an earlier one."""
    if len(points) < 2:
        return points
    whitened = points @ whiten.T
    close = np.linalg.norm(whitened[:, None] - whitened, axis=2) < 0.1
    return points[~np.tril(close, -1).any(axis=1)]


def _report(
    search: Minimum, theta: Array, whiten: Array, *, scale: float
) -> tuple[Convergence, Array]:
    """Return how the searches ended, and the rivals of the estimate."""
    offsets = (search.theta - theta) @ whiten.T
    distance = np.sqrt(np.vecdot(offsets, offsets))
    convergence = Convergence(
        starts=len(search.theta),
        converged=int(np.count_nonzero(search.converged)),
        agreeing=int(np.count_nonzero(search.converged & (distance < 0.1))),
    )
    if convergence.agreeing == convergence.starts:
        return convergence, np.empty((0, len(theta)))
    excess = scale * (search.value - search.value[search.converged].min())
    # A rival is an optimum that a likelihood-ratio test would accept, or a better unfinished one.
    rival = (distance > 0.5) & (excess < np.where(search.converged, chdtri(len(theta), 0.05), 0))
    return convergence, _distinct(search.theta[rival], whiten)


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
