"""What the volume models share: x_t = m_t ε_t, fitted by exponential quasi-likelihood."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import ClassVar, Self

import numpy as np
import pandas as pd

from fmb_core.arrays import Array, Indices, Mask
from fmb_core.caching import cached_property
from fmb_core.errors import DataError, FitWarning, SettingsError
from fmb_core.models.base import Likelihood, LikelihoodModel, Model
from fmb_core.models.quantities import Quantity, Units, persistence_and_half_life
from fmb_core.models.recursion import is_stable
from fmb_core.models.roles import LAGS, Role, declared_lags, measured_lags
from fmb_core.models.volume_stack import VolumeStack

MANY_ZEROS = 0.05
PROBED_LENGTH = 1000
# A 95% Wald interval this many standard errors wide fills the range from 0 to 1.
WEAK_ERROR = 0.25
SIMPLER = "Try a longer period, a simpler model such as ACD(1,0), or dropping zeros and outliers."
BASELINE = Quantity(
    symbol="ω",
    meaning="baseline",
    explanation="The part of expected volume that does not depend on the past.",
    unit="data",
    lowest=0.0,
)


class MultiplicativeModel(LikelihoodModel):
    """The mean m_t, or its logarithm, is linear in some regressors and in its own past.

    θ holds the weights of the regressors, with the constant ω first, then those of the
    `memory_lags` past means. The scores are (x_t / m_t - 1) ∂ log m_t / ∂θ. They are computed
    wherever the recursion is stable and m_t > 0, which includes inadmissible points.

    Attributes
    ----------
    roles
        One for each parameter: "baseline", "reaction" for a past value or a mean of past values,
        "regressor" for anything from outside the series, and "memory". The persistence, the
        admissible set and the units follow from them. Without roles, any value is admissible, only
        ω has units, and the regressors are probed to find which are lags. A model with a regressor
        that is not linear in past values has no persistence.
    """

    logarithmic: ClassVar[bool] = False
    advice: ClassVar[str] = "Try other starting values, fewer regressors or a longer period."

    @abstractmethod
    def regressors(self, x: Array) -> Array:
        """Return the regressors (k, T), with zeros in the first `presample` columns."""

    @property
    def memory_lags(self) -> int:
        """The number of past means in the recursion."""
        return 0

    @property
    def presample(self) -> int:
        """How many of the first means equal the sample mean, with zero derivatives."""
        return 0

    @cached_property
    def roles(self) -> tuple[Role, ...] | None:
        """What each parameter does."""
        return None

    @property
    def targets(self) -> dict[str, Array]:
        """Each parameter, and the persistence: the total weight on past values and past means."""
        lags = self._lag_totals()
        return super().targets if lags is None else super().targets | {"persistence": lags}

    @property
    def has_stationarity_boundary(self) -> bool:  # type: ignore[override]
        """Whether the model has a persistence."""
        if type(self).targets is MultiplicativeModel.targets:
            return self._lag_totals() is not None
        return "persistence" in self.targets

    @cached_property
    def admissible_set(self) -> str:
        """The parameter space in words."""
        if self.roles is None:
            return Model.admissible_set
        if self.logarithmic:
            return "a memory that fades, and persistence between −1 and 1"
        return "ω > 0, no negative weight on the past, and persistence below 1"

    @cached_property
    def quantities(self) -> dict[str, Quantity]:
        """The unit and the range of each target, as its role gives them."""
        if self._own_roles is None:
            return {}
        roles = dict(zip(self.parameters, self._own_roles, strict=False))
        lags = [name for name, role in roles.items() if role in LAGS]
        one_lag = self.presample == 1 and len(lags) <= 2
        sums = persistence_and_half_life(
            lags, lowest=-1.0 if self.logarithmic else 0.0, one_lag=one_lag
        )
        if self.logarithmic:
            return sums
        own = {name: Quantity(symbol=name, unit="data") for name in roles}
        own |= {name: Quantity(symbol=name, lowest=0.0, highest=1.0) for name in lags}
        return own | {self.parameters[0]: BASELINE} | sums

    def admissible(self, theta: Array) -> Mask:
        """Tell where the process is stationary and its mean stays positive."""
        lags = self._lag_totals()
        if self.roles is None or lags is None:
            return super().admissible(theta)
        persistence = np.vecdot(theta, lags)
        if self.logarithmic:
            return is_stable(theta[:, len(lags) - self.memory_lags :]) & (np.abs(persistence) < 1)
        return (theta[:, 0] > 0) & (theta * lags >= 0).all(axis=1) & (persistence < 1)

    def prepare(self, data: Array) -> tuple[Array, Array]:
        """Refuse negative values and divide by the mean, which leaves the lags' weights alone."""
        if data.min() < 0:
            first = int(np.argmax(data < 0))
            raise DataError(
                f"The series has negative values (the first is {data[first]:g}, at position "
                f"{first + 1}), and {self.name} needs volumes or durations. Check that the "
                "right column was read, or remove codes that stand for missing values."
            )
        self._lag_totals(len(data))
        mean, factors = safe_mean(data), np.ones(len(self.parameters))
        if not self.logarithmic:
            for position, role in enumerate(self._own_roles or ["baseline"]):
                factors[position] = 1.0 if role in LAGS else mean
        return data / mean, factors

    def unit_change(self, data: Array, factors: Array) -> Units:
        """In a logarithmic model, add (1 - persistence) times the logarithm of the mean to ω."""
        lags = self._lag_totals()
        if not self.logarithmic or self.roles is None or lags is None:
            return super().unit_change(data, factors)
        mean, matrix, shift = safe_mean(data), np.eye(len(lags)), np.zeros(len(lags))
        matrix[0] -= np.log(mean) * lags
        shift[0] = np.log(mean)
        return Units(matrix=matrix, shift=shift, scale=mean)

    @cached_property
    def _own_roles(self) -> tuple[Role, ...] | None:
        """The roles, unless they were inherited from a model with other regressors."""
        classes = [vars(each) for each in type(self).__mro__ if each is not MultiplicativeModel]
        declared = [i for i, each in enumerate(classes) if "roles" in each]
        replaced = any("regressors" in each for each in classes[: min(declared, default=0)])
        return None if replaced else self.roles

    def _lag_totals(self, length: int = PROBED_LENGTH) -> Array | None:
        """Return each coefficient's weight in the persistence; None if there is no persistence.

        Regressors from outside may suit only one length, so the answer is kept once it is known.
        """
        known = vars(self)
        if "_totals" not in known and (totals := self._find_lag_totals(length)) is not None:
            # A NaN is a regressor that is not linear in past values.
            known["_totals"] = totals if np.abs(totals).sum() > 0 else None
        return known.get("_totals")

    def _find_lag_totals(self, length: int) -> Array | None:
        if self._own_roles is not None:
            return declared_lags(self._own_roles, len(self.parameters), self.memory_lags)
        held = [each for each in vars(self).values() if isinstance(each, np.ndarray | pd.Series)]
        for tried in (PROBED_LENGTH, length, *(each.size for each in held)):
            # A user's regressors may fail in any way on a series that is not theirs.
            with suppress(Exception), np.errstate(all="ignore"):
                found = measured_lags(self.regressors, tried, logarithmic=self.logarithmic)
                return np.append(found, np.ones(self.memory_lags))
        return None

    @property
    def _has_own_formulas(self) -> bool:
        """Whether a subclass has replaced a formula, so that a `VolumeStack` would not be it."""
        formulas = ("likelihood", "score_terms", "scores_and_information", "moments")
        return any(getattr(type(self), name).__module__ != __name__ for name in formulas)

    def _stack(
        self,
        series: Sequence[Array],
        weights: Sequence[Array],
        responses: Sequence[Array] | None = None,
    ) -> VolumeStack:
        return VolumeStack(
            series,
            [self.regressors(x) for x in series],
            weights,
            memory_lags=self.memory_lags,
            presample=self.presample,
            logarithmic=self.logarithmic,
            responses=responses,
        )

    def _alone(
        self, theta: Array, x: Array, weights: Array | None = None, response: Array | None = None
    ) -> tuple[VolumeStack, Indices]:
        """Return one series (T,), or one for each point (N, T), as a stack, and each point's."""
        series = list(np.atleast_2d(x))
        responses = None if response is None else list(np.atleast_2d(response))
        taper = np.ones(x.shape[-1]) if weights is None else weights
        stack = self._stack(series, [taper] * len(series), responses)
        return stack, np.arange(len(theta)) % len(series)

    def conditional_mean(self, theta: Array, x: Array) -> Array:
        """Return m_t."""
        stack, owners = self._alone(theta, x)
        return stack.conditional_mean(theta, owners)[:, : x.shape[-1]]

    def moments(self, theta: Array, x: Array) -> Array:
        """Return the scores."""
        stack, owners = self._alone(theta, x)
        return _unpadded(stack.scores(theta, owners), x)

    def scores_and_criterion(self, theta: Array, x: Array, weights: Array) -> tuple[Array, Array]:
        """Return the scores and the quasi-likelihood criterion."""
        stack, owners = self._alone(theta, x, weights)
        scores, criterion = stack.scores_and_criterion(theta, owners)
        return _unpadded(scores, x), criterion

    def scores_and_information(self, theta: Array, x: Array, weights: Array) -> tuple[Array, Array]:
        """Return the scores and the weighted mean of ∂m ∂m' / m²."""
        return self.score_terms(theta, x, weights)[:2]

    def score_terms(self, theta: Array, x: Array, weights: Array) -> tuple[Array, Array, Array]:
        """Return the scores, the information matrix and the quasi-likelihood criterion."""
        stack, owners = self._alone(theta, x, weights)
        scores, information, criterion = stack.score_terms(theta, owners)
        return _unpadded(scores, x), information, criterion

    def likelihood(
        self, theta: Array, x: Array, weights: Array, response: Array | None = None
    ) -> Likelihood:
        """Return Σ w_t (log m_t + x_t / m_t - 1) with its exact gradient and Hessian.

        A `response` replaces x_t in that sum, while m_t still follows the past of `x`.
        """
        stack, owners = self._alone(theta, x, weights, response)
        return stack.likelihood(theta, owners)

    def cautions(self, theta: Array, covariance: Array, x: Array) -> Iterator[FitWarning]:
        """Warn of weights that the data do not pin down, and of many zeros."""
        lags, first_memory = self._lag_totals(), len(theta) - self.memory_lags
        lags = np.sign(np.arange(len(theta))) if lags is None else lags
        weak = (covariance.diagonal() > WEAK_ERROR**2) & (lags != 0)
        reaction = np.where(np.arange(len(theta)) < first_memory, lags, 0.0)
        if (reaction @ theta) ** 2 < 4 * reaction @ covariance @ reaction:
            weak[first_memory:] = True
        if weak.any():
            names = tuple(np.array(self.parameters)[weak].tolist())
            yield FitWarning(
                "weak_identification",
                f"{' and '.join(self.describe(name).symbol for name in names)} "
                f"{'is' if len(names) == 1 else 'are'} weakly identified: very different values "
                "fit this period about equally well. The Gaussian intervals are unreliable, and "
                "FMB's may be open.",
                "Use a longer period, or a model with fewer lags such as ACD(1,0).",
                names,
            )
        zeros = (len(x) - np.count_nonzero(x)) / len(x)
        if zeros > MANY_ZEROS:
            yield FitWarning(
                "many_zeros",
                f"{zeros:.0%} of the observations are zero. They count as real, and the model has "
                "no separate account of days without trading.",
                "If they stand for missing data, drop them.",
            )


