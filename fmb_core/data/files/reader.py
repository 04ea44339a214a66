"""The two ways in: `read_volume` for the series, `read_file` for the series and how it was read."""

import os
import re
from pathlib import PurePath

import pandas as pd

from fmb_core.data.files.body import data_rows, require_aligned
from fmb_core.data.files.cleaning import make_series, read_values
from fmb_core.data.files.columns import choose_volume_column
from fmb_core.data.files.decoding import decode
from fmb_core.data.files.delimited import SPACES, WIDE_SPACES, split_packed_rows, split_text
from fmb_core.data.files.layout import find_table
from fmb_core.data.files.record import Options, Reading, Record, quoted
from fmb_core.data.files.source import Source, load_bytes
from fmb_core.data.files.table import Table
from fmb_core.data.files.tickers import rows_of_ticker
from fmb_core.data.files.timeline import find_date_columns, read_timeline
from fmb_core.data.files.workbook import is_archive, read_workbook
from fmb_core.errors import DataError


def read_volume(
    source: Source,
    *,
    ticker: str | None = None,
    column: str | None = None,
    sheet: str | None = None,
    date_column: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    duplicates: str | None = None,
    encoding: str | None = None,
    drop_zeros: bool = False,
) -> pd.Series:
    """Read the volume, in shares, from a CSV, TSV, text or xlsx file.

    Returns floats on a sorted, naive `DatetimeIndex`, or on a `RangeIndex` if the file has no
    dates. `read_file` describes the options and the errors.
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
        drop_zeros=drop_zeros,
    ).volume


def read_file(
    source: Source,
    *,
    ticker: str | None = None,
    column: str | None = None,
    sheet: str | None = None,
    date_column: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    duplicates: str | None = None,
    encoding: str | None = None,
    drop_zeros: bool = False,
) -> Reading:
    """Read the volume from a file, and report what was decided and what was dropped.

    Parameters
    ----------
    source
        A path, or the file's bytes. The content decides the format, not the name.
    ticker, column, sheet
        Which stock, volume column and sheet to read where there are several.
    date_column
        The heading of the dates, or "no dates" to take the rows in the file's order.
    date_order
        "day first", "month first" or "year first". For day numbers, their origin, such as
        "days since 1900 (Excel)".
    decimal
        "decimal point" or "decimal comma".
    duplicates
        For different volumes on one date: "keep the first", "keep the last" or "add them up".
    encoding
        The name of a text encoding.
    drop_zeros
        Whether to drop observations of zero volume.

    Raises
    ------
    AmbiguousFileError
        If the file can be read in several ways. It names the option and the choices.
    DataError
        If the file cannot be read, or is past a limit.
    """
    given = (ticker, column, sheet, date_column, date_order, decimal, duplicates, encoding)
    ticker, column, sheet, date_column, date_order, decimal, duplicates, encoding = (
        None if value is None else str(value) or None for value in given
    )
    options = Options(
        ticker, column, sheet, date_column, date_order, decimal, duplicates, encoding, drop_zeros
    )
    record = Record()
    table, separator, titles = _open_table(source, options, record)
    date_columns = find_date_columns(table)
    chosen = choose_volume_column(table, date_columns, options, record)
    timeline = read_timeline(table, date_columns, chosen.position, options, record)
    stamps = None if timeline is None else timeline.stamps
    rows = data_rows(table, chosen.position, timeline, record)
    if separator is not None:
        require_aligned(table, rows, chosen.position, by_spaces=separator in (SPACES, WIDE_SPACES))
    if len(rows) > 0 and not chosen.settles_ticker:
        own_rows = rows_of_ticker(table, rows, stamps, ticker, record)
        if own_rows is not None:
            rows = own_rows
        elif ticker is not None:
            _require_mention(ticker, titles)
    values = read_values(table, rows, chosen.position, decimal, record)
    volume = make_series(table, rows, values, stamps, options, record)
    return Reading(volume, tuple(record.decisions), tuple(record.notes))


def _open_table(source: Source, options: Options, record: Record) -> tuple[Table, str | None, str]:
    """Return the table, its separator if it is text, and the names and titles around it."""
    content = load_bytes(source)
    titles = [PurePath(source).name] if isinstance(source, str | os.PathLike) else []
    separator = None
    if is_archive(content):
        rows, sheet = read_workbook(content, options, record)
        titles.append(sheet)
    else:
        rows, separator = split_text(decode(content, options.encoding, record))
    rows, separator = split_packed_rows(rows) or (rows, separator)
    if separator is not None:
        record.decide(None, "Separator", separator)
    table = find_table(rows, "row" if separator is None else "line", record)
    titles += [cell for row in rows[: table.first_line - 1] for cell in row]
    return table, separator, " ".join(titles)


def _require_mention(ticker: str, titles: str) -> None:
    if not re.search(rf"(?<![^\W_]){re.escape(ticker)}(?![^\W_])", titles, re.IGNORECASE):
        raise DataError(
            f"The file does not mention the ticker {quoted(ticker)}. "
            "Check that it is the right file, and read it without naming a ticker."
        )
