"""Known truths to simulate from."""

from dataclasses import dataclass, field, replace
from typing import Any, Literal, Self, get_args

import numpy as np

from fmb_core.arrays import Array
from fmb_core.errors import SettingsError, require_choice
from fmb_core.inference.fit import Fit
from fmb_core.inference.inputs import MAX_OBSERVATIONS, model_and_settings
from fmb_core.models.acd import ACD
from fmb_core.models.base import Model
from fmb_core.settings import require_number, require_whole
from fmb_core.studies.replay import ReplayProcess, history_stretches

BURN_IN = 500
ShockFamily = Literal["exponential", "lognormal", "gamma", "residuals"]
SHOCK_FAMILIES: tuple[ShockFamily, ...] = get_args(ShockFamily)


@dataclass(frozen=True)
class Shocks:
    """I.i.d. shocks with mean one.

    Parameters
    ----------
    family
        "exponential", "lognormal", "gamma" or "residuals".
    spread
        The σ of the logarithm for lognormal shocks, and the standard deviation for gamma ones.
    pool
        The residuals, to be drawn with replacement.

    Raises
    ------
    SettingsError
        If an argument does not suit the family.
    """

    family: ShockFamily = "exponential"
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
        """Return independent shocks.

        Parameters
        ----------
        generator
            The source of randomness.
        size
            How many.

        Returns
        -------
        ndarray
        """
        if self.family == "lognormal":
            return generator.lognormal(-(self.spread**2) / 2, self.spread, size)
        if self.family == "gamma":
            return generator.gamma(self.spread**-2, self.spread**2, size)
        if self.family == "residuals":
            return generator.choice(np.array(self.pool) / np.mean(self.pool), size)
        return generator.exponential(size=size)


