"""What a user should know about a fit before trusting it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from fmb_core.errors import FitWarning
from fmb_core.inference.statistics.engine import CalibratedEngine, Engine
from fmb_core.inference.statistics.targets import Target
from fmb_core.models.base import Model
from fmb_core.models.quantities import Units
from fmb_core.smoothing.bandwidth import Dependence, default_bandwidth, largest_bandwidth
from fmb_core.smoothing.smoother import Smoother

# One observation's share of the variance of an estimate.
DOMINANT_SHARE = 0.5
# The Jacobian's standard error over the information matrix's. On real years the ninth decile is 2.
SINGULAR_INFLATION = 3.0
# A variance this many times too small makes a 95% interval cover about 0.91.
LARGEST_SHORTFALL, REACHED = 1.33, 1.02
FEWEST_INDEPENDENT = 25
# The default bandwidth leaves this many of the 60 observations that a fit needs.
FEWEST_DRAWS = 22

Targets = Mapping[str, Target]


@dataclass(frozen=True)
class ChiSquareTest:
    """A statistic, its degrees of freedom and its χ² p-value."""

    statistic: float
    degrees: int

    def __repr__(self) -> str:
        return f"ChiSquareTest({self.statistic:.4g} on {self.degrees} df, p = {self.pvalue:.3g})"

    @property
    def pvalue(self) -> float:
        """The probability of a larger statistic under the null hypothesis."""
        return float(chdtrc(self.degrees, self.statistic))


def overidentification(engine: Engine) -> ChiSquareTest | None:
    """Return Hansen's test, Q(θ̂) against χ²(rank - p); None without spare moments."""
    spare = engine.rank - len(engine.theta)
    return ChiSquareTest(float(engine.q(engine.theta[None])[0]), spare) if spare > 0 else None


def find_warnings(
    engine: Engine, index: pd.Index, units: Units, targets: Targets
) -> tuple[FitWarning, ...]:
    """Return every caution that applies to this fit."""
    return (
        *_about_the_estimate(engine, units, targets),
        *_about_the_jacobian(engine, targets),
        *engine.system.model.cautions(engine.theta, engine.covariance, engine.system.x),
        *_about_the_moments(engine, index),
        *about_dependence(engine, targets),
        *_about_the_draws(engine),
        *(engine.cautions if isinstance(engine, CalibratedEngine) else ()),
    )


def _symbols(model: Model, names: tuple[str, ...]) -> str:
    *others, last = dict.fromkeys(model.describe(name).symbol for name in names)
    return f"{', '.join(others)} and {last}" if others else last


def _about_the_estimate(engine: Engine, units: Units, targets: Targets) -> Iterator[FitWarning]:
    model = engine.system.model
    if not model.admissible(engine.theta[None])[0]:
        outside = {}
        for name, target in targets.items():
            quantity, value = model.describe(name), target.value(engine.theta)
            if not quantity.lowest < value < quantity.highest:
                outside[name] = f"{quantity.symbol} = {value:.3g}".replace("-", "−")
        named = f" has {' and '.join(dict.fromkeys(outside.values()))}, which" if outside else ""
        yield FitWarning(
            "inadmissible",
            f"The estimate{named} lies outside the admissible set ({model.admissible_set}). It is "
            "reported as found, not clipped.",
            "Read the interval rather than the estimate, or try a simpler model or a longer "
            "period.",
            tuple(outside),
        )
    if len(engine.estimate.rivals):
        rival = ", ".join(f"{value:.3g}" for value in units.restore(engine.estimate.rivals[0]))
        yield FitWarning(
            "rival_optimum",
            f"Quite different parameters, ({rival}), fit about as well. Intervals cover only "
            "the neighbourhood of the reported estimate.",
            "Try a longer period or a simpler model before relying on either.",
        )


def _about_the_jacobian(engine: Engine, targets: Targets) -> Iterator[FitWarning]:
    inflation = {
        name: target.standard_error(engine.covariance) / target.standard_error(engine.metric)
        for name, target in targets.items()
    }
    if names := tuple(name for name, ratio in inflation.items() if ratio > SINGULAR_INFLATION):
        yield FitWarning(
            "near_singular_jacobian",
            "The Jacobian is nearly singular: the criterion is almost flat at the estimate. That "
            f"makes the Gaussian standard error of {_symbols(engine.system.model, names)} up to "
            f"{max(inflation.values()):,.0f} times what the information matrix gives, and "
            "unreliable.",
            "Read FMB's intervals, which do not use the Jacobian, or try a longer period or a "
            "simpler model.",
            names,
        )


