"""The public functions that read a file, and the order in which they run the stages."""

import os
import re
from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import partial
from pathlib import PurePath, PurePosixPath
from typing import Any, Literal, TypeVar

import numpy as np
import pandas as pd

from fmb_core.data.faults import with_faults
from fmb_core.data.files import vocabulary
from fmb_core.data.files.dates.rows import data_rows, require_aligned
from fmb_core.data.files.dates.timeline import (
    Timeline,
    clock_parts,
    find_date_columns,
    read_timeline,
)
from fmb_core.data.files.decisions import (
    READ_OPTIONS,
    AmbiguousFileError,
    DecisionLog,
    Options,
    Reading,
    quoted,
    require_file_choice,
)
from fmb_core.data.files.formats.content import open_content
from fmb_core.data.files.formats.source import Source, lack_of_memory_reported, table_name
from fmb_core.data.files.tables.layout import find_table, read_sheet
from fmb_core.data.files.tables.tickers import StackedStocks, find_stocks
from fmb_core.data.files.volume.cleaning import Cleaned, make_series, wanted_style
from fmb_core.data.files.volume.columns import Columns, VolumeColumn
from fmb_core.data.files.volume.other_columns import further_columns, read_numbers
from fmb_core.data.provenance import labelled
from fmb_core.errors import DataError, require_choice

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
Result = TypeVar("Result")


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

    Examples
    --------
    >>> fmb.read_volume(b"Datum;Volumen\\n31.01.2024;1,5M\\n30.01.2024;980K").tolist()
    [980000.0, 1500000.0]
    """
    return read_file(**locals()).volume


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
    options = _options(**{name: value for name, value in locals().items() if name != "source"})
    return OpenFile(source, options).read(options.ticker)


def read_column(source: Source, heading: str, **options: Any) -> pd.Series:
    """Read a further column of numbers on the volume's dates, such as a driver.

    Parameters
    ----------
    source
        A path, or the file's bytes.
    heading
        One of `Reading.columns`.
    **options
        Those of `read_file`, which say how the volume and its dates are read.

    Returns
    -------
    pandas.Series
        The numbers as written, NaN where a cell is empty. 2.5% is 2.5, and TRUE is 1. Where rows
        are added up, the last one's number is taken.

    Raises
    ------
    DataError
        If there is no such column, a cell is not a number, or `read_file` fails.

    Examples
    --------
    >>> fmb.data.read_column(b"Date,Volume,VIX\\n2024-01-31,900,14.35", "VIX").tolist()
    [14.35]
    """
    chosen = _options(**options)
    return OpenFile(source, chosen).read_column(chosen.ticker, str(heading))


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
    for name in given:
        require_choice("option", name, READ_OPTIONS)
    texts = {name: None if value is None else str(value) or None for name, value in given.items()}
    return Options(**texts, drop_zeros=drop_zeros)


class OpenFile:
    """A file whose table has been found, from which any of its tickers can be read."""

    @lack_of_memory_reported()
    def __init__(self, source: Source, options: Options) -> None:
        self._options = options
        self._path = PurePath(source) if isinstance(source, str | os.PathLike) else None
        self._opening = DecisionLog()
        choose = partial(read_sheet, options=options, log=self._opening)
        rows, self._separator, names = open_content(source, options, self._opening, choose)
        line_word = "row" if self._separator is None else "line"
        self._table = table = find_table(rows, line_word, self._opening)
        above = [cell for row in rows[: table.first_line - 1] for cell in row]
        self._titles = " ".join([*names, *above])
        self._date_columns = find_date_columns(table)
        self.columns = Columns(table, {*self._date_columns, *clock_parts(table)})
        self._steps: dict[Hashable, tuple[Any, DecisionLog]] = {}

    @lack_of_memory_reported()
    def read(self, ticker: str | None) -> Reading:
        """Read one ticker, or the only one."""
        log = DecisionLog()
        chosen, cleaned = self._clean(ticker, log)
        found = next((each.value for each in log.decisions if each.option == "ticker"), ticker)
        return Reading(
            volume=self._labelled(cleaned.volume, chosen, found),
            decisions=tuple(log.decisions),
            notes=tuple(log.notes),
            columns=tuple(further_columns(self._table, chosen.siblings)),
        )

    @lack_of_memory_reported()
    def read_column(self, ticker: str | None, heading: str) -> pd.Series:
        """Read another column of one ticker, in the rows that its volume has."""
        chosen, cleaned = self._clean(ticker, DecisionLog())
        columns = further_columns(self._table, chosen.siblings)
        if not columns:
            raise DataError("The file has no column of numbers beside the volume. Add one to it.")
        label = require_file_choice("further column of numbers called", heading, list(columns))
        style = wanted_style(self._options)
        values = read_numbers(self._table, cleaned.rows, columns[label], style)
        return pd.Series(values, cleaned.volume.index, name=label)

    def _clean(self, ticker: str | None, log: DecisionLog) -> tuple[VolumeColumn, Cleaned]:
        options = replace(self._options, ticker=ticker)
        log.extend(self._opening)
        if self.columns.has_column_for(ticker):
            chosen = self.columns.choose(options, log)
        else:
            chosen = self._once("column", log, lambda own: self.columns.choose(options, own))
        timeline = self._timeline(chosen.position, log)
        if chosen.settles_ticker:
            rows = self._rows(chosen, timeline, log)
        else:
            rows, stocks = self._once("rows", log, lambda own: self._stacked(chosen, timeline, own))
            if stocks is not None:
                rows = stocks.rows_of(ticker, log)
            elif ticker is not None and len(rows) > 0:
                self._require_mention(ticker)
        return chosen, make_series(self._table, rows, chosen, timeline, options, log)

    def _labelled(self, volume: pd.Series, chosen: VolumeColumn, ticker: str | None) -> pd.Series:
        path, heading = self._path, self._table.names[chosen.position]
        stem = "" if path is None else table_name(path) or path.name
        others = (vocabulary.names_money, vocabulary.names_count, vocabulary.names_duration)
        is_other = any(names(vocabulary.without_word(heading, ticker)) for names in others)
        # A bare list of numbers may be anything.
        in_shares = isinstance(volume.index, pd.DatetimeIndex) and not is_other
        return labelled(
            with_faults(volume),
            name=ticker or stem,
            origin="File" if path is None else f"File {path.name}",
            unit="shares" if in_shares else "",
        )

    def _once(
        self, key: Hashable, log: DecisionLog, step: Callable[[DecisionLog], Result]
    ) -> Result:
        if key not in self._steps:
            own = DecisionLog()
            self._steps[key] = step(own), own
        result, own = self._steps[key]
        log.extend(own)
        return result

    def _timeline(self, volume: int, log: DecisionLog) -> Timeline | None:
        table, dates = self._table, self._date_columns
        # Which dates go with a volume depends only on where it stands among them.
        key = ("dates", volume in dates, sum(column < volume for column in dates))
        return self._once(
            key, log, lambda own: read_timeline(table, dates, volume, self._options, own)
        )

    def _rows(
        self, chosen: VolumeColumn, timeline: Timeline | None, log: DecisionLog
    ) -> np.ndarray:
        rows = data_rows(self._table, chosen.position, timeline, log)
        if self._separator is not None:
            require_aligned(self._table, rows, chosen.position, self._separator)
        return rows

    def _stacked(
        self, chosen: VolumeColumn, timeline: Timeline | None, log: DecisionLog
    ) -> tuple[np.ndarray, StackedStocks | None]:
        rows = self._rows(chosen, timeline, log)
        stamps = None if timeline is None else timeline.stamps
        return rows, find_stocks(self._table, rows, stamps, log) if len(rows) > 0 else None

    def _require_mention(self, ticker: str) -> None:
        if not re.search(rf"(?<![^\W_]){re.escape(ticker)}(?![^\W_])", self._titles, re.IGNORECASE):
            raise DataError(
                f"The file does not mention the ticker {quoted(ticker)}. "
                "Check that it is the right file, and read it without naming a ticker."
            )
