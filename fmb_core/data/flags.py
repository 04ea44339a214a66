"""Places in a series that deserve a look: gaps, zeros, spikes and faults."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from fmb_core.data.faults import find_faults
from fmb_core.data.ordering import ordered_series
from fmb_core.data.series import spell_date
from fmb_core.errors import DataError

SPIKE_FACTOR = 8
_SPIKE_WINDOW = 41
# A week's closure, such as September 2001 or a lunar new year, is not a gap.
_SHORTEST_GAP = pd.Timedelta(days=12)


@dataclass(frozen=True)
class Flag:
    """One suspicious place. `position` is an index label; for a gap, the first one after it."""

    kind: Literal[
        "gap", "zero", "spike", "split", "slivers", "filled", "short_sessions", "running_total"
    ]
    position: Hashable
    message: str


def find_flags(volume: pd.Series, splits: pd.Series | None = None) -> tuple[Flag, ...]:
    """Return the gaps, zeros, spikes and faults of a series, in its order.

    The faults are those of `find_faults`, with a flag for each day. A change of unit has the kind
    "split".

    Parameters
    ----------
    volume
        A series or an array.
    splits
        The known splits, as new shares for each old one, by date. One is flagged when the level
        of volume moves by about its ratio. Elsewhere, only a large, abrupt and lasting change is.

    Returns
    -------
    tuple of Flag
        Each with its kind, its position and a sentence for the user.

    Raises
    ------
    DataError
        If the series cannot be put in time order; see `in_time_order`.
    """
    volume = ordered_series(volume)
    if splits is not None:
        volume = _with_splits(volume, splits)
    flags = [*_gaps(volume), *_zeros(volume), *_spikes(volume), *_faults(volume)]
    return tuple(sorted(flags, key=lambda flag: volume.index.get_indexer_for([flag.position])[0]))


def _when(position: Hashable) -> str:
    if not isinstance(position, pd.Timestamp):
        return f"at observation {position}"
    clock = "" if position == position.normalize() else f" at {position:%H:%M}"
    return f"on {spell_date(position)}{clock}"


def _gaps(volume: pd.Series) -> Iterator[Flag]:
    dates = volume.index
    if not isinstance(dates, pd.DatetimeIndex) or len(dates) < 3:
        return
    steps = dates[1:] - dates[:-1]
    for row in np.flatnonzero((steps >= _SHORTEST_GAP) & (steps > 1.9 * steps.median())):
        before, after = dates[row], dates[row + 1]
        yield Flag(
            kind="gap",
            position=after,
            message=f"No data between {spell_date(before)} and {spell_date(after)} "
            f"({steps[row].days:,} days). Choose a period on one side of the gap.",
        )


def _zeros(volume: pd.Series) -> Iterator[Flag]:
    for position in volume.index[volume == 0]:
        message = f"Volume is zero {_when(position)}: no trading, or a missing value."
        yield Flag(kind="zero", position=position, message=message)


def _spikes(volume: pd.Series) -> Iterator[Flag]:
    traded = volume[(volume > 0) & np.isfinite(volume)]
    usual = traded.rolling(_SPIKE_WINDOW, center=True, min_periods=10).median()
    ratios = traded / usual
    for position, ratio in ratios[ratios >= SPIKE_FACTOR].items():
        message = f"Volume {_when(position)} is {ratio:,.0f} times the median around it."
        yield Flag(kind="spike", position=position, message=message)


def _faults(volume: pd.Series) -> Iterator[Flag]:
    for fault in find_faults(volume):
        # Every zero has a flag already.
        if fault.kind != "zeros":
            kind: Any = "split" if fault.is_shift else fault.kind
            days = fault.days[:1] if kind == "running_total" else fault.days
            message = str(fault.warning)
            yield from (Flag(kind=kind, position=day, message=message) for day in days)


def _with_splits(volume: pd.Series, splits: pd.Series) -> pd.Series:
    splits = ordered_series(splits)
    if len(splits) and not isinstance(splits.index, pd.DatetimeIndex):
        raise DataError("The splits have no dates. Pass a Series of ratios, indexed by date.")
    noted = volume.copy(deep=False)
    noted.attrs = {"splits": tuple((day, ratio, "listed") for day, ratio in splits.items())}
    return noted
