"""Picking one stock's rows out of a table that stacks several."""

import re
from collections import defaultdict

import numpy as np
import pandas as pd

from fmb_core.data.files import vocabulary
from fmb_core.data.files.cells import Kind, tidy
from fmb_core.data.files.decisions import (
    AmbiguousFileError,
    DecisionLog,
    find_choice,
    listed,
    quoted,
    require_file_choice,
    which_ticker,
)
from fmb_core.data.files.tables.layout import Table
from fmb_core.data.series import counted

_UNNAMED = "(unnamed)"
# What a spreadsheet or a wrong encoding leaves of a ticker. NA and NULL may be real ones.
_NO_TICKER = re.compile(r"[\W_]*|#.*|nan|NaN|null|N/A|<NA>|None")
_WEEK = 7


class StackedStocks:
    """The stock of each row of data, in a table that has a column for it."""

    def __init__(
        self, table: Table, rows: np.ndarray, stamps: np.ndarray | None, stocks: pd.Series
    ) -> None:
        self._table, self._rows = table, rows
        self._stocks = stocks if stamps is None else _join_spellings(stocks, stamps[rows])
        self._codes, names = pd.factorize(self._stocks, sort=True)
        self._names: list[str] = names.tolist()
        self._sizes = np.bincount(self._codes)
        self._days = None if stamps is None else stamps[rows].astype("M8[D]").astype(np.int64)
        self._unnamed = np.flatnonzero((self._stocks == _UNNAMED).to_numpy())

    def rows_of(self, wanted: str | None, log: DecisionLog) -> np.ndarray:
        """Return the rows of one stock, and report those that may have lost its ticker."""
        choices = [name for name in self._names if name != _UNNAMED] or self._names
        if wanted is None and len(choices) > 1:
            raise which_ticker(choices)
        ticker = choices[0]
        if wanted is not None:
            ticker = _match(self._table, self._rows, self._stocks, wanted, choices)
        log.decide("ticker", "Ticker", ticker, choices)
        own = self._codes == self._names.index(ticker)
        if len(self._unnamed) and ticker != _UNNAMED:
            log.notes.append(f"Left out {self._count(self._unnamed, 'with no ticker')}.")
        if len(strays := np.setdiff1d(self._strays(own), self._unnamed)):
            names = listed([self._names[code] for code in np.unique(self._codes[strays])])
            log.notes.append(
                f"Left out {self._count(strays, f'under {names}')}. {quoted(ticker)} has no rows "
                "on those days, so its ticker may be damaged there."
            )
        return self._rows[own]

    def _strays(self, own: np.ndarray) -> np.ndarray:
        """Find rows on days that a stock lacks, under a ticker that is rare or is only there."""
        if self._days is None:
            return np.flatnonzero(~own & (self._sizes[self._codes] <= own.sum() / 20))
        days = self._days[own]
        near = (self._days >= days.min() - _WEEK) & (self._days <= days.max() + _WEEK)
        lacking = near & ~np.isin(self._days, days)
        filling = np.bincount(self._codes[lacking], minlength=len(self._sizes))
        suspect = (filling == self._sizes) | (self._sizes <= len(days) / 5)
        return np.flatnonzero(lacking & suspect[self._codes])

    def _count(self, positions: np.ndarray, which: str) -> str:
        first = self._table.place(int(self._rows[positions[0]])).lower()
        return f"{counted(len(positions), 'row')} {which}, the first at {first}"


def find_stocks(
    table: Table, rows: np.ndarray, stamps: np.ndarray | None, log: DecisionLog
) -> StackedStocks | None:
    """Tell the rows' stocks apart. None if no column does so or names the only one."""
    stocks = _stock_of_each_row(table, rows, stamps)
    if stocks is None:
        return None
    if (stocks == _UNNAMED).any():
        stocks = _fill_enclosed(stocks, None if stamps is None else stamps[rows], log)
    return StackedStocks(table, rows, stamps, stocks)


def _fill_enclosed(stocks: pd.Series, stamps: np.ndarray | None, log: DecisionLog) -> pd.Series:
    """Give a row without a ticker to the stock on both sides of it, if that lacks its date."""
    named = stocks.astype("category").where(stocks != _UNNAMED)
    before, after = named.ffill(), named.bfill()
    if named.nunique() == 1:
        before, after = before.bfill(), after.ffill()
    enclosed = named.isna() & (before == after)
    if stamps is not None:
        pairs = pd.DataFrame({"stamp": stamps, "stock": before.where(enclosed, named)})
        enclosed &= ~pairs.duplicated(keep=False)
    if enclosed.any():
        rows = counted(int(enclosed.sum()), "row")
        log.notes.append(f"Gave {rows} with no ticker to the stock of the rows on both sides.")
    return stocks.where(~enclosed, before.astype(object))


def _naming_columns(table: Table) -> list[int]:
    """Return the columns whose headings say that they name the stock, the most readable first."""
    tests = (vocabulary.names_ticker, vocabulary.names_company, vocabulary.names_identifier)
    return [column for test in tests for column in table.columns if test(table.names[column])]


def _values(table: Table, column: int, rows: np.ndarray) -> pd.Series:
    codes, written = pd.factorize(np.array(table.cells(column), dtype=object)[rows])
    tidied = [tidy(cell) for cell in written]
    names = np.array([_UNNAMED if _NO_TICKER.fullmatch(name) else name for name in tidied], object)
    values = names[codes]
    blank = np.array([not name for name in tidied])[codes]
    # A merged cell, or a name given only on a group's first row, leaves blanks below it.
    if blank.mean() >= 0.5:
        values = values[np.maximum.accumulate(np.where(blank, 0, np.arange(len(values))))]
    return pd.Series(values, dtype=object)


def _stock_of_each_row(
    table: Table, rows: np.ndarray, stamps: np.ndarray | None
) -> pd.Series | None:
    repeated = 0.0 if stamps is None else pd.Index(stamps[rows]).duplicated().mean()
    named: dict[int, pd.Series] = {}
    for column in _naming_columns(table):
        values = _values(table, column, rows)
        # A code that differs on every row is a row's key, not a stock's.
        is_key = not repeated and values.nunique() > max(2, len(rows) / 2)
        if not is_key and (values != _UNNAMED).any():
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
    named = pd.DataFrame({"code": identifiers, "name": tickers})
    latest = named[(named != _UNNAMED).all(axis=1)].groupby("code")["name"].last()
    shared = latest.duplicated(keep=False)
    names = {code: f"{name} ({code})" if shared[code] else name for code, name in latest.items()}
    # A row that has lost one of the two goes by the other.
    spare = tickers.where(identifiers == _UNNAMED, identifiers)
    return identifiers.map(names).astype(object).where(identifiers.isin(list(names)), spare)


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
