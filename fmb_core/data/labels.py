"""Reading the time from pandas labels: an index, the levels of a MultiIndex, or columns."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date

import numpy as np
import pandas as pd

from fmb_core.data.files import vocabulary
from fmb_core.data.files.cells import looks_like_date, read_clock, split_date, tidy
from fmb_core.data.files.dates.serials import are_stamps, read_numeric_dates, skips_weekends
from fmb_core.data.files.dates.text import read_text_dates
from fmb_core.data.files.decisions import AmbiguousFileError, Record, quoted
from fmb_core.data.series import is_intraday
from fmb_core.errors import DataError

_SAMPLE = 50
_OFFSET = re.compile(r":\d\d[\d.]*[-+]\d\d:\d\d$")
_REMEDY = "Convert them with pd.to_datetime(…, format=…), or read the file with read_volume()."


def times_in(labels: pd.Index) -> pd.Index | None:
    """Return the labels as dates, or as they are if they are other times; None if neither."""
    if isinstance(labels, pd.DatetimeIndex | pd.TimedeltaIndex):
        return labels
    if isinstance(labels, pd.RangeIndex) and labels.step == 1 and labels.name is None:
        return None
    if isinstance(labels, pd.PeriodIndex):
        return labels.to_timestamp()
    if isinstance(labels, pd.IntervalIndex):
        return times_in(labels.left.rename(labels.name))
    if not isinstance(labels.dtype, np.dtype) or labels.dtype == object:
        # Categories, Arrow types and loose objects give way to the plain type of their values.
        values = [None if pd.isna(label) is True else label for label in labels.tolist()]
        if all(isinstance(value, int | float | np.number | None) for value in values):
            return _from_numbers(pd.Index(values, dtype=float, name=labels.name))
        return _from_text(pd.Index([_as_text(value) for value in values], name=labels.name))
    return _from_numbers(labels) if labels.dtype.kind in "iuf" else None


def times_in_several(
    fields: Sequence[pd.Index], *, beside_values: bool = False
) -> tuple[pd.Index | None, list[int]]:
    """Return the time that several levels or columns tell, and the positions of those that do.

    With `beside_values`, some fields are measurements, so numbers need a heading to be dates.
    """
    names = [str(field.name) for field in fields]
    if parts := vocabulary.find_year_month_day(names):
        numbers = [pd.to_numeric(fields[part], errors="coerce") for part in parts]
        table = pd.DataFrame(dict(zip(("year", "month", "day"), numbers, strict=True)))
        found = {parts[0]: pd.DatetimeIndex(pd.to_datetime(table, errors="coerce"))}
    else:
        found = {}
    for position, field in enumerate(fields):
        measured = beside_values and field.dtype.kind in "iufb" and not _may_hold_dates(field)
        if position not in parts and not measured and (times := times_in(field)) is not None:
            found[position] = times
    dated = [position for position in found if isinstance(found[position], pd.DatetimeIndex)]
    if not dated:
        if beside_values or not found:
            return None, []
        return pd.MultiIndex.from_arrays(list(found.values())), list(found)
    best = max(dated, key=lambda position: found[position].nunique())
    times, used = found[best], [*parts, *dated]
    clocks = [position for position in found if isinstance(found[position], pd.TimedeltaIndex)]
    if clocks and times.equals(times.normalize()):
        return times + found[clocks[0]], [*used, clocks[0]]
    finer = [position for position in found if position not in dated]
    if finer and times.has_duplicates and not beside_values:
        # A year with its month or week, or a day with its hour.
        return pd.MultiIndex.from_arrays([times, *(found[at] for at in finer)]), [best, *finer]
    return times, used


def _may_hold_dates(numbers: pd.Index) -> bool:
    name = str(numbers.name)
    # "data" is a date in Portuguese, and any column in English.
    if name.casefold() == "data":
        return numbers.is_monotonic_increasing or numbers.is_monotonic_decreasing
    return vocabulary.names_date(name) or name.casefold() in ("time", "year")


def _as_text(label: object) -> str:
    if isinstance(label, pd.Period):
        label = label.start_time
    return "" if label is None else tidy(str(label))


def _from_text(labels: pd.Index) -> pd.Index | None:
    codes, distinct = pd.factorize(labels)
    sample = [cell for cell in distinct[:_SAMPLE] if cell]

    def most(matches: list[bool]) -> bool:
        return sum(matches) > len(sample) / 2

    if all(cell.isdecimal() and len(cell) < 20 for cell in distinct if cell):
        return _from_numbers(pd.Index([float(cell or "nan") for cell in labels], name=labels.name))
    if most([read_clock(cell) is not None for cell in sample]):
        return pd.TimedeltaIndex([read_clock(cell) for cell in distinct], name=labels.name)[codes]
    if not most([bool(split_date(cell)) or looks_like_date(cell) for cell in sample]):
        return None
    dates = _read_dates(labels, numeric=False)
    offsets = {cell[-6:] for cell in distinct if _OFFSET.search(cell)}
    if len(offsets) > 1 and is_intraday(dates.dropna().to_numpy()):
        # When summer time ends, the clock repeats an hour, and only the offset tells the order.
        with suppress(ValueError):
            return pd.to_datetime(labels, format="ISO8601", utc=True)
    return dates


def _from_numbers(labels: pd.Index) -> pd.Index | None:
    values = labels.dropna().to_numpy(dtype=float)
    if len(values) == 0 or not np.isfinite(values).all():
        return None
    name = str(labels.name)
    named = vocabulary.may_name_date(name) and name != "index"
    whole = bool((values % 1 == 0).all())
    years = whole and values.min() >= 1800 and values.max() <= date.today().year + 1
    if are_stamps(values) or (years and vocabulary.names_year(name)):
        return _read_dates(
            labels.map(lambda value: "" if pd.isna(value) else f"{value:.20g}"), numeric=True
        )
    if named or (values.min() > 1000 and skips_weekends(values)):
        return labels
    # Row numbers say nothing about time: turning a newest-first table round reverses them too.
    if (years or not whole) and len(values) > 1 and labels.is_monotonic_decreasing:
        raise DataError(
            f"The index runs backwards, from {values[0]:g} to {values[-1]:g}. If it is the time, "
            "pass data.sort_index(); if the rows are already oldest first, pass data.to_numpy()."
        )
    return None


def _read_dates(labels: pd.Index, *, numeric: bool) -> pd.DatetimeIndex:
    codes, distinct = pd.factorize(labels)
    cells = distinct.tolist()
    try:
        stamps = (read_numeric_dates if numeric else read_text_dates)(cells, None, Record())
    except AmbiguousFileError as error:
        raise DataError(f"{error.question} {_REMEDY}") from None
    if unread := [cell for cell in cells if cell and stamps.get(cell) is None]:
        raise DataError(
            f"The labels look like dates, but {quoted(unread[0])} cannot be read as one. {_REMEDY}"
        )
    return pd.DatetimeIndex([stamps.get(cell) for cell in cells], name=labels.name)[codes]
