"""Lines drivers up with the days of a series, and refuses those that cannot be estimated."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fmb_core.arrays import Array, Mask
from fmb_core.data.drivers.meanings import Driver, as_days, described, faults_behind, with_meanings
from fmb_core.data.ordering import in_time_order
from fmb_core.data.series import counted, has_one_time_a_day, spell_date
from fmb_core.errors import DataError, FitWarning

MAX_DRIVERS = 12
# With fewer days set apart, an interval can cover under 0.88; see benchmarks/drivers.py.
FEWEST_DAYS = 10
# Exchanges' holidays differ on about 3% of days, and the built-in S&P 500 lacks 8% of 2011.
MOST_MISSING = 0.1
# The share of a driver's variance that the others must leave unexplained.
LEAST_OWN_VARIANCE = 1e-6
LITTLE_OWN_VARIANCE = 0.05
_REMEDY = "Pass a DataFrame with one named column for each driver, on the volume's dates."


@dataclass(frozen=True, eq=False)
class AlignedDrivers:
    """Drivers on the days of one series.

    Attributes
    ----------
    frame
        Their values as given, with NaN on the days that a driver lacks.
    meanings, spreads
        What each column is, and its standard deviation.
    standardised
        Shape (k, T), with mean zero and variance one. Missing days are filled in.
    notes
        What the user should know of them.
    """

    frame: pd.DataFrame
    meanings: dict[str, Driver]
    spreads: Array
    standardised: Array
    notes: tuple[FitWarning, ...]


def align(given: pd.DataFrame, index: pd.Index) -> AlignedDrivers:
    """Return the drivers, as `as_frame` gave them, on these days."""
    frame = with_meanings(matched(given, index), given)
    meanings = described(frame)
    values = frame.to_numpy().T.copy()
    notes: list[FitWarning] = []
    for row, (name, meaning) in zip(values, meanings.items(), strict=True):
        _require_values(row, index, meaning, given[name])
        notes += _few_days(row[~np.isnan(row)], name, meaning)
        notes += _faults(frame, name, meaning)
    # Dividing by the size first keeps the squares of very large or small units in range.
    sizes = np.nanmax(np.abs(values), axis=1, keepdims=True)
    values /= sizes
    for row, (name, meaning) in zip(values, meanings.items(), strict=True):
        notes += _fill_missing_days(row, index, name, meaning)
    spreads = values.std(axis=1, keepdims=True)
    standardised = (values - values.mean(axis=1, keepdims=True)) / spreads
    notes += _overlap(standardised, meanings)
    return AlignedDrivers(frame, meanings, (spreads * sizes)[:, 0], standardised, tuple(notes))


def as_frame(drivers: Any) -> pd.DataFrame:
    """Return named columns of floats in time order, or say why the drivers are not that."""
    if isinstance(drivers, pd.Series) and drivers.name is not None:
        drivers = drivers.to_frame()
    elif isinstance(drivers, Mapping):
        try:
            drivers = pd.DataFrame(dict(drivers))
        except (TypeError, ValueError):
            raise DataError(f"The drivers do not form one table. {_REMEDY}") from None
    if not isinstance(drivers, pd.DataFrame):
        raise DataError(f"The drivers have no names. {_REMEDY}")
    try:
        frame = in_time_order(drivers)
    except DataError as error:
        raise DataError(f"The drivers cannot be put in time order. {error}") from None
    names = list(frame.columns)
    for name in names:
        if not isinstance(name, str) or not name.strip():
            raise DataError(
                f"A driver's column is labelled {name!r:.40}, and a parameter needs a name. "
                "Rename it, as with drivers.set_axis(['move'], axis=1)."
            )
        if names.count(name) > 1:
            raise DataError(f"Two drivers are called {name!r:.40}. Rename one of them.")
    if len(names) > MAX_DRIVERS:
        raise DataError(
            f"There are {len(names)} drivers, and a fit takes at most {MAX_DRIVERS}. Keep those "
            "that matter most."
        )
    return _numeric(frame) if names else frame


def _numeric(frame: pd.DataFrame) -> pd.DataFrame:
    columns = []
    for name, column in frame.items():
        try:
            if column.dtype.kind in "cmM":
                raise TypeError
            columns.append(column.to_numpy(dtype=float, na_value=np.nan))
        except (TypeError, ValueError):
            raise DataError(
                f"The driver {name!r:.40} does not hold numbers. Drop it, or turn its categories "
                "into columns of 0 and 1 with pd.get_dummies(…, drop_first=True)."
            ) from None
    numeric = pd.DataFrame(np.column_stack(columns), frame.index, frame.columns)
    numeric.attrs = frame.attrs
    return numeric


def matched(frame: pd.DataFrame, index: pd.Index) -> pd.DataFrame:
    """Match rows by date, or else by label. Rows of an array are matched by position."""
    theirs = frame.index
    if theirs.equals(index):
        return frame.set_axis(index)
    if not isinstance(index, pd.DatetimeIndex):
        if index.equals(pd.RangeIndex(len(frame))):
            return frame.set_axis(index)
        if isinstance(theirs, pd.DatetimeIndex) or index.equals(pd.RangeIndex(len(index))):
            raise DataError(
                f"The series has no dates, and {counted(len(index), 'row')} where the drivers "
                f"have {len(frame):,}. Give both their dates, or the same rows."
            )
        wanted = index
    elif not isinstance(theirs, pd.DatetimeIndex):
        raise DataError(f"The series has dates and the drivers have none. {_REMEDY}")
    elif has_one_time_a_day(theirs.tz_localize(None).to_numpy()):
        # A daily driver holds for its whole day, whatever hour either is stamped with.
        wanted, theirs = as_days(index), as_days(theirs)
    elif (index.tz is None) != (theirs.tz is None):
        raise DataError(
            "Only one of the series and the drivers has a time zone, so their times cannot be "
            "matched. Give the other its zone with tz_localize."
        )
    else:
        wanted = index
    if theirs.has_duplicates:
        raise DataError(
            "Several rows of the drivers share a label, so they cannot be matched. Give them "
            "exactly the series' index."
        )
    return frame.set_axis(theirs).reindex(wanted).set_axis(index)


def _require_values(values: Array, index: pd.Index, meaning: Driver, whole: pd.Series) -> None:
    if np.isinf(values).any():
        raise DataError(
            f"{meaning.title} is infinite {_when(index[np.argmax(np.isinf(values))])}, as the "
            "logarithm of zero is. Correct that value, or replace it with NaN."
        )
    missing = np.isnan(values)
    if missing.mean() > MOST_MISSING:
        remedy = f"Choose a period that it covers{_reach(whole.dropna().index, index)}."
        if meaning.kind in ("flag", "other") and not missing.all():
            remedy += " If a missing day means that nothing happened, give it the value 0."
        raise DataError(f"{_lack(missing, index, meaning)} {remedy}")


def _reach(known: pd.Index, wanted: pd.Index) -> str:
    """Name a driver's first or last day, where that is why it lacks the period."""
    dated = isinstance(known, pd.DatetimeIndex) and isinstance(wanted, pd.DatetimeIndex)
    if not dated or known.empty:
        return ""
    known, wanted = as_days(known), as_days(wanted)
    if known[-1] < wanted[-1]:
        return f": it ends on {spell_date(known[-1])}"
    return f": it starts on {spell_date(known[0])}" if known[0] > wanted[0] else ""


