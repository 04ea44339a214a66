"""Times FMB and the moving-block bootstrap on one series."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from fmb_core.inference.block_bootstrap import block_bootstrap
from fmb_core.inference.fit import fit
from fmb_core.models.base import Model
from fmb_core.settings import Settings

# Some clocks tick only every 16 ms, so quick work is repeated for this long and averaged.
SHORTEST_TIMING = 0.1


@dataclass(frozen=True)
class Race:
    """Processor seconds to a joint test by each method, the first fit included."""

    replicates: int
    fmb_seconds: float
    block_seconds: float
    failed_refits: int

    @property
    def ratio(self) -> float:
        """How many times longer the block bootstrap took."""
        return self.block_seconds / self.fmb_seconds


def race(
    data: Any,
    model: Model,
    settings: Settings,
    *,
    progress: Callable[[int, int], object] | None = None,
    clock: Callable[[], float] = time.thread_time,
) -> Race:
    """Run both methods with the replicates of `settings`. Time spent in `progress` is left out."""
    start, repeats, reporting = clock(), 0, 0.0
    while (elapsed := clock() - start) < SHORTEST_TIMING or not repeats:
        fitted = fit(data, model, settings)
        fitted.pvalue(fitted.params)
        repeats += 1

    def report(done: int, total: int) -> None:
        nonlocal reporting
        if progress:
            before = clock()
            progress(done, total)
            reporting += clock() - before

    start = clock()
    blocks = block_bootstrap(fit(data, model, settings), progress=report)
    blocks.pvalue(blocks.fit.params)
    return Race(settings.replicates, elapsed / repeats, clock() - start - reporting, blocks.failed)
