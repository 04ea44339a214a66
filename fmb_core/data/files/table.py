"""A table once it has been found: its header rows, its column names and its body."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from fmb_core.data.files.cells import Kind, kind_of, tidy, usual_kind
from fmb_core.data.files.source import Rows

_SAMPLE_ROWS = 200
_SAMPLE_CELLS = 40_000


@dataclass(frozen=True)
class Table:
    """The rows from the first row of data to the end of the file, with what stands above them.

    `names` has one heading for each column, empty where there is none. `above` and `below` are
    the rows of text next to the headings, such as tickers or units. `first_line` is the number
    of the body's first line in the file, and `line_word` is what a message calls a line.
    """

    names: tuple[str, ...]
    above: Rows
    below: Rows
    body: Rows
    first_line: int
    line_word: str

    @cached_property
    def labels(self) -> list[str]:
        """A distinct name for each column, to show and to choose by."""
        names = [" ".join(name.split()) for name in self.names]
        uses = Counter(name.casefold() for name in names)
        return [
            (name if uses[name.casefold()] == 1 else f"{name} (column {number})")
            if name
            else f"column {number}"
            for number, name in enumerate(names, start=1)
        ]

    @cached_property
    def samples(self) -> list[list[str]]:
        """For each column, its tidy cells in the first rows and in rows spread over the rest."""
        count = min(_SAMPLE_ROWS, max(10, _SAMPLE_CELLS // len(self.names))) // 2
        rest = islice(self.body, count, None, max(1, len(self.body) // count))
        rows = [*self.body[:count], *rest]
        return [[tidy(cell_at(row, column)) for row in rows] for column in self.columns]

    @cached_property
    def kinds(self) -> list[Kind]:
        """What each column mostly holds."""
        return [usual_kind(map(kind_of, sample)) for sample in self.samples]

    @property
    def columns(self) -> range:
        """The positions of the columns."""
        return range(len(self.names))

    def cells(self, column: int) -> list[str]:
        """Return a whole column as written."""
        return [row[column] if column < len(row) else "" for row in self.body]

    def place(self, row: int) -> str:
        """Name a row of the body for a message: "Line 35"."""
        return f"{self.line_word.capitalize()} {self.first_line + row:,}"


def cell_at(row: tuple[str, ...], column: int) -> str:
    """Return a cell, or an empty one where the row is too short."""
    return row[column] if column < len(row) else ""


def counts_rows(cells: list[str]) -> bool:
    """Tell whether a column only numbers the rows, as pandas and R do."""
    numbers = [int(cell) for cell in cells[:40] if cell.isdecimal() and len(cell) < 10]
    if len(numbers) < 2:
        return False
    return numbers == list(range(numbers[0], numbers[0] + len(numbers)))
