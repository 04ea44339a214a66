"""The unbroken stretches of a series. A fit or a replay never runs across a long gap."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from fmb_core.arrays import Indices

# A hole this long, and this many usual steps wide, separates two series.
LONGEST_GAP = pd.Timedelta(days=120)
LONGEST_GAP_IN_STEPS = 20


def local_times(index: pd.Index) -> np.ndarray | None:
    """Return the dates and times as the local clock showed them; None if there are none."""
    if not isinstance(index, pd.DatetimeIndex):
        return None
    return np.asarray(index if index.tz is None else index.tz_localize(None))


def labels_of(index: pd.Index) -> np.ndarray:
    """Return the local times, or else the labels as they are."""
    stamps = local_times(index)
    return index.to_numpy() if stamps is None else stamps


def breaks(index: pd.Index) -> Indices:
    """Return the position of the first observation after each long gap in sorted dates."""
    stamps = local_times(index)
    if stamps is None or len(stamps) < 2:
        return np.empty(0, dtype=np.intp)
    steps = np.diff(stamps)
    wide = np.flatnonzero(steps > LONGEST_GAP.to_timedelta64())
    if len(wide):
        wide = wide[steps[wide] / LONGEST_GAP_IN_STEPS > np.median(steps)]
    return wide + 1


def unbroken_stretches(series: pd.Series) -> list[pd.Series]:
    """Split a series in time order at its long gaps."""
    cuts = [0, *breaks(series.index), len(series)]
    return [series.iloc[start:stop] for start, stop in pairwise(cuts)]


def stretch_for(stretches: Sequence[pd.Series], period: pd.Index | None) -> int:
    """Return the number of the stretch that holds, or is nearest to, the middle of a period.

    Without dates, that is the longest stretch.
    """
    if len(stretches) == 1 or not isinstance(period, pd.DatetimeIndex) or period.empty:
        return int(np.argmax([len(each) for each in stretches]))
    middle = period[len(period) // 2].tz_localize(None)
    ends = (each.index[[0, -1]].tz_localize(None) for each in stretches)
    return int(np.argmin([max(first - middle, middle - last).days for first, last in ends]))
