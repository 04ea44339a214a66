"""A table as CSV and as LaTeX, and what each download says about where its numbers come from."""

import csv
from collections.abc import Sequence

import pandas as pd

from fmb_app.export.latex import to_latex
from fmb_app.state.selection import Selection
from fmb_core.present import escape, words

__all__ = ["remark", "to_csv", "to_latex"]


def to_csv(frame: pd.DataFrame, remark: str = "") -> str:
    """Return CSV that Excel opens as UTF-8, and in which no text is a formula.

    A `remark` gets a column, because a line of comment would trip most readers.
    """
    frame = frame.assign(remark=remark) if remark else frame
    safe = frame.map(escape.spreadsheet).rename(columns=escape.spreadsheet)
    # Quoted, so that a semicolon or a tab in a name cannot start a cell in another locale.
    return "\ufeff" + safe.to_csv(index=False, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")


def remark(selections: Sequence[Selection]) -> str:
    """Say which of these series are calendar-adjusted, and which results are tuned."""
    claims = {
        "Volume is calendar-adjusted": [each.adjusted for each in selections],
        "FMB is tuned to the stock's history": [
            each.tuning.state == "ready" for each in selections
        ],
    }
    sentences = []
    for claim, holds in claims.items():
        if any(holds):
            others = [each.title for each, held in zip(selections, holds, strict=True) if not held]
            sentences.append(f"{claim}, except for {words.listed(others)}" if others else claim)
    return " ".join(f"{each}." for each in sentences)
