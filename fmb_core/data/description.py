"""What a series looks like before any model is fitted: its summary and its spacing."""

from typing import Literal

import numpy as np
import pandas as pd

from fmb_core.data.ordering import ordered_series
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
