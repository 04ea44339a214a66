"""From the chosen cells to a series: numbers, missing values, repeated days and zeros."""

import math
import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from fmb_core.data.files.cells import Kind, is_spoilt_number, kind_of, tidy
from fmb_core.data.files.dates.timeline import Timeline
from fmb_core.data.files.dates.trading_days import settle_repeats, trading_days
from fmb_core.data.files.decisions import DecisionLog, Options, quoted, require_file_choice
from fmb_core.data.files.numbers import (
    DECIMAL_STYLES,
    MISSING_CODES,
    choose_style,
    counts_shares,
    has_suffix,
    read_number,
)
from fmb_core.data.files.tables.layout import Table, cell_at
from fmb_core.data.files.volume.columns import VolumeColumn
from fmb_core.data.files.volume.other_columns import priced
from fmb_core.data.files.volume.splits import Split, find_splits
from fmb_core.data.series import counted, is_intraday, volume_series
from fmb_core.errors import DataError

_DECIMAL_MARKS = dict(zip(".,", DECIMAL_STYLES, strict=True))


class Cleaned(NamedTuple):
    """A series, and the row of the table that each of its observations came from."""

    volume: pd.Series
    rows: np.ndarray


def wanted_style(options: Options) -> str | None:
    """Return the number style that the caller chose, if any."""
    if options.decimal is None:
        return None
    wanted = _DECIMAL_MARKS.get(options.decimal, options.decimal)
    return require_file_choice("number style", wanted, DECIMAL_STYLES)


def _read_values(
    table: Table, rows: np.ndarray, chosen: VolumeColumn, decimal: str | None, log: DecisionLog
) -> np.ndarray:
    """Return the volume of each row in shares, NaN where it is missing."""
    column, unit = chosen.position, chosen.unit
    cells = [tidy(cell_at(table.body[row], column)) for row in rows.tolist()]
    if decimal is None:
        others = (c for c in table.columns if c != column and table.kinds[c] is Kind.NUMBER)
        style = choose_style(cells, (cell for c in others for cell in table.samples[c]))
    else:
        style = decimal
    if any("." in cell or "," in cell for cell in cells):
        log.decide("decimal", "Number style", style, DECIMAL_STYLES)
    values = np.full(len(cells), np.nan)
    for position, cell in enumerate(cells):
        value = read_number(cell, style)
        if value in MISSING_CODES or (value is None and _means_missing(cell)):
            continue
        if value is not None and unit.bare != 1 and not counts_shares(cell):
            # Rounding keeps 120.33 × 10,000 whole.
            value = float(f"{value * (unit.with_multiple if has_suffix(cell) else unit.bare):.15g}")
        if value is None or not 0 <= value < math.inf:
            problem = f"not a number with a {style}" if value is None else "negative or infinite"
            # A workbook's -1.5 has become -15e-1 on the way here.
            shown = f"{float(cell):g}" if re.fullmatch(r"-\d+e-?\d+", cell) else cell
            raise DataError(
                f"{table.place(int(rows[position]))} gives the volume as {quoted(shown)}, which is "
                f"{problem}. Correct or empty that cell, or choose another column or number style."
            )
        values[position] = value
    return values


def _means_missing(cell: str) -> bool:
    """Accept the usual marks, and words such as "holiday", but not infinity or a garbled number."""
    if kind_of(cell) is Kind.MISSING:
        return True
    return not any(map(str.isdigit, cell)) and not is_spoilt_number(cell)


def make_series(
    table: Table,
    rows: np.ndarray,
    chosen: VolumeColumn,
    timeline: Timeline | None,
    options: Options,
    log: DecisionLog,
) -> Cleaned:
    """Read the values, drop what is missing, settle repeated days and zeros, and sort by date."""
    values = _read_values(table, rows, chosen, wanted_style(options), log)
    present = ~np.isnan(values)
    if not (values[present] > 0).any():
        raise DataError(
            "The volume column holds only zeros and missing values. Many indices and currencies "
            "report no volume: use a stock or a fund, or choose another column."
        )
    if not present.all():
        log.notes.append(f"Dropped {counted(int((~present).sum()), 'missing value')}.")
    if timeline is None:
        volume = volume_series(_without_closing_sum(values[present], log))
        rows = rows[present][: len(volume)]
        log.notes.append("There are no dates, so the values are in the file's order.")
    else:
        found = pd.DataFrame({"stamp": timeline.stamps[rows], "volume": values, "row": rows})
        splits = find_splits(table, rows, timeline.stamps, chosen.siblings)
        volume, rows = _dated_series(table, found[present], timeline.in_utc, splits, options, log)
        volume = priced(volume, table, rows, chosen.siblings, wanted_style(options), log)
    if zeros := int((volume == 0).sum()):
        verb = "Dropped" if options.drop_zeros else "Kept"
        log.notes.append(f"{verb} {counted(zeros, 'zero')}.")
    if options.drop_zeros:
        traded = volume.to_numpy() > 0
        volume, rows = volume[traded], rows[traded]
    return Cleaned(volume.reset_index(drop=True) if timeline is None else volume, rows)


def _without_closing_sum(values: np.ndarray, log: DecisionLog) -> np.ndarray:
    shares = values / values.max()
    if len(values) > 10 and shares[-1] == 1 and math.isclose(shares[:-1].sum(), 1):
        log.notes.append("Dropped the last value, which is the sum of the others.")
        return values[:-1]
    return values


def _dated_series(
    table: Table,
    found: pd.DataFrame,
    in_utc: bool,
    splits: list[Split],
    options: Options,
    log: DecisionLog,
) -> Cleaned:
    stamps = written = found["stamp"].to_numpy()
    intraday = is_intraday(stamps)
    if not intraday:
        # A closing time is not worth keeping.
        days = trading_days(stamps, found["volume"].to_numpy(), in_utc, options.trading_day, log)
        found = found.assign(stamp=(stamps := days.astype(stamps.dtype)))
    found = settle_repeats(table, found, options.duplicates, log, intraday=intraday)
    if len(found) > 1 and found["stamp"].is_monotonic_decreasing:
        log.notes.append("The rows were newest first, and are now oldest first.")
    elif not found["stamp"].is_monotonic_increasing:
        log.notes.append("The rows were not in date order, and were sorted.")
    found = found.sort_values("stamp", kind="stable")
    volume = volume_series(found["volume"], found["stamp"])
    # A split's own row may have lost its volume, or have moved to another trading day.
    dated = tuple(
        (str(stamps[written >= time].min().astype("M8[D]")), ratio, basis)
        for time, ratio, basis in splits
        if written.min() < time <= written.max()
    )
    if dated:
        volume.attrs["splits"] = dated
    return Cleaned(volume, found["row"].to_numpy())
