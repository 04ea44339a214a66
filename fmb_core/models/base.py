"""What the FMB engine and the app ask of a model. Methods take a stack of N parameter points."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from fmb_core.arrays import Array, Mask, apply
from fmb_core.caching import cached_property
from fmb_core.errors import FitWarning, SettingsError, require_type
from fmb_core.models.quantities import HalfLife, Quantity, Units


class Model(ABC):
    """Moment conditions E g_t(θ) = 0, with p parameters and r ≥ p moments.

    A subclass needs `parameters`, `starts` and `moments`. Everything else has a default.

    Attributes
    ----------
    formula
        The model's equation in LaTeX.
    admissible_set
        The parameter space in words.
    has_stationarity_boundary
        Whether the model is stationary only while its target "persistence" is below one.
    advice
        What to try when there is no estimate.
    """

    minimum_observations: ClassVar[int] = 60
    multivariate: ClassVar[bool] = False
    admissible_set: ClassVar[str] = "any value"
    has_stationarity_boundary: ClassVar[bool] = False
    advice: ClassVar[str] = (
        "Give a starting value nearer the answer, and check that every parameter moves the moments."
    )

    @property
    @abstractmethod
    def parameters(self) -> tuple[str, ...]:
        """The names of the parameters."""

    @abstractmethod
    def starts(self, x: Array) -> Array:
        """Return starting values for the estimator.

        Parameters
        ----------
        x
            The data, as `prepare` returned them.

        Returns
        -------
        ndarray
            One start a row.
        """

    @abstractmethod
    def moments(self, theta: Array, x: Array) -> Array:
        """Return the moment indicators g_t(θ).

        Parameters
        ----------
        theta
            N points, one a row.
        x
            The data, as `prepare` returned them.

        Returns
        -------
        ndarray
            Shape (N, r, T), with NaN where the indicators cannot be computed.
        """

    # These are cached, not plain properties, so that a subclass may assign to them.
    @cached_property
    def name(self) -> str:
        """The model's name on screen."""
        return type(self).__name__

    @cached_property
    def formula(self) -> str:
        """The model's equation in LaTeX."""
        return r"E\,g_t(\theta) = 0"

    @cached_property
    def quantities(self) -> dict[str, Quantity]:
        """The description of each target. One that is left out goes by its name."""
        return {}

    @property
    def targets(self) -> dict[str, Array]:
        """The weights c of every quantity c'θ that has a confidence curve, in the data's units."""
        return dict(zip(self.parameters, np.eye(len(self.parameters)), strict=True))

    @property
    def transformed_targets(self) -> dict[str, HalfLife]:
        """The rising functions of a target that have a confidence curve too."""
        return {"half_life": HalfLife()} if self.has_stationarity_boundary else {}

    @property
    def has_conditional_mean(self) -> bool:
        """Whether `conditional_mean` is defined."""
        return type(self).conditional_mean is not Model.conditional_mean

    @property
    def has_simulator(self) -> bool:
        """Whether `simulate` is defined."""
        return type(self).simulate is not Model.simulate

    @property
    def has_mean_moment(self) -> bool:
        """Whether `with_mean_moment` is defined."""
        return type(self).with_mean_moment is not Model.with_mean_moment

    def describe(self, target: str) -> Quantity:
        """Return a target's symbol, meaning, unit and admissible range.

        Parameters
        ----------
        target
            A name in `targets` or `transformed_targets`.

        Returns
        -------
        Quantity
        """
        lowest, highest = self.admissible_range(target)
        described = self.quantities.get(target) or Quantity(symbol=target)
        return replace(described, lowest=lowest, highest=highest)

    def is_touched(self, target: str, warning: FitWarning) -> bool:
        """Tell whether a warning concerns a target, a parameter in it, or the whole fit.

        Parameters
        ----------
        target, warning
            A name in `targets` or `transformed_targets`, and one of a fit's warnings.

        Returns
        -------
        bool
        """
        if transform := self.transformed_targets.get(target):
            target = transform.target
        parts = np.array(self.parameters)[np.asarray(self.targets[target]) != 0]
        return not warning.parameters or not {target, *parts}.isdisjoint(warning.parameters)

    def admissible_range(self, target: str) -> tuple[float, float]:
        """Return the values that one target can take in the parameter space.

        Parameters
        ----------
        target
            A name in `targets` or `transformed_targets`.

        Returns
        -------
        tuple
            The lowest and the highest value.
        """
        require_type(target, str, "the name of one parameter")
        described = self.quantities.get(target)
        return (described.lowest, described.highest) if described else (-np.inf, np.inf)

    def admissible(self, theta: Array) -> Mask:
        """Tell which points lie in the model's parameter space.

        Parameters
        ----------
        theta
            N points, one a row.

        Returns
        -------
        ndarray
            N booleans.
        """
        return np.ones(len(theta), dtype=bool)

    def prepare(self, data: Array) -> tuple[Array, Array]:
        """Check and rescale the data, so that the search does not depend on their units.

        Parameters
        ----------
        data
            Finite values in time order.

        Returns
        -------
        tuple
            The rescaled data, and the factor that restores the units of each parameter.

        Raises
        ------
        DataError
            If the model cannot describe such values.
        """
        return data, np.ones(len(self.parameters))

    def unit_change(self, data: Array, factors: Array) -> Units:
        """Return the map from θ on the rescaled data to θ in the data's units.

        Override it where a change of units does more than multiply each parameter.

        Parameters
        ----------
        data, factors
            What `prepare` was given, and the factors that it returned.

        Returns
        -------
        Units
        """
        return Units(matrix=np.diag(factors), shift=np.zeros(len(factors)), scale=float(factors[0]))

    def cautions(self, theta: Array, covariance: Array, x: Array) -> Iterator[FitWarning]:
        """Yield the warnings that are particular to this model.

        Parameters
        ----------
        theta, covariance, x
            The estimate, its covariance and the data, all rescaled.

        Yields
        ------
        FitWarning
        """
        yield from ()

    def conditional_mean(self, theta: Array, x: Array) -> Array:
        """Return the mean of each observation given its past.

        Parameters
        ----------
        theta, x
            As for `moments`.

        Returns
        -------
        ndarray
            Shape (N, T).

        Raises
        ------
        SettingsError
            If the model has none.
        """
        raise SettingsError(f"{self.name} has no conditional mean. Use an ACD model for one.")

    def lag_weights(self, theta: Array) -> tuple[Array, Array] | None:
        """Return the weights on past values and on past means.

        Parameters
        ----------
        theta
            One point.

        Returns
        -------
        tuple or None
            Each from lag one on. None if the model has no such weights.
        """
        return None

    def simulate(self, theta: Array, shocks: Array) -> Array:
        """Return the series that these shocks drive.

        Parameters
        ----------
        theta
            One admissible point.
        shocks
            Non-negative values with mean one.

        Returns
        -------
        ndarray
            One value for each shock.

        Raises
        ------
        SettingsError
            If the model has no simulator.
        """
        raise SettingsError(
            f"{self.name} has no simulator. Use an ACD model, or a replay of the history."
        )

    def with_mean_moment(self) -> "Model":
        """Add the unconditional mean as one more moment.

        Returns
        -------
        Model

        Raises
        ------
        SettingsError
            If the model does not give that mean.
        """
        raise SettingsError(
            f"{self.name} has no extra mean moment: only ACD and HAR-ACD models do. Use the "
            "scores alone, as the default preset does."
        )


