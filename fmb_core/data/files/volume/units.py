"""The unit that a volume is counted in: shares, thousands of them, or lots."""

import math
import re
from typing import NamedTuple

from fmb_core.data.files import vocabulary
from fmb_core.data.files.cells import Kind, kind_of, tidy
from fmb_core.data.files.decisions import AmbiguousFileError, DecisionLog, quoted
from fmb_core.data.files.numbers import (
    LOT_SIZES,
    LOT_WORD,
    stated_multiple,
    stated_multiples,
    without_unit,
)
from fmb_core.data.files.tables.layout import Table, cell_at
from fmb_core.errors import DataError

_BRACKETS = re.compile(r"[(\[].*?[)\]]")
_FOOTER_ROWS = 10
_CHOICES = ("1", "10", "100", "1,000", "10,000", "100,000", "1,000,000", "1,000,000,000")


class Unit(NamedTuple):
    """Shares for each 1 in a cell: of a bare number, and of one with a multiple, as in 1.2M."""

    bare: float
    with_multiple: float


def choose_unit(
    table: Table, column: int, ticker: str | None, wanted: str | None, log: DecisionLog
) -> Unit:
    """Settle the unit from the heading, a row of units or a remark, or ask if it is unclear."""
    # A ticker such as MLN is no unit.
    heading = vocabulary.without_word(table.names[column], ticker)
    if heading.isupper() and not vocabulary.mentions_volume(heading):
        heading = " ".join(_BRACKETS.findall(heading))
    beneath = [cell for row in table.below if (cell := cell_at(row, column)) != ticker]
    remarks = _remarks(table)
    on_volume = [remark for remark in remarks if vocabulary.names_volume(remark)]
    labels = [heading, *beneath, *on_volume, *_unit_column(table)]
    multiples = {multiple for label in labels for multiple in stated_multiples(label)}
    unclear = [label for label in labels if LOT_WORD.search(label)]
    if _has_unknown_unit(heading):
        unclear.append(heading)
    if len(multiples) != 1:
        # Statements that disagree, or a remark that may not be about the volume.
        unclear += filter(stated_multiples, [*labels, *map(vocabulary.without_tickers, remarks)])
    multiple, reason = max(multiples, default=1.0), "as the file says"
    if not multiples and vocabulary.datastream_stock(table.names[column]):
        multiple, reason = 1000.0, "since Datastream counts it in thousands"
    elif not multiples and vocabulary.names_turnover_by_volume(heading):
        unclear.append(heading)
    if wanted is not None:
        shares, reason = _read_unit(wanted), "as asked"
    elif unclear:
        raise AmbiguousFileError(
            f"The text {quoted(unclear[0])} may state a unit. How many shares does a 1 in the "
            "volume column stand for?",
            "unit",
            _CHOICES,
        )
    else:
        lots = [size for sign, size in LOT_SIZES.items() if sign in "".join(labels)]
        shares = multiple * max(lots, default=1.0)
    if wanted is not None or shares != 1:
        log.decide("unit", "Shares per unit", f"{shares:,.15g}", _CHOICES)
    if shares != 1:
        log.notes.append(f"Multiplied the volume by {shares:,.15g}, {reason}.")
    return Unit(bare=shares, with_multiple=max(shares / multiple, 1.0))


def _has_unknown_unit(heading: str) -> bool:
    """Tell whether brackets hold more than a known unit, or a lone K or M may be one."""
    if not vocabulary.names_volume(heading) or vocabulary.names_money(heading):
        return False
    if not stated_multiples(heading) and {"k", "m", "mm", "mil"} & set(
        vocabulary.fold(heading).split()
    ):
        return True
    remarks = " ".join(_BRACKETS.findall(vocabulary.without_tickers(without_unit(heading))))
    unknown = vocabulary.qualifiers(remarks) or re.search(r"\d", remarks)
    return bool(unknown) and not vocabulary.names_part(remarks)


def _remarks(table: Table) -> list[str]:
    """Return the clauses of the titles and footers, except those about prices or money."""
    footers = [
        row
        for row in table.body[-_FOOTER_ROWS:]
        if all(kind_of(tidy(cell)) in (Kind.TEXT, Kind.MISSING) for cell in row)
    ]
    clauses = []
    for row in [*table.above, *footers]:
        cells = [tidy(cell) for cell in row if cell.strip()]
        # Two cells are a label and its value, as in "Unit, thousands", unless each says its own.
        is_pair = len(cells) == 2 and len(cells[0].split()) < 3
        text = (" " if is_pair else ";").join(cells)
        clauses += re.split(r"[;|]|[,.] ", text[:1000])
    return [
        clause.strip()
        for clause in clauses
        if not vocabulary.names_other_quantity(clause)
        and not vocabulary.may_be_ticker(clause.strip())
        and not (vocabulary.names_money(clause) and not vocabulary.names_volume(clause))
    ]


def _unit_column(table: Table) -> list[str]:
    for column in table.columns:
        if vocabulary.names_unit(table.names[column]):
            units = {stated_multiple(cell): cell for cell in set(table.cells(column)) if cell}
            if len(units) > 1:
                raise DataError(
                    f"The column {quoted(table.labels[column])} gives different units for "
                    "different rows. Convert the volumes to shares, and remove that column."
                )
            return list(units.values())
    return []


def _read_unit(wanted: str) -> float:
    try:
        shares = float(re.sub(r",(?=\d{3})", "", wanted))
    except ValueError:
        shares = math.nan
    if not 0 < shares <= 1e12:
        raise DataError(
            f"The unit {quoted(wanted)} is not a number of shares. Give one such as 1, 100 or 1000."
        )
    return shares
