"""Times of day that have a column, or several columns, of their own."""

from collections.abc import Callable
from datetime import timedelta

import numpy as np
import pandas as pd

from fmb_core.data.files import vocabulary
from fmb_core.data.files.cells import tidy
from fmb_core.data.files.dates import read_clock
from fmb_core.data.files.numbers import any_number
from fmb_core.data.files.table import Table, counts_rows

_DAY = 86_400
Clock = Callable[[str], timedelta | None]


def clock_parts(table: Table) -> dict[int, float]:
    """Return the columns of hours, minutes and so on, each with the seconds in its unit."""
    parts: dict[float, int] = {}
    for column, name in enumerate(table.names):
        if (seconds := vocabulary.seconds_in(name)) is not None:
            limit = 24 if seconds == 3600 else 61 if seconds >= 1 else 1 / seconds
            values = [value for cell in table.samples[column] if (value := any_number(cell))]
            if any(table.samples[column]) and all(0 <= value < limit for value in values):
                parts.setdefault(seconds, column)
    hours = table.samples[parts[3600]] if 3600 in parts else []
    if not any(cell.isdecimal() for cell in hours):
        return {}
    return {column: seconds for seconds, column in parts.items()}


def times_of_day(table: Table) -> np.ndarray:
    """Return each row's time of day: zero if no column gives it, NaT where its cell is garbled."""
    if parts := clock_parts(table):
        return np.sum([_read(table, column, _counter(unit)) for column, unit in parts.items()], 0)
    for column in table.columns:
        sample = [cell for cell in table.samples[column] if cell]
        clocks: list[Clock] = [read_clock]
        if vocabulary.names_time(table.names[column]) and not counts_rows(sample):
            longest = max((len(cell) for cell in sample if cell.isdecimal()), default=0)
            clocks += [_packed(longest), _counter(1)]
        readable = [sum(clock(cell) is not None for cell in sample) for clock in clocks]
        if max(readable) > 0.8 * len(table.samples[column]):
            return _read(table, column, clocks[readable.index(max(readable))])
    return np.zeros(len(table.body), dtype="m8[us]")


def _read(table: Table, column: int, clock: Clock) -> np.ndarray:
    codes, written = pd.factorize(np.array(table.cells(column), dtype=object))
    return np.array([clock(tidy(cell)) for cell in written], dtype="m8[us]")[codes]


def _counter(unit: float) -> Clock:
    def clock(cell: str) -> timedelta | None:
        value = any_number(cell)
        return (
            timedelta(seconds=value * unit)
            if value is not None and 0 <= value * unit < _DAY
            else None
        )

    return clock


def _packed(longest: int) -> Clock:
    """Read 930, 93000 or 93000250, by the length of the column's longest cell."""
    width = 4 if longest <= 4 else 6 if longest <= 6 else 9

    def clock(cell: str) -> timedelta | None:
        if not cell.isdecimal() or len(cell) > width:
            return None
        digits = cell.zfill(width).ljust(9, "0")
        return read_clock(f"{digits[:2]}:{digits[2:4]}:{digits[4:6]}.{digits[6:]}")

    return clock
