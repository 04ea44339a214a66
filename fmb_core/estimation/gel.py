"""The generalised empirical likelihood criterion, with its multiplier solved out."""

from collections.abc import Callable

import numpy as np

from fmb_core.arrays import Array, apply, inverse_root

# Each returns ρ(v) - ρ(0), -ρ'(v) and -ρ''(v).
Carrier = Callable[[Array], tuple[Array, Array, Array]]

ITERATIONS = 30
TOLERANCE = 1e-11


def _tilting(v: Array) -> tuple[Array, Array, Array]:
    weight = np.exp(np.minimum(v, 50.0))
    return 1 - weight, weight, weight


def _likelihood(v: Array) -> tuple[Array, Array, Array]:
    """Return log(1 - v), continued as a parabola below 1/T as Owen does; the optimum is kept."""
    inside = np.maximum(1 - v, 1 / v.shape[-1])
    beyond = (1 - v) / inside - 1
    return np.log(inside) + beyond - beyond**2 / 2, (1 - beyond) / inside, 1 / inside**2


def _updating(v: Array) -> tuple[Array, Array, Array]:
    return -v - v**2 / 2, 1 + v, np.ones_like(v)


CARRIERS: dict[str, Carrier] = {"el": _likelihood, "et": _tilting, "cue": _updating}


def gel_criterion(smoothed: Array, estimator: str) -> Array:
    """Return max over λ of the mean of ρ(λ'G_t) - ρ(0), for smoothed indicators (N, r, T).

    The result is NaN where no reweighting of the observations satisfies the moments.
    """
    return _solve_multiplier(smoothed, CARRIERS[estimator])[0]


def implied_probabilities(smoothed: Array, estimator: str) -> Array:
    """Return the weights ρ'(λ'G_t), scaled to sum to one, for smoothed indicators (r, T)."""
    slopes = _solve_multiplier(smoothed[None], CARRIERS[estimator])[1][0]
    return slopes / slopes.sum()


def _solve_multiplier(smoothed: Array, carrier: Carrier) -> tuple[Array, Array]:
    """Return the criterion (N,) and -ρ'(λ'G_t) (N, T) at the best λ, by damped Newton steps."""
    length = smoothed.shape[-1]
    result, slopes = np.full(len(smoothed), np.nan), np.full((len(smoothed), length), np.nan)
    active = np.flatnonzero(np.isfinite(smoothed).all(axis=(1, 2)))
    rows = smoothed[active]
    rows = inverse_root(rows @ rows.mT / length) @ rows
    index = np.zeros((len(active), length))
    gain, slope, curvature = carrier(index)
    value, damping = gain.mean(axis=1), np.ones(len(active))
    for _ in range(ITERATIONS):
        root = inverse_root((rows * curvature[:, None]) @ rows.mT / length)
        half_step = apply(root, (rows @ slope[:, :, None])[:, :, 0] / length)
        remaining = np.sum(half_step**2, axis=1) / 2
        done = remaining < TOLERANCE
        # Weights that all vanish mean that zero lies outside the indicators' convex hull.
        solved = done & (slope.mean(axis=1) > 1e-6)
        result[active[solved]] = (value + remaining)[solved]
        slopes[active[solved]] = slope[solved]
        if done.all():
            break
        move = -(apply(root.mT, half_step)[:, None] @ rows)[:, 0]
        if done.any():
            active, rows, index, move, value, damping, slope, curvature = (
                each[~done]
                for each in (active, rows, index, move, value, damping, slope, curvature)
            )
        trial = index + damping[:, None] * move
        gain, new_slope, new_curvature = carrier(trial)
        new_value = gain.mean(axis=1)
        better = new_value >= value
        if better.all():
            index, value, slope, curvature = trial, new_value, new_slope, new_curvature
        else:
            index[better], value[better] = trial[better], new_value[better]
            slope[better], curvature[better] = new_slope[better], new_curvature[better]
        damping = np.where(better, np.minimum(1.0, 2 * damping), damping / 4)
    return result, slopes
