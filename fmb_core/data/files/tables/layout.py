"""Finding the table among sheets, titles, export details and other tables."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice, zip_longest

from fmb_core.data.files import vocabulary
from fmb_core.data.files.cells import Kind, is_spoilt_number, kind_of, tidy, usual_kind
from fmb_core.data.files.decisions import (
    AmbiguousFileError,
    DecisionLog,
    Options,
    find_choice,
    require_file_choice,
)
from fmb_core.data.files.formats.source import Rows, require_table_size, too_large
from fmb_core.data.files.formats.typed import MAX_SHEETS, Sheet, text_rows
from fmb_core.data.files.numbers import stated_multiple
from fmb_core.data.series import counted
from fmb_core.errors import DataError

_SAMPLE_ROWS = 200
_SAMPLE_CELLS = 40_000
HEAD_ROWS = 400
_HEAD_CELLS = 150_000
_MOST_HEADER_ROWS = 6
_VALUES = (Kind.NUMBER, Kind.DATE)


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


@dataclass
class _Block:
    """A run of data rows, with the rows of text just above it. Both are keyed by position."""

    text: dict[int, tuple[str, ...]]
    data: dict[int, tuple[str, ...]] = field(default_factory=dict)

    @cached_property
    def kinds(self) -> list[Kind]:
        columns = zip_longest(*self.data.values(), fillvalue="")
        return [usual_kind(map(kind_of, column)) for column in columns]

    @cached_property
    def header(self) -> int | None:
        """The position of the row that names the columns."""
        needed = min(2, sum(kind in _VALUES for kind in self.kinds) - self._has_row_names())
        # A title has one cell, so it can head a single column but not several.
        full = [at for at, row in self.text.items() if sum(map(bool, row)) >= needed]
        for test in (
            vocabulary.spells_out_volume,
            vocabulary.names_volume,
            vocabulary.names_other_quantity,
            vocabulary.is_heading,
        ):
            if matching := [at for at in full if any(map(test, self.text[at]))]:
                return max(matching, key=lambda at: (self._fits(at), at))
        if not full and self.kinds.count(Kind.NUMBER) == 1:
            full = [at for at, row in self.text.items() if len(row) > 1 and not row[0]]
        return max(
            full, key=lambda at: (self._fits(at), -at if self._fits(at) else at), default=None
        )

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The headings, moved right where the header has no cell over the rows' own names."""
        if self.header is None:
            return ()
        names = self.text[self.header]
        return ("", *names) if self._lacks_corner(names) else names

    @property
    def has_volume(self) -> bool:
        pairs = zip(self.names, self.kinds, strict=False)
        return any(vocabulary.names_volume(name) and kind is Kind.NUMBER for name, kind in pairs)

    @property
    def is_dated(self) -> bool:
        dated = Kind.DATE in self.kinds or any(map(vocabulary.names_date, self.names))
        return dated and Kind.NUMBER in self.kinds

    @property
    def strength(self) -> int:
        return (Kind.NUMBER in self.kinds) + self.is_dated + self.has_volume

    def continues_in(self, other: "_Block") -> bool:
        """Tell whether a later block is the same table, after a line of text."""
        if other.has_volume:
            return self.names == other.names
        pairs = list(zip_longest(self.kinds, other.kinds, fillvalue=Kind.MISSING))
        shared = [(a, b) for a, b in pairs if Kind.MISSING not in (a, b)]
        same_dates = (Kind.DATE in self.kinds) == (Kind.DATE in other.kinds)
        return same_dates and len(shared) > len(pairs) / 2 and all(a is b for a, b in shared)

    def _lacks_corner(self, names: tuple[str, ...]) -> bool:
        """Tell whether the header is one cell short because R wrote the rows' names."""
        width = Counter(map(_filled_width, self.data.values())).most_common(1)[0][0]
        widest_heading = max(map(_filled_width, self.text.values()))
        if not (names[0] and _filled_width(names) == widest_heading == width - 1):
            return False
        if not self._has_row_names():
            return False
        first = names[0]
        if vocabulary.may_name_date(first):
            return self.kinds[0] is not Kind.DATE and self.kinds[1] is Kind.DATE
        known = vocabulary.names_volume(first) or vocabulary.names_other_quantity(first)
        return (
            known or vocabulary.names_ticker(first) or not any(map(vocabulary.names_volume, names))
        )

    def _has_row_names(self) -> bool:
        first_cells = [row[0] for row in self.data.values()]
        return len(self.kinds) > 1 and (self.kinds[0] is Kind.DATE or counts_rows(first_cells))

    def _fits(self, position: int) -> bool:
        """Tell whether a row has a cell over most columns of numbers."""
        numeric = [column for column, kind in enumerate(self.kinds) if kind is Kind.NUMBER]
        return sum(bool(cell_at(self.text[position], c)) for c in numeric) > len(numeric) / 2


