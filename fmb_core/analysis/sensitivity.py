"""Confidence curves across bandwidths and kernels."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

from fmb_core.errors import FMBError
from fmb_core.inference.curve import Curve
from fmb_core.inference.fit import fit
from fmb_core.models.base import Model
from fmb_core.settings import KERNELS, METHODS, Kernel, Settings


@dataclass(frozen=True)
class SweepPoint:
    """The curves at one setting, by parameter and method; or no curves, and the reason."""

    kernel: str
    bandwidth: float
    curves: dict[tuple[str, str], Curve]
    refusal: str = ""

    def __repr__(self) -> str:
        found = self.refusal or f"{len(self.curves)} curves"
        return f"SweepPoint({self.kernel}, bandwidth {self.bandwidth:g}: {found})"


def sweep(
    data: Any,
    parameters: Sequence[str],
    bandwidths: Sequence[float],
    *,
    kernels: Sequence[Kernel] = KERNELS,
    model: Model | None = None,
    settings: Settings | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> list[SweepPoint]:
    """Refit at every kernel and bandwidth.

    Parameters
    ----------
    data, model, settings
        As for `fit`.
    parameters
        The targets whose curves are wanted.
    bandwidths, kernels
        The values to try, each with each.
    progress
        Called as ``progress(done, total)`` after every fit.

    Returns
    -------
    list
        One `SweepPoint` a setting, with `curves` by parameter and method, or a `refusal`.

    Raises
    ------
    FMBError
        The first reason, if no setting can be fitted.
    """
    points, errors = [], []
    for kernel, bandwidth in product(kernels, bandwidths):
        changed = (settings or Settings()).replace(kernel=kernel, bandwidth=bandwidth)
        try:
            fitted = fit(data, model, changed)
            if len(parameters) > 1:
                fitted.curves()
            curves: dict[tuple[str, str], Curve] = {
                (name, method): fitted.curve(name, method=method)
                for name, method in product(parameters, METHODS)
            }
            points.append(SweepPoint(kernel, bandwidth, curves))
        except FMBError as error:
            points.append(SweepPoint(kernel, bandwidth, {}, str(error)))
            errors.append(error)
        if progress:
            progress(len(points), len(kernels) * len(bandwidths))
    if errors and len(errors) == len(points):
        raise errors[0]
    return points
