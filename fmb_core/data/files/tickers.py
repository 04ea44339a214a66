"""Picking one stock's rows out of a table that stacks several."""

from collections import defaultdict

import numpy as np
import pandas as pd

from fmb_core.data.files import vocabulary
from fmb_core.data.files.cells import Kind, tidy
from fmb_core.data.files.record import (
    AmbiguousFileError,
    Record,
    find_choice,
    require_file_choice,
)
from fmb_core.data.files.table import Table


def rows_of_ticker(
    table: Table, rows: np.ndarray, stamps: np.ndarray | None, wanted: str | None, record: Record
) -> np.ndarray | None:
    """Narrow `rows` to one stock. None if no column tells stocks apart or names the only one."""
    stocks = _stock_of_each_row(table, rows, stamps)
    if stocks is None:
        return None
    if stamps is not None:
        stocks = _join_spellings(stocks, stamps[rows])
    choices = sorted(stocks.unique())
    if wanted is None and len(choices) > 1:
        raise AmbiguousFileError(
            f"The file holds {len(choices):,} tickers. Which one should be read?", "ticker", choices
        )
    ticker = choices[0] if wanted is None else _match(table, rows, stocks, wanted, choices)
    record.decide("ticker", "Ticker", ticker, choices)
    return rows[(stocks == ticker).to_numpy()]


def _naming_columns(table: Table) -> list[int]:
    """Return the columns whose headings say that they name the stock, the most readable first."""
    tests = (vocabulary.names_ticker, vocabulary.names_company, vocabulary.names_identifier)
    return [column for test in tests for column in table.columns if test(table.names[column])]


def _values(table: Table, column: int, rows: np.ndarray) -> pd.Series:
    codes, written = pd.factorize(np.array(table.cells(column), dtype=object)[rows])
    names = np.array([tidy(cell) or None for cell in written], dtype=object)
    # A merged cell, or a name given only on a group's first row, leaves blanks below it.
    return pd.Series(names[codes], dtype=object).ffill().fillna("(unnamed)")


def _stock_of_each_row(
    table: Table, rows: np.ndarray, stamps: np.ndarray | None
) -> pd.Series | None:
    repeated = 0.0 if stamps is None else pd.Index(stamps[rows]).duplicated().mean()
    named: dict[int, pd.Series] = {}
    for column in _naming_columns(table):
        values = _values(table, column, rows)
        # A code that differs on every row is a row's key, not a stock's.
        is_key = not repeated and values.nunique() > max(2, len(rows) / 2)
        if not is_key and (values != "(unnamed)").any():
            named[column] = values
    stocks = next(iter(named.values()), None)
    lasting = [values for c, values in named.items() if vocabulary.names_identifier(table.names[c])]
    if stocks is not None and lasting:
        stocks = _follow_identifier(lasting[0], stocks)
    if stamps is not None and repeated > 0.2 and (stocks is None or stocks.nunique() == 1):
        for column in table.columns:
            if table.kinds[column] in (Kind.TEXT, Kind.MISSING) or column in named:
                values = _values(table, column, rows)
                pairs = pd.DataFrame({"stamp": stamps[rows], "stock": values})
                if values.nunique() <= len(rows) / 2 and pairs.duplicated().mean() < 0.05:
                    return values
    return stocks


def _join_spellings(stocks: pd.Series, stamps: np.ndarray) -> pd.Series:
    """Treat KO, ko and KO. as one stock, unless they share a date and so must be different."""
    spellings = defaultdict(list)
    for name in stocks.value_counts().index:
        spellings[name.casefold().rstrip(".")].append(name)
    alike = {name: names[0] for names in spellings.values() if len(names) > 1 for name in names}
    if not alike:
        return stocks
    joined = stocks.map(lambda name: alike.get(name, name))
    pairs = pd.DataFrame({"stamp": stamps, "written": stocks, "joined": joined}).drop_duplicates()
    clashing = pairs.loc[pairs.duplicated(["stamp", "joined"]), "joined"]
    return joined.where(~joined.isin(clashing), stocks)


def _follow_identifier(identifiers: pd.Series, tickers: pd.Series) -> pd.Series:
    """Name each identifier by its last ticker, so that a renamed stock stays one series."""
    latest = tickers.groupby(identifiers).last()
    shared = latest.duplicated(keep=False)
    names = {code: f"{name} ({code})" if shared[code] else name for code, name in latest.items()}
    return identifiers.map(names)


def _match(
    table: Table, rows: np.ndarray, stocks: pd.Series, wanted: str, choices: list[str]
) -> str:
    if find_choice(wanted, choices) is None:
        for column in _naming_columns(table):
            values = _values(table, column, rows)
            meant = sorted(stocks[values == find_choice(wanted, list(values.unique()))].unique())
            if len(meant) == 1:
                return meant[0]
            if meant:
                raise AmbiguousFileError(
                    "Several stocks have had that ticker. Which one should be read?",
                    "ticker",
                    meant,
                )
    return require_file_choice("ticker", wanted, choices)
