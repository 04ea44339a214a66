"""The columns beside the volume: the closing price, and any other that is asked for by name."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from fmb_core.data.files import vocabulary
from fmb_core.data.files.cells import Kind, kind_of, tidy
from fmb_core.data.files.decisions import DecisionLog, quoted
from fmb_core.data.files.numbers import choose_style, likely_style, read_number
from fmb_core.data.files.tables.layout import Table, cell_at, counts_rows
from fmb_core.data.prices import split_adjusted, with_prices, without_prices
from fmb_core.data.series import spell_date
from fmb_core.errors import DataError

_ADJUSTED = re.compile(r"adj\w* ?(close|price|prc)|(close|price) adj|\badjusted$")
_TRUTH = {"true": 1.0, "false": 0.0}
# A crash also halves a price, but on this many times the volume of the weeks after it.
_CRASH_VOLUME = 3
_WEEKS_AFTER = pd.Timedelta(days=45)


def further_columns(table: Table, siblings: Mapping[int, str]) -> dict[str, int]:
    """Return the label and the position of each of a stock's other columns of numbers."""
    return {
        table.labels[column]: column
        for column in sorted(siblings)
        if _holds_numbers(table, column)
        and not vocabulary.names_identifier(table.names[column])
        and not vocabulary.names_ticker(table.names[column])
        and (table.names[column] or not counts_rows(table.samples[column]))
    }


def read_numbers(table: Table, rows: np.ndarray, column: int, style: str | None) -> np.ndarray:
    """Return a column's numbers, NaN where one is missing. Refuse a cell that is neither."""
    cells = [tidy(cell_at(table.body[row], column)).removesuffix("%") for row in rows.tolist()]
    style = style or choose_style(cells, _neighbours(table, column))
    values = np.full(len(cells), np.nan)
    for position, cell in enumerate(cells):
        value = _TRUTH.get(cell.casefold(), read_number(cell, style))
        if value is not None:
            values[position] = value
        elif kind_of(cell) is not Kind.MISSING:
            raise DataError(
                f"{table.place(int(rows[position]))} gives {quoted(table.labels[column])} as "
                f"{quoted(cell)}, which is not a number with a {style}. Correct or empty that cell."
            )
    return values


def priced(
    volume: pd.Series,
    table: Table,
    rows: np.ndarray,
    siblings: Mapping[int, str],
    style: str | None,
    log: DecisionLog,
) -> pd.Series:
    """Return a dated series with the closes of its `rows`, adjusted for the file's splits."""
    numeric = {c: heading for c, heading in siblings.items() if table.kinds[c] is Kind.NUMBER}
    ranks = {c: rank for c, heading in numeric.items() if (rank := _rank(heading)) is not None}
    if not ranks:
        return without_prices(
            volume, 'The file has no closing prices. Add a column with the heading "Close".'
        )
    column = min(ranks, key=ranks.__getitem__)
    closes = pd.Series(_prices(table, rows, column, style), volume.index)
    splits = {}
    for day, ratio, basis in volume.attrs.get("splits", ()):
        if basis != "price":
            splits[day] = ratio
        elif ranks[column] > 0 and not _is_crash(volume, pd.Timestamp(day), ratio):
            splits[day] = ratio
            log.notes.append(
                f"The jump in price on {spell_date(pd.Timestamp(day))} looks like a split, so it "
                "does not count as a price move."
            )
    return with_prices(volume, split_adjusted(closes, splits))


def _holds_numbers(table: Table, column: int) -> bool:
    words = {cell.casefold() for cell in table.samples[column] if cell}
    # A column that marks a few days may be empty in every sampled row.
    if not words:
        return any(kind_of(tidy(cell)) is Kind.NUMBER for cell in set(table.cells(column)))
    return table.kinds[column] is Kind.NUMBER or words <= _TRUTH.keys()


def _rank(heading: str) -> int | None:
    """Rank an adjusted close first, then a close, a last price and a bare price."""
    if vocabulary.mentions_volume(heading) or vocabulary.names_other_price(heading):
        return None
    tests = (
        _ADJUSTED.search(vocabulary.fold(heading[: vocabulary.LONGEST_HEADING])),
        vocabulary.names_close(heading),
        vocabulary.names_last_price(heading),
        vocabulary.names_bare_price(heading),
    )
    return next((rank for rank, passed in enumerate(tests) if passed), None)


def _prices(table: Table, rows: np.ndarray, column: int, style: str | None) -> np.ndarray:
    """Read prices leniently: a bad one must not cost the volume."""
    cells = [tidy(cell_at(table.body[row], column)) for row in rows.tolist()]
    style = likely_style(cells, _neighbours(table, column)) if style is None else style
    values = np.array([read_number(cell, style) for cell in cells], dtype=float)
    # CRSP negates a price that is the average of the bid and the ask.
    return np.abs(values) if "prc" in table.names[column].casefold() else values


def _neighbours(table: Table, column: int) -> list[str]:
    others = [c for c in table.columns if c != column and table.kinds[c] is Kind.NUMBER]
    return [cell for c in others[:10] for cell in table.samples[c]]


def _is_crash(volume: pd.Series, day: pd.Timestamp, ratio: float) -> bool:
    """Tell whether a jump in price came with a burst of volume, as news does and a split not."""
    stretch = volume.loc[day : day + _WEEKS_AFTER]
    totals = stretch.groupby(stretch.index.normalize()).sum()
    # News hardly ever moves a price by more than this, and a split often does.
    possible = 1 / 4 <= ratio <= 4
    return possible and len(totals) > 1 and totals.iloc[0] > _CRASH_VOLUME * totals[1:].median()
