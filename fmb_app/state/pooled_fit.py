"""A fit that sends its own costly work to the pool, so that no page has to."""

from collections.abc import Callable, Hashable, Sequence
from copy import copy
from functools import partial
from typing import Any

import fmb_core as fmb
from fmb_app.state import costs, jobs
from fmb_core.inference.grids import Surface


class PooledFit(fmb.Fit):
    """Shares a fit's state, and gives its results. It pickles as the plain fit."""

    def __init__(self, fit: fmb.Fit, key: Hashable) -> None:
        self._plain, self._key = fit, key

    def __getattr__(self, name: str) -> Any:
        return getattr(self._plain, name)

    def __reduce__(self) -> tuple[Any, ...]:
        return copy, (self._plain,)

    @property
    def warnings(self) -> tuple[fmb.FitWarning, ...]:
        """What the user should know, each with a remedy."""
        return self._plain.warnings

    def region(self, first: str, second: str, **options: Any) -> fmb.Region:
        """Return the joint region; see `Fit.region`."""
        work = "profile region" if options.get("kind") == "profile" else "region"
        call = partial(self._plain.region, first, second, **options)
        return self._computed(work, (first, second, repr(sorted(options.items()))), call)

    def surface(self, level: float = 0.95) -> Surface:
        """Return the boundary of the joint region; see `Fit.surface`."""
        return self._computed("surface", level, partial(self._plain.surface, level))

    def _traced(
        self, names: Sequence[str], method: str, kind: str | None
    ) -> dict[str, fmb.Curve | None]:
        kind = self.settings.kind if kind is None else kind
        known = self._curves.get((method, kind), {})
        if method != "fmb" or all(name in known for name in names):
            return self._plain._traced(names, method, kind)
        # Paths share their work, so all targets cost little more than one. Integrals do not.
        groups = [(name,) for name in names] if kind == "integrated" else [self.targets]
        for group in groups:
            found = self._computed(kind, group, partial(self._plain._traced, group, method, kind))
            self._curves.setdefault((method, kind), {}).update(found)
        return self._curves[method, kind]

    def _computed(self, work: str, details: Hashable, call: Callable[[], Any]) -> Any:
        size = self.model, self.settings, len(self.data)
        seconds = costs.tracing(*size, work)
        if seconds <= costs.CHEAP:
            return call()
        key = (self._key, work, details)
        return jobs.result(
            jobs.Task(key=key, call=call, seconds=seconds, advice=costs.advice(*size))
        )
