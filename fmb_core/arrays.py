"""Small linear algebra on stacks of matrices, shared by every stage of the method."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]

# A variable counts as redundant when the earlier ones leave less than this share of its variance.
RANK_TOLERANCE = 1e-11
# Values in one chunk of work: small enough to stay in the processor's cache.
CHUNK_SIZE = 2**14
# Up to this many matrices, LAPACK beats elimination over the whole stack at once.
SMALL_STACK = 64
# Series are padded to a year, and longer ones to a multiple of 64, so that most can share a stack.
YEAR = 256
PADDING = 64


def as_tuple(values: Any) -> tuple[Any, ...]:
    """Take one value, where several are expected, as a tuple of one."""
    return tuple(values) if np.iterable(values) and not isinstance(values, str) else (values,)


def inverse_root(covariance: Array) -> Array:
    """Return W such that W'W is a generalised inverse of each covariance matrix in a stack.

    W is lower triangular, with a row of zeros for each redundant variable. Redundancy is judged
    against the variable's own variance, which is the same as scaling to a unit diagonal first.
    """
    size = covariance.shape[-1]
    if covariance.size <= SMALL_STACK * size**2:
        try:
            factor = np.linalg.cholesky(covariance)
        except np.linalg.LinAlgError:
            pass
        else:
            pivots, variances = factor.diagonal(0, -2, -1) ** 2, covariance.diagonal(0, -2, -1)
            if (pivots > RANK_TOLERANCE * variances).all():
                # Inverting the upper triangle needs no row exchange, so the zeros stay exact.
                return np.linalg.inv(factor.mT).mT
    work = np.zeros((size, 2 * size, *covariance.shape[:-2]))
    work[:, :size] = np.moveaxis(covariance, (-2, -1), (0, 1))
    for j in range(size):
        work[j, size + j] = 1.0
    for j in range(size):
        pivot = work[j, j]
        redundant = pivot <= RANK_TOLERANCE * np.abs(covariance[..., j, j])
        work[j] /= np.sqrt(np.where(redundant, np.inf, pivot))
        work[j + 1 :] -= work[j, j + 1 : size, None] * work[j]
    return np.moveaxis(work[:, size:], (0, 1), (-2, -1))


def generalised_inverse(covariance: Array) -> Array:
    """Return a generalised inverse of each covariance matrix in a stack."""
    root = inverse_root(covariance)
    return root.mT @ root


def solve(covariance: Array, vector: Array) -> Array:
    """Return C⁻v for stacks of matrices C and vectors v."""
    try:
        return np.linalg.solve(covariance, vector[..., None])[..., 0]
    except np.linalg.LinAlgError:
        if covariance.ndim > 2:
            # One singular matrix must not change how the others are solved.
            return np.array([solve(*each) for each in zip(covariance, vector, strict=True)])
        return apply(generalised_inverse(covariance), vector)


def rank(covariance: Array) -> int:
    """Return the rank of one covariance matrix, whatever the units of its variables."""
    return int(np.count_nonzero(inverse_root(covariance).diagonal()))


def inverse_form(covariance: Array, vector: Array) -> Array:
    """Return v' C⁻ v for one matrix C or a stack (N, r, r), and one vector v or a stack."""
    if covariance.ndim == 2:
        return np.square(vector @ inverse_root(covariance).T).sum(axis=-1)
    # The elimination of `inverse_root`, on v in place of the identity.
    count, size, _ = covariance.shape
    work = np.empty((size, size + 1, count))
    work[:, :size] = covariance.transpose(1, 2, 0)
    work[:, size] = np.atleast_2d(vector).T
    least = RANK_TOLERANCE * np.abs(work.diagonal().T)
    total = np.zeros(count)
    for j in range(size):
        row = work[j, j + 1 :] / np.where(work[j, j] <= least[j], np.inf, work[j, j])
        total += row[-1] * work[j, size]
        work[j + 1 :, j + 1 :] -= work[j, j + 1 : size, None] * row
    return total


def apply(matrix: Array, vector: Array) -> Array:
    """Multiply stacks of matrices and vectors."""
    return (matrix @ vector[..., None])[..., 0]


def square_root(covariance: Array) -> Array:
    """Return L with LL' equal to a covariance matrix; its columns are the principal axes."""
    variances, axes = np.linalg.eigh(covariance)
    return axes * np.sqrt(np.abs(variances))[..., None, :]


def chunks(count: int, length: int, values: int = CHUNK_SIZE) -> list[slice]:
    """Split `count` points into runs that hold about so many values of a series of this length."""
    size = max(1, values // length)
    return [slice(start, start + size) for start in range(0, max(count, 1), size)]


def in_chunks(function: Callable[[Array], Array], points: Array, length: int) -> Array:
    """Apply `function` to the rows of `points` a few at a time, for a series of this length."""
    parts = [function(points[rows]) for rows in chunks(len(points), length)]
    return np.concatenate(parts) if parts[1:] else parts[0]


def padded_length(length: int) -> int:
    """Return a series' length in a stack. It never depends on the others there, nor do results."""
    return max(YEAR, -(-length // PADDING) * PADDING)


def padded(series: Sequence[Array], fill: float = 0.0) -> Array:
    """Stack arrays (..., T) that have one `padded_length`, with `fill` after the end of each."""
    *shape, length = series[0].shape
    stack = np.full((len(series), *shape, padded_length(length)), fill)
    for row, each in zip(stack, series, strict=True):
        row[..., : each.shape[-1]] = each
    return stack


def runs(owners: Indices) -> Iterator[tuple[int, slice]]:
    """Yield each run of equal numbers, as the number and the rows that it fills."""
    cuts = [0, *((owners[1:] != owners[:-1]).nonzero()[0] + 1).tolist(), len(owners)]
    for start, stop in pairwise(cuts):
        yield int(owners[start]), slice(start, stop)
