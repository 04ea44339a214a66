"""Places in a series that deserve a look: gaps, zeros, spikes and likely unadjusted splits."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from fmb_core.data.ordering import ordered_series
from fmb_core.data.series import spell_date
from fmb_core.errors import DataError

SPIKE_FACTOR = 8
_SPIKE_WINDOW = 41
# A week's closure, such as September 2001 or a lunar new year, is not a gap.
_SHORTEST_GAP = pd.Timedelta(days=12)
# Observations on each side of a possible split.
_SIDE = 40
_SHORTEST_SIDE = 10
# Real volume often doubles for months, so a smaller shift counts only on a known split day.
_SMALLEST_UNANNOUNCED_SHIFT = 3.5


@dataclass(frozen=True)
class Flag:
    """One suspicious place. `position` is an index label; for a gap, the first one after it."""

    kind: Literal["gap", "zero", "spike", "split"]
    position: Hashable
    message: str


def find_flags(volume: pd.Series, splits: pd.Series | None = None) -> tuple[Flag, ...]:
    """Return the gaps, zeros, spikes and likely unadjusted splits of a series, in its order.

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
    traded = volume[(volume > 0) & np.isfinite(volume)]
    announced = list(_announced_splits(traded, splits))
    flags = [
        *_gaps(volume),
        *_zeros(volume),
        *_spikes(traded),
        *announced,
        *_level_shifts(traded, announced),
    ]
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


def _spikes(traded: pd.Series) -> Iterator[Flag]:
    usual = traded.rolling(_SPIKE_WINDOW, center=True, min_periods=_SHORTEST_SIDE).median()
    ratios = traded / usual
    for position, ratio in ratios[ratios >= SPIKE_FACTOR].items():
        message = f"Volume {_when(position)} is {ratio:,.0f} times the median around it."
        yield Flag(kind="spike", position=position, message=message)


def _announced_splits(traded: pd.Series, splits: pd.Series | None) -> Iterator[Flag]:
    if splits is None or not isinstance(traded.index, pd.DatetimeIndex):
        return
    logs = np.log(traded.to_numpy(dtype=float))
    splits = ordered_series(splits)
    if len(splits) and not isinstance(splits.index, pd.DatetimeIndex):
        raise DataError("The splits have no dates. Pass a Series of ratios, indexed by date.")
    for day, ratio in splits[splits > 0].items():
        row = int(traded.index.tz_localize(None).searchsorted(day.tz_localize(None)))
        before, after = logs[max(row - _SIDE, 0) : row], logs[row : row + _SIDE]
        expected = np.log(ratio)
        if min(len(before), len(after)) < _SHORTEST_SIDE or abs(expected) < np.log(1.45):
            continue
        shift = np.median(after) - np.median(before)
        if shift / expected > 0.65:
            terms = f"{ratio:g}-for-1" if ratio > 1 else f"1-for-{1 / ratio:.4g}"
            yield Flag(
                kind="split",
                position=traded.index[row],
                message=f"The level of volume is multiplied by {np.exp(shift):.2g} at the {terms} "
                f"split {_when(day)}, so earlier volume is probably not adjusted for it. "
                "Choose a period on one side of that day.",
            )


def _level_shifts(traded: pd.Series, announced: list[Flag]) -> Iterator[Flag]:
    logs = pd.Series(np.log(traded.to_numpy(dtype=float)))

    def change(statistic: pd.Series, width: int) -> np.ndarray:
        return (statistic.shift(1 - width) - statistic.shift(1)).to_numpy()

    window = logs.rolling(_SIDE)
    lasting = change(window.median(), _SIDE)
    sudden = change(logs.rolling(5).median(), 5)
    iqr = window.quantile(0.75) - window.quantile(0.25)
    noise = np.maximum(iqr.shift(1), iqr.shift(1 - _SIDE)).to_numpy()
    # News moves volume just as far, but it builds up or fades, which widens the quartiles.
    likely = (
        (np.abs(lasting) >= np.log(_SMALLEST_UNANNOUNCED_SHIFT))
        & (np.abs(lasting) >= 2.5 * noise)
        & (np.abs(sudden - lasting) <= 0.35 * np.abs(lasting))
    )
    for flag in announced:
        row = int(traded.index.searchsorted(flag.position))
        likely[max(row - _SIDE, 0) : row + _SIDE] = False
    sharpness = np.abs(change(window.mean(), _SIDE))
    while likely.any():
        row = int(np.argmax(np.where(likely, sharpness, -1)))
        likely[max(row - _SIDE, 0) : row + _SIDE] = False
        yield Flag(
            kind="split",
            position=traded.index[row],
            message=f"The level of volume is multiplied by {np.exp(lasting[row]):.2g} "
            f"{_when(traded.index[row])} and stays there, as after a split that the data is not "
            "adjusted for. Check the source, or choose a period on one side of it.",
        )
