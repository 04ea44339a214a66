"""The studentised mean of skewed data: its true distribution, and what FMB makes of it."""

from dataclasses import dataclass

import numpy as np

from fmb_core.arrays import Array
from fmb_core.errors import SettingsError
from fmb_core.models.textbook import Mean
from fmb_core.resampling.bootstrap import Replicates
from fmb_core.resampling.distributions import Resampled
from fmb_core.settings import Settings, require_number, require_whole
from fmb_core.smoothing.bandwidth import default_bandwidth
from fmb_core.smoothing.covariance import LongRunCovariance
from fmb_core.smoothing.smoother import Smoother

CHUNK = 2000
RESAMPLED_SERIES, REPLICATES_EACH = 250, 160


@dataclass(frozen=True, eq=False)
class StudentisedMean:
    """Distributions of S = √T ḡ / √Ω at the true mean, under the calibrated preset.

    Attributes
    ----------
    true
        S itself, over many simulated series.
    all_draws, matched
        S* with T and with `matched_draws` rows a replicate, pooled over many series. Each is
        therefore FMB's average answer; the answer from one series scatters around it.
    """

    true: Resampled
    all_draws: Resampled
    matched: Resampled
    matched_draws: int


def skewed_noise(generator: np.random.Generator, skewness: float, shape: tuple[int, ...]) -> Array:
    """Return standardised gamma values with this skewness; normal ones if it is zero."""
    if not 0 <= require_number("The skewness", skewness) <= 6:
        raise SettingsError("The skewness must lie between 0 and 6.")
    if skewness < 1e-6:
        return generator.standard_normal(shape)
    return generator.standard_gamma(4 / skewness**2, shape) * skewness / 2 - 2 / skewness


def studentised_mean(
    skewness: float, length: int, *, samples: int = 20_000, seed: int = 0
) -> StudentisedMean:
    """Simulate S for the mean of `length` independent values, and bootstrap it both ways."""
    require_whole("The length", length, Mean.minimum_observations, 5000)
    require_whole("The number of samples", samples, RESAMPLED_SERIES, 1_000_000)
    settings, generator = Settings(), np.random.default_rng(seed)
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
