"""The paper's teaching examples: an autoregression, a mean and a Cauchy location."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fmb_core.arrays import Array, Mask
from fmb_core.caching import cached_property
from fmb_core.models.base import Likelihood, LikelihoodModel
from fmb_core.models.quantities import Quantity, beta, persistence_and_half_life
from fmb_core.models.recursion import is_stable
from fmb_core.settings import require_whole


class _LeastSquares(LikelihoodModel):
    """A linear regression, with moments (y_t - θ'z_t) z_t."""

    advice: ClassVar[str] = "Try a longer period, or fewer lags."

    def _regression(self, x: Array) -> tuple[Array, Array]:
        """Return the responses (T,) and the regressors (p, T)."""
        return x, np.ones((1, len(x)))

    def starts(self, x: Array) -> Array:
        response, regressors = self._regression(x)
        return np.linalg.lstsq(regressors.T, response)[0][None]

    def moments(self, theta: Array, x: Array) -> Array:
        response, regressors = self._regression(x)
        return (response - theta @ regressors)[:, None] * regressors

    def likelihood(self, theta: Array, x: Array, weights: Array) -> Likelihood:
        response, regressors = self._regression(x)
        residuals = response - theta @ regressors
        hessian = (regressors * weights) @ regressors.T
        return Likelihood(
            residuals**2 @ weights / 2,
            -(residuals * weights) @ regressors.T,
            np.tile(hessian, (len(theta), 1, 1)),
        )


def _standard_deviation(data: Array) -> float:
    """Return the standard deviation without squaring values that may be huge or tiny."""
    largest = np.abs(data).max()
    return float(largest * (data / largest).std())


@dataclass(frozen=True)
class Mean(_LeastSquares):
    """The mean μ of a stationary series, with the moment x_t - μ."""

    formula = r"E\,x_t = \mu"
    parameters = ("mean",)

    @cached_property
    def quantities(self) -> dict[str, Quantity]:
        """The description of the mean."""
        explanation = "The long-run average of the series."
        return {"mean": Quantity(symbol="μ", meaning="mean", explanation=explanation, unit="data")}

    def prepare(self, data: Array) -> tuple[Array, Array]:
        """Divide by the standard deviation."""
        return data / _standard_deviation(data), np.array([_standard_deviation(data)])


@dataclass(frozen=True)
class AR(_LeastSquares):
    """AR(p): y_t = Σ β_i y_(t-i) + ε_t, with moments ε_t y_(t-i).

    The first p observations serve only as lags.

    Parameters
    ----------
    p
        The number of lags, 1 to 8.
    intercept
        Whether there is a constant. The paper's example has none.

    Raises
    ------
    SettingsError
        If the order is out of range.
    """

    p: int = 1
    intercept: bool = False
    admissible_set: ClassVar[str] = "a stationary autoregression"
    has_stationarity_boundary: ClassVar[bool] = True

    def __post_init__(self) -> None:
        require_whole("The AR order", self.p, 1, 8)

    @cached_property
    def name(self) -> str:
        """Such as AR(1) with a constant."""
        return f"AR({self.p}) with a constant" if self.intercept else f"AR({self.p})"

    @cached_property
    def formula(self) -> str:
        """The regression, in LaTeX."""
        lags = [rf"\beta_{i} x_{{t-{i}}}" for i in range(1, self.p + 1)]
        return "x_t = " + " + ".join(["c"] * self.intercept + lags + [r"\varepsilon_t"])

    @cached_property
    def quantities(self) -> dict[str, Quantity]:
        """The description of each target."""
        bound, lags = 1.0 if self.p == 1 else np.inf, range(1, self.p + 1)
        constant = Quantity(
            symbol="c",
            meaning="constant",
            explanation="The part of the expected value that does not depend on the past.",
            unit="data",
        )
        slopes = {
            f"beta{lag}": Quantity(
                symbol=beta(lag),
                meaning=f"weight of lag {lag}",
                explanation=f"How strongly the value at lag {lag} moves today's expectation.",
                lowest=-bound,
                highest=bound,
            )
            for lag in lags
        }
        sums = persistence_and_half_life(
            [beta(lag) for lag in lags], lowest=-bound, one_lag=self.p == 1
        )
        return ({"intercept": constant} if self.intercept else {}) | slopes | sums

    @property
    def parameters(self) -> tuple[str, ...]:
        """The intercept if there is one, then the p slopes."""
        return ("intercept",) * self.intercept + tuple(f"beta{i + 1}" for i in range(self.p))

    @property
    def targets(self) -> dict[str, Array]:
        """Each parameter, and the persistence Σβ."""
        return super().targets | {"persistence": np.r_[[0.0] * self.intercept, np.ones(self.p)]}

    def prepare(self, data: Array) -> tuple[Array, Array]:
        """Divide by the standard deviation."""
        scale = _standard_deviation(data)
        return data / scale, np.r_[[scale] * self.intercept, np.ones(self.p)]

    def admissible(self, theta: Array) -> Mask:
        """Tell where the autoregression is stationary."""
        return is_stable(theta[:, -self.p :])

    def lag_weights(self, theta: Array) -> tuple[Array, Array]:
        """Return the slopes."""
        return theta[-self.p :], theta[:0]

    def _regression(self, x: Array) -> tuple[Array, Array]:
        lags = sliding_window_view(x[:-1], self.p)[:, ::-1].T
        return x[self.p :], np.vstack([np.ones((int(self.intercept), lags.shape[1])), lags])


@dataclass(frozen=True)
class CauchyLocation(LikelihoodModel):
    """The location μ of a standard Cauchy sample, with the score 2u / (1 + u²), u = x_t - μ."""

    # The paper's illustration of a score that cannot be inverted has 30 observations.
    minimum_observations: ClassVar[int] = 30
    advice: ClassVar[str] = "Try a longer sample, in units in which its scale is about one."
    name = "Cauchy location"
    formula = r"x_t - \mu \sim \text{Cauchy}"
    parameters = ("location",)

    @cached_property
    def quantities(self) -> dict[str, Quantity]:
        """The description of the location."""
        explanation = "The centre of the distribution, whose scale is taken to be one."
        return {
            "location": Quantity(
                symbol="μ", meaning="location", explanation=explanation, unit="data"
            )
        }

    def starts(self, x: Array) -> Array:
        """Return the median and the quartiles."""
        return np.quantile(x, [0.5, 0.25, 0.75])[:, None]

    def moments(self, theta: Array, x: Array) -> Array:
        """Return the score."""
        distance = x - theta
        return (2 * distance / (1 + distance**2))[:, None]

    def likelihood(self, theta: Array, x: Array, weights: Array) -> Likelihood:
        """Return Σ w_t log(1 + u_t²) with its derivatives."""
        square = (x - theta) ** 2
        curvature = 2 * (1 - square) / (1 + square) ** 2 @ weights
        return Likelihood(
            np.log1p(square) @ weights, -self.moments(theta, x) @ weights, curvature[:, None, None]
        )
