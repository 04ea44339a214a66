"""The sharpest change between neighbouring windows, with a p-value corrected for the search.

At each date, z = Φ⁻¹ of the confidence that the window which starts there has a higher value than
the one which ends there. All windows are then drawn together, with one standard normal for each
day. The corrected p-value is the share of draws whose largest |z| passes the observed one: the
single-step correction of Westfall and Young (1993).
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from fmb_core.analysis.common_scale import depends_on_units
from fmb_core.analysis.windows import Window
from fmb_core.arrays import Array
from fmb_core.caching import cached_property
from fmb_core.errors import DataError, FitWarning
from fmb_core.inference.curves.curve import Curve
from fmb_core.inference.differences.copula import median_change
from fmb_core.inference.differences.marginal import NORMAL_SCORES, Marginal, separate_pvalue
from fmb_core.models.base import Model
from fmb_core.resampling.distributions import Normal
from fmb_core.settings import Settings, require_level

DRAWS = 5000
WITHHELD = "for this parameter the test too often takes a shift in the level of volume for a change"
# The distribution of a difference is summed over these normal scores of the earlier window.
_NODES = np.linspace(-5.0, 5.0, 41)
_WEIGHTS = Normal().density(_NODES) / Normal().density(_NODES).sum()


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SharpestChange:
    """The result of `Timeline.sharpest_change`.

    Attributes
    ----------
    before, after
        The two windows. `date` starts the later one.
    pvalue, uncorrected_pvalue
        For "nothing changed at any date", and for these two windows as if chosen beforehand.
    searched
        The number of dates that were tried.
    withheld
        Why `pvalue` is not fit for a verdict; empty if it is.
    """

    parameter: str
    before: Window
    after: Window
    pvalue: float
    uncorrected_pvalue: float
    searched: int
    withheld: str
    marginals: tuple[Marginal, Marginal]
    seed: int

    def __repr__(self) -> str:
        date = str(self.date).removesuffix(" 00:00:00")
        verdict = ", no verdict" if self.withheld else ""
        return (
            f"SharpestChange({self.parameter}: {self.change:+.3g} at {date}, p = {self.pvalue:.2g} "
            f"corrected for {self.searched} dates{verdict})"
        )

    @property
    def date(self) -> Any:
        """The first day of the later window."""
        return self.after.start

    @property
    def estimates(self) -> tuple[float, float]:
        """The estimates before and after."""
        first, second = (float(each.converted(each.estimate)) for each in self.marginals)
        return first, second

    @property
    def change(self) -> float:
        """The later estimate less the earlier one."""
        return self.estimates[1] - self.estimates[0]

    @cached_property
    def curve(self) -> Curve:
        """The confidence distribution of the change. It is not corrected for the search."""
        return median_change({"": self.marginals}, seed=self.seed, with_gaussian=True)

    @property
    def faults(self) -> tuple[FitWarning, ...]:
        """The faults of the series in either window, which can pass for a change."""
        found = (*self.before.warnings, *self.after.warnings)
        return tuple(dict.fromkeys(each for each in found if each.code.startswith("data_")))

    def verdict(self, level: float = 0.95) -> bool | None:
        """Tell whether the change is more than chance.

        Parameters
        ----------
        level
            The confidence level.

        Returns
        -------
        bool or None
            None if the verdict is `withheld`. False does not show that nothing changed.
        """
        require_level(level)
        return None if self.withheld else self.pvalue <= 1 - level


class _Pair(NamedTuple):
    """The numbers of two neighbouring windows, among those that can be tested."""

    before: int
    after: int


def sharpest_change(
    windows: Sequence[Window],
    parameter: str,
    *,
    length: int,
    model: Model,
    settings: Settings,
    draws: int = DRAWS,
) -> SharpestChange:
    """Search the windows, each of `length` observations. A half-life changes with its target."""
    transform = model.transformed_targets.get(parameter)
    target = transform.target if transform else parameter
    found = [(each, each.marginals.get(target)) for each in windows]
    usable = [window for window, each in found if isinstance(each, Marginal)]
    marginals = [each for _, each in found if isinstance(each, Marginal)]
    pairs = _neighbours(windows, usable, length)
    if not pairs:
        raise DataError(
            f"A change needs two fitted windows side by side, which takes {2 * length:,} "
            "observations without a gap. Choose a shorter window, or a longer history."
        )
    z = _joint_normals(usable, marginals, length, draws, settings.seed)
    drawn = [_held_quantile(each, row) for each, row in zip(marginals, z, strict=True)]
    largest = np.zeros(draws)
    for before, after in pairs:
        scores = _normal_scores(drawn[after] - drawn[before], marginals[before], marginals[after])
        np.maximum(largest, np.abs(scores), out=largest)

    alone = np.array([separate_pvalue(marginals[i], marginals[j]) for i, j in pairs])
    # Among dates beyond what the replicates resolve, the p-values only rank extrapolations.
    tied = np.flatnonzero(alone <= max(alone.min(), 1 / (settings.replicates + 1)))

    def in_spreads(number: int) -> float:
        before, after = pairs[number]
        change = marginals[after].estimate - marginals[before].estimate
        return abs(change) / float(np.std(drawn[after] - drawn[before]))

    chosen = max(tied.tolist(), key=in_spreads)
    passed = (np.sum(largest >= -ndtri(alone.min() / 2)) + 1) / (draws + 1)
    before, after = pairs[chosen]
    described = {"parameter": parameter, "quantity": model.describe(parameter)}
    first, second = (
        replace(marginals[each], transform=transform, **described)  # type: ignore[arg-type]
        for each in (before, after)
    )
    return SharpestChange(
        parameter=parameter,
        before=usable[before],
        after=usable[after],
        # Simulation noise must not make the search look like extra evidence.
        pvalue=float(min(max(passed, alone[chosen]), 1.0)),
        uncorrected_pvalue=float(min(alone[chosen], 1.0)),
        searched=len(pairs),
        withheld=WITHHELD if follows_the_level(model, target) else "",
        marginals=(first, second),
        seed=settings.seed,
    )


def follows_the_level(model: Model, parameter: str) -> bool:
    """Tell whether a wandering level of volume alone makes windows differ in this parameter.

    That is the baseline, the persistence, and every lag's weight but yesterday's. In some
    population of docs/timeline.md their false alarms pass 0.10, and tuning does not prevent it.
    """
    if transform := model.transformed_targets.get(parameter):
        parameter = transform.target
    weights = model.targets[parameter]
    persistence = model.targets.get("persistence", np.zeros_like(weights))
    further_back = np.flatnonzero(persistence)[1:]
    is_memory = np.array_equal(weights, persistence) or bool(weights[further_back].any())
    return is_memory or depends_on_units(model, parameter)


def _neighbours(windows: Sequence[Window], usable: Sequence[Window], length: int) -> list[_Pair]:
    """Pair each window with the first that starts after its end, if no gap lies between them."""
    firsts = [each.first for each in windows]
    number = {each.first: position for position, each in enumerate(usable)}
    pairs = []
    for before in usable:
        following = int(np.searchsorted(firsts, before.first + length))
        if following < len(windows):
            after = windows[following]
            if after.stretch == before.stretch and after.first in number:
                pairs.append(_Pair(number[before.first], number[after.first]))
    return pairs


def _joint_normals(
    windows: Sequence[Window], marginals: Sequence[Marginal], length: int, draws: int, seed: int
) -> Array:
    """Return standard normal draws for each window, correlated through the days they share."""
    scores = np.zeros((len(windows), windows[-1].first + length))
    for row, window, marginal in zip(scores, windows, marginals, strict=True):
        stop = window.first + length
        row[stop - len(marginal.score) : stop] = marginal.score
    sizes, axes = np.linalg.eigh(scores @ scores.T)
    root = axes * np.sqrt(sizes.clip(0)) @ axes.T
    return root @ np.random.default_rng(seed).standard_normal((len(windows), draws))


def _held_quantile(marginal: Marginal, z: Array) -> Array:
    """Return H⁻¹(Φ(z)). Beyond an open end it keeps the last value that was computed."""
    found = np.isfinite(marginal.quantiles)
    return np.interp(z, NORMAL_SCORES[found], marginal.quantiles[found])


def _normal_scores(differences: Array, before: Marginal, after: Marginal) -> Array:
    """Return Φ⁻¹ of the differences' own distribution function.

    It is summed from the two curves. Ranks among the draws would be too coarse in the far tail,
    where the largest of many scores lies.
    """
    grid = np.linspace(differences.min(), differences.max(), 41)
    found = np.isfinite(after.quantiles)
    reached = grid[:, None] + _held_quantile(before, _NODES)
    scores = np.interp(reached, after.quantiles[found], NORMAL_SCORES[found], -np.inf, np.inf)
    below = np.clip(ndtr(scores) @ _WEIGHTS, 1e-12, 1 - 1e-12)
    return np.interp(differences, grid, ndtri(below))
