"""Choosing the column that holds the volume."""

import re
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass

from fmb_core.data.files import vocabulary
from fmb_core.data.files.cells import Kind
from fmb_core.data.files.decisions import (
    DecisionLog,
    Options,
    find_choice,
    require_file_choice,
    which_ticker,
)
from fmb_core.data.files.tables.layout import Table, cell_at
from fmb_core.data.files.volume.candidates import Candidates
from fmb_core.data.files.volume.units import Unit, choose_unit
from fmb_core.errors import DataError


@dataclass(frozen=True)
class VolumeColumn:
    """The chosen column, its unit, and whether the choice already settled the ticker.

    `siblings` has the headings of the same stock's other columns.
    """

    position: int
    unit: Unit
    settles_ticker: bool
    siblings: dict[int, str]


class Columns:
    """A table's columns of numbers, sorted once by their headings for any number of tickers."""

    def __init__(self, table: Table, time_columns: Collection[int]) -> None:
        self._table = table
        self._time_columns = time_columns
        self._headings = _merged_headings(table)
        self._numeric = [
            column
            for column in table.columns
            if table.kinds[column] is Kind.NUMBER and column not in time_columns
        ]
        self._named = _named_volume_columns(table, self._headings)
        self._owners = _tickers_side_by_side(table, self._named)
        self._tickers = {c: self._owners[c] for c in self._named if c in self._owners}
        self._by_heading = defaultdict(list)
        for column in sorted({*self._named, *self._numeric}):
            self._by_heading[_beside_volume_word(table.names[column]).casefold()].append(column)

    def headed_by_tickers(self) -> list[str]:
        """Return the tickers of a table that holds nothing but one volume for each."""
        tickers = [_beside_volume_word(self._table.names[column]) for column in self._numeric]
        tests = (vocabulary.names_price, vocabulary.names_money, vocabulary.names_count)
        # LOW and CAD are tickers too, so one such word among many proves nothing.
        words = sum(any(test(ticker) for test in tests) for ticker in tickers)
        plausible = sum(map(vocabulary.may_be_ticker, tickers)) - words >= 0.8 * len(tickers)
        return (
            tickers if plausible and all(tickers) and len(set(tickers)) == len(tickers) > 1 else []
        )

    def has_column_for(self, ticker: str | None) -> bool:
        """Tell whether the choice of the column depends on this ticker."""
        return bool(self._tickers) or self._column_of_ticker(ticker) is not None

    def choose(self, options: Options, log: DecisionLog) -> VolumeColumn:
        """Find the volume by its heading and its values, and settle its unit."""
        table, tickers = self._table, self._tickers
        named, numeric = self._named, self._numeric
        column = None if tickers else self._column_of_ticker(options.ticker)
        own_column, ticker = column, None
        if options.column is not None:
            column = _column_called(table, options.column, tickers, options.ticker)
        if column is not None and column == own_column:
            ticker = _beside_volume_word(table.names[column])
        if tickers and (ticker := _choose_ticker(tickers, column, options.ticker)) is not None:
            log.decide("ticker", "Ticker", ticker, tickers.values())
            numeric = named = [column for column in named if tickers[column] == ticker]
        candidates = Candidates(table, named, numeric, ticker)
        if column is None:
            column = candidates.choose(log, dated=bool(self._time_columns))
            candidates.note_durations(column, log)
        # Side by side, a column's label implies a ticker, so only that ticker's are offered.
        if len(numeric) > 1 or not tickers:
            offered = [table.labels[position] for position in sorted({*numeric, *named})]
            log.decide("column", "Volume column", table.labels[column], offered)
        else:
            log.decide(None, "Volume column", table.labels[column])
        unit = choose_unit(table, column, ticker, options.unit, log)
        if unit.bare == 1 and options.unit is None and ticker is None:
            candidates.note_unstated_unit(column, log)
        settled = bool(tickers) or column == own_column
        return VolumeColumn(column, unit, settled, self._siblings(column, ticker))

    def _siblings(self, volume: int, ticker: str | None) -> dict[int, str]:
        siblings = {}
        for column, heading in enumerate(self._headings):
            if column == volume or column in self._time_columns:
                continue
            if ticker is None:
                siblings[column] = heading
            elif self._owners.get(column) == ticker:
                is_price = heading == ticker and vocabulary.datastream_stock(self._headings[volume])
                siblings[column] = "Price" if is_price else heading.removeprefix(f"{ticker} - ")
            elif column not in self._owners and ticker in heading:
                rest = vocabulary.without_word(heading, ticker)
                if rest != heading and rest.strip():
                    siblings[column] = rest
        # Where headings repeat, each volume has its own prices, to its left.
        repeated = len(set(siblings.values()) - {""}) < sum(map(bool, siblings.values()))
        nearest = sorted(siblings, key=lambda column: (column > volume, abs(column - volume)))
        return {column: siblings[column] for column in nearest} if repeated else siblings

    def _column_of_ticker(self, ticker: str | None) -> int | None:
        matching = self._by_heading.get(ticker.strip().casefold(), []) if ticker else []
        return matching[0] if len(matching) == 1 else None