@dataclass(frozen=True)
class LinearMeanModel(MultiplicativeModel):
    """A volume model whose mean is ω plus weighted past values, so that E x = ω / (1 - Σβ)."""

    _mean_moment: bool = field(default=False, repr=False, kw_only=True)
    admissible_set: ClassVar[str] = "ω > 0, no negative β, and persistence below 1"
    advice: ClassVar[str] = SIMPLER

    def with_mean_moment(self) -> Self:
        """Add the moment x_t - ω / (1 - Σβ), which exists only for Σβ < 1."""
        lags = self._lag_totals()
        if lags is None or (lags[1:] != 1).any():
            raise SettingsError(
                f"{self.name} has regressors that are not lags, so its mean is not ω / (1 - Σβ). "
                "Use the scores alone, as the default preset does."
            )
        return replace(self, _mean_moment=True)

    def moments(self, theta: Array, x: Array) -> Array:
        """Return the scores, then the mean moment if there is one."""
        scores = super().moments(theta, x)
        if not self._mean_moment:
            return scores
        slack = 1 - theta[:, 1:].sum(axis=1)
        long_run_mean = theta[:, 0] / np.where(slack > 1e-9, slack, np.nan)
        return np.concatenate([scores, x - long_run_mean[:, None, None]], axis=1)


def safe_mean(data: Array) -> float:
    """Return the mean of non-negative values whose sum may overflow."""
    largest = data.max()
    return float(largest * ((data / largest).sum() / data.size))


def volume_stack(
    model: Model,
    series: Sequence[Array],
    weights: Sequence[Array],
    responses: Sequence[Array] | None = None,
) -> VolumeStack | None:
    """Return the series as one stack, or None if this model must take them one by one."""
    if not isinstance(model, MultiplicativeModel) or model._has_own_formulas:
        return None
    return model._stack(series, weights, responses)


def _unpadded(scores: Array, x: Array) -> Array:
    return np.ascontiguousarray(scores[..., : x.shape[-1]])
