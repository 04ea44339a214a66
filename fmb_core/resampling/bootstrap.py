"""The FMB replicates: one set of i.i.d. draws that serves Q* and every S*."""

from collections.abc import Iterator
from functools import cache, lru_cache

import numpy as np
from scipy.sparse import csr_array

from fmb_core.arrays import Array, inverse_form

DRAWS_PER_CHUNK = 2**18
# A chunk's counts as a full matrix must stay in the processor's cache.
DRAWS_PER_DENSE_CHUNK = 2**15


class Replicates:
    """Means m* and second moments V* of `draws` rows, drawn with replacement from `rows` (r, T)."""

    def __init__(self, rows: Array, *, draws: int, count: int, centred: bool, seed: int) -> None:
        moments, length = rows.shape
        first, second = _pairs(moments)
        features = np.divide(np.concatenate([rows, rows[first] * rows[second]]).T, draws, order="C")
        counts = _kept_counts if count * draws <= DRAWS_PER_CHUNK else _counts
        means = np.empty((features.shape[1], count))
        done = 0
        for chunk in counts(length, draws, count, seed):
            sums = (chunk.toarray() if _is_dense(length, draws) else chunk) @ features
            means[:, done : done + len(sums)] = sums.T
            done += len(sums)
        self.draws = draws
        # One column a replicate. V* is symmetric, so only its upper triangle is kept.
        self._mean, self._second = means[:moments], means[moments:]
        if centred:
            self._second -= self._mean[first] * self._mean[second]

    def quadratic(self) -> Array:
        """Return Q* = n m*' V*⁻¹ m* for each replicate."""
        moments, count = self._mean.shape
        first, second = _pairs(moments)
        matrices = np.empty((moments, moments, count))
        matrices[first, second] = matrices[second, first] = self._second
        return self.draws * inverse_form(matrices.transpose(2, 0, 1), self._mean.T)

    def studentised(self, weights: Array) -> Array:
        """Return S* = √n m* / √V* for the combination of moments with these weights."""
        first, second = _pairs(len(weights))
        variance = (weights[first] * weights[second] * (2 - (first == second))) @ self._second
        # A replicate that repeats one row has no variance; it counts as extreme, not as NaN.
        floor = 1e-12 * variance.sum() / len(variance)
        return weights @ self._mean * np.sqrt(self.draws / np.maximum(variance, floor))


@cache
def _pairs(moments: int) -> tuple[Array, ...]:
    return np.triu_indices(moments)


def _is_dense(length: int, draws: int) -> bool:
    """Tell whether a full matrix of counts is quicker: with about as many draws as rows, twice."""
    return 2 * draws > length


def _counts(length: int, draws: int, count: int, seed: int) -> Iterator[csr_array]:
    """Yield how often each replicate draws each row, for a chunk of replicates at a time."""
    generator = np.random.default_rng(seed)
    most = DRAWS_PER_DENSE_CHUNK if _is_dense(length, draws) else DRAWS_PER_CHUNK
    chunk = min(count, max(1, most // draws))
    for start in range(0, count, chunk):
        size = min(chunk, count - start) * draws
        picks = generator.integers(length, size=size, dtype=np.int32)
        offsets = np.arange(0, size + 1, draws, dtype=np.int32)
        yield csr_array((_ones(size), picks, offsets), shape=(len(offsets) - 1, length))


@lru_cache(maxsize=8)
def _ones(size: int) -> Array:
    return np.ones(size)


@lru_cache(maxsize=12)
def _kept_counts(length: int, draws: int, count: int, seed: int) -> tuple[csr_array, ...]:
    """Keep the latest draws: years have only a few lengths, and their fits share one seed."""
    return tuple(_counts(length, draws, count, seed))