def find_table(rows: Rows, line_word: str, log: DecisionLog) -> Table:
    """Return the table of dates and volumes in the rows of a file."""
    if _runs_sideways(rows):
        width = max(map(len, rows))
        require_table_size(width, width * len(rows), len(rows))
        rows, line_word = list(zip_longest(*filter(any, rows), fillvalue="")), "column"
        log.notes.append("The table runs from left to right, and was read that way.")
    block = _main_block(rows)
    if block is None:
        raise DataError(
            "The file has no rows of numbers near its top. It needs a column of volumes, "
            "usually beside a column of dates; check that the export is complete."
        )
    start = _first_data_row(block)
    header = start if block.header is None else block.header
    if skipped := sum(any(map(str.strip, row)) for row in rows[:header]):
        log.notes.append(f"Skipped {counted(skipped, line_word)} above the table.")
    if block.header is None:
        log.decide(None, "Header", "none")
        width = Counter(map(len, block.data.values())).most_common(1)[0][0]
    else:
        log.decide(None, "Header", f"{line_word} {header + 1}")
        # A workbook's rows end at their last filled cell, wherever the header ends.
        width = len(block.names) if line_word == "line" else max(len(block.names), len(block.kinds))
    names = block.names + ("",) * (width - len(block.names))
    below = [row for at, row in block.text.items() if at > header]
    # pandas names the index in a row of its own; the cell above it names a header row instead.
    if below and vocabulary.may_name_date(below[-1][0]) and not any(below[-1][1:]):
        names = (below[-1][0], *names[1:])
    return Table(
        names=names,
        above=[row for at, row in block.text.items() if at < header],
        below=below,
        body=rows[start:],
        first_line=start + 1,
        line_word=line_word,
    )


def read_sheet(sheets: Mapping[str, Sheet], options: Options, log: DecisionLog) -> tuple[Rows, str]:
    """Return the rows and the name of the sheet that holds the volume."""
    name = _choose_sheet(sheets, options)
    if name:
        log.decide("sheet", "Sheet", name, sheets)
    return text_rows(sheets[name].values()), name


def _choose_sheet(sheets: Mapping[str, Sheet], options: Options) -> str:
    names = list(sheets)
    if not names:
        raise DataError("The file holds no table. Check that the export is complete.")
    if len(names) > MAX_SHEETS:
        raise too_large(f"{MAX_SHEETS} sheets")
    if options.sheet is not None:
        return require_file_choice("sheet called", options.sheet, names)
    if options.ticker is not None and (name := find_choice(options.ticker, names)):
        return name
    visible = [name for name in names if sheets[name].visible] or names
    if len(visible) == 1:
        return visible[0]
    strengths = {name: _strength(text_rows(sheets[name].values(), HEAD_ROWS)) for name in visible}
    strongest = max(strengths.values())
    likely = [name for name in visible if strengths[name] == strongest]
    if len(likely) > 1 and strongest > 0:
        raise AmbiguousFileError(
            "Several sheets hold a table. Which one should be read?", "sheet", likely
        )
    return likely[0]


