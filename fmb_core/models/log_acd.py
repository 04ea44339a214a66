"""The logarithmic ACD model of Bauwens and Giot."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from fmb_core.arrays import Array
from fmb_core.caching import cached_property
from fmb_core.errors import FitWarning
from fmb_core.models.acd import ACD, STARTS
from fmb_core.models.multiplicative import SIMPLER, MultiplicativeModel
from fmb_core.models.quantities import Quantity, persistence_and_half_life
from fmb_core.models.recursion import Recursion


@dataclass(frozen=True)
class LogACD(MultiplicativeModel):
    """Log-ACD(1, 1): x_t = m_t ε_t with log m_t = ω + β₁ log x_(t-1) + β₂ log m_(t-1).

    The moments are the exponential quasi-likelihood scores, and m₁ is the sample mean.
    Multiplying the data by s adds (1 - β₁ - β₂) log s to ω and changes nothing else.

    A zero has no logarithm. As yesterday's value it counts as the smallest positive value in the
    sample, as today's it stays zero, and the fit carries a warning.
    """

    name = "Log-ACD(1,1)"
    formula = r"\log m_t = \omega + \beta_1 \log x_{t-1} + \beta_2 \log m_{t-1}"
    parameters = ("omega", "beta1", "beta2")
    roles = ("baseline", "reaction", "memory")
    admissible_set: ClassVar[str] = "β₂ and the persistence between −1 and 1"
    logarithmic: ClassVar[bool] = True
    advice: ClassVar[str] = SIMPLER
    memory_lags = 1
    presample = 1

    @cached_property
    def quantities(self) -> dict[str, Quantity]:
        """The description of each target."""
        linear = ACD().quantities
        sums = persistence_and_half_life(
            ["β₁", "β₂"], lowest=-1.0, one_lag=True, of="the logarithm of expected volume"
        )
        return {
            "omega": Quantity(
                symbol="ω",
                meaning="log baseline",
                explanation="The constant in the logarithm of expected volume. It shifts with the "
                "units of the data, by an amount that depends on the persistence.",
            ),
            "beta1": replace(linear["beta1"], lowest=-2.0, highest=2.0),
            "beta2": replace(linear["beta2"], lowest=-1.0),
            **sums,
        }

    def regressors(self, x: Array) -> Array:
        """Return the constant and the logarithm of the last value."""
        rows = np.zeros((2, len(x)))
        rows[0, 1:], rows[1, 1:] = 1.0, _floored_log(x)[:-1]
        return rows

    def starts(self, x: Array) -> Array:
        """Return points with about the sample's mean and very different dynamics."""
        log_mean, mean_log = np.log(x.mean()), _floored_log(x).mean()
        return np.array([[(1 - b2) * log_mean - b1 * mean_log, b1, b2] for b1, b2 in STARTS])

    def cautions(self, theta: Array, covariance: Array, x: Array) -> Iterator[FitWarning]:
        """Also say what was done about zeros."""
        yield from super().cautions(theta, covariance, x)
        if zeros := int(np.sum(x == 0)):
            yield FitWarning(
                "log_of_zero",
                f"Volume is zero in {zeros:,} of {len(x):,} observations, and zero has no "
                "logarithm. For the next day's mean, log-ACD takes the period's smallest positive "
                "volume instead.",
                "Drop the zeros if they stand for missing data, or use ACD or HAR-ACD.",
            )

    def lag_weights(self, theta: Array) -> tuple[Array, Array]:
        """Return β₁ and β₂, which act on logarithms."""
        return theta[1:2], theta[2:]

    def simulate(self, theta: Array, shocks: Array) -> Array:
        """Return the series that these shocks drive, started at log m = ω / (1 - β₁ - β₂)."""
        omega, reaction, memory = theta
        inputs = np.r_[
            omega / (1 - reaction - memory), omega + reaction * _floored_log(shocks)[:-1]
        ]
        recursion = Recursion(np.array([[reaction + memory]]), len(shocks), 1)
        return np.exp(recursion.forward(inputs[None])[0]) * shocks


def _floored_log(x: Array) -> Array:
    return np.log(x if x.all() else np.maximum(x, x[x > 0].min()))
