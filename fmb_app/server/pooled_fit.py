"""A fit that sends its own costly work to the pool, so that no page has to."""

from collections.abc import Callable, Hashable, Sequence
from copy import copy
from functools import partial
from typing import Any

import fmb_core as fmb
from fmb_app.server import costs, jobs
from fmb_core.inference.regions.grids import Surface


class PooledFit(fmb.Fit):
    """Shares a fit's state, and gives its results. It pickles as the plain fit.

    `selection` is what was fitted, for the script that a refusal offers.
    """

    def __init__(self, fit: fmb.Fit, key: Hashable, selection: object) -> None:
        super().__init__(fit.engine, fit.model, fit.data, fit.index, fit.units, fit.attrs)
        self._plain, self._key, self._selection = fit, key, selection
        # Curves are kept with the plain fit, which the cache holds for all visitors.
        self._curves = fit._curves

    def __reduce__(self) -> tuple[Any, ...]:
        return copy, (self._plain,)

    @property
    def warnings(self) -> tuple[fmb.FitWarning, ...]:
        """What the user should know, each with a remedy."""
        return self._plain.warnings

    def region(self, first: str, second: str, **options: Any) -> fmb.Region:
        """Return the joint region; see `Fit.region`."""
        work = "profile region" if options.get("kind") == "profile" else "region"
        if held := options.get("held"):
            options["held"] = {name: float(value) for name, value in held.items()}
        named = "".join(f", {name}={value!r}" for name, value in options.items())
        code = f"region = fit.region({first!r}, {second!r}{named})"
        return self._computed(work, code, partial(self._plain.region, first, second, **options))

    def surface(self, level: float = 0.95) -> Surface:
        """Return the boundary of the joint region; see `Fit.surface`."""
        code = f"surface = fit.surface({level!r})"
        return self._computed("surface", code, partial(self._plain.surface, level))

    def _traced(
        self, names: Sequence[str], method: str, kind: str | None
    ) -> dict[str, fmb.Curve | None]:
        kind = self.settings.kind if kind is None else kind
        known = self._curves.get((method, kind), {})
        if method != "fmb" or all(name in known for name in names):
            return self._plain._traced(names, method, kind)
        # Paths share their work, so all targets cost little more than one. Integrals do not.
        codes = {(name,): f"curve = fit.curve({name!r}, kind={kind!r})" for name in names}
        together = {self.targets: f"print(fit.summary(kind={kind!r}).to_string())"}
        for group, code in (codes if kind == "integrated" else together).items():
            found = self._computed(kind, code, partial(self._plain._traced, group, method, kind))
            self._curves.setdefault((method, kind), {}).update(found)
        return self._curves[method, kind]

    def _computed(self, work: str, code: str, call: Callable[[], Any]) -> Any:
        size = self.model, self.settings, len(self.data)
        seconds = costs.tracing(*size, work)
        if seconds <= costs.CHEAP:
            return call()
        task = jobs.Task(
            key=(self._key, code),
            call=call,
            seconds=seconds,
            advice=costs.advice(*size, work),
            script=(self._selection, code),
        )
        return jobs.result(task)