@dataclass(frozen=True)
class Design:
    """A stationary process whose truth is known, and a sample length.

    Parameters
    ----------
    parameters
        The true θ.
    shocks
        The distribution of ε_t.
    length
        The number of observations in a sample.
    model
        One with a simulator. By default ACD(1, q), with q taken from the number of parameters.

    Raises
    ------
    SettingsError
        If the parameters do not suit the model or are not admissible, or it has no simulator.
    """

    parameters: tuple[float, ...]
    shocks: Shocks = field(default_factory=Shocks)
    length: int = 250
    model: Model = None  # type: ignore[assignment]

    def __post_init__(self) -> None:
        theta = tuple(require_number("A parameter", value) for value in self.parameters)
        object.__setattr__(self, "parameters", theta)
        object.__setattr__(self, "model", self.model or ACD(1, max(len(theta) - 2, 0)))
        names = self.model.parameters
        require_whole("The length", self.length, self.model.minimum_observations, MAX_OBSERVATIONS)
        if len(theta) != len(names):
            raise SettingsError(f"Give one value for each of {', '.join(names)}.")
        self._require_simulable()

    def _require_simulable(self) -> None:
        _require_simulator(self.model)
        if not self.model.admissible(np.array([self.parameters]))[0]:
            raise SettingsError(
                f"A simulated truth needs {self.model.admissible_set}. Choose other parameters, "
                "or a period whose estimate is admissible."
            )

    @classmethod
    def like(cls, fit: Fit) -> "Design":
        """Take a fitted model as the truth, with its residuals as the shocks.

        This is the idealised case. In a `replay`, as on real volume, the model is not exact.

        Parameters
        ----------
        fit
            A fit of a model with a simulator.

        Returns
        -------
        Design

        Raises
        ------
        SettingsError
            If the model has no simulator, or the estimate is not admissible.
        """
        _require_simulator(fit.model)
        shocks = Shocks("residuals", pool=tuple(fit.residuals))
        return Design(tuple(fit.params), shocks, length=len(fit.data), model=fit.model)

    @classmethod
    def replay(
        cls,
        history: Any,
        length: int = 250,
        *,
        model: Model | None = None,
        period: Any = None,
        seed: int = 0,
    ) -> "Replay":
        """Return a population that behaves like a stock, and that the model only approximates.

        Log volume, less its centred 501-day mean, is regressed on its last two values and its
        last 5, 22 and 66 days' means. Circular blocks of 21 residuals drive that autoregression.

        Parameters
        ----------
        history
            The stock's whole series, with at least 1,000 positive observations without a long gap.
        length
            The number of observations in a sample.
        model
            By default ``ACD(1, 1)``. The truth is its mean estimate on four series of 300,000 days.
        period
            A year, or a series. A history with a gap gives the stretch that holds it, and by
            default the longest.
        seed
            The seed of those series.

        Returns
        -------
        Design
            Its `parameters` are the truth, in the history's units.

        Raises
        ------
        DataError
            If the history is too short, has many zeros, or is not volume.
        FitError
            If the model cannot be fitted to the population.
        """
        model, _ = model_and_settings(model, None)
        require_whole("The seed", seed, 0, 2**63 - 1)
        process = ReplayProcess.fit(max(history_stretches(history, period), key=len))
        return Replay.of(process, model, length, *np.random.default_rng(seed).spawn(4))

    @property
    def truth(self) -> dict[str, float]:
        """The true value of each parameter and of the persistence."""
        return {name: float(np.dot(c, self.parameters)) for name, c in self.model.targets.items()}

    def true_value(self, target: str) -> float:
        """Return the true value of one target.

        Parameters
        ----------
        target
            A name in `truth`, or "half_life".

        Returns
        -------
        float

        Raises
        ------
        SettingsError
            If the model has no such target.
        """
        truth, transforms = self.truth, self.model.transformed_targets
        require_choice("parameter", target, [*truth, *transforms])
        if target in truth:
            return truth[target]
        return float(transforms[target](truth[transforms[target].target]))

    def with_length(self, length: int) -> Self:
        """Return the same process with another sample length.

        Parameters
        ----------
        length
            The number of observations in a sample.

        Returns
        -------
        Design

        Raises
        ------
        SettingsError
            If a fit cannot take that many.
        """
        return replace(self, length=length)

    def simulate(self, seed: int | np.random.Generator = 0) -> Array:
        """Return one sample, after a burn-in.

        Parameters
        ----------
        seed
            A seed, or a generator to draw from.

        Returns
        -------
        ndarray
        """
        shocks = self.shocks.draw(np.random.default_rng(seed), BURN_IN + self.length)
        return self.model.simulate(np.array(self.parameters), shocks)[BURN_IN:]


@dataclass(frozen=True, kw_only=True)
class Replay(Design):
    """A design whose samples come from a replay of a stock, and not from the model."""

    process: ReplayProcess

    @classmethod
    def of(
        cls, process: ReplayProcess, model: Model, length: int, *generators: np.random.Generator
    ) -> Self:
        """Find the model's truth in this population, from one long series for each generator."""
        truth = tuple(np.mean([process.best_parameters(model, each) for each in generators], 0))
        return cls(parameters=truth, length=length, model=model, process=process)

    def __repr__(self) -> str:
        truth = ", ".join(f"{name}={value:.4g}" for name, value in self.truth.items())
        return f"Design.replay({self.model.name}, {truth}, T={self.length})"

    def _require_simulable(self) -> None:
        """Accept any model, since it is only fitted."""

    def simulate(self, seed: int | np.random.Generator = 0) -> Array:
        """Return one sample, after a burn-in."""
        return self.process.simulate(np.random.default_rng(seed), self.length)


def _require_simulator(model: Model) -> None:
    if not model.has_simulator:
        raise SettingsError(
            f"{model.name} has no simulator, so it cannot serve as the truth. Use an ACD model, "
            "or a replay of the history."
        )


# The paper's two designs, and three that resemble real daily volume.
DESIGNS = {
    "paper": Design((1.5, 0.25, 0.25)),
    "paper-acd10": Design((1.5, 0.25)),
    "typical": Design((0.2, 0.45, 0.35), Shocks("lognormal", 0.3)),
    "persistent": Design((0.05, 0.6, 0.35), Shocks("lognormal", 0.3)),
    "noisy": Design((0.14, 0.33, 0.53), Shocks("lognormal", 0.5)),
}
