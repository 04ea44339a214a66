"""A model's targets ψ = c'θ, carried over to the rescaled data that the engine works on."""

from dataclasses import dataclass

import numpy as np

from fmb_core.arrays import Array
from fmb_core.errors import SettingsError
from fmb_core.models.base import Model
from fmb_core.models.quantities import Units


@dataclass(frozen=True, eq=False, kw_only=True)
class Target:
    """In the data's units, ψ = `unit` · `weights`'θ + `shift` for the engine's θ.

    A slice moves θ along `direction`, which leaves the other rescaled parameters alone.
    """

    name: str
    weights: Array
    unit: float
    shift: float
    direction: Array

    def value(self, theta: Array) -> float:
        """Return ψ in the data's units."""
        return self.unit * float(self.weights @ theta) + self.shift

    def standard_error(self, covariance: Array) -> float:
        """Return the standard error of ψ in the data's units."""
        return self.unit * float(np.sqrt(self.weights @ covariance @ self.weights))


def rescaled_targets(model: Model, units: Units) -> dict[str, Target]:
    """Return each of the model's targets, whichever units its parameters mix."""
    targets = {}
    for name, given in model.targets.items():
        stated = np.asarray(given, dtype=float)
        if stated.shape != units.shift.shape or not 0 < np.abs(stated).sum() < np.inf:
            raise SettingsError(
                f"The target {name!r} needs one finite weight for each parameter, not all zero."
            )
        weights = stated @ units.matrix
        unit = float(np.abs(weights).max())
        targets[name] = Target(
            name=name,
            weights=weights / unit,
            unit=unit,
            shift=float(stated @ units.shift),
            direction=stated * np.diag(units.matrix) / unit,
        )
    return targets
