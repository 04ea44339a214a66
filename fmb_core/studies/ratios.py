"""Q and S at the truth of simulated samples, in units of each sample's own bootstrap quantile."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from fmb_core.arrays import Array, solve
from fmb_core.errors import DataError, FitError
from fmb_core.estimation.solver import Minimum, minimise
from fmb_core.inference.curves.paths import REFIT_TOLERANCE
from fmb_core.inference.inputs import bind
from fmb_core.inference.statistics.engine import (
    Engine,
    quadratic_statistic,
    reference_quantile,
    score_statistic,
)
from fmb_core.inference.statistics.geometry import free_axes
from fmb_core.inference.statistics.guard import Guard
from fmb_core.inference.statistics.targets import Target, rescaled_targets
from fmb_core.models.multiplicative import MultiplicativeModel
from fmb_core.resampling.bootstrap import Replicates
from fmb_core.settings import Settings
from fmb_core.smoothing.covariance import LongRunCovariance
from fmb_core.studies.designs import Design

# With any other setting changed, Ω or the estimator adapts to each sample.
SHARED_BY_SAMPLES = frozenset(
    {"kernel", "bandwidth", "draws", "centred", "replicates", "seed", "kind", "sandwich", "guard"}
)
LONGEST_STACK = 2000


def ratios_at_truth(
    design: Design, samples: Sequence[Array], settings: Sequence[Settings]
) -> Array:
    """Return a row a sample: Q at the true θ, then S at each true ψ, over their quantiles.

    A ratio that cannot be computed is NaN. The samples' settings differ only in their seeds.
    """
    rows = np.full((len(samples), 1 + len(design.model.targets)), np.nan)
    if (
        isinstance(design.model, MultiplicativeModel)
        and settings[0].differences(Settings()).keys() <= SHARED_BY_SAMPLES
        and settings[0].bandwidth != "auto"
        and design.length <= LONGEST_STACK
    ):
        with suppress(np.linalg.LinAlgError):
            rows = stacked_ratios(design, design.model, samples, settings)
    for number in np.flatnonzero(np.isnan(rows).any(axis=1)).tolist():
        with suppress(FitError, DataError):
            rows[number] = one_samples_ratios(design, samples[number], settings[number])
    return rows


def one_samples_ratios(design: Design, data: Array, settings: Settings) -> Array:
    """Return one row, for any model and settings. Every search starts at the truth."""
    x, theta, targets = _rescaled(design, data)
    system = bind(design.model, x, settings)
    try:
        engine = Engine(replace(system, start=theta), settings)
    except FitError:
        engine = Engine(system, settings)
    quantiles = [engine.reference_quantile(target) for target in (None, *targets)]
    return statistics_at(engine, theta, targets) / quantiles


def statistics_at(engine: Engine, theta: Array, targets: Sequence[Target]) -> Array:
    """Return Q at θ, then S at each target's value there; NaN where its refit fails."""
    weights = np.array([target.weights for target in targets])
    starts, free = np.tile(theta, (len(targets), 1)), free_axes(engine.metric, weights[:, None])
    refit = minimise(engine.estimate.objective, starts, free, tolerance=REFIT_TOLERANCE)
    s = np.where(refit.converged, engine.s(refit.theta, weights), np.nan)
    return np.append(engine.statistic()(theta[None]), s)


def stacked_ratios(
    design: Design,
    model: MultiplicativeModel,
    samples: Sequence[Array],
    settings: Sequence[Settings],
) -> Array:
    """Return the same rows for the quasi-likelihood root, solving all samples' searches together.

    One year is so short that NumPy's overhead is most of a fit, and this shares it.
    """
    series, truths, targets = zip(*(_rescaled(design, data) for data in samples), strict=True)
    x, truth, common = np.array(series), np.array(truths), settings[0]
    weights = np.array([[target.weights for target in each] for each in targets])
    system = bind(model, x[0], common)
    taper, length, size = system.smoother.taper, system.length, truth.shape[1]
    found = _search(model, x, taper, truth, np.tile(np.eye(size), (len(x), 1, 1)), 1e-4, reach=0.3)
    estimate = np.where(found.converged[:, None], found.theta, truth)
    scores, information, lowest = model.score_terms(estimate, x, taper)
    long_run = LongRunCovariance(common, system.smoother, scores[0])
    inverse = np.linalg.inv(information)
    guard = Guard(criterion=lowest, inverse_information=inverse, omega=long_run(scores))
    metric = inverse @ guard.omega @ inverse / length

    at_truth, criterion = model.scores_and_criterion(truth, x, taper)
    q = quadratic_statistic(system.mean(at_truth), long_run(at_truth), length)
    columns = [np.maximum(q, guard.q_floor(criterion)) if common.guard else q]
    for c in weights.transpose(1, 0, 2):
        refit = _search(model, x, taper, truth, free_axes(metric, c[:, None]), REFIT_TOLERANCE)
        restricted, information, criterion = model.score_terms(refit.theta, x, taper)
        loading = solve(information, c)
        variance = long_run.along(restricted, loading)
        s = score_statistic(system.mean(restricted), loading, variance, length)
        if common.guard:
            s = guard.raise_s(s, criterion, c, estimate - refit.theta)
        columns.append(np.where(refit.converged, s, np.nan))

    rows = np.where(found.converged[:, None], np.column_stack(columns), np.nan)
    draws = long_run.matched_draws if common.draws == "matched" else length
    for row, smoothed, loadings, own in zip(
        rows, long_run.rows(scores), weights @ inverse, settings, strict=True
    ):
        replicates = Replicates(
            smoothed, draws=draws, count=own.replicates, centred=own.centred, seed=own.seed
        )
        statistics = [replicates.quadratic(), *map(replicates.studentised, loadings)]
        row /= [reference_quantile(each) for each in statistics]
    return rows


def _rescaled(design: Design, data: Array) -> tuple[Array, Array, list[Target]]:
    """Return the sample, the truth and the targets on the scale that the engine works on."""
    x, factors = design.model.prepare(data)
    units = design.model.unit_change(data, np.asarray(factors, dtype=float))
    targets = rescaled_targets(design.model, units)
    return x, units.remove(np.array(design.parameters)), list(targets.values())


def _search(
    model: MultiplicativeModel,
    x: Array,
    taper: Array,
    starts: Array,
    free: Array,
    tolerance: float,
    reach: float = 2.0,
) -> Minimum:
    """Minimise each sample's criterion. A last, fixed coordinate tells a point's own sample."""

    def objective(points: Array, directions: Array) -> tuple[Array, Array, Array]:
        terms = model.likelihood(points[:, :-1], x[points[:, -1].astype(int)], taper)
        return terms.along(directions[:, :-1])

    numbered = np.column_stack([starts, np.arange(len(x))])
    directions = np.concatenate([free, np.zeros_like(free[:, :1])], axis=1)
    found = minimise(objective, numbered, directions, tolerance=tolerance, reach=reach)
    return replace(found, theta=found.theta[:, :-1])
