"""The FMB replicates: one set of i.i.d. draws that serves Q* and every S*."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from scipy.sparse import csr_array

from fmb_core.arrays import Array, inverse_form

DRAWS_PER_CHUNK = 2**15
MOST_KEPT_DRAWS = 2**18


class Replicates:
    """Means m* and second moments V* of `draws` rows, drawn with replacement from `rows` (r, T)."""

    def __init__(self, rows: Array, *, draws: int, count: int, centred: bool, seed: int) -> None:
        moments, length = rows.shape
        first, second = np.tri(moments, dtype=bool).T.nonzero()
        features = np.ascontiguousarray(np.vstack([rows, rows[first] * rows[second]]).T) / draws
        # With about as many draws as rows, a dense product is twice as quick.
        dense = 2 * draws > length
        counts = _kept_counts if count * draws <= MOST_KEPT_DRAWS else _counts
        chunks = counts(length, draws, count, seed)
        means = np.vstack([(each.toarray() if dense else each) @ features for each in chunks])
        self.draws = draws
        self._mean = means[:, :moments].copy()
        self._second = np.empty((count, moments, moments))
        self._second[:, first, second] = self._second[:, second, first] = means[:, moments:]
        if centred:
            self._second -= self._mean[:, :, None] * self._mean[:, None, :]

    def quadratic(self) -> Array:
        """Return Q* = n m*' V*⁻¹ m* for each replicate."""
        return self.draws * inverse_form(self._second, self._mean)

    def studentised(self, weights: Array) -> Array:
        """Return S* = √n m* / √V* for the combination of moments with these weights."""
        variance = self._second.reshape(len(self._mean), -1) @ np.outer(weights, weights).ravel()
        # A replicate that repeats one row has no variance; it counts as extreme, not as NaN.
        floor = 1e-12 * variance.mean()
        return self._mean @ weights * np.sqrt(self.draws / np.maximum(variance, floor))


def _counts(length: int, draws: int, count: int, seed: int) -> Iterator[csr_array]:
    """Yield how often each replicate draws each row, for a chunk of replicates at a time."""
    generator = np.random.default_rng(seed)
    chunk = min(count, max(1, DRAWS_PER_CHUNK // draws))
    ones = np.ones(chunk * draws)
    for start in range(0, count, chunk):
        size = min(chunk, count - start) * draws
        picks = generator.integers(length, size=size, dtype=np.int32)
        offsets = np.arange(0, size + 1, draws, dtype=np.int32)
        yield csr_array((ones[:size], picks, offsets), shape=(len(offsets) - 1, length))


@lru_cache(maxsize=6)
def _kept_counts(length: int, draws: int, count: int, seed: int) -> tuple[csr_array, ...]:
    """Keep the latest draws: years have only a few lengths, and their fits share one seed."""
    return tuple(_counts(length, draws, count, seed))
