"""Refers Q and S to their distributions in a replay of a stock's own history."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fmb_core.arrays import Array, chunks
from fmb_core.data.stretches import stretch_for
from fmb_core.errors import DataError, FitError, FitWarning, FMBError, SettingsError
from fmb_core.inference.fit import Fit
from fmb_core.inference.inputs import MAX_OBSERVATIONS, model_and_settings
from fmb_core.inference.posing import Posed
from fmb_core.inference.series_warnings import history_warnings
from fmb_core.inference.stack import fit_posed, stack_size, statistics_at, try_to_pose
from fmb_core.inference.statistics.engine import CalibratedEngine, Ratios, reference_quantile
from fmb_core.models.base import Model, same_model
from fmb_core.settings import Settings, require_runner, require_whole
from fmb_core.studies.batches import SERIES_PER_TASK, in_batches, reseeded
from fmb_core.studies.designs import Design, Population, refuse_drivers
from fmb_core.studies.replay import ReplayProcess, history_stretches

# The samples in one task, where they cannot be fitted together.
BATCH = 25
FEWEST_SAMPLES = 99
# A quantile from this many replicates is good to 5%, which is little beside the ratios' scatter.
REPLICATES = 399
LARGEST_LENGTH_RATIO = 1.5
MOST_FAILURES = 0.2
# These leave the distributions of Q and S alone.
FREE_SETTINGS = frozenset({"seed", "replicates", "kind", "sandwich"})
# A period's mean is this far from its history's only in other units.
OTHER_UNITS = 100.0


@dataclass(frozen=True, eq=False, kw_only=True)
class Calibration:
    """How far Q and S stray in replays of one history. Reusable for periods of similar length.

    Attributes
    ----------
    model, settings, length, samples, seed
        As given to `calibrate`.
    stretches, ratios
        Each unbroken stretch of the history, and its ratios or the reason that it has none.
    """

    model: Model
    settings: Settings
    length: int
    samples: int
    seed: int
    stretches: tuple[pd.Series, ...]
    ratios: tuple[Ratios | str, ...]

    def __repr__(self) -> str:
        found = [each for each in self.ratios if isinstance(each, Ratios)]
        factors = " and ".join(f"{np.quantile(each.q, 0.95):.2f}" for each in found)
        return (
            f"Calibration({self.model.name}, {self.samples:,} samples of {self.length:,}, "
            f"95% critical value of Q times {factors})"
        )

    def apply(self, fit: Fit) -> Fit:
        """Return the fit with FMB's curves, regions, p-values and differences calibrated.

        The estimates and everything Gaussian stay as they are, and so does `fit` itself.

        Parameters
        ----------
        fit
            A fit to a period of this history. Where the history has a gap, the stretch that
            holds the period is used; for a series without dates, the longest.

        Returns
        -------
        Fit

        Raises
        ------
        SettingsError
            If the fit has another model, other settings, or a length that differs by more than
            half. Its seed, replicates, kind and sandwich may differ.
        DataError
            If the stretch that holds the period is too short.
        """
        self._require_match(fit)
        number = stretch_for(self.stretches, fit.index)
        history, ratios = self.stretches[number], self.ratios[number]
        if isinstance(ratios, str):
            raise DataError(ratios)
        if fit.unit_change.shift.any() and not (
            1 / OTHER_UNITS < fit.unit_change.scale / history.mean() < OTHER_UNITS
        ):
            raise SettingsError(
                f"The parameters of {self.model.name} shift with the units, and the history is in "
                "other units than this fit. Calibrate on the history in the fit's units."
            )
        cautions = (*history_warnings(history, fit.index), *_about_the_history(fit, history))
        engine = CalibratedEngine(fit.engine, ratios, cautions)
        return Fit(engine, fit.model, fit.data, fit.index, fit.units, fit.attrs)

    def _require_match(self, fit: Fit) -> None:
        if not isinstance(fit, Fit):
            raise SettingsError("A calibration applies to a fit. Pass the result of fmb.fit().")
        refuse_drivers(fit.model, "Tuning")
        if not same_model(fit.model, self.model):
            raise SettingsError(
                f"This calibration is for the model {self.model.name}, and the fit has "
                f"{fit.model.name}. Calibrate again with model=fit.model."
            )
        if others := sorted(fit.settings.differences(self.settings).keys() - FREE_SETTINGS):
            raise SettingsError(
                f"This calibration was made with other settings ({', '.join(others)}). Calibrate "
                "again with settings=fit.settings."
            )
        if not 1 / LARGEST_LENGTH_RATIO <= len(fit.data) / self.length <= LARGEST_LENGTH_RATIO:
            raise SettingsError(
                f"This calibration is for a length of about {self.length:,}, and the fit has "
                f"{len(fit.data):,} observations. Calibrate again with length={len(fit.data)}."
            )


def calibrate(
    history: Any,
    model: Model | None = None,
    settings: Settings | None = None,
    length: int = 250,
    samples: int = 1000,
    seed: int = 0,
    *,
    period: Any = None,
    executor: Executor | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> Calibration:
    """Tune FMB for a stock's long-run parameters, around its slow trend.

    An untuned fit is about its own period, and needs no tuning for that. For the long run it is too
    sure, because the level of volume wanders for months, which one year's Ω cannot see.

    In each sample of a replay, S at the true ψ and Q at the true θ are divided by that sample's own
    95% quantile of |S*| or Q*. Those ratios, times a real sample's quantile, replace S* and Q*.

    Parameters
    ----------
    history
        The stock's whole series, with at least 1,000 positive observations without a long gap.
    model, settings
        Those of the fits to be calibrated, with the defaults of `fit`.
    length
        Their number of observations, roughly.
    samples
        The number of simulated periods. A tail must hold two: 1,000 reach the level 0.995.
    seed
        Decides the result, whatever the executor.
    period
        A year, or the series to be fitted. Only the stretch of the history that holds it is then
        calibrated; by default each one that is long enough is.
    executor
        Any ``concurrent.futures.Executor``; by default the work is done here.
    progress
        Called as ``progress(done, total)`` after every batch. An error from it stops the work.

    Returns
    -------
    Calibration

    Raises
    ------
    DataError
        If the history is too short, has many zeros, or is not volume.
    SettingsError
        If a number is out of range, or the settings do not suit the model or the length.
    FitError
        If the model cannot be fitted to more than a fifth of the samples.

    Examples
    --------
    >>> volume = fmb.load_sample("IBM")
    >>> tuning = fmb.calibrate(volume, samples=100)
    >>> tuning.apply(fmb.fit(volume.loc["2008"])).calibrated
    True

    References
    ----------
    Tuning is no part of the paper's FMB. docs/coverage.md has the populations in which it works,
    and those in which it does not.
    """
    model, settings = model_and_settings(model, settings)
    refuse_drivers(model, "Tuning")
    require_whole("The length", length, model.minimum_observations, MAX_OBSERVATIONS)
    require_whole("The number of samples", samples, FEWEST_SAMPLES, 1_000_000)
    require_whole("The seed", seed, 0, 2**63 - 1)
    require_runner(executor, progress)
    stretches = history_stretches(history, period)
    processes = [_process_or_refusal(each, length) for each in stretches]
    total, done = samples * sum(not isinstance(each, str) for each in processes), 0
    if not total:
        raise DataError(processes[stretch_for(stretches, None)])
    if progress:
        progress(done, total)
    ratios: list[Ratios | str] = []
    for process in processes:
        if isinstance(process, str):
            ratios.append(process)
            continue
        build = partial(_population, process, model, length, seed)
        design = build() if executor is None else executor.submit(build).result()
        work, rows = partial(_sample_ratios, design, settings, seed), []
        size = SERIES_PER_TASK if stack_size(model, settings, length) > BATCH else BATCH
        with closing(in_batches(work, samples, batch=size, executor=executor)) as batches:
            for batch in batches:
                rows.append(batch)
                done += len(batch)
                if progress:
                    progress(done, total)
        ratios.append(_collected(np.vstack(rows), model))
    return Calibration(
        model=model,
        settings=settings,
        length=length,
        samples=samples,
        seed=seed,
        stretches=tuple(each.copy() for each in stretches),
        ratios=tuple(ratios),
    )


def _process_or_refusal(stretch: pd.Series, length: int) -> ReplayProcess | str:
    try:
        process = ReplayProcess.fit(stretch)
    except DataError as error:
        return str(error)
    if len(stretch) * LARGEST_LENGTH_RATIO < length:
        return (
            f"A history of {len(stretch):,} observations is too short to say how periods of "
            f"{length:,} behave. Give a longer history, or a shorter length."
        )
    return process


def _population(process: ReplayProcess, model: Model, length: int, seed: int) -> Population:
    generator = np.random.default_rng([seed, 0, 1])
    return Population.of("replay", process.bias_corrected(generator), model, length, generator)


def _sample_ratios(design: Population, settings: Settings, seed: int, which: range) -> Array:
    settings = settings.replace(replicates=REPLICATES, seed=0)
    # The last entry keeps these samples apart from those of a study with the same seed.
    generators = [np.random.default_rng([seed, number, 2]) for number in which]
    samples = [design.simulate(each) for each in generators]
    own = [reseeded(settings, int(each.integers(2**62))) for each in generators]
    parts = chunks(len(samples), 1, stack_size(design.model, settings, design.length))
    return np.vstack([ratios_at_truth(design, samples[rows], own[rows]) for rows in parts])


def ratios_at_truth(
    design: Design, samples: Sequence[Array], settings: Sequence[Settings]
) -> Array:
    """Return a row a sample: Q at the true θ, then S at each true ψ, over their quantiles.

    A ratio that cannot be computed is NaN. The samples' settings differ only in their seeds.
    """
    posed = [
        try_to_pose(data, design.model, own) for data, own in zip(samples, settings, strict=True)
    ]
    # One start at the truth is quicker than the model's own, which are tried only if it fails.
    results = list(fit_posed((_from_the_truth(each, design) for each in posed), ()))
    again = [number for number, each in enumerate(results) if isinstance(each, FitError)]
    for number, found in zip(again, fit_posed((posed[each] for each in again), ()), strict=True):
        results[number] = found
    for each in results:
        if isinstance(each, SettingsError):
            raise each
    fits = {number: each for number, each in enumerate(results) if isinstance(each, Fit)}
    rows = np.full((len(samples), 1 + len(design.model.targets)), np.nan)
    truths = [fit.unit_change.remove(np.array(design.parameters)) for fit in fits.values()]
    if fits:
        rows[list(fits)] = statistics_at(list(fits.values()), truths)
    for number, fit in fits.items():
        rows[number, 0] /= reference_quantile(fit.engine.replicates.quadratic())
        targets = list(fit.rescaled_targets.values())
        rows[number, 1:] /= reference_quantile(fit.engine.s_replicates(targets))
    return rows


def _from_the_truth(posed: Posed | FMBError, design: Design) -> Posed | FMBError:
    if isinstance(posed, FMBError):
        return posed
    units = posed.model.unit_change(posed.values, np.asarray(posed.units, dtype=float))
    return replace(
        posed, system=replace(posed.system, start=units.remove(np.array(design.parameters)))
    )


def _collected(rows: Array, model: Model) -> Ratios:
    failed = np.mean(~np.isfinite(rows), axis=0).max()
    if failed > MOST_FAILURES:
        raise FitError(
            f"{model.name} could not be fitted to {failed:.0%} of the replayed periods, so they "
            "give no calibration. Use a simpler model, the default preset or a longer period."
        )
    q, *s = (column[np.isfinite(column)] for column in rows.T)
    return Ratios(q=q, s=dict(zip(model.targets, s, strict=True)))


def _about_the_history(fit: Fit, history: pd.Series) -> tuple[FitWarning, ...]:
    """Warn if the fit's days are in the history with other values, whatever the units."""
    dated = all(isinstance(each, pd.DatetimeIndex) for each in (fit.index, history.index))
    if not dated or not (fit.index.is_unique and history.index.is_unique) or fit.data.ndim > 1:
        return ()
    theirs = history.tz_localize(None).reindex(fit.index.tz_localize(None)).to_numpy()
    shared = (theirs > 0) & (fit.data > 0)
    if not shared.any() or np.ptp(np.log(theirs[shared] / fit.data[shared])) < 1e-3:
        return ()
    return (
        FitWarning(
            "other_history",
            "The calibration was made from a history with other volumes on these days: another "
            "stock, or another adjustment.",
            "Calibrate to this series' own history.",
        ),
    )
