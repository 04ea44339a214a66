"""The steps from a file to a series, keeping what several tickers of one file have in common."""

import re
from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from fmb_core.data.files.body import data_rows, require_aligned
from fmb_core.data.files.cleaning import make_series, read_values
from fmb_core.data.files.clocks import clock_parts
from fmb_core.data.files.columns import Columns, VolumeColumn
from fmb_core.data.files.formats import open_content
from fmb_core.data.files.layout import find_table
from fmb_core.data.files.record import Options, Reading, Record, quoted
from fmb_core.data.files.source import Source
from fmb_core.data.files.splits import find_splits
from fmb_core.data.files.tickers import StackedStocks, find_stocks
from fmb_core.data.files.timeline import Timeline, find_date_columns, read_timeline
from fmb_core.errors import DataError

Result = TypeVar("Result")


class OpenFile:
    """A file whose table has been found, from which any of its tickers can be read."""

    def __init__(self, source: Source, options: Options) -> None:
        self._options = options
        self._opening = Record()
        content = open_content(source, options, self._opening)
        self._separator = content.separator
        line_word = "row" if content.separator is None else "line"
        self._table = table = find_table(content.rows, line_word, self._opening)
        above = [cell for row in content.rows[: table.first_line - 1] for cell in row]
        self._titles = " ".join([*content.names, *above])
        self._date_columns = find_date_columns(table)
        self.columns = Columns(table, {*self._date_columns, *clock_parts(table)})
        self._steps: dict[Hashable, tuple[Any, Record]] = {}

    def read(self, ticker: str | None) -> Reading:
        """Read one ticker, or the only one."""
        options = replace(self._options, ticker=ticker)
        record = Record()
        record.extend(self._opening)
        if self.columns.has_column_for(ticker):
            chosen = self.columns.choose(options, record)
        else:
            chosen = self._once("column", record, lambda own: self.columns.choose(options, own))
        timeline = self._timeline(chosen.position, record)
        if chosen.settles_ticker:
            rows = self._rows(chosen, timeline, record)
        else:
            rows, stocks = self._once(
                "rows", record, lambda own: self._stacked(chosen, timeline, own)
            )
            if stocks is not None:
                rows = stocks.rows_of(ticker, record)
            elif ticker is not None and len(rows) > 0:
                self._require_mention(ticker)
        values = read_values(self._table, rows, chosen, options.decimal, record)
        splits = []
        if timeline is not None:
            splits = find_splits(self._table, rows, timeline.stamps, chosen.siblings)
        volume = make_series(self._table, rows, values, timeline, splits, options, record)
        return Reading(volume=volume, decisions=tuple(record.decisions), notes=tuple(record.notes))

    def _once(self, key: Hashable, record: Record, step: Callable[[Record], Result]) -> Result:
        if key not in self._steps:
            own = Record()
            self._steps[key] = step(own), own
        result, own = self._steps[key]
        record.extend(own)
        return result

    def _timeline(self, volume: int, record: Record) -> Timeline | None:
        table, dates = self._table, self._date_columns
        # Which dates go with a volume depends only on where it stands among them.
        key = ("dates", volume in dates, sum(column < volume for column in dates))
        return self._once(
            key, record, lambda own: read_timeline(table, dates, volume, self._options, own)
        )

    def _rows(self, chosen: VolumeColumn, timeline: Timeline | None, record: Record) -> np.ndarray:
        rows = data_rows(self._table, chosen.position, timeline, record)
        if self._separator is not None:
            require_aligned(self._table, rows, chosen.position, self._separator)
        return rows

    def _stacked(
        self, chosen: VolumeColumn, timeline: Timeline | None, record: Record
    ) -> tuple[np.ndarray, StackedStocks | None]:
        rows = self._rows(chosen, timeline, record)
        stamps = None if timeline is None else timeline.stamps
        return rows, find_stocks(self._table, rows, stamps, record) if len(rows) > 0 else None

    def _require_mention(self, ticker: str) -> None:
        if not re.search(rf"(?<![^\W_]){re.escape(ticker)}(?![^\W_])", self._titles, re.IGNORECASE):
            raise DataError(
                f"The file does not mention the ticker {quoted(ticker)}. "
                "Check that it is the right file, and read it without naming a ticker."
            )
