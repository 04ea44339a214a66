"""What a series looks like before any model is fitted: its summary, spacing and oddities."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from fmb_core.data.faults import find_faults
from fmb_core.data.ordering import ordered_series
from fmb_core.data.series import spell_date
from fmb_core.errors import DataError

Spacing = Literal[
    "daily",
    "daily, seven days a week",
    "weekly",
    "monthly",
    "quarterly",
    "yearly",
    "intraday",
    "irregular",
    "undated",
]

# Bounds on the usual step between observations, in days.
_STEPS: dict[Spacing, tuple[int, int]] = {
    "weekly": (6, 8),
    "monthly": (27, 33),
    "quarterly": (88, 94),
    "yearly": (360, 370),
}
SPIKE_FACTOR = 8
_SPIKE_WINDOW = 41
# A week's closure, such as September 2001 or a lunar new year, is not a gap.
_SHORTEST_GAP = pd.Timedelta(days=12)


def summary_statistics(volume: pd.Series) -> pd.Series:
    """Return the columns of the paper's summary table, in the units of `volume`.

    As in the paper, skewness and excess kurtosis are the mean third and fourth powers of
    (x - mean) / sd, with n - 1 in the standard deviation. They are NaN for a constant series.

    Parameters
    ----------
    volume
        A series or an array.

    Returns
    -------
    pandas.Series
        `min`, `max`, `median`, `mean`, `iqr`, `sd`, `skewness` and `excess_kurtosis`.

    Raises
    ------
    DataError
        If there are fewer than two values, one is not finite, or days are repeated.
    """
    values = ordered_series(volume).to_numpy()
    if len(values) < 2 or not np.isfinite(values).all():
        raise DataError(
            "Summary statistics need at least two observations, all of them finite. "
            "Choose a longer period, or remove the missing values."
        )
    lower_quartile, median, upper_quartile = np.quantile(values, [0.25, 0.5, 0.75])
    # Working on a unit scale keeps the squares of huge or tiny values within range.
    scale = np.abs(values).max() or 1.0
    scaled = values / scale
    mean, sd = scaled.mean(), scaled.std(ddof=1)
    scores = (scaled - mean) / sd if sd > 0 else np.full(len(values), np.nan)
    return pd.Series(
        {
            "min": values.min(),
            "max": values.max(),
            "median": median,
            "mean": mean * scale,
            "iqr": upper_quartile - lower_quartile,
            "sd": sd * scale,
            "skewness": np.mean(scores**3),
            "excess_kurtosis": np.mean(scores**4) - 3,
        }
    )


def describe_spacing(volume: pd.Series) -> Spacing:
    """Name the spacing of the observations.

    Parameters
    ----------
    volume
        A series or an array.

    Returns
    -------
    str
        "daily", "daily, seven days a week", "weekly", "monthly", "quarterly", "yearly",
        "intraday", "irregular" or "undated".

    Raises
    ------
    DataError
        If the series cannot be put in time order; see `in_time_order`.
    """
    volume = ordered_series(volume)
    if not isinstance(volume.index, pd.DatetimeIndex):
        return "undated"
    if len(volume) < 2:
        return "irregular"
    days = volume.index.tz_localize(None).normalize()
    steps = (days[1:] - days[:-1]).days.to_numpy()
    if np.mean(steps == 0) >= 0.3:
        return "intraday"
    if np.mean(steps == 1) >= 0.5:
        # Some exchanges open on Sundays or Saturdays, but then close on another day.
        weekday_counts = np.bincount(days.day_of_week, minlength=7)
        all_week = weekday_counts.min() >= weekday_counts.max() / 2
        return "daily, seven days a week" if all_week else "daily"
    for name, (shortest, longest) in _STEPS.items():
        if np.mean((steps >= shortest) & (steps <= longest)) >= 0.7:
            return name
    return "irregular"


@dataclass(frozen=True)
class Flag:
    """One suspicious place. `position` is an index label; for a gap, the first one after it."""

    kind: Literal[
        "gap",
        "zero",
        "spike",
        "split",
        "slivers",
        "filled",
        "short_sessions",
        "capped",
        "running_total",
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
    labels = volume.index.unique()
    return tuple(sorted(flags, key=lambda flag: labels.get_loc(flag.position)))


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
