"""Telling the rows of data from totals, footers and damaged lines."""

import re

import numpy as np

from fmb_core.data.files import vocabulary
from fmb_core.data.files.cells import Kind, is_spoilt_number, kind_of, read_clock, tidy
from fmb_core.data.files.dates.timeline import Timeline
from fmb_core.data.files.decisions import DecisionLog, quoted
from fmb_core.data.files.formats.text import SPACES, WIDE_SPACES
from fmb_core.data.files.numbers import is_number
from fmb_core.data.files.tables.layout import Table, cell_at
from fmb_core.data.series import counted
from fmb_core.errors import DataError

# More rows than this with a volume and no date are lost data, not totals.
_MOST_UNLABELLED_TOTALS = 3
_MOST_SKIPPED_ROWS = 50_000
_LONGEST_SUMMARY = 10
_NUMBER_WITH_COMMA = re.compile(r"\D?\d{1,3},\d{3}\.\d+|\D?\d{1,5},\d+\D?|\d+,\d\d?")


def data_rows(table: Table, column: int, timeline: Timeline | None, log: DecisionLog) -> np.ndarray:
    """Return the positions of the rows of data. Refuse a row that may be data but is unclear."""
    if timeline is None:
        is_data = np.array([_is_undated_data(table, row, column) for row in table.body])
        is_data[_start_of_summary(table) :] = False
    else:
        is_data = ~np.isnat(timeline.stamps)
    rows = np.flatnonzero(is_data)
    others = [int(row) for row in np.flatnonzero(~is_data) if "".join(table.body[row]).strip()]
    if len(others) > _MOST_SKIPPED_ROWS:
        raise DataError(
            f"{len(others):,} {table.line_word}s are not data, starting with "
            f"{table.place(others[0]).lower()}. Check their dates, or remove them."
        )
    last = rows[-1] if len(rows) else len(table.body)
    for row in others:
        if row < last:
            _refuse_second_table(table, row)
    if timeline is not None:
        _refuse_lost_dates(table, column, timeline, rows, others)
    if others:
        log.notes.append(
            f"Skipped {counted(len(others), table.line_word)} of totals or text, the first at "
            f"{table.place(others[0]).lower()}."
        )
    return rows


def require_aligned(table: Table, rows: np.ndarray, column: int, separator: str) -> None:
    """Refuse a line of text whose cells may have slid under the wrong headings."""
    width = len(table.names)
    by_spaces = separator in (SPACES, WIDE_SPACES)
    if not by_spaces and _has_unnamed_column(table, rows, column, separator):
        width += 1
    for row in rows.tolist():
        cells = table.body[row]
        if len(cells) > width:
            extra = [tidy(cell) for cell in cells[width:] if cell.strip()]
            remark = column == width - 1 and all(kind_of(cell) is Kind.TEXT for cell in extra)
            if extra and not remark:
                raise DataError(
                    f"{table.place(row)} has {len(cells)} cells where the table has {width}. "
                    "A number or a name probably contains the separator: put it in quotation "
                    "marks, or save the table as xlsx."
                )
        elif by_spaces and 1 < len(cells) < width:
            raise DataError(
                f"{table.place(row)} has {len(cells)} cells where the table has {width}, and "
                "spaces do not show which are missing. Save the table with commas or tabs."
            )


def _has_unnamed_column(table: Table, rows: np.ndarray, column: int, separator: str) -> bool:
    """Tell a last column without a heading, as in Euronext's files, from a cell cut in two."""
    width = len(table.names)
    sample = [table.body[row] for row in rows[:200].tolist()]
    full = [list(map(tidy, cells)) for cells in sample if cell_at(cells, width).strip()]
    if (
        len(full) < max(3, 0.9 * len(sample))
        or len({len(table.body[row]) for row in rows} - {width}) > 1
    ):
        return False
    for at, heading in enumerate(table.names[: column + 1]):
        numeric = at == column or vocabulary.names_other_quantity(heading)
        if numeric and table.kinds[at] in (Kind.TEXT, Kind.DATE):
            return False
        pairs = [f"{cells[at]},{cells[at + 1]}" for cells in full]
        if separator == "comma" and all(map(_NUMBER_WITH_COMMA.fullmatch, pairs)):
            return False
    return True


def _is_undated_data(table: Table, row: tuple[str, ...], column: int) -> bool:
    if not "".join(row).strip():
        return False
    cell = tidy(cell_at(row, column))
    if kind_of(cell) is Kind.TEXT:
        # A cell such as "about 12" counts as data, so that reading it fails aloud.
        return is_spoilt_number(cell) or (len(cell.split()) < 3 and _has_digit(cell))
    label = next(tidy(cell) for cell in row if cell.strip())
    return label == cell or not (
        vocabulary.names_total(label) and label not in table.samples[0][:-3]
    )


def _start_of_summary(table: Table) -> int:
    """Find a label such as "Mean" that stands alone near the end, above its number."""
    for position in range(len(table.body))[-_LONGEST_SUMMARY:]:
        cells = [cell for cell in table.body[position] if cell.strip()]
        if len(cells) == 1 and vocabulary.names_total(cells[0]):
            return position
    return len(table.body)


def _has_digit(cell: str) -> bool:
    return any(map(str.isdigit, cell))


def _refuse_second_table(table: Table, row: int) -> None:
    cells = [tidy(cell) for cell in table.body[row]]
    headings = [cell.casefold() for cell in cells if cell]
    known = [
        [name.casefold() for name in r if name] for r in (table.names, *table.above, *table.below)
    ]
    if len(headings) > 1 and headings not in known and any(map(vocabulary.is_heading, cells)):
        if any(map(is_number, cells)):
            return
        raise DataError(
            f"{table.place(row)} starts a second table with other headings. "
            "Keep one table in the file, or put each on its own sheet."
        )


def _refuse_lost_dates(
    table: Table, column: int, timeline: Timeline, rows: np.ndarray, others: list[int]
) -> None:
    unlabelled = 0
    for row in others:
        cells = [tidy(cell) for cell in table.body[row]]
        written = tidy(timeline.cells[row])
        outside = len(rows) > 0 and not rows[0] < row < rows[-1]
        if not is_number(cell_at(tuple(cells), column)):
            if outside and row > rows[-1] and any(map(vocabulary.is_heading, cells)):
                return  # The rest is another table, such as a summary.
            continue
        if any(map(vocabulary.names_total, cells)) and len(rows) > 0:
            continue
        # Nasdaq dates the unfinished day with the time alone.
        if outside and (read_clock(written) is not None or not _has_digit(written)):
            unlabelled += not written[:1].isalpha()
            if unlabelled <= _MOST_UNLABELLED_TOTALS:
                continue
        problem = f"{quoted(written)} cannot be read as its date" if written else "no date"
        raise DataError(
            f"{table.place(row)} has a volume, but {problem}. Correct it, write all dates in one "
            "way (2024-01-31 always works), or choose another date order or date column."
        )
