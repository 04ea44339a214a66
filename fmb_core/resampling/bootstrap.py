"""The FMB replicates: one set of i.i.d. draws that serves Q* and every S*."""

from collections.abc import Iterator
from functools import cache, lru_cache

import numpy as np
from scipy.sparse import csr_array

from fmb_core.arrays import Array, chunks, inverse_form

# Few enough to stay in the processor's cache.
DRAWS_PER_CHUNK = 2**15
# More draws than this are made again from the seed whenever they are needed.
MOST_KEPT_DRAWS = 2**18


class Replicates:
    """`count` samples of `draws` rows, drawn with replacement from `rows` (r, T).

    A replicate has the mean m* and the second moment V*, which is centred at m* or at zero.
    """

    def __init__(self, rows: Array, *, draws: int, count: int, centred: bool, seed: int) -> None:
        self.draws = draws
        self._rows = rows
        self._count = count
        self._centred = centred
        self._seed = seed
        self._kept = None
        if count * draws <= MOST_KEPT_DRAWS:
            self._kept = _kept_picks(rows.shape[1], draws, count, seed)

    def quadratic(self) -> Array:
        """Return Q* = n m*' V*⁻¹ m* for each replicate."""
        moments, length = self._rows.shape
        first, second = _pairs(moments)
        features = np.concatenate([self._rows, self._rows[first] * self._rows[second]])
        features = np.divide(features.T, self.draws, order="C")
        # With about as many draws as rows, a dense product is twice as quick.
        dense = 2 * self.draws > length
        means = np.empty((features.shape[1], self._count))
        for part, picks in self._picks(DRAWS_PER_CHUNK if dense else MOST_KEPT_DRAWS):
            counts = _counts(picks, length)
            means[:, part] = ((counts.toarray() if dense else counts) @ features).T
        mean, products = means[:moments], means[moments:]
        if self._centred:
            products -= mean[first] * mean[second]
        matrices = np.empty((moments, moments, self._count))
        matrices[first, second] = matrices[second, first] = products
        return self.draws * inverse_form(matrices.transpose(2, 0, 1), mean.T)

    def studentised(self, weights: Array) -> Array:
        """Return S* = √n m* / √V* for a combination of the moments, or for each row of several."""
        combined = [each @ self._rows for each in np.atleast_2d(weights)]
        sums, squares = np.empty((2, len(combined), self._count))
        ones = np.ones(self.draws)
        for part, picks in self._picks(DRAWS_PER_CHUNK):
            positions = picks.astype(np.intp)
            for i, series in enumerate(combined):
                drawn = series.take(positions, mode="clip")
                np.matmul(drawn, ones, out=sums[i, part])
                drawn *= drawn
                np.matmul(drawn, ones, out=squares[i, part])
        if self._centred:
            squares -= sums * sums / self.draws
        # A replicate that repeats one row has no variance; it counts as extreme, not as NaN.
        floor = 1e-12 / self._count * squares.sum(axis=1, keepdims=True)
        sums /= np.sqrt(np.maximum(squares, floor))
        return sums if np.ndim(weights) > 1 else sums[0]

    def _picks(self, size: int) -> Iterator[tuple[slice, Array]]:
        """Yield the rows that the replicates draw, about `size` at a time, with their numbers."""
        generator = np.random.default_rng(self._seed) if self._kept is None else None
        for part in chunks(self._count, self.draws, size):
            if generator is not None:
                shape = len(range(self._count)[part]), self.draws
                yield part, generator.integers(self._rows.shape[1], size=shape, dtype=np.int32)
            elif self._kept is not None:
                yield part, self._kept[part]


@cache
def _pairs(moments: int) -> tuple[Array, ...]:
    return np.triu_indices(moments)


def _counts(picks: Array, length: int) -> csr_array:
    """Return how often each replicate draws each row."""
    offsets = np.arange(0, picks.size + 1, picks.shape[1], dtype=np.int32)
    columns = picks.ravel().astype(np.int32, copy=False)
    return csr_array((np.ones(picks.size), columns, offsets), shape=(len(picks), length))


@lru_cache(maxsize=32)
def _kept_picks(length: int, draws: int, count: int, seed: int) -> Array:
    """Keep the latest draws: years have only a few lengths, and their fits share one seed."""
    picks = np.random.default_rng(seed).integers(length, size=(count, draws), dtype=np.int32)
    return picks.astype(np.min_scalar_type(length - 1))
