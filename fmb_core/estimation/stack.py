"""The quasi-likelihood of many series at once."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import Any

import numpy as np

from fmb_core.arrays import Array, Indices, chunks, padded, padded_length, runs
from fmb_core.estimation.solver import Minimum, minimise
from fmb_core.estimation.system import MomentSystem
from fmb_core.models.base import Likelihood
from fmb_core.models.multiplicative import volume_stack

# Values in one chunk of a stack's work. Its arrays then take about 5 MB.
VALUES_PER_CHUNK = 2**15


def stack_key(system: MomentSystem) -> tuple[object, ...]:
    """Return what the systems of one model must have in common to share a stack."""
    return type(system.model), system.model.parameters, padded_length(system.length)


class SystemStack:
    """Systems of a `LikelihoodModel` with one `stack_key`. Point i belongs to `owners[i]`.

    The volume models share each call among all the series. Any other model is called series by
    series, and shares only the solver. `responses` are those of `MultiplicativeModel.likelihood`.
    """

    def __init__(
        self, systems: Sequence[MomentSystem], responses: Sequence[Array] | None = None
    ) -> None:
        _keep_freed_memory()
        self.systems = systems
        self.width = padded_length(systems[0].length)
        series = [system.x for system in systems]
        tapers = [system.smoother.taper for system in systems]
        together = volume_stack(systems[0].model, series, tapers, responses)
        self.shares_calls = together is not None
        self._model = together or _OneByOne(systems, responses)

    def search(self) -> list[Minimum]:
        """Minimise each system's criterion from each of its starts."""
        starts = [system.starts() for system in self.systems]
        owners = np.repeat(np.arange(len(starts)), [len(each) for each in starts])
        points = np.concatenate(starts, dtype=float)
        axes = np.eye(points.shape[1])
        found = minimise(self.objective, points, axes, tolerance=1e-6, reach=0.3, owners=owners)
        return [found.part(rows) for _, rows in runs(owners)]

    def objective(
        self, theta: Array, directions: Array, owners: Indices
    ) -> tuple[Array, Array, Array]:
        """Return the criterion, whose stationary points are the roots of ḡ, for the solver."""
        return self.likelihood(theta, owners).along(directions)

    def likelihood(self, theta: Array, owners: Indices) -> Likelihood:
        """Return the tapered quasi-likelihood with its derivatives."""
        if len(theta) * self.width <= VALUES_PER_CHUNK:
            return self._model.likelihood(theta, owners)
        parts = self.chunks(len(theta))
        return _joined([self._model.likelihood(theta[rows], owners[rows]) for rows in parts])

    def score_terms(self, theta: Array, owners: Indices) -> tuple[Array, Array, Array]:
        """Return the scores (N, p, W), padded with zeros; the information; and the criterion."""
        return self._model.score_terms(theta, owners)

    def chunks(self, count: int) -> list[slice]:
        """Split so many points into runs of about equal size that fit in the cache."""
        parts = max(1, round(count * self.width / VALUES_PER_CHUNK))
        return chunks(count, 1, -(-count // parts))


def quasi_likelihood(
    system: MomentSystem, theta: Array, directions: Array
) -> tuple[Array, Array, Array]:
    """Return the objective of one system, as a stack of one."""
    return SystemStack([system]).objective(theta, directions, np.zeros(len(theta), dtype=np.intp))


class _OneByOne:
    def __init__(self, systems: Sequence[MomentSystem], responses: Sequence[Array] | None) -> None:
        self._systems = systems
        self._responses = responses

    def likelihood(self, theta: Array, owners: Indices) -> Likelihood:
        return _joined(list(self._each("likelihood", theta, owners)))

    def score_terms(self, theta: Array, owners: Indices) -> tuple[Array, Array, Array]:
        scores, information, value = zip(*self._each("score_terms", theta, owners), strict=True)
        rows = np.concatenate([padded([each])[0] for each in scores])
        return rows, np.concatenate(information), np.concatenate(value)

    def _each(self, name: str, theta: Array, owners: Indices) -> Iterator[Any]:
        for owner, rows in runs(owners):
            system = self._systems[owner]
            method: Callable[..., Any] = getattr(system.model, name)
            response = () if self._responses is None else (self._responses[owner],)
            yield method(theta[rows], system.x, system.smoother.taper, *response)


@cache
def _keep_freed_memory() -> None:
    """Free one block of 8 MB, which is never touched.

    Linux's allocator then keeps up to twice that for reuse. Otherwise it hands each chunk's arrays
    back to the system, and faulting them in again takes a fifth of a stack's time.
    """
    np.empty(2**20)


def _joined(parts: Sequence[Likelihood]) -> Likelihood:
    if len(parts) == 1:
        return parts[0]
    return Likelihood(
        np.concatenate([each.value for each in parts]),
        np.concatenate([each.gradient for each in parts]),
        np.concatenate([each.hessian for each in parts]),
    )
