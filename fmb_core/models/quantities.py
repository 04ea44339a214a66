"""How a model describes its parameters and targets, and how their units change."""

from dataclasses import dataclass
from operator import mul
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from fmb_core.arrays import Array
from fmb_core.printing import with_printable_repr

_LONGEST_RESPONSE = 500
_LOG_2 = np.log(2)
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


@with_printable_repr
@dataclass(frozen=True, kw_only=True)
class Quantity:
    """A parameter or a target, in words.

    Attributes
    ----------
    symbol, meaning
        Such as "β₁" and "reaction to news".
    explanation
        One sentence for a help text.
    unit
        "data" for the units of the series, "observations" for a time, or "" for a pure number.
    lowest, highest
        The admissible range.
    halving_time
        On the curve of an equivalent half-life, the fit's `halving_time`.
    """

    symbol: str
    meaning: str = ""
    explanation: str = ""
    unit: Literal["data", "observations", ""] = ""
    lowest: float = -np.inf
    highest: float = np.inf
    halving_time: float | None = None

    @property
    def label(self) -> str:
        """The symbol and the meaning."""
        return f"{self.symbol} {self.meaning}".strip()


@dataclass(frozen=True, eq=False, kw_only=True)
class Units:
    """The affine map from θ on rescaled data to θ in the data's units.

    `scale` restores the units of a conditional mean.
    """

    matrix: Array
    shift: Array
    scale: float

    def restore(self, theta: Array) -> Array:
        """Return points (..., p) in the data's units."""
        return theta @ self.matrix.T + self.shift

    def remove(self, theta: Array) -> Array:
        """Return one point on the scale of the rescaled data."""
        factors = np.diag(self.matrix)
        return np.linalg.solve(self.matrix / factors[:, None], (theta - self.shift) / factors)


@dataclass(frozen=True)
class HalfLife:
    """The rising transformation h = log(1/2) / log(ρ) of the persistence ρ.

    It is zero for ρ ≤ 0 and infinite for ρ ≥ 1.
    """

    target: str = "persistence"

    def __call__(self, persistence: ArrayLike) -> Array:
        """Return the half-life."""
        with np.errstate(divide="ignore"):
            return _LOG_2 / np.abs(np.log(np.minimum(np.maximum(persistence, 0.0), 1.0)))

    def inverse(self, half_life: ArrayLike) -> Array:
        """Return the persistence; minus infinity for a negative half-life."""
        half_life = np.asarray(half_life, dtype=float)
        with np.errstate(divide="ignore", over="ignore"):
            return np.where(half_life < 0, -np.inf, np.exp2(-1 / np.abs(half_life)))

    def inverse_slope(self, half_life: ArrayLike) -> Array:
        """Return dρ/dh."""
        positive = np.minimum(np.maximum(half_life, 1e-6), 1e100)
        return np.exp2(-1 / positive) * _LOG_2 / positive**2


def halving_time(on_values: Array, on_means: Array) -> float:
    """Return the time in which the response to a surprise first falls to half its opening size.

    With weights a on past values and b on past means, the response of the mean k steps later is
    ψ_k = a_k + Σ (a_j + b_j) ψ_(k-j). It is taken to be geometric between steps, and beyond
    the last one that is computed.
    """
    own, total = on_values.tolist(), [0.0] * max(len(on_values), len(on_means))
    for weights in (own, on_means.tolist()):
        for lag, weight in enumerate(weights):
            total[lag] += weight
    response, half = own[:1], own[0] / 2
    last = len(own) + _LONGEST_RESPONSE - 1
    for now in range(1, last + 1) if half else ():
        direct = own[now] if now < len(own) else 0.0
        response.append(direct + sum(map(mul, total, reversed(response))))
        before, after = response[-2] / half, response[-1] / half
        if after <= 1 or after > 1e6 or now == last:
            return now - 1 + float(HalfLife()(after / before) * np.log2(before))
    return np.nan


def beta(number: int) -> str:
    """Return a symbol such as β₁."""
    return f"β{number}".translate(_SUBSCRIPTS)


def persistence_and_half_life(
    symbols: list[str], *, lowest: float, one_lag: bool, of: str = "expected volume"
) -> dict[str, Quantity]:
    """Describe the sum of these weights, and the half-life that it implies."""
    total = " + ".join(symbols if len(symbols) <= 4 else [symbols[0], "…", symbols[-1]])
    if one_lag:
        explanation = f"The time in which a surprise's effect on {of} halves."
    else:
        explanation = (
            "The half-life of a one-lag model with the same persistence, and so the same total "
            "effect of a surprise. It is not the time in which a surprise halves: with several "
            "lags that is often far shorter, and a long tail follows."
        )
    return {
        "persistence": Quantity(
            symbol=total,
            meaning="persistence",
            explanation="How slowly a surprise fades; there is a long-run mean only below 1.",
            lowest=lowest,
            highest=1.0,
        ),
        "half_life": Quantity(
            symbol="h",
            meaning="half-life" if one_lag else "equivalent half-life",
            explanation=explanation,
            unit="observations",
            lowest=0.0,
        ),
    }
