"""A user's own moment function, differentiated numerically."""

from collections.abc import Callable, Mapping
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from fmb_core.arrays import Array
from fmb_core.errors import SettingsError
from fmb_core.models.base import Model
from fmb_core.settings import require_number


class MomentModel(Model):
    """Moment conditions given as a function.

    Parameters
    ----------
    function
        `function(theta, x)` returns one row of moments for each time, with shape (T, r) or (T,).
        It may return NaN where θ is impossible. `x` is the data as given: one column or several.
    start
        The name and a rough value of each parameter, in the order of `theta`.

    Raises
    ------
    SettingsError
        If the function or the start cannot be used.

    Examples
    --------
    >>> def mean_and_variance(theta, x):
    ...     return np.column_stack([x - theta[0], (x - theta[0]) ** 2 - theta[1]])
    >>> model = MomentModel(mean_and_variance, {"mean": 0.0, "variance": 1.0})
    """

    multivariate: ClassVar[bool] = True

    def __init__(
        self, function: Callable[[Array, Array], ArrayLike], start: Mapping[str, float]
    ) -> None:
        if not callable(function) or not isinstance(start, Mapping) or not start:
            raise SettingsError(
                "A moment model needs a function(theta, x) and a start such as {'mean': 0.0}."
            )
        self._function = function
        self._start = {name: require_number(f"The start of {name}", start[name]) for name in start}

    def __repr__(self) -> str:
        return f"MomentModel({getattr(self._function, '__name__', 'function')}, {self._start})"

    @property
    def parameters(self) -> tuple[str, ...]:
        """The names in `start`."""
        return tuple(self._start)

    def starts(self, x: Array) -> Array:
        """Return the user's start."""
        return np.array([list(self._start.values())])

    def moments(self, theta: Array, x: Array) -> Array:
        """Call the function at each point."""
        # The search visits impossible points on purpose; NaN is the answer there, not a fault.
        with np.errstate(all="ignore"):
            moments = np.array([self._function(point, x) for point in theta], dtype=float)
        if moments.ndim == 2:
            moments = moments[:, :, None]
        if moments.ndim != 3 or moments.shape[1] <= moments.shape[2]:
            raise SettingsError(
                f"The moment function returned shape {moments.shape[1:]}. Return one row for "
                "each time and one column for each moment, as np.column_stack does."
            )
        moments[~(np.abs(moments) < 1e100).all(axis=(1, 2))] = np.nan
        return moments.mT
