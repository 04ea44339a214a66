"""The paper's slow rival: a studentised moving-block bootstrap of the Wald statistic."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fmb_core.arrays import Array, Indices, inverse_form
from fmb_core.estimation.criteria import moment_criterion
from fmb_core.estimation.estimate import PRECISION, efficient_influence
from fmb_core.estimation.solver import minimise
from fmb_core.estimation.system import MomentSystem
from fmb_core.inference.engine import Engine
from fmb_core.inference.fit import Fit, Point
from fmb_core.settings import MAX_REPLICATES, require_whole


@dataclass(frozen=True, eq=False)
class BlockBootstrap:
    """Replicates W* of the Wald statistic. A failed refit is infinite, which widens the region."""

    fit: Fit
    block_length: int
    statistics: Array

    @property
    def failed(self) -> int:
        """How many refits did not converge."""
        return int(np.isinf(self.statistics).sum())

    def pvalue(self, point: Point) -> float:
        """Test a value of every parameter at once."""
        wald = self.fit.engine.wald(self.fit.rescale(point)[None])[0]
        return float((1 + np.sum(self.statistics >= wald)) / (1 + len(self.statistics)))


def block_bootstrap(
    fit: Fit,
    *,
    replicates: int | None = None,
    block_length: int | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> BlockBootstrap:
    """Resample blocks of times, recentre the moments, refit, and studentise each replicate.

    Each resampled time keeps its own past, as in Inoue and Shintani's bootstrap for GMM, and
    each refit uses the fit's own criterion, started at the estimate. By default the block
    length is the bandwidth, rounded, and the replicates and seed are those of the settings.
    `progress(done, total)` is called after every refit.
    """
    engine, length = fit.engine, fit.engine.system.length
    replicates = fit.settings.replicates if replicates is None else replicates
    block_length = max(1, round(fit.bandwidth)) if block_length is None else block_length
    require_whole("The number of replicates", replicates, 1, MAX_REPLICATES)
    require_whole("The block length", block_length, 1, length // (2 * len(engine.omega)))
    centre = sliding_window_view(engine.indicators, block_length, axis=1).mean(axis=(1, 2))
    generator = np.random.default_rng(fit.settings.seed)
    statistics = np.empty(replicates)
    for done in range(replicates):
        starts = generator.integers(length - block_length + 1, size=-(-length // block_length))
        times = (starts[:, None] + np.arange(block_length)).ravel()[:length]
        statistics[done] = _replicate(
            engine, _Resampled(**vars(engine.system), times=times, centre=centre), block_length
        )
        if progress:
            progress(done + 1, replicates)
    return BlockBootstrap(fit, block_length, statistics)


@dataclass(frozen=True, eq=False)
class _Resampled(MomentSystem):
    times: Indices
    centre: Array

    def indicators(self, theta: Array) -> Array:
        return super().indicators(theta)[..., self.times] - self.centre[:, None]


def _replicate(engine: Engine, system: _Resampled, block_length: int) -> float:
    objective = moment_criterion(system, engine.settings.estimator, engine.omega)
    refit = minimise(objective, engine.theta[None], engine.axes, tolerance=PRECISION, iterations=40)
    if not refit.converged[0]:
        return np.inf
    indicators = system.indicators(refit.theta)[0]
    indicators -= indicators.mean(axis=1, keepdims=True)
    sums = np.add.reduceat(indicators, np.arange(0, system.length, block_length), axis=1)
    omega = sums @ sums.T / system.length
    influence = efficient_influence(system.jacobian(refit.theta, engine.estimate.steps)[0], omega)
    spread = influence @ omega @ influence.T / system.length
    wald = float(inverse_form(spread, refit.theta[0] - engine.theta))
    return wald if np.isfinite(wald) else np.inf
