"""Known truths to simulate from."""

from dataclasses import dataclass, field, replace
from typing import Any, Literal, Self, get_args

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fmb_core.arrays import Array, as_tuple
from fmb_core.data.provenance import Provenance, provenance
from fmb_core.errors import SettingsError, require_choice, require_type
from fmb_core.inference.curves.curve import as_numbers
from fmb_core.inference.fit import Fit
from fmb_core.inference.inputs import MAX_OBSERVATIONS, model_and_settings
from fmb_core.models.acd import ACD
from fmb_core.models.base import Model
from fmb_core.models.driven import drivers_in
from fmb_core.settings import require_number, require_whole
from fmb_core.studies.populations import PROCESSES, Process, long_run_parameters, volume_model
from fmb_core.studies.replay import ReplayProcess, history_stretches

BURN_IN = 500
ShockFamily = Literal["exponential", "lognormal", "gamma", "residuals"]
SHOCK_FAMILIES: tuple[ShockFamily, ...] = get_args(ShockFamily)
Question = Literal["long_run", "period"]
Seed = int | np.random.Generator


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
        if (self.family == "residuals") != (len(as_tuple(self.pool)) > 0):
            raise SettingsError("The family 'residuals', and no other, needs a pool to draw from.")
        pool = tuple(require_number("A residual", value) for value in as_tuple(self.pool))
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
        require_type(generator, np.random.Generator, "a generator such as np.random.default_rng(0)")
        require_whole("The size", size, 0, 10**9)
        if self.family == "lognormal":
            return generator.lognormal(-(self.spread**2) / 2, self.spread, size)
        if self.family == "gamma":
            return generator.gamma(self.spread**-2, self.spread**2, size)
        if self.family == "residuals":
            return generator.choice(np.array(self.pool) / np.mean(self.pool), size)
        return generator.exponential(size=size)


@dataclass(frozen=True, eq=False)
class Origin:
    """The series that a design was made from, for captions.

    `ends` are its first and last label, and its `latest` few show whether it is daily.
    """

    known: Provenance
    ends: pd.Index
    latest: pd.Index


