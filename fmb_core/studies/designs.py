"""Known truths to simulate from."""

from dataclasses import dataclass, field, replace

import numpy as np

from fmb_core.arrays import Array
from fmb_core.errors import SettingsError, require_choice
from fmb_core.inference.fit import Fit
from fmb_core.inference.inputs import MAX_OBSERVATIONS
from fmb_core.models.acd import ACD
from fmb_core.settings import require_number, require_whole

BURN_IN = 500
SHOCK_FAMILIES = ("exponential", "lognormal", "gamma", "residuals")


@dataclass(frozen=True)
class Shocks:
    """I.i.d. shocks with mean one.

    `family` is "exponential"; "lognormal", with `spread` the σ of the logarithm; "gamma", with
    `spread` the standard deviation; or "residuals", drawn with replacement from `pool`.
    """

    family: str = "exponential"
    spread: float = 1.0
    pool: tuple[float, ...] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        require_choice("family of shocks", self.family, SHOCK_FAMILIES)
        if not 0.01 <= require_number("The spread of the shocks", self.spread) <= 3:
            raise SettingsError("The spread of the shocks must lie between 0.01 and 3.")
        if self.spread != 1 and self.family in ("exponential", "residuals"):
            raise SettingsError("Only lognormal and gamma shocks take a spread. Leave it out.")
        if (self.family == "residuals") != (len(self.pool) > 0):
            raise SettingsError("The family 'residuals', and no other, needs a pool to draw from.")
        pool = tuple(require_number("A residual", value) for value in self.pool)
        if pool and (min(pool) < 0 or min(pool) == max(pool)):
            raise SettingsError("Residuals must vary, and none may be negative.")
        object.__setattr__(self, "pool", pool)

    def draw(self, generator: np.random.Generator, size: int) -> Array:
        """Return `size` shocks."""
        if self.family == "lognormal":
            return generator.lognormal(-(self.spread**2) / 2, self.spread, size)
        if self.family == "gamma":
            return generator.gamma(self.spread**-2, self.spread**2, size)
        if self.family == "residuals":
            return generator.choice(np.array(self.pool) / np.mean(self.pool), size)
        return generator.exponential(size=size)


@dataclass(frozen=True)
class Design:
    """A stationary ACD process and a sample length.

    `model` defaults to ACD(1, q), with q taken from the number of parameters.
    """

    parameters: tuple[float, ...]
    shocks: Shocks = field(default_factory=Shocks)
    length: int = 250
    model: ACD = None  # type: ignore[assignment]

    def __post_init__(self) -> None:
        theta = tuple(require_number("A parameter", value) for value in self.parameters)
        object.__setattr__(self, "parameters", theta)
        object.__setattr__(self, "model", self.model or ACD(1, max(len(theta) - 2, 0)))
        names = self.model.parameters
        require_whole("The length", self.length, self.model.minimum_observations, MAX_OBSERVATIONS)
        if len(theta) != len(names):
            raise SettingsError(f"Give one value for each of {', '.join(names)}.")
        if not self.model.admissible(np.array([theta]))[0]:
            raise SettingsError(
                f"A simulated truth needs {self.model.admissible_set}. Choose other parameters, "
                "or a period whose estimate is admissible."
            )

    @classmethod
    def like(cls, fit: Fit) -> "Design":
        """Take a fitted ACD model as the truth, with its residuals as the shocks."""
        if not isinstance(fit.model, ACD):
            raise SettingsError("Only a fitted ACD model can serve as a design.")
        shocks = Shocks("residuals", pool=tuple(fit.residuals))
        return cls(tuple(fit.params), shocks, len(fit.data), fit.model)

    @property
    def truth(self) -> dict[str, float]:
        """The true value of each parameter and of the persistence."""
        return {name: float(c @ self.parameters) for name, c in self.model.targets.items()}

    def with_length(self, length: int) -> "Design":
        """Return the same process with another sample length."""
        return replace(self, length=length)

    def simulate(self, seed: int | np.random.Generator = 0) -> Array:
        """Return one sample, after a burn-in."""
        shocks = self.shocks.draw(np.random.default_rng(seed), BURN_IN + self.length)
        return self.model.simulate(np.array(self.parameters), shocks)[BURN_IN:]


# The paper's two designs, and three that resemble real daily volume.
DESIGNS = {
    "paper": Design((1.5, 0.25, 0.25)),
    "paper-acd10": Design((1.5, 0.25)),
    "typical": Design((0.2, 0.45, 0.35), Shocks("lognormal", 0.3)),
    "persistent": Design((0.05, 0.6, 0.35), Shocks("lognormal", 0.3)),
    "noisy": Design((0.14, 0.33, 0.53), Shocks("lognormal", 0.5)),
}
