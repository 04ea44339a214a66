"""An ACD model with the day, week and month of Corsi's heterogeneous autoregression."""

from dataclasses import dataclass

import numpy as np

from fmb_core.arrays import Array
from fmb_core.caching import cached_property
from fmb_core.models.multiplicative import BASELINE, LinearMeanModel
from fmb_core.models.quantities import Quantity, persistence_and_half_life
from fmb_core.models.recursion import simulate_linear

DAY, WEEK, MONTH = 1, 5, 22
STARTS = ((0.4, 0.2, 0.15), (0.1, 0.3, 0.55), (0.3, 0.0, 0.0), (0.02, 0.02, 0.02), (0.7, 0.1, 0.1))


@dataclass(frozen=True)
class HAR(LinearMeanModel):
    """HAR-ACD: x_t = m_t ε_t, with a mean that follows the last day, week and month.

    m_t = ω + β_day x_(t-1) + β_week (mean of the last 5) + β_month (mean of the last 22).
    Values before the sample equal its mean. The moments are the exponential quasi-likelihood
    scores, and zeros are valid observations.
    """

    name = "HAR-ACD"
    formula = (
        r"m_t = \omega + \beta_d\, x_{t-1} + \beta_w\, \bar x_{t-5:t-1}"
        r" + \beta_m\, \bar x_{t-22:t-1}"
    )
    parameters = ("omega", "beta_day", "beta_week", "beta_month")
    roles = ("baseline", "reaction", "reaction", "reaction")

    @cached_property
    def quantities(self) -> dict[str, Quantity]:
        """The description of each target."""
        spans = {
            "day": "yesterday's volume",
            "week": f"the mean of the last {WEEK} days",
            "month": f"the mean of the last {MONTH} days",
        }
        weights = {
            f"beta_{span}": Quantity(
                symbol=f"β({span[0]})",
                meaning=f"last {span}",
                explanation=f"How strongly {past} moves today's expectation.",
                lowest=0.0,
                highest=1.0,
            )
            for span, past in spans.items()
        }
        symbols = [each.symbol for each in weights.values()]
        sums = persistence_and_half_life(symbols, lowest=0.0, one_lag=False)
        return {"omega": BASELINE, **weights, **sums}

    def regressors(self, x: Array) -> Array:
        """Return the constant and the means of the last day, week and month."""
        padded = np.concatenate([np.full(MONTH, x.mean()), x[:-1]])
        rows = np.ones((4, len(x)))
        for row, span in enumerate((DAY, WEEK, MONTH), start=1):
            rows[row] = np.convolve(padded[MONTH - span :], np.full(span, 1 / span), "valid")
        return rows

    def starts(self, x: Array) -> Array:
        """Return points with the sample's mean and very different dynamics."""
        return np.array([[x.mean() * (1 - sum(betas)), *betas] for betas in STARTS])

    def lag_weights(self, theta: Array) -> tuple[Array, Array]:
        """Return the weight of each of the last 22 days."""
        spans = np.array([[DAY], [WEEK], [MONTH]])
        return theta[1:] @ ((np.arange(MONTH) < spans) / spans), theta[:0]

    def simulate(self, theta: Array, shocks: Array) -> Array:
        """Return the series that these shocks drive, started at the stationary mean."""
        theta = np.asarray(theta, dtype=float)
        return simulate_linear(theta[0], *self.lag_weights(theta), shocks)
