"""What the FMB engine asks of a model. Every method takes a stack of N parameter points."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from fmb_core.arrays import Array, Mask
from fmb_core.errors import SettingsError


class Model(ABC):
    """Moment conditions E g_t(θ) = 0, with p parameters and r ≥ p moments."""

    minimum_observations: ClassVar[int] = 60
    multivariate: ClassVar[bool] = False
    admissible_set: ClassVar[str] = "any value"

    @property
    @abstractmethod
    def parameters(self) -> tuple[str, ...]:
        """The names of the parameters."""

    @abstractmethod
    def starts(self, x: Array) -> Array:
        """Return starting values for the estimator, one a row."""

    @abstractmethod
    def moments(self, theta: Array, x: Array) -> Array:
        """Return the indicators with shape (N, r, T); NaN where they cannot be computed."""

    @property
    def targets(self) -> dict[str, Array]:
        """The weights c of every quantity c'θ that has a confidence curve."""
        return dict(zip(self.parameters, np.eye(len(self.parameters)), strict=True))

    def prepare(self, data: Array) -> tuple[Array, Array]:
        """Check and rescale the data; return them and the factors that restore θ's units."""
        return data, np.ones(len(self.parameters))

    def admissible(self, theta: Array) -> Mask:
        """Tell which points lie in the model's parameter space."""
        return np.ones(len(theta), dtype=bool)

    def admissible_range(self, target: str) -> tuple[float, float]:
        """Return the values that one target can take in the parameter space."""
        return -np.inf, np.inf

    def conditional_mean(self, theta: Array, x: Array) -> Array:
        """Return the fitted mean of each observation, with shape (N, T)."""
        raise SettingsError("This model has no conditional mean. Use an ACD model for one.")

    def with_mean_moment(self) -> "Model":
        """Return the model with its unconditional mean as one more moment."""
        raise SettingsError(
            "Only ACD models have the extra mean moment. Use the scores alone for this model."
        )


@dataclass(frozen=True)
class Likelihood:
    """A weighted negative quasi-log-likelihood at N points, summed over time."""

    value: Array
    gradient: Array
    hessian: Array


class LikelihoodModel(Model):
    """A model whose first p moments are quasi-likelihood scores, with analytic derivatives."""

    @abstractmethod
    def likelihood(self, theta: Array, x: Array, weights: Array) -> Likelihood:
        """Return the criterion whose gradient is minus the weighted sum of the scores."""

    def scores_and_information(self, theta: Array, x: Array, weights: Array) -> tuple[Array, Array]:
        """Return the scores (N, p, T) and the weighted mean information matrix (N, p, p)."""
        return self.moments(theta, x), self.likelihood(theta, x, weights).hessian / len(weights)
