"""The autoregressive conditional duration model of Engle and Russell."""

from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np

from fmb_core.arrays import Array, Mask
from fmb_core.errors import DataError
from fmb_core.models.base import Likelihood, LikelihoodModel
from fmb_core.models.recursion import Recursion, is_stable
from fmb_core.settings import require_whole

MAX_ORDER = 3
# Total (reaction, memory) at the starts: typical, persistent, memoryless and flat volume.
STARTS = ((0.4, 0.35), (0.1, 0.85), (0.3, 0.0), (0.05, 0.5), (0.7, 0.2))
# Far beyond any fit on data with mean one, and far below overflow.
LARGEST_PARAMETER = 1e6
SMALLEST_MEAN = 1e-12


@dataclass(frozen=True)
class ACD(LikelihoodModel):
    """ACD(p, q): x_t = m_t ε_t with m_t = ω + Σ β_i x_(t-i) + Σ β_(p+j) m_(t-j).

    The moments are the exponential quasi-likelihood scores (x_t - m_t) / m_t² · ∂m_t/∂θ.
    The recursion starts at the sample mean with zero derivatives. It is computed wherever it is
    stable and m_t > 0, which includes points outside the admissible set.
    """

    p: int = 1
    q: int = 1
    _mean_moment: bool = field(default=False, repr=False, kw_only=True)
    admissible_set: ClassVar[str] = "ω > 0, no negative β, and persistence below 1"

    def __post_init__(self) -> None:
        require_whole("The ACD order p", self.p, 1, MAX_ORDER)
        require_whole("The ACD order q", self.q, 0, MAX_ORDER)

    @property
    def parameters(self) -> tuple[str, ...]:
        """The baseline, then the p weights on past values, then the q on past means."""
        return ("omega", *(f"beta{i + 1}" for i in range(self.p + self.q)))

    @property
    def targets(self) -> dict[str, Array]:
        """Each parameter, and the persistence Σβ."""
        return super().targets | {"persistence": np.r_[0.0, np.ones(self.p + self.q)]}

    def with_mean_moment(self) -> "ACD":
        """Add the moment x_t - ω / (1 - Σβ), which exists only for Σβ < 1."""
        return replace(self, _mean_moment=True)

    def prepare(self, data: Array) -> tuple[Array, Array]:
        """Divide by the mean, so that only ω depends on the units."""
        if (data < 0).any():
            first = int(np.argmax(data < 0))
            raise DataError(
                f"The series has negative values (the first is {data[first]:g}, at position "
                f"{first + 1}), and an ACD model needs volumes or durations. Check that the "
                "right column was read, or remove codes that stand for missing values."
            )
        mean = data.max() * (data / data.max()).mean()
        return data / mean, np.r_[mean, np.ones(self.p + self.q)]

    def starts(self, x: Array) -> Array:
        """Return points with the sample's mean and very different dynamics."""
        rows = []
        for reaction, memory in STARTS:
            betas = [reaction / self.p] * self.p + [memory / max(self.q, 1)] * self.q
            rows.append([x.mean() * (1 - sum(betas)), *betas])
        return np.array(rows)

    def admissible(self, theta: Array) -> Mask:
        """Tell where ω > 0, every β ≥ 0 and Σβ < 1."""
        betas = theta[:, 1:]
        return (theta[:, 0] > 0) & (betas >= 0).all(axis=1) & (betas.sum(axis=1) < 1)

    def admissible_range(self, target: str) -> tuple[float, float]:
        """Return (0, ∞) for ω and (0, 1) for the rest."""
        return 0.0, np.inf if target == "omega" else 1.0

    def conditional_mean(self, theta: Array, x: Array) -> Array:
        """Return m_t."""
        return self._filter(theta, x)[0]

    def moments(self, theta: Array, x: Array) -> Array:
        """Return the scores, then the mean moment if there is one."""
        mean, slopes, _ = self._filter(theta, x)
        size = theta.shape[1]
        moments = np.empty((len(theta), size + self._mean_moment, len(x)))
        np.multiply(slopes, ((x - mean) / mean**2)[:, None], out=moments[:, :size])
        if self._mean_moment:
            slack = 1 - theta[:, 1:].sum(axis=1)
            moments[:, size] = x - (theta[:, 0] / np.where(slack > 1e-9, slack, np.nan))[:, None]
        return moments

    def scores_and_information(self, theta: Array, x: Array, weights: Array) -> tuple[Array, Array]:
        """Return the scores and the weighted mean of ∂m ∂m' / m²."""
        mean, slopes, _ = self._filter(theta, x)
        relative = slopes / mean[:, None]
        return relative * (x / mean - 1)[:, None], (relative * weights) @ relative.mT / len(x)

    def likelihood(self, theta: Array, x: Array, weights: Array) -> Likelihood:
        """Return Σ w_t (log m_t + x_t / m_t - 1) with its exact gradient and Hessian."""
        mean, slopes, recursion = self._filter(theta, x)
        shock = x / mean
        value = (np.log(mean) + shock - 1) @ weights
        first = weights * (1 - shock) / mean
        second = weights * (2 * shock - 1) / mean**2
        gradient = (slopes @ first[:, :, None])[:, :, 0]
        hessian = (slopes * second[:, None]) @ slopes.mT
        # One adjoint pass gives every sum over ∂²m. A NaN row would leak into its neighbour.
        first[np.isnan(value)] = 0.0
        adjoint = recursion.backward(first)[:, self._start :, None]
        for lag in range(1, self.q + 1):
            cross = (slopes[:, :, self._start - lag : -lag] @ adjoint)[:, :, 0]
            hessian[:, self.p + lag, :] += cross
            hessian[:, :, self.p + lag] += cross
        return Likelihood(value, gradient, hessian)

    def simulate(self, theta: Array, shocks: Array) -> Array:
        """Return the series that these shocks drive, started at the stationary mean."""
        omega, *betas = map(float, theta)
        level = omega / (1 - sum(betas))
        values, means = [level] * self.p, [level] * self.q
        for shock in shocks.tolist():
            mean = omega
            for lag in range(self.p):
                mean += betas[lag] * values[-1 - lag]
            for lag in range(self.q):
                mean += betas[self.p + lag] * means[-1 - lag]
            means.append(mean)
            values.append(mean * shock)
        return np.array(values[self.p :])

    @property
    def _start(self) -> int:
        return max(self.p, self.q)

    def _filter(self, theta: Array, x: Array) -> tuple[Array, Array, Recursion]:
        """Return m (N, T), NaN in rows that cannot be computed, and ∂m/∂θ (N, p, T)."""
        start, linear = self._start, self.p + 1
        valid = np.abs(theta).max(axis=1) < LARGEST_PARAMETER
        valid &= is_stable(np.where(valid[:, None], theta[:, linear:], 0.0))
        theta = np.where(valid[:, None], theta, 0.0)
        recursion = Recursion(theta[:, linear:], len(x), start)
        slopes = np.zeros((theta.shape[1], len(theta), len(x)))
        slopes[0, :, start:] = 1.0
        for lag in range(1, linear):
            slopes[lag, :, start:] = x[start - lag : -lag]
        mean = theta[:, :linear] @ slopes[:linear, 0]
        mean[:, :start] = x.mean()
        mean = recursion.forward(mean)
        for lag in range(1, self.q + 1):
            slopes[self.p + lag, :, start:] = mean[:, start - lag : -lag]
        slopes = recursion.forward(slopes)
        mean[~(valid & (mean.min(axis=1) > SMALLEST_MEAN))] = np.nan
        return mean, slopes.transpose(1, 0, 2), recursion
