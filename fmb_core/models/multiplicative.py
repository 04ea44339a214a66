"""What the volume models share: x_t = m_t ε_t, fitted by exponential quasi-likelihood."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import ClassVar, Self

import numpy as np

from fmb_core.arrays import Array, Mask
from fmb_core.errors import DataError, FitWarning
from fmb_core.models.base import Likelihood, LikelihoodModel
from fmb_core.models.quantities import Quantity
from fmb_core.models.recursion import Recursion, is_stable

# Far beyond any fit on data with mean one, and far below overflow.
LARGEST_PARAMETER = 1e6
SMALLEST_MEAN = 1e-12
LARGEST_LOG_MEAN = -np.log(SMALLEST_MEAN)
MANY_ZEROS = 0.05
# A 95% Wald interval this many standard errors wide fills the range from 0 to 1.
WEAK_ERROR = 0.25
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
    wherever the recursion is stable and m_t > 0, which includes inadmissible points. The data may
    be one series (T,), or one for each point (N, T).
    """

    has_stationarity_boundary: ClassVar[bool] = True
    logarithmic: ClassVar[bool] = False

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

    def conditional_mean(self, theta: Array, x: Array) -> Array:
        """Return m_t."""
        return self._filter(theta, x)[0]

    def moments(self, theta: Array, x: Array) -> Array:
        """Return the scores."""
        mean, slopes, _ = self._filter(theta, x)
        return self._scores(x / mean, mean, slopes)

    def scores_and_criterion(self, theta: Array, x: Array, weights: Array) -> tuple[Array, Array]:
        """Return the scores and the quasi-likelihood criterion."""
        mean, slopes, _ = self._filter(theta, x)
        shock = x / mean
        return self._scores(shock, mean, slopes), _criterion(shock, mean, weights)

    def scores_and_information(self, theta: Array, x: Array, weights: Array) -> tuple[Array, Array]:
        """Return the scores and the weighted mean of ∂m ∂m' / m²."""
        return self.score_terms(theta, x, weights)[:2]

    def score_terms(self, theta: Array, x: Array, weights: Array) -> tuple[Array, Array, Array]:
        """Return the scores, the information matrix and the quasi-likelihood criterion."""
        mean, slopes, _ = self._filter(theta, x)
        shock, relative = x / mean, slopes if self.logarithmic else slopes / mean[:, None]
        information = (relative * weights) @ relative.mT / len(weights)
        return relative * (shock - 1)[:, None], information, _criterion(shock, mean, weights)

    def likelihood(
        self, theta: Array, x: Array, weights: Array, response: Array | None = None
    ) -> Likelihood:
        """Return Σ w_t (log m_t + x_t / m_t - 1) with its exact gradient and Hessian.

        A `response` replaces x_t in that sum, while m_t still follows the past of `x`.
        """
        mean, slopes, recursion = self._filter(theta, x)
        shock = (x if response is None else response) / mean
        value = _criterion(shock, mean, weights)
        if self.logarithmic:
            first, second = weights * (1 - shock), weights * shock
        else:
            share = weights / mean
            first, second = share * (1 - shock), share * (2 * shock - 1) / mean
        gradient = (slopes @ first[:, :, None])[:, :, 0]
        hessian = (slopes * second[:, None]) @ slopes.mT
        if self.memory_lags:
            # One adjoint pass gives every sum over ∂²m. A NaN row would leak into its neighbour.
            first[np.isnan(value)] = 0.0
            adjoint = recursion.backward(first)[:, self.presample :, None]
            for lag in range(1, self.memory_lags + 1):
                cross = (slopes[:, :, self.presample - lag : -lag] @ adjoint)[:, :, 0]
                hessian[:, lag - self.memory_lags - 1, :] += cross
                hessian[:, :, lag - self.memory_lags - 1] += cross
        return Likelihood(value, gradient, hessian)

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

    def _scores(self, shock: Array, mean: Array, slopes: Array) -> Array:
        surprise = shock - 1 if self.logarithmic else (shock - 1) / mean
        return np.multiply(slopes, surprise[:, None], order="C")

    def _filter(self, theta: Array, x: Array) -> tuple[Array, Array, Recursion]:
        """Return m (N, T), NaN in rows that cannot be computed, and the slopes (N, p, T).

        They are those of m, or of log m in a logarithmic model.
        """
        if x.ndim == 1:
            regressors = self.regressors(x)[:, None]
        else:
            regressors = np.stack([self.regressors(row) for row in x], axis=1)
        (linear, _, length), start = regressors.shape, self.presample
        valid = is_stable(theta[:, linear:])
        if not (valid.all() and np.abs(theta).max(initial=0) < LARGEST_PARAMETER):
            valid &= np.abs(theta).max(axis=1) < LARGEST_PARAMETER
            theta = np.where(valid[:, None], theta, 0.0)
        recursion = Recursion(theta[:, linear:], length, start)
        if x.ndim == 1:
            level = theta[:, :linear] @ regressors[:, 0]
        else:
            level = np.einsum("nk,knt->nt", theta[:, :linear], regressors)
        average = x.sum(axis=-1, keepdims=True) / length
        level[:, :start] = np.log(average) if self.logarithmic else average
        level = recursion.forward(level)
        slopes = np.empty((theta.shape[1], len(theta), length))
        slopes[:linear] = regressors
        slopes[linear:, :, :start] = 0.0
        for lag in range(1, self.memory_lags + 1):
            slopes[linear + lag - 1, :, start:] = level[:, start - lag : -lag]
        slopes = recursion.forward(slopes)
        if self.logarithmic:
            valid &= np.abs(level).max(axis=1) < LARGEST_LOG_MEAN
        else:
            valid &= level.min(axis=1) > SMALLEST_MEAN
        level[~valid] = np.nan
        return np.exp(level) if self.logarithmic else level, slopes.transpose(1, 0, 2), recursion


@dataclass(frozen=True)
class LinearMeanModel(MultiplicativeModel):
    """A volume model whose mean is ω plus weighted past values, so that E x = ω / (1 - Σβ)."""

    _mean_moment: bool = field(default=False, repr=False, kw_only=True)
    admissible_set: ClassVar[str] = "ω > 0, no negative β, and persistence below 1"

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


def _criterion(shock: Array, mean: Array, weights: Array) -> Array:
    return (np.log(mean) + shock - 1) @ weights
