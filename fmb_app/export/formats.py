"""A table as CSV and as LaTeX."""

import csv

import pandas as pd

from fmb_core.present import escape
from fmb_core.present.tables import Table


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
