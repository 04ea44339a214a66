"""The unit that a volume is counted in: shares, thousands of them, or lots."""

import math
import re
from typing import NamedTuple

from fmb_core.data.files import vocabulary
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
_SIGNS |= {"亿": 1e8, "億": 1e8, "억": 1e8}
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
# As in 000s, x 100, 1,000 and 10^3.
_POWER_OF_TEN = re.compile(
    r"(?<![\d.,])(?<![^\Wx])(?:(?:10\^|1e\+?)(\d)|1?(0{2,9}|0{0,2}(?:[,.' ]?000){1,3}))"
    r"(?![.,]?\d)(?:'?s|er)?\b",
    re.IGNORECASE,
)
_CHOICES = ("1", "10", "100", "1,000", "10,000", "100,000", "1,000,000", "1,000,000,000")


class Unit(NamedTuple):
    """Shares for each 1 in a cell: of a bare number, and of one with a multiple, as in 1.2M."""

    bare: float
    with_multiple: float


def stated_multiple(text: str) -> float:
    """Return the multiple that a text such as "Volume (millions)" or "x 100" states, or 1."""
    text = _plain(text)
    multiple = 1.0
    if match := _MULTIPLE.search(text):
        if match["signs"]:
            multiple = math.prod(_SIGNS[sign] for sign in match["signs"])
        elif match["letter"]:
            multiple = _LETTERS.get(match["letter"], 1.0)
        else:
            named = (size for size in _WORDS if re.fullmatch(_WORDS[size], match["word"], re.I))
            multiple = next(named)
        multiple *= int(match["tens"] or 1)
    if power := _POWER_OF_TEN.search(_MULTIPLE.sub(" ", text)):
        multiple *= 10 ** (int(power[1]) if power[1] else power[2].count("0"))
    return multiple


def without_unit(heading: str) -> str:
    """Return a heading without its brackets, and without the words that state its unit."""
    return _strip_unit_words(re.sub(r"[(\[].*?[)\]]", " ", heading.replace("_", " ")))


def choose_unit(
    table: Table, column: int, ticker: str | None, wanted: str | None, record: Record
) -> Unit:
    """Settle the unit from the heading, a row of units or a title, or ask if it is unclear."""
    heading = table.names[column]
    # A ticker such as 1000.T or MLN is no unit.
    labels = [vocabulary.without_word(heading, ticker)]
    labels += [cell for row in table.below if (cell := cell_at(row, column)) != ticker]
    if not vocabulary.mentions_volume(heading):
        labels[0] = (
            " ".join(re.findall(r"[(\[].*?[)\]]", heading)) if heading.isupper() else heading
        )
    unclear = [label for label in labels if _LOT.search(label)]
    unclear += [heading] * _has_unknown_unit(labels[0])
    for title in _titles(table):
        if vocabulary.names_volume(title) and not vocabulary.names_money(title):
            labels.append(title)
            unclear += [title] * bool(_LOT.search(title))
        elif stated_multiple(title) != 1 and not vocabulary.names_other_quantity(title):
            unclear += [title] * (max(map(stated_multiple, labels)) == 1)
    labels += _unit_column(table)
    multiple = max(map(stated_multiple, labels))
    lot = max((size for sign, size in _LOTS.items() if sign in "".join(labels)), default=1.0)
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
        shares = multiple * lot
    if wanted is not None or shares != 1:
        record.decide("unit", "Shares per unit", f"{shares:,.15g}", _CHOICES)
    if shares != 1:
        reason = "as asked" if wanted else "as the file says"
        record.notes.append(f"Multiplied the volume by {shares:,.15g}, {reason}.")
    return Unit(bare=shares, with_multiple=max(shares / multiple, 1.0))


def _plain(text: str) -> str:
    return text[: vocabulary.LONGEST_HEADING].casefold().replace("_", " ").replace("’", "'")


def _strip_unit_words(text: str) -> str:
    text = _MULTIPLE.sub(" ", text)
    return re.sub(f"[{''.join(_LOTS)}]", " ", _LOT.sub(" ", _POWER_OF_TEN.sub(" ", text)))


def _has_unknown_unit(heading: str) -> bool:
    """Tell whether brackets hold more than a known unit, or a lone K or M may be one."""
    if not vocabulary.names_volume(heading) or vocabulary.names_money(heading):
        return False
    if stated_multiple(heading) == 1 and re.search(r"(?i)[ _.,](k|m|mm|mil|mill)\.?$", heading):
        return True
    for remark in re.findall(r"[(\[].*?[)\]]", heading):
        rest = _strip_unit_words(remark)
        unknown = [word for word in vocabulary.qualifiers(rest) if word.upper() not in rest]
        if not vocabulary.names_part(rest) and (unknown or re.search(r"\d|(?i:\bmil\b)", rest)):
            return True
    return False


def _titles(table: Table) -> list[str]:
    titles = [" ".join(row).strip() for row in table.above]
    # "Volume in thousands" is a unit; "Average volume: 12 million" and "S&P 100" are not.
    return [
        title
        for title in titles
        if not re.search(r"[1-9]", re.sub(r"(?i)(x|in|of|[(:]) ?1(?=[,.]?00)", "", title))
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
