"""The regions and refits that the page draws, cached and computed on the shared pool."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import fmb_core as fmb
from fmb_app.server import costs, jobs
from fmb_app.server.cache import MEGABYTE
from fmb_app.state.selection import Selection
from fmb_app.ui import waiting
from fmb_core.inference.block_bootstrap import BlockBootstrap
from fmb_core.inference.regions import slices
from fmb_core.inference.regions.region import RegionKind
from fmb_core.settings import Approximation

LONGEST_FOR_BLOCKS = 2000
# One grid serves every level up to this one.
USUAL_HIGHEST_LEVEL = 0.99
# Grid nodes on a side: for a large chart, and for one small panel among many.
FINE, COARSE = 65, 37


@dataclass(frozen=True)
class Cut:
    """A region in two parameters. A slice holds the others `offsets` standard errors off centre."""

    pair: slices.Pair
    offsets: tuple[float, ...] = ()
    kind: RegionKind = "slice"
    approximation: Approximation | None = None
    resolution: int = FINE

    def code(self, region: fmb.Region, fit: str = "fit") -> str:
        """Return the call that gives this region in a script."""
        options = {"held": region.held, "approximation": self.approximation}
        named = "".join(f", {name}={value!r}" for name, value in options.items() if value)
        first, second = self.pair
        return f"{fit}.region({first!r}, {second!r}{named}, level={region.highest_level})"

    def of(self, fit: fmb.Fit, level: float) -> fmb.Region:
        """Compute it."""
        values = slices.held_values(fit, self.pair, self.offsets) if self.kind == "slice" else None
        return fit.region(
            *self.pair,
            kind=self.kind,
            held=values,
            approximation=self.approximation,
            level=level,
            resolution=self.resolution,
        )


def region(selection: Selection, cut: Cut, level: float) -> fmb.Region:
    """Return one region."""
    highest = max(level, USUAL_HIGHEST_LEVEL)
    return selection.remember((cut, highest), lambda: cut.of(selection.fit, highest), MEGABYTE // 4)


def regions(selection: Selection, cuts: Sequence[Cut], level: float) -> list[fmb.Region]:
    """Return many regions, as one piece of work with one bar and one Stop."""
    highest = max(level, USUAL_HIGHEST_LEVEL)
    size = selection.model, selection.settings, len(selection.series)
    seconds = costs.fitting(*size) + sum(
        costs.tracing(*size, "region" if cut.kind == "slice" else "profile region")
        * (cut.resolution / FINE) ** 2
        for cut in cuts
    )
    call = partial(_regions, selection.fit, tuple(cuts), highest)
    work = "region" if cuts[-1].kind == "slice" else "profile region"
    return waiting.run(_task(selection, (*cuts, highest), call, seconds, work), "Computing regions")


def block_refits(level: float) -> int:
    """Return how many refits the block bootstrap needs at a level."""
    return 199 if level <= 0.95 else 999


def block_bootstrap(selection: Selection, level: float) -> BlockBootstrap:
    """Return the block bootstrap, which is never tuned."""
    if len(selection.series) > LONGEST_FOR_BLOCKS:
        raise fmb.SettingsError(
            f"The block bootstrap is offered for at most {LONGEST_FOR_BLOCKS:,} observations. "
            "Choose a shorter period."
        )
    refits, untuned = block_refits(level), selection.replace(wants_tuning=False)
    call = partial(fmb.block_bootstrap, untuned.fit, replicates=refits)
    seconds = costs.refitting(selection.model, selection.settings, len(selection.series), refits)
    task = _task(untuned, ("blocks", refits), call, seconds, selection.settings.kind)
    return waiting.run(task, "Refitting for the block bootstrap")


def _task(
    selection: Selection, what: Hashable, call: Callable[..., Any], seconds: float, work: str
) -> jobs.Task:
    return jobs.Task(
        key=selection.key(what),
        call=call,
        seconds=seconds,
        reports=True,
        advice=costs.advice(selection.model, selection.settings, len(selection.series), work),
        script=(selection.replace(),),
    )


def _regions(
    fit: fmb.Fit,
    cuts: Sequence[Cut],
    level: float,
    progress: Callable[[int, int], object] | None = None,
) -> list[fmb.Region]:
    found = []
    for cut in cuts:
        found.append(cut.of(fit, level))
        if progress:
            progress(len(found), len(cuts))
    return found
