"""The lessons' simulations. Workers run them, so nothing here may import Streamlit."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from time import thread_time as clock
from typing import NamedTuple

import numpy as np
import pandas as pd

import fmb_core as fmb
from fmb_core.arrays import Array
from fmb_core.inference.stack import fit_many
from fmb_core.resampling.bootstrap import Replicates
from fmb_core.resampling.distributions import Resampled
from fmb_core.smoothing.bandwidth import default_bandwidth
from fmb_core.smoothing.covariance import LongRunCovariance
from fmb_core.smoothing.smoother import Smoother
from fmb_core.studies.populations import period_parameters

Progress = Callable[[int, int], object] | None

CHUNK = 2000
RESAMPLED_SERIES, REPLICATES_EACH = 250, 160
# Where the profile is sought, in conditional standard errors of ω around the Gaussian ridge.
OFFSETS = np.linspace(-4, 4, 41)
YEARS, YEAR = 20, 250
# Some clocks tick only every 16 ms, so quick work is repeated for this long and averaged.
SHORTEST_TIMING = 0.1


@dataclass(frozen=True, eq=False)
class StudentisedMean:
    """Distributions of S = √T ḡ / √Ω at the true mean, under the default preset."""

    # S itself, over many simulated series.
    true: Resampled
    # S* with T and with `matched_draws` rows a replicate, pooled over many series. Each is
    # therefore FMB's average answer; the answer from one series scatters around it.
    all_draws: Resampled
    matched: Resampled
    matched_draws: int


@dataclass(frozen=True, eq=False)
class History:
    """Simulated volume, its long-run persistence, and each year's own with its curve."""

    volume: Array
    long_run: float
    own: list[float]
    curves: list[fmb.Curve]


class Timing(NamedTuple):
    """The processor seconds to a joint test by each bootstrap, and the refits that failed."""

    fmb: float
    blocks: float
    failures: int


def skewed_noise(generator: np.random.Generator, skewness: float, shape: tuple[int, ...]) -> Array:
    """Return standardised gamma values with this skewness; normal ones if it is zero."""
    if skewness < 1e-6:
        return generator.standard_normal(shape)
    return generator.standard_gamma(4 / skewness**2, shape) * skewness / 2 - 2 / skewness


def studentised_mean(skewness: float, length: int, *, samples: int = 20_000) -> StudentisedMean:
    """Simulate S for the mean of `length` independent values, and bootstrap it both ways."""
    settings, generator = fmb.Settings(), np.random.default_rng(0)
    smoother = Smoother(settings.kernel, default_bandwidth(length), length)
    covariance = LongRunCovariance(settings, smoother, np.zeros((1, length)))
    statistics = []
    for start in range(0, samples, CHUNK):
        noise = skewed_noise(generator, skewness, (min(CHUNK, samples - start), 1, length))
        statistics.append(
            noise[:, 0] @ smoother.taper / np.sqrt(length * covariance(noise).ravel())
        )
    rows = covariance.rows(skewed_noise(generator, skewness, (RESAMPLED_SERIES, 1, length)))

    def pooled(draws: int) -> Resampled:
        seeds = generator.integers(2**62, size=len(rows)).tolist()
        replicates = (
            Replicates(each, draws=draws, count=REPLICATES_EACH, centred=True, seed=own)
            for each, own in zip(rows, seeds, strict=True)
        )
        return Resampled(np.concatenate([each.studentised(np.ones(1)) for each in replicates]))

    matched = smoother.matched_draws
    true = Resampled(np.concatenate(statistics))
    return StudentisedMean(true, pooled(length), pooled(matched), matched)


def truth_pvalues(fitted: fmb.Fit, design: fmb.Design) -> tuple[float, float, float]:
    """Return the p-values of the true point, and of the true β₁ by the slice and the profile.

    Testing only the truth is about ten times quicker than tracing the intervals.
    """
    engine = fitted.engine
    omega, beta = np.array(design.parameters) / fitted.units
    slope = engine.metric[0, 1] / engine.metric[1, 1]
    ridge = engine.theta[0] + slope * (beta - engine.theta[1])
    omegas = np.r_[omega, engine.theta[0], ridge + OFFSETS / np.sqrt(engine.precision[0, 0])]
    values = engine.q(np.column_stack([omegas, np.full(len(omegas), beta)]))
    pvalues = engine.q_star.survival(np.nan_to_num(values, nan=np.inf))
    return float(pvalues[0]), float(pvalues[1]), float(pvalues.max())


def slice_coverage(design: fmb.Design, samples: int, progress: Progress = None) -> pd.DataFrame:
    """Return `truth_pvalues` for samples of an ACD(1,0) design; NaN where the fit failed."""
    rows = np.full((samples, 3), np.nan)
    for number in range(samples):
        generator = np.random.default_rng([0, number])
        data = design.simulate(generator)
        settings = fmb.Settings(seed=int(generator.integers(2**62)))
        with suppress(fmb.FitError, fmb.DataError):
            rows[number] = truth_pvalues(fmb.fit(data, design.model, settings), design)
        if progress:
            progress(number + 1, samples)
    return pd.DataFrame(rows, columns=["region", "slice", "profile"])


@cache
def _two_regimes() -> fmb.Design:
    return fmb.Design.population("two_regimes", YEARS * YEAR)


def yearly_persistence(seed: int) -> History:
    """Simulate a history that no ACD follows, and fit each of its years."""
    design = _two_regimes()
    volume, forecasts = design.simulate_with_forecasts(seed)
    fits = fit_many(np.split(volume, YEARS), parameters=["persistence"])
    own, curves = [], []
    for fit, means in zip(fits, np.split(forecasts, YEARS), strict=True):
        if isinstance(fit, fmb.FMBError):
            raise fit
        own.append(design.true_value("persistence", period_parameters(fit, means)))
        curves.append(fit.curve("persistence"))
    return History(volume, design.true_value("persistence"), own, curves)


def time_bootstraps(
    data: pd.Series, model: fmb.Model, settings: fmb.Settings, progress: Progress = None
) -> Timing:
    """Time a joint test by FMB and by the block bootstrap.

    Each time includes the first fit, and leaves out what is spent in `progress`.
    """
    start = clock()
    repeats = 0
    reporting = 0.0
    while (elapsed := clock() - start) < SHORTEST_TIMING or not repeats:
        fitted = fmb.fit(data, model, settings)
        fitted.pvalue(fitted.params)
        repeats += 1

    def report(done: int, total: int) -> None:
        nonlocal reporting
        if progress:
            before = clock()
            progress(done, total)
            reporting += clock() - before

    start = clock()
    blocks = fmb.block_bootstrap(fmb.fit(data, model, settings), progress=report)
    blocks.pvalue(blocks.fit.params)
    return Timing(elapsed / repeats, clock() - start - reporting, blocks.failed)
