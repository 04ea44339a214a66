"""What the volume models share: x_t = m_t ε_t, fitted by exponential quasi-likelihood."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import ClassVar, Self

import numpy as np

from fmb_core.arrays import Array, Indices, Mask
from fmb_core.errors import DataError, FitWarning
from fmb_core.models.base import Likelihood, LikelihoodModel, Model
from fmb_core.models.quantities import Quantity
from fmb_core.models.volume_stack import VolumeStack

MANY_ZEROS = 0.05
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
    """

    has_stationarity_boundary: ClassVar[bool] = True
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

    @property
    def targets(self) -> dict[str, Array]:
        """Each parameter, and the persistence Σβ."""
        return super().targets | {"persistence": np.append(0.0, np.ones(len(self.parameters) - 1))}

    def prepare(self, data: Array) -> tuple[Array, Array]:
        """Refuse negative values and divide by the mean, so that only ω depends on the units."""
        if (data < 0).any():
            first = int(np.argmax(data < 0))
            raise DataError(
                f"The series has negative values (the first is {data[first]:g}, at position "
                f"{first + 1}), and {self.name} needs volumes or durations. Check that the "
                "right column was read, or remove codes that stand for missing values."
            )
        mean = safe_mean(data)
        factors = np.ones(len(self.parameters))
        factors[0] = 1.0 if self.logarithmic else mean
        return data / mean, factors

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
        reaction = slice(1, len(theta) - self.memory_lags)
        weak = np.diag(covariance) > WEAK_ERROR**2
        weak[0] = False
        if theta[reaction].sum() ** 2 < 4 * covariance[reaction, reaction].sum():
            weak[reaction.stop :] = True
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
        zeros = np.mean(x == 0)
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

    def admissible(self, theta: Array) -> Mask:
        """Tell where ω > 0, every β ≥ 0 and Σβ < 1."""
        betas = theta[:, 1:]
        return (theta[:, 0] > 0) & (betas >= 0).all(axis=1) & (betas.sum(axis=1) < 1)

    def with_mean_moment(self) -> Self:
        """Add the moment x_t - ω / (1 - Σβ), which exists only for Σβ < 1."""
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
    return float(data.max() * (data / data.max()).mean())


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
