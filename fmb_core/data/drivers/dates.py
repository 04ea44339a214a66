"""Reads a list of dates, such as earnings days that were pasted from elsewhere."""

import re
from collections.abc import Iterable
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from fmb_core.data.files.cells import DATE_ORDERS, DateParts, split_date, tidy
from fmb_core.data.files.dates.text import assemble
from fmb_core.data.files.decisions import quoted
from fmb_core.errors import DataError

# The comma of "January 24, 2008" or "Thursday, January 24" does not end a date.
_SEPARATOR = re.compile(r"[\r\n;\t]|(?<=\d),(?! ?\d{4}(?![-/.\d]))")
_EIGHT_DIGITS = re.compile(r"(\d{4})(\d\d)(\d\d)")
_REMEDY = "Write each date as 2008-01-24 or as 24 Jan 2008."


def read_dates(dates: Iterable[Any] | str) -> pd.DatetimeIndex:
    """Read a list of days. Whether the day or the month comes first is never guessed.

    Parameters
    ----------
    dates
        Dates or their spellings; or text with one on each line, or with commas between them.

    Returns
    -------
    pandas.DatetimeIndex
        The distinct days, in order.

    Raises
    ------
    DataError
        If there are none, one cannot be read, or the list can be read in two ways.

    Examples
    --------
    >>> fmb.data.read_dates("Jan 24, 2008, 2008-04-24").strftime("%d %b").tolist()
    ['24 Jan', '24 Apr']
    """
    if isinstance(dates, str):
        cells = [cell for piece in _SEPARATOR.split(dates) for cell in _cells(tidy(piece))]
    else:
        listed = dates if isinstance(dates, Iterable) else [dates]
        cells = [_spelled(each) for each in listed]
    if not cells:
        raise DataError(f"The list of dates is empty. {_REMEDY}")
    parts = [_parts(cell) for cell in cells]
    readings = [[assemble(each, order) for each in parts] for order in DATE_ORDERS]
    whole = [reading for reading in readings if None not in reading]
    if not whole:
        likeliest = min(readings, key=lambda reading: reading.count(None))
        raise DataError(
            f"{quoted(cells[likeliest.index(None)])} is not a day of the calendar, or is written "
            f"in another order than the other dates. {_REMEDY}"
        )
    for cell, *days in zip(cells, *whole, strict=True):
        if len(set(days)) > 1:
            raise DataError(f"The date {quoted(cell)} can be read in more than one way. {_REMEDY}")
    return pd.DatetimeIndex(whole[0]).normalize().unique().sort_values()


def _cells(piece: str) -> list[str]:
    """Split dates that only spaces separate."""
    words = piece.strip(",").split()
    if all(split_date(word) or _EIGHT_DIGITS.fullmatch(word) for word in words):
        return words
    return [piece]


def _spelled(day: Any) -> str:
    if isinstance(day, date | np.datetime64) and not pd.isna(day):
        return f"{pd.Timestamp(day):%Y-%m-%d}"
    return tidy(str(day))


def _parts(cell: str) -> DateParts:
    if digits := _EIGHT_DIGITS.fullmatch(cell):
        cell = "-".join(digits.groups())
    parts = split_date(cell)
    numbers = re.findall(r"\d+", cell)
    # The file reader also takes a month or a quarter for its first day, and passes over words.
    named_month = parts is not None and len(numbers) == 2 and re.search(r"[^\W\d_]{3}", cell)
    has_day = len(numbers) == 3 or named_month
    has_clock = ":" in cell and len(numbers) <= 8
    if parts is None or not (has_day or has_clock):
        raise DataError(f"{quoted(cell)} cannot be read as a day. {_REMEDY}")
    return parts
