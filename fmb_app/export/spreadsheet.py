"""A table of numbers as CSV."""

import csv
from collections.abc import Mapping

import pandas as pd

from fmb_core.present.text import escape


def to_csv(frame: pd.DataFrame, facts: Mapping[str, str] | None = None) -> str:
    """Return CSV that Excel opens as UTF-8, and in which no text is a formula.

    Each fact that the table lacks gets a column, because a comment would trip most readers.
    """
    present = {str(name).lower() for name in frame.columns}
    frame = frame.assign(**{k: v for k, v in (facts or {}).items() if k not in present})
    safe = frame.map(escape.spreadsheet).rename(columns=escape.spreadsheet)
    # Quoted, so that a semicolon or a tab in a name cannot start a cell in another locale.
    return "\ufeff" + safe.to_csv(index=False, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
