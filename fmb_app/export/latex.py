r"""A table as LaTeX that needs no package and fits the page of a default article.

Text wraps first, then the type shrinks as far as \scriptsize, then short cells wrap too. What is
still too wide reaches into both margins, so the columns always stay side by side. What is too long
goes on overleaf.
"""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from fmb_core.present.text import escape
from fmb_core.present.text.tables import Table

# In points. The article class sets these on A4 and on letter paper alike.
TEXT_WIDTH, BODY_HEIGHT, COLUMN_GAP = 345.0, 470.0, 8.0
# Each size's em and its distance between lines.
SIZES = {
    r"\normalsize": (10.0, 12.0),
    r"\small": (9.25, 11.0),
    r"\footnotesize": (8.5, 9.5),
    r"\scriptsize": (8.0, 8.0),
}
# In ems. A cell up to the first width stays on one line; a word past the second may break anywhere.
SHORT_CELL, LONG_WORD = 9.5, 9.0
# Computer Modern's widths in ems, rounded up. Any other sign counts as the widest.
_WIDTHS = {
    sign: width
    for signs, width in (
        ("il.,:;!'[]", 0.28),
        (" fj-", 0.34),
        ("rstI()", 0.40),
        ("cez₀₁₂₃₄₅₆₇₈₉²", 0.45),
        ("0123456789ago/–*$?", 0.5),
        ("bdhknpquvxyJS", 0.56),
        ("wABCEFLPRTZβω_", 0.75),
        ("DGHKNOQUVXY+−=<>≤≥±×", 0.79),
        ("m%", 0.84),
    )
    for sign in signs
}


@dataclass(frozen=True)
class _Column:
    """A heading and its cells, with the ems that they need: wrapped at most, and not at all."""

    cells: Sequence[str]
    least: float
    natural: float


def to_latex(table: Table, remark: str = "") -> str:
    """Return a `table` environment for each page that it takes. `remark` ends the caption."""
    texts = [[str(name), *map(str, cells)] for name, cells in table.cells.items()]
    for size, unwrapped in [*((each, SHORT_CELL) for each in SIZES), (r"\scriptsize", 0.0)]:
        columns = [_column(each, unwrapped) for each in texts]
        if _slack(columns, SIZES[size][0]) >= 0:
            break
    em, leading = SIZES[size]
    body = _Tabular(columns, em)
    caption = f"{table.title}. {remark}" if remark else table.title
    tables = []
    for number, rows in enumerate(_pages(body, len(table.rows), BODY_HEIGHT / leading)):
        lines = [
            *([r"\clearpage", r"\addtocounter{table}{-1}"] if number else []),
            r"\begin{table}[htbp]",
            rf"\caption{{{_escaped(caption)}{' (continued)' if number else ''}}}",
            rf"\smallskip\centering{size}\setlength{{\tabcolsep}}{{{COLUMN_GAP / 2:g}pt}}",
            rf"\makebox[\textwidth]{{{body.code(rows)}}}" if columns else "",
            r"\end{table}",
        ]
        tables.append("\n".join(lines) + "\n")
    return "\n".join(tables)


class _Tabular:
    """Columns side by side. Those that wrap share the room that is left."""

    def __init__(self, columns: Sequence[_Column], em: float) -> None:
        self.columns, self.em = columns, em
        self.widths = [column.least for column in columns]
        spare = _slack(columns, em)
        by_need = sorted(range(len(columns)), key=lambda i: columns[i].natural - columns[i].least)
        for done, i in enumerate(by_need):
            share = max(spare, 0) / (len(columns) - done)
            self.widths[i] = min(columns[i].natural, columns[i].least + share)
            spare -= self.widths[i] - columns[i].least

    def lines(self, row: int) -> int:
        """Return how many lines a row takes; row 0 is the heading."""
        pairs = zip(self.columns, self.widths, strict=True)
        return max((_lines(column.cells[row], width) for column, width in pairs), default=0)

    def code(self, rows: range) -> str:
        """Return the heading and these rows."""
        wraps = [w < column.natural for column, w in zip(self.columns, self.widths, strict=True)]
        layout = "".join(
            f"p{{{width * self.em:.1f}pt}}" if wrapped else "l"
            for width, wrapped in zip(self.widths, wraps, strict=True)
        )
        # \raggedright takes over \\, so a row ends with its synonym.
        head, *body = (
            " & ".join(
                (r"\raggedright " if wrapped else "") + _escaped(column.cells[row])
                for column, wrapped in zip(self.columns, wraps, strict=True)
            )
            + r" \tabularnewline"
            for row in (0, *rows)
        )
        rule, opening = r"\hline", rf"\begin{{tabular}}{{@{{}}{layout}@{{}}}}"
        return "\n".join([opening, rule, head, rule, *body, rule, r"\end{tabular}"])


def _column(cells: Sequence[str], unwrapped: float) -> _Column:
    widths = [_width(" ".join(cell.split())) for cell in cells]
    word = max((_width(word) for cell in cells for word in cell.split()), default=0.0)
    least = max(min(word, LONG_WORD + 1), min(max(widths[1:], default=0.0), unwrapped))
    return _Column(cells=cells, least=least, natural=max(widths))


def _slack(columns: Sequence[_Column], em: float) -> float:
    """Return the ems that are left on a line. A point is kept back for rounding."""
    room = TEXT_WIDTH - 1 - COLUMN_GAP * (len(columns) - 1)
    return room / em - sum(column.least for column in columns)


def _pages(body: _Tabular, rows: int, lines_a_page: float) -> Iterator[range]:
    headings = body.lines(0) + 1
    first, used = 1, headings
    for row in range(1, rows + 1):
        needed = body.lines(row)
        if used + needed > lines_a_page and row > first:
            yield range(first, row)
            first, used = row, headings
        used += needed
    yield range(first, rows + 1)


def _lines(text: str, width: float) -> int:
    lines, used = 1, -_WIDTHS[" "]
    for word in map(_width, text.split()):
        used += _WIDTHS[" "] + word
        if used > width + 1e-9:
            lines, used = lines + math.ceil(word / width), word
    return lines


def _width(text: str) -> float:
    # A sign that LaTeX lacks is spelled out, as in [U+4E2D].
    return sum(_WIDTHS.get(sign) or (5.5 if "U+" in escape.latex(sign) else 1.2) for sign in text)


def _escaped(text: str) -> str:
    def breakable(word: str) -> str:
        if _width(word) <= LONG_WORD + 1:
            return escape.latex(word)
        return r"\hspace{0pt}".join(map(escape.latex, re.findall(r".[\u0300-\u036f]*", word)))

    return " ".join(map(breakable, text.split()))
