"""The paper's slow rival: a studentised moving-block bootstrap of the Wald statistic."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fmb_core.arrays import Array, Indices, inverse_form
from fmb_core.errors import FitError, SettingsError, require_type
from fmb_core.estimation.estimate import PRECISION, efficient_influence
from fmb_core.estimation.solver import minimise
from fmb_core.estimation.system import MomentSystem, moment_criterion
from fmb_core.inference.fit import Fit, Point
from fmb_core.inference.regions.region import Region
from fmb_core.inference.statistics.engine import Engine
from fmb_core.settings import MAX_REPLICATES, require_level, require_runner, require_whole


@dataclass(frozen=True, eq=False)
class BlockBootstrap:
    """Replicates W* of the Wald statistic. A failed refit is infinite, which widens the region."""

    fit: Fit
    block_length: int
    statistics: Array

    def __repr__(self) -> str:
        return (
            f"BlockBootstrap({len(self.statistics):,} refits, {self.failed} failed, blocks of "
            f"{self.block_length})"
        )

    @property
    def failed(self) -> int:
        """How many refits did not converge."""
        return int(np.isinf(self.statistics).sum())

    def pvalue(self, point: Point) -> float:
        """Test a value of every parameter at once, by the Wald statistic against W*.

        Parameters
        ----------
        point
            A value of every parameter, by name.

        Returns
        -------
        float

        Raises
        ------
        SettingsError
            If `point` does not name exactly the parameters.
        """
        wald = self.fit.engine.wald(self.fit.rescale(point)[None])[0]
        return float((1 + np.sum(self.statistics >= wald)) / (1 + len(self.statistics)))

    def outline(self, region: Region, level: float = 0.95) -> Array:
        """Return the boundary of this bootstrap's region: the Wald ellipse, cut at W*.

        Parameters
        ----------
        region
            A slice or a profile region of the same fit, which says where to cut.
        level
            The confidence level.

        Returns
        -------
        ndarray
            One (x, y) point a row; none where a slice misses the region.

        Raises
        ------
        SettingsError
            If there are too few refits for the level.
        FitError
            If so many refits failed that the region has no boundary.
        """
        require_level(level)
        rank = int(np.ceil(level * (len(self.statistics) + 1) - 1e-9))
        if rank > len(self.statistics):
            raise SettingsError("There are too few refits for this level. Run more, or lower it.")
        critical = float(np.sort(self.statistics)[rank - 1])
        if np.isinf(critical):
            raise FitError(
                f"{self.failed} of the block bootstrap's {len(self.statistics):,} refits failed, "
                "so its region has no boundary at this level. Lower the level, or use a longer "
                "period."
            )
        return region.gaussian.outline_at(critical)


def block_bootstrap(
    fit: Fit,
    *,
    replicates: int | None = None,
    block_length: int | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> BlockBootstrap:
    """Resample blocks of times, recentre the moments, refit, and studentise each replicate.

    Each resampled time keeps its own past, as in Inoue and Shintani's bootstrap for GMM, and
    each refit uses the fit's own criterion, started at the estimate.

    Parameters
    ----------
    fit
        The fit, whose settings give the seed.
    replicates
        The number of refits; by default that of the settings.
    block_length
        By default the bandwidth, rounded.
    progress
        Called as ``progress(done, total)`` after every refit.

    Returns
    -------
    BlockBootstrap

    Raises
    ------
    SettingsError
        If a number is out of range.
    """
    require_type(fit, Fit, "a fit, the result of fmb.fit()")
    require_runner(progress=progress)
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
    return BlockBootstrap(fit=fit, block_length=block_length, statistics=statistics)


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
    covariance = influence @ omega @ influence.T / system.length
    wald = float(inverse_form(covariance, refit.theta[0] - engine.theta))
    return wald if np.isfinite(wald) else np.inf
