"""Numbers as people spell them: 1,234.5, 1.234,5, 1 234, 1,32,23,177, 77.03M, 1.2E+07."""

import math
import re
from collections.abc import Iterable, Sequence

from fmb_core.data.files import vocabulary
from fmb_core.data.files.decisions import AmbiguousFileError, quoted

POINT, COMMA = "decimal point", "decimal comma"
DECIMAL_STYLES = (POINT, COMMA)
# CRSP and older statistics packages mark a missing value with one of these.
MISSING_CODES = (-99, -999, -9999)

_POWERS = {
    **dict.fromkeys(("k", "tsd", "тыс", "千", "천"), 3),
    **dict.fromkeys(("万", "萬", "만"), 4),
    **dict.fromkeys(("l", "lakh"), 5),
    **dict.fromkeys(("百万", "百萬", "백만"), 6),
    **dict.fromkeys(("千万", "千萬", "천만"), 7),
    **dict.fromkeys(("m", "mm", "mn", "mln", "mio", "million", "млн"), 6),
    **dict.fromkeys(("cr", "crore"), 7),
    **dict.fromkeys(("亿", "億", "억"), 8),
    **dict.fromkeys(("b", "bn", "mrd", "billion", "млрд"), 9),
}
# Words for shares, and the board lots of mainland China and Taiwan, as powers of ten.
_SHARE_UNITS = {
    **dict.fromkeys(("shares", "share", "shs", "sh", "pcs", "stück", "stk", "szt", "шт"), 0),
    **dict.fromkeys(("actions", "titres", "acciones", "ações", "株", "股", "주"), 0),
    "手": 2,
    "張": 3,
}
_SHARE_UNIT = re.compile(rf"(?:{'|'.join(_SHARE_UNITS)})\.?$", re.IGNORECASE)
_LONGEST_NUMBER = 60
_PLAIN = re.compile(r"-?\d+(?:[.,]\d+)?")
# After four digits a mark cannot separate thousands.
_CLEAR_DECIMAL = re.compile(r"[0-9]{4,20}[.,][0-9]{1,20}")
_ENOUGH_VOTES = 5_000
_CURRENCY = "$€£¥₹₽円元원 "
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
LOT_SIZES = {"手": 100.0, "張": 1000.0}
LOT_WORD = re.compile(r"(?<![^\W_])(lots?|lotes?|lotti|лот\w*)(?![^\W_])|単元|张", re.I)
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


def _pattern(decimal_mark: str, group_mark: str) -> re.Pattern[str]:
    group = f"[{group_mark} '’]"
    return re.compile(
        rf"(?P<sign>[-+]?)(?=[{decimal_mark}]?\d)"
        rf"(?P<whole>\d*|[1-9]\d{{0,2}}(?:{group}\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}})"
        rf"(?:[{decimal_mark}](?P<fraction>\d*))?(?:e(?P<exponent>[-+]?\d{{1,3}}))?"
        rf" ?(?:(?P<suffix>{'|'.join(_POWERS)})\.?)?"
        rf"(?: ?(?P<unit>{'|'.join(_SHARE_UNITS)})\.?)?",
        re.IGNORECASE,
    )


_PATTERNS = {POINT: _pattern(".", ","), COMMA: _pattern(",", ".")}


def read_number(cell: str, style: str) -> float | None:
    """Return the value of a cell in one decimal style, or None if it is not a number in it."""
    if len(cell) > _LONGEST_NUMBER:
        return None
    mark = "." if style == POINT else ","
    if cell.replace(mark, "", 1).isdecimal():
        return float(cell.replace(mark, "."))
    match = _PATTERNS[style].fullmatch(cell.strip(_CURRENCY))
    if match is None or (style == COMMA and "," in match["whole"]):
        return None
    whole = re.sub(r"\D", "", match["whole"])
    power = int(match["exponent"] or 0) + _POWERS.get((match["suffix"] or "").casefold(), 0)
    power += _SHARE_UNITS.get((match["unit"] or "").casefold(), 0)
    # Shifting the exponent, not multiplying, keeps 77.03M exactly 77,030,000.
    return float(f"{match['sign']}{whole}.{match['fraction'] or 0}e{power}")


