"""The autoregressive conditional duration model of Engle and Russell."""

from dataclasses import dataclass
from typing import cast

import numpy as np

from fmb_core.arrays import Array
from fmb_core.caching import cached_property
from fmb_core.models.multiplicative import BASELINE, LinearMeanModel
from fmb_core.models.quantities import Quantity, beta, persistence_and_half_life
from fmb_core.models.recursion import simulate_linear
from fmb_core.models.roles import Role
from fmb_core.settings import require_whole

MAX_ORDER = 20
# Total (reaction, memory) at the starts: typical, persistent, memoryless and flat volume.
STARTS = ((0.4, 0.35), (0.1, 0.85), (0.3, 0.0), (0.05, 0.5), (0.7, 0.2))


@dataclass(frozen=True)
class ACD(LinearMeanModel):
    """ACD(p, q): x_t = m_t ε_t with m_t = ω + Σ β_i x_(t-i) + Σ β_(p+j) m_(t-j).

    The moments are the exponential quasi-likelihood scores (x_t - m_t) / m_t² · ∂m_t/∂θ.
    The recursion starts at the sample mean with zero derivatives. Zeros are valid observations.

    Parameters
    ----------
    p, q
        The numbers of past values, 1 to 20, and of past means, 0 to 20. A long ACD(p, 0) is a
        Markov stand-in for ACD(1, 1).

    Raises
    ------
    SettingsError
        If an order is out of range.
    """

    p: int = 1
    q: int = 1

    def __post_init__(self) -> None:
        require_whole("The ACD order p", self.p, 1, MAX_ORDER)
        require_whole("The ACD order q", self.q, 0, MAX_ORDER)

    @cached_property
    def name(self) -> str:
        """Such as ACD(1,1)."""
        return f"ACD({self.p},{self.q})"

    @cached_property
    def formula(self) -> str:
        """The equation of the mean, in LaTeX."""
        lagged = [f"x_{{t-{i + 1}}}" for i in range(self.p)]
        lagged += [f"m_{{t-{j + 1}}}" for j in range(self.q)]
        terms = (rf"\beta_{{{i + 1}}} {each}" for i, each in enumerate(lagged))
        return r"m_t = \omega + " + " + ".join(terms)

    @property
    def parameters(self) -> tuple[str, ...]:
        """The baseline, then the p weights on past values, then the q on past means."""
        return ("omega", *(f"beta{i + 1}" for i in range(self.p + self.q)))

    @cached_property
    def roles(self) -> tuple[Role, ...]:
        """The baseline, p reactions and q memories."""
        roles = ("baseline", *["reaction"] * self.p, *["memory"] * self.q)
        return cast(tuple[Role, ...], roles)

    @cached_property
    def quantities(self) -> dict[str, Quantity]:
        """The description of each target."""
        meanings = [
            ("reaction to news", f"How strongly {_past(i, 'volume')} moves today's expectation.")
            for i in range(self.p)
        ] + [
            ("memory", f"How much of {_past(j, 'expectation')} carries over to today.")
            for j in range(self.q)
        ]
        weights = {
            f"beta{i}": Quantity(
                symbol=beta(i), meaning=meaning, explanation=explanation, lowest=0.0, highest=1.0
            )
            for i, (meaning, explanation) in enumerate(meanings, start=1)
        }
        symbols = [each.symbol for each in weights.values()]
        sums = persistence_and_half_life(symbols, lowest=0.0, one_lag=self.presample == 1)
        return {"omega": BASELINE, **weights, **sums}

    @property
    def memory_lags(self) -> int:
        """The order q."""
        return self.q

    @property
    def presample(self) -> int:
        """The longest lag."""
        return max(self.p, self.q)

    def regressors(self, x: Array) -> Array:
        """Return the constant and the p past values."""
        rows, start = np.zeros((self.p + 1, len(x))), self.presample
        rows[0, start:] = 1.0
        for lag in range(1, self.p + 1):
            rows[lag, start:] = x[start - lag : -lag]
        return rows

    def starts(self, x: Array) -> Array:
        """Return points with the sample's mean and very different dynamics."""
        rows, mean = [], x.mean()
        for reaction, memory in STARTS:
            betas = [reaction / self.p] * self.p + [memory / max(self.q, 1)] * self.q
            rows.append([mean * (1 - sum(betas)), *betas])
        return np.array(rows)

    def lag_weights(self, theta: Array) -> tuple[Array, Array]:
        """Return the p weights on past values and the q on past means."""
        return theta[1 : self.p + 1], theta[self.p + 1 :]

    def simulate(self, theta: Array, shocks: Array) -> Array:
        """Return the series that these shocks drive, started at the stationary mean."""
        theta = np.asarray(theta, dtype=float)
        return simulate_linear(theta[0], *self.lag_weights(theta), shocks)


def _past(earlier: int, what: str) -> str:
    return f"the {what} of {earlier + 1} days ago" if earlier else f"yesterday's {what}"
