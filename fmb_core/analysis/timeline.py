"""A window that moves through a stock's history, with a confidence curve at each step."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import pandas as pd

from fmb_core.analysis.sharpest_change import DRAWS, SharpestChange, sharpest_change
from fmb_core.analysis.windows import WAITING, Window, fit_windows, place_windows, stack_size
from fmb_core.arrays import as_tuple
from fmb_core.data.faults import Fault, find_faults, with_faults
from fmb_core.data.ordering import ordered_series
from fmb_core.errors import (
    FitError,
    SettingsError,
    require_choice,
    require_type,
)
from fmb_core.inference.curves.curve import Curve
from fmb_core.inference.curves.interval import interval_numbers
from fmb_core.inference.inputs import MAX_OBSERVATIONS, model_and_settings
from fmb_core.inference.subject import Subject
from fmb_core.models.base import Model
from fmb_core.models.driven import describing
from fmb_core.settings import Settings, require_level, require_runner, require_whole
from fmb_core.studies.batches import in_stacks
from fmb_core.studies.calibration import Calibration

TABLE_COLUMNS = (
    "start end observations parameter kind level estimate fmb_lower fmb_upper lower_open "
    "upper_open gaussian_lower gaussian_upper width_ratio warnings problem"
)


def timeline(
    volume: Any,
    window: int = 500,
    step: int = 50,
    *,
    model: Model | None = None,
    settings: Settings | None = None,
    parameters: str | Sequence[str] | None = None,
    calibration: Calibration | None = None,
    drivers: pd.DataFrame | None = None,
    executor: Executor | None = None,
    progress: Callable[[int, int], object] | None = None,
    watch: Callable[["Timeline"], object] | None = None,
) -> "Timeline":
    """Fit a window that moves through the history. One that fails does not stop the rest.

    Each window's result equals that of `fit` on its days, and holds for that window alone. No
    window crosses a gap: they start again on the first day after it.

    Parameters
    ----------
    volume
        The whole history, as for `fit`.
    window, step
        The window's length, and the distance from one start to the next, in observations.
    model, settings, drivers
        As for `fit`. A window that the drivers do not cover has no fit.
    parameters
        The targets whose curves are kept; by default all. Fewer are quicker.
    calibration
        Tunes every window. Make it with ``calibrate(volume, length=window)``.
    executor
        Any ``concurrent.futures.Executor``. The settings' seed decides the result.
    progress
        Called as ``progress(done, total)`` after every stack of windows.
    watch
        Called as often, with the timeline so far.

    Returns
    -------
    Timeline

    Raises
    ------
    DataError
        If no unbroken stretch of the history is as long as the window.
    SettingsError
        If a number, a parameter or the calibration cannot be used.
    FitError
        If no window at all can be fitted.

    Examples
    --------
    >>> line = fmb.timeline(fmb.load_sample("IBM"), step=250, parameters="beta1")
    >>> table, change = line.table("beta1"), line.sharpest_change("beta1")
    >>> change.verdict()
    False

    References
    ----------
    Each curve is that of La Vecchia, Moor and Scaillet, arXiv 2001.04867. docs/timeline.md has the
    test of the sharpest change, and its measured error rates.
    """
    model, settings = model_and_settings(model, settings)
    require_whole("The window", window, model.minimum_observations, MAX_OBSERVATIONS)
    require_whole("The step", step, 1, MAX_OBSERVATIONS)
    require_runner(executor, progress)
    require_type(calibration, Calibration | None, "the result of fmb.calibrate() as calibration")
    require_runner(progress=watch)
    if calibration and drivers is not None:
        raise SettingsError("Tuning cannot take drivers. Leave out the calibration or the drivers.")
    # Found once in the whole history, the faults need no search in each window.
    volume = with_faults(ordered_series(volume))
    described = describing(model, drivers)
    line = Timeline(
        volume=volume,
        window=window,
        step=step,
        model=described,
        settings=settings,
        targets=_targets(described, parameters),
        calibrated=calibration is not None,
        windows=tuple(place_windows(volume.index, window, step)),
    )
    work = partial(
        fit_windows,
        volume=volume,
        length=window,
        model=model,
        settings=settings,
        targets=line.targets,
        calibration=calibration,
        drivers=drivers,
    )
    size = stack_size(settings)
    fitted: list[Window] = []
    for each in in_stacks(work, line.windows, executor=executor, progress=progress, size=size):
        fitted.append(each)
        if watch and (len(fitted) % size == 0 or len(fitted) == len(line.windows)):
            watch(replace(line, windows=(*fitted, *line.windows[len(fitted) :])))
    if all(each.problem for each in fitted):
        raise FitError(f"No window can be fitted. {fitted[0].problem}")
    return replace(line, windows=tuple(fitted))


def _targets(model: Model, parameters: str | Sequence[str] | None) -> tuple[str, ...]:
    """Return the targets to trace. A half-life is read from the curve of its own target."""
    transforms = model.transformed_targets
    names = as_tuple(list(model.targets) if parameters is None else parameters)
    for name in names or [None]:
        require_choice("parameter", name, [*model.targets, *transforms])
    return tuple(dict.fromkeys(transforms[n].target if n in transforms else n for n in names))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Timeline:
    """The result of `timeline`. ``fmb.plot`` draws its confidence bands through time.

    Attributes
    ----------
    volume, window, step, model, settings
        What was fitted.
    windows
        In time order, each with its `start`, `end`, `warnings` and any `problem`.
    calibrated
        Whether the curves are tuned for the long run.
    """

    volume: pd.Series
    window: int
    step: int
    model: Model
    settings: Settings
    targets: tuple[str, ...]
    calibrated: bool
    windows: tuple[Window, ...]
    _changes: dict[tuple[str, int], SharpestChange] = field(default_factory=dict, init=False)

    def __repr__(self) -> str:
        failed = sum(each.problem not in ("", WAITING) for each in self.windows)
        return (
            f"Timeline({self.model.name}, {len(self.windows)} windows of {self.window:,} in steps "
            f"of {self.step:,}, failed={failed})"
        )

    @property
    def parameters(self) -> tuple[str, ...]:
        """The names that have curves."""
        transforms = self.model.transformed_targets.items()
        return (*self.targets, *(name for name, each in transforms if each.target in self.targets))

    @property
    def faults(self) -> tuple[Fault, ...]:
        """The faults of the history."""
        return find_faults(self.volume)

    @property
    def complete(self) -> bool:
        """Whether every window has been tried. Only one that is being watched has not."""
        return all(each.problem != WAITING for each in self.windows)

    def curve(self, parameter: str, window: int) -> Curve:
        """Return one window's confidence distribution, with its Gaussian twin in `gaussian`.

        It is kept as a table of quantiles. That equals the fit's own curve at every level in whole
        per cent, and at 99.5% and 99.9%. Between those it is interpolated.

        Parameters
        ----------
        parameter
            One of `parameters`.
        window
            The window's number, which is its row in `table`.

        Returns
        -------
        Curve

        Raises
        ------
        FitError
            If this window has no curve.
        """
        require_choice("parameter", parameter, self.parameters)
        count = len(self.windows)
        require_whole("The window's number", window, -count, count - 1)
        days = self.windows[window].cut(self.volume, self.window)
        subject = Subject(
            data=days.to_numpy(),
            index=days.index,
            attrs=days.attrs,
            model=self.model,
            settings=self.settings,
            calibrated=self.calibrated,
        )
        curve = self.windows[window].curve(parameter, self.model)
        gaussian = curve.gaussian and replace(curve.gaussian, subject=subject)
        return replace(curve, subject=subject, gaussian=gaussian)

    def table(self, parameter: str, level: float = 0.95) -> pd.DataFrame:
        """Return a parameter's estimate and intervals in each window.

        Parameters
        ----------
        parameter, level
            One of `parameters`, and the confidence level.

        Returns
        -------
        DataFrame
            A row a window: its first and last day, then the columns of `Survey.table`. ω is in
            the data's units.

        Raises
        ------
        SettingsError
            If the parameter was not kept, or there are too few replicates for the level.
        """
        require_choice("parameter", parameter, self.parameters)
        require_level(level)
        rows = []
        for window in self.windows:
            pair = window.intervals(parameter, level, self.model)
            touching = window.warnings_about(parameter, self.model)
            row = {
                "start": window.start,
                "end": window.end,
                "observations": self.window,
                "warnings": ", ".join(each.code for each in touching),
                "problem": pair if isinstance(pair, str) else "",
            }
            rows.append(row if isinstance(pair, str) else row | interval_numbers(*pair))
        table = pd.DataFrame(rows, columns=TABLE_COLUMNS.split())
        table = table.astype({"lower_open": "boolean", "upper_open": "boolean"})
        return table.assign(parameter=parameter, kind=self.settings.kind, level=level)

    def sharpest_change(self, parameter: str, *, draws: int = DRAWS) -> SharpestChange:
        """Find the date at which neighbouring windows differ most, and test it.

        The p-value is corrected for having searched every date. It comes from the concentrated
        curves, whatever kind the settings name. Ask `verdict` before quoting it: for some
        parameters it errs too often, and the result says so in `withheld`.

        Parameters
        ----------
        parameter
            One of `parameters`.
        draws
            The number of joint draws. No corrected p-value is below 1 / (`draws` + 1).

        Returns
        -------
        SharpestChange

        Raises
        ------
        DataError
            If no two fitted windows lie side by side.
        SettingsError
            If the parameter was not kept, or some windows are not fitted yet.
        """
        require_choice("parameter", parameter, self.parameters)
        require_whole("The number of draws", draws, 199, 1_000_000)
        if not self.complete:
            raise SettingsError("The search needs every window. Wait for the whole timeline.")
        if (parameter, draws) not in self._changes:
            self._changes[parameter, draws] = sharpest_change(
                self.windows,
                parameter,
                length=self.window,
                model=self.model,
                settings=self.settings,
                draws=draws,
            )
        return self._changes[parameter, draws]
