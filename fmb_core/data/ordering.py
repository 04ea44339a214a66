"""Putting a series from pandas in time order, and refusing one that has no single order."""

from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd

from fmb_core.data.files import vocabulary
from fmb_core.data.labels import times_in, times_in_several
from fmb_core.data.series import has_one_time_a_day, spell_date
from fmb_core.errors import DataError

Data = TypeVar("Data")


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