def _lack(missing: Mask, index: pd.Index, meaning: Driver) -> str:
    if missing.all():
        return f"{meaning.title} has no value in this period."
    return (
        f"{meaning.title} has no value for {missing.sum():,} of the {len(index):,} observations, "
        f"{'first ' if missing.sum() > 1 else ''}{_when(index[np.argmax(missing)])}."
    )


def _fill_missing_days(
    values: Array, index: pd.Index, name: str, meaning: Driver
) -> list[FitWarning]:
    """Fill in place: from the neighbours if they say more than the mean does, else by the mean."""
    missing = np.isnan(values)
    if not missing.any():
        return []
    known = values[~missing]
    if np.mean(np.diff(known) ** 2) < known.var():
        values[missing] = np.interp(np.flatnonzero(missing), np.flatnonzero(~missing), known)
        filling = "There it is interpolated from its neighbours."
    else:
        values[missing] = known.mean()
        filling = "There it counts as average."
    note = FitWarning(
        "driver_missing_days",
        f"{_lack(missing, index, meaning)} {filling}",
        "That matters only if those days were unusual.",
        (name,),
    )
    return [note]


def _few_days(values: Array, name: str, meaning: Driver) -> list[FitWarning]:
    """Refuse a driver that sets no day or one day apart, and warn of one that sets few apart."""
    days = int(np.sum(np.abs(values - np.median(values)) > 1e-10 * np.abs(values).max()))
    if days == 0:
        state = f"is {values[0]:g} throughout this period"
        if meaning.is_flag and values[0] == 0:
            state = "marks no day of this period"
        raise DataError(
            f"{meaning.title} {state}, so its effect cannot be told from the baseline. Choose "
            "another period, or another driver."
        )
    if days == 1:
        raise DataError(
            f"{meaning.title} sets only one day of this period apart. It would fit that day "
            "exactly, and nothing would measure its uncertainty. Choose a period with several "
            "such days."
        )
    if days >= FEWEST_DAYS:
        return []
    note = FitWarning(
        "driver_few_days",
        f"{meaning.title} sets only {days} days apart, and its effect rests on those. With so "
        "few, the Gaussian interval misses far too often, and with two or three so may FMB's.",
        f"Read FMB's interval, and prefer a period with at least {FEWEST_DAYS} such days.",
        (name,),
    )
    return [note]


