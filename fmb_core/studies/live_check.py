"""How often FMB's intervals and the Gaussian's cover on replays of one stock."""

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fmb_core.arrays import as_tuple
from fmb_core.errors import DataError, SettingsError, require_choice, require_type
from fmb_core.inference.curves.interval import Side
from fmb_core.inference.inputs import MAX_OBSERVATIONS, model_and_settings
from fmb_core.models.base import Model
from fmb_core.models.driven import drivers_in
from fmb_core.models.multiplicative import MultiplicativeModel
from fmb_core.settings import (
    METHODS,
    Kind,
    Settings,
    require_kind,
    require_level,
    require_runner,
    require_whole,
)
from fmb_core.studies.batches import Progress, run_tasks
from fmb_core.studies.calibration import Calibration
from fmb_core.studies.designs import Design, Question, refuse_drivers
from fmb_core.studies.replay import MOST_ZEROS, SHORTEST_HISTORY, ReplayProcess, history_stretches
from fmb_core.studies.results import Study
from fmb_core.studies.run import run_study
from fmb_core.studies.trial import Method

# Each is about a quarter more than the last, which hardly changes any coverage.
_TO_A_THOUSAND = (100, 125, 160, 200, 250, 320, 400, 500, 625, 800)
LENGTHS = (60, 80, *(each * 10**power for power in range(3) for each in _TO_A_THOUSAND), 100_000)
NAMES = {"fmb": "FMB", "gaussian": "Gaussian"}


@dataclass(frozen=True, kw_only=True)
class Rates:
    """The share of the samples in which each method covered.

    Attributes
    ----------
    error
        The Monte Carlo standard error of FMB's share.
    samples, failed
        All samples, and those in which FMB gave no interval. Each of those counts as a miss.
    """

    fmb: float
    gaussian: float
    error: float
    samples: int
    failed: int


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CoverageCheck:
    """The result of `check_coverage`. Every level and side is read from the one run.

    Attributes
    ----------
    study
        The run itself, with methods such as "FMB beta1" and "Gaussian beta1".
    """

    study: Study
    settings: Settings
    kind: Kind
    parameters: tuple[str, ...]

    def __repr__(self) -> str:
        rates = {name: self.rates(name) for name in self.parameters}
        lines = [
            f"  {name}: FMB {r.fmb:.3f}, Gaussian {r.gaussian:.3f}" for name, r in rates.items()
        ]
        about = "each period's own parameters" if self.truth == "period" else "the long run"
        heading = f"CoverageCheck({self.samples:,} replays of {self.length:,}, {about}), at 0.95:"
        return "\n".join([heading, *lines])

    @property
    def length(self) -> int:
        """The number of observations in a sample."""
        return self.study.design.length

    @property
    def samples(self) -> int:
        """The number of simulated periods."""
        return len(self.study)

    @property
    def seed(self) -> int:
        """The seed of the study."""
        return self.study.seed

    @property
    def model(self) -> Model:
        """The model that was fitted."""
        return self.study.design.model

    @property
    def truth(self) -> Question:
        """What was to be covered: each "period"'s own parameters, or if tuned the "long_run"."""
        return self.study.design.question

    @property
    def name(self) -> str:
        """The stock's name, if its series knows it."""
        origin = self.study.design.origin
        return origin.known.name if origin else ""

    def rates(self, parameter: str, level: float = 0.95, side: Side = "two-sided") -> Rates:
        """Return how often each method covered one parameter.

        Parameters
        ----------
        parameter
            One of `parameters`.
        level, side
            As for `Fit.interval`. A one-sided bound has a rate of its own.

        Returns
        -------
        Rates

        Raises
        ------
        SettingsError
            If the parameter was not checked, or the level or the side cannot be used.
        """
        require_choice("parameter", parameter, self.parameters)
        require_level(level)
        labels = [_label(method, parameter) for method in METHODS]
        ours, gaussian = (float(self.study.coverage(each, level, side=side)) for each in labels)
        return Rates(
            fmb=ours,
            gaussian=gaussian,
            error=math.sqrt(ours * (1 - ours) / self.samples),
            samples=self.samples,
            failed=sum(self.study.failures(labels[0]).values()),
        )

    def table(self, level: float = 0.95, side: Side = "two-sided") -> pd.DataFrame:
        """Return the `rates` of every parameter.

        Parameters
        ----------
        level, side
            As for `rates`.

        Returns
        -------
        DataFrame
            One row a parameter.
        """
        rows = [vars(self.rates(name, level, side)) for name in self.parameters]
        return pd.DataFrame(rows, pd.Index(self.parameters, name="parameter"))