def same_model(first: Model, second: Model) -> bool:
    """Tell whether two models give their parameters the same meaning."""
    if type(first) is not type(second) or first.parameters != second.parameters:
        return False
    # Users' classes seldom define equality, so their plain attributes stand in for it.
    theirs = vars(second)
    return all(
        value == theirs.get(name, value)
        for name, value in vars(first).items()
        if isinstance(value, int | float | str)
    )


@dataclass(frozen=True)
class Likelihood:
    """A weighted negative quasi-log-likelihood at N points, summed over time."""

    value: Array
    gradient: Array
    hessian: Array

    def along(self, directions: Array) -> tuple[Array, Array, Array]:
        """Return the value, and the derivatives along the columns of `directions` (N, p, k)."""
        turned = directions.mT
        return self.value, apply(turned, self.gradient), turned @ self.hessian @ directions


class LikelihoodModel(Model):
    """A model whose first p moments are quasi-likelihood scores, with analytic derivatives."""

    @abstractmethod
    def likelihood(self, theta: Array, x: Array, weights: Array) -> Likelihood:
        """Return the criterion whose gradient is minus the weighted sum of the scores."""

    def scores_and_information(self, theta: Array, x: Array, weights: Array) -> tuple[Array, Array]:
        """Return the scores (N, p, T) and the weighted mean information matrix (N, p, p)."""
        return self.moments(theta, x), self.likelihood(theta, x, weights).hessian / len(weights)

    def scores_and_criterion(self, theta: Array, x: Array, weights: Array) -> tuple[Array, Array]:
        """Return the scores and the value of `likelihood`, for a model to find in one pass."""
        return self.moments(theta, x), self.likelihood(theta, x, weights).value

    def score_terms(self, theta: Array, x: Array, weights: Array) -> tuple[Array, Array, Array]:
        """Return the scores, the information matrix and the value of `likelihood`, likewise."""
        value = self.likelihood(theta, x, weights).value
        return *self.scores_and_information(theta, x, weights), value