def _about_the_moments(engine: Engine, index: pd.Index) -> Iterator[FitWarning]:
    pull = (engine.estimate.influence @ engine.indicators) ** 2
    share = (pull / pull.sum(axis=1, keepdims=True)).max(axis=0)
    if share.max() > DOMINANT_SHARE:
        label = index[max(int(np.argmax(share)) - len(share), -len(index))]
        when = f"{label:%Y-%m-%d}" if isinstance(label, pd.Timestamp) else f"number {label}"
        dominated = pull.max(axis=1) > DOMINANT_SHARE * pull.sum(axis=1)
        model = engine.system.model
        names = tuple(name for name, hit in zip(model.parameters, dominated, strict=True) if hit)
        yield FitWarning(
            "dominant_observation",
            f"One observation, {when}, dominates the fit of {_symbols(model, names)}: it makes "
            f"up to {share.max():.0%} of the variance of the estimate.",
            "Check it and the one before for errors, and compare with a period without them.",
            names,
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
            "Use the scores alone, as the default preset does.",
        )


def about_dependence(engine: Engine, targets: Targets) -> Iterator[FitWarning]:
    """Check the efficient score of each target, and with spare moments each moment too."""
    loadings = np.array([target.weights for target in targets.values()]) @ engine.estimate.influence
    if len(engine.omega) > len(engine.theta):
        loadings = np.vstack([loadings, np.eye(len(engine.omega))])
    smoother = max(engine.long_run.smoothers, key=lambda each: each.window)
    found = [Dependence(row) for row in loadings @ engine.indicators]
    # Prewhitening gets no credit here: on volume it mends less than half of the lost coverage.
    shortfalls = np.array([each.shortfall(smoother) for each in found])
    few = np.array([each.effective_length < FEWEST_INDEPENDENT for each in found])
    failing = few | (shortfalls > LARGEST_SHORTFALL)
    if not failing.any():
        return
    names = tuple(name for name, fails in zip(targets, failing, strict=False) if fails)
    sets = f"intervals for {_symbols(engine.system.model, names)}" if names else "joint regions"
    if few.any():
        worth = min(each.effective_length for each in found)
        cause = f"so long that they are worth about {worth:.0f} independent observations"
    else:
        cause = (
            "longer than the bandwidth reaches: it measures about "
            f"{1 / shortfalls.max():.0%} of their long-run variance"
        )
    wider = _wider_bandwidth(found[int(np.argmax(shortfalls))], smoother, len(engine.omega))
    remedies = [f"a bandwidth of {wider:g}"] if wider > 1.2 * smoother.bandwidth else []
    remedies += ["a longer period"] if few.any() or not remedies else []
    calibrated = isinstance(engine, CalibratedEngine)
    yield FitWarning(
        "long_dependence",
        f"The moment indicators stay correlated {cause}. {'Gaussian' if calibrated else 'The'} "
        f"{sets} are likely to be too narrow.",
        "Read FMB's results, whose tuning allows for this."
        if calibrated
        else f"Use {' and '.join(remedies)}.",
        names,
    )


def _about_the_draws(engine: Engine) -> Iterator[FitWarning]:
    """Warn if a wide bandwidth, chosen by hand or from the data, leaves little to resample."""
    smoother = max(engine.long_run.smoothers, key=lambda each: each.window)
    if engine.draws < FEWEST_DRAWS and smoother.bandwidth > default_bandwidth(smoother.length):
        automatic = "auto" in (engine.settings.bandwidth, engine.settings.moment_bandwidths)
        yield FitWarning(
            "few_draws",
            f"{'The automatic' if automatic else 'A'} bandwidth of {smoother.bandwidth:.3g} leaves "
            f"only {engine.draws} independent draws in a replicate. With so few, FMB's ends are "
            "unreliable and can move a long way with the seed.",
            "Use a longer period, or a smaller bandwidth if the dependence allows it. More "
            "replicates steady the ends, but add no information.",
        )


def _wider_bandwidth(dependence: Dependence, smoother: Smoother, moments: int) -> float:
    """Return a bandwidth that reaches the dependence, or else half the largest that is allowed."""
    limit = int(largest_bandwidth(smoother.kernel, smoother.length, moments) / 2)
    bandwidth = np.ceil(smoother.bandwidth)
    while (
        bandwidth < limit
        and dependence.shortfall(Smoother(smoother.kernel, bandwidth, smoother.length)) > REACHED
    ):
        bandwidth = np.ceil(1.3 * bandwidth)
    return float(min(bandwidth, limit))
