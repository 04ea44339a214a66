"""Choosing the column that holds the volume."""

import re
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from fmb_core.data.files import vocabulary
from fmb_core.data.files.cells import Kind, tidy
from fmb_core.data.files.numbers import any_number
from fmb_core.data.files.record import (
    AmbiguousFileError,
    Options,
    Record,
    find_choice,
    listed,
    require_file_choice,
)
from fmb_core.data.files.table import Table, cell_at, counts_rows
from fmb_core.errors import DataError


@dataclass(frozen=True)
class VolumeColumn:
    """The chosen column, and whether the choice already settled the ticker."""

    position: int
    settles_ticker: bool


def choose_volume_column(
    table: Table, date_columns: Collection[int], options: Options, record: Record
) -> VolumeColumn:
    """Find the volume by its heading or, where no heading says, by elimination."""
    numeric = [
        column
        for column in table.columns
        if table.kinds[column] is Kind.NUMBER and column not in date_columns
    ]
    named = _named_volume_columns(table)
    tickers = _tickers_side_by_side(table, named)
    settles_ticker = bool(tickers)
    column = None
    if options.column is not None:
        column = _column_called(table, options.column, tickers, options.ticker)
    elif options.ticker is not None and not tickers:
        column = _column_of_ticker(table, sorted({*named, *numeric}), options.ticker)
        settles_ticker = column is not None
    if tickers:
        ticker = _choose_ticker(tickers, column, options.ticker)
        if ticker is not None:
            record.decide("ticker", "Ticker", ticker, tickers.values())
            named = [column for column in named if tickers[column] == ticker]
            numeric = named
    if column is None:
        column = _among_named(table, named) if named else _among_unnamed(table, numeric, record)
    # Side by side, a column's label implies a ticker, so only that ticker's columns are offered.
    if len(numeric) > 1 or not tickers:
        offered = [table.labels[position] for position in sorted({*numeric, *named})]
        record.decide("column", "Volume column", table.labels[column], offered)
    else:
        record.decide(None, "Volume column", table.labels[column])
    return VolumeColumn(column, settles_ticker)


def stated_scale(table: Table, column: int) -> float:
    """Return the multiple stated by the column's heading, its row of units or a title."""
    cells = [table.names[column], *(cell_at(row, column) for row in table.below)]
    for row in table.above:
        title = " ".join(row)
        # "Volume in thousands" is a unit; "Average volume: 12 million" is not.
        if vocabulary.names_volume(title) and not re.search(r"[1-9]", title):
            cells.append(title)
    return max(map(vocabulary.stated_scale, cells))


def _named_volume_columns(table: Table) -> list[int]:
    named = []
    heading = ""
    for column, name in enumerate(table.names):
        beneath = [cell_at(row, column) for row in table.below]
        # A merged heading is stored in its first cell only.
        heading = name or (heading if any(beneath) else "")
        if (
            vocabulary.names_volume(heading)
            and table.kinds[column] is not Kind.DATE
            and not any(
                cell.istitle() and vocabulary.names_other_quantity(cell) for cell in beneath
            )
        ):
            named.append(column)
    return named


def _tickers_side_by_side(table: Table, named: list[int]) -> dict[int, str]:
    """Map each volume column to its ticker, from another header row or from its own heading."""
    if not named:
        return {}
    for row in [*table.below, *reversed(table.above)]:
        filled = _fill_merged(row, len(table.names))
        tickers = {column: filled[column] for column in named}
        repeated_heading = len({table.names[c] for c in named if table.names[c]}) < len(named)
        distinct = len(set(tickers.values())) > 1 and repeated_heading
        if all(tickers.values()) and (distinct or vocabulary.names_ticker(row[0])):
            return tickers
    tickers = {column: _beside_volume_word(table.names[column]) for column in named}
    others = [name for column, name in enumerate(table.names) if column not in named]
    # AAPL.Volume comes with AAPL.Close, whereas "Volume USD" stands alone.
    prices = {
        re.sub(r"(?i)close", "", name).strip(" ._-()',:")
        for name in others
        if "close" in name.lower()
    }
    return tickers if all(ticker and ticker in prices for ticker in tickers.values()) else {}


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
        raise AmbiguousFileError(
            f"The file holds {len(choices):,} tickers. Which one should be read?", "ticker", choices
        )
    return choices[0]


def _column_called(
    table: Table, wanted: str, tickers: dict[int, str], ticker: str | None
) -> int | None:
    """Return the column, or None if it is a heading that every ticker shares."""
    sharing = [column for column in tickers if find_choice(wanted, [table.names[column]])]
    if len(sharing) > 1:
        return next((c for c in sharing if ticker and find_choice(ticker, [tickers[c]])), None)
    return table.labels.index(require_file_choice("column called", wanted, table.labels))


def _column_of_ticker(table: Table, candidates: list[int], ticker: str) -> int | None:
    matching = [c for c in candidates if find_choice(ticker, [_beside_volume_word(table.names[c])])]
    return matching[0] if len(matching) == 1 else None


def _among_named(table: Table, named: list[int]) -> int:
    if len(named) == 1:
        return named[0]
    # MetaTrader leaves VOL at zero and puts the counts in TICKVOL.
    in_use = [c for c in named if any(any_number(tidy(cell)) for cell in table.cells(c))] or named[
        :1
    ]
    if all(table.cells(column) == table.cells(in_use[0]) for column in in_use[1:]):
        return in_use[0]
    raise AmbiguousFileError(
        "Several columns hold a volume. Which one should be read?",
        "column",
        [table.labels[column] for column in in_use],
    )


def _among_unnamed(table: Table, numeric: list[int], record: Record) -> int:
    measured = [
        column
        for column in numeric
        if not counts_rows(table.samples[column])
        and not vocabulary.names_identifier(table.names[column])
        and not vocabulary.names_ticker(table.names[column])
    ] or numeric[-1:]
    possible = [c for c in measured if not vocabulary.names_other_quantity(table.names[c])]
    if not possible:
        raise DataError(
            f"The file has no volume column; its columns are {listed(table.labels)}. "
            'Export it again with the volume, or give that column the heading "Volume".'
        )
    column = possible[0] if len(measured) == 1 else _count_beside_prices(table, measured)
    if column is None or column not in possible:
        raise AmbiguousFileError(
            "No heading says which column is the volume. Which one should be read?",
            "column",
            [table.labels[column] for column in possible],
        )
    record.notes.append(f"No heading says volume, so {listed([table.labels[column]])} was read.")
    return column


def _count_beside_prices(table: Table, columns: list[int]) -> int | None:
    """Pick the one column of large, jumpy whole numbers among small fractional ones."""
    values = {
        column: np.array(
            [v for cell in table.samples[column] if (v := any_number(cell)) and v < 1e18]
        )
        for column in columns
    }
    if any(len(numbers) < 5 or numbers.min() < 0 for numbers in values.values()):
        return None
    whole = [column for column in columns if np.all(values[column] % 1 == 0)]
    if len(whole) != 1:
        return None
    counts = values.pop(whole[0])
    jumpy = np.median(np.abs(np.diff(np.log(counts)))) > 0.08
    large = all(np.median(counts) > 100 * np.median(others) for others in values.values())
    return whole[0] if jumpy and large else None