@dataclass(frozen=True)
class Design:
    """A stationary process whose truth is known, and a sample length.

    Parameters
    ----------
    parameters
        The true θ in the long run.
    shocks
        The distribution of ε_t.
    length
        The number of observations in a sample.
    model
        One with a simulator. By default ACD(1, q), with q taken from the number of parameters.
    question
        The truth that a study scores a sample against; see `with_truth`.
    origin
        The series that `like` or `replay` made it from.

    Raises
    ------
    SettingsError
        If the parameters do not suit the model or are not admissible, or it has no simulator.
    """

    parameters: tuple[float, ...]
    shocks: Shocks = field(default_factory=Shocks)
    length: int = 250
    model: Model = None  # type: ignore[assignment]
    question: Question = field(default="long_run", kw_only=True)
    origin: Origin | None = field(default=None, kw_only=True, compare=False, repr=False)

    def __post_init__(self) -> None:
        theta = tuple(require_number("A parameter", value) for value in as_tuple(self.parameters))
        model, _ = model_and_settings(
            ACD(1, max(len(theta) - 2, 0)) if self.model is None else self.model, None
        )
        object.__setattr__(self, "parameters", theta)
        object.__setattr__(self, "model", model)
        require_type(self.shocks, Shocks, 'shocks such as Shocks("lognormal", 0.3)')
        refuse_drivers(model, "A design")
        _require_question(self.question, model)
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
        require_type(fit, Fit, "a fit, the result of fmb.fit()")
        _require_simulator(fit.model)
        shocks = Shocks("residuals", pool=tuple(fit.residuals))
        origin = Origin(provenance(fit), fit.index[[0, -1]], fit.index[-30:])
        return Design(tuple(fit.params), shocks, len(fit.data), fit.model, origin=origin)

    @classmethod
    def replay(
        cls,
        history: Any,
        length: int = 250,
        *,
        model: Model | None = None,
        period: Any = None,
        seed: int = 0,
        truth: Question = "long_run",
    ) -> "Population":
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
            By default ``ACD(1, 1)``.
        period
            A year, or a series. A history with a gap gives the stretch that holds it, and by
            default the longest.
        seed
            The seed of the four series of 300,000 days that give the long-run parameters.
        truth
            "long_run", or "period" to score each sample against its own parameters; see
            `with_truth`.

        Returns
        -------
        Design
            Its `parameters` are those of the long run, in the history's units.

        Raises
        ------
        DataError
            If the history is too short, has many zeros, or is not volume.
        FitError
            If the model cannot be fitted to the population.

        Examples
        --------
        >>> design = fmb.Design.replay(fmb.load_sample("IBM"), truth="period")
        >>> study = fmb.run_study(design, fmb.Method("FMB", "beta1"), samples=20)
        """
        stretch = max(history_stretches(history, period), key=len)
        design = Population.seeded("replay", ReplayProcess.fit(stretch), model, length, seed, truth)
        origin = Origin(provenance(stretch), stretch.index[[0, -1]], stretch.index[-30:])
        return replace(design, origin=origin)

    @classmethod
    def population(
        cls,
        name: str,
        length: int = 250,
        *,
        model: Model | None = None,
        seed: int = 0,
        truth: Question = "long_run",
    ) -> "Population":
        """Return a population that is neither a volume model nor a replay.

        Parameters
        ----------
        name
            "long_memory" has an ARFIMA(1, 0.4, 0) in log volume. "two_regimes" switches between
            two levels about twice a year. "level_shifts" is the typical design, times a level
            that is redrawn about once in two years.
        length, model, seed, truth
            As for `replay`.

        Returns
        -------
        Design

        Raises
        ------
        SettingsError
            If a name is unknown, or a number is out of range.
        """
        require_choice("population", name, PROCESSES)
        return Population.seeded(name, PROCESSES[name], model, length, seed, truth)

    @property
    def truth(self) -> dict[str, float]:
        """The long-run value of each parameter and of the persistence."""
        return {name: float(np.dot(c, self.parameters)) for name, c in self.model.targets.items()}

    def true_value(self, target: str, parameters: ArrayLike | None = None) -> float:
        """Return the true value of one target.

        Parameters
        ----------
        target
            A name in `truth`, or "half_life".
        parameters
            A sample's own parameters; by default those of the long run.

        Returns
        -------
        float

        Raises
        ------
        SettingsError
            If the model has no such target.
        """
        targets, transforms = self.model.targets, self.model.transformed_targets
        require_choice("parameter", target, [*targets, *transforms])
        if target in targets:
            theta = self.parameters if parameters is None else parameters
            if np.shape(theta := as_numbers(theta)) != np.shape(self.parameters):
                raise SettingsError(
                    f"Give one value for each of {', '.join(self.model.parameters)}."
                )
            return float(np.dot(targets[target], theta))
        return float(transforms[target](self.true_value(transforms[target].target, parameters)))

    def with_truth(self, truth: Question) -> Self:
        """Return the same process, with its samples scored against another truth.

        Parameters
        ----------
        truth
            "long_run" is the θ that fits one endless series best. "period" is each sample's own:
            the θ whose means come closest to that sample's true one-step forecasts. Where the
            model is true, only the start of its recursion sets the two apart.

        Returns
        -------
        Design

        Raises
        ------
        SettingsError
            If "period" is asked of a model that is not a model of volume.
        """
        return replace(self, question=truth)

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

    def simulate(self, seed: Seed = 0) -> Array:
        """Return one sample, after a burn-in.

        Parameters
        ----------
        seed
            A seed, or a generator to draw from.

        Returns
        -------
        ndarray
        """
        return self._with_burn_in(seed)[BURN_IN:]

    def simulate_with_forecasts(self, seed: Seed = 0) -> tuple[Array, Array]:
        """Return the sample that `simulate` gives, and each day's true mean given the past.

        Parameters
        ----------
        seed
            As for `simulate`.

        Returns
        -------
        tuple of ndarray
        """
        data = self._with_burn_in(seed)
        x, factors = self.model.prepare(data)
        units = self.model.unit_change(data, np.asarray(factors, dtype=float))
        means = self.model.conditional_mean(units.remove(np.array(self.parameters))[None], x)[0]
        return data[BURN_IN:], units.scale * means[BURN_IN:]

    def _with_burn_in(self, seed: Seed) -> Array:
        shocks = self.shocks.draw(_generator(seed), BURN_IN + self.length)
        return self.model.simulate(np.array(self.parameters), shocks)


@dataclass(frozen=True, kw_only=True)
class Population(Design):
    """A design whose samples come from a process that the model only approximates."""

    name: str
    process: Process

    @classmethod
    def of(
        cls, name: str, process: Process, model: Model, length: int, *streams: np.random.Generator
    ) -> Self:
        """Find the long-run parameters: the mean estimate on one long series from each stream."""
        found = [long_run_parameters(model, process.long_series(each)) for each in streams]
        return cls(tuple(np.mean(found, 0)), length=length, model=model, name=name, process=process)

    @classmethod
    def seeded(
        cls,
        name: str,
        process: Process,
        model: Model | None,
        length: int,
        seed: int,
        truth: Question,
    ) -> Self:
        """Check the arguments before the slow part, and then use four long series."""
        model, _ = model_and_settings(model, None)
        refuse_drivers(model, "A replay" if name == "replay" else "A population")
        require_whole("The length", length, model.minimum_observations, MAX_OBSERVATIONS)
        require_whole("The seed", seed, 0, 2**63 - 1)
        _require_question(truth, model)
        return cls.of(name, process, model, length, *_generator(seed).spawn(4)).with_truth(truth)

    def __repr__(self) -> str:
        truth = ", ".join(f"{name}={value:.4g}" for name, value in self.truth.items())
        if self.question == "period":
            truth = "each period's own parameters"
        call = "replay(" if self.name == "replay" else f"population({self.name!r}, "
        return f"Design.{call}{self.model.name}, {truth}, T={self.length})"

    def _require_simulable(self) -> None:
        """Accept any model, since it is only fitted."""

    def simulate(self, seed: Seed = 0) -> Array:
        """Return one sample, after a burn-in."""
        return self.simulate_with_forecasts(seed)[0]

    def simulate_with_forecasts(self, seed: Seed = 0) -> tuple[Array, Array]:
        """Return one sample and its true forecasts."""
        return self.process.draw(_generator(seed), self.length)


def _generator(seed: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise SettingsError(f"The seed must be a whole number from 0, not {seed!r}.") from None


def _require_question(truth: str, model: Model) -> None:
    require_choice("truth", truth, get_args(Question))
    if truth == "period":
        volume_model(model)


def refuse_drivers(model: Model, work: str) -> None:
    """Refuse a model with drivers, since no simulation here knows how they move."""
    if names := list(drivers_in(model)):
        raise SettingsError(
            f"{work} cannot take drivers ({', '.join(names)}): it simulates volume alone. Use the "
            "model without them."
        )


def _require_simulator(model: Model) -> None:
    refuse_drivers(model, "A design")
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