def check_coverage(
    history: Any,
    length: int = 250,
    *,
    model: Model | None = None,
    settings: Settings | None = None,
    kind: Kind | None = None,
    parameters: str | Sequence[str] | None = None,
    period: Any = None,
    calibration: Calibration | None = None,
    samples: int = 1000,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> CoverageCheck:
    """Measure how often FMB's intervals and the Gaussian's cover on replays of a stock.

    This is `run_study` on ``Design.replay(history)``, in which the model is only an approximation.
    Each sample is scored against its own period's parameters, as an untuned interval claims.

    Parameters
    ----------
    history
        The stock's whole series, with at least 1,000 positive observations without a long gap.
    length
        That of the period. It is rounded by up to a seventh, so that one run serves similar ones.
    model, settings, kind
        As for `fit` and `Fit.interval`. The model must be one of volume, without drivers.
    parameters
        By default every target, and the half-life.
    period
        A year, or the fitted series. It chooses the stretch of a history that has a gap.
    calibration
        With one, FMB is tuned, and both methods are scored against the long run. Tuning is made
        from replays of the same history, so this flatters it.
    samples, seed, executor, progress
        As for `run_study`.

    Returns
    -------
    CoverageCheck

    Raises
    ------
    DataError
        If the history is too short, has many zeros, or is not volume.
    SettingsError
        If the model has drivers or is not one of volume, or an argument cannot be used.

    Examples
    --------
    >>> check = fmb.check_coverage(fmb.load_sample("MSFT"), parameters="beta1", samples=50)
    >>> rates = check.rates("beta1", 0.9, side="upper")
    """
    model, settings = model_and_settings(model, settings)
    refuse_drivers(model, "The check of coverage")
    if not isinstance(model, MultiplicativeModel):
        raise SettingsError(
            f"The check of coverage replays volume, and {model.name} is not a model of volume. "
            "Use ACD, log-ACD or HAR-ACD."
        )
    kind = settings.kind if kind is None else kind
    require_kind(kind, settings.approximation)
    offered = [*model.targets, *model.transformed_targets]
    names = as_tuple(offered if parameters is None else parameters)
    for name in names or [None]:
        require_choice("parameter", name, offered)
    names = tuple(dict.fromkeys(names))
    require_type(calibration, Calibration | None, "the result of fmb.calibrate(), or None")
    require_whole("The length", length, model.minimum_observations, MAX_OBSERVATIONS)
    require_whole("The number of samples", samples, 1, 10_000_000)
    require_whole("The seed", seed, 0, 2**63 - 1)
    require_runner(executor, progress)

    truth: Question = "long_run" if calibration else "period"
    replay = partial(
        Design.replay, length=similar_length(length), model=model, period=period, truth=truth
    )
    (design,) = run_tasks(replay, [history], executor)
    methods = [
        Method(
            _label(method, name),
            name,
            method,
            settings,
            kind=kind,
            calibration=calibration if method == "fmb" else None,
        )
        for name in names
        for method in METHODS
    ]
    study = run_study(
        design, methods, samples=samples, seed=seed, executor=executor, progress=progress
    )
    return CoverageCheck(study=study, settings=settings, kind=kind, parameters=names)


def similar_length(length: int) -> int:
    """Return the length that a check simulates for a period of this many observations."""
    return min(LENGTHS, key=lambda each: abs(math.log(each / max(length, 1))))


def why_no_check(
    history: Any, length: int = 250, model: Model | None = None, period: Any = None
) -> str:
    """Say at once, in a few words, why `check_coverage` would refuse; nothing if it would not."""
    model, _ = model_and_settings(model, None)
    if drivers_in(model):
        return "cannot take drivers"
    if not isinstance(model, MultiplicativeModel):
        return "needs a model of volume"
    if not model.minimum_observations <= length <= MAX_OBSERVATIONS:
        return "needs a period that can be fitted"
    try:
        stretch = max(history_stretches(history, period), key=len)
        positive = np.count_nonzero(stretch)
        if positive < (1 - MOST_ZEROS) * len(stretch):
            return "needs a history with fewer zeros"
        if positive < SHORTEST_HISTORY:
            return "needs about four years of history"
        ReplayProcess.fit(stretch)
    except DataError:
        return "needs a history that can be replayed"
    return ""


def _label(method: str, parameter: str) -> str:
    return f"{NAMES[method]} {parameter}"