def _strength(rows: Rows) -> int:
    """Rate rows from 0 to 3: a point each for numbers, dates and a volume heading."""
    block = _main_block(rows)
    return 0 if block is None else block.strength


def _head(rows: Rows) -> dict[int, tuple[str, ...]]:
    head: dict[int, tuple[str, ...]] = {}
    cells = 0
    for position, row in enumerate(rows):
        if any(row) and any(tidied := tuple(map(tidy, row))):
            head[position] = tidied
            cells += len(row)
            if len(head) == HEAD_ROWS or cells > _HEAD_CELLS:
                break
    return head


def _blocks(rows: Rows) -> list[_Block]:
    head = _head(rows)
    uses = Counter(cell for row in head.values() for cell in set(row))
    blocks: list[_Block] = []
    text: dict[int, tuple[str, ...]] = {}
    for position, row in head.items():
        kinds = {_kind_under_text(cell) if text else kind_of(cell) for cell in row}
        # A header may hold numbers (Tokyo's tickers), and data may hold a heading (ticker DATA).
        headed = Kind.TEXT in kinds and any(
            uses[cell] <= 2 and not cell[:1].isdigit() and vocabulary.is_heading(cell)
            for cell in row
        )
        is_data = Kind.DATE in kinds or (Kind.NUMBER in kinds and not headed)
        # Under a header, a row of missing values is data too, but a rule of dashes is not.
        if is_data or (kinds == {Kind.MISSING} and "--" not in "".join(row) and (text or blocks)):
            if text or not blocks:
                blocks.append(_Block(dict(list(text.items())[-_MOST_HEADER_ROWS:])))
                text = {}
            blocks[-1].data[position] = row
        elif kinds != {Kind.MISSING}:
            text[position] = row
    return blocks


def _kind_under_text(cell: str) -> Kind:
    """Tell a row of units, such as '000, from a first value that has gone wrong."""
    if cell == "000":
        return Kind.TEXT
    return Kind.NUMBER if is_spoilt_number(cell) and stated_multiple(cell) == 1 else kind_of(cell)


def _main_block(rows: Rows) -> _Block | None:
    blocks = _blocks(rows)
    if not blocks:
        return None
    sizeable = _not_tiny(blocks, 3)
    strongest = max(block.strength for block in sizeable)
    best = _not_tiny([block for block in sizeable if block.strength == strongest], 10)[0]
    return next(block for block in blocks if block is best or block.continues_in(best))


def _filled_width(row: tuple[str, ...]) -> int:
    return max((column for column, cell in enumerate(row, start=1) if cell), default=0)


def _not_tiny(blocks: list[_Block], rows: int) -> list[_Block]:
    least = min(rows, max(len(block.data) for block in blocks))
    return [block for block in blocks if len(block.data) >= least]


def _first_data_row(block: _Block) -> int:
    """Without a header, pass over export details such as "Rows,250" that touch the data."""
    for position, row in block.data.items():
        pairs = [pair for pair in zip(row, block.kinds, strict=False) if pair[1] in _VALUES]
        matching = sum(kind_of(cell) is kind for cell, kind in pairs)
        fits = matching > max(2, len(pairs) / 2) or not any(_is_word(cell) for cell, _ in pairs)
        if fits or block.header is not None:
            return position
    return min(block.data)


def _is_word(cell: str) -> bool:
    return kind_of(cell) is Kind.TEXT and not any(map(str.isdigit, cell))


def _runs_sideways(rows: Rows) -> bool:
    head = [list(map(kind_of, row[:50])) for row in list(_head(rows[:30]).values())]
    with_dates = [kinds for kinds in head if kinds.count(Kind.DATE) > 3]
    if len(with_dates) == 1:
        return Kind.NUMBER not in with_dates[0]
    return len(head) == 1 and head[0].count(Kind.NUMBER) >= 20