def any_number(cell: str) -> float | None:
    """Return a cell's value in the first style that fits, for rough looks at a column."""
    value = read_number(cell, POINT)
    return read_number(cell, COMMA) if value is None else value


def is_number(cell: str) -> bool:
    """Tell whether a cell is a number or a percentage in either style."""
    if len(cell) <= _LONGEST_NUMBER and _PLAIN.fullmatch(cell):
        return True
    return any_number(cell.removesuffix("%")) is not None


def has_suffix(cell: str) -> bool:
    """Tell whether a number carries its own multiple, as 77.03M does."""
    return cell.rstrip(f".{_CURRENCY}")[-1:].isalpha()


def counts_shares(cell: str) -> bool:
    """Tell whether a number is followed by a word for shares or lots, as in 1200株."""
    return _SHARE_UNIT.search(cell[-12:]) is not None


def has_currency(cell: str) -> bool:
    """Tell whether a number carries the sign of a currency."""
    return cell.strip(_CURRENCY) != cell


def choose_style(cells: Sequence[str], neighbours: Iterable[str]) -> str:
    """Settle a column's decimal style from its own cells, or else from those of its neighbours."""
    votes, unclear = _count_styles(cells)
    if any(votes.values()) or not unclear:
        return max(votes, key=votes.__getitem__)
    votes, _ = _count_styles(cell.removesuffix("%") for cell in neighbours)
    if bool(votes[POINT]) != bool(votes[COMMA]):
        return POINT if votes[POINT] else COMMA
    # A program that writes decimals either pads them all or pads none; 987 beside 1,200 is neither.
    if any(cell.isdecimal() and 10 <= int(cell[:9]) <= 999 for cell in cells) and any(
        cell.endswith("0") for cell in unclear
    ):
        return POINT if "," in unclear[0] else COMMA
    raise AmbiguousFileError(
        f"In numbers such as {quoted(unclear[0])}, the mark could separate thousands or decimals. "
        "Does the file use a decimal point or a decimal comma?",
        "decimal",
        DECIMAL_STYLES,
    )


def likely_style(cells: Sequence[str], neighbours: Iterable[str] = ()) -> str:
    """Return a column's decimal style, taking a point where `choose_style` would ask."""
    try:
        return choose_style(cells, neighbours)
    except AmbiguousFileError:
        return POINT


def _count_styles(cells: Iterable[str]) -> tuple[dict[str, int], list[str]]:
    """Count the cells that fit only one style, and list those that fit both but differ."""
    votes = dict.fromkeys(DECIMAL_STYLES, 0)
    unclear = []
    for cell in cells:
        if _CLEAR_DECIMAL.fullmatch(cell):
            votes[POINT if "." in cell else COMMA] += 1
        elif "." in cell or "," in cell:
            with_point, with_comma = read_number(cell, POINT), read_number(cell, COMMA)
            if (with_point is None) != (with_comma is None):
                votes[COMMA if with_point is None else POINT] += 1
            elif with_point != with_comma:
                unclear.append(cell)
        if votes[POINT] + votes[COMMA] == _ENOUGH_VOTES:
            break
    return votes, unclear


def stated_multiple(text: str) -> float:
    """Return the multiple that a text such as "Volume (millions)" or "x 100" states, or 1."""
    return max(stated_multiples(text), default=1.0)


def without_unit(heading: str) -> str:
    """Return a heading without the words and numbers that state its unit."""
    text = _POWER_OF_TEN.sub(" ", _MULTIPLE.sub(" ", heading.replace("_", " ")))
    return re.sub(f"[{''.join(LOT_SIZES)}]", " ", LOT_WORD.sub(" ", text))


def stated_multiples(text: str) -> set[float]:
    """Return every multiple that a text states."""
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
