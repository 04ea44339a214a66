"""The unit that a volume is counted in: shares, thousands of them, or lots."""

import math
import re
from typing import NamedTuple

from fmb_core.data.files import vocabulary
from fmb_core.data.files.cells import Kind, kind_of, tidy
from fmb_core.data.files.record import AmbiguousFileError, Record, quoted
from fmb_core.data.files.table import Table, cell_at
from fmb_core.errors import DataError

_WORDS = {
    1e2: "hundreds?|hundert|centaines|cientos",
    1e3: "thousands?|thous|ths|tausend|tsd|milliers|miles|milhares|migliaia|duizend(?:en)?|"
    "tusen(?:tal)?|tys|tis|тыс(?:яч\\w*)?|тис|ribu|nghìn",
    1e5: "lakhs?|lacs?",
    1e6: "millions?|millionen|millones|milhões|milioni|miljoen(?:en)?|milyon|mio|mln|mn|млн|juta",
    1e7: "crores?",
    1e9: "billions?|milliards?|milliarden|mrd|mld|bn|млрд",
}
_LETTERS = {"k": 1e3, "m": 1e6, "mm": 1e6, "cr": 1e7, "b": 1e9}
_SIGNS = {"十": 10, "百": 1e2, "千": 1e3, "천": 1e3, "백": 1e2, "万": 1e4, "萬": 1e4, "만": 1e4}
_SIGNS |= {"佰": 1e2, "仟": 1e3, "亿": 1e8, "億": 1e8, "억": 1e8}
# The board lots of mainland China and of Taiwan. Elsewhere a lot has no one size.
_LOTS = {"手": 100.0, "張": 1000.0}
_LOT = re.compile(r"(?<![^\W_])(lots?|lotes?|lotti|лот\w*)(?![^\W_])|単元|张", re.I)
_MULTIPLE = re.compile(
    r"(?:(?<![\d.,])(?P<tens>100?) ?)?(?:"
    rf"(?<![^\W\d])(?P<word>{'|'.join(_WORDS.values())})(?![^\W\d])"
    rf"|(?:(?<=[(\[0])|(?<=\b[ie]n ))(?P<letter>{'|'.join(_LETTERS)})(?=$|[ )\].])"
    rf"|(?P<signs>[{''.join(_SIGNS)}]+)(?=$|[股株手張张주 )\]]))",
    re.IGNORECASE,
)
# As in 000s, '000, x 100, in 1,000 and 10^3, but not in Russell 1000.
_POWER_OF_TEN = re.compile(
    r"\b(?:10\^|1e\+?)(?P<exponent>\d)\b|"
    r"(?:(?:(?<=[(\[x×*/'])|(?<=[x×*/] )|(?<=\b[ie]n ))1?"
    r"|(?<![\w.,:/+-])(?:1(?=[\d,]+'?s\b)|(?=0)))"
    r"(?P<zeros>0{0,2}(?:[,.' ]?000){1,3}|00?)(?![.,:/-]?\d)(?:'?s|er)?(?![a-z.])",
    re.IGNORECASE,
)
_AMOUNT = re.compile(r"(?<![\d.,])(?!1?[0,]+\b)\d[\d.,]* ?$")
_BRACKETS = re.compile(r"[(\[].*?[)\]]")
_FOOTER_ROWS = 10
_CHOICES = ("1", "10", "100", "1,000", "10,000", "100,000", "1,000,000", "1,000,000,000")


class Unit(NamedTuple):
    """Shares for each 1 in a cell: of a bare number, and of one with a multiple, as in 1.2M."""

    bare: float
    with_multiple: float


def stated_multiple(text: str) -> float:
    """Return the multiple that a text such as "Volume (millions)" or "x 100" states, or 1."""
    return max(_multiples(text), default=1.0)


def without_unit(heading: str) -> str:
    """Return a heading without the words and numbers that state its unit."""
    text = _POWER_OF_TEN.sub(" ", _MULTIPLE.sub(" ", heading.replace("_", " ")))
    return re.sub(f"[{''.join(_LOTS)}]", " ", _LOT.sub(" ", text))


def choose_unit(
    table: Table, column: int, ticker: str | None, wanted: str | None, record: Record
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
    multiples = {multiple for label in labels for multiple in _multiples(label)}
    unclear = [label for label in labels if _LOT.search(label)]
    if _has_unknown_unit(heading):
        unclear.append(heading)
    if len(multiples) != 1:
        # Statements that disagree, or a remark that may not be about the volume.
        unclear += filter(_multiples, [*labels, *map(vocabulary.without_tickers, remarks)])
    multiple = max(multiples, default=1.0)
    if wanted is not None:
        shares = _read_unit(wanted)
    elif unclear:
        raise AmbiguousFileError(
            f"The text {quoted(unclear[0])} may state a unit. How many shares does a 1 in the "
            "volume column stand for?",
            "unit",
            _CHOICES,
        )
    else:
        lots = [size for sign, size in _LOTS.items() if sign in "".join(labels)]
        shares = multiple * max(lots, default=1.0)
    if wanted is not None or shares != 1:
        record.decide("unit", "Shares per unit", f"{shares:,.15g}", _CHOICES)
    if shares != 1:
        reason = "as asked" if wanted else "as the file says"
        record.notes.append(f"Multiplied the volume by {shares:,.15g}, {reason}.")
    return Unit(bare=shares, with_multiple=max(shares / multiple, 1.0))


def _multiples(text: str) -> set[float]:
    text = text[: vocabulary.LONGEST_HEADING].casefold().replace("_", " ").replace("’", "'")
    found = set()
    for match in _MULTIPLE.finditer(text):
        # "In thousands" is a unit, and "12 million" an amount.
        if _AMOUNT.search(text[: match.start()]):
            continue
        if match["signs"]:
            multiple = math.prod(_SIGNS[sign] for sign in match["signs"])
        elif match["letter"]:
            multiple = _LETTERS.get(match["letter"], 1.0)
        else:
            multiple = next(
                size for size in _WORDS if re.fullmatch(_WORDS[size], match["word"], re.I)
            )
        found.add(multiple * int(match["tens"] or 1))
    for match in _POWER_OF_TEN.finditer(_MULTIPLE.sub(" ", text)):
        if match[0] != "0":
            found.add(10.0 ** int(match["exponent"] or match["zeros"].count("0")))
    return found


def _has_unknown_unit(heading: str) -> bool:
    """Tell whether brackets hold more than a known unit, or a lone K or M may be one."""
    if not vocabulary.names_volume(heading) or vocabulary.names_money(heading):
        return False
    if not _multiples(heading) and {"k", "m", "mm", "mil"} & set(vocabulary.fold(heading).split()):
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
