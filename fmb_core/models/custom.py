"""A user's own moment function, differentiated numerically."""

from collections.abc import Callable, Mapping
from copy import copy
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fmb_core.arrays import Array
from fmb_core.data.ordering import in_time_order
from fmb_core.errors import SettingsError
from fmb_core.models.base import Model
from fmb_core.settings import require_number


class MomentModel(Model):
    """Moment conditions given as a function.

    Parameters
    ----------
    function
        `function(theta, x)` returns one row of moments for each time, with shape (T, r) or (T,).
        It may return NaN where θ is impossible. `x` is the data as an array, with one column or
        several. A function that cannot work with an array, as one that reads ``x["price"]``, is
        given the DataFrame that was fitted.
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
        self, function: Callable[[Array, Any], ArrayLike], start: Mapping[str, float]
    ) -> None:
        if not callable(function) or not isinstance(start, Mapping) or not start:
            raise SettingsError(
                "A moment model needs a function(theta, x) and a start such as {'mean': 0.0}."
            )
        self._function = function
        self._start = {name: require_number(f"The start of {name}", start[name]) for name in start}
        self._labels: pd.DataFrame | None = None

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
        data = x if self._labels is None else _labelled(x, self._labels)
        # The search visits impossible points on purpose; NaN is the answer there, not a fault.
        with np.errstate(all="ignore"):
            moments = np.array([np.asarray(self._function(point, data)) for point in theta], float)
        if moments.ndim == 2:
            moments = moments[:, :, None]
        if moments.ndim != 3 or moments.shape[1] <= moments.shape[2]:
            raise SettingsError(
                f"The moment function returned shape {moments.shape[1:]}. Return one row for "
                "each time and one column for each moment, as np.column_stack does."
            )
        moments[~(np.abs(moments) < 1e100).all(axis=(1, 2))] = np.nan
        return moments.mT

    def for_frame(self, frame: pd.DataFrame, values: Array) -> Self:
        """Return a model that passes this frame's names on, if the function needs them.

        Parameters
        ----------
        frame, values
            The data in time order, and their values.

        Returns
        -------
        MomentModel
        """
        start, model = self.starts(values)[0], copy(self)
        with np.errstate(all="ignore"):
            try:
                self._function(start.copy(), values.copy())
            except (AttributeError, IndexError, TypeError):
                # These are what an array raises when it is taken for a DataFrame.
                model._labels = frame
                try:
                    self._function(start, _labelled(values, frame))
                except KeyError as error:
                    raise SettingsError(
                        f"The moment function asks for {error}, and the data's columns are "
                        f"{', '.join(map(str, frame.columns))}. Use one of those names."
                    ) from error
            else:
                model._labels = None
        return self if model._labels is self._labels else model


def with_columns(model: Model, data: Any, values: Array) -> Model:
    """Let a moment model read a DataFrame by its column names. Other models stay as they are."""
    if isinstance(model, MomentModel) and isinstance(data, pd.DataFrame):
        return model.for_frame(in_time_order(data), values)
    return model


def _labelled(x: Array, like: pd.DataFrame) -> pd.DataFrame:
    index = like.index if len(x) == len(like) else None
    return pd.DataFrame(x.reshape(len(x), -1), index, like.columns, copy=True)