def _merged_headings(table: Table) -> list[str]:
    """Repeat a merged heading, which is stored in its first cell only."""
    headings = [""]
    for column, name in enumerate(table.names):
        headings.append(name or headings[-1] * any(cell_at(row, column) for row in table.below))
    return headings[1:]


def _named_volume_columns(table: Table, headings: list[str]) -> list[int]:
    named = []
    for column, heading in enumerate(headings):
        beneath = [cell_at(row, column) for row in table.below]
        if (
            vocabulary.names_volume(heading)
            and table.kinds[column] is not Kind.DATE
            and not any(
                cell.istitle() and vocabulary.names_other_quantity(cell) for cell in beneath
            )
        ):
            named.append(column)
    # Polygon and Finnhub abbreviate open, high, low, close and volume.
    if not named and set("ohlcv") <= set(table.names):
        return [table.names.index("v")]
    return named


def _tickers_side_by_side(table: Table, named: list[int]) -> dict[int, str]:
    """Map columns to their tickers, from another header row or from the volumes' own headings."""
    if not named:
        return {}
    stocks = {vocabulary.datastream_stock(table.names[column]) for column in named}
    if all(stocks):
        return _datastream_columns(table, stocks)
    for row in [*table.below, *reversed(table.above)]:
        filled = _fill_merged(row, len(table.names))
        tickers = {column: filled[column] for column in named}
        repeated_heading = len({table.names[c] for c in named if table.names[c]}) < len(named)
        distinct = len(set(tickers.values())) > 1 and repeated_heading
        if all(tickers.values()) and (distinct or vocabulary.names_ticker(row[0])):
            return dict(enumerate(filled))
    tickers = {column: _beside_volume_word(table.names[column]) for column in named}
    others = [name for column, name in enumerate(table.names) if column not in named]
    # AAPL.Volume comes with AAPL.Close, whereas "Volume USD" stands alone.
    prices = {
        re.sub(r"(?i)close", "", name).strip(" ._-()',:")
        for name in others
        if "close" in name.lower()
    }
    return tickers if all(ticker and ticker in prices for ticker in tickers.values()) else {}


def _datastream_columns(table: Table, stocks: set[str]) -> dict[int, str]:
    """Map columns headed "STOCK - DATATYPE" to their stocks. The price has the stock alone."""
    owners = {}
    for column, name in enumerate(table.names):
        stock = name if name in stocks else name.rpartition(" - ")[0].strip()
        if stock in stocks:
            owners[column] = stock
    return owners


def _fill_merged(row: tuple[str, ...], width: int) -> list[str]:
    filled = [cell_at(row, 0)]
    for column in range(1, width):
        filled.append(cell_at(row, column) or filled[-1])
    return filled


def _beside_volume_word(heading: str) -> str:
    return re.sub(r"(?i)volume", "", heading).strip(" ._-()',:")


def _choose_ticker(tickers: dict[int, str], column: int | None, wanted: str | None) -> str | None:
    choices = list(dict.fromkeys(tickers.values()))
    if wanted is not None:
        # Bloomberg writes "MSFT US Equity".
        longer = [name for name in choices if name.split()[0].casefold() == wanted.casefold()]
        ticker = require_file_choice("ticker", longer[0] if len(longer) == 1 else wanted, choices)
        if column is not None and tickers.get(column, ticker) != ticker:
            raise DataError(
                f"The chosen column belongs to {tickers[column]}, not to {ticker}. "
                "Choose either the ticker or the column."
            )
        return ticker
    if column is not None:
        return tickers.get(column)
    if len(choices) > 1:
        raise which_ticker(choices)
    return choices[0]


def _column_called(
    table: Table, wanted: str, tickers: dict[int, str], ticker: str | None
) -> int | None:
    """Return the column, or None if it is a heading that every ticker shares."""
    sharing = [column for column in tickers if find_choice(wanted, [table.names[column]])]
    if len(sharing) > 1:
        return next((c for c in sharing if ticker and find_choice(ticker, [tickers[c]])), None)
    return table.labels.index(require_file_choice("column called", wanted, table.labels))
