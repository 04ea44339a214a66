"""A timeline's nested confidence bands, and what is drawn with them, as numbers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from fmb_core.analysis.timeline import Timeline
from fmb_core.analysis.windows import WAITING, Window
from fmb_core.arrays import Array
from fmb_core.data.stretches import unbroken_stretches
from fmb_core.errors import FitError
from fmb_core.inference.curves.interval import Interval
from fmb_core.present import facts
from fmb_core.present.drawing.bands import common_range
from fmb_core.present.text import words

INNER_LEVELS = (0.8, 0.5)
# The volume is drawn as this many averages at most.
VOLUME_POINTS = 600


@dataclass(frozen=True, eq=False)
class Bands:
    """One parameter's intervals in each window, or the reason why a window has none.

    Attributes
    ----------
    levels
        From the widest band to the narrowest.
    found
        By window: FMB's interval at each level, and last the Gaussian's at the first level.
    """

    line: Timeline
    levels: tuple[float, ...]
    found: tuple[list[Interval] | str, ...]

    @classmethod
    def of(cls, line: Timeline, parameter: str, level: float) -> Self:
        """Read the bands from each window's curve."""
        levels = (level, *(each for each in INNER_LEVELS if each < level))
        return cls(line, levels, tuple(_nested(w, line, parameter, levels) for w in line.windows))

    @property
    def runs(self) -> list[list[int]]:
        """The numbers of the windows that a band joins. A gap or a failure breaks it."""
        runs: list[list[int]] = []
        windows = self.line.windows
        for number, intervals in enumerate(self.found):
            if isinstance(intervals, str):
                continue
            follows = bool(runs) and runs[-1][-1] == number - 1
            if follows and windows[number - 1].stretch == windows[number].stretch:
                runs[-1].append(number)
            else:
                runs.append([number])
        return runs

    @property
    def failed(self) -> list[int]:
        """The numbers of the windows that were tried and have no interval."""
        return [n for n, each in enumerate(self.found) if isinstance(each, str) and each != WAITING]

    def ends(self, band: int, limits: Sequence[float]) -> Array:
        """Return one band's ends by window, (N, 2). An open end runs to the rim of the view."""
        ends = np.full((len(self.found), 2), np.nan)
        for row, intervals in zip(ends, self.found, strict=True):
            if not isinstance(intervals, str):
                each = intervals[band]
                row[0] = -np.inf if each.lower_open else each.lower
                row[1] = np.inf if each.upper_open else each.upper
        return ends.clip(limits[0], limits[1])

    def estimates(self, limits: Sequence[float]) -> Array:
        """Return the estimate by window, kept within the view."""
        values = [np.nan if isinstance(each, str) else each[0].estimate for each in self.found]
        return np.clip(values, limits[0], limits[1])


class Mark(NamedTuple):
    """A faulty day, and what is wrong with it."""

    day: Any
    text: str


def is_logarithmic(line: Timeline, parameter: str) -> bool:
    """Tell whether a parameter is a time, which can be days in one window and years in the next."""
    return line.model.describe(parameter).unit == "observations"


def view_limits(stocks: Sequence[Bands], *, log: bool) -> list[float]:
    """Return a range that holds every estimate, and the ends of all but wild intervals."""
    outer = [each[0] for bands in stocks for each in bands.found if not isinstance(each, str)]
    limits = common_range(outer, log=log) if outer else [0.0, 1.0]
    return [max(limits[0], 0.01), max(limits[1], 0.02)] if log else limits


def axis_title(lines: Sequence[Timeline], parameter: str) -> str:
    """Return the parameter's label, with its unit if the timelines share one."""
    units = {facts.data_unit(line.volume) for line in lines}
    quantity, time_unit = lines[0].model.describe(parameter), words.time_unit(lines[0].volume.index)
    return words.axis_title(quantity, units.pop() if len(units) == 1 else "", time_unit)


def averaged_volume(line: Timeline) -> list[pd.Series]:
    """Return each unbroken stretch of the history, averaged down to what a chart can show."""
    size = -(-len(line.volume) // VOLUME_POINTS)
    stretches = []
    for stretch in unbroken_stretches(line.volume):
        means = stretch.groupby(np.arange(len(stretch)) // size).mean()
        stretches.append(means.set_axis(stretch.index[::size]))
    return stretches


def fault_marks(line: Timeline) -> list[Mark]:
    """Return the days on which the history is faulty, thinned where they are hundreds."""
    marks = []
    for fault in line.faults:
        message, stride = fault.warning.message, -(-len(fault.days) // 100)
        marks += [Mark(day, message) for day in fault.days[::stride]]
    return marks


def _nested(
    window: Window, line: Timeline, parameter: str, levels: Sequence[float]
) -> list[Interval] | str:
    pair = window.intervals(parameter, levels[0], line.model)
    if isinstance(pair, str):
        return pair
    try:
        inner = window.curve(parameter, line.model).intervals(levels[1:]) if levels[1:] else []
    except FitError:
        # Where moments conflict, a narrower set can be empty. It is drawn without a width.
        inner = [replace(pair[0], lower=pair[0].estimate, upper=pair[0].estimate)] * len(levels[1:])
    return [pair[0], *inner, pair[1]]
