"""Rows that share a date: copies of one row, or separate trades."""

import pandas as pd

from fmb_core.data.files import vocabulary
from fmb_core.data.files.cells import tidy
from fmb_core.data.files.record import AmbiguousFileError, Record, require_file_choice
from fmb_core.data.files.table import Table, counts_rows
from fmb_core.data.series import counted, spell_date

KEEP_FIRST, KEEP_LAST, ADD_UP = "keep the first", "keep the last", "add them up"
DUPLICATE_RULES = (KEEP_FIRST, KEEP_LAST, ADD_UP)


def settle_repeats(
    table: Table, found: pd.DataFrame, rule: str | None, record: Record, *, intraday: bool
) -> pd.DataFrame:
    """Leave one volume for each stamp. `found` has the columns stamp, volume and row."""
    repeated = found[found["stamp"].duplicated(keep=False)]
    if repeated.empty:
        return found
    if rule is None and _are_copies(table, repeated, intraday or len(repeated) > len(found) / 2):
        distinct = found.drop_duplicates("stamp")
        record.notes.append(f"Dropped {counted(len(found) - len(distinct), 'duplicate row')}.")
        return distinct
    stamps = repeated["stamp"].unique()
    summary = f"{counted(len(stamps), 'time' if intraday else 'date')} with more than one volume"
    if rule is None:
        raise AmbiguousFileError(
            f"The file has {summary}, starting with {spell_date(stamps[0])}. Separate trades "
            "should be added up, even equal ones. What should be done with the repeats?",
            "duplicates",
            DUPLICATE_RULES,
        )
    rule = require_file_choice("rule for repeated dates called", rule, DUPLICATE_RULES)
    record.decide("duplicates", "Repeated dates", rule, DUPLICATE_RULES)
    record.notes.append(f"Found {summary}; the rule was to {rule}.")
    if rule == ADD_UP:
        return found.groupby("stamp", sort=False, as_index=False)[["volume"]].sum()
    return found.drop_duplicates("stamp", keep="first" if rule == KEEP_FIRST else "last")


def _are_copies(table: Table, repeated: pd.DataFrame, may_be_trades: bool) -> bool:
    stamps = repeated["stamp"].nunique()
    if len(repeated.drop_duplicates(["stamp", "volume"])) > stamps:
        return False
    # A row with a high and a low sums up a period, so it cannot be one trade among several.
    if any(map(vocabulary.names_high_or_low, table.names)):
        return True
    if may_be_trades:
        return False
    start = int(not table.names[0] and counts_rows(table.samples[0]))
    rows = {tuple(filter(None, map(tidy, table.body[row][start:]))) for row in repeated["row"]}
    return len(rows) == stamps