def _faults(frame: pd.DataFrame, name: str, meaning: Driver) -> Iterator[FitWarning]:
    """Warn of the market's own faults in this period. Its zeros count as missing days."""
    for fault in faults_behind(frame, name):
        days, faulty = as_days(frame.index), as_days(fault.days)
        if fault.is_shift:
            touches = days[0] < faulty[0] <= days[-1]
        else:
            touches = fault.kind != "zeros" and faulty.isin(days).any()
        if touches:
            yield FitWarning(
                "driver_fault",
                f"{meaning.title} has a fault. {fault.warning.message}",
                "Repair that series, or choose another market or period.",
            )


def _overlap(standardised: Array, meanings: dict[str, Driver]) -> list[FitWarning]:
    """Refuse drivers that others determine, and warn of those that they nearly do."""
    correlation = standardised @ standardised.T / standardised.shape[1]
    own = 1 / np.diag(np.linalg.inv(correlation + 1e-12 * np.eye(len(correlation))))
    limit = LEAST_OWN_VARIANCE if own.min() < LEAST_OWN_VARIANCE else LITTLE_OWN_VARIANCE
    names = tuple(name for name, share in zip(meanings, own, strict=True) if share < limit)
    if not names:
        return []
    listed = " and ".join(f"{name!r:.40}" for name in names)
    if limit == LEAST_OWN_VARIANCE:
        raise DataError(
            f"The drivers {listed} are collinear in this period: one follows from the others, so "
            "their effects cannot be told apart. Leave one out."
        )
    note = FitWarning(
        "drivers_overlap",
        f"The other drivers explain up to {1 - own.min():.1%} of the variation in {listed}, so "
        "the data say little about each effect on its own.",
        "Leave one out, or read their joint region.",
        names,
    )
    return [note]


def _when(label: Any) -> str:
    return f"on {spell_date(label)}" if isinstance(label, pd.Timestamp) else f"at row {label}"
