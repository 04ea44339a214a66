"""Putting a series from pandas in time order, and refusing one that has no single order."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd

from fmb_core.data.files import vocabulary
from fmb_core.data.files.cells import looks_like_date, read_clock, split_date, tidy
from fmb_core.data.files.dates.serials import are_stamps, read_numeric_dates, skips_weekends
from fmb_core.data.files.dates.text import read_text_dates
from fmb_core.data.files.decisions import AmbiguousFileError, DecisionLog, quoted
from fmb_core.data.series import has_one_time_a_day, is_intraday, spell_date
from fmb_core.errors import DataError

Data = TypeVar("Data")
_SAMPLE = 50
_OFFSET = re.compile(r":\d\d[\d.]*[-+]\d\d:\d\d$")
_REMEDY = "Convert them with pd.to_datetime(…, format=…), or read the file with read_volume()."


def in_time_order(data: Data) -> Data:
    """Return a series oldest first, on a `DatetimeIndex` wherever its labels are dates.

    Parameters
    ----------
    data
        A Series, DataFrame, array or list. Dates may be time stamps, text, date objects, periods,
        numbers such as 20240131 or Unix times. They may be in the index, in a level of a
        MultiIndex, or in a DataFrame's column, which then becomes the index.

    Returns
    -------
    The same kind of object, and the very same one if nothing needs to change. Trades that share a
    time stamp keep their order. Times without a date are sorted and stay as they are. Arrays,
    lists and rows that are merely numbered are taken in the order given.

    Raises
    ------
    DataError
        If a date is missing or ambiguous, a day is repeated, or several stocks are stacked.
    """
    if not isinstance(data, pd.Series | pd.DataFrame) or len(data) == 0:
        return data
    labelled = _indexed_by_time(data)
    return data if labelled is None else cast(Data, _sorted(labelled))


def ordered_series(data: Any) -> pd.Series:
    """Return one series of numbers in time order, from anything that `in_time_order` takes."""
    data = in_time_order(data)
    try:
        if isinstance(data, pd.DataFrame) and data.shape[1] == 1:
            data = data.iloc[:, 0]
        series = data if isinstance(data, pd.Series) else pd.Series(np.asarray(data))
        if series.dtype.kind not in "cmM":
            return series if series.dtype == float else series.astype(float)
    except (TypeError, ValueError):
        pass
    raise DataError('Expected one series of numbers. Pass one column, such as table["Volume"].')


def _indexed_by_time(data: pd.Series | pd.DataFrame) -> pd.Series | pd.DataFrame | None:
    index = data.index
    if isinstance(data, pd.Series) and isinstance(index, pd.DatetimeIndex):
        return data
    levels = [index.get_level_values(level) for level in range(index.nlevels)]
    columns = []
    if isinstance(data, pd.DataFrame):
        columns = [pd.Index(data.iloc[:, column]) for column in range(data.shape[1])]
    for column in columns:
        if _names_stock(column):
            _refuse_several_stocks(column)
    times, used = (times_in(index), [0]) if len(levels) == 1 else times_in_several(levels)
    for position, level in enumerate(levels):
        if (times is None or position not in used) and _holds_stocks(level):
            _refuse_several_stocks(level)
    if len(columns) > 1 and not isinstance(times, pd.DatetimeIndex):
        dates, used = times_in_several(columns, beside_values=True)
        if dates is not None:
            others = [position for position in range(len(columns)) if position not in used]
            return data.iloc[:, others].set_axis(dates)
    if times is None:
        return None
    return data if times is index else data.set_axis(times)


def _names_stock(labels: pd.Index) -> bool:
    tests = (vocabulary.names_ticker, vocabulary.names_company, vocabulary.names_identifier)
    # A column of measurements may be called "stock" or "instrument" too.
    repeats = any(test(str(labels.name)) for test in tests) and labels.nunique() <= len(labels) / 2
    return repeats and (labels.dtype.kind == "O" or vocabulary.names_identifier(str(labels.name)))


def _holds_stocks(level: pd.Index) -> bool:
    if level.name is None and level.inferred_type in ("string", "categorical"):
        return level.nunique() <= len(level) / 2 and times_in(level) is None
    return _names_stock(level)


def _refuse_several_stocks(labels: pd.Index) -> None:
    stocks = labels.dropna().unique().tolist()
    if len(stocks) > 1:
        raise DataError(
            f"The data stack {len(stocks):,} series, starting with {stocks[0]!r} and "
            f"{stocks[1]!r}. Select the rows of one stock, or fit each in turn with groupby."
        )


def _sorted(data: pd.Series | pd.DataFrame) -> pd.Series | pd.DataFrame:
    times = data.index
    if not isinstance(times, pd.MultiIndex) and times.hasnans:
        raise DataError(
            f"The date is missing in {times.isna().sum():,} of the rows, first at position "
            f"{np.argmax(times.isna()) + 1}. Drop those rows, or give them their dates."
        )
    if isinstance(times, pd.DatetimeIndex):
        _refuse_repeated_days(times)
    elif times.has_duplicates and not _is_time_of_trades(times):
        raise DataError(
            f"The time {times[times.duplicated()].tolist()[0]} labels more than one row. Select "
            "one stock and drop repeated rows, or pass data.to_numpy() if the order is right."
        )
    if times.is_monotonic_increasing:
        return data
    if times.is_monotonic_decreasing:
        # Reversing, unlike sorting, also turns round the trades that share a time stamp.
        return data.iloc[::-1]
    if _starts_again(times):
        raise DataError(
            "The times start again and repeat, as when several stocks or days are stacked. Select "
            "one stock and label it by date and time, or sort the trades by time yourself."
        )
    return data.sort_index(kind="stable")


def _starts_again(times: pd.Index) -> bool:
    views = [times]
    # Stocks of two time zones share days but not stamps. Each is in order, unlike shuffled rows.
    if isinstance(times, pd.DatetimeIndex) and np.mean(times[1:] < times[:-1]) < 0.05:
        views.append(times.tz_localize(None).normalize())
    return any(np.mean(view.duplicated()[1:] & (view[1:] != view[:-1])) > 0.25 for view in views)


def _is_time_of_trades(times: pd.Index) -> bool:
    if isinstance(times, pd.TimedeltaIndex):
        return bool((times != times.floor("D")).any())
    return times.dtype.kind == "f" or vocabulary.names_time(str(times.name))


def _refuse_repeated_days(times: pd.DatetimeIndex) -> None:
    stamps = (times if times.tz is None else times.tz_localize(None)).to_numpy()
    days = stamps.astype("M8[D]")
    if (days[1:] > days[:-1]).all():
        return
    distinct, counts = np.unique(days, return_counts=True)
    repeated = distinct[counts > 1]
    if len(repeated) and has_one_time_a_day(stamps):
        raise DataError(
            f"Days are repeated ({len(repeated):,} in all, the first "
            f"{spell_date(pd.Timestamp(repeated[0]))}). If several stocks are stacked, select one. "
            "Otherwise keep one row a day, as data.groupby(level=0).last() does, or add them up."
        )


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
        stamps = (read_numeric_dates if numeric else read_text_dates)(cells, None, DecisionLog())
    except AmbiguousFileError as error:
        raise DataError(f"{error.question} {_REMEDY}") from None
    if unread := [cell for cell in cells if cell and stamps.get(cell) is None]:
        raise DataError(
            f"The labels look like dates, but {quoted(unread[0])} cannot be read as one. {_REMEDY}"
        )
    return pd.DatetimeIndex([stamps.get(cell) for cell in cells], name=labels.name)[codes]
