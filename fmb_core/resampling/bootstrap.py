"""The FMB replicates: one set of i.i.d. draws that serves Q* and every S*."""

import numpy as np
from scipy.sparse import csr_array

from fmb_core.arrays import Array, inverse_form

DRAWS_PER_CHUNK = 2**15


class Replicates:
    """Means m* and second moments V* of `draws` rows, drawn with replacement from `rows` (r, T)."""

    def __init__(self, rows: Array, *, draws: int, count: int, centred: bool, seed: int) -> None:
        moments, length = rows.shape
        first, second = np.tri(moments, dtype=bool).T.nonzero()
        features = np.ascontiguousarray(np.vstack([rows, rows[first] * rows[second]]).T) / draws
        generator = np.random.default_rng(seed)
        chunk = min(count, max(1, DRAWS_PER_CHUNK // draws))
        # With about as many draws as rows, a dense product is twice as quick.
        dense = 2 * draws > length
        ones = np.ones(chunk * draws)
        means = np.empty((count, features.shape[1]))
        for start in range(0, count, chunk):
            size = min(chunk, count - start) * draws
            picks = generator.integers(length, size=size, dtype=np.int32)
            offsets = np.arange(0, size + 1, draws, dtype=np.int32)
            counts = csr_array((ones[:size], picks, offsets), shape=(len(offsets) - 1, length))
            means[start : start + chunk] = (counts.toarray() if dense else counts) @ features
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
