"""A table for reading, and its HTML, CSV and LaTeX forms."""

import csv
import html
from dataclasses import dataclass

import pandas as pd

from fmb_app import escape

LONG_CELL = 40


@dataclass(frozen=True, eq=False)
class Table:
    """Rows of formatted text, and optionally the unrounded `numbers` for the CSV."""

    title: str
    rows: list[dict[str, str]]
    numbers: pd.DataFrame | None = None

    @property
    def cells(self) -> pd.DataFrame:
        """The text, with blanks where a row lacks a column."""
        return pd.DataFrame(self.rows).fillna("")

    @property
    def exact(self) -> pd.DataFrame:
        """What the CSV holds."""
        return self.cells if self.numbers is None else self.numbers


def to_html(table: Table) -> str:
    """Return the table as HTML in which every cell is text."""
    columns = list(dict.fromkeys(name for row in table.rows for name in row))
    head = "".join(f'<th scope="col">{html.escape(name)}</th>' for name in columns)
    body = "".join(
        "<tr>" + "".join(_cell(row.get(name, "")) for name in columns) + "</tr>"
        for row in table.rows
    )
    return (
        f'<div class="fmb-table" tabindex="0" role="region" '
        f'aria-label="{html.escape(table.title)}">'
        f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>"
    )


def to_csv(frame: pd.DataFrame) -> str:
    """Return CSV that Excel opens as UTF-8, and in which no text is a formula."""
    safe = frame.map(escape.spreadsheet).rename(columns=escape.spreadsheet)
    # Quoted, so that a semicolon or a tab in a name cannot start a cell in another locale.
    return "\ufeff" + safe.to_csv(index=False, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")


def to_latex(table: Table) -> str:
    """Return a LaTeX table that needs no package."""
    cells = table.cells
    header, *rows = (
        " & ".join(map(escape.latex, row)) + r" \\" for row in [cells.columns, *cells.to_numpy()]
    )
    lines = [
        *(r"\begin{table}", r"\centering", rf"\caption{{{escape.latex(table.title)}}}"),
        rf"\begin{{tabular}}{{{'l' * cells.shape[1]}}}",
        *(r"\hline", header, r"\hline", *rows, r"\hline", r"\end{tabular}", r"\end{table}", ""),
    ]
    return "\n".join(lines)


def _cell(text: str) -> str:
    return f'<td class="{"long" if len(text) > LONG_CELL else "short"}">{html.escape(text)}</td>'
