"""What a user should know about a fit before trusting it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from fmb_core.arrays import Array
from fmb_core.errors import FitWarning
from fmb_core.inference.engine import Engine

# One observation's share of the variance of an estimate.
DOMINANT_SHARE = 0.5


@dataclass(frozen=True)
class ChiSquareTest:
    """A statistic, its degrees of freedom and its χ² p-value."""

    statistic: float
    degrees: int

    @property
    def pvalue(self) -> float:
        """The probability of a larger statistic under the null hypothesis."""
        return float(chdtrc(self.degrees, self.statistic))


def overidentification(engine: Engine) -> ChiSquareTest | None:
    """Return Hansen's test, Q(θ̂) against χ²(rank - p); None without spare moments."""
    spare = engine.rank - len(engine.theta)
    return ChiSquareTest(float(engine.q(engine.theta[None])[0]), spare) if spare > 0 else None


def find_warnings(engine: Engine, index: pd.Index, units: Array) -> tuple[FitWarning, ...]:
    """Return every caution that applies to this fit."""
    particular = engine.system.model.cautions(engine.theta, engine.covariance, engine.system.x)
    return (*_about_the_estimate(engine, units), *particular, *_about_the_moments(engine, index))


def _about_the_estimate(engine: Engine, units: Array) -> Iterator[FitWarning]:
    model = engine.system.model
    if not model.admissible(engine.theta[None])[0]:
        yield FitWarning(
            "inadmissible",
            f"The estimate lies outside the admissible set ({model.admissible_set}). It is "
            "reported as found, not clipped.",
            "Read the interval rather than the estimate, or try a simpler model or a longer "
            "period.",
        )
    if len(engine.estimate.rivals):
        rival = ", ".join(f"{value:.3g}" for value in engine.estimate.rivals[0] * units)
        yield FitWarning(
            "rival_optimum",
            f"Quite different parameters, ({rival}), fit about as well. Intervals cover only "
            "the neighbourhood of the reported estimate.",
            "Try a longer period or a simpler model before relying on either.",
        )


def _about_the_moments(engine: Engine, index: pd.Index) -> Iterator[FitWarning]:
    pull = (engine.estimate.influence @ engine.indicators) ** 2
    share = (pull / pull.sum(axis=1, keepdims=True)).max(axis=0)
    if share.max() > DOMINANT_SHARE:
        label = index[max(int(np.argmax(share)) - len(share), -len(index))]
        when = f"{label:%Y-%m-%d}" if isinstance(label, pd.Timestamp) else f"number {label}"
        yield FitWarning(
            "dominant_observation",
            f"One observation, {when}, dominates the fit: it makes {share.max():.0%} of the "
            "variance of an estimate.",
            "Check it and the one before for errors, and compare with a period without them.",
        )
    if engine.rank < len(engine.omega):
        yield FitWarning(
            "rank_deficient",
            f"Only {engine.rank} of the {len(engine.omega)} moments are independent, so Q uses a "
            f"generalised inverse with {engine.rank} degrees of freedom.",
            "Dropping the redundant moments gives the same answer.",
        )
    test = overidentification(engine)
    if test is not None and test.pvalue < 0.05:
        yield FitWarning(
            "overidentification",
            f"The moment conditions conflict on these data (p = {test.pvalue:.2g}). Regions "
            "shrink as the conflict grows, which is not a sign of precision.",
            "Use the scores alone, as the calibrated preset does.",
        )
