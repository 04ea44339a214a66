"""What a user should know about a fit before trusting it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from fmb_core.arrays import Array
from fmb_core.inference.engine import Engine
from fmb_core.models.acd import ACD

MANY_ZEROS = 0.05
# One observation's share of the variance of an estimate.
DOMINANT_SHARE = 0.5
# A 95% Wald interval this many standard errors wide fills the range from 0 to 1.
WEAK_ERROR = 0.25


@dataclass(frozen=True)
class FitWarning:
    """A caution in plain words. `code` is stable, for programs."""

    code: str
    message: str
    remedy: str

    def __str__(self) -> str:
        return f"{self.message} {self.remedy}"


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
    found = list(_about_the_estimate(engine, units))
    if isinstance(engine.system.model, ACD):
        found += _about_volume(engine, engine.system.model)
    return (*found, *_about_the_moments(engine, index))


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


def _about_volume(engine: Engine, model: ACD) -> Iterator[FitWarning]:
    errors = np.sqrt(np.diag(engine.spread))
    reaction = slice(1, model.p + 1)
    no_reaction = abs(engine.theta[reaction].sum()) < 2 * np.sqrt(
        engine.spread[reaction, reaction].sum()
    )
    if (model.q and no_reaction) or errors[1:].max() > WEAK_ERROR:
        yield FitWarning(
            "weak_identification",
            "The parameters are weakly identified: the series reacts too little to its own past "
            "to pin down its memory. The Gaussian intervals are unreliable, and FMB's may be open.",
            "Use a longer period, or a model without memory such as ACD(1,0).",
        )
    zeros = np.mean(engine.system.x == 0)
    if zeros > MANY_ZEROS:
        yield FitWarning(
            "many_zeros",
            f"{zeros:.0%} of the observations are zero. They count as real, and the model has no "
            "separate account of days without trading.",
            "If they stand for missing data, drop them.",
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
