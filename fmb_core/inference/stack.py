"""Fits many series together, which shares NumPy's overhead among them.

Each fit is the one that `fit` gives, whichever series share its stack.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import repeat
from typing import Any

import numpy as np
import pandas as pd

from fmb_core.arrays import YEAR, Array, as_tuple, padded_length
from fmb_core.errors import FitError, FMBError
from fmb_core.estimation.estimate import likelihood_model
from fmb_core.estimation.solver import minimise
from fmb_core.inference.curves.kinds import Wanted, concentrated_curves
from fmb_core.inference.curves.paths import REFIT_TOLERANCE
from fmb_core.inference.fit import Fit, fitted
from fmb_core.inference.inputs import model_and_settings
from fmb_core.inference.posing import Posed, pose
from fmb_core.inference.statistics.engine import engines, stacks
from fmb_core.inference.statistics.geometry import free_axes
from fmb_core.inference.statistics.scores import ScoreStack
from fmb_core.models.base import LikelihoodModel, Model
from fmb_core.settings import Settings

# A stack holds 128 years, or fewer longer series or fits with more replicates: about 40 MB.
OBSERVATIONS_PER_STACK = 128 * YEAR
REPLICATES_PER_STACK = 128 * 2500


def fit_many(
    series: Sequence[Any],
    model: Model | None = None,
    settings: Settings | None = None,
    *,
    parameters: Sequence[str] | None = None,
    drivers: Sequence[pd.DataFrame | None] | None = None,
) -> Iterator[Fit | FMBError]:
    """Yield the fit of each series in order, or the error that it caused.

    The curves of `parameters`, by default all targets, are traced already. One stack of fits is
    held at a time, so memory does not grow with their number.
    """
    model, settings = model_and_settings(model, settings)
    frames = repeat(None) if drivers is None else drivers
    pairs = zip(series, frames, strict=drivers is not None)
    return fit_posed(
        (try_to_pose(data, model, settings, frame) for data, frame in pairs), parameters
    )


def try_to_pose(
    data: Any, model: Model, settings: Settings, drivers: Any = None
) -> Posed | FMBError:
    """Return what `pose` returns or raises."""
    try:
        return pose(data, model, settings, drivers)
    except FMBError as error:
        return error.with_traceback(None)


def fit_posed(
    problems: Iterable[Posed | FMBError], parameters: Sequence[str] | None
) -> Iterator[Fit | FMBError]:
    """Do what `fit_many` does, where each series may have its own seed, kernel and bandwidth."""
    waiting: list[Posed | FMBError] = []
    filled = 0.0
    for each in problems:
        waiting.append(each)
        if isinstance(each, Posed):
            filled += 1 / stack_size(each.model, each.settings, each.system.length)
        if filled > 1 - 1e-9:
            yield from _fit_stack(waiting, parameters)
            waiting, filled = [], 0.0
    yield from _fit_stack(waiting, parameters)


def stack_size(model: Model, settings: Settings, length: int) -> int:
    """Return how many such series are fitted together. Only a quasi-likelihood root is stacked."""
    if settings.estimator != "root" or not isinstance(model, LikelihoodModel):
        return 1
    by_length = OBSERVATIONS_PER_STACK // padded_length(length)
    return max(1, min(by_length, REPLICATES_PER_STACK // settings.replicates))


def trace_together(
    fits: Sequence[Fit], parameters: Sequence[str] | None, kind: str | None = None
) -> None:
    """Trace these curves of the fits of a stack, and leave them with the fits.

    An unknown name or a curve that cannot be traced is left for `Fit.curve` to explain.
    """
    if not fits:
        return
    settings = fits[0].settings
    kind = kind or settings.kind
    for group in stacks([fit.engine.system for fit in fits], settings):
        members = [fits[position] for position in group]
        names = _targets_behind(members[0], parameters)
        if not names:
            continue
        if kind != "concentrated" or likelihood_model(members[0].engine.system, settings) is None:
            for fit in members:
                with suppress(FMBError):
                    fit._traced(names, "fmb", kind)
            continue
        wanted = [
            Wanted(fit.engine, fit.rescaled_targets[name]) for fit in members for name in names
        ]
        with suppress(FMBError):
            curves = iter(concentrated_curves(wanted))
            for fit in members:
                fit._keep_curves("fmb", kind, {name: next(curves) for name in names})


def statistics_at(fits: Sequence[Fit], points: Sequence[Array]) -> Array:
    """Return a row a fit: Q at its point, then S at the value that each target has there.

    The points are on the engines' scale, and each refit starts there, so no curve is traced. What
    cannot be computed is NaN.
    """
    size = len(fits[0].targets)
    found = np.full((len(fits), 1 + size), np.nan)
    for group in stacks([fit.engine.system for fit in fits], fits[0].settings):
        owners = np.repeat(np.arange(len(group)), size)
        weights = np.array(
            [each.weights for i in group for each in fits[i].rescaled_targets.values()]
        )
        starts = np.array([points[i] for i in group])[owners]
        free = free_axes(np.array([fits[i].engine.metric for i in group])[owners], weights[:, None])
        stack = ScoreStack([fits[i].engine for i in group], weights, owners)
        targets = np.arange(len(owners))
        refit = minimise(stack.objective, starts, free, tolerance=REFIT_TOLERANCE, owners=targets)
        s = np.where(refit.converged, stack.s(refit.theta, targets), np.nan)
        found[group, 1:] = s.reshape(len(group), size)
        exact = fits[0].settings.approximation == "exact"
        if exact and (q := stack.q(starts[::size], targets[::size])) is not None:
            found[group, 0] = q
            continue
        for i in group:
            with suppress(FitError):
                found[i, 0] = fits[i].engine.statistic()(points[i][None])[0]
    return found


def _fit_stack(
    problems: Sequence[Posed | FMBError], parameters: Sequence[str] | None
) -> list[Fit | FMBError]:
    posed = [each for each in problems if isinstance(each, Posed)]
    found = iter(engines([each.system for each in posed], [each.settings for each in posed]))
    results: list[Fit | FMBError] = []
    for each in problems:
        if not isinstance(each, Posed):
            results.append(each)
        elif isinstance(engine := next(found), FMBError):
            results.append(each.blamed(engine) if isinstance(engine, FitError) else engine)
        else:
            results.append(fitted(each, engine))
    trace_together([each for each in results if isinstance(each, Fit)], parameters)
    return results


def _targets_behind(fit: Fit, parameters: Sequence[str] | None) -> list[str]:
    """Return the targets whose curves give these, as the persistence's gives the half-life's."""
    if parameters is None:
        return list(fit.targets)
    transforms = fit.model.transformed_targets
    asked = [name for name in as_tuple(parameters) if isinstance(name, str)]
    named = {transforms[name].target if name in transforms else name for name in asked}
    return [name for name in fit.targets if name in named]
