"""The ways in: one series, one series and how it was read, or every ticker of a file."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import PurePosixPath
from typing import Any, Literal

import pandas as pd

from fmb_core.data.files.reading import OpenFile
from fmb_core.data.files.record import AmbiguousFileError, Options, Reading
from fmb_core.data.files.source import Source, table_name
from fmb_core.errors import DataError

DateOrder = Literal[
    "day first",
    "month first",
    "year first",
    "days since 1900 (Excel)",
    "days since 1904 (old Mac Excel)",
    "days since 1960 (Stata, SAS)",
    "days since 1970 (R)",
    "days since year 0 (MATLAB)",
]
DecimalStyle = Literal["decimal point", "decimal comma", ".", ","]
DuplicateRule = Literal["keep the first", "keep the last", "add them up"]
Calendar = Literal[
    "Gregorian",
    "Republic of China (Taiwan)",
    "Buddhist (Thailand)",
    "Heisei (Japan)",
    "Reiwa (Japan)",
]
TradingDay = Literal["as written", "the next day", "the day before"]


def read_volume(
    source: Source,
    *,
    ticker: str | None = None,
    column: str | None = None,
    sheet: str | None = None,
    date_column: str | None = None,
    date_order: DateOrder | None = None,
    decimal: DecimalStyle | None = None,
    duplicates: DuplicateRule | None = None,
    encoding: str | None = None,
    unit: float | str | None = None,
    calendar: Calendar | None = None,
    trading_day: TradingDay | None = None,
    member: str | None = None,
    drop_zeros: bool = False,
) -> pd.Series:
    """Read the volume from a text table, a workbook, JSON, Parquet or Stata, packed or not.

    Parameters
    ----------
    source
        A path, or the file's bytes. The content decides the format, not the name.
    ticker, column, sheet, member
        Which stock, volume column, sheet and file of a zip archive to read, of several.
    date_column, date_order, calendar, trading_day, decimal, unit, encoding, duplicates, drop_zeros
        How to read them; see `read_file`.

    Returns
    -------
    pandas.Series
        Shares, as floats on a sorted, naive `DatetimeIndex`, or on a `RangeIndex` if the file has
        no dates.

    Raises
    ------
    AmbiguousFileError
        If the file can be read in several ways. It names the option and the choices.
    DataError
        If the file cannot be read, has no volume, or is past a limit.
    """
    return read_file(
        source,
        ticker=ticker,
        column=column,
        sheet=sheet,
        date_column=date_column,
        date_order=date_order,
        decimal=decimal,
        duplicates=duplicates,
        encoding=encoding,
        unit=unit,
        calendar=calendar,
        trading_day=trading_day,
        member=member,
        drop_zeros=drop_zeros,
    ).volume


def read_file(
    source: Source,
    *,
    ticker: str | None = None,
    column: str | None = None,
    sheet: str | None = None,
    date_column: str | None = None,
    date_order: DateOrder | None = None,
    decimal: DecimalStyle | None = None,
    duplicates: DuplicateRule | None = None,
    encoding: str | None = None,
    unit: float | str | None = None,
    calendar: Calendar | None = None,
    trading_day: TradingDay | None = None,
    member: str | None = None,
    drop_zeros: bool = False,
) -> Reading:
    """Read the volume from a file, and report what was decided and what was dropped.

    Parameters
    ----------
    source
        A path, or the file's bytes. The content decides the format, not the name.
    ticker, column, sheet, member
        Which stock, volume column, sheet and file of a zip archive to read, of several.
    date_column
        The heading of the dates, or "no dates" to take the rows in the file's order.
    date_order
        Which part of a date comes first. For day numbers, their origin.
    calendar
        What years of two digits count from.
    trading_day
        The day that a daily row belongs to, where its time stamp is of another time zone.
    decimal
        The mark before the decimals.
    unit
        The number of shares that a 1 in the volume column stands for.
    encoding
        The name of a text encoding.
    duplicates
        What to do with rows that share a date or a time.
    drop_zeros
        Whether to drop observations of zero volume.

    Returns
    -------
    Reading
        The series, the decisions with the options that override them, and notes.

    Raises
    ------
    AmbiguousFileError
        If the file can be read in several ways. It names the option and the choices.
    DataError
        If the file cannot be read, has no volume, or is past a limit.
    """
    options = _options(
        ticker=ticker,
        column=column,
        sheet=sheet,
        date_column=date_column,
        date_order=date_order,
        decimal=decimal,
        duplicates=duplicates,
        encoding=encoding,
        unit=unit,
        calendar=calendar,
        trading_day=trading_day,
        member=member,
        drop_zeros=drop_zeros,
    )
    return OpenFile(source, options).read(options.ticker)


def read_tickers(source: Source, **options: Any) -> dict[str, Reading | DataError]:
    """Read every ticker of a file that holds several, going through a table only once.

    Parameters
    ----------
    source
        A path, or the file's bytes. The tickers may be stacked, side by side, or each in a sheet
        or in a file of a zip archive.
    **options
        Those of `read_file`, which apply to every ticker. `ticker` is ignored.

    Returns
    -------
    dict
        For each ticker, what `read_file(source, ticker=ticker)` returns, or the error that it
        raises, so that one bad stock does not cost the others. Empty for a file of one series.

    Raises
    ------
    AmbiguousFileError
        If a question about the whole file must be answered first.
    DataError
        If the file cannot be read, or is past a limit.
    """
    return {ticker: _outcome(read) for ticker, read in _readers(source, options).items()}


def list_tickers(source: Source, **options: Any) -> list[str]:
    """List the tickers of a file that holds several, without reading their volumes.

    Parameters
    ----------
    source, **options
        As for `read_tickers`.

    Returns
    -------
    list of str
        What `ticker` can be set to. Empty for a file of one series.

    Raises
    ------
    AmbiguousFileError
        If a question about the whole file must be answered first.
    DataError
        If the file cannot be read, or is past a limit.
    """
    return list(_readers(source, options))


def _readers(source: Source, given: dict[str, Any]) -> dict[str, Callable[[], Reading]]:
    options = replace(_options(**given), ticker=None)

    def read_part(ticker: str) -> Reading:
        return OpenFile(source, replace(options, ticker=ticker)).read(ticker)

    try:
        file = OpenFile(source, options)
    except AmbiguousFileError as question:
        # Each sheet of a workbook, or file of an archive, is one ticker.
        tickers = list(question.choices)
        if question.option == "member":
            tickers = [table_name(PurePosixPath(name)) or "" for name in tickers]
        if not all(tickers) or len({ticker.casefold() for ticker in tickers}) < len(tickers):
            raise
        return {ticker: partial(read_part, ticker) for ticker in tickers}
    try:
        file.read(None)
    except AmbiguousFileError as question:
        tickers = file.columns.headed_by_tickers() if question.option == "column" else []
        if question.option == "ticker":
            tickers = list(question.choices)
        if not tickers:
            raise
        return {ticker: partial(file.read, ticker) for ticker in tickers}
    return {}


def _outcome(read: Callable[[], Reading]) -> Reading | DataError:
    try:
        return read()
    except DataError as error:
        # A traceback would keep the whole table alive.
        error.__cause__ = error.__context__ = None
        return error.with_traceback(None)


def _options(*, drop_zeros: bool = False, **given: object) -> Options:
    texts = {name: None if value is None else str(value) or None for name, value in given.items()}
    return Options(**texts, drop_zeros=drop_zeros)
